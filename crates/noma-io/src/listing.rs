//! The lines in which `inspect` lists arrays and columns.

use crate::array::{Array, Number};
use crate::error::{Fault, Result};
use crate::names::{dimensions, quoted};
use std::fmt;

/// The range of some numbers; for complex ones, of their magnitudes.
#[derive(Clone, Default)]
pub(crate) struct Span {
    pub(crate) count: usize,
    ends: Option<(f64, f64)>,
    not_finite: usize,
    is_complex: bool,
}

impl Span {
    pub(crate) fn add(&mut self, number: Number) {
        let value = match number {
            Number::Real(value) => value,
            Number::Complex([real, imaginary]) => libm::hypot(real, imaginary),
        };
        self.count += 1;
        self.is_complex |= matches!(number, Number::Complex(_));
        if value.is_finite() {
            self.ends =
                Some(self.ends.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
        } else {
            self.not_finite += 1;
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |value: f64| {
            let rounded = format!("{value:.3e}").parse().unwrap_or(value);
            format!("{rounded:?}").trim_end_matches(".0").to_owned()
        };
        let kind = if self.is_complex { "complex, in magnitude " } else { "" };
        let range = self.ends.map(|(low, high)| format!("{kind}{} to {}", short(low), short(high)));
        let others = (self.not_finite > 0).then(|| format!("{} NaN or infinite", self.not_finite));
        f.write_str(&range.into_iter().chain(others).collect::<Vec<_>>().join("; "))
    }
}

/// The line for an array, which is none if it cannot be loaded.
pub(crate) fn line(name: &str, shape: &[usize], array: Option<&Array>) -> [String; 3] {
    let range = array.map_or("cannot be read".into(), |Array { frame, numbers }| {
        let (mut span, values) = (Span::default(), numbers.values());
        (0..values.len()).for_each(|at| span.add(values.get(at)));
        let columns =
            frame.labels[1].as_ref().map(|names| crate::names::listed(names.iter().map(|name| quoted(name))));
        format!("{span}{}", columns.map_or(String::new(), |names| format!("; columns {names}")))
    });
    let name = if name.is_empty() { "array".into() } else { quoted(name) };
    [name, if shape.is_empty() { "1 number".into() } else { dimensions(shape) }, range]
}

/// What a reader returns once it has filled the listing: it has chosen no array.
pub(crate) fn listed() -> Result<Array> {
    Err(Fault::default())
}
