//! `[shapes]` and `domain`.

use super::derived::{known, order, pattern, point, sources, swept};
use super::document::{Entry, Item, Table};
use super::error::{Result, Span, unknown};
use super::expression::{Binary, Form, Graph, Id, Operator, Syntax, Tape, Uses};
use super::exterior::{self, Exterior};
use super::folder::Folder;
use super::inequality::{Set, ranges, value_at};
use super::language::Scope;
use super::sides::{self, PREFIX};
use crate::formats::{Import, ReadOptions};
use crate::geometry::{Ball, Bounds, Cuboid, Curve, Cylinder, Domain, Ellipsoid, Implicit, Polygon, Shape, Side};
use std::array::from_fn;
use std::collections::BTreeMap;

/// Each type of shape, its dimension unless its keys decide that, and its keys.
const TYPES: [(&str, usize, &[&str]); 15] = [
    ("interval", 1, &["type", "min", "max"]),
    ("rectangle", 2, &["type", "min", "max"]),
    ("cuboid", 3, &["type", "min", "max"]),
    ("disc", 2, &["type", "center", "radius"]),
    ("ball", 3, &["type", "center", "radius"]),
    ("ellipse", 2, &["type", "center", "radii"]),
    ("ellipsoid", 3, &["type", "center", "radii"]),
    ("cylinder", 3, &["type", "from", "to", "radius"]),
    ("polygon", 2, &["type", "points"]),
    ("curve", 2, &["type", "x", "y"]),
    ("implicit", 0, &["type", "inside", "min", "max"]),
    ("file", 0, &["type", "path", "smooth", "layers", "unit"]),
    ("extrude", 3, &["type", "of", "from", "to", "along"]),
    ("revolve", 3, &["type", "of", "about", "angle"]),
    ("pattern", 0, &["type", "of", "count", "move", "turn", "about", "center"]),
];

/// Other words for a type, which are likelier meant than the nearest spelling.
const SYNONYMS: [(&str, &str); 6] = [
    ("circle", "disc"),
    ("sphere", "ball"),
    ("square", "rectangle"),
    ("cube", "cuboid"),
    ("box", "cuboid"),
    ("line", "interval"),
];

/// The type, dimension and keys of a shape.
fn describe(entry: &Entry) -> Result<(&'static str, usize, Table<'_>)> {
    entry.misplaced().map_or(Ok(()), Err)?;
    let Some(kind) = entry.item.entries()?.iter().find(|key| key.key == "type").map(|key| &key.item) else {
        return Err(entry.span.mistake("this shape has no `type`: add one, such as type = \"disc\""));
    };
    if let Some((word, meant)) = SYNONYMS.iter().find(|(word, _)| kind.text().is_ok_and(|text| text == *word)) {
        return Err(kind.span.mistake(format!("unknown type of shape `{word}`: did you mean `{meant}`?")));
    }
    let (name, dimension, keys) = TYPES[kind.choice("type of shape", &TYPES.map(|(name, ..)| name))?];
    let table = entry.item.table(keys)?;
    let dimension = match name {
        "implicit" => table.require("min")?.members().len().clamp(1, 3),
        "ball" => table.require("center")?.members().len().clamp(1, 3),
        "file" => {
            let path = table.require("path")?.text()?.trim().to_lowercase();
            2 + usize::from([".stl", ".step", ".stp", ".p21"].iter().any(|ending| path.ends_with(ending)))
        }
        _ => dimension,
    };
    Ok((name, dimension, table))
}

/// The dimension of each shape.
fn dimensions(entries: &[Entry]) -> Result<Vec<usize>> {
    let mut dimensions = entries.iter().map(|entry| Ok(describe(entry)?.1)).collect::<Result<Vec<_>>>()?;
    for index in order(entries)? {
        if dimensions[index] == 0 {
            let of = describe(&entries[index])?.2.require("of")?;
            let wrong =
                || of.span.mistake(unknown("shape", of.text().unwrap_or(""), entries.iter().map(|own| &*own.key)));
            dimensions[index] = dimensions[*sources(&entries[index], entries).first().ok_or_else(wrong)?];
        }
    }
    Ok(dimensions)
}

