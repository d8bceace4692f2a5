//! Which measures a run records.

use super::point::Point;
use crate::{
    Measure,
    spec::{Relation, Spec},
};
use noma_model::{Feature, Metric, Objective};

/// A user's columns are many numbers in each record.
const MAX_USERS: usize = 256;

/// The stored measures, in the order of summary.csv; or the key of the top at fault, and why.
pub(super) fn recorded(spec: &Spec, points: &[Point]) -> Result<Vec<Measure>, (&'static str, String)> {
    let of_claims = spec.claim.iter().map(|claim| match claim.relation {
        Relation::FeasibleAt | Relation::InfeasibleAt => "feasible",
        _ => claim.metric.as_deref().unwrap_or("feasible"),
    });
    let listed = spec.plot.iter().flat_map(|plot| &plot.metric).chain(spec.metrics.iter().flatten());
    let of_average = (!spec.average.is_all()).then_some("feasible");
    let names = listed.map(String::as_str).chain(of_claims).chain(of_average);
    let named: Vec<Measure> =
        names.filter_map(|name| Some(Measure::or_percentile(name).ok()?.in_trials())).collect();
    let cases = || points.iter().flat_map(|point| &point.schemes);
    check_formulas(spec, points)?;
    let features = || cases().flat_map(|case| case.settings.features());
    let is_usual = |metric: Metric| match metric {
        Metric::Value | Metric::Gap => {
            features().any(|own| own != Feature::DecodingOrder)
                || cases().any(|case| case.settings.objective == Objective::PricedRate)
        }
        Metric::DecodingOutage => {
            let has_key = |key| spec.scheme.iter().any(|scheme| scheme.contains_key(key));
            spec.per_user.is_some()
                || has_key("split")
                || features().any(|own| own == Feature::DecodingOrder || own == Feature::Uplink)
                || cases().any(|case| case.environment.estimation_error > 0.0)
        }
        _ => Metric::ALL.contains(&metric) && cases().any(|case| metric.applies_to(&case.settings)),
    };
    let is_wanted = |&metric: &Metric| {
        (spec.metrics.is_none() && is_usual(metric)) || named.iter().any(|own| own.metric() == Some(metric))
    };
    let whole: Vec<Metric> = Metric::known().filter(is_wanted).collect();

    // A pool needs every user, so it has columns for the most; a user who is absent at a point is NaN there.
    let counts = cases().map(|case| case.environment.size.1);
    let users = if spec.has_distributions() { counts.max() } else { counts.min() };
    let users = if spec.per_user.is_some() { users.unwrap_or(0) } else { 0 };
    match named.iter().find(|measure| measure.user().is_some_and(|user| user >= users)) {
        Some(one) if users == 0 => {
            return Err((
                "per_user",
                format!("is missing, and {} needs it; add per_user = \"index\" at the top", one.name()),
            ));
        }
        Some(one) => {
            return Err((
                "per_user",
                format!("there is no {}: users count from 0 to {}", one.name(), users - 1),
            ));
        }
        None if users > MAX_USERS => {
            return Err(("per_user", format!("takes at most {MAX_USERS} users, but there are {users}")));
        }
        None => {}
    }
    // The rate comes first, and the others in their usual order.
    let kinds = [Metric::Rate].into_iter().chain(Metric::known().filter(|&kind| kind != Metric::Rate));
    let kinds = kinds.filter(|&kind| whole.iter().any(|metric| metric.for_each_user() == Some(kind)));
    let of_users = kinds.flat_map(|kind| (0..users).filter_map(move |user| Measure::of(kind).of_user(user)));
    let measures: Vec<Measure> = whole.iter().copied().map(Measure::of).chain(of_users).collect();
    let has_percentiles = |own: &Measure| own.has_distribution() && !own.is_of_users();
    if !spec.percentiles.is_empty() && !measures.iter().any(has_percentiles) {
        let reason = "none of the metrics has any: those of users need per_user = \"index\" at the top, and \
            those that count events have none";
        return Err(("percentiles", reason.into()));
    }
    Ok(measures)
}

/// Refuses a metric that is asked of a scheme whose link has no formula for it. A usual one is only left empty there.
fn check_formulas(spec: &Spec, points: &[Point]) -> Result<(), (&'static str, String)> {
    for (scheme, name) in spec.scheme_names().iter().enumerate() {
        let plots = spec
            .plot
            .iter()
            .filter(|plot| plot.schemes.iter().chain(&plot.relative_to).any(|own| own == name));
        let claims =
            spec.claim.iter().filter(|claim| claim.scheme.iter().chain(&claim.than).any(|own| own == name));
        let asked = (spec.metrics.iter().flatten().map(|metric| ("metrics", metric)))
            .chain(plots.flat_map(|plot| &plot.metric).map(|metric| ("plot", metric)))
            .chain(claims.flat_map(|claim| &claim.metric).map(|metric| ("claim", metric)));
        for (key, asked) in asked {
            let Some(metric) = Measure::or_percentile(asked).ok().and_then(|own| own.in_trials().metric())
            else {
                continue;
            };
            if !points.iter().all(|point| metric.applies_to(&point.schemes[scheme].settings)) {
                return Err((
                    key,
                    format!(
                        "{} has no formula on the NOMA uplink, which the scheme {name} has",
                        metric.name()
                    ),
                ));
            }
        }
    }
    Ok(())
}
