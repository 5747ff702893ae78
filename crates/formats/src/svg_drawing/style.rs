//! The few style properties that decide what an element covers.

use std::str::FromStr;

use roxmltree::{Document, Node};
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};
use svgtypes::{Color, LengthListParser, Paint};

use ssem_base::{Error, Order, Result};
use ssem_geometry::FillRule;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fill {
    Nothing,
    /// The colour of the page.
    White,
    /// With its colour, if that is a plain one.
    Ink(Option<Color>),
}

const BLACK: Color = Color { red: 0, green: 0, blue: 0, alpha: 255 };

/// What an element inherits.
#[derive(Clone, Copy)]
pub(super) struct Style {
    fill: Fill,
    pub rule: FillRule,
    pub is_stroked: bool,
    pub is_dashed: bool,
    pub is_visible: bool,
    is_clear: bool,
}

impl Style {
    pub const INITIAL: Self = Self {
        fill: Fill::Ink(Some(BLACK)),
        rule: FillRule::NonZero,
        is_stroked: false,
        is_dashed: false,
        is_visible: true,
        is_clear: false,
    };

    /// The style of a child with these properties. Within a clipping path, `clip-rule` is the fill rule.
    pub fn with(mut self, properties: &Properties, is_clip: bool) -> Self {
        let own = |name: &str| properties.get(name).filter(|value| *value != "inherit");
        self.fill = own("fill").map_or(self.fill, fill);
        self.is_stroked = own("stroke").map_or(self.is_stroked, |paint| fill(paint) != Fill::Nothing);
        self.is_dashed = own("stroke-dasharray").map_or(self.is_dashed, has_gaps);
        self.is_visible = own("visibility").map_or(self.is_visible, |value| value.eq_ignore_ascii_case("visible"));
        self.is_clear = own("fill-opacity").map_or(self.is_clear, is_zero);
        if let Some(rule) = own(if is_clip { "clip-rule" } else { "fill-rule" }) {
            self.rule = if rule.eq_ignore_ascii_case("evenodd") { FillRule::EvenOdd } else { FillRule::NonZero };
        }
        // A clipping path counts whatever its paint.
        if is_clip { Self { rule: self.rule, is_visible: self.is_visible, ..Self::INITIAL } } else { self }
    }

    /// The fill that is seen.
    pub fn fill(&self) -> Fill {
        if self.is_clear { Fill::Nothing } else { self.fill }
    }
}

fn fill(paint: &str) -> Fill {
    match Paint::from_str(&paint.to_ascii_lowercase()) {
        Ok(Paint::None | Paint::Color(Color { alpha: 0, .. })) => Fill::Nothing,
        Ok(Paint::Color(color)) if color.red.min(color.green).min(color.blue) >= 250 => Fill::White,
        Ok(Paint::Color(color)) => Fill::Ink(Some(color)),
        _ => Fill::Ink(None),
    }
}

/// Whether a pattern of dashes breaks the line. Its lengths are those of dashes and of gaps in turn.
fn has_gaps(pattern: &str) -> bool {
    let lengths: Vec<_> = LengthListParser::from(pattern).map_while(Result::ok).collect();
    lengths.iter().chain(&lengths).skip(1).step_by(2).any(|gap| gap.number > 0.0)
}

pub(super) fn is_zero(value: &str) -> bool {
    f64::from_str(value.trim_end_matches('%')) == Ok(0.0)
}

/// An element's own properties, the strongest last.
pub(super) struct Properties<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Properties<'a> {
    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().rfind(|property| property.0 == name).map(|property| property.1.trim())
    }
}

/// The rules of a document's `style` elements.
pub(super) struct Sheet<'a>(StyleSheet<'a>);

impl<'a> Sheet<'a> {
    pub fn new(document: &'a Document) -> Result<Self> {
        let texts = document.descendants().filter(|node| node.has_tag_name("style")).filter_map(|node| node.text());
        let texts: Vec<_> = texts.collect();
        let rules: usize = texts.iter().map(|text| text.matches(['{', ',']).count()).sum();
        if texts.len() > 1000 || rules.saturating_mul(document.descendants().count()) > 200_000_000 {
            return Err(Error::TooLarge(
                "the drawing has too many style rules: export it with styles as attributes".into(),
            ));
        }
        let mut sheet = StyleSheet::new();
        texts.into_iter().for_each(|text| sheet.parse_more(text));
        // A long chain of descendants takes exponential time to match.
        sheet.rules.retain(|rule| rule.selector.to_string().matches(' ').count() <= 4);
        Ok(Self(sheet))
    }

    pub fn properties(&self, node: Node<'a, 'a>) -> Properties<'a> {
        let attributes = node.attributes().filter(|attribute| attribute.namespace().is_none());
        let matching = self.0.rules.iter().filter(|rule| rule.selector.matches(&Element(node)));
        let inline = DeclarationTokenizer::from(node.attribute("style").unwrap_or_default());
        let mut declared: Vec<_> = matching.flat_map(|rule| rule.declarations.iter().copied()).chain(inline).collect();
        declared.order_by_key(|declaration| declaration.important);
        let declared = declared.into_iter().map(|declaration| (declaration.name, declaration.value));
        Properties(attributes.map(|attribute| (attribute.name(), attribute.value())).chain(declared).collect())
    }
}

struct Element<'a>(Node<'a, 'a>);

impl simplecss::Element for Element<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.0.parent_element().map(Self)
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.0.prev_sibling_element().map(Self)
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.0.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        self.0.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.0.prev_sibling_element().is_none()
    }
}
