//! Shapes from DXF drawings.

mod binary;
mod entities;
mod records;
mod splines;
mod tables;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use records::{Record, code_page, records};
use tables::{Layer, LineType, Tables, is_same_name};

use super::drawing::{Affine, Allowance, Pen, check_depth, check_layers, enclosed};
use super::input::located;
use super::strokes::{DASHED, DASHED_EDGE, Dashed, chain_edges};
use super::text::{decode_declared, excerpt};
use super::warnings::{Kind, Warnings};
use ssem_base::{Error, Result};
use ssem_geometry::{Chained, Path, Shape};

/// Heights that differ by less than this share of the drawing's size are rounding.
const FLAT: f64 = 1e-6;

const HIDDEN: Kind = Kind("left out # object{s} on a layer that is off or frozen", "to read one, name it in `layers`");
const INVISIBLE: Kind = Kind("left out # invisible object{s}", "");
const PAPER: Kind = Kind("left out # object{s} in paper space", "");
const ONLY_PAPER: Kind = Kind("read # object{s} from paper space, since the model is empty", "");
const ANNOTATIONS: Kind = Kind("left out # object{s} with no outline, such as text, dimensions and hatches", "");
const HEIGHTS: Kind = Kind("projected # object{s} at another height onto the plane of the first", "");
const CLIPPED: Kind = Kind("ignored the clipping of # block{s}", "trim the block itself");
const UNCHOSEN: Kind =
    Kind("left out # object{s} on other layers of a chosen block", "to read one, name its layer in `layers`");
const THAWED: Kind = Kind("looked for the chosen layers in # block{s} on a frozen layer", "");

pub(super) fn read(bytes: &[u8], wanted: &[String], warnings: &mut Warnings) -> Result<Shape<2>> {
    if bytes.starts_with(b"AC10") {
        return Err(Error::Invalid("the file is DWG: save the drawing as DXF".into()));
    }
    let unpacked = binary::as_text(bytes)?;
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    let text = decode_declared(bytes, code_page(bytes).as_deref().map(str::as_bytes))?;
    let records = records(&text)?;
    let error = match shape(&records, wanted, Blocks::AsShown, warnings) {
        Err(error @ (Error::Geometry(_) | Error::Invalid(_))) if records.iter().any(|own| own.kind == "INSERT") => {
            error
        }
        outcome => return outcome,
    };
    *warnings = Warnings::default();
    shape(&records, wanted, Blocks::ByLayer, warnings).map_err(|_| error)
}

/// Which parts of a block are read.
#[derive(Clone, Copy, PartialEq)]
enum Blocks {
    /// Those that a CAD program shows, and all of a block on a chosen layer.
    AsShown,
    /// Where those make no shape: just the parts on chosen layers, or if none is chosen, no block on a layer that is off.
    ByLayer,
}

fn shape(records: &[Record], wanted: &[String], rule: Blocks, warnings: &mut Warnings) -> Result<Shape<2>> {
    let Some(entities) = section(records, "ENTITIES")? else {
        return Err(Error::Invalid("there is no ENTITIES section: save the drawing as ASCII DXF".into()));
    };
    let blocks = section(records, "BLOCKS")?.unwrap_or_default().split(|record| record.kind == "ENDBLK");
    let mut reader = Reader {
        blocks: blocks.filter_map(|block| Some((block.first()?.text(2)?.to_uppercase(), block))).collect(),
        tables: Tables::new(section(records, "TABLES")?.unwrap_or_default(), wanted),
        rule,
        reads_all: wanted.is_empty(),
        reads_paper: entities.iter().all(|record| record.is_structure() || record.flags(67).is_ok_and(|own| own == 1)),
        warnings,
        allowance: Allowance::default(),
        strokes: Vec::new(),
    };
    let context =
        Context { transform: Affine::IDENTITY, layer: "0", chosen: None, line_type: LineType::Solid, depth: 0 };
    reader.draw(entities, &context)?;
    check_layers(wanted, reader.tables.used(), is_same_name)?;
    let Reader { strokes, warnings, .. } = reader;
    let chained = edges(strokes, wanted.is_empty(), warnings);
    for filter in records.iter().filter(|record| record.kind == "SPATIAL_FILTER") {
        warnings.add(CLIPPED, || filter.place());
    }
    enclosed(chained, warnings)
}

