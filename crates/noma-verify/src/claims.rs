//! Takes a result's claims one by one, and picks the evidence for each.

use crate::allocation::{self, ROUNDING};
use crate::cell::{Cell, POWER_ROUNDING};
use crate::certificate::Certificate;
use crate::record::{Record, Scope, Status, gap};
use crate::verdict::{Rejection, Verdict, reject, require, require_bound};
use crate::{bound, cluster, enumerate, tree, undisturbed};
use noma_model::form::Form;
use noma_model::{Clusters, Problem};

/// A residual's floor is a fixed point, which loses digits as the cluster nears the rates that no power reaches.
const RESIDUAL_ROUNDING: f64 = 1e-6;
/// `gap` is one division of two stated numbers, and at most 1.
const GAP_ROUNDING: f64 = 1e-12;

/// What a claim rests on.
#[derive(Clone, Copy, PartialEq)]
enum Evidence {
    /// The result's own clusters are the only ones in its scope.
    OwnClusters,
    /// The certificate's prices on users, and its branches.
    UserPrices,
    /// Every pairing is tried.
    Enumeration,
    /// There is only what holds without any: the power of undisturbed users.
    Nothing,
}

struct Claims<'a> {
    cell: Cell<'a>,
    record: &'a Record,
    certificate: &'a Certificate,
    clusters: &'a Clusters,
    evidence: Evidence,
}

/// Checks all that `record` states about `problem`, and says what then holds.
///
/// One number is only checked to be plausible: the `required_power_w` of a feasible solution over all
/// pairings, which the certificate does not cover.
pub fn check(problem: &Problem, record: &Record) -> Result<Verdict, Rejection> {
    let (stated, asked) = (record.objective.name(), problem.settings().objective.name());
    require(stated == asked, format_args!("the solution is for {stated}, not for {asked}"))?;
    let allocation = allocation::check(problem, record)?;

    let (scope, no_certificate) = (record.claimed_scope(), Certificate::default());
    let certificate = record.certificate.as_ref().unwrap_or(&no_certificate);
    let evidence = match scope {
        // A reader would take that name for a claim on all pairings.
        Scope::Clusters if record.names_a_search() => {
            return Err(reject("the pairing's name promises all pairings, but the scope is these clusters"));
        }
        Scope::Clusters => Evidence::OwnClusters,
        Scope::AllPairings if certificate.user_prices.is_some() && !record.is_enumerated() => {
            Evidence::UserPrices
        }
        Scope::AllPairings if problem.gains().subchannels() == 1 => Evidence::OwnClusters,
        Scope::AllPairings if record.is_enumerated() => Evidence::Enumeration,
        Scope::AllPairings => Evidence::Nothing,
    };
    let claims =
        Claims { cell: Cell::new(problem), record, certificate, clusters: allocation.clusters(), evidence };

    let required = cluster::required_power(claims.cell, claims.clusters);
    claims.check_required_power(required)?;
    match record.status {
        Status::Infeasible => claims.check_infeasible(required),
        Status::Optimal | Status::Feasible | Status::NotFound => claims.check_bound(scope),
    }?;
    Ok(Verdict { status: record.status, scope, upper_bound: record.upper_bound })
}

/// As [`check`], with the verdict in words.
pub fn verify(problem: &Problem, record: &Record) -> Result<String, Rejection> {
    check(problem, record).map(|verdict| verdict.to_string())
}

