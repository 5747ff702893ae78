//! Reads the weak form from the strong one that the user wrote.
//!
//! Equation i must be sᵢ(x) times −∇·(C∇u)ᵢ + b·∇uᵢ + (cu)ᵢ − λ(mu)ᵢ = fᵢ, with C and m symmetric. So is c, unless
//! there is a velocity b, and then C is uniform in each material.

use super::hoop::Hoop;
use super::inequalities::Inequalities;
use super::kirchhoff::{bending, rigidity};
use super::law::{Entries, Fault, Law, MOST_UNKNOWNS, ROUNDING, require};
use super::pressure::{Pressure, is_continuity};
use super::transport::Velocity;
use crate::constraint::attitude::in_part;
use crate::constraint::{Partial, Support};
use crate::geometry::{Piece, Site};
use crate::tiles::basis::Known;
use crate::tiles::dense::largest;
use crate::tiles::mesh::symmetry::Symmetry;
use crate::tiles::reduce::collocation::{Form, Linearisation, Relation, Sampler, Span, Weight};
use crate::tiles::statement::Statement;
use faer::Mat;
use std::array::from_fn;

/// ∇·C is found by central differences over this share of a tile, and must match the terms of first order to the next.
const DIFFERENCE_STEP: f64 = 1e-5;
const DIFFERENCE_ERROR: f64 = 1e-7;
/// The most sites of a tile at which that is checked.
const DIFFERENCE_SITES: usize = 48;

/// A point is on an axis within this share of the radius.
const ON_AXIS: f64 = 1e-9;

/// The second derivatives fix C only up to a part whose divergence vanishes. This says where the rest comes from.
#[derive(Clone, Copy, PartialEq)]
enum Flux {
    /// The constraints' own fluxes.
    Given,
    /// C has the symmetries of elasticity.
    Elastic,
    /// Mixed derivatives are shared equally.
    Even,
}

pub(crate) struct WeakForm<'a, const D: usize> {
    pub sampler: Sampler<'a, D>,
    pub unknowns: usize,
    conditions: Vec<usize>,
    pub(super) inequalities: Option<Inequalities<D>>,
    flux: Flux,
    /// The rigidity and Poisson's ratio, if it is a plate.
    pub plate: Option<[f64; 2]>,
    /// How the pressure was eliminated, if there is one. It is not among the unknowns.
    pub pressure: Option<Pressure>,
    /// If one sector stands for the whole.
    pub symmetry: Option<Symmetry<D>>,
    /// How near to x = 0 a site is on the axis, if C vanishes there as it does in a body of revolution.
    axis: Option<f64>,
    /// The indices of the periodic constraints.
    periods: Vec<usize>,
}

/// The coefficients at some interior sites of one material.
pub(super) struct Coefficients<const D: usize> {
    pub velocity: Option<Velocity<D>>,
    pub stiffness: Entries,
    pub hoop: Option<Hoop>,
    pub reaction: Entries,
    pub mass: Entries,
    pub sources: Vec<Vec<f64>>,
}

pub(super) fn span<const D: usize>(tile: usize, sites: &[Site<D>]) -> Span<D> {
    Span { tile, sites: sites.into() }
}

/// The axes of a derivative, each as often as its order.
fn axes<const D: usize>(partial: &Partial<D>) -> Vec<usize> {
    (0..D).flat_map(|axis| std::iter::repeat_n(axis, partial.orders[axis])).collect()
}

fn terms<const D: usize>(form: &Form<D>) -> impl Iterator<Item = &(Partial<D>, Weight)> {
    form.0.iter().filter(|term| term.1.size() > 0.0)
}

/// The weight of a derivative, at one site.
fn weight_of<const D: usize>(form: &Form<D>, partial: Partial<D>, site: usize) -> f64 {
    form.0.iter().find(|term| term.0 == partial).map_or(0.0, |term| term.1.at(site))
}

