//! Theory lines, and what a report must say of a scenario. docs/textbook.md has the formulas, and where each holds.

mod cluster;
mod cognitive;
mod formulas;
mod layout;

use super::point::{Case, Point};
use crate::{
    Measure,
    spec::{Remarks, Spec, Theory},
};
use layout::Layout;
use noma_model::Metric;
use std::collections::BTreeMap;

const ESTIMATE: &str = "Each scheme decides on an estimate of the channel, and is scored on the truth. A proof, and so `proven`, \
    covers only the estimate.";

pub(super) fn remarks(spec: &Spec, points: &[Point], measures: &[Measure]) -> Remarks {
    let mut remarks = Remarks::default();
    if points.iter().flat_map(|point| &point.schemes).any(|case| case.environment.estimation_error > 0.0) {
        remarks.notes.push(ESTIMATE.into());
    }
    for (scheme, name) in spec.scheme_names().iter().enumerate() {
        let has_given_clusters = spec.scheme[scheme].contains_key("clusters");
        let layout = |case: &Case| Layout::new(case, has_given_clusters);
        let (mut hopeless, mut by_point) = (Vec::new(), Vec::new());
        for point in points {
            let layout = layout(&point.schemes[scheme]);
            hopeless.extend(layout.as_ref().and_then(Layout::hopeless_place));
            by_point.push(layout.map_or(Vec::new(), |layout| means(spec, &layout, measures)));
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

/// The mean of each of `measures` with its formula, where there is one.
fn means(spec: &Spec, layout: &Layout, measures: &[Measure]) -> Vec<Option<(f64, &'static str)>> {
    let mut known = BTreeMap::new();
    let mut mean = |measure: &Measure| {
        let metric = measure.metric()?;
        // The formulas are means over all trials. Only the outages are so under every `average`.
        if !spec.average.is_all() && metric != Metric::DecodingOutage {
            return None;
        }
        let of_users = if metric == Metric::SumRate { Metric::Rate } else { metric };
        let by_rank = spec.ranks_users() && measure.user().is_some();
        let found = known.entry((of_users, by_rank)).or_insert_with(|| layout.by_user(of_users, by_rank));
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
