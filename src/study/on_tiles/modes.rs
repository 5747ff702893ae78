//! Modes on tiles that adapt, from one factorisation for each mesh.

use crate::constraint::Partial;
use crate::geometry::Site;
use crate::selection::adaptive::solution;
use crate::solution::{Frames, Solution};
use crate::statement::Clock;
use crate::study::modes::{COMPLEX, GUARD_TOLERANCE, Inverse, Ritz, Runs, Search, Spectrum, Vector, orthonormalise};
use crate::tiles::adapt::{Engine, Round};
use crate::tiles::basis::{Coefficients, Inherited, Known, Series, TiledField};
use crate::tiles::dense::{Noise, largest};
use crate::tiles::estimate::Assessment;
use crate::tiles::estimate::residual::Response;
use crate::tiles::join::least_squares::{Answer, System};
use crate::tiles::reduce::collocation::{Linearisation, Load, add_known, less, zeros};
use crate::tiles::statement::Statement;
use crate::{Result, parallel};
use faer::c64;
use ssem_base::Order;
use std::sync::Arc;

/// A mode with a larger error than this may be none at all.
const SPURIOUS: f64 = 0.1;
/// With a smaller one than this, the eigenvalues are known well enough to move the shift up to them.
const LOCATED: f64 = 0.01;
/// The inner product takes one of so many interior sites.
const STRIDE: usize = 3;

/// The eigenvalues and modes that one mesh gave, guards included.
type Pairs<const D: usize> = Arc<Vec<(c64, TiledField<D>)>>;

pub(in crate::study) fn solve<const D: usize>(statement: Statement<D>, wanted: (usize, bool)) -> Result<Frames<D>> {
    let mut engine = Engine::new(statement, 0.0, None)?;
    let (relations, unknowns) = (engine.sample(Linearisation::default())?, engine.structure.unknowns());
    let mut spectrum = Spectrum::of(&engine.layout.blocks, &relations, engine.mesh().size(), unknowns)?;
    let free = engine.floating(&relations).unresisted;
    spectrum.is_definite &= !free.iter().any(|motion| spectrum.inert.iter().any(|&unknown| motion.moves(unknown)));
    let (mut search, tolerance) = (Search::new(spectrum, wanted)?, engine.statement.tolerance);
    let run = engine.adapt(tolerance, &mut |engine, previous| round(&mut search, engine, previous))?;
    let mut modes: Vec<_> =
        run.round.extra.iter().take(search.count).map(|own| (own.0, own.1.coefficients.concat())).collect();
    modes.order_by(|a, b| search.rank(a.0).total_cmp(&search.rank(b.0)));
    let (like, deficits) = (&*run.round.field, engine.structure.deficits());
    let field = |vector: &[f64]| TiledField { coefficients: by_tile(&like.series, vector), ..like.clone() };
    let rules: Vec<Vec<_>> = parallel::map(like.mesh.tiles.len(), &|tile| {
        let tile = &like.mesh.tiles[tile];
        tile.pieces.iter().flat_map(|piece| piece.interior(2 * tile.degree + 2)).collect()
    });
    let sample = |vector: &[f64]| {
        let field = field(vector);
        let on_tile = |tile: usize| {
            let own = (0..unknowns).filter(|&unknown| deficits[unknown] == 0);
            let values = own.flat_map(|unknown| field.values(tile, Partial::value().of(unknown), &rules[tile]));
            values.zip(rules[tile].iter().cycle()).map(|(value, site)| value * site.weight.sqrt()).collect::<Vec<_>>()
        };
        parallel::map(rules.len(), &on_tile).concat()
    };
    let runs = search.is_complex.then(|| Runs(like.series.iter().map(Series::width).collect()));
    orthonormalise((&mut modes, runs), &|value| 4.0 * run.estimate * (value - search.shift).norm(), &sample);
    Ok(search
        .frames(&modes, &|vector| Solution { sizes: Vec::new(), ..solution(&engine, &run, Arc::new(field(vector))) }))
}

fn by_tile<const D: usize>(series: &[Series<D>], mut vector: &[f64]) -> Coefficients {
    series.iter().map(|series| vector.split_off(..series.width()).unwrap_or_default().to_vec()).collect()
}

