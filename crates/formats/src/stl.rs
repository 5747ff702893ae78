//! STL surfaces, as text or binary. The normals in the file are ignored.

use std::collections::HashMap;

use super::input::located;
use super::text::{decode_text, excerpt};
use super::warnings::{Kind, Warnings};
use ssem_base::error::place;
use ssem_base::{Error, Result};
use ssem_geometry::{Mend, Polyhedron, Shape};

/// A binary file has a title of 80 bytes, a count of 4, and then a record for each facet.
const HEADER: usize = 84;
const RECORD: usize = 50;

type Triangle = [[f64; 3]; 3];

pub(super) fn read(bytes: &[u8], warnings: &mut Warnings) -> Result<Shape<3>> {
    let triangles = if is_binary(bytes) { binary(bytes)? } else { text(&decode_text(bytes)?)? };
    if triangles.is_empty() {
        return Err(Error::Invalid("the file has no facets: export the part again as STL".into()));
    }
    let (shape, mends) = Polyhedron::mended(&triangles)?;
    for (mend, point) in mends {
        let kind = match mend {
            Mend::Crack => Kind("mended cracks by joining # corner{s}", ""),
            Mend::Junction => Kind("mended # corner{s} in the middle of another facet's edge", ""),
            Mend::Hole => Kind("mended # hole{s} where facets are missing", ""),
            Mend::Flip => Kind("mended # facet{s} that faced the wrong way", ""),
            Mend::Body => Kind("united # bodies that touch or overlap", ""),
        };
        warnings.add(kind, || format!("at {}", place(&point)));
    }
    Ok(shape)
}

fn stated_count(bytes: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*bytes.get(HEADER - 4..)?.first_chunk()?).into())
}

/// The first word decides nothing, because many programs begin a binary file with `solid` too.
fn is_binary(bytes: &[u8]) -> bool {
    let Some(count) = stated_count(bytes) else { return false };
    // No count that fits in a file is text, and text in wide characters shows its keywords once its zeros are gone.
    let start: Vec<_> = bytes.iter().take(4096).filter(|&&byte| byte != 0).map(u8::to_ascii_lowercase).collect();
    let has_keywords = start.windows(6).any(|word| word == b"vertex");
    (bytes.len() - HEADER) as u64 == count * RECORD as u64 && count > 0 || count < 1 << 24 && !has_keywords
}

fn binary(bytes: &[u8]) -> Result<Vec<Triangle>> {
    let (records, rest) = bytes[HEADER..].as_chunks::<RECORD>();
    let count = match stated_count(bytes).unwrap_or(0) as usize {
        // Programs that stream their output leave the count at zero.
        0 if rest.is_empty() => records.len(),
        count => count,
    };
    let is_padding = |tail: &[u8]| tail.len() < RECORD || tail.iter().all(|&byte| byte == 0);
    if count > records.len() || !is_padding(&bytes[HEADER + RECORD * count..]) {
        return Err(Error::Invalid(format!(
            "the header of this binary STL promises {count} facets, and the file holds {}: it is cut short or damaged, \
             so export it again",
            records.len()
        )));
    } else if count > Polyhedron::MAX_FACETS {
        return Err(too_many());
    }
    // The shortest decimal that rounds to a number is what the designer typed, so a face at 0.1 is flush with a shape
    // at 0.1, and the text and the binary of one part agree.
    let mut decimals = HashMap::new();
    let mut number = |bytes: [u8; 4]| {
        let single = f32::from_le_bytes(bytes);
        *decimals.entry(single.to_bits()).or_insert_with(|| format!("{single:e}").parse().unwrap_or(f64::NAN))
    };
    let facet = |(index, record): (usize, &[u8; RECORD])| {
        let numbers = &record.as_chunks().0[3..];
        let triangle: Triangle = [0, 3, 6].map(|corner| [0, 1, 2].map(|axis| number(numbers[corner + axis])));
        let cause = || format!("facet {}: a coordinate is not a finite number: export the part again", index + 1);
        triangle.as_flattened().iter().all(|x| x.is_finite()).then_some(triangle).ok_or_else(|| Error::Invalid(cause()))
    };
    records[..count].iter().enumerate().map(facet).collect()
}

fn too_many() -> Error {
    Error::TooLarge(format!("the surface has over {} facets: export it more coarsely", Polyhedron::MAX_FACETS))
}

fn text(text: &str) -> Result<Vec<Triangle>> {
    let mut reader = Reader::default();
    for (number, line) in (1..).zip(text.lines()) {
        reader.line(line).map_err(|error| located(error, &format!("line {number}")))?;
    }
    if !reader.corners.is_empty() {
        return Err(Error::Invalid(
            "the file ends in the middle of a facet: it is cut short, so export it again".into(),
        ));
    }
    Ok(reader.triangles)
}

#[derive(Default)]
struct Reader {
    triangles: Vec<Triangle>,
    /// Those of the facet being read.
    corners: Vec<[f64; 3]>,
    /// Whether the words are a name or a normal, which end at the next keyword or with the line.
    is_skipping: bool,
}

