//! Rare trials that carry a mean, such as deep fades: how large one can be, and when too few have been seen.
//!
//! A run that has missed them all has a small spread, and no interval from the spread alone can know of them.

use crate::study::Estimate;
use noma_model::Metric;
use noma_scenario::{Axis, Measure, internal::Spec};
use serde_json::Value;

/// How far one rare trial at `point` may lift an error rate, or move a share of trials; 0 for any other measure.
pub(crate) fn reach(spec: &Spec, axis: Option<&Axis>, measure: Measure, point: usize) -> f64 {
    match measure.metric() {
        _ if !has_random_gains(spec) => 0.0,
        // One deep fade can take all the power, or leave nothing feasible to send.
        Some(Metric::Ber) => 0.5,
        Some(Metric::Outage | Metric::DecodingOutage) => 1.0 / users(spec, axis, point),
        _ if measure.is_binary() => 1.0,
        _ => 0.0,
    }
}

/// Whether the measure may sit at a minimum rate or a ceiling in nearly all trials, and be 0 in a deep fade.
pub(crate) fn may_vanish(spec: &Spec, measure: Measure) -> bool {
    let is_rate = measure.unit() == "bit/s" && measure.metric() != Some(Metric::Value);
    let is_capped =
        matches!(measure.metric(), Some(Metric::JainUser | Metric::JainSubchannel | Metric::TotalPower));
    has_random_gains(spec) && (is_rate || is_capped)
}

fn has_random_gains(spec: &Spec) -> bool {
    let (channel, text) = (&spec.channel, |key: &str| spec.channel.get(key).and_then(Value::as_str));
    let has_fixed_means = channel.contains_key("mean_gains")
        || (channel.contains_key("distances") && text("shadowing") == Some("0 dB"));
    text("fading") != Some("none") || !has_fixed_means
}

/// The users at `point`, or 1 where the settings do not say.
fn users(spec: &Spec, axis: Option<&Axis>, point: usize) -> f64 {
    match axis.filter(|axis| axis.parameter == "cell.users") {
        Some(axis) => axis.x[point],
        None if axis.is_some_and(|axis| axis.parameter.contains("subchannel")) => 1.0,
        None => spec.cell.get("users").and_then(Value::as_f64).unwrap_or(1.0),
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
