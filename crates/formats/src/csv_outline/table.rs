//! Finding the columns of coordinates in a table.

use super::labels::{Label, Labels, heading};
use super::notes::{is_title, starts_notes};
use super::number::{Number, decimal_mark};
use crate::text::excerpt;
use crate::warnings::{Kind, Warnings};
use ssem_base::{Error, Result};
use ssem_geometry::MOST_SEGMENTS;

const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', ' '];
const MOST_COLUMNS: usize = 1000;
/// The layout is worked out from this many rows.
const SAMPLE: usize = 2000;

const AXIS_WORDS: [&[&str]; 2] =
    [&["x", "easting", "east", "rechtswert", "xcoord", "х"], &["y", "northing", "north", "hochwert", "ycoord", "у"]];
const LOOP_WORDS: [&str; 8] = ["loop", "ring", "contour", "outline", "part", "polygon", "path", "hole"];

const TITLES: Kind = Kind("took # row{s} with numbers, above the points, for a title", "");
const TEXT: Kind = Kind("left out # row{s} of text or totals among the points", "");
const NOTES: Kind = Kind("left out # row{s} of notes below the points", "");

/// A row that holds a point.
pub(super) struct Row {
    pub point: [f64; 2],
    pub line: usize,
    pub before: Gap,
    /// Whether a column that is not known to number the loops takes a new value here.
    pub label: Option<Label>,
}

/// What comes between a point and the one before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Gap {
    Nothing,
    /// An empty row or a title, which may or may not start a loop.
    Blank,
    /// A new value in the column that numbers the loops.
    NewLoop,
}

/// Splits lines into cells. A quoted cell does not run past its line, so a stray quote in a title swallows nothing.
pub(super) struct Splitter(csv_core::Reader, char);

impl Splitter {
    pub fn new(delimiter: char) -> Self {
        Self(csv_core::ReaderBuilder::new().delimiter(delimiter as u8).build(), delimiter)
    }

    pub fn cells(&mut self, line: &str) -> Vec<String> {
        let tidy = |cell: &str| {
            cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}')).to_owned()
        };
        let mut cells: Vec<_> = if self.1 == ' ' {
            line.split_ascii_whitespace().take(MOST_COLUMNS).map(tidy).collect()
        } else if line.contains('"') {
            let (mut output, mut ends) = (vec![0; line.len()], vec![0; MOST_COLUMNS]);
            self.0.reset();
            let (_, _, written, count) = self.0.read_record(line.as_bytes(), &mut output, &mut ends);
            let starts = [0].into_iter().chain(ends[..count].iter().copied());
            let spans = starts.zip(ends[..count].iter().copied().chain([written]));
            spans.map(|(from, to)| tidy(&String::from_utf8_lossy(&output[from..to]))).collect()
        } else {
            line.split(self.1).take(MOST_COLUMNS).map(tidy).collect()
        };
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
}

fn numeric_columns(cells: &[String]) -> Vec<usize> {
    (0..cells.len()).filter(|&column| Number::parse(&cells[column]).is_some()).collect()
}

pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with(['%', '!'])
        || line.starts_with("//")
        || (line.starts_with('#') && !line.contains(['!', '?']) && !line.starts_with("#N/A"))
}

/// The delimiter that finds two numbers in the most rows, and then the least text among them.
pub(super) fn delimiter(lines: &[(usize, &str)]) -> char {
    let merit = |&delimiter: &char| {
        let mut splitter = Splitter::new(delimiter);
        let rows = lines.iter().take(200).map(|(_, line)| splitter.cells(line));
        let counts = rows.map(|cells| (numeric_columns(&cells).len(), cells)).filter(|(numbers, _)| *numbers >= 2);
        counts.fold((0, 0), |(rows, text), (numbers, cells)| {
            (rows + 1, text + numbers as isize - cells.iter().filter(|cell| !cell.is_empty()).count() as isize)
        })
    };
    DELIMITERS.into_iter().rev().max_by_key(merit).unwrap_or(',')
}

struct Layout {
    /// The columns of x and y.
    axes: [usize; 2],
    loops: Option<usize>,
    /// The index among the sampled rows of the first that can hold a point.
    first: usize,
    /// The number of cells that a point may have.
    width: usize,
}

fn at_line(line: usize, fault: String) -> Error {
    Error::Invalid(format!("line {line}: {fault}"))
}

