//! The values that options take.

use ssem_formats::digits;

pub fn assignment(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((key, value)) if !key.trim().is_empty() && !value.trim().is_empty() => {
            Ok((key.trim().into(), value.into()))
        }
        _ => Err("write a key and a value joined by `=`, such as parameters.k=3".into()),
    }
}

const MOST_VALUES: f64 = 100_000.0;

#[derive(Clone)]
pub struct Range {
    pub key: String,
    pub values: Vec<f64>,
}

impl Range {
    /// From `KEY=FROM:TO:COUNT`, the same with `:log`, or `KEY=A,B,C`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, values) = assignment(text)?;
        let number = |text: &str| {
            let number = text.trim().replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite());
            number.ok_or_else(|| format!("`{text}` is not a number: write FROM:TO:COUNT, or numbers joined by commas"))
        };
        let (from, to, count, is_geometric) = match values.split(':').collect::<Vec<_>>()[..] {
            [list] => return Ok(Self { key, values: list.split(',').map(number).collect::<Result<_, _>>()? }),
            [from, to, count] => (number(from)?, number(to)?, number(count)?, false),
            [from, to, count, "log"] => (number(from)?, number(to)?, number(count)?, true),
            _ => return Err("write FROM:TO:COUNT, FROM:TO:COUNT:log, or numbers joined by commas".into()),
        };
        if count.fract() != 0.0 || !(2.0..=MOST_VALUES).contains(&count) {
            return Err(format!("the last number is how many values: give a whole one from 2 to {MOST_VALUES}"));
        }
        if is_geometric && from * to <= 0.0 {
            return Err("a logarithmic sweep cannot reach zero: give two ends of one sign".into());
        }
        let value = |index: u32| {
            let share = f64::from(index) / (count - 1.0);
            let value = if is_geometric { from * (to / from).powf(share) } else { from * (1.0 - share) + to * share };
            // Rounding must not make 0.3 into 0.30000000000000004, or 0 into 1e-17.
            let is_zero = !is_geometric && value.abs() < 1e-14 * from.abs();
            if is_zero { 0.0 } else { digits::number(value, 14).parse().unwrap_or(value) }
        };
        Ok(Self { key, values: (0..count as u32).map(value).collect() })
    }
}