struct OnMesh<'a, const D: usize> {
    system: &'a System<D>,
    search: &'a Search,
    accuracy: f64,
    clock: &'a Clock,
}

impl<const D: usize> Inverse for OnMesh<'_, D> {
    fn coefficients(&self) -> usize {
        self.system.rows.layout.degrees_of_freedom()
    }

    fn apply(&self, vector: &[f64]) -> Vector {
        self.solve(&self.load(vector))
    }

    fn runs(&self) -> Runs {
        let rows = &self.system.rows;
        let unknowns = rows.structure.deficits().iter().filter(|&&deficit| deficit == 0).count();
        let values = (0..rows.layout.tiles()).map(|tile| unknowns * rows.layout.interior(tile).len().div_ceil(STRIDE));
        Runs(rows.layout.series.iter().map(Series::width).chain(values).collect())
    }

    fn resolution(&self, pair: &Ritz) -> f64 {
        self.assess(pair, Response::Assume(0.0)).local()
    }

    fn is_late(&self) -> Result<bool> {
        self.clock.check().map(|()| false)
    }
}

impl<const D: usize> OnMesh<'_, D> {
    fn by_tile(&self, vector: &[f64]) -> Coefficients {
        by_tile(&self.system.rows.layout.series, vector)
    }

    fn load(&self, vector: &[f64]) -> Load {
        let rows = &self.system.rows;
        less(&rows.layout, &rows.relations, |relation| &relation.mass, &self.by_tile(vector), zeros(&rows.relations))
    }

    fn load_of(&self, function: &dyn Known<D>) -> Load {
        let (rows, mut load) = (&self.system.rows, zeros(&self.system.rows.relations));
        add_known(&rows.layout, &rows.relations, |relation| &relation.mass, (-1.0, function), &mut load);
        load
    }

    fn solve(&self, load: &Load) -> Vector {
        let (rows, coefficients) = (&self.system.rows, self.system.solve(load, self.accuracy).coefficients);
        let deficits = rows.structure.deficits();
        // The two parts of a complex unknown have one unit.
        let distinct = deficits.len() / (1 + usize::from(self.search.is_complex));
        let values = parallel::map(rows.layout.tiles(), &|tile| {
            let sites: Vec<_> = rows.layout.interior(tile).iter().step_by(STRIDE).copied().collect();
            let weighted = (0..deficits.len()).filter(|&unknown| deficits[unknown] == 0).flat_map(|unknown| {
                let scale = sites[0].weight.sqrt() / rows.scaling.units[tile][unknown % distinct];
                let values =
                    rows.layout.series[tile].evaluate(&sites, Partial::value().of(unknown), &coefficients[tile]);
                values.into_iter().map(move |value| scale * value)
            });
            weighted.collect::<Vec<_>>()
        });
        [coefficients.concat(), values.concat()].concat()
    }

    fn assess(&self, pair: &Ritz, response: Response) -> Assessment<D> {
        let load = self.load(&pair.vector);
        // The slack is linear in the load, but is not kept with the vectors.
        let answer = match self.system.null_space.free.is_empty() {
            true => Answer { coefficients: self.by_tile(&pair.image), slack: Vec::new(), unsettled: 0.0 },
            false => self.system.solve(&load, self.accuracy),
        };
        let assessment = self.system.assess(&answer, self.system.residual(&answer, load), &[], response);
        Assessment { rest: 2.0 * pair.error + self.search.impurity(pair), imbalance: 0.0, ..assessment }
    }
}

/// A function with some of every mode in it: noise, averaged over patches of several sizes.
struct RandomStart<const D: usize> {
    seed: usize,
    size: f64,
}

impl<const D: usize> Known<D> for RandomStart<D> {
    fn values(&self, _tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let at_scale = |site: &Site<D>, cells: f64| {
            let cell = site.local.iter().map(|x| (cells * x / self.size + 0.37).floor() as i64 as usize);
            let key = cell
                .fold(self.seed + 7919 * partial.unknown, |key, cell| (key ^ key >> 7).wrapping_mul(1_000_003) ^ cell);
            Noise::new(key).uniform()
        };
        sites.iter().map(|site| [2.7, 9.3, 41.0].iter().map(|&cells| at_scale(site, cells)).sum()).collect()
    }
}