/// The dimension that all the shapes share, apart from the sections of solids.
pub(super) fn dimension(file: Table) -> Result<usize> {
    let entries = file.section("shapes")?;
    if entries.is_empty() {
        let example = "plate = { type = \"disc\", center = [0, 0], radius = 1 }";
        return Err(file.span.mistake(format!("there are no shapes: add [shapes], with one such as {example}")));
    }
    let is_swept = |entry: &Entry| matches!(describe(entry), Ok(("extrude" | "revolve", ..)));
    let (dimensions, swept) = (dimensions(entries)?, entries.iter().position(is_swept));
    let (first, dimension) = (&entries[swept.unwrap_or(0)], dimensions[swept.unwrap_or(0)]);
    for (entry, own) in entries.iter().zip(dimensions) {
        if own != dimension && !(own == 2 && swept.is_some()) {
            let (name, other) = (&entry.key, &first.key);
            let message = format!("`{name}` has dimension {own} and `{other}` has {dimension}: make them agree");
            return Err(entry.span.mistake(message));
        }
    }
    Ok(dimension)
}

/// Every number and formula in `[shapes]`, and every point of `[sides]`, as evaluated. Shapes with the same recipe are the same.
pub(super) fn recipe(file: Table, scope: &mut Scope) -> Result<Vec<Tape>> {
    let mut recipe = Vec::new();
    for shape in file.section("shapes")? {
        for Entry { key, item, .. } in shape.item.entries()? {
            for item in item.members().iter().flat_map(Item::members) {
                let id = match key.as_str() {
                    "type" | "path" | "smooth" | "layers" | "unit" | "of" | "along" => continue,
                    "about"
                        if shape.item.entries()?.iter().any(|own| own.key == "about" && own.item.text().is_ok()) =>
                    {
                        continue;
                    }
                    "x" | "y" => scope.along_curve(item)?,
                    "inside" => scope.condition(item, Uses::POSITION)?,
                    _ => scope.constant(item).map(|number| scope.graph.number(number))?,
                };
                recipe.push(Tape::new(&scope.graph, &[id]));
            }
        }
    }
    for coordinate in sides::marks(file, scope, dimension(file)?)?.into_iter().flat_map(|mark| mark.point) {
        let id = scope.graph.number(coordinate);
        recipe.push(Tape::new(&scope.graph, &[id]));
    }
    Ok(recipe)
}

/// Shapes of one dimension, by name.
#[derive(Clone)]
struct Library<const D: usize> {
    shapes: BTreeMap<String, Shape<D>>,
    /// The names of those of the other dimension.
    others: Vec<String>,
}

impl<const D: usize> Library<D> {
    fn new() -> Self {
        Self { shapes: BTreeMap::new(), others: Vec::new() }
    }
}

/// The named shapes of a problem, and the domain that they make.
#[derive(Clone)]
pub(super) struct Shapes<const D: usize> {
    named: Library<D>,
    pub domain: Shape<D>,
    pub bounds: Bounds<D>,
    sides: Vec<Side>,
    /// The sides that are given by `where`. Each model compiles them anew.
    pub tests: BTreeMap<String, (Id, Span)>,
    /// Where the domain is written.
    pub span: Span,
    /// What the readers of files left out or mended.
    pub warnings: Vec<String>,
    /// How the domain is closed off, if it is unbounded.
    pub exterior: Option<Exterior>,
    /// The values that they were made from.
    pub recipe: Vec<Tape>,
}

