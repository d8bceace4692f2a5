//! The swept key and its values.

use super::{
    document::Document,
    snr::{Snr, SnrKind},
    target::Target,
};
use crate::{
    Axis, Error,
    axis::rounded,
    input::{Field, Kind, PerHertz, Place, Section, Table, check_units},
    spec::SweepSpec,
    words::normal,
};
use noma_model::Decibels;
use serde_json::Value;

const MAX_POINTS: usize = 10_000;

pub(super) enum Parameter {
    Key(Target),
    /// An SNR, which is reached through the power budget.
    Snr(SnrKind),
    /// How far the swarms have got.
    Iteration,
}

impl Parameter {
    /// The `parameter` of a sweep's `section`.
    pub(super) fn read(section: &mut Section, document: &Document) -> Result<Self, Error> {
        let path: String = (section.optional("parameter")?).ok_or_else(|| {
            section.error("parameter", "is missing; name what varies, such as \"cell.users\"")
        })?;
        if let Some(kind) = SnrKind::named(&path) {
            return Ok(Self::Snr(kind));
        }
        if normal(&path).trim_start_matches("cell.").trim_start_matches("channel.") == "iteration" {
            return Ok(Self::Iteration);
        }
        let target = document.target(&path, section.place_of("parameter")).map_err(|error| match error {
            Error::Setting { reason, .. } => section.error("parameter", format_args!("{path}: {reason}")),
            other => other,
        })?;
        if !matches!(target.table, Table::Cell | Table::Channel | Table::Scheme) {
            return Err(
                section.error("parameter", "must be a key of [cell], [channel], [parameters] or [[scheme]]")
            );
        }
        Ok(Self::Key(target))
    }

    /// The name of the key that it sets, without its table.
    pub(super) fn key(&self) -> &'static str {
        match self {
            Self::Key(target) => target.key.name,
            Self::Snr(_) => "power_budget",
            Self::Iteration => "iteration",
        }
    }

    /// Whether it sets `target`.
    pub(super) fn sets(&self, target: &Target) -> bool {
        match self {
            Self::Key(own) => own.path() == target.path(),
            Self::Snr(_) => target.path() == "cell.power_budget",
            Self::Iteration => false,
        }
    }
}

pub(super) struct Sweep {
    pub(super) parameter: Parameter,
    pub(super) kind: Kind,
    pub(super) spec: SweepSpec,
    pub(super) axis: Axis,
    /// Where the parameter is given, and where its values are.
    pub(super) places: [Place; 2],
}

impl Sweep {
    pub(super) fn read(mut section: Section, document: &Document) -> Result<Self, Error> {
        let parameter = Parameter::read(&mut section, document)?;
        let places = ["parameter", "values"].map(|key| section.place_of(key).clone());
        let (kind, path, label) = match &parameter {
            Parameter::Snr(kind @ SnrKind::Edge) => (Kind::Ratio, kind.name().into(), "SNR at the cell edge"),
            Parameter::Snr(kind @ SnrKind::Transmit) => (Kind::Ratio, kind.name().into(), "Transmit SNR"),
            Parameter::Iteration => (Kind::Count, "iteration".into(), "Iteration"),
            Parameter::Key(target) => (target.key.kind, target.path(), target.key.label),
        };
        let not_numeric =
            format!("{path} is not numeric; to compare choices, write a scheme for each, or use [sweep.by]");
        let unit = section.or("unit", String::new())?;
        let written = format!("{unit} {}", section.or("values", Value::Null)?);
        let is_per_hertz = kind == Kind::Rate && PerHertz::is_unit_of(&written);
        let is_level = kind == Kind::Number
            && (path == "channel.mean_gains" || path.ends_with(".sic_gap"))
            && written.to_lowercase().contains("db");
        let kind = if is_per_hertz {
            Kind::SpectralEfficiency
        } else if is_level {
            Kind::Ratio
        } else {
            kind
        };
        // Elsewhere a bare rate is in bit/s, and a bare gain a ratio.
        let needs_units = is_per_hertz || is_level;
        let axis_unit = kind.unit().ok_or_else(|| section.error("parameter", not_numeric))?;
        let (values, x) = (section
            .convert("values", |values: &Value| points(values, &unit, kind, needs_units))?)
        .ok_or_else(|| section.error("values", "is missing; list them, as in [8, 16, 24]"))?;
        if matches!(parameter, Parameter::Iteration) && !x.is_sorted() {
            return Err(section.error("values", "iterations must rise"));
        }
        let axis = Axis { parameter: path.clone(), label: label.into(), unit: axis_unit.into(), x };
        Ok(Self { parameter, kind, spec: SweepSpec { parameter: path, values }, axis, places })
    }

    /// Leaves only these `points`, in this order.
    pub(super) fn keep(&mut self, points: &[usize]) {
        self.spec.values = points.iter().map(|&point| self.spec.values[point].clone()).collect();
        self.axis.x = points.iter().map(|&point| self.axis.x[point]).collect();
    }

    /// Sets the swept key to its value at point `index`, or returns that point's SNR.
    pub(super) fn enter(&self, document: &mut Document, index: usize) -> Option<Snr> {
        let value = &self.spec.values[index];
        match &self.parameter {
            Parameter::Key(target) => document.set(target, value, &self.places[1]),
            &Parameter::Snr(kind) => {
                let origin = (Table::Sweep, "parameter", self.places[0].clone());
                return Some(Snr { kind, level: Decibels::read(value).ok()?, origin });
            }
            Parameter::Iteration => {}
        }
        None
    }
}

