//! An element of a drawing, as it is painted.

use std::rc::Rc;

use roxmltree::Node;

use super::place;
use super::style::{Fill, Style};
use crate::warnings::{Kind, Warnings};
use ssem_geometry::{Path, Shape};

/// A visible element.
pub(super) struct Mark<'a> {
    pub node: Node<'a, 'a>,
    pub paths: Vec<Path>,
    pub style: Style,
    pub clip: Option<Rc<Shape<2>>>,
}

impl Mark<'_> {
    pub fn has_area(&self) -> bool {
        !self.paths.iter().all(Path::is_line)
    }

    pub fn is_ink(&self) -> bool {
        matches!(self.style.fill(), Fill::Ink(_)) && self.has_area()
    }

    pub fn is_white(&self) -> bool {
        self.style.fill() == Fill::White && self.has_area()
    }

    pub fn is_open(&self) -> bool {
        self.paths.iter().any(|path| !path.is_closed() && !path.is_line())
    }

    pub fn is_seen(&self) -> bool {
        self.style.is_stroked || matches!(self.style.fill(), Fill::Ink(_))
    }

    pub fn is_solid_line(&self) -> bool {
        self.style.is_stroked && !self.style.is_dashed
    }

    pub fn warn(&self, kind: Kind, warnings: &mut Warnings) {
        warnings.add(kind, || place(self.node));
    }
}
