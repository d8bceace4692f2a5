//! Physical quantities that read as people type them, and cannot hold an impossible value.

use crate::Error;
use std::{fmt, str::FromStr};

/// How a unit's number becomes SI.
#[derive(Clone, Copy)]
enum Scale {
    /// Times this power of ten.
    Decade(i32),
    /// Decibels above this level in dB.
    Level(f64),
}
use Scale::{Decade, Level};

pub(crate) fn from_db(db: f64) -> f64 {
    libm::pow(10.0, db / 10.0)
}

pub(crate) fn to_db(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

/// Reads a number and one of `units`. Letter case is ignored, so "MW" is a milliwatt and "mHz" a megahertz:
/// their other readings do not occur in a radio cell.
fn parse(text: &str, units: &[(&str, Scale)]) -> Option<f64> {
    // The one exception: "kB/s" and "MBps" say bytes.
    if text.trim_end().ends_with("B/s") || text.trim_end().ends_with("Bps") {
        return None;
    }
    let lower = text.trim().to_lowercase().replace(['\u{2212}', '\u{2013}'], "-").replace(['µ', 'μ'], "u");
    units.iter().find_map(|&(unit, scale)| {
        let number: f64 = lower.strip_suffix(unit)?.trim_end().parse().ok()?;
        match scale {
            // Shifting the decimal exponent keeps "0.1 Mbit/s" exactly equal to "100 kbit/s".
            Decade(shift) => {
                let written = format!("{number:e}");
                let (digits, exponent) = written.split_once('e')?;
                format!("{digits}e{}", exponent.parse::<i32>().ok()? + shift).parse().ok()
            }
            Level(reference) => Some(from_db(number + reference)),
        }
    })
}

macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $what:literal, $si:literal, $low:literal..=$high:literal, $like:literal, $units:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
        pub struct $name(pub(crate) f64);

        impl $name {
            #[doc = concat!("From a number of ", $si, ", between ", $low, " and ", $high, ".")]
            pub fn new(value: f64) -> Result<Self, Error> {
                if ($low..=$high).contains(&value) {
                    return Ok(Self(value + 0.0));
                }
                let (low, high): (f64, f64) = ($low, $high);
                Err(Error::Quantity(format!("{} must lie between {low:?} and {high:?} {}, not {value:?}", $what, $si)))
            }

            #[doc = concat!("The number of ", $si, ".")]
            pub fn get(self) -> f64 {
                self.0
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Self::new(parse(text, $units).ok_or_else(|| {
                    let bare = text.trim().parse::<f64>().is_ok_and(f64::is_finite);
                    let fault = if bare { "needs a unit to be" } else { "is not" };
                    Error::Quantity(format!("\"{text}\" {fault} {}; write it like {}", $what, $like))
                })?)
            }
        }

        /// Text that reads back as exactly this value.
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.everyday_form() {
                    Some(text) if text.parse().as_ref() == Ok(self) => f.write_str(&text),
                    _ if self.0 == 0.0 || (1e-4..1e15).contains(&self.0.abs()) => write!(f, "{} {}", self.0, $si),
                    _ => write!(f, "{:e} {}", self.0, $si),
                }
            }
        }
    };
}

