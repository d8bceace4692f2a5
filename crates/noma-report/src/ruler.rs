//! Choosing a panel's two axes: their range, their unit and their label.

use crate::{chart::Chart, scale::Scale};
use noma_runner::prefix;
use noma_summary::{Axis, Panel, internal::Unit};

/// The axis of a distribution leaves out so much at its upper end, where one huge value would squeeze all others.
const TAIL: f64 = 0.005;

/// A scale whose values are in a multiple of the chart's unit.
pub(crate) struct Ruler {
    pub(crate) scale: Scale,
    pub(crate) multiple: f64,
    pub(crate) label: String,
}

impl Ruler {
    /// From 0 at the low end to 1 at the high end.
    pub(crate) fn place(&self, value: f64) -> f64 {
        self.scale.place(value / self.multiple)
    }

    pub(crate) fn shows(&self, value: f64) -> bool {
        self.scale.shows(value / self.multiple)
    }
}

/// The least and the greatest of the finite `values`.
fn span(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn with_unit(words: &str, prefix: &str, unit: &str) -> String {
    if unit.is_empty() { words.into() } else { format!("{words} ({prefix}{unit})") }
}

/// The multiple in which a panel's values of about this `size` read best, and their label. Under a user's `own` label, or
/// in a user's unit, the numbers get no prefix of ours.
pub(crate) fn metric_label(panel: &Panel, own: Option<&str>, size: f64) -> (f64, String) {
    let (words, si) = match &panel.relative_to {
        Some(base) => (format!("{}, as a share of {base}", panel.measure.label()), ""),
        None => (panel.measure.label().into(), panel.measure.unit()),
    };
    match (own, &panel.unit) {
        (Some(own), _) => (1.0, own.into()),
        (None, Some(unit)) => (1.0, with_unit(&words, "", &unit.name)),
        (None, None) => {
            let (multiple, prefix) = prefix(size, si);
            (multiple, with_unit(&words, prefix, si))
        }
    }
}

/// The same for a sweep. Under a user's `own` label, the `axis` is in its unit already.
pub(crate) fn sweep_label(axis: &Axis, own: Option<&str>, size: f64) -> (f64, String) {
    if let Some(own) = own {
        return (1.0, own.into());
    }
    let (multiple, prefix) = prefix(size, &axis.unit);
    (multiple, with_unit(&axis.label, prefix, &axis.unit))
}

/// With about so many `steps` between its labels at most.
pub(crate) fn horizontal(chart: &Chart, steps: f64) -> Ruler {
    let own = chart.labels[0];
    if chart.plot.cdf {
        let body = chart.all_samples().filter(|sample| sample.y <= Some(1.0 - TAIL + 1e-9));
        let (low, high) = span(body.map(|sample| sample.x)).unwrap_or((0.0, 1.0));
        return of_metric(chart.panel, own, (low, high), true, steps);
    }
    let Some(axis) = &chart.axis else {
        let mut scale = Scale::linear(-0.5, chart.samples.len() as f64 - 0.5, false, 1.0, steps);
        scale.ticks.clear();
        return Ruler { scale, multiple: 1.0, label: own.unwrap_or("Scheme").into() };
    };
    let (low, high) = span(axis.x.iter().copied()).unwrap_or((0.0, 1.0));
    // Points that crowd at the low end, such as 0.001, 0.01 and 0.1, were meant for a logarithmic axis.
    let is_crowded = 2 * axis.x.iter().filter(|&&x| x < high / 6.0).count() > axis.x.len();
    let least = axis.x.iter().copied().filter(|&x| x > 0.0).fold(high, f64::min);
    if low >= 0.0 && high > 0.0 && high >= 30.0 * least && is_crowded && !axis.unit.starts_with("dB") {
        let (multiple, label) = sweep_label(axis, own, 1.0);
        let scale = Scale::decades(least / multiple, high / multiple, false, steps);
        return Ruler { scale: if low > 0.0 { scale } else { scale.with_zero() }, multiple, label };
    }
    let (multiple, label) = sweep_label(axis, own, high);
    let is_count = axis.unit.is_empty() && high > 1.0 && axis.x.iter().all(|x| x.fract() == 0.0);
    let scale = Scale::linear(low / multiple, high / multiple, false, f64::from(is_count), steps);
    Ruler { scale, multiple, label }
}

pub(crate) fn vertical(chart: &Chart, steps: f64) -> Ruler {
    let (panel, range) = (chart.panel, chart.plot.y_range);
    let own =
        if chart.plot.cdf { chart.labels[1].or(Some("Cumulative probability")) } else { chart.labels[1] };
    if panel.is_log {
        let scale = match range {
            Some([low, high]) => Scale::log(low, high, steps),
            None => decades_of(chart, steps),
        };
        return Ruler { scale, multiple: 1.0, label: metric_label(panel, own, 1.0).1 };
    }
    if let Some([low, high]) = range {
        return of_metric(panel, own, (low, high), false, steps);
    }
    let values = chart.all_samples().flat_map(|sample| {
        let (low, high) = sample.interval.unzip();
        [sample.y, low, high, sample.theory]
    });
    let is_share = matches!(panel.measure.name(), "feasible" | "proven") && panel.relative_to.is_none();
    let ends = match span(values.flatten()) {
        Some(_) if is_share => (0.0, panel.unit.as_ref().map_or(1.0, |unit| unit.convert(1.0, 1.0))),
        None | Some((1.0, 1.0)) => (0.0, 1.0),
        Some(ends) => ends,
    };
    of_metric(panel, own, ends, true, steps)
}

/// A linear ruler. If it `is_free`, it ends on ticks, and starts at 0 where that is near.
fn of_metric(panel: &Panel, own: Option<&str>, (low, high): (f64, f64), is_free: bool, steps: f64) -> Ruler {
    let is_level = panel.measure.unit() == "dB" || panel.unit.as_ref().is_some_and(Unit::is_level);
    let low = if is_free && !is_level && low > 0.0 && low < 0.35 * high { 0.0 } else { low };
    let (multiple, label) = metric_label(panel, own, high.abs().max(low.abs()));
    Ruler { scale: Scale::linear(low / multiple, high / multiple, is_free, 0.0, steps), multiple, label }
}

/// Whole decades around the means above 0. Theory may lie a little beyond them, and its line must still reach those points.
fn decades_of(chart: &Chart, steps: f64) -> Scale {
    let shown = || chart.all_samples().filter(|sample| sample.y > Some(0.0));
    let values =
        || shown().flat_map(|sample| [sample.y, sample.theory]).flatten().filter(|&value| value > 0.0);
    let low = span(values()).map_or(1e-3, |span| span.0);
    let high = span(values().chain(shown().filter_map(|sample| Some(sample.interval?.1))))
        .map_or(1.0, |span| span.1);
    Scale::decades(low, high, true, steps)
}