impl<const D: usize> Shapes<D> {
    pub fn read(file: Table, scope: &mut Scope, folder: &Folder) -> Result<Self> {
        let (entries, mut warnings) = (file.section("shapes")?, Vec::new());
        let (mut named, mut sections, dimensions) = (Library::new(), Library::<2>::new(), dimensions(entries)?);
        for index in order(entries)? {
            let entry = &entries[index];
            if dimensions[index] == D {
                add(entry, &mut named, &sections, scope, folder, &mut warnings)?;
                sections.others.push(entry.key.clone());
            } else {
                add(entry, &mut sections, &Library::new(), scope, folder, &mut warnings)?;
                named.others.push(entry.key.clone());
            }
        }
        let exterior = exterior::enclose(file, scope, &mut named.shapes)?;
        let used: Vec<_> = entries.iter().flat_map(|entry| sources(entry, entries)).collect();
        let is_free = |index: &usize| dimensions[*index] == D && !used.contains(index);
        let entries: Vec<_> = (0..entries.len()).filter(is_free).map(|index| &entries[index]).collect();
        let (domain, span) = match (file.get("domain"), &entries[..]) {
            (Some(item), _) => (combine(&named, item)?, &item.span),
            (None, [only]) => (named.shapes[&only.key].clone(), &only.span),
            (None, []) => return Err(file.span.mistake("there is no `domain`: add one above the first [table]")),
            (None, _) => {
                let (a, b) = (&entries[0].key, &entries[1].key);
                return Err(entries[1].span.mistake(format!(
                    "there are several shapes and no `domain`: add one above the first [table], such as \
                     domain = \"{a} - {b}\""
                )));
            }
        };
        let marks = sides::marks(file, scope, D)?;
        let points: Vec<_> = marks.iter().map(|mark| (mark.name.clone(), from_fn(|axis| mark.point[axis]))).collect();
        let domain = if D == 3 || !marks.is_empty() { domain.with_faces(&points) } else { domain };
        let bounds = domain.bounds().map_err(|error| span.blame(error))?;
        for (mark, (_, point)) in marks.iter().zip(points) {
            domain.cached()?.face_near(point).map_err(|error| mark.span.blame(error))?;
        }
        Ok(Self {
            named,
            sides: domain.sides()?,
            tests: BTreeMap::new(),
            domain,
            bounds,
            span: span.clone(),
            warnings,
            exterior,
            recipe: recipe(file, scope)?,
        })
    }

    pub fn get(&self, name: &str, span: &Span) -> Result<Shape<D>> {
        find(&self.named, name, span)
    }

    /// Whether the domain goes on beyond its box, in the library's own solution.
    pub fn is_reduced(&self) -> bool {
        self.exterior.as_ref().is_some_and(|own| own.closure == exterior::Closure::Sources)
    }

    /// The names that stand for all of the boundary but infinity; none if the domain is bounded.
    pub fn finite_sides(&self) -> Vec<String> {
        self.named.shapes.keys().filter(|_| self.exterior.is_some()).cloned().collect()
    }

    /// The union of a list of set expressions.
    pub fn set(&self, item: &Item) -> Result<Shape<D>> {
        combine(&self.named, item)
    }

    /// What some names stand for together: the full names of sides, and the condition of those given by `where`.
    pub fn places(&self, names: &[(String, Span)], graph: &mut Graph) -> Result<(Vec<String>, Option<Id>)> {
        let (mut sides, mut either) = (Vec::new(), None);
        for (name, span) in names {
            match self.tests.get(name) {
                Some(&(test, _)) => either = Some(either.map_or(test, |known| graph.binary(Binary::Or, known, test))),
                None => sides.extend(self.sides(name, span)?),
            }
        }
        Ok((sides, either))
    }

    /// A condition in which a comparison holds to the rounding of a point of the boundary.
    pub fn tolerant(&self, graph: &mut Graph, condition: Id) -> Id {
        let offset = self.bounds.center().iter().fold(0.0_f64, |far, x| far.max(x.abs()));
        graph.tolerant(condition, D, 1e-13 * self.bounds.size() + 2.0 * f64::EPSILON * offset)
    }