/// A place on the axis of a sweep of this `kind`. A bare number is in the axis's own unit.
pub(super) fn on_axis(value: &Value, kind: Kind) -> Result<f64, String> {
    f64::read(value).or_else(|_| Ok(kind.locate(value)?.1))
}

/// Each point's stored value, and its x.
fn points(
    values: &Value,
    unit: &str,
    kind: Kind,
    needs_units: bool,
) -> Result<(Vec<Value>, Vec<f64>), String> {
    let with_unit = |value: &Value, unit: &str| match f64::read(value) {
        Ok(number) if !unit.is_empty() => format!("{number} {unit}").into(),
        _ => value.clone(),
    };
    let values = match values {
        Value::Object(range) => {
            let part = |names: &[&str]| names.iter().find_map(|&name| range.get(name));
            match [part(&["from", "start"]), part(&["step"]), part(&["to", "stop", "end"])] {
                [Some(from), Some(step), Some(to)] if range.len() == 3 => {
                    expand([from, step, to].map(|part| with_unit(part, unit)), kind)?
                }
                _ => return Err("a range has three keys, as in { from = 4, to = 40, step = 4 }".into()),
            }
        }
        Value::String(range) if range.contains(':') => {
            let parts: Vec<&str> = range.split(':').collect();
            let (from, step, to) = match parts[..] {
                [from, to] => (from, "1", to),
                [from, step, to] => (from, step, to),
                _ => return Err("a range is written \"from:step:to unit\", as in \"20:2:46 dBm\"".into()),
            };
            let unit = Some(split_unit(&to.into())?.1).filter(|own| !own.is_empty()).unwrap_or(unit.into());
            expand([from, step, to].map(|part| with_unit(&part.into(), &unit)), kind)?
        }
        _ => {
            let values: Vec<_> =
                Vec::<Value>::read(values)?.iter().map(|value| with_unit(value, unit)).collect();
            if needs_units {
                check_units(&values)?;
            }
            // A rate of 0 is the same in any unit, but a ratio of 0 is not 0 dB.
            if needs_units && kind == Kind::Ratio && values.iter().any(|value| f64::read(value).is_ok()) {
                return Err(
                    "0 has no unit, but others are in dB; write \"0 dB\" for the ratio 1, or all as ratios"
                        .into(),
                );
            }
            values
        }
    };
    if values.len() > MAX_POINTS {
        return Err(format!("{} points are more than the limit of {MAX_POINTS}", values.len()));
    }
    let (values, x): (Vec<_>, Vec<f64>) =
        values.iter().map(|value| kind.locate(value)).collect::<Result<_, _>>()?;
    let mut sorted = x.clone();
    sorted.sort_by(f64::total_cmp);
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(format!("{} is listed twice", pair[0])),
        None => Ok((values, x)),
    }
}

/// A value's number, and its unit in lower case.
fn split_unit(value: &Value) -> Result<(f64, String), String> {
    let text = String::read(value)?.to_lowercase();
    let number = text.trim().trim_end_matches(|c: char| c.is_alphabetic() || c == '/');
    Ok((f64::read(&number.into())?, text.trim()[number.len()..].into()))
}

/// The values from `from` to `to`, both included.
fn expand([from, step, to]: [Value; 3], kind: Kind) -> Result<Vec<Value>, String> {
    let is_integer = |part: &Value| String::read(part).is_ok_and(|text| text.trim().parse::<i64>().is_ok());
    let are_floats = kind == Kind::Parameter && ![&from, &step, &to].into_iter().all(is_integer);
    let (from, step, to, unit) = if matches!(kind, Kind::Power | Kind::Density) {
        // Even steps in dBm and even steps in W are different sweeps, so the unit decides.
        let ((from, unit), (step, step_unit), (to, to_unit)) =
            (split_unit(&from)?, split_unit(&step)?, split_unit(&to)?);
        let step_fits =
            step_unit.is_empty() || step_unit == unit || (step_unit == "db" && unit.starts_with("db"));
        if unit != to_unit || !step_fits {
            return Err("write a range's ends and its step in one unit".into());
        }
        (from, step, to, unit)
    } else {
        if kind.unit().is_some_and(|unit| !matches!(unit, "" | "dB")) {
            check_units(&[from.clone(), step.clone(), to.clone()])?;
        }
        let (size, step_unit) = split_unit(&step)?;
        let step = size.signum() * on_axis(&format!("{} {step_unit}", size.abs()).into(), kind)?;
        (on_axis(&from, kind)?, step, on_axis(&to, kind)?, String::new())
    };
    let steps = (to - from) / step + 1e-9;
    if step == 0.0 || steps < 0.0 {
        return Err(format!("steps of {step} never lead from {from} to {to}"));
    }
    if steps >= MAX_POINTS as f64 {
        return Err(format!("the range has more than the limit of {MAX_POINTS} points"));
    }
    let value = |index| {
        let number = from + step * index as f64;
        let number = if number.abs() < 1e-9 * step.abs() { 0.0 } else { rounded(number) };
        if are_floats { number.into() } else { format!("{number} {unit}").trim().into() }
    };
    Ok((0..=steps as usize).map(value).collect())
}