fn section<'a>(records: &'a [Record<'a>], name: &str) -> Result<Option<&'a [Record<'a>]>> {
    let is_start =
        |record: &Record| record.kind == "SECTION" && record.text(2).is_some_and(|own| is_same_name(own, name));
    let Some(start) = records.iter().position(is_start) else { return Ok(None) };
    let length = records[start..].iter().position(|record| record.kind == "ENDSEC");
    let length = length
        .ok_or_else(|| Error::Invalid(format!("the file is cut short in its {name} section: export it again")))?;
    Ok(Some(&records[start + 1..start + length]))
}

/// A curve of the drawing.
struct Stroke<'a> {
    path: Path,
    record: &'a Record<'a>,
    /// The layer through which it is read.
    layer: Arc<[String]>,
    line_type: LineType,
    /// Unless it is in a block.
    height: Option<f64>,
}

/// Chains the strokes that bound the shape. Dashed ones count as solid where the drawing or a chosen layer has no others.
fn edges(strokes: Vec<Stroke>, reads_all: bool, warnings: &mut Warnings) -> Chained {
    let group = |stroke: &Stroke| (!reads_all).then(|| stroke.layer.last().cloned());
    let have_solid: HashSet<_> =
        strokes.iter().filter(|stroke| stroke.line_type == LineType::Solid).map(group).collect();
    let (guides, edges): (Vec<_>, Vec<_>) = strokes
        .into_iter()
        .partition(|stroke| stroke.line_type != LineType::Solid && have_solid.contains(&group(stroke)));
    let dashed = guides.iter().map(|guide| Dashed { path: &guide.path, is_even: guide.line_type == LineType::Dashed });
    let (chained, are_edges) =
        chain_edges(edges.iter().map(|edge| edge.path.clone()).collect(), &dashed.collect::<Vec<_>>());
    for (guide, is_edge) in guides.iter().zip(are_edges) {
        warnings.add(if is_edge { DASHED_EDGE } else { DASHED }, || guide.record.place());
    }
    let size = edges.iter().map(|edge| edge.path.extent()).reduce(|a, b| a.union(&b)).map_or(0.0, |all| all.size());
    let first = edges.iter().find_map(|edge| edge.height).unwrap_or(0.0);
    for edge in edges.iter().filter(|edge| edge.height.is_some_and(|height| (height - first).abs() > FLAT * size)) {
        warnings.add(HEIGHTS, || edge.record.place());
    }
    chained
}

/// What the entities of a block take from the place where it is inserted.
struct Context<'a> {
    transform: Affine,
    /// That of the entities on layer 0.
    layer: &'a str,
    /// The names of a chosen layer that the block is inserted on.
    chosen: Option<Arc<[String]>>,
    /// For the line type `BYBLOCK`.
    line_type: LineType,
    depth: usize,
}

struct Reader<'a> {
    /// By name in upper case. A block's first record is its header.
    blocks: HashMap<String, &'a [Record<'a>]>,
    tables: Tables<'a>,
    rule: Blocks,
    /// Whether no layers are chosen.
    reads_all: bool,
    reads_paper: bool,
    warnings: &'a mut Warnings,
    allowance: Allowance,
    strokes: Vec<Stroke<'a>>,
}

