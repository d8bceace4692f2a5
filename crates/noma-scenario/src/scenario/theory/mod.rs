//! Theory lines, and what a report must say of a scenario. docs/textbook.md has the formulas, and where each holds.

mod cluster;
mod cognitive;
mod formulas;
mod layout;
mod own_powers;

use super::point::Point;
use crate::{
    Measure,
    spec::{Remarks, Spec, Theory},
};
use layout::Layout;
use noma_model::Metric;
use own_powers::Senders;
use std::collections::BTreeMap;

const ESTIMATE: &str = "Each scheme decides on an estimate of the channel, and is scored on the truth. A proof, and so `proven`, \
    covers only the estimate.";
/// A lower error floor is rounding.
const LEAST_FLOOR: f64 = 1e-13;

pub(super) fn remarks(spec: &Spec, points: &[Point], measures: &[Measure]) -> Remarks {
    let mut remarks = Remarks::default();
    if points.iter().flat_map(|point| &point.schemes).any(|case| case.environment.estimation_error > 0.0) {
        remarks.notes.push(ESTIMATE.into());
    }
    for (scheme, name) in spec.scheme_names().iter().enumerate() {
        let has_given_clusters = spec.scheme[scheme].contains_key("clusters");
        let (mut hopeless, mut floors, mut by_point) = (Vec::new(), Vec::new(), Vec::new());
        for case in points.iter().map(|point| &point.schemes[scheme]) {
            let layout = Layout::new(case, has_given_clusters);
            hopeless.extend(layout.as_ref().and_then(Layout::hopeless_place));
            let senders = Senders::new(case, has_given_clusters);
            if let Some(by_user) = senders.as_ref().and_then(|senders| senders.outages(0.0)) {
                floors.push(by_user.iter().sum::<f64>() / by_user.len() as f64);
            }
            let by_user = |metric: Metric, by_rank: bool| match &senders {
                Some(senders) if metric == Metric::DecodingOutage && !by_rank => {
                    Some((senders.outages(1.0)?, own_powers::OUTAGE))
                }
                _ => layout.as_ref()?.by_user(metric, by_rank),
            };
            by_point.push(means(spec, by_user, measures));
        }
        if measures.iter().any(|measure| measure.metric() == Some(Metric::DecodingOutage)) {
            remarks.notes.extend(error_floor(name, &floors));
        }
        if let Some(place) = hopeless.first() {
            let at = if hopeless.len() < points.len() {
                format!(" at {} of the points", hopeless.len())
            } else {
                String::new()
            };
            remarks.notes.push(format!(
                "Under the split of {name}{at}, message {place} of the decoding order (from 0) can never be decoded: its share \
                 is too small for its rate beside the signals that disturb it, at any power. Whoever needs it has an outage of 1."
            ));
        }
        for (column, measure) in measures.iter().enumerate() {
            let means = by_point.iter().map(|means| *means.get(column)?);
            if let Some((_, formula)) = means.clone().flatten().next() {
                // A sweep over iterations has one point for all.
                let values = means.cycle().take(spec.points()).map(|mean| Some(mean?.0)).collect();
                remarks.theory.push(Theory {
                    scheme,
                    measure: measure.name().into(),
                    formula: formula.into(),
                    values,
                });
            }
        }
    }
    remarks
}

/// The note on a scheme that has these error `floors` at its points, unless they are all 0.
fn error_floor(name: &str, floors: &[f64]) -> Option<String> {
    let show = |floor: f64| match floor {
        ..LEAST_FLOOR => "0".into(),
        ..1e-3 => format!("{floor:.3e}"),
        _ => format!("{floor:.6}"),
    };
    let highest = show(floors.iter().copied().reduce(f64::max).filter(|&floor| floor >= LEAST_FLOOR)?);
    let lowest = show(floors.iter().copied().fold(1.0, f64::min));
    let floor = if lowest == highest {
        format!("of {highest}")
    } else {
        format!("from {lowest} to {highest}, by the point")
    };
    Some(format!(
        "Under {name}, decoding_outage has an error floor {floor}, in the mean over all users. It stays above that however much the users' powers grow in proportion."
    ))
}

/// The mean of each of `measures` with its formula, where there is one. `by_user` is as [`Layout::by_user`].
fn means(
    spec: &Spec,
    by_user: impl Fn(Metric, bool) -> Option<(Vec<f64>, &'static str)>,
    measures: &[Measure],
) -> Vec<Option<(f64, &'static str)>> {
    let mut known = BTreeMap::new();
    let mut mean = |measure: &Measure| {
        let metric = measure.metric()?;
        // The formulas are means over all trials. Only the outages are so under every `average`.
        if !spec.average.is_all() && metric != Metric::DecodingOutage {
            return None;
        }
        let of_users = if metric == Metric::SumRate { Metric::Rate } else { metric };
        let by_rank = spec.ranks_users() && measure.user().is_some();
        let found = known.entry((of_users, by_rank)).or_insert_with(|| by_user(of_users, by_rank));
        let (values, formula) = found.as_ref()?;
        let value = match measure.user() {
            Some(user) => *values.get(user)?,
            None if metric == Metric::SumRate => values.iter().sum(),
            None => values.iter().sum::<f64>() / values.len() as f64,
        };
        value.is_finite().then_some((value, *formula))
    };
    measures.iter().map(&mut mean).collect()
}
