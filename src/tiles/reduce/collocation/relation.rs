//! One equation at the sites of a block, in the form that the tiles work with.

use super::layout::{Block, Layout};
use crate::constraint::Partial;
use crate::parallel;
use crate::tiles::basis::{Coefficients, Known, Series, Tables};
use crate::tiles::dense::{add_product, column, column_mut, largest};
use faer::Mat;

/// How a derivative at the sites of a span enters the rows.
#[derive(Clone, PartialEq)]
pub(crate) enum Weight {
    Constant(f64),
    Varying(Vec<f64>),
    Dense(Mat<f64>),
}

impl Weight {
    /// The multiple in a row. For a dense weight, the sum of the magnitudes.
    #[inline]
    pub fn at(&self, row: usize) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Varying(values) => values[row],
            Self::Dense(matrix) => matrix.row(row).norm_l1(),
        }
    }

    /// What a row makes of the constant 1.
    pub fn on_one(&self, row: usize) -> f64 {
        if let Self::Dense(matrix) = self { matrix.row(row).sum() } else { self.at(row) }
    }

    /// The largest magnitude.
    pub fn size(&self) -> f64 {
        match self {
            Self::Constant(value) => value.abs(),
            Self::Varying(values) => largest(values.iter().copied()),
            Self::Dense(matrix) => largest((0..matrix.nrows()).map(|row| self.at(row))),
        }
    }

    /// The mean over the rows.
    pub fn mean(&self) -> f64 {
        match self {
            Self::Varying(values) => values.iter().sum::<f64>() / values.len() as f64,
            _ => self.at(0),
        }
    }

    /// out += scale · weight · values.
    pub fn add_image(&self, scale: f64, values: &[f64], out: &mut [f64]) {
        match self {
            Self::Constant(value) => out.iter_mut().zip(values).for_each(|(out, x)| *out += scale * value * x),
            Self::Varying(own) => out.iter_mut().zip(values).zip(own).for_each(|((out, x), w)| *out += scale * w * x),
            Self::Dense(matrix) => add_product(column_mut(out), scale, matrix.as_ref(), column(values)),
        }
    }

    /// One value for each row, or one for all.
    pub fn of(values: Vec<f64>) -> Self {
        if values.iter().all(|&value| value == values[0]) { Self::Constant(values[0]) } else { Self::Varying(values) }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Dense(a), Self::Dense(b)) => Self::Dense(a + b),
            _ => self.combined(other, |a, b| a + b),
        }
    }

    /// The product, row by row, of two weights that are not dense.
    pub fn times(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a * b)
    }

    fn combined(&self, other: &Self, operation: fn(f64, f64) -> f64) -> Self {
        match (self, other) {
            (Self::Varying(values), other) | (other, Self::Varying(values)) => {
                Self::Varying(values.iter().enumerate().map(|(row, &value)| operation(value, other.at(row))).collect())
            }
            _ => Self::Constant(operation(self.at(0), other.at(0))),
        }
    }

    pub fn scaled(&self, scale: f64) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(scale * value),
            Self::Varying(values) => Self::Varying(values.iter().map(|value| scale * value).collect()),
            Self::Dense(matrix) => Self::Dense(matrix * faer::Scale(scale)),
        }
    }
}

/// A sum of derivatives with their weights, each derivative once.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Form<const D: usize>(pub Vec<(Partial<D>, Weight)>);

impl<const D: usize> Form<D> {
    pub fn add(&mut self, partial: Partial<D>, weight: Weight) {
        let Some((_, known)) = self.0.iter_mut().find(|(own, _)| *own == partial) else {
            return self.0.push((partial, weight));
        };
        *known = known.plus(&weight);
    }

    pub fn scaled(&self, scale: f64) -> Self {
        Self(self.0.iter().map(|(partial, weight)| (*partial, weight.scaled(scale))).collect())
    }

    /// The highest order of a derivative whose weight is not zero.
    pub fn order(&self) -> usize {
        self.0.iter().filter(|(_, weight)| weight.size() > 0.0).map(|(partial, _)| partial.order()).max().unwrap_or(0)
    }

    /// Adds its rows on a series, each times its entry of `scales`, to the matrix from `first_row` on.
    pub fn add_rows(
        &self,
        (series, tables): (&Series<D>, &Tables<D>),
        scales: &[f64],
        (matrix, first_row): (&mut Mat<f64>, usize),
        place: &[usize],
    ) {
        let mut pointwise = Vec::with_capacity(self.0.len());
        for (partial, weight) in &self.0 {
            let Weight::Dense(mixing) = weight else {
                pointwise
                    .push((*partial, scales.iter().enumerate().map(|(row, scale)| scale * weight.at(row)).collect()));
                continue;
            };
            let mut plain = Mat::zeros(mixing.ncols(), series.width());
            series.add_rows(tables, &[(*partial, vec![1.0; mixing.ncols()])], (&mut plain, 0), place);
            let scaled = Mat::from_fn(mixing.nrows(), mixing.ncols(), |row, site| scales[row] * mixing[(row, site)]);
            add_product(matrix.as_mut().subrows_mut(first_row, scales.len()), 1.0, scaled.as_ref(), plain.as_ref());
        }
        series.add_rows(tables, &pointwise, (matrix, first_row), place);
    }
}