/// The layout that a row of headings declares, if there is one that fits the columns of numbers.
fn declared(
    rows: &[(usize, Vec<String>)],
    numeric: &[usize],
    width: usize,
    is_spaced: bool,
    counts_rows: bool,
) -> Result<Option<Layout>> {
    for (index, (line, cells)) in rows.iter().enumerate().rev() {
        let headings: Vec<_> = cells.iter().map(|cell| heading(cell)).collect();
        let headed = |words: &[&str]| -> Vec<_> {
            (0..cells.len()).filter(|&column| headings[column].0.iter().any(|word| words.contains(&&**word))).collect()
        };
        let [xs, ys] = AXIS_WORDS.map(headed);
        if xs.is_empty()
            && ys.is_empty()
            && cells.len() == width
            && !headed(&["theta", "phi", "angle", "θ", "φ", "lat", "latitude"]).is_empty()
        {
            return Err(at_line(*line, "a column holds angles: convert the points to lengths, headed x and y".into()));
        }
        // Headings stand over their columns, unless this is a title, or their words were split at spaces.
        let is_aligned = cells.len() >= width && !is_spaced && cells.iter().filter(|cell| !cell.is_empty()).count() > 1;
        let (Some(&x), Some(&y)) = (xs.first(), ys.first()) else {
            if is_aligned && index + 1 == rows.len() && xs.len() + ys.len() == 1 && counts_rows {
                return Err(at_line(*line, "only one column is headed x or y: give both".into()));
            }
            continue;
        };
        if x == y || !(is_aligned || (numeric.contains(&x) && numeric.contains(&y))) {
            continue;
        }
        // R leaves out the heading of its row numbers, and decimal commas make more columns than headings.
        if numeric.iter().any(|&column| column >= cells.len()) {
            continue;
        }
        if [&xs, &ys].iter().any(|columns| columns.iter().filter(|column| numeric.contains(column)).count() > 1) {
            return Err(at_line(
                *line,
                "several columns are headed x or y: keep one of each, with the loops one below another".into(),
            ));
        }
        if let (Some(first), Some(second)) = (&headings[x].1, &headings[y].1)
            && first != second
        {
            let [first, second] = [first, second].map(|unit| excerpt(unit));
            return Err(at_line(*line, format!("x is in {first} and y in {second}: give both in one unit")));
        }
        let loops = headed(&LOOP_WORDS).into_iter().find(|&column| {
            ![x, y].contains(&column) && !headed(&["point", "vertex", "index", "ind"]).contains(&column)
        });
        return Ok(Some(Layout { axes: [x, y], loops, first: index + 1, width: width.max(cells.len()) }));
    }
    Ok(None)
}

/// The layout that the numbers suggest: besides x and y there may be a count of the points, a count of the loops, and a
/// constant height.
fn inferred(rows: &[&(usize, Vec<String>)], mut numeric: Vec<usize>, first: usize) -> Result<Layout> {
    let column = |column: usize| rows.iter().map(move |row| &row.1[column]);
    let mut loops = None;
    while numeric.len() > 2 {
        let counts = whole_numbers(rows, numeric[0]);
        let runs = || counts.chunk_by(|a, b| a == b);
        let steps = || counts.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
        let last = numeric[numeric.len() - 1];
        if column(last).all(|cell| *cell == rows[0].1[last]) {
            numeric.pop();
        } else if !counts.is_empty() && steps().all(|step| step >= 0) && runs().rev().skip(1).all(|run| run.len() >= 3)
        {
            loops = Some(numeric.remove(0));
        } else if is_count(&counts) {
            numeric.remove(0);
        } else {
            return Err(at_line(
                rows[0].0,
                format!(
                    "there are {} columns of numbers: head two of them x and y, and if commas are decimal, separate the columns by semicolons",
                    numeric.len()
                ),
            ));
        }
    }
    Ok(Layout { axes: [numeric[0], numeric[1]], loops, first, width: rows[0].1.len() })
}

/// A column, if it holds only whole numbers.
fn whole_numbers(rows: &[&(usize, Vec<String>)], column: usize) -> Vec<i64> {
    rows.iter().map(|row| row.1[column].parse().ok()).collect::<Option<_>>().unwrap_or_default()
}

/// Whether the numbers count up or down from row to row, perhaps afresh for each loop.
fn is_count(counts: &[i64]) -> bool {
    [1, -1].into_iter().any(|sense: i64| {
        let steps = || counts.windows(2).map(|pair| (pair[1].saturating_sub(pair[0]).saturating_mul(sense), pair[1]));
        2 * steps().filter(|&(step, _)| step == 1).count() >= counts.len().max(1)
            && steps().all(|(step, to)| step >= 0 || to == counts[0])
    })
}

fn magnitude(cell: &str) -> f64 {
    Number::parse(cell).and_then(|number| number.value(Some('.'))).map_or(0.0, f64::abs)
}

