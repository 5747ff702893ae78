//! What is continuous from one tile to the next.

use super::layout::{Block, Layout, Span};
use super::relation::{Form, Relation, Weight};
use super::sampler::Sampler;
use crate::constraint::{Partial, Support};
use crate::error::place;
use crate::geometry::Site;
use crate::tiles::reduce::structure::Structure;
use crate::{Error, Result};

/// Within a material, each unknown and its normal derivatives below its order. Between materials, the lower half of
/// these and the flux of each equation, unless a constraint says otherwise.
pub(crate) fn face_relations<const D: usize>(
    sampler: &Sampler<D>,
    layout: &Layout<D>,
    structure: &Structure,
    block: &Block<D>,
    bulk: f64,
) -> Result<Vec<Relation<D>>> {
    let [own, other] = [&block.spans[0], &block.spans[1]];
    if own.sites.is_empty() {
        return Ok(Vec::new());
    }
    if layout.mesh.tiles[own.tile].region() == layout.mesh.tiles[other.tile].region() {
        let mut relations = continuity(own, &structure.unknown_orders);
        // The normal derivatives of a nearly incompressible solid hardly show a jump in its pressure.
        if bulk > 1.0 {
            let divergence =
                Form((0..D).map(|axis| (Partial::value().of(axis).along(axis), Weight::Constant(1.0))).collect());
            let opposite = divergence.scaled(-1.0);
            relations.push(Relation {
                forms: vec![divergence, opposite],
                mass: Vec::new(),
                rhs: vec![0.0; own.sites.len()],
            });
        }
        return Ok(relations);
    }
    let given = interface_conditions(sampler, structure, [own, other])?;
    if given.is_empty() { transmission(sampler, layout, structure, [own, other]) } else { Ok(given) }
}

/// No jump in the first `counts[j]` normal derivatives of unknown j.
fn continuity<const D: usize>(span: &Span<D>, counts: &[usize]) -> Vec<Relation<D>> {
    let derivatives = counts.iter().enumerate().flat_map(|(unknown, &count)| (0..count).map(move |k| (unknown, k)));
    let jump = |(unknown, order)| {
        let form = normal_derivative(&span.sites, unknown, order);
        let opposite = form.scaled(-1.0);
        Relation { forms: vec![form, opposite], mass: Vec::new(), rhs: vec![0.0; span.sites.len()] }
    };
    derivatives.map(jump).collect()
}

/// What the constraints on interfaces ask between two materials, seen from either, and the last that asks anything.
pub(crate) fn given_relations<const D: usize>(
    sampler: &Sampler<D>,
    [own, other]: [&Span<D>; 2],
) -> Result<(Vec<Relation<D>>, Option<usize>)> {
    let turned = |span: &Span<D>| {
        let mut sites = span.sites.to_vec();
        sites.iter_mut().for_each(|site| site.normal = site.normal.map(|x| -x));
        Span { tile: span.tile, sites: sites.into() }
    };
    let (mut all, mut last) = (Vec::new(), None);
    for index in sampler.statement.supported(&Support::Interface) {
        let (back, known) = ([turned(other), turned(own)], all.len());
        for (spans, is_turned) in [([own, other], false), ([&back[0], &back[1]], true)] {
            let claimed = spans[0].sites.iter().filter(|site| sampler.statement.claims(index, site)).count();
            let relations = if claimed > 0 { sampler.two_sided(index, spans)? } else { Vec::new() };
            if claimed < own.sites.len() && !relations.is_empty() {
                let cause = "a condition stops part of the way along an interface: end a material there".into();
                return Err(Error::IllPosed { cause, constraint: Some(index) });
            }
            for mut relation in relations {
                for forms in [&mut relation.forms, &mut relation.mass].into_iter().filter(|_| is_turned) {
                    forms.reverse();
                }
                all.push(relation);
            }
        }
        last = if all.len() > known { Some(index) } else { last };
    }
    Ok((all, last))
}

/// The same, if they are as many as the equations need.
fn interface_conditions<const D: usize>(
    sampler: &Sampler<D>,
    structure: &Structure,
    [own, other]: [&Span<D>; 2],
) -> Result<Vec<Relation<D>>> {
    let (all, last) = given_relations(sampler, [own, other])?;
    if all.is_empty() || all.len() == structure.total_order() {
        return Ok(all);
    }
    let cause = format!(
        "the interface at {} has {} condition(s) and needs {}: say what happens to the value and to the flux of each unknown",
        place(&own.sites[0].point),
        all.len(),
        structure.total_order()
    );
    Err(Error::IllPosed { cause, constraint: last })
}

