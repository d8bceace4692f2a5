//! Rare trials that carry a mean, such as deep fades: how large one can be, and when too few have been seen.
//!
//! A run that has missed them all has a small spread, and no interval from the spread alone can know of them.

use crate::study::Estimate;
use noma_model::Metric;
use noma_scenario::{Axis, Measure, internal::Spec};
use serde_json::Value;

/// How far one rare trial may lift an error rate of a `cell`, or move a share of trials; 0 for any other measure.
pub(crate) fn reach(spec: &Spec, axis: Option<&Axis>, measure: Measure, cell: usize) -> f64 {
    match measure.metric() {
        _ if !has_random_gains(spec, axis, cell) => 0.0,
        // One deep fade can take all the power, or leave nothing feasible to send.
        Some(Metric::Ber) => 0.5,
        Some(Metric::Outage | Metric::DecodingOutage) => 1.0 / users(spec, axis, cell),
        _ if measure.is_binary() => 1.0,
        _ => 0.0,
    }
}

/// Whether the measure may sit at a minimum rate or a ceiling in nearly all trials, and be 0 in a deep fade.
pub(crate) fn may_vanish(spec: &Spec, axis: Option<&Axis>, measure: Measure, cell: usize) -> bool {
    let has_plateau = match measure.metric() {
        Some(Metric::Rate | Metric::OwnRate | Metric::SumRate | Metric::MinRate | Metric::Sinr) => true,
        other => matches!(other, Some(Metric::JainUser | Metric::JainSubchannel | Metric::TotalPower)),
    };
    has_plateau && has_random_gains(spec, axis, cell)
}

/// True where the settings do not say.
fn has_random_gains(spec: &Spec, axis: Option<&Axis>, cell: usize) -> bool {
    let setting = |path: &str| spec.setting(cell % spec.scheme.len(), path);
    let has_shadowing = match setting("channel.shadowing") {
        Some(deviation) => deviation != "0 dB",
        None => axis.is_some_and(|axis| axis.parameter == "channel.shadowing"),
    };
    let has_given_means = setting("channel.distances").or(setting("channel.mean_gains")).is_some();
    setting("channel.fading").is_none_or(|fading| fading != "none") || has_shadowing || !has_given_means
}

/// The users of a `cell`, or 1 where the settings do not say.
fn users(spec: &Spec, axis: Option<&Axis>, cell: usize) -> f64 {
    let (point, scheme) = (cell / spec.scheme.len(), cell % spec.scheme.len());
    match axis.filter(|_| spec.own_setting(scheme, "cell.users").is_none()) {
        Some(axis) if axis.parameter == "cell.users" => axis.x[point],
        Some(axis) if axis.parameter.contains("subchannel") => 1.0,
        _ => spec.setting(scheme, "cell.users").and_then(Value::as_f64).unwrap_or(1.0),
    }
}

/// Whether so few trials carry a mean that it says little, or that its interval may be too narrow.
pub(crate) fn needs_more_trials(measure: Measure, estimate: Estimate) -> bool {
    let Some((_, high)) = estimate.interval else { return false };
    if measure.is_error_rate() {
        high > 2.0 * estimate.mean
    } else {
        !measure.unit().is_empty() && high > 1.15 * estimate.mean
    }
}
