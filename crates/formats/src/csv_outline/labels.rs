//! Columns that may tell loops apart, whatever they are headed.

/// Headings of columns that usually name the parts of one loop, or give its height.
const SIDE_WORDS: [&str; 11] =
    ["side", "edge", "surface", "face", "boundary", "bc", "condition", "segment", "wall", "z", "height"];

/// A loop has at least this many points.
const LEAST_RUN: usize = 3;

/// A column may change this many times more than its points allow loops, by slips in its values.
const MOST_SLIPS: usize = 4;

/// Follows the columns other than the coordinates, for those whose value stays the same over runs of points.
pub(super) struct Labels(Vec<Column>);

struct Column {
    index: usize,
    names_sides: bool,
    /// The first point of each run, its value, and its line.
    runs: Vec<(usize, String, usize)>,
}

impl Labels {
    pub fn new(columns: impl Iterator<Item = usize>, headings: &[String]) -> Self {
        let is_side = |cell: &String| heading(cell).0.iter().any(|word| SIDE_WORDS.contains(&&**word));
        let column =
            |index: usize| Column { index, names_sides: headings.get(index).is_some_and(is_side), runs: Vec::new() };
        Self(columns.map(column).collect())
    }

    /// Takes the cells of the point with this number. An empty one goes on with the value above.
    pub fn add(&mut self, point: usize, line: usize, cells: &[String]) {
        self.0.retain_mut(|column| {
            let own = cells.get(column.index).filter(|cell| !cell.is_empty()).map(|cell| cell.to_lowercase());
            let is_new = |own: &String| column.runs.last().is_none_or(|run| run.1 != *own);
            column.runs.extend(own.filter(is_new).map(|own| (point, own, line)));
            column.runs.len() <= point / LEAST_RUN + MOST_SLIPS
        });
    }

    /// The points, of `count`, at which a label changes.
    pub fn changes(&self, count: usize) -> impl Iterator<Item = (usize, Label)> {
        self.0.iter().flat_map(move |column| column.changes(count))
    }
}

impl Column {
    /// None, if any run is too short for a loop. A value that stands alone is taken for a slip, and passed over.
    fn changes(&self, count: usize) -> Vec<(usize, Label)> {
        let ends = self.runs.iter().skip(1).map(|run| run.0).chain([count]);
        let (slips, mut runs): (Vec<_>, Vec<_>) = self.runs.iter().zip(ends).partition(|(run, end)| end - run.0 == 1);
        runs.dedup_by_key(|(run, _)| &run.1);
        let starts: Vec<_> = runs.iter().skip(1).map(|(run, _)| run.0).collect();
        let edges = [&[0], &starts[..], &[count]].concat();
        if edges.windows(2).any(|pair| pair[1] - pair[0] < LEAST_RUN) {
            return Vec::new();
        }
        let label = match (self.names_sides, slips.first()) {
            (_, Some((slip, _))) => Label::Slipped(slip.2),
            (true, None) => Label::Side,
            (false, None) => Label::Any,
        };
        starts.into_iter().map(|point| (point, label)).collect()
    }
}

/// What is known of a column that takes a new value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Label {
    /// Its heading says that it names sides.
    Side,
    /// One of its values stands alone: on this line.
    Slipped(usize),
    Any,
}

/// The words of a heading in lower case, and its unit if that is in brackets.
pub(super) fn heading(cell: &str) -> (Vec<String>, Option<String>) {
    let (name, unit) = cell.split_once(['(', '[']).map_or((cell, None), |(name, unit)| (name, Some(unit)));
    let words = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase);
    (words.collect(), unit.map(|unit| unit.trim_matches([')', ']', ' ']).to_lowercase()))
}