impl<'a, const D: usize> WeakForm<'a, D> {
    /// Looks at the equations on one piece of the domain.
    pub fn new(sampler: Sampler<'a, D>, pieces: &[Piece<D>]) -> Result<Self, Fault> {
        let constraints = &sampler.statement.constraints;
        let is_plain = constraints.iter().all(|own| matches!(own.support(), Support::Interior | Support::Boundary));
        let is_known = |support| {
            matches!(support, Support::Interior | Support::Boundary | Support::Interface | Support::Periodic(_))
        };
        require(constraints.iter().all(|own| !own.is_nonlocal() && is_known(own.support())))?;
        require(is_plain || sampler.statement.is_linear())?;
        let periods = sampler.statement.periods().into_iter().map(|own| own.0).collect();
        let sites: Vec<_> = pieces[0].interior(1).into_iter().take(1).collect();
        require(!sites.is_empty())?;
        let (span, conditions) = (span(0, &sites), sampler.statement.supported(&Support::Boundary));
        let equations = sampler.interior(&span)?;
        let pressure = Pressure::of(&equations, sampler.statement.tolerance);
        let unknowns = equations.len() - usize::from(pressure.is_some());
        require((1..=MOST_UNKNOWNS).contains(&unknowns) && (is_plain || pressure.is_none()))?;
        let inequalities = Inequalities::of(sampler.statement);
        let mut form = Self {
            sampler,
            unknowns,
            conditions,
            inequalities,
            flux: Flux::Given,
            plate: None,
            pressure,
            symmetry: None,
            axis: None,
            periods,
        };
        if let Some(rigidity) =
            rigidity(&equations[0].forms[0]).filter(|_| unknowns == 1 && is_plain && form.sampler.statement.is_linear())
        {
            form.plate = Some([rigidity, form.poisson_ratio(&pieces[0].boundary(2))?]);
            return Ok(form);
        }
        require(pressure.is_none() || pieces.len() == 1)?;
        if pressure.is_some() || form.fluxes(0, &sites)?.is_none() {
            let is_solid = unknowns == D && D > 1 && pieces.iter().all(|piece| piece.region() == pieces[0].region());
            form.flux = if is_solid { Flux::Elastic } else { Flux::Even };
            if form.law(&sites).is_ok_and(|law| 2 * law.rotations() == D * (D - 1)) {
                return Ok(form);
            }
            form.flux = Flux::Even;
        }
        let (law, partition) = (form.law(&sites)?, &form.sampler.statement.partition);
        let (bounds, mut beside) = (partition.bounds(), sites[0]);
        if form.flux == Flux::Given && partition.attitude.is_none() && bounds.min[0].abs() <= ON_AXIS * bounds.max[0] {
            (beside.point[0], beside.local[0]) =
                (ON_AXIS * beside.point[0], ON_AXIS * beside.point[0] - partition.origin[0]);
            let vanishes = form.law(&[beside]).is_ok_and(|own| own.softest < ON_AXIS.sqrt() * law.softest);
            form.axis = vanishes.then_some(ON_AXIS * bounds.max[0]);
        }
        Ok(form)
    }

    /// Whether a site of the boundary is on an axis, through which nothing flows and which needs no condition.
    pub fn is_on_axis(&self, site: &Site<D>) -> bool {
        self.axis.is_some_and(|reach| site.point[0] <= reach && site.normal[0] < ON_AXIS - 1.0)
    }

    pub(super) fn is_periodic(&self, site: &Site<D>) -> bool {
        self.periods.iter().any(|&index| self.sampler.statement.claims(index, site))
    }

    pub fn has_varying_source(&self, piece: &Piece<D>) -> Result<bool, Fault> {
        let own = self.coefficients(0, &piece.interior(2), piece.bounds().widths())?;
        let varies =
            |source: &Vec<f64>| source.iter().any(|value| (value - source[0]).abs() > ROUNDING * source[0].abs());
        Ok(self.sampler.statement.is_linear() && own.sources.iter().any(varies))
    }

    /// The Péclet number of a piece: its size over the length in which diffusion keeps up with convection.
    pub fn peclet(&self, piece: &Piece<D>) -> Result<f64, Fault> {
        let own = self.coefficients(0, &piece.interior(4), piece.bounds().widths())?;
        let speed = own.velocity.as_ref().map_or(0.0, Velocity::speed);
        Ok(speed * piece.bounds().size() / self.mean_law(&own.stiffness)?.softest)
    }

