//! Shapes from SVG drawings.

mod elements;
mod mark;
mod markers;
mod paint;
mod style;
mod transform;
mod unfilled;
mod viewport;

use std::collections::HashMap;
use std::rc::Rc;

use elements::Lengths;
use mark::Mark;
use paint::compose;
use roxmltree::{Document, Node, ParsingOptions};
use style::{Properties, Sheet, Style, is_zero};
use svgtypes::FuncIRI;
use transform::own_transform;
use viewport::{Exposure, Viewport, Window, page, view_box};

use super::drawing::{Affine, Allowance, Pen, check_depth, check_layers};
use super::input::located;
use super::strokes::span;
use super::text::{decode_declared, excerpt};
use super::warnings::{Kind, Warnings};
use ssem_base::{Error, Result};
use ssem_geometry::{Domain, MOST_SEGMENTS, Path, Shape};

const HIDDEN: Kind = Kind("left out # hidden element{s}", "");
const TEXT: Kind = Kind("left out # text{s} or image{s}", "to read one, convert it to a path");
const CROPPED: Kind = Kind("cut # element{s} at the edge of a nested viewport", "");
const STYLED: Kind = Kind("ignored a size or a place in the style of # element{s}", "write it as an attribute");
const UNSIZED: Kind = Kind("cut nothing at the edge of # viewport{s} of unknown size", "give it in user units");

/// The properties by which a style can change geometry, other than `transform`.
const GEOMETRY: [&str; 13] =
    ["d", "r", "rx", "ry", "cx", "cy", "x", "y", "width", "height", "translate", "rotate", "scale"];

const SVG: &str = "http://www.w3.org/2000/svg";
const INKSCAPE_LABEL: (&str, &str) = ("http://www.inkscape.org/namespaces/inkscape", "label");
const XLINK_HREF: (&str, &str) = ("http://www.w3.org/1999/xlink", "href");

pub(super) fn read(bytes: &[u8], layers: &[String], warnings: &mut Warnings) -> Result<Shape<2>> {
    let text = decode_declared(bytes, declared_encoding(bytes))?;
    check_entities(&text)?;
    // Blank lines before the declaration are not XML, but they are harmless.
    let options = ParsingOptions { allow_dtd: true, nodes_limit: 4 * MOST_SEGMENTS as u32, ..Default::default() };
    let document = Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| Error::Invalid(format!("the file is not well-formed XML ({error}): export it again")))?;
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err(Error::Invalid(format!(
            "the root element is <{}>: give an SVG drawing",
            excerpt(root.tag_name().name())
        )));
    }
    check_layers(layers, document.descendants().flat_map(labels), |a, b| a == b)?;
    let ids = document.descendants().rev().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let sheet = Sheet::new(&document)?;
    let page = page(root, &sheet.properties(root));
    let mut reader = Reader { sheet, ids, layers, warnings, allowance: Allowance::default(), marks: Vec::new() };
    let size = Lengths { node: root, viewport: None }.pair(["width", "height"]).ok().filter(|size| size[0] > 0.0);
    let context = Context {
        pen: Pen { transform: Affine::IDENTITY, names: Default::default() },
        style: Style::INITIAL,
        viewport: view_box(root).map(|view| [view.w, view.h]).or(size),
        clip: None,
        windows: Vec::new(),
        is_clip: false,
        depth: 0,
    };
    reader.visit(root, &context, None)?;
    compose(&reader.marks, page, reader.warnings)
}

fn declared_encoding(bytes: &[u8]) -> Option<&[u8]> {
    let head = &bytes[..bytes.len().min(200)];
    let at = head.windows(8).position(|word| word == b"encoding")?;
    head[at..].split(|byte| b"\"'".contains(byte)).nth(1)
}

/// Illustrator abbreviates styles as entities. Those that could swell the text beyond measure are refused.
fn check_entities(text: &str) -> Result<()> {
    let mut longest = 0;
    for declaration in text.split("<!ENTITY").skip(1) {
        let quote = declaration.chars().find(|c| matches!(c, '"' | '\''));
        let value = quote.and_then(|quote| declaration.split(quote).nth(1)).unwrap_or_default();
        let is_whole = quote.is_some_and(|quote| declaration.matches(quote).nth(1).is_some());
        longest = if value.contains('&') || !is_whole { usize::MAX } else { longest.max(value.len()) };
    }
    if longest.saturating_mul(text.matches('&').count()) > 1 << 28 {
        return Err(Error::TooLarge("the XML entities are nested or too long: export the drawing as plain SVG".into()));
    }
    Ok(())
}

fn labels<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = &'a str> {
    node.attribute("id").into_iter().chain(node.attribute(INKSCAPE_LABEL))
}

