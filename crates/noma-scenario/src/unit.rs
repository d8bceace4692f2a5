//! The unit in which a plot shows a metric.

const PREFIXES: [(&str, f64); 8] =
    [("", 1.0), ("k", 1e3), ("M", 1e6), ("G", 1e9), ("m", 1e-3), ("µ", 1e-6), ("u", 1e-6), ("n", 1e-9)];

#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum Unit {
    /// So many of the SI unit.
    Multiple(f64),
    /// The same for each Hz of the whole band.
    PerHertz(f64),
    /// Decibels above so many of the SI unit.
    Level(f64),
}

impl Unit {
    /// The unit `name` for a metric that is measured in `si`, or which units would fit.
    pub fn named(name: &str, si: &str) -> Result<Self, &'static str> {
        let name = name.replace("bps", "bit/s").replace("bits", "bit");
        // Bits have no fractions.
        let prefixes = if si == "W" { &PREFIXES[..] } else { &PREFIXES[..4] };
        let size = |name: &str| {
            let prefix = name.strip_suffix(si)?;
            Some(prefixes.iter().find(|known| known.0 == prefix)?.1)
        };
        let of_bits = match name.strip_suffix("/Hz") {
            Some(name) => size(name).map(Self::PerHertz),
            None => size(&name).map(Self::Multiple),
        };
        match (si, name.as_str()) {
            ("bit/s", _) => of_bits.ok_or("bit/s, kbit/s, Mbit/s, Gbit/s or bit/s/Hz"),
            ("bit/J", _) => of_bits.ok_or("bit/J, kbit/J, Mbit/J, Gbit/J or bit/J/Hz"),
            ("W", "dBm") => Ok(Self::Level(1e-3)),
            ("W", "dBW") | ("linear", "dB") => Ok(Self::Level(1.0)),
            ("W", name) => size(name).map(Self::Multiple).ok_or("W, mW, µW, dBm or dBW"),
            ("", "%") => Ok(Self::Multiple(0.01)),
            ("", _) => Err("%"),
            ("SI", _) => Err("a unit only where all its schemes have one objective"),
            (si, name) if si == name => Ok(Self::Multiple(1.0)),
            ("linear", _) => Err("linear or dB"),
            _ => Err("only its own unit"),
        }
    }

    /// An SI `value` in this unit, in a band of `bandwidth` Hz. The level of nothing is −∞.
    pub fn convert(self, value: f64, bandwidth: f64) -> f64 {
        match self {
            Self::Multiple(size) => value / size,
            Self::PerHertz(size) => value / size / bandwidth,
            Self::Level(size) => 10.0 * libm::log10(value.max(0.0) / size),
        }
    }
}
