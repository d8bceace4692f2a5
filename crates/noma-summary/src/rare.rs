//! Rare trials that carry a mean, such as deep fades: how large one can be, and when too few have been seen.
//!
//! A run that has missed them all has a small spread, and no interval from the spread alone can know of them.

use crate::study::Estimate;
use noma_model::Metric;
use noma_scenario::{Axis, Measure, internal::Spec};
use serde_json::Value;

/// The power methods that give a user about the same, whatever becomes of the others.
const FIXED_RULES: [&str; 3] = ["equal", "ftpa", "fixed"];
/// These go on sending when a user cannot be served, and drop as few as they can.
const SWARMS: [&str; 5] = ["pso", "mpso", "mpso-tuned", "de", "random-search"];

/// How far one rare trial of `scheme` at `point` may lift an error rate; 0 for any other measure.
pub(crate) fn reach(spec: &Spec, axis: Option<&Axis>, measure: Measure, scheme: usize, point: usize) -> f64 {
    if !measure.is_error_rate() || !has_random_gains(spec) {
        return 0.0;
    }
    let (is_ber, power) =
        (measure.metric() == Some(Metric::Ber), spec.scheme[scheme].get("power").and_then(Value::as_str));
    let is_among = |names: &[&str]| power.is_some_and(|power| names.contains(&power));
    // A deep fade can make the exact method send nothing, or a swarm spend all on one user. In a file, users may fade together.
    let fails_alone =
        !spec.channel.contains_key("file") && (is_among(&FIXED_RULES) || (is_among(&SWARMS) && !is_ber));
    let share = if fails_alone && measure.user().is_none() { 1.0 / users(spec, axis, point) } else { 1.0 };
    share * if is_ber { 0.5 } else { 1.0 }
}

/// Whether a deep fade may take the measure of `scheme` to 0: where the exact method then sends nothing, and for the
/// rate of one user.
pub(crate) fn may_vanish(spec: &Spec, measure: Measure, scheme: usize) -> bool {
    let is_exact = spec.scheme[scheme].get("power").is_some_and(|power| power == "exact");
    let is_own_rate = measure.metric() == Some(Metric::Rate) && measure.user().is_some();
    has_random_gains(spec) && !measure.is_error_rate() && (is_exact || is_own_rate)
}

fn has_random_gains(spec: &Spec) -> bool {
    let text = |key: &str| spec.channel.get(key).and_then(Value::as_str);
    text("fading") != Some("none")
        || !spec.channel.contains_key("distances")
        || text("shadowing") != Some("0 dB")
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