quantity! {
    /// A power. A bare number does not parse, because 40 could be dBm or W.
    Watts, "a power", "W", 0.0..=1e30, "\"40 dBm\", \"10 W\" or \"500 mW\"",
    &[("dbm", Level(-30.0)), ("dbmw", Level(-30.0)), ("dbw", Level(0.0)), ("w", Decade(0)), ("watt", Decade(0)),
      ("watts", Decade(0)), ("kw", Decade(3)), ("mw", Decade(-3)), ("uw", Decade(-6)), ("nw", Decade(-9))]
}
quantity! {
    /// A bandwidth or a frequency.
    Hertz, "a frequency", "Hz", 1e-3..=1e15, "\"5 MHz\" or \"180 kHz\"",
    &[("", Decade(0)), ("hz", Decade(0)), ("khz", Decade(3)), ("mhz", Decade(6)), ("ghz", Decade(9))]
}
quantity! {
    /// A data rate.
    BitsPerSecond, "a rate", "bit/s", 0.0..=1e20, "\"100 kbit/s\" or \"0.5 Mbps\"",
    &[("", Decade(0)), ("bit/s", Decade(0)), ("bits/s", Decade(0)), ("bps", Decade(0)), ("b/s", Decade(0)),
      ("kbit/s", Decade(3)), ("kbits/s", Decade(3)), ("kbps", Decade(3)), ("kb/s", Decade(3)),
      ("mbit/s", Decade(6)), ("mbits/s", Decade(6)), ("mbps", Decade(6)), ("mb/s", Decade(6)),
      ("gbit/s", Decade(9)), ("gbits/s", Decade(9)), ("gbps", Decade(9)), ("gb/s", Decade(9))]
}
quantity! {
    /// What a joule is worth in bits.
    BitsPerJoule, "a cost of power", "bit/J", 0.0..=1e30, "\"2 bit/J\" or \"1.5 Mbit/J\"",
    &[("", Decade(0)), ("bit/j", Decade(0)), ("bits/j", Decade(0)), ("kbit/j", Decade(3)), ("kbits/j", Decade(3)),
      ("mbit/j", Decade(6)), ("mbits/j", Decade(6)), ("gbit/j", Decade(9)), ("gbits/j", Decade(9))]
}
quantity! {
    /// A noise power density, N0.
    WattsPerHertz, "a noise density", "W/Hz", 1e-40..=1e3, "\"-174 dBm/Hz\"",
    &[("dbm/hz", Level(-30.0)), ("dbw/hz", Level(0.0)), ("w/hz", Decade(0)), ("mw/hz", Decade(-3))]
}
quantity! {
    /// A distance.
    Meters, "a distance", "m", 1e-3..=1e8, "\"500 m\" or \"0.5 km\"",
    &[("", Decade(0)), ("m", Decade(0)), ("km", Decade(3))]
}
quantity! {
    /// A ratio of powers.
    Decibels, "a ratio", "dB", -1000.0..=1000.0, "\"20 dB\"",
    &[("", Decade(0)), ("db", Decade(0))]
}

fn prefixed(value: f64, unit: &str) -> Option<String> {
    let (size, prefix) = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|step| value >= step.0)?;
    Some(format!("{} {prefix}{unit}", value / size))
}

fn rounded_dbm(watts: f64) -> f64 {
    ((to_db(watts) + 30.0) * 1e4).round() / 1e4 + 0.0
}

impl Watts {
    /// From a level in dBm.
    pub fn from_dbm(dbm: f64) -> Result<Self, Error> {
        Self::new(from_db(dbm - 30.0))
    }

    /// The level in dBm; minus infinity for no power.
    pub fn dbm(self) -> f64 {
        to_db(self.0) + 30.0
    }

    fn everyday_form(self) -> Option<String> {
        (self.0 > 0.0).then(|| format!("{} dBm", rounded_dbm(self.0)))
    }
}

impl Hertz {
    fn everyday_form(self) -> Option<String> {
        prefixed(self.0, "Hz")
    }
}

impl BitsPerSecond {
    fn everyday_form(self) -> Option<String> {
        prefixed(self.0, "bit/s")
    }
}

impl BitsPerJoule {
    fn everyday_form(self) -> Option<String> {
        prefixed(self.0, "bit/J")
    }
}

impl WattsPerHertz {
    fn everyday_form(self) -> Option<String> {
        Some(format!("{} dBm/Hz", rounded_dbm(self.0)))
    }
}

impl Meters {
    fn everyday_form(self) -> Option<String> {
        None
    }
}

impl Decibels {
    /// The plain ratio: 100 for 20 dB.
    pub fn ratio(self) -> f64 {
        from_db(self.0)
    }

    fn everyday_form(self) -> Option<String> {
        None
    }
}