impl Claims<'_> {
    /// `required` is the least budget for the result's own clusters.
    fn check_required_power(&self, required: f64) -> Result<(), Rejection> {
        let stated = self.record.required_power_w;
        let tolerance = if self.cell.settings.sic_residual > 0.0 { RESIDUAL_ROUNDING } else { ROUNDING };
        if self.evidence == Evidence::OwnClusters || !self.cell.affords(required * (1.0 - tolerance)) {
            let actual = Some(required).filter(|power| power.is_finite());
            return allocation::near("required_power_w", stated, actual, tolerance);
        }
        let plausible =
            undisturbed::least_power(self.cell)? * (1.0 - ROUNDING)..=required * (1.0 + tolerance);
        require(
            stated.is_some_and(|stated| plausible.contains(&stated)),
            "required_power_w cannot be the least budget",
        )
    }

    fn check_infeasible(&self, required: f64) -> Result<(), Rejection> {
        let Self { cell, record, certificate, .. } = *self;
        // The model forgives one rounding of the budget, and half of one is left for ours.
        let just_over = cell.budget * (1.0 + POWER_ROUNDING / 2.0);
        require(required > just_over, format_args!("these clusters are feasible: they need {required:?} W"))?;
        require(record.upper_bound.is_none() && record.gap.is_none(), "an infeasible problem has no bound")?;
        // What every pairing is said to need. Rounding is forgiven only as far as the budget.
        let at_least = |power: f64| (power * (1.0 - ROUNDING)).max(just_over);
        let stated = || match certificate.least_power_w {
            Some(power) if power > just_over => Ok(at_least(power)),
            Some(_) => Err(reject("the certificate's least_power_w is within the budget")),
            None => Err(reject("the certificate has no least_power_w")),
        };
        match self.evidence {
            Evidence::OwnClusters if certificate.least_power_w.is_none() => Ok(()),
            Evidence::OwnClusters => require_bound(-required, -stated()?),
            Evidence::UserPrices => tree::check(cell.for_least_power(), certificate, -stated()?),
            Evidence::Nothing => require_bound(-undisturbed::least_power(cell)?, -stated()?),
            Evidence::Enumeration => enumerate::each_pairing(cell, &mut |clusters| {
                let least = cluster::required_power(cell, clusters);
                require(least >= at_least(required), format_args!("another pairing needs only {least:?} W"))
            }),
        }
    }

    fn check_bound(&self, scope: Scope) -> Result<(), Rejection> {
        let Record { status, objective, value, upper_bound, .. } = *self.record;
        let value = value.filter(|_| status.is_feasible());
        let left = value.zip(upper_bound).map(|(value, bound)| gap(value, bound));
        let stated = self.record.gap;
        let follows =
            stated.zip(left).map_or(stated == left, |(stated, left)| (stated - left).abs() <= GAP_ROUNDING);
        require(follows, "gap does not follow from value and upper_bound")?;
        let Some(upper_bound) = upper_bound else {
            return require(status != Status::Optimal, "the status is optimal, but there is no upper_bound");
        };
        let limit = objective.merit(upper_bound) + ROUNDING * upper_bound.abs();
        let is_within = |value| objective.merit(value) <= limit;
        require(value.is_none_or(is_within), "the solution's own value is beyond its upper_bound")?;
        self.check_nothing_beats(limit)?;
        let left = left.unwrap_or(1.0);
        let is_close = status != Status::Optimal || left <= scope.tolerance();
        require(is_close, format_args!("the status is optimal, but the gap is {left:.2e}"))
    }

    /// Checks that no allocation in the scope has a merit above `limit`. It takes cancellation to be perfect,
    /// which is safe because a residual only lowers rates.
    fn check_nothing_beats(&self, limit: f64) -> Result<(), Rejection> {
        let Self { cell, certificate, clusters, .. } = *self;
        let is_least_power = cell.form.is_least_power();
        match self.evidence {
            Evidence::OwnClusters => match cell.form {
                Form::Lowest => require(
                    bound::caps_common_rate(cell, clusters, limit),
                    "every user can have a higher rate than upper_bound",
                ),
                Form::Sum(_) | Form::Ratio => {
                    let price = match self.record.is_enumerated() {
                        true => bound::best_price(cell, clusters, limit),
                        false => bound::checked_price(certificate.power_price)?,
                    };
                    require_bound(bound::of_clusters(cell, clusters, price), limit)
                }
            },
            Evidence::UserPrices if is_least_power => tree::check(cell.for_least_power(), certificate, limit),
            Evidence::UserPrices => tree::check(cell, certificate, limit),
            Evidence::Enumeration => enumerate::check(cell, limit),
            Evidence::Nothing if is_least_power => require_bound(-undisturbed::least_power(cell)?, limit),
            Evidence::Nothing => Err(reject("the certificate has no user_prices")),
        }
    }
}
