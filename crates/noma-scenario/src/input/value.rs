//! Values as people type them, and the one form in which each is stored.

use crate::words::normal;
use noma_model::{BandSplit, BitsPerJoule, BitsPerSecond, Decibels, Hertz, Meters, Watts, WattsPerHertz};
use serde_json::Value;

/// What a key's value looks like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Count,
    Number,
    Switch,
    Text,
    Power,
    Frequency,
    Rate,
    /// A rate per Hz of one subchannel: the kind of a sweep over rates that are given so.
    SpectralEfficiency,
    EnergyEfficiency,
    Density,
    Distance,
    Ratio,
    /// [`Numbers`] for a user's own channel.
    Parameter,
    /// Its form depends on the swept key.
    Swept,
}

/// A type that a key can hold. `read(&x.write())` gives `x` exactly.
pub(crate) trait Field: Sized {
    /// Whether one string may hold several, between commas.
    const SPLITS: bool = true;

    fn read(value: &Value) -> Result<Self, String>;
    fn write(&self) -> Value;
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Field for f64 {
    fn read(value: &Value) -> Result<Self, String> {
        let number = text(value).trim().replace('\u{2212}', "-").parse().ok();
        number
            .filter(|number: &f64| number.is_finite())
            .ok_or(format!("must be a finite number, not {value}"))
    }

    fn write(&self) -> Value {
        (*self).into()
    }
}

impl Field for u64 {
    fn read(value: &Value) -> Result<Self, String> {
        let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..=9e15).contains(number);
        let whole =
            text(value).trim().parse().ok().or(f64::read(value).ok().filter(is_whole).map(|n| n as u64));
        // TOML's integers end at 2^63 − 1.
        whole
            .filter(|&whole| i64::try_from(whole).is_ok())
            .ok_or(format!("must be a whole number from 0 to 2^63 - 1, not {value}"))
    }

    fn write(&self) -> Value {
        (*self).into()
    }
}

impl Field for usize {
    fn read(value: &Value) -> Result<Self, String> {
        Ok(u64::read(value)?.try_into().unwrap_or(Self::MAX))
    }

    fn write(&self) -> Value {
        (*self).into()
    }
}

impl Field for bool {
    fn read(value: &Value) -> Result<Self, String> {
        match normal(&text(value)).as_str() {
            "true" | "yes" | "on" | "1" => Ok(true),
            "false" | "no" | "off" | "0" => Ok(false),
            _ => Err(format!("must be true or false, not {value}")),
        }
    }

    fn write(&self) -> Value {
        (*self).into()
    }
}

impl Field for String {
    const SPLITS: bool = false;

    fn read(value: &Value) -> Result<Self, String> {
        match value {
            Value::Bool(yes) => Ok(if *yes { "yes" } else { "no" }.into()),
            Value::String(_) | Value::Number(_) => Ok(text(value)),
            _ => Err(format!("must be text, not {:.40}", value.to_string())),
        }
    }

    fn write(&self) -> Value {
        self.as_str().into()
    }
}

impl Field for Value {
    fn read(value: &Value) -> Result<Self, String> {
        Ok(value.clone())
    }

    fn write(&self) -> Value {
        self.clone()
    }
}

macro_rules! quantities {
    ($($quantity:ty),*) => {$(
        impl Field for $quantity {
            fn read(value: &Value) -> Result<Self, String> {
                text(value).parse().map_err(|error: noma_model::Error| error.to_string())
            }

            fn write(&self) -> Value {
                self.to_string().into()
            }
        }
    )*};
}
quantities!(Watts, Hertz, BitsPerJoule, BitsPerSecond, WattsPerHertz, Meters, Decibels);

/// A rate in bit/s for each Hz of one subchannel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PerHertz(f64);

impl PerHertz {
    pub(crate) fn is_unit_of(text: &str) -> bool {
        text.to_lowercase().contains("/hz")
    }
}

impl Field for PerHertz {
    fn read(value: &Value) -> Result<Self, String> {
        let lower = text(value).to_lowercase();
        let rate = lower.trim().strip_suffix("/hz").filter(|_| !text(value).contains("B/s"));
        let rate = rate.or(f64::read(value).is_ok().then_some(&lower)).and_then(|rate| rate.parse().ok());
        rate.map(|rate: BitsPerSecond| Self(rate.get()))
            .ok_or(format!("{value} is not a rate per Hz; write it like \"1 bit/s/Hz\""))
    }

    fn write(&self) -> Value {
        format!("{} bit/s/Hz", self.0).into()
    }
}