/// Where an element is written. It takes a pass over the text.
fn place(node: Node) -> String {
    format!("line {}, <{}>", node.document().text_pos_at(node.range().start).row, excerpt(node.tag_name().name()))
}

/// What an element takes from those around it.
#[derive(Clone)]
struct Context {
    pen: Pen,
    style: Style,
    viewport: Option<[f64; 2]>,
    clip: Option<Rc<Shape<2>>>,
    /// The nested viewports around it.
    windows: Vec<Window>,
    /// Whether it is part of a clipping path.
    is_clip: bool,
    depth: usize,
}

struct Reader<'a> {
    sheet: Sheet<'a>,
    ids: HashMap<&'a str, Node<'a, 'a>>,
    layers: &'a [String],
    allowance: Allowance,
    warnings: &'a mut Warnings,
    marks: Vec<Mark<'a>>,
}

impl<'a> Reader<'a> {
    /// `user` is the `use` element that refers to this one, if any.
    fn visit(&mut self, node: Node<'a, 'a>, outer: &Context, user: Option<Node<'a, 'a>>) -> Result<()> {
        let tag = node.tag_name().name();
        let is_container =
            matches!(tag, "svg" | "g" | "a" | "switch") || (user.is_some() && matches!(tag, "symbol" | "clipPath"));
        let is_shape = matches!(tag, "path" | "rect" | "circle" | "ellipse" | "line" | "polyline" | "polygon");
        self.allowance.spend(usize::from(!is_shape || user.is_some()))?;
        let is_text = matches!(tag, "text" | "image" | "flowRoot");
        let is_drawn = is_container || is_shape || is_text || tag == "use";
        if node.tag_name().namespace().is_some_and(|space| space != SVG) || !is_drawn {
            return Ok(());
        }
        check_depth(outer.depth)?;
        let here = |error| located(error, &place(node));
        let properties = self.sheet.properties(node);
        let is_hidden = properties.get("display").is_some_and(|value| value.eq_ignore_ascii_case("none"))
            || properties.get("opacity").is_some_and(is_zero);
        if is_hidden || is_text {
            if self.is_wanted(node, outer) {
                self.warnings.add(if is_hidden { HIDDEN } else { TEXT }, || place(node));
            }
            return Ok(());
        }
        let is_at_origin =
            is_shape && properties.get("transform-box") == Some("fill-box") && self.is_at_origin(node, outer);
        let mut context = match enter(node, &properties, outer, user, is_at_origin) {
            Err(_) if self.is_excluded(node, outer) => return Ok(()),
            context => context.map_err(here)?,
        };
        let outer_lengths = Lengths { node, viewport: outer.viewport };
        if outer.depth > 0 && matches!(tag, "svg" | "symbol") && outer_lengths.pair(["width", "height"]).is_err() {
            self.warnings.add(UNSIZED, || place(node));
        }
        let lengths = Lengths { node, viewport: context.viewport };
        if tag == "use" {
            // The offset moves the clipping path too.
            context.pen.transform = context.pen.transform.after(Affine::shift(lengths.pair(["x", "y"]).map_err(here)?));
        }
        if let Some(reference) = properties.get("clip-path").filter(|value| *value != "none") {
            // The path of an error runs through every clipping path, so only the outermost is named.
            let clip = self
                .clip(reference, node, &context)
                .map_err(|error| if outer.is_clip { error } else { here(error) })?;
            context.clip = Some(Rc::new(context.clip.map_or(clip.clone(), |outer| outer.intersect(&clip))));
        }
        if tag == "use" {
            let reference = node.attribute("href").or(node.attribute(XLINK_HREF)).unwrap_or_default();
            return self.visit(self.target(reference).map_err(here)?, &context, Some(node));
        }
        if is_shape {
            if GEOMETRY.iter().any(|&name| properties.get(name) != node.attribute(name).map(str::trim)) {
                self.warnings.add(STYLED, || place(node));
            }
            return self.mark(lengths, context).map_err(here);
        }
        let children = node.children().filter(|child| child.is_element() && !child.has_attribute("requiredExtensions"));
        children
            .take(if tag == "switch" { 1 } else { usize::MAX })
            .try_for_each(|child| self.visit(child, &context, None))
    }

    fn is_wanted(&self, node: Node<'a, 'a>, context: &Context) -> bool {
        let mut names = labels(node).chain(context.pen.names.iter().map(String::as_str));
        context.is_clip || self.layers.is_empty() || names.any(|name| self.layers.iter().any(|layer| layer == name))
    }

