//! Where to put the shift of an eigenvalue problem: below the spectrum, and not far below.

use crate::tiles::dense::largest;
use crate::tiles::reduce::collocation::{Block, Form, Kind, Relations, strength};
use crate::{Error, Result};

/// What the coefficients say of the spectrum.
#[derive(Clone)]
pub(in crate::study) struct Spectrum {
    /// About the spacing of the first eigenvalues.
    pub scale: f64,
    /// The eigenvalues that the terms without derivatives would have alone lie between these.
    range: [f64; 2],
    /// How far a boundary that feeds energy in can push an eigenvalue beyond them.
    surface: f64,
    /// Whether zero lies outside the spectrum, on its near side, provided that nothing with mass is free to move.
    pub is_definite: bool,
    /// The unknowns that the eigenvalue multiplies.
    pub inert: Vec<usize>,
    pub unknowns: usize,
}

fn undifferentiated<const D: usize>(form: &Form<D>, unknown: usize, row: usize) -> f64 {
    form.0.iter().filter(|term| term.0.order() == 0 && term.0.unknown == unknown).map(|term| term.1.on_one(row)).sum()
}

impl Spectrum {
    /// From the `relations` on some blocks, taken with no shift, in a domain of this size.
    pub fn of<const D: usize>(
        blocks: &[Block<D>],
        relations: &Relations<D>,
        size: f64,
        unknowns: usize,
    ) -> Result<Self> {
        if relations.iter().flatten().any(|relation| relation.rhs.iter().any(|&value| value != 0.0)) {
            return Err(Error::ill_posed(
                "an eigenvalue problem has no source and no boundary data: make every term a multiple of an unknown",
            ));
        }
        let lengths = [size; D];
        let (mut scale, mut range, mut inertia, mut feeding) = (f64::INFINITY, [f64::MAX, f64::MIN], 0.0_f64, 0.0_f64);
        for (block, relations) in blocks.iter().zip(relations) {
            for relation in relations {
                let form = &relation.forms[0];
                if let (Kind::Boundary(_), 1, 1) = (block.kind, unknowns, form.order()) {
                    let robin = block.spans[0].sites.iter().enumerate().map(|(row, site)| {
                        let outward = form.0.iter().map(|(partial, weight)| {
                            (0..D).map(|axis| partial.orders[axis] as f64 * site.normal[axis]).sum::<f64>()
                                * weight.at(row)
                        });
                        (undifferentiated(form, 0, row) / outward.sum::<f64>()).min(0.0)
                    });
                    feeding = feeding.max(largest(robin.filter(|ratio| ratio.is_finite())));
                }
                for (mass, unknown) in
                    relation.mass.iter().take(1).flat_map(|mass| (0..unknowns).map(move |j| (mass, j)))
                {
                    let stiffness = strength(form, unknown, lengths) - strength(form, unknown, [f64::INFINITY; D]);
                    let own = stiffness / strength(mass, unknown, lengths);
                    if own.is_normal() {
                        (scale, inertia) = (scale.min(own), inertia.max(own));
                    }
                    for row in (0..relation.rhs.len()).filter(|_| block.kind == Kind::Interior) {
                        let alone = -undifferentiated(form, unknown, row) / undifferentiated(mass, unknown, row);
                        range = if alone.is_finite() { [range[0].min(alone), range[1].max(alone)] } else { range };
                    }
                }
            }
        }
        if relations.iter().flatten().all(|relation| relation.mass.is_empty()) {
            return Err(Error::Invalid("no equation has the eigenvalue in it: multiply a term by it".into()));
        }
        let range = if range[0] <= range[1] { range } else { [0.0; 2] };
        let has_mass = |unknown| {
            relations.iter().flatten().flat_map(|own| &own.mass).any(|mass| strength(mass, unknown, lengths) > 0.0)
        };
        Ok(Self {
            scale: if scale.is_finite() { 3.0 * scale } else { largest(range).max(1.0) },
            range,
            surface: 4.0 * inertia * (feeding * lengths[0]) * (1.0 + feeding * lengths[0]),
            is_definite: range == [0.0; 2] && feeding == 0.0,
            inert: (0..unknowns).filter(|&unknown| has_mass(unknown)).collect(),
            unknowns,
        })
    }

    /// The shift for a spectrum that runs off towards +∞ or, if `direction` is −1, towards −∞.
    pub fn shift(&self, direction: f64) -> f64 {
        let edge = self.range[usize::from(direction < 0.0)];
        // An odd multiple, lest the first guess of the direction be wrong and the shift hit an eigenvalue.
        if self.is_definite { 0.0 } else { edge - direction * (0.937 * self.scale + self.surface) }
    }
}
