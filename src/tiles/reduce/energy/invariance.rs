//! Whether a problem on a body of revolution is the same at every angle.

use super::conditions::Conditions;
use super::form::WeakForm;
use super::law::{Entries, Fault, require};
use crate::geometry::{Piece, Site};
use crate::tiles::dense::largest;
use crate::tiles::mesh::symmetry::{Rotation, SECTORS, Symmetry};

/// The shares of a turn at which the data is compared. No pattern repeats at either.
const TURNS: [f64; 2] = [0.381_966, 0.070_710_7];
/// The degree of the rules at whose sites it is.
const DEGREE: usize = 8;
/// Data are the same within this share of the largest of their kind.
const SAME: f64 = 1e-6;

/// How an index of a tensor turns. One that counts the unknowns of a scalar does not.
type Index<'a, const D: usize> = Option<&'a Rotation<D>>;

/// Whether `images` are these tensors, one after another, turned. The last index varies fastest.
fn are_images<const D: usize>(mut tensors: Vec<f64>, images: &[f64], indices: &[Index<D>]) -> bool {
    let mut stride = 1;
    for rotation in indices.iter().rev().flatten() {
        let entry = |at: usize| {
            let (row, first) = (at / stride % D, at - at / stride % D * stride);
            (0..D).map(|column| rotation[row][column] * tensors[first + column * stride]).sum()
        };
        (tensors, stride) = ((0..tensors.len()).map(entry).collect(), stride * D);
    }
    let gap = largest(tensors.iter().zip(images).map(|(own, image)| own - image));
    tensors.len() == images.len() && gap <= SAME * largest(tensors)
}

/// A square matrix of this size at each of so many sites.
fn dense(entries: &Entries, size: usize, sites: usize) -> Vec<f64> {
    let sites = if entries.is_uniform() { 1 } else { sites };
    let mut all = vec![0.0; sites * size * size];
    for (row, column, weight) in &entries.0 {
        (0..sites).for_each(|site| all[(site * size + row) * size + column] = weight.at(site));
    }
    all
}

fn by_site(components: &[Vec<f64>]) -> Vec<f64> {
    (0..components[0].len()).flat_map(|site| components.iter().map(move |own| own[site])).collect()
}

impl<const D: usize> WeakForm<'_, D> {
    /// Fails unless it is, and each material is uniform.
    pub fn check_invariance(&self, symmetry: &Symmetry<D>, pieces: &[Piece<D>]) -> Result<(), Fault> {
        let size = self.unknowns;
        require((size == 1 || size == D) && self.pressure.is_none() && self.inequalities.is_none())?;
        for (piece, turn) in pieces.iter().flat_map(|piece| TURNS.map(|turn| (piece, turn * SECTORS as f64))) {
            let (in_part, in_user) = (symmetry.rotation(turn), symmetry.user_rotation(turn));
            let (unknown, axis) = ((size == D).then_some(&in_user), Some(&in_part));
            let with_images = |mut sites: Vec<Site<D>>| {
                sites.retain(|site| site.weight > 0.0);
                [sites.iter().map(|site| symmetry.site(&in_part, site)).collect(), sites]
            };
            let [images, sites] = with_images(piece.interior(DEGREE));
            let [own, image] = [&sites, &images].map(|sites| self.coefficients(0, sites, piece.bounds().widths()));
            let (own, image) = (own?, image?);
            require(own.velocity.is_none() && own.mass.0.is_empty() && own.stiffness.is_uniform())?;
            let laws = [&own, &image].map(|own| dense(&own.stiffness, size * D, sites.len()));
            require(are_images(laws[0].clone(), &laws[1], &[unknown, axis, unknown, axis]))?;
            let reactions = [&own, &image].map(|own| dense(&own.reaction, size, sites.len()));
            require(are_images(reactions[0].clone(), &reactions[1], &[unknown; 2]))?;
            require(are_images(by_site(&own.sources), &by_site(&image.sources), &[unknown]))?;

            let [images, sites] = with_images(piece.boundary(DEGREE));
            let conditions = |sites: &[Site<D>]| self.sorted_conditions(0, sites, (&own.stiffness, None));
            let (Conditions { held, tractions, values, robin, loads, .. }, image) =
                (conditions(&sites)?, conditions(&images)?);
            require(held == image.held && are_images(tractions, &image.tractions, &[unknown, unknown, axis]))?;
            require(are_images(
                dense(&robin, size, sites.len()),
                &dense(&image.robin, size, sites.len()),
                &[unknown; 2],
            ))?;
            require(are_images(by_site(&values), &by_site(&image.values), &[unknown]))?;
            require(are_images(by_site(&loads), &by_site(&image.loads), &[unknown]))?;
        }
        Ok(())
    }
}