/// What the equations themselves keep continuous between two materials.
pub(super) fn transmission<const D: usize>(
    sampler: &Sampler<D>,
    layout: &Layout<D>,
    structure: &Structure,
    [own, other]: [&Span<D>; 2],
) -> Result<Vec<Relation<D>>> {
    if structure.order() > 2 {
        refuse_a_jump_in_stiffness(sampler, layout, structure, [own, other])?;
        return Ok(continuity(own, &structure.unknown_orders));
    }
    let halves: Vec<usize> = structure.highest_derivatives.iter().map(|order| order / 2).collect();
    let mut relations = continuity(own, &halves);
    let [inner, outer] = [own, other].map(|span| fluxes(sampler, layout, structure, span));
    for (inner, outer) in inner?.into_iter().zip(outer?) {
        if inner.forms[0].0.is_empty() && outer.forms[0].0.is_empty() {
            continue;
        }
        let mass = |flux: &Relation<D>, sign| flux.mass.first().map_or_else(Form::default, |form| form.scaled(sign));
        let has_mass = !(inner.mass.is_empty() && outer.mass.is_empty());
        relations.push(Relation {
            forms: vec![inner.forms[0].clone(), outer.forms[0].scaled(-1.0)],
            mass: if has_mass { vec![mass(&inner, 1.0), mass(&outer, -1.0)] } else { Vec::new() },
            rhs: inner.rhs.iter().zip(&outer.rhs).map(|(inner, outer)| inner - outer).collect(),
        });
    }
    Ok(relations)
}

/// (n·∇)^order of an unknown, with n held fixed.
fn normal_derivative<const D: usize>(sites: &[Site<D>], unknown: usize, order: usize) -> Form<D> {
    let mut form = Form(vec![(Partial::value().of(unknown), Weight::Constant(1.0))]);
    for _ in 0..order {
        let mut next = Form::default();
        for (partial, weight) in &form.0 {
            for axis in (0..D).filter(|&axis| sites.iter().any(|site| site.normal[axis] != 0.0)) {
                next.add(partial.along(axis), times_normal(weight, 1.0, sites, axis));
            }
        }
        form = next;
    }
    form
}

fn times_normal<const D: usize>(weight: &Weight, scale: f64, sites: &[Site<D>], axis: usize) -> Weight {
    match weight {
        Weight::Constant(value) if sites.iter().all(|site| site.normal[axis] == sites[0].normal[axis]) => {
            Weight::Constant(scale * value * sites[0].normal[axis])
        }
        _ => Weight::Varying(
            sites.iter().enumerate().map(|(i, site)| scale * weight.at(i) * site.normal[axis]).collect(),
        ),
    }
}

/// The normal flux of each interior equation on one side of an interface.
fn fluxes<const D: usize>(
    sampler: &Sampler<D>,
    layout: &Layout<D>,
    structure: &Structure,
    span: &Span<D>,
) -> Result<Vec<Relation<D>>> {
    let mut fluxes = Vec::new();
    for index in sampler.claiming(&layout.blocks[span.tile].spans[0])? {
        if let Some(given) = sampler.fluxes(index, span)? {
            fluxes.extend(given);
            continue;
        }
        for relation in sampler.constraint(index, std::slice::from_ref(span))? {
            let equation = structure.equations.iter().position(|&kept| kept == fluxes.len());
            let mut flux = Form::default();
            for (partial, weight) in &relation.forms[0].0 {
                if !equation.is_some_and(|equation| structure.is_principal(equation, partial)) {
                    continue;
                }
                for axis in (0..D).filter(|&axis| partial.orders[axis] > 0) {
                    let mut lower = *partial;
                    lower.orders[axis] -= 1;
                    let share = partial.orders[axis] as f64 / partial.order() as f64;
                    flux.add(lower, times_normal(weight, share, &span.sites, axis));
                }
            }
            fluxes.push(Relation { forms: vec![flux], mass: Vec::new(), rhs: vec![0.0; span.sites.len()] });
        }
    }
    Ok(fluxes)
}

/// Above second order, what is continuous at a jump in the leading coefficients depends on a weak form that the
/// strong one does not give.
fn refuse_a_jump_in_stiffness<const D: usize>(
    sampler: &Sampler<D>,
    layout: &Layout<D>,
    structure: &Structure,
    spans: [&Span<D>; 2],
) -> Result<()> {
    let leading = |span: &Span<D>| -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for index in sampler.claiming(&layout.blocks[span.tile].spans[0])? {
            for relation in sampler.constraint(index, std::slice::from_ref(span))? {
                let terms = relation.forms[0].0.iter().filter(|(partial, _)| partial.order() == structure.order());
                values.extend(terms.map(|(_, weight)| weight.mean()).filter(|&value| value != 0.0));
            }
        }
        Ok(values)
    };
    let (inner, outer) = (leading(spans[0])?, leading(spans[1])?);
    if inner.len() == outer.len() && inner.iter().zip(&outer).all(|(a, b)| (a - b).abs() <= 1e-12 * a.abs()) {
        return Ok(());
    }
    Err(Error::ill_posed(format!(
        "the leading coefficient of an equation of order {} jumps at {}, where the conditions between materials are \
         not known: write it as a system of second order",
        structure.order(),
        place(&spans[0].sites[0].point)
    )))
}