    /// Whether `layers` leaves out the element and all that it holds.
    fn is_excluded(&self, node: Node<'a, 'a>, context: &Context) -> bool {
        !node.descendants().any(|inner| inner.has_tag_name("use") || self.is_wanted(inner, context))
    }

    /// Whether the box around a shape starts at the origin of its own coordinates.
    fn is_at_origin(&mut self, node: Node<'a, 'a>, context: &Context) -> bool {
        let pen = Pen { transform: Affine::IDENTITY, names: Default::default() };
        let paths = elements::paths(Lengths { node, viewport: context.viewport }, &pen, &mut self.allowance);
        let bounds = paths.ok().and_then(|paths| span(&paths));
        bounds.is_some_and(|bounds| bounds.min.iter().all(|x| x.abs() <= 1e-12 * bounds.size()))
    }

    fn mark(&mut self, lengths: Lengths<'a>, context: Context) -> Result<()> {
        if !self.is_wanted(lengths.node, &context) {
            return Ok(());
        }
        let (Context { pen, style, mut clip, windows, .. }, node) = (context, lengths.node);
        if !style.is_visible {
            self.warnings.add(HIDDEN, || place(node));
            return Ok(());
        }
        let paths = elements::paths(lengths, &pen, &mut self.allowance)?;
        let mut paths = paths.into_iter().map(Path::checked).collect::<Result<Vec<_>>>()?;
        paths.retain(|path| path.segment_count() > 0);
        self.allowance.spend(usize::from(paths.len() <= 1))?;
        for window in windows {
            match window.exposure(&paths) {
                Exposure::Whole => {}
                Exposure::Partial => {
                    let own = window.shape()?;
                    clip = Some(Rc::new(clip.map_or(own.clone(), |outer| outer.intersect(&own))));
                    self.warnings.add(CROPPED, || place(node));
                }
                Exposure::Hidden => {
                    self.warnings.add(HIDDEN, || place(node));
                    return Ok(());
                }
            }
        }
        if !paths.is_empty() {
            self.marks.push(Mark { node, paths, style, clip });
        }
        Ok(())
    }

    fn target(&self, reference: &str) -> Result<Node<'a, 'a>> {
        reference.trim().strip_prefix('#').and_then(|id| self.ids.get(id).copied()).ok_or_else(|| {
            Error::Invalid(format!(
                "`{}` is not an element of this file, and no other file is opened: embed it",
                excerpt(reference)
            ))
        })
    }

    fn clip(&mut self, reference: &str, user: Node<'a, 'a>, context: &Context) -> Result<Shape<2>> {
        let node =
            self.target(&FuncIRI::from_str(reference).map_or(reference.to_owned(), |link| format!("#{}", link.0)))?;
        if node.attribute("clipPathUnits") == Some("objectBoundingBox") {
            return Err(Error::Invalid("the clipping path is relative to a bounding box: apply or release it".into()));
        }
        self.allowance.spend(100)?;
        let pen = Pen { transform: context.pen.transform, names: Default::default() };
        let inner = Context { pen, style: Style::INITIAL, clip: None, windows: Vec::new(), is_clip: true, ..*context };
        let outside = std::mem::take(&mut self.marks);
        self.visit(node, &inner, Some(user))?;
        compose(&std::mem::replace(&mut self.marks, outside), None, &mut Warnings::default())
    }
}

/// The context within an element, but for its clipping path.
fn enter(
    node: Node,
    properties: &Properties,
    outer: &Context,
    user: Option<Node>,
    is_at_origin: bool,
) -> Result<Context> {
    if properties.get("mask").is_some_and(|value| !matches!(value, "none" | "")) {
        return Err(Error::Invalid("`mask` is not supported: apply it in the drawing program, or remove it".into()));
    }
    let mut context =
        Context { style: outer.style.with(properties, outer.is_clip), depth: outer.depth + 1, ..outer.clone() };
    context.pen.transform = context.pen.transform.after(own_transform(properties, outer.viewport, is_at_origin)?);
    if outer.depth > 0 && matches!(node.tag_name().name(), "svg" | "symbol") {
        let viewport = Viewport::nested(node, user, outer.viewport)?;
        context.windows.extend(viewport.window(properties, context.pen.transform));
        context.pen.transform = context.pen.transform.after(viewport.transform);
        context.viewport = viewport.inner_size(node).or(outer.viewport);
    }
    if !outer.is_clip && labels(node).next().is_some() {
        if labels(node).any(|label| label.len() > 1000) {
            return Err(Error::TooLarge("the id is longer than 1000 bytes: shorten it".into()));
        }
        context.pen.names = labels(node).map(str::to_owned).chain(outer.pen.names.iter().take(16).cloned()).collect();
    }
    Ok(context)
}