/// Σ forms · u = rhs, with one form for each span of its block.
#[derive(Clone)]
pub(crate) struct Relation<const D: usize> {
    pub forms: Vec<Form<D>>,
    /// The terms with a time derivative or the eigenvalue, which `forms` hold too, times the shift. It is empty if
    /// there are none.
    pub mass: Vec<Form<D>>,
    pub rhs: Vec<f64>,
}

impl<const D: usize> Relation<D> {
    pub fn order(&self) -> usize {
        self.forms.iter().map(Form::order).max().unwrap_or(0)
    }
}

/// The relations of each block of a layout.
pub(crate) type Relations<const D: usize> = Vec<Vec<Relation<D>>>;

/// A number for each row of each relation of each block.
pub(crate) type Load = Vec<Vec<Vec<f64>>>;

pub(crate) fn data<const D: usize>(relations: &Relations<D>) -> Load {
    relations.iter().map(|block| block.iter().map(|relation| relation.rhs.clone()).collect()).collect()
}

pub(crate) fn zeros<const D: usize>(relations: &Relations<D>) -> Load {
    relations.iter().map(|block| block.iter().map(|relation| vec![0.0; relation.rhs.len()]).collect()).collect()
}

/// The highest order along each axis in any of the forms.
pub(crate) fn highest_orders<'a, const D: usize>(forms: impl Iterator<Item = &'a Form<D>>) -> [usize; D] {
    let orders = forms.flat_map(|form| &form.0).map(|(partial, _)| partial.orders);
    orders.fold([0; D], |most, orders| std::array::from_fn(|axis| most[axis].max(orders[axis])))
}

/// Subtracts from a block's rows the chosen forms of a function.
pub(crate) fn subtract<const D: usize>(
    layout: &Layout<D>,
    (block, relations): (&Block<D>, &[Relation<D>]),
    choose: fn(&Relation<D>) -> &[Form<D>],
    function: &Coefficients,
    rows: &mut [Vec<f64>],
) {
    for (index, span) in block.spans.iter().enumerate() {
        let forms = || relations.iter().map(|relation| choose(relation).get(index));
        if function[span.tile].is_empty() || forms().all(|form| form.is_none()) {
            continue;
        }
        let series = &layout.series[span.tile];
        let tables = series.tables(&span.sites, highest_orders(forms().flatten()));
        let mut known: Vec<(Partial<D>, Vec<f64>)> = Vec::new();
        for (form, rows) in forms().zip(rows.iter_mut()) {
            for (partial, weight) in form.iter().flat_map(|form| &form.0) {
                let place = known.iter().position(|(own, _)| own == partial).unwrap_or_else(|| {
                    known.push((*partial, series.values(&tables, *partial, &function[span.tile])));
                    known.len() - 1
                });
                weight.add_image(-1.0, &known[place].1, rows);
            }
        }
    }
}

/// The load less the chosen forms of a function.
pub(crate) fn less<const D: usize>(
    layout: &Layout<D>,
    relations: &Relations<D>,
    choose: fn(&Relation<D>) -> &[Form<D>],
    function: &Coefficients,
    mut load: Load,
) -> Load {
    parallel::for_each_mut(&mut load, &|block, rows| {
        subtract(layout, (&layout.blocks[block], &relations[block]), choose, function, rows)
    });
    load
}

/// What a function leaves of the load.
pub(crate) fn defect<const D: usize>(
    layout: &Layout<D>,
    relations: &Relations<D>,
    function: &Coefficients,
    load: Load,
) -> Load {
    less(layout, relations, |relation| &relation.forms, function, load)
}

/// Adds to the load `scale` times the chosen forms of a function that need not live on this mesh.
pub(crate) fn add_known<const D: usize>(
    layout: &Layout<D>,
    relations: &Relations<D>,
    choose: fn(&Relation<D>) -> &[Form<D>],
    (scale, function): (f64, &dyn Known<D>),
    load: &mut Load,
) {
    parallel::for_each_mut(load, &|index, rows| {
        let (block, relations) = (&layout.blocks[index], &relations[index]);
        for (relation, rows) in relations.iter().zip(rows) {
            for (span, form) in block.spans.iter().zip(choose(relation)) {
                for (partial, weight) in &form.0 {
                    weight.add_image(scale, &function.values(span.tile, *partial, &span.sites), rows);
                }
            }
        }
    });
}