fn layout(rows: &[(usize, Vec<String>)], delimiter: char, warnings: &mut Warnings) -> Result<Layout> {
    let patterns: Vec<_> = rows.iter().map(|(_, cells)| numeric_columns(cells)).collect();
    let mut sorted: Vec<_> = patterns.iter().filter(|pattern| pattern.len() >= 2).collect();
    sorted.sort();
    let Some(usual) = sorted.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map(|same| same[0]) else {
        return Err(Error::Invalid(
            "no row holds two numbers: give the x and y of one point on each row, without units".into(),
        ));
    };
    let mut alike: Vec<_> =
        rows.iter().zip(&patterns).filter(|(_, pattern)| *pattern == usual).map(|(row, _)| row).collect();
    // A title may start with two numbers, as `63 412 smoothed` does. No point has words after it, then.
    let is_bare = |row: &&(usize, Vec<String>)| row.1.len() == usual[usual.len() - 1] + 1;
    if delimiter == ' ' && alike.len() > 3 && !is_bare(&alike[0]) && alike[1..].iter().all(is_bare) {
        let size =
            |row: &&(usize, Vec<String>)| usual.iter().map(|&column| magnitude(&row.1[column])).fold(0.0, f64::max);
        if size(&alike[0]) > 2.0 * alike[1..].iter().map(size).fold(0.0, f64::max) {
            alike.remove(0);
        }
    }
    let first = rows.partition_point(|row| row.0 < alike[0].0);
    let width = alike[0].1.len();
    let counts_rows = usual.len() == 2 && is_count(&whole_numbers(&alike, usual[0]));
    if let Some(layout) = declared(&rows[..first], usual, width, delimiter == ' ', counts_rows)? {
        return Ok(layout);
    }
    let mut layout = inferred(&alike, usual.clone(), first)?;
    // A row just above that is partly numbers is a mistyped point, unless it is headed like a data frame: `,0,1`.
    let has_number = |index: usize| {
        let cells = &rows[index].1;
        cells.len() >= width
            && layout.axes.iter().any(|axis| patterns[index].contains(axis))
            && cells[..] != ["", "0", "1"]
    };
    // MSES starts an aerofoil with the four edges of its grid.
    let is_box = |index: usize| {
        delimiter == ' ' && width == 2 && index + 1 == first && patterns[index].starts_with(&[0, 1, 2, 3])
    };
    let is_point = |&index: &usize| {
        has_number(index) && !is_box(index) && !is_title(&rows[index].1, layout.axes, delimiter == ' ')
    };
    layout.first = (0..first).rev().take_while(is_point).last().unwrap_or(first);
    // A title with one number, such as `NACA 0012`, is too plain to mention.
    for index in (0..layout.first).filter(|&index| layout.axes.iter().all(|axis| patterns[index].contains(axis))) {
        warnings.add(TITLES, || format!("line {}", rows[index].0));
    }
    Ok(layout)
}

