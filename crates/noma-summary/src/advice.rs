//! Notes on numbers that rest on too few trials, or are missing.

use crate::rare::needs_more_trials;
use crate::study::Study;
use noma_scenario::Measure;
use noma_scenario::internal::{Average, Spec};

/// `measure` is drawn or judged. Its `users` have curves of their own, which show what their mean may hide.
pub(crate) fn call_for_trials(
    study: &Study,
    spec: &Spec,
    measure: Measure,
    users: &[Measure],
) -> Option<String> {
    if study.trials < 2 || measure.is_signed(spec) {
        return None;
    }
    let is_thin = |&cell: &usize| {
        let mut all = users.iter().copied().chain([measure]);
        all.any(|own| study.estimate(cell, own).is_some_and(|estimate| needs_more_trials(own, estimate)))
    };
    let thin: Vec<usize> = (0..study.estimates.len()).filter(is_thin).collect();
    let why = match measure.is_error_rate() {
        true => "too few trials had errors, so the true rate may be over twice the mean. Quote its interval",
        false => "a few trials carry the mean, so even its interval may be too narrow",
    };
    Some(format!("More trials are needed for {} at {}: {why}.", measure.name(), places(study, &thin)?))
}

/// Where `average` has left no trial.
pub(crate) fn without_trials(study: &Study, spec: &Spec) -> Option<String> {
    let why = match spec.average {
        Average::All => return None,
        Average::Feasible => "no trial is feasible",
        Average::Common => "no trial is feasible for every scheme",
    };
    let averaged = *study.measures.iter().find(|measure| !measure.counts_events())?;
    let is_empty = |&cell: &usize| study.estimate(cell, averaged).is_none();
    let empty: Vec<usize> = (0..study.estimates.len()).filter(is_empty).collect();
    Some(format!("There is no mean at {}: {why} there.", places(study, &empty)?))
}

/// The user metrics that are asked for, but whose percentiles need each user's own values.
pub(crate) fn without_pools(spec: &Spec) -> Option<String> {
    if spec.percentiles.is_empty() || spec.per_user.is_some() {
        return None;
    }
    let mut listed = spec.metrics.iter().flatten().filter_map(|name| Measure::named(name).ok());
    let name = listed.find(|measure| measure.is_of_users() && measure.has_distribution())?.name();
    Some(format!("The percentiles of {name} pool all users, so they need per_user = \"index\" at the top."))
}

fn places(study: &Study, cells: &[usize]) -> Option<String> {
    let first = study.name_of(*cells.first()?);
    Some(format!("{} of {} points, such as {first}", cells.len(), study.estimates.len()))
}
