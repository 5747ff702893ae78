//! Finds the null space of a floating problem: a constant, or a rigid motion.

use crate::tiles::basis::Coefficients;
use crate::tiles::reduce::collocation::{
    Kind, Layout, Load, Relation, Relations, Span, Weight, strength, units, zeros,
};
use crate::tiles::reduce::structure::Structure;
use faer::{Mat, Side};
use ssem_base::Order;

/// A function of degree 1 on one connected part of the domain, and zero elsewhere.
pub(crate) struct Motion<const D: usize> {
    pub component: usize,
    center: [f64; D],
    /// The value at the centre and the gradient, for each unknown.
    parts: Vec<(f64, [f64; D])>,
    pub units: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Floating<const D: usize> {
    /// The motions that nothing resists.
    pub free: Vec<Motion<D>>,
    /// Those that the equation and its boundary conditions do not resist, though a point value or a mean may fix
    /// them. Each needs the data to balance.
    pub unresisted: Vec<Motion<D>>,
}

impl<const D: usize> Floating<D> {
    pub fn find(layout: &Layout<D>, structure: &Structure, relations: &Relations<D>, balance: &[f64]) -> Self {
        let mut floating = Self::default();
        for component in 0..layout.mesh.components {
            let tiles = || (0..layout.tiles()).filter(|&tile| layout.mesh.tiles[tile].component == component);
            let on_it = |tile: usize| layout.mesh.tiles[tile].component == component;
            let blocks = || layout.blocks.iter().zip(relations).filter(|(block, _)| on_it(block.spans[0].tile));
            let holds_value = |relation: &Relation<D>| {
                relation.forms[0].0.iter().any(|(partial, weight)| partial.order() == 0 && weight.size() > 0.0)
            };
            let mut local = blocks().filter(|(block, _)| matches!(block.kind, Kind::Interior | Kind::Boundary(_)));
            if structure.unknown_orders == [2] && local.any(|(_, relations)| relations.iter().any(holds_value)) {
                continue;
            }
            let Some(bounds) = tiles().map(|tile| layout.mesh.tiles[tile].bounds).reduce(|a, b| a.union(&b)) else {
                continue;
            };
            let (center, size) = (bounds.center(), bounds.size());
            let units = units(structure, &relations[tiles().next().unwrap_or(0)], balance, [size; D]);
            let mut probe = Probe::new(center, size, units);
            for extra in [false, true] {
                for (block, relations) in layout.blocks.iter().zip(relations) {
                    let regions = || block.spans.iter().map(|span| layout.mesh.tiles[span.tile].region());
                    let trivial = block.kind == Kind::Face && regions().min() == regions().max();
                    if matches!(block.kind, Kind::Extra(_)) == extra && !trivial {
                        let spans: Vec<_> =
                            block.spans.iter().enumerate().filter(|(_, span)| on_it(span.tile)).collect();
                        relations.iter().filter(|_| !spans.is_empty()).for_each(|relation| probe.add(relation, &spans));
                    }
                }
                let found = if extra { &mut floating.free } else { &mut floating.unresisted };
                found.extend(probe.motions(component));
            }
        }
        floating
    }
}

/// The Gram matrix of the rows on the functions of degree 1.
struct Probe<const D: usize> {
    center: [f64; D],
    size: f64,
    units: Vec<f64>,
    gram: Mat<f64>,
    /// What its diagonal would be if no terms cancelled.
    sizes: Vec<f64>,
}

impl<const D: usize> Probe<D> {
    fn new(center: [f64; D], size: f64, units: Vec<f64>) -> Self {
        let count = units.len() * (D + 1);
        Self { center, size, units, gram: Mat::zeros(count, count), sizes: vec![0.0; count] }
    }

    fn add(&mut self, relation: &Relation<D>, spans: &[(usize, &Span<D>)]) {
        let mut entries = vec![[0.0; 2]; self.sizes.len()];
        let terms =
            || spans.iter().flat_map(|&(index, span)| relation.forms[index].0.iter().map(move |term| (span, term)));
        if terms().all(|(_, (partial, _))| partial.order() > 1) {
            return;
        }
        for row in 0..relation.rhs.len() {
            entries.fill([0.0; 2]);
            for (span, (partial, weight)) in terms() {
                let first = partial.unknown * (D + 1);
                let mut add = |offset: usize, value: f64| {
                    let (entry, value) = (&mut entries[first + offset], value * self.units[partial.unknown]);
                    *entry = [entry[0] + value, entry[1] + value.abs()];
                };
                let mut at_site = |site: usize, weight: f64| match partial.order() {
                    0 => {
                        add(0, weight);
                        (0..D).for_each(|a| {
                            add(1 + a, weight * (span.sites[site].local[a] - self.center[a]) / self.size)
                        });
                    }
                    1 => (0..D).for_each(|a| add(1 + a, weight * partial.orders[a] as f64 / self.size)),
                    _ => {}
                };
                match weight {
                    Weight::Dense(matrix) => (0..matrix.ncols()).for_each(|site| at_site(site, matrix[(row, site)])),
                    _ => at_site(row, weight.at(row)),
                }
            }
            let norm: f64 = entries.iter().map(|entry| entry[1]).sum();
            for (i, [value, size]) in entries.iter().enumerate().filter(|(_, entry)| entry[1] > 0.0) {
                self.sizes[i] += (size / norm).powi(2);
                (0..=i).for_each(|j| self.gram[(i, j)] += value / norm * entries[j][0] / norm);
            }
        }
    }