/// A minimum rate, in either kind of unit.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Rate {
    Absolute(BitsPerSecond),
    PerHertz(PerHertz),
}

impl Rate {
    /// On a subchannel that is `width` Hz wide.
    pub(crate) fn on(self, width: f64) -> Result<BitsPerSecond, noma_model::Error> {
        match self {
            Self::Absolute(rate) => Ok(rate),
            Self::PerHertz(PerHertz(efficiency)) => BitsPerSecond::new(efficiency * width),
        }
    }
}

impl Field for Rate {
    fn read(value: &Value) -> Result<Self, String> {
        match PerHertz::is_unit_of(&text(value)) {
            true => PerHertz::read(value).map(Self::PerHertz),
            false => BitsPerSecond::read(value).map(Self::Absolute),
        }
    }

    fn write(&self) -> Value {
        match self {
            Self::Absolute(rate) => rate.write(),
            Self::PerHertz(rate) => rate.write(),
        }
    }
}

/// A ratio of powers, which is in dB only if it says so.
#[derive(Clone, Copy)]
pub(crate) enum RatioOrLevel {
    Ratio(f64),
    Level(Decibels),
}

impl RatioOrLevel {
    pub(crate) fn ratio(self) -> f64 {
        match self {
            Self::Ratio(ratio) => ratio,
            Self::Level(level) => level.ratio(),
        }
    }
}

impl Field for RatioOrLevel {
    fn read(value: &Value) -> Result<Self, String> {
        let read = f64::read(value).map(Self::Ratio).or_else(|_| Decibels::read(value).map(Self::Level));
        read.map_err(|_| format!("must be a ratio such as 4, or a level such as \"6 dB\", not {value}"))
    }

    fn write(&self) -> Value {
        match self {
            Self::Ratio(ratio) => ratio.write(),
            Self::Level(level) => level.write(),
        }
    }
}

impl Field for BandSplit {
    fn read(value: &Value) -> Result<Self, String> {
        if normal(&text(value)) == "optimal" {
            return Ok(Self::Optimal);
        }
        Vec::read(value)
            .map(Self::Given)
            .map_err(|_| format!("must be optimal, or shares as in 0.6,0.4, not {value}"))
    }

    fn write(&self) -> Value {
        if let Self::Given(shares) = self { shares.write() } else { "optimal".into() }
    }
}

/// A count, or `usize::MAX` for any number.
#[derive(Clone, Copy)]
pub(crate) struct CountOrAny(pub(crate) usize);

impl Field for CountOrAny {
    fn read(value: &Value) -> Result<Self, String> {
        match normal(&text(value)).as_str() {
            "any" | "inf" => Ok(Self(usize::MAX)),
            _ => usize::read(value)
                .map(Self)
                .map_err(|_| format!("must be a whole number or any, not {value}")),
        }
    }

    fn write(&self) -> Value {
        if self.0 == usize::MAX { "any".into() } else { self.0.into() }
    }
}

/// The users' weights, or how each trial gets them.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq)]
pub enum Weights {
    /// All 1 if it is empty.
    Given(Vec<f64>),
    /// Drawn from 0 to 1.
    Uniform,
    /// Each user's distance over the largest.
    Distance,
}

impl Field for Weights {
    fn read(value: &Value) -> Result<Self, String> {
        match normal(&text(value)).as_str() {
            "uniform" => Ok(Self::Uniform),
            "distance" => Ok(Self::Distance),
            _ => Vec::read(value)
                .map(Self::Given)
                .map_err(|reason| format!("a weight {reason}; give one for each user, as in 1,0.5,2")),
        }
    }

    fn write(&self) -> Value {
        match self {
            Self::Given(weights) => weights.clone().into(),
            Self::Uniform => "uniform".into(),
            Self::Distance => "distance".into(),
        }
    }
}

/// Names, as a list or between commas. They are stored as a list, so that a name may hold a comma. A table
/// stands for its pairs, each as `key=name`.
#[derive(Clone)]
pub(crate) struct Names(pub(crate) Vec<String>);

impl Field for Names {
    fn read(value: &Value) -> Result<Self, String> {
        let mut names = match value {
            Value::String(names) => names.split(',').map(|name| name.trim().to_owned()).collect(),
            Value::Object(pairs) => {
                let pair = |(key, name)| Ok(format!("{key}={}", String::read(name)?));
                pairs.iter().map(pair).collect::<Result<_, String>>()?
            }
            _ => Vec::<String>::read(value)?,
        };
        names.retain(|name| !name.is_empty());
        if names.is_empty() { Err("the list is empty".into()) } else { Ok(Self(names)) }
    }

