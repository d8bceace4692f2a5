//! The unit in which a plot shows a metric.

const PREFIXES: [(&str, f64); 9] = [
    ("", 1.0),
    ("k", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("m", 1e-3),
    ("\u{b5}", 1e-6),
    ("\u{3bc}", 1e-6),
    ("u", 1e-6),
    ("n", 1e-9),
];

const SPELLINGS: [(&str, &str); 8] = [
    ("bits", "bit"),
    ("bps", "bit/s"),
    ("b/", "bit/"),
    ("BPCU", "bit/s/Hz"),
    ("bpcu", "bit/s/Hz"),
    ("/sec", "/s"),
    ("/Joule", "/J"),
    ("/joule", "/J"),
];

#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub struct Unit {
    /// As the user wrote it.
    pub name: String,
    form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    /// So many of the SI unit.
    Multiple(f64),
    /// The same for each Hz of the whole band.
    PerHertz(f64),
    /// Decibels above so many of the SI unit.
    Level(f64),
}

impl Unit {
    /// The unit `name` for a quantity that is measured in `si`, or which units would fit.
    pub fn named(name: &str, si: &str) -> Result<Self, &'static str> {
        let spelled =
            SPELLINGS.iter().fold(name.trim().to_owned(), |name, (other, ours)| name.replace(other, ours));
        // Bits have no fractions, so that "mbit/s" is never taken at its word.
        let prefixes = if si.starts_with("bit") { &PREFIXES[..4] } else { &PREFIXES[..] };
        let size = |name: &str| {
            let prefix = name.strip_suffix(si)?;
            Some(prefixes.iter().find(|known| known.0 == prefix)?.1)
        };
        let of_bits = match spelled.strip_suffix("/Hz") {
            Some(name) => size(name).map(Form::PerHertz),
            None => size(&spelled).map(Form::Multiple),
        };
        let form = match (si, spelled.as_str()) {
            ("bit/s", _) => of_bits.ok_or("bit/s, kbit/s, Mbit/s, Gbit/s or bit/s/Hz"),
            ("bit/J", _) => of_bits.ok_or("bit/J, kbit/J, Mbit/J, Gbit/J or bit/J/Hz"),
            ("W", "dBm") => Ok(Form::Level(1e-3)),
            ("W", "Watt" | "watt" | "Watts" | "watts") => Ok(Form::Multiple(1.0)),
            ("W", "dBW") | ("linear", "dB") => Ok(Form::Level(1.0)),
            ("W", name) => size(name).map(Form::Multiple).ok_or("W, mW, µW, dBm or dBW"),
            ("Hz" | "m", name) => size(name).map(Form::Multiple).ok_or("a multiple of its unit"),
            ("", "%") => Ok(Form::Multiple(0.01)),
            ("", _) => Err("only %"),
            ("SI", _) => Err("a unit only where all its schemes have one objective"),
            (si, name) if si == name => Ok(Form::Multiple(1.0)),
            ("linear", _) => Err("linear or dB"),
            _ => Err("only its own unit"),
        }?;
        Ok(Self { name: name.trim().into(), form })
    }

    /// The unit that `label` names, as in "Sum rate (Mbit/s)", if it fits `si`.
    pub fn in_label(label: &str, si: &str) -> Option<Self> {
        Self::named(unit_text(label)?, si).ok()
    }

    /// What a reader would take for the unit of `label`. Beside plain numbers, a single letter
    /// is rather a symbol.
    pub(crate) fn claimed_by<'a>(label: &'a str, si: &str) -> Option<&'a str> {
        let name = unit_text(label)?.trim();
        let is_known =
            ["bit/s", "bit/J", "W", "Hz", "m", "linear", ""].iter().any(|si| Self::named(name, si).is_ok());
        let is_rate = name.contains('/')
            && ["bit", "bps", "nat", "byte"].iter().any(|word| name.to_lowercase().contains(word));
        let is_symbol = matches!(si, "" | "users") && (name.len() == 1 && name != "%" || name == "linear");
        ((is_known || is_rate) && !is_symbol).then_some(name)
    }

    /// An SI `value` in this unit, in a band of `bandwidth` Hz. The level of nothing is −∞.
    pub fn convert(&self, value: f64, bandwidth: f64) -> f64 {
        match self.form {
            Form::Multiple(size) => value / size,
            Form::PerHertz(size) => value / size / bandwidth,
            Form::Level(size) => 10.0 * libm::log10(value.max(0.0) / size),
        }
    }

    pub fn is_level(&self) -> bool {
        matches!(self.form, Form::Level(_))
    }

    pub(crate) fn is_per_hertz(&self) -> bool {
        matches!(self.form, Form::PerHertz(_))
    }

    /// Whether both give the same numbers, however they are spelled.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.form == other.form
    }
}

/// Where a unit would stand in `label`: in its last brackets, or else at its end, as in "Rate in Mbit/s" or "P / mW".
fn unit_text(label: &str) -> Option<&str> {
    if let Some((_, rest)) = label.rsplit_once(['(', '[']) {
        return Some(rest.split_once([')', ']'])?.0);
    }
    let (words, last) = label.trim().rsplit_once(' ')?;
    [" in", " /", ","].iter().any(|joint| words.ends_with(joint)).then_some(last)
}