fn round<const D: usize>(
    search: &mut Search,
    engine: &mut Engine<D>,
    previous: Option<&Round<D, Pairs<D>>>,
) -> Result<Round<D, Pairs<D>>> {
    if let Some(Round { extra, assessment, .. }) = previous.filter(|round| round.assessment.estimate() < LOCATED) {
        search.approach([extra[0].0, extra[extra.len() - 1].0], assessment.estimate());
    }
    let earlier = previous.map_or(&[][..], |round| &round.extra[..]);
    let mut retreats = 0;
    let (pairs, mut assessments) = loop {
        let (pairs, assessments) = assessed_pairs(search, engine, earlier)?;
        if !search.retreat(retreats, &pairs, &|index| assessments[index].estimate() < SPURIOUS, previous.is_none()) {
            break (pairs, assessments);
        }
        retreats += 1;
    };
    let (wanted, tolerance) = (search.count.min(pairs.len()), engine.statement.tolerance);
    let is_complex = |index: usize| search.impurity(&pairs[index]) > 100.0 * assessments[index].local().max(1e-8);
    let failure = (0..wanted).any(is_complex).then(|| COMPLEX.into());
    let mut all = assessments.remove(0);
    for (index, other) in assessments.iter().enumerate() {
        all.join(other, if index + 1 < wanted { 1.0 } else { (tolerance / GUARD_TOLERANCE).min(1.0) });
    }
    if wanted < search.count {
        all.tiles.iter_mut().for_each(|tile| tile.interior = 1.0);
    }
    let field = |pair: &Ritz| TiledField::new(&engine.layout, by_tile(&engine.layout.series, &pair.image));
    let found: Vec<_> = pairs.iter().map(|pair| (search.eigenvalue(pair), field(pair))).collect();
    let moved = found.iter().zip(earlier).take(wanted).map(|(a, b)| (a.0 - b.0).norm() / (a.0 - search.shift).norm());
    let answer = Answer { coefficients: found[0].1.coefficients.clone(), slack: Vec::new(), unsettled: 0.0 };
    Ok(Round { change: Some(largest(moved)), failure, ..engine.round(answer, all, Arc::new(found)) })
}

/// The pairs nearest to the shift on this mesh, from the modes of an earlier one, and their errors.
fn assessed_pairs<const D: usize>(
    search: &Search,
    engine: &mut Engine<D>,
    earlier: &[(c64, TiledField<D>)],
) -> Result<(Vec<Ritz>, Vec<Assessment<D>>)> {
    let system = engine.factor(engine.sample(Linearisation { shift: search.shift, ..Linearisation::default() })?)?;
    let inverse = OnMesh { system: &system, search, accuracy: engine.accuracy(), clock: &engine.clock };
    let ([block, most], tolerance) = (search.block(), engine.statement.tolerance);
    // A fresh random start each round gives a mode that was missed its chance.
    let noise = |index: usize| RandomStart { seed: index + 1000 * engine.rounds, size: engine.mesh().size() };
    let vectors = parallel::map(block.max(earlier.len() + 1), &|index| match earlier.get(index) {
        Some((_, mode)) => inverse.solve(&inverse.load_of(&Inherited(mode, engine.mesh()))),
        None => inverse.apply(&inverse.solve(&inverse.load_of(&noise(index)))),
    });
    let parts = 1 + usize::from(search.is_complex);
    engine.clock.afford(16.0 * ((parts * most + 3 * block) * vectors[0].len()) as f64)?;
    let (pairs, resolution) = search.converge(&inverse, vectors, tolerance)?;
    let is_last = |index: usize| index < search.count && resolution < 30.0 * tolerance;
    let response = |index| if is_last(index) { Response::Solve } else { Response::Assume(0.0) };
    let assessments = parallel::map(pairs.len(), &|index| inverse.assess(&pairs[index], response(index)));
    Ok((pairs, assessments))
}