    /// b·n at some sites of a tile, where C is uniform.
    pub(super) fn flow(&self, tile: usize, sites: &[Site<D>], stiffness: &Entries) -> Result<Vec<f64>, Fault> {
        if sites.is_empty() {
            return Ok(Vec::new());
        }
        let velocity = Velocity::of(&self.equations(tile, sites)?, stiffness, sites.len());
        Ok(velocity.map_or_else(|| vec![0.0; sites.len()], |own| own.across(sites)))
    }

    /// The same equations, linearised about a function.
    pub fn about<'b>(&'b self, state: &'b dyn Known<D>) -> WeakForm<'b, D> {
        self.with_sampler(Sampler::new(
            self.sampler.statement,
            Linearisation { state: Some(state), ..Linearisation::default() },
        ))
    }

    fn with_sampler<'b>(&self, sampler: Sampler<'b, D>) -> WeakForm<'b, D> {
        let Self { unknowns, flux, plate, pressure, axis, .. } = *self;
        let (conditions, inequalities) = (self.conditions.clone(), self.inequalities.clone());
        let (symmetry, periods) = (self.symmetry.clone(), self.periods.clone());
        WeakForm { sampler, unknowns, conditions, inequalities, flux, plate, pressure, symmetry, axis, periods }
    }

    /// The same kind of form, for a problem that differs a little.
    pub fn varied<'b>(&self, statement: &'b Statement<D>) -> WeakForm<'b, D> {
        self.with_sampler(Sampler::new(statement, Linearisation::default()))
    }

    /// A derivative of the function about which the equations are linearised, if they are not linear.
    fn state(&self, tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Option<Vec<f64>> {
        Some(self.sampler.about.state?.values(tile, partial, sites))
    }

    /// The mean of C over some sites.
    pub fn law(&self, sites: &[Site<D>]) -> Result<Law, Fault> {
        self.mean_law(&self.stiffness(0, sites)?)
    }

    pub(super) fn mean_law(&self, stiffness: &Entries) -> Result<Law, Fault> {
        let is_plate = self.plate.is_some();
        Law::new(stiffness.mean(if is_plate { D } else { self.unknowns } * D), is_plate)
    }

    fn equations(&self, tile: usize, sites: &[Site<D>]) -> Result<Vec<Relation<D>>, Fault> {
        let mut equations = self.sampler.interior(&span(tile, sites))?;
        if let Some(pressure) = self.pressure {
            require(equations.pop().is_some_and(|last| is_continuity(&last)))?;
            equations.iter_mut().for_each(|equation| pressure.eliminate(equation));
        }
        let is_known = |term: &(Partial<D>, Weight)| term.0.order() <= 2 && term.0.unknown < self.unknowns;
        let mut forms = equations.iter().flat_map(|own| own.forms.iter().chain(&own.mass));
        require(equations.len() == self.unknowns && forms.all(|form| terms(form).all(is_known)))?;
        Ok(equations)
    }

    /// The constraints' own fluxes along the sites' normals, if they all give them.
    fn fluxes(&self, tile: usize, sites: &[Site<D>]) -> Result<Option<Vec<Relation<D>>>, Fault> {
        let span = span(tile, sites);
        let each = self.sampler.claiming(&span)?.into_iter().map(|index| self.sampler.fluxes(index, &span));
        let each: Option<Vec<_>> = each.collect::<crate::Result<_>>()?;
        Ok(each.map(|each| each.concat()).filter(|all| all.len() == self.unknowns))
    }

    /// For each boundary condition that holds at any of these sites, their indices and its relations there.
    pub(super) fn claimed(&self, tile: usize, sites: &[Site<D>]) -> crate::Result<Vec<(Vec<usize>, Vec<Relation<D>>)>> {
        let of = |&index: &usize| {
            let places: Vec<usize> =
                (0..sites.len()).filter(|&site| self.sampler.statement.claims(index, &sites[site])).collect();
            let span = Span { tile, sites: places.iter().map(|&site| sites[site]).collect() };
            (!places.is_empty()).then(|| {
                let mut relations = self.sampler.constraint(index, &[span])?;
                self.pressure.iter().for_each(|pressure| relations.iter_mut().for_each(|own| pressure.eliminate(own)));
                Ok((places, relations))
            })
        };
        self.conditions.iter().filter_map(of).collect()
    }

    /// C at some sites.
    pub(super) fn stiffness(&self, tile: usize, sites: &[Site<D>]) -> Result<Entries, Fault> {
        match (self.plate, self.flux) {
            (Some([_, ratio]), _) => Ok(bending(ratio)),
            (_, Flux::Given) => Ok(self.given(tile, sites)?.0),
            _ => Ok(self.inferred(&self.equations(tile, sites)?)),
        }
    }

    /// C, for each equation the sign that its flux has in C, and B.
    fn given(&self, tile: usize, sites: &[Site<D>]) -> Result<(Entries, Vec<f64>, Option<Hoop>), Fault> {
        let (mut stiffness, mut signs, mut hoop) = (Entries::default(), Vec::new(), None);
        for a in 0..D {
            let normal = from_fn(|axis| f64::from(axis == a));
            let mut facing = sites.to_vec();
            facing.iter_mut().for_each(|site| site.normal = normal);
            for (i, flux) in self.fluxes(tile, &facing)?.ok_or(Fault::NoEnergy)?.iter().enumerate() {
                require(flux.mass.is_empty())?;
                signs.extend((a == 0).then(|| weight_of(&flux.forms[0], Partial::value().of(i).along(0), 0).signum()));
                for (partial, weight) in
                    terms(&flux.forms[0]).filter(|term| term.0.order() > 0 || self.sampler.about.state.is_none())
                {
                    require(partial.order() <= 1 && partial.unknown < self.unknowns)?;
                    if partial.order() == 0 {
                        require(
                            (0..sites.len())
                                .all(|site| (weight.at(site) - weight.at(0)).abs() <= ROUNDING * weight.at(0).abs()),
                        )?;
                        let Hoop(all) = hoop.get_or_insert_with(|| Hoop(Mat::zeros(self.unknowns * D, self.unknowns)));
                        all[(i * D + a, partial.unknown)] += signs[i] * weight.at(0);
                        continue;
                    }
                    stiffness.add(i * D + a, partial.unknown * D + axes(partial)[0], weight.scaled(signs[i]));
                }
            }
        }
        Ok((stiffness, signs, hoop))
    }

    fn inferred(&self, equations: &[Relation<D>]) -> Entries {
        // The symmetries of elasticity hold along the axes of the displacement, which are the user's.
        let attitude = self.sampler.statement.partition.attitude.filter(|_| self.flux == Flux::Elastic);
        let (mut stiffness, back) = (Entries::default(), attitude.map(|own| own.inverse()));
        let leading = |(i, equation): (usize, &Relation<D>)| {
            let sign = weight_of(&equation.forms[0], Partial::value().of(i).along(0).along(0), 0).signum();
            let mut leading = Form::default();
            for (partial, weight) in terms(&equation.forms[0]).filter(|term| term.0.order() == 2) {
                in_part(*partial, back.as_ref())
                    .into_iter()
                    .for_each(|own| leading.add(own.0, weight.scaled(sign * own.1)));
            }
            leading
        };
        let leading: Vec<Form<D>> = equations.iter().enumerate().map(leading).collect();
        // The couplings come first. A large bulk modulus in them then cancels from the shear before that is added.
        for (is_coupling, i) in [true, false].into_iter().flat_map(|pass| (0..leading.len()).map(move |i| (pass, i))) {
            for (partial, weight) in leading[i].0.iter().filter(|term| (term.0.unknown != i) == is_coupling) {
                let (j, axes) = (partial.unknown, axes(partial));
                let half = weight.scaled(0.5);
                for [a, b] in [[axes[0], axes[1]], [axes[1], axes[0]]] {
                    // With Aᵢⱼᵃᵇ the symmetric coefficient of ∂ₐ∂_b uⱼ, C_iajb = Aᵢⱼᵃᵇ + Aₐⱼⁱᵇ − A_jb^ia. Its mirror
                    // images get the same sums, so that rounding gives no rotation an energy.
                    let elastic = [([i, a], [j, b], 0.5), ([a, b], [i, j], -0.25)];
                    for ([p, q], [r, s], share) in elastic.into_iter().filter(|_| self.flux == Flux::Elastic) {
                        for (row, column) in
                            [p * D + q, q * D + p].into_iter().flat_map(|row| [(row, r * D + s), (row, s * D + r)])
                        {
                            stiffness.add(row, column, half.scaled(share));
                        }
                    }
                    if self.flux != Flux::Elastic {
                        stiffness.add(i * D + a, j * D + b, half.clone());
                    }
                }
            }
        }
        let size = largest(stiffness.0.iter().map(|entry| entry.2.size()));
        let noise = if attitude.is_some() { 64.0 } else { 4.0 } * f64::EPSILON * size;
        stiffness.0.retain(|entry| self.flux == Flux::Even || entry.2.size() > noise);
        attitude.into_iter().fold(stiffness, |own, attitude| own.turned(attitude.axes))
    }

    /// The part of each flux that does not depend on the unknowns, such as a thermal stress, at sites with normals.
    pub(super) fn prestress(&self, tile: usize, sites: &[Site<D>]) -> Result<Option<Vec<Vec<f64>>>, Fault> {
        let fluxes = if self.flux == Flux::Given && self.plate.is_none() { self.fluxes(tile, sites)? } else { None };
        let is_idle = |flux: &Relation<D>| {
            flux.rhs.iter().all(|&x| x == 0.0) && terms(&flux.forms[0]).all(|term| term.0.order() > 0)
        };
        let Some(fluxes) = fluxes.filter(|all| !all.iter().all(is_idle)) else { return Ok(None) };
        let signed = |(flux, sign): (Relation<D>, f64)| {
            let mut own: Vec<f64> = flux.rhs.iter().map(|x| -sign * x).collect();
            for (partial, weight) in terms(&flux.forms[0]).filter(|term| term.0.order() == 0) {
                self.state(tile, *partial, sites)
                    .into_iter()
                    .for_each(|values| weight.add_image(sign, &values, &mut own));
            }
            own
        };
        Ok(Some(fluxes.into_iter().zip(self.given(tile, &sites[..1])?.1).map(signed).collect()))
    }

    /// C and B at some sites of the boundary.
    pub(super) fn flux_law(&self, sites: &[Site<D>]) -> Result<(Entries, Option<Hoop>), Fault> {
        match self.flux {
            Flux::Given => self.given(0, sites).map(|own| (own.0, own.2)),
            _ => Ok((self.stiffness(0, sites)?, None)),
        }
    }

    /// Everything at the interior sites of a tile of these widths.
    pub(super) fn coefficients(
        &self,
        tile: usize,
        sites: &[Site<D>],
        widths: [f64; D],
    ) -> Result<Coefficients<D>, Fault> {
        if let Some(plate) = self.plate {
            return self.plate_coefficients(tile, sites, plate);
        }
        let equations = self.equations(tile, sites)?;
        let leading = || equations.iter().flat_map(|own| terms(&own.forms[0])).filter(|term| term.0.order() > 0);
        let is_plain = leading().all(|term| term.0.order() == 2 && matches!(term.1, Weight::Constant(_)));
        let (stiffness, _, hoop) = match self.flux {
            Flux::Given => self.given(tile, if is_plain { &sites[..1] } else { sites })?,
            _ => (self.inferred(&equations), Vec::new(), None),
        };
        require(stiffness.is_symmetric(sites.len()))?;
        let (mut reaction, mut mass, mut scales) = (Entries::default(), Entries::default(), Vec::new());
        let mut sources: Vec<Vec<f64>> = Vec::new();
        for (i, equation) in equations.iter().enumerate() {
            let own = stiffness.0.iter().find(|entry| (entry.0, entry.1) == (i * D, i * D)).ok_or(Fault::NoEnergy)?;
            let written = Partial::value().of(i).along(0).along(0);
            let scale = |site: usize| -own.2.at(site) / weight_of(&equation.forms[0], written, site);
            let scale = Weight::of((0..if is_plain { 1 } else { sites.len() }).map(scale).collect());
            require(scale.size().is_finite() && (0..sites.len()).all(|site| own.2.at(site) > 0.0))?;
            for (partial, weight) in terms(&equation.forms[0]).filter(|term| term.0.order() == 0) {
                reaction.add(i, partial.unknown, weight.times(&scale));
            }
            for (partial, weight) in equation.mass.iter().flat_map(terms) {
                require(partial.order() == 0)?;
                mass.add(i, partial.unknown, weight.times(&scale));
            }
            sources.push(equation.rhs.iter().enumerate().map(|(site, value)| value * scale.at(site)).collect());
            scales.push(scale);
        }
        // Only the errors of quantities are estimated under convection.
        let may_convect =
            !is_plain && hoop.is_none() && stiffness.is_uniform() && !self.sampler.statement.interest.controls_field();
        let velocity = may_convect.then(|| Velocity::of(&equations, &stiffness, sites.len())).flatten();
        require((velocity.is_some() || reaction.is_symmetric(sites.len())) && mass.is_symmetric(sites.len()))?;
        let is_lagged = self.sampler.about.state.is_some() && velocity.is_none();
        let stride = if is_plain {
            sites.len()
        } else if is_lagged {
            1
        } else {
            sites.len().div_ceil(DIFFERENCE_SITES)
        };
        let checked: Vec<_> = sites.iter().step_by(stride).copied().collect();
        let slopes = if is_plain || velocity.is_some() { Vec::new() } else { self.slopes(tile, &checked, widths)? };
        let thinned =
            |weight: &Weight| Weight::of((0..sites.len()).step_by(stride).map(|site| weight.at(site)).collect());
        for (i, equation) in equations.iter().enumerate() {
            // What was written, less −∇·(C∇u) by the product rule.
            let (mut left, mut size) = (Form::default(), 0.0_f64);
            for &(row, column, ref weight) in stiffness.0.iter().filter(|entry| entry.0 / D == i) {
                left.add(Partial::value().of(column / D).along(column % D).along(row % D), thinned(weight));
                size = size.max(weight.size());
            }
            for (_, column, slope) in slopes.iter().filter(|entry| entry.0 / D == i) {
                left.add(Partial::value().of(column / D).along(column % D), Weight::Varying(slope.clone()));
            }
            for (Hoop(all), (j, a)) in
                hoop.iter().flat_map(|own| (0..self.unknowns * D).map(move |at| (own, (at / D, at % D))))
            {
                left.add(Partial::value().of(j).along(a), Weight::Constant(all[(i * D + a, j)] - all[(j * D + a, i)]));
            }
            let lowest = if velocity.is_some() { 2 } else { 1 };
            for (partial, weight) in terms(&equation.forms[0]).filter(|term| term.0.order() >= lowest) {
                left.add(*partial, thinned(weight).times(&thinned(&scales[i])));
            }
            // A drift is refused outright where C is uniform, since there are no differences to blame.
            let narrowest = widths.into_iter().fold(f64::INFINITY, f64::min);
            let drift = if stiffness.is_uniform() { 0.0 } else { DIFFERENCE_ERROR / narrowest };
            for (partial, weight) in terms(&left) {
                match self.state(tile, *partial, &checked).filter(|_| partial.order() == 1) {
                    Some(values) => weight.add_image(-1.0, &values, &mut sources[i]),
                    None => require(weight.size() <= size * if partial.order() == 2 { ROUNDING } else { drift })?,
                }
            }
        }
        Ok(Coefficients { velocity, stiffness, hoop, reaction, mass, sources })
    }

    /// The derivative of each entry of C along the axis of its row.
    fn slopes(&self, tile: usize, sites: &[Site<D>], widths: [f64; D]) -> Result<Vec<(usize, usize, Vec<f64>)>, Fault> {
        let mut slopes = Vec::new();
        for (axis, step) in widths.map(|width| DIFFERENCE_STEP * width).into_iter().enumerate() {
            let moved = |site: &Site<D>, sign: f64| {
                let mut site = *site;
                site.point[axis] += sign * step;
                site.local[axis] += sign * step;
                site
            };
            let pairs: Vec<_> = sites.iter().flat_map(|site| [moved(site, -1.0), moved(site, 1.0)]).collect();
            let stiffness = self.stiffness(tile, &pairs).map_err(|_| Fault::NoEnergy)?;
            for (row, column, weight) in stiffness.0.into_iter().filter(|entry| entry.0 % D == axis) {
                let slope = |low: usize| {
                    (weight.at(low + 1) - weight.at(low))
                        / (pairs[low + 1].point[axis] - pairs[low].point[axis]).max(f64::MIN_POSITIVE)
                };
                slopes.push((row, column, (0..pairs.len()).step_by(2).map(slope).collect()));
            }
        }
        Ok(slopes)
    }
}