    fn write(&self) -> Value {
        self.0.clone().into()
    }
}

/// A number, a switch, or lists of them. One that is written as an integer stays one, since it may be a count.
#[derive(Clone)]
pub(crate) struct Numbers(pub(crate) Value);

impl Field for Numbers {
    fn read(value: &Value) -> Result<Self, String> {
        Ok(Self(match value {
            Value::Number(_) | Value::Bool(_) => value.clone(),
            Value::Array(items) => {
                items.iter().map(|item| Ok(Self::read(item)?.0)).collect::<Result<_, String>>()?
            }
            _ => match (text(value).trim().parse::<i64>(), f64::read(value)) {
                (Ok(whole), _) => whole.into(),
                (_, Ok(number)) => number.into(),
                _ => {
                    return Err(format!(
                        "a parameter is a finite number without a unit, or a list of them, not {value}"
                    ));
                }
            },
        }))
    }

    fn write(&self) -> Value {
        self.0.clone()
    }
}

/// One value stands for a list of one.
impl<T: Field> Field for Vec<T> {
    fn read(value: &Value) -> Result<Self, String> {
        match value {
            Value::Array(items) if items.is_empty() => Err("the list is empty".into()),
            Value::Array(items) => items.iter().map(T::read).collect(),
            Value::String(items) if T::SPLITS => {
                let items = items.trim().trim_matches(['[', ']']).split(',');
                let items: Vec<Value> = items.map(|item| item.trim().into()).collect();
                let fields = items.iter().map(T::read).collect::<Result<_, _>>()?;
                check_units(&items).map(|()| fields)
            }
            _ => Ok(vec![T::read(value)?]),
        }
    }

    fn write(&self) -> Value {
        if let [only] = self.as_slice() { only.write() } else { self.iter().map(T::write).collect() }
    }
}

/// In "100, 200 kbps" the first number could be in either unit.
pub(crate) fn check_units(quantities: &[Value]) -> Result<(), String> {
    let bare = quantities.iter().find(|quantity| f64::read(quantity).is_ok_and(|number| number != 0.0));
    match bare.zip(quantities.iter().find(|quantity| f64::read(quantity).is_err())) {
        Some((bare, other)) => Err(format!("{bare} has no unit, but {other} has; give each number its unit")),
        None => Ok(()),
    }
}

impl Kind {
    /// The unit of a sweep's x values; `None` for a kind that is not numeric.
    pub(crate) fn unit(self) -> Option<&'static str> {
        Some(match self {
            Self::Count | Self::Number | Self::Parameter => "",
            Self::Power => "dBm",
            Self::Frequency => "Hz",
            Self::Rate => "bit/s",
            Self::SpectralEfficiency => "bit/s/Hz",
            Self::EnergyEfficiency => "bit/J",
            Self::Density => "dBm/Hz",
            Self::Distance => "m",
            Self::Ratio => "dB",
            Self::Switch | Self::Text | Self::Swept => return None,
        })
    }

    /// `value` in its stored form, and as a number of [`unit`](Self::unit).
    pub(crate) fn locate(self, value: &Value) -> Result<(Value, f64), String> {
        fn both<T: Field>(value: &Value, x: impl Fn(T) -> f64) -> Result<(Value, f64), String> {
            T::read(value).map(|field| (field.write(), x(field)))
        }
        let dbm = |watts: f64| ((10.0 * libm::log10(watts) + 30.0) * 1e10).round() / 1e10 + 0.0;
        let (stored, x) = match self {
            Self::Count => both(value, |count: u64| count as f64),
            Self::Power => both(value, |power: Watts| dbm(power.get())),
            Self::Frequency => both(value, Hertz::get),
            Self::Rate => both(value, BitsPerSecond::get),
            Self::SpectralEfficiency => both(value, |rate: PerHertz| rate.0),
            Self::EnergyEfficiency => both(value, BitsPerJoule::get),
            Self::Density => both(value, |density: WattsPerHertz| dbm(density.get())),
            Self::Distance => both(value, Meters::get),
            Self::Ratio => both(value, Decibels::get),
            Self::Parameter => {
                Numbers::read(value).and_then(|numbers| Ok((numbers.write(), f64::read(value)?)))
            }
            _ => both(value, |number: f64| number),
        }?;
        if x.is_finite() { Ok((stored, x)) } else { Err(format!("{value} has no place on an axis in dBm")) }
    }
}