    /// The full names of the sides that a name stands for: a shape, a side of one, or that side of any.
    pub fn sides(&self, name: &str, span: &Span) -> Result<Vec<String>> {
        if self.exterior.is_some() && name == exterior::INFINITY {
            return Ok(vec![name.to_owned()]);
        }
        let is_shape =
            |name: &str| self.named.shapes.contains_key(name) || self.named.others.iter().any(|own| own == name);
        let is_full = |full: &str| is_shape(full) || full.match_indices('.').any(|(dot, _)| is_shape(&full[..dot]));
        let mut all: Vec<&str> = self.sides.iter().flat_map(|side| &side.names).map(String::as_str).collect();
        all.sort_unstable();
        all.dedup();
        if let Some(own) = all.iter().find(|full| full.strip_prefix(PREFIX) == Some(name)) {
            return Ok(vec![(*own).to_owned()]);
        }
        let own: Vec<&str> = all.iter().filter_map(|full| full.strip_prefix(PREFIX)).collect();
        if all.contains(&name) {
            let meant = |full: &str| {
                full == name || !is_full(name) && full.strip_suffix(name).is_some_and(|s| s.ends_with('.'))
            };
            return Ok(all.into_iter().filter(|full| is_full(full) && meant(full)).map(str::to_owned).collect());
        }
        all.retain(|full| is_full(full));
        all.extend(own.into_iter().chain(self.tests.keys().map(String::as_str)));
        let (shape, _) = name.split_once('.').unwrap_or((name, ""));
        let own_sides = self.named.shapes.get(shape).and_then(|shape| shape.sides().ok()).unwrap_or_default();
        Err(span.mistake(match own_sides.iter().any(|side| side.is(name)) {
            true => format!(
                "`{name}` matches nothing, because none of it is on the boundary of the domain: check `domain`, or use \
                 one of {}",
                all[..all.len().min(40)].join(", ")
            ),
            false => unknown("shape or side", name, all),
        }))
    }
}

fn find<const D: usize>(named: &Library<D>, name: &str, span: &Span) -> Result<Shape<D>> {
    if named.others.iter().any(|other| other == name) {
        let cause =
            if D == 3 { "a plane shape, where a solid belongs" } else { "a solid, where a plane shape belongs" };
        return Err(span.mistake(format!("`{name}` is {cause}: `extrude` and `revolve` make a solid of a plane shape")));
    }
    let all = named.shapes.keys().map(String::as_str);
    named.shapes.get(name).cloned().ok_or_else(|| span.mistake(unknown("shape", name, all)))
}

fn combine<const D: usize>(named: &Library<D>, item: &Item) -> Result<Shape<D>> {
    let mut union: Option<Shape<D>> = None;
    for item in item.members() {
        let shape = match named.shapes.get(item.text()?) {
            Some(shape) => shape.clone(),
            None => evaluate(named, &item.syntax()?, item)?,
        };
        union = Some(union.map_or_else(|| shape.clone(), |union| union.union(&shape)));
    }
    union.ok_or_else(|| item.span.mistake("this list is empty: name a shape"))
}

fn evaluate<const D: usize>(named: &Library<D>, syntax: &Syntax, item: &Item) -> Result<Shape<D>> {
    let span = || item.within(syntax.range.clone());
    let wrong = || span().mistake("expected shapes joined by + (union), - (difference) and & (intersection)");
    match &syntax.form {
        Form::Name(name) => named.shapes.get(name).cloned().map_or_else(|| find(named, name, &span()), Ok),
        Form::Chain(first, rest) if is_ambiguous(first, rest, item.text()?) => {
            Err(span().mistake("`&` beside `+` or `-` can be read in two ways: add brackets, as in (a - b) & c"))
        }
        Form::Chain(first, rest) => rest.iter().try_fold(evaluate(named, first, item)?, |set, (operator, next)| {
            let next = evaluate(named, next, item)?;
            match operator {
                Operator::Add => Ok(set.union(&next)),
                Operator::Subtract => Ok(set.minus(&next)),
                Operator::Intersect => Ok(set.intersect(&next)),
                _ => Err(wrong()),
            }
        }),
        _ => Err(wrong()),
    }
}