impl<'a> Reader<'a> {
    fn draw(&mut self, entities: &'a [Record<'a>], context: &Context<'a>) -> Result<()> {
        check_depth(context.depth)?;
        for (index, record) in entities.iter().enumerate() {
            let here = |error| located(error, &record.place());
            self.allowance.spend(1 + record.groups.len() / 8)?;
            let name = record.text(8).filter(|name| !matches!(*name, "0" | "")).unwrap_or(context.layer);
            let layer = self.tables.layer(name)?;
            if record.is_structure() || !self.is_shown(record, &layer, context).map_err(here)? {
                continue;
            }
            let line_type = match record.text(6).filter(|own| !own.is_empty() && !own.eq_ignore_ascii_case("bylayer")) {
                Some(own) if own.eq_ignore_ascii_case("byblock") => context.line_type,
                Some(own) => self.tables.line_type(own),
                None => layer.line_type,
            };
            if record.kind == "INSERT" {
                // Blocks land on layer 0 by default, so to choose it does not choose all that they hold.
                let chosen = (layer.is_chosen && name != "0").then_some(layer.names).or(context.chosen.clone());
                let (block, places) = self.placements(record).map_err(here)?;
                let mut inner = Context { layer: name, chosen, line_type, depth: context.depth + 1, ..*context };
                for place in places {
                    inner.transform = context.transform.after(place);
                    self.draw(block, &inner)?;
                }
                continue;
            }
            let through = context.chosen.clone().filter(|_| !layer.is_chosen);
            let names = through.as_ref().map_or(layer.names.clone(), |more| [&layer.names[..], more].concat().into());
            let pen = Pen { transform: context.transform, names };
            let path = entities::stroke(record, &entities[index + 1..], &pen).map_err(here)?;
            let Some(path) = path.map(Path::checked).transpose().map_err(here)? else {
                self.warnings.add(ANNOTATIONS, || record.place());
                continue;
            };
            let height = (context.depth == 0).then(|| entities::height(record));
            self.strokes.push(Stroke { path, record, layer: through.unwrap_or(layer.names), line_type, height });
        }
        Ok(())
    }

    /// Whether an entity is read. If the drawing hides it, and not the user's choice of layers, that is noted.
    fn is_shown(&mut self, record: &Record, layer: &Layer, context: &Context) -> Result<bool> {
        let is_block = record.kind == "INSERT";
        if !(self.reads_all || layer.is_chosen || context.chosen.is_some() || is_block) {
            return Ok(false);
        }
        let is_on_paper = context.depth == 0 && record.flags(67)? == 1;
        let (is_by_layer, is_hidden) = (self.rule == Blocks::ByLayer, layer.is_frozen || layer.is_off);
        let reason = if is_on_paper && !self.reads_paper {
            PAPER
        } else if record.flags(60)? == 1 {
            INVISIBLE
        } else if is_by_layer && !self.reads_all && is_block {
            if layer.is_frozen && !layer.is_chosen {
                self.warnings.add(THAWED, || record.place());
            }
            return Ok(true);
        } else if is_by_layer && !self.reads_all && !layer.is_chosen {
            UNCHOSEN
        } else if !layer.is_chosen && is_hidden && (layer.is_frozen || is_by_layer || !is_block) {
            HIDDEN
        } else {
            if is_on_paper {
                self.warnings.add(ONLY_PAPER, || record.place());
            }
            return Ok(true);
        };
        self.warnings.add(reason, || format!("{} on `{}`", record.place(), excerpt(&layer.names[0])));
        Ok(false)
    }

    /// The entities of the block that is inserted, and the place of each copy.
    fn placements(&mut self, insert: &Record) -> Result<(&'a [Record<'a>], Vec<Affine>)> {
        let name = insert.text(2).unwrap_or_default();
        let block = self.blocks.get(&name.to_uppercase()).and_then(|block| block.split_first());
        let is_external = |header: &Record| header.flags(70).is_ok_and(|flags| flags & (4 | 8) != 0);
        let Some((header, block)) = block.filter(|(header, _)| !is_external(header)) else {
            return Err(Error::Invalid(format!(
                "the block `{}` is not in this file, and no other file is opened: bind it",
                excerpt(name)
            )));
        };
        let [columns, rows] = [insert.flags(70)?, insert.flags(71)?].map(|count| count.max(1) as usize);
        self.allowance.spend(columns.saturating_mul(rows))?;
        let outer = entities::own_plane(insert)?
            .after(Affine::shift(insert.point_or_zero(10)?))
            .after(Affine::rotation(insert.number_or(50, 0.0)?));
        let inner = Affine::scaling([insert.number_or(41, 1.0)?, insert.number_or(42, 1.0)?])
            .after(Affine::shift(header.point_or_zero(10)?.map(|x| -x)));
        let pitch = [insert.number_or(44, 0.0)?, insert.number_or(45, 0.0)?];
        let place = |copy: usize| {
            outer
                .after(Affine::shift([(copy % columns) as f64 * pitch[0], (copy / columns) as f64 * pitch[1]]))
                .after(inner)
        };
        Ok((block, (0..columns * rows).map(place).collect()))
    }
}
