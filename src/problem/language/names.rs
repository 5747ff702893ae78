//! What a user may call a parameter, a table or an unknown.

use super::{AXES, NORMALS};
use crate::problem::error::{Result, Span};
use crate::problem::expression::is_name;

pub(super) fn is_reserved(name: &str) -> bool {
    AXES.contains(&name) || NORMALS.contains(&name) || ["t", "pi", "π", "and", "or", "not"].contains(&name)
}

pub(super) fn check_name(name: &str, span: &Span) -> Result<()> {
    if is_reserved(name) {
        Err(span.mistake(format!("`{name}` is reserved (x, y, z, t, pi, nx, ny and nz are): choose another name")))
    } else if !is_name(name) {
        Err(span.mistake("a name is a letter followed by letters, digits and underscores: choose another"))
    } else {
        Ok(())
    }
}