impl Reader {
    fn line(&mut self, line: &str) -> Result<()> {
        let mut words = line.split_whitespace().peekable();
        self.is_skipping = false;
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") || is("endsolid") {
                // A name may hold any word. Only in a file without line ends do facets follow it.
                let is_normal = |word: &&str| word.eq_ignore_ascii_case("normal");
                let has_facets = words.clone().any(|word| word.eq_ignore_ascii_case("endloop"));
                while words.next_if(|word| !(has_facets && is_normal(word))).is_some() {}
            } else if is("vertex") {
                self.corners.push([coordinate(words.next())?, coordinate(words.next())?, coordinate(words.next())?]);
                self.is_skipping = false;
            } else if is("normal") || is("color") {
                self.is_skipping = true;
            } else if is("endloop") || is("endfacet") || is("end") || is("facet") {
                self.close()?;
            } else if word.starts_with(['#', ';']) {
                break;
            } else if !(self.is_skipping || is("outer") || is("loop") || is("outerloop")) {
                return Err(Error::Invalid(format!(
                    "`{}` is not a word of STL: expected `solid`, `facet`, `outer loop` or `vertex`",
                    excerpt(word)
                )));
            }
        }
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        match self.corners[..] {
            [] => {}
            _ if self.triangles.len() == Polyhedron::MAX_FACETS => return Err(too_many()),
            [a, b, c] => self.triangles.push([a, b, c]),
            _ => {
                let count = self.corners.len();
                return Err(Error::Invalid(format!("a facet has {count} vertices: export the part as triangles")));
            }
        }
        self.corners.clear();
        Ok(())
    }
}

/// Spaces part the numbers, so a comma can only be a decimal one.
fn coordinate(word: Option<&str>) -> Result<f64> {
    let word =
        word.ok_or_else(|| Error::Invalid("a vertex has fewer than three coordinates: give x, y and z".into()))?;
    let respelled = || word.replace(',', ".").replace('−', "-").replace(['D', 'd'], "e").parse();
    let number = word.parse::<f64>().or_else(|_| respelled()).ok().filter(|number| number.is_finite());
    number.ok_or_else(|| Error::Invalid(format!("`{}` is not a finite number: correct the vertex", excerpt(word))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use ssem_geometry::Domain;

    fn read(bytes: &[u8]) -> Result<Shape<3>> {
        super::read(bytes, &mut Warnings::default())
    }

    /// A tetrahedron of volume 0.001, whose facets do not all face the same way.
    fn facets() -> [Triangle; 4] {
        let [o, x, y, z] = [[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.0, -0.2, 0.0], [0.0, 0.0, 0.3]];
        [[o, x, y], [o, y, z], [o, x, z], [x, y, z]]
    }

    fn as_text(facets: &[Triangle]) -> String {
        let vertex = |[x, y, z]: [f64; 3]| format!("   vertex {x:e} {y} {z}\n");
        let facet = |facet: &Triangle| {
            format!(" facet normal 0 0 0\n  outer loop\n{}  endloop\n endfacet\n", facet.map(vertex).concat())
        };
        format!("solid normal vertex\n{}endsolid normal vertex\n", facets.iter().map(facet).collect::<String>())
    }

    fn as_binary(title: &str, count: u32, facets: &[Triangle]) -> Vec<u8> {
        let mut bytes = format!("{title:80}").into_bytes();
        bytes.extend(count.to_le_bytes());
        for facet in facets {
            bytes.extend([0xff; 12]);
            bytes.extend(facet.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()));
            bytes.extend([0; 2]);
        }
        bytes
    }

    fn refusal(bytes: impl AsRef<[u8]>) -> String {
        read(bytes.as_ref()).unwrap_err().to_string()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_solid() {
        let plain = as_text(&facets());
        let files = [
            plain.clone().into_bytes(),
            plain.to_uppercase().replace('\n', "\r\n").into_bytes(),
            plain.replace('.', ",").replace(' ', "\t").into_bytes(),
            plain.replace("solid normal vertex", "solid part").replace('\n', " ").into_bytes(),
            plain.replace("0 0 0\n  outer", "-nan(ind) 1.#QNAN nan\n  outer").into_bytes(),
            plain.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            (as_text(&facets()[..1]) + &as_text(&facets())).into_bytes(),
            as_binary("", 4, &facets()),
            as_binary("solid facet vertex", 4, &facets()),
            as_binary("solid", 0, &facets()),
            [as_binary("solid", 4, &facets()), b"\r\n".to_vec()].concat(),
        ];
        for (index, file) in files.iter().enumerate() {
            let volume = read(file).and_then(|shape| shape.summary()).map(|summary| summary.measure);
            assert!(matches!(volume, Ok(volume) if (volume - 0.001).abs() < 1e-16), "file {index}: {volume:?}");
        }
    }

    #[test]
    fn broken_files_are_refused_with_the_place() {
        let plain = as_text(&facets());
        assert!(refusal(as_text(&facets()[1..])).contains("leaks: the edge from (0, 0, 0) to (0, -0.2, 0)"));
        assert!(refusal(plain.replacen("1e-1", "1e-1mm", 1)).starts_with("line 5: `1e-1mm` is not a finite number"));
        assert!(refusal(plain.replacen("endloop", "vertex 1 1 1 endloop", 1)).contains("4 vertices"));
        assert!(refusal(&plain[..plain.rfind("endloop").unwrap()]).contains("cut short"));
        assert!(refusal("<html>").contains("not a word of STL"));
        assert!(refusal("").contains("no facets"));
        assert!(refusal(as_binary("solid", 5, &facets())).contains("promises 5 facets, and the file holds 4"));
        assert!(refusal(as_binary("solid", 3, &facets())).contains("promises 3 facets"));
        assert!(refusal(as_binary("", 1, &[[[f64::NAN; 3]; 3]])).starts_with("facet 1"));
    }
}