/// Whether a sum of shapes would mean something else if `&` bound more loosely. `a & b - c` would not.
fn is_ambiguous(first: &Syntax, rest: &[(Operator, Syntax)], text: &str) -> bool {
    let is_bare_intersection = |part: &Syntax| {
        let (before, after) = (&text[..part.range.start], &text[part.range.end..]);
        matches!(&part.form, Form::Chain(_, own) if own[0].0 == Operator::Intersect)
            && !(before.trim_end().ends_with('(') && after.trim_start().starts_with(')'))
    };
    rest.iter().any(|(operator, part)| {
        is_bare_intersection(part) || (*operator == Operator::Add && is_bare_intersection(first))
    })
}

/// Adds a shape to those of its dimension, and so the solids of its file.
fn add<const D: usize>(
    entry: &Entry,
    named: &mut Library<D>,
    sections: &Library<2>,
    scope: &mut Scope,
    folder: &Folder,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (kind, _, table) = describe(entry)?;
    let mut at = |key| point::<D>(table.require(key)?, scope);
    let shape = match kind {
        "interval" | "rectangle" | "cuboid" => Cuboid::new(at("min")?, at("max")?).map(known),
        "disc" | "ball" => Ball::new(at("center")?, scope.constant(table.require("radius")?)?).map(known),
        "ellipse" | "ellipsoid" => Ellipsoid::new(at("center")?, at("radii")?).map(known),
        "cylinder" => {
            let (from, to) = (point(table.require("from")?, scope)?, point(table.require("to")?, scope)?);
            Cylinder::new(from, to, scope.constant(table.require("radius")?)?).map(known)
        }
        "polygon" => {
            let points = table.require("points")?.members().iter().map(|item| point(item, scope));
            Polygon::new(points.collect::<Result<Vec<_>>>()?).map(known)
        }
        "curve" => {
            let ids = [scope.along_curve(table.require("x")?)?, scope.along_curve(table.require("y")?)?];
            let tape = Tape::new(&scope.graph, &ids);
            Curve::new(|s| tape.fold(|_| s, [0.0; 2], |[_, x], y| [x, y])).map(known)
        }
        "implicit" => {
            let bounds = Bounds { min: at("min")?, max: at("max")? };
            let condition = scope.condition(table.require("inside")?, Uses::POSITION)?;
            implicit(scope, condition, &bounds)
        }
        "extrude" | "revolve" => swept(kind, &combine(sections, table.require("of")?)?, table, scope)?.map(known),
        "pattern" => pattern(&combine(named, table.require("of")?)?, table, scope)?,
        _ => {
            let layers = table.each("layers").iter().map(Item::text).collect::<Result<Vec<_>>>()?;
            let smooth = table.get("smooth").map_or(Ok(false), Item::flag)?;
            let unit = table.get("unit").map(Item::text).transpose()?;
            let options =
                unit.into_iter().fold(ReadOptions::default().smooth(smooth).layers(layers), ReadOptions::unit);
            let path = table.require("path")?.text()?;
            let import = folder.read(path).and_then(|bytes| Import::of_file(&folder.locate(path), &bytes, &options));
            for (names, solid) in import.iter().flat_map(|import| &import.solids) {
                for name in names.iter().map(|name| format!("{}.{name}", entry.key)) {
                    let solid = known(solid.named(&entry.key));
                    named.shapes.entry(name).and_modify(|all| *all = all.union(&solid)).or_insert(solid);
                }
            }
            let shape =
                import.inspect(|import| warnings.extend_from_slice(&import.warnings)).map(|import| import.shape);
            shape.and_then(|shape| if D == 3 { shape.solid().map(known) } else { shape.planar().map(known) })
        }
    };
    named.shapes.insert(entry.key.clone(), shape.map_err(|error| entry.span.blame(error))?.named(&entry.key));
    Ok(())
}

fn implicit<const D: usize>(scope: &mut Scope, condition: Id, bounds: &Bounds<D>) -> crate::Result<Shape<D>> {
    let frame = Cuboid::new(bounds.min, bounds.max)?;
    match Set::of(&mut scope.graph, condition, &ranges(bounds))? {
        Set::Negative(level) => Implicit::new(move |point| value_at(&level, &point), bounds.min, bounds.max).map(known),
        set => Ok(set.shape(bounds)?.intersect(&frame)),
    }
}