/// The points of a table, in order.
pub(super) fn rows(text: &str, warnings: &mut Warnings) -> Result<Vec<Row>> {
    let lines = || (1..).zip(text.lines());
    let filled = lines().filter(|(_, line)| line.contains(char::is_alphanumeric));
    let sample: Vec<_> = filled.take(SAMPLE).collect();
    let delimiter = delimiter(&sample.iter().copied().filter(|(_, line)| !is_comment(line)).collect::<Vec<_>>());
    let mut splitter = Splitter::new(delimiter);
    // NumPy writes its headings as a comment.
    let is_heading = |line: &str| !line.contains(|c: char| c.is_ascii_digit());
    let sample = sample.into_iter().filter(|(_, line)| !is_comment(line) || is_heading(line));
    let sample: Vec<_> = sample.map(|(number, line)| (number, splitter.cells(line.trim_start_matches("# ")))).collect();
    let Layout { axes, loops, first, width } = layout(&sample, delimiter, warnings)?;
    let headings = first.checked_sub(1).map_or(&[][..], |above| &sample[above].1);
    let others = (0..width).filter(|column| !axes.contains(column) && Some(*column) != loops);
    let mut labels = Labels::new(others, headings);
    let mut cells_of = |content: &str| if is_comment(content) { Vec::new() } else { splitter.cells(content) };
    // Notes can only come after the last row that is a point and nothing more.
    let is_plain = |cells: Vec<String>| {
        cells.len() <= width
            && axes.iter().all(|&axis| cells.get(axis).is_some_and(|cell| Number::parse(cell).is_some()))
    };
    let last = text.lines().count() - text.lines().rev().take_while(|content| !is_plain(cells_of(content))).count();
    let mut in_notes = false;

    let (mut points, mut gap, mut label) = (Vec::new(), Gap::Nothing, String::new());
    for (line, content) in lines().skip(sample[first].0 - 1) {
        let cells = cells_of(content);
        if line > last && !points.is_empty() && !cells.is_empty() {
            let is_point = axes.iter().all(|&axis| cells.get(axis).is_some_and(|cell| Number::parse(cell).is_some()));
            in_notes |= (!is_point || gap == Gap::Blank) && starts_notes(&cells, axes, width, gap == Gap::Blank);
            if in_notes {
                warnings.add(NOTES, || format!("line {line}"));
                continue;
            }
        }
        let texts = axes.map(|column| cells.get(column).map_or("", |cell| cell));
        let is_total = cells
            .first()
            .is_some_and(|cell| ["total", "sum", "mean"].iter().any(|word| cell.eq_ignore_ascii_case(word)));
        match texts.map(Number::parse) {
            _ if is_total => warnings.add(TEXT, || format!("line {line}")),
            [Some(_), Some(_)]
                if delimiter == ',' && cells.get(width).is_some_and(|cell| Number::parse(cell).is_some()) =>
            {
                return Err(at_line(
                    line,
                    "there are more numbers than on the other rows: if a comma is decimal, make it a point".into(),
                ));
            }
            [Some(x), Some(y)] => {
                if let Some(own) =
                    loops.and_then(|column| cells.get(column)).filter(|own| !own.is_empty() && **own != label)
                {
                    (gap, label) = (Gap::NewLoop, own.clone());
                }
                labels.add(points.len(), line, &cells);
                points.push((line, std::mem::replace(&mut gap, Gap::Nothing), [x, y]));
            }
            [None, None]
                if separates(&cells, texts) || (points.is_empty() && !texts[0].starts_with(char::is_numeric)) =>
            {
                if !points.is_empty() && !cells.is_empty() && !are_headings(texts) && !is_break(texts) {
                    warnings.add(TEXT, || format!("line {line}"));
                }
                gap = Gap::Blank;
            }
            [x, _] => {
                let (name, text) = if x.is_none() { ("x", texts[0]) } else { ("y", texts[1]) };
                let found = if text.is_empty() {
                    "missing".into()
                } else {
                    format!("`{}`, which is not a number", excerpt(text))
                };
                return Err(at_line(line, format!("{name} is {found}: correct or remove the row")));
            }
        }
        if points.len() > MOST_SEGMENTS {
            return Err(Error::TooLarge(format!("there are more than {MOST_SEGMENTS} points: thin them out")));
        }
    }
    let decimal = decimal_mark(points.iter().flat_map(|point| point.2), delimiter);
    let row = |(line, before, [x, y]): (usize, Gap, [Number; 2])| match (x.value(decimal), y.value(decimal)) {
        (Some(x), Some(y)) => Ok(Row { point: [x, y], line, before, label: None }),
        _ => Err(at_line(
            line,
            format!(
                "in `{}` it is ambiguous whether a mark is decimal or groups thousands: save the numbers without grouping, and with a decimal point or more digits",
                excerpt(text.lines().nth(line - 1).unwrap_or_default())
            ),
        )),
    };
    let mut rows = points.into_iter().map(row).collect::<Result<Vec<_>>>()?;
    for (point, label) in labels.changes(rows.len()) {
        rows[point].label = rows[point].label.max(Some(label));
    }
    Ok(rows)
}

/// Whether a row without coordinates is empty, a title, the headings again, or MATLAB's `NaN, NaN`, rather than a point
/// that was lost.
fn separates(cells: &[String], texts: [&str; 2]) -> bool {
    let is_title = cells.iter().filter(|cell| !cell.is_empty()).count() == 1
        && !cells.concat().starts_with(|c: char| c.is_ascii_digit() || "+-.(".contains(c));
    let is_prose = cells.iter().all(|cell| !cell.contains(|c: char| c.is_ascii_digit() || "#/?".contains(c)))
        && texts[0] != texts[1];
    texts == [""; 2] || are_headings(texts) || is_title || is_prose || is_break(texts)
}

fn are_headings(texts: [&str; 2]) -> bool {
    (0..2).all(|axis| heading(texts[axis]).0.iter().any(|word| AXIS_WORDS[axis].contains(&&**word)))
}

fn is_break(texts: [&str; 2]) -> bool {
    texts.iter().all(|text| text.eq_ignore_ascii_case("nan"))
}