    fn motions(&self, component: usize) -> Vec<Motion<D>> {
        let scales: Vec<f64> =
            self.sizes.iter().map(|&size| if size > 0.0 { size.sqrt().recip() } else { 1.0 }).collect();
        let scaled = Mat::from_fn(scales.len(), scales.len(), |i, j| scales[i] * self.gram[(i, j)] * scales[j]);
        let Ok(eigen) = scaled.self_adjoint_eigen(Side::Lower) else { return Vec::new() };
        let motion = |k: usize| {
            let vector: Vec<f64> = (0..scales.len()).map(|i| eigen.U()[(i, k)] * scales[i]).collect();
            let norm = vector.iter().map(|x| x * x).sum::<f64>().sqrt();
            let entry = |i: usize| if vector[i].abs() < 1e-13 * norm { 0.0 } else { vector[i] / norm };
            let part = |(unknown, unit): (usize, &f64)| {
                let first = unknown * (D + 1);
                (unit * entry(first), std::array::from_fn(|axis| unit * entry(first + 1 + axis) / self.size))
            };
            let parts = self.units.iter().enumerate().map(part).collect();
            Motion { component, center: self.center, parts, units: self.units.clone() }
        };
        (0..scales.len()).filter(|&k| eigen.S()[k] < 1e-13).map(motion).collect()
    }
}

impl<const D: usize> Motion<D> {
    pub fn value(&self, unknown: usize, local: [f64; D]) -> f64 {
        let (constant, gradient) = self.parts[unknown];
        constant + (0..D).map(|axis| gradient[axis] * (local[axis] - self.center[axis])).sum::<f64>()
    }

    pub fn moves(&self, unknown: usize) -> bool {
        self.parts[unknown] != (0.0, [0.0; D])
    }

    pub fn is_constant(&self) -> bool {
        self.parts.iter().all(|part| part.1 == [0.0; D])
    }

    pub fn coefficients(&self, layout: &Layout<D>) -> Coefficients {
        let on_tile = |tile: usize| {
            let series = &layout.series[tile];
            let mut coefficients = vec![0.0; series.width()];
            for (unknown, modes) in series.modes.iter().enumerate() {
                for (mode, out) in modes.iter().zip(&mut coefficients[series.range(unknown)]) {
                    *out = match (mode.iter().sum(), mode.iter().position(|&k| k == 1)) {
                        (0, _) => self.value(unknown, series.bounds.center()),
                        (1, Some(axis)) => self.parts[unknown].1[axis] * series.bounds.widths()[axis] / 2.0,
                        _ => 0.0,
                    };
                }
            }
            coefficients
        };
        let own = |tile: &usize| layout.mesh.tiles[*tile].component == self.component;
        (0..layout.tiles()).map(|tile| Some(tile).filter(own).map_or_else(Vec::new, on_tile)).collect()
    }

    /// A source that drives this motion, so that no solution has it, of a strength that would move the unknowns by
    /// about their units if the motion were resisted.
    pub fn source(&self, layout: &Layout<D>, structure: &Structure, relations: &Relations<D>) -> Load {
        let mut load = zeros(relations);
        let own: Vec<_> =
            (0..layout.tiles()).filter(|&tile| layout.mesh.tiles[tile].component == self.component).collect();
        let lengths = [layout.mesh.size(); D];
        for (unknown, (equation, sign)) in governing(structure, &relations[own[0]]).into_iter().enumerate() {
            let size = |tile: usize| -> f64 {
                let form = &relations[tile][equation].forms[0];
                self.units.iter().enumerate().map(|(other, unit)| unit * strength(form, other, lengths)).sum()
            };
            let scale = sign * own.iter().map(|&tile| size(tile)).fold(f64::INFINITY, f64::min) / self.units[unknown];
            for &tile in &own {
                let values = layout.interior(tile).iter().map(|site| scale * self.value(unknown, site.local));
                load[tile][equation] = values.collect();
            }
        }
        load
    }
}

/// For each unknown, the equation that a source of it enters, and the sign of the unknown there. A pressure appears
/// with no even order, and gets the equation that is left: continuity.
fn governing<const D: usize>(structure: &Structure, relations: &[Relation<D>]) -> Vec<(usize, f64)> {
    let count = structure.unknowns();
    let trace = |equation: usize, unknown: usize| {
        let principal =
            || relations[equation].forms[0].0.iter().filter(|term| structure.is_principal(equation, &term.0));
        let own = || principal().filter(|term| term.0.unknown == unknown);
        let even = own().filter(|term| term.0.orders.iter().all(|order| order % 2 == 0));
        even.map(|term| term.1.mean()).sum::<f64>()
            / own().map(|term| term.1.size()).sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let mut pairs: Vec<_> = (0..count * count).map(|code| (code / count, code % count)).collect();
    pairs.order_by(|a, b| trace(b.0, b.1).abs().total_cmp(&trace(a.0, a.1).abs()));
    let mut governing: Vec<Option<(usize, f64)>> = vec![None; count];
    for (equation, unknown) in pairs {
        if governing[unknown].is_none() && governing.iter().flatten().all(|taken| taken.0 != equation) {
            governing[unknown] = Some((equation, if trace(equation, unknown) < 0.0 { -1.0 } else { 1.0 }));
        }
    }
    governing.into_iter().flatten().collect()
}
