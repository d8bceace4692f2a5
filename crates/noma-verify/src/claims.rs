//! Takes a result's claims one by one, and picks the evidence for each.

use crate::allocation::{self, ROUNDING};
use crate::cell::Cell;
use crate::certificate::Certificate;
use crate::record::{Record, Scope, Status, gap};
use crate::verdict::RejectionKind::{GapTooLarge, Malformed, UnprovenBound, WrongNumber, WrongStatus};
use crate::verdict::{Rejection, Verdict, reject, require, require_bound};
use crate::{bound, cluster, common_rate, compat, enumerate, multipliers, served, tree, undisturbed};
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
    /// There is only what holds without any: the power of undisturbed users, and the cell without its limits.
    Nothing,
}

#[derive(Clone, Copy)]
struct Claims<'a> {
    cell: Cell<'a>,
    record: &'a Record,
    certificate: &'a Certificate,
    clusters: &'a Clusters,
    evidence: Evidence,
}

/// Checks all that `record` states about `problem`, and says what then holds.
///
/// One number is only checked to be plausible: `required_power_w` over all pairings, or where a minimum rate is split
/// among seats, which the certificate does not cover.
pub fn check(problem: &Problem, record: &Record) -> Result<Verdict, Rejection> {
    let (stated, asked) = (record.objective.name(), problem.settings().objective.name());
    require(stated == asked, Malformed, format_args!("the solution is for {stated}, not for {asked}"))?;
    // A proof leaves no room for a tolerance.
    let tolerance = problem.stated_tolerance().filter(|_| !record.status.is_proven());
    let problem = &problem.clone().with_stated_tolerance(tolerance);
    let cell = Cell::new(problem)?;
    let allocation = allocation::check(problem, record)?;

    let (scope, no_certificate) = (record.claimed_scope(), Certificate::default());
    let certificate = record.certificate.as_ref().unwrap_or(&no_certificate);
    check_sizes(cell, certificate)?;
    let evidence = match scope {
        // A reader would take that name for a claim on all pairings.
        Scope::Clusters if record.names_a_search() => {
            return Err(reject(
                Malformed,
                "the pairing's name promises all pairings, but the scope is these clusters",
            ));
        }
        Scope::Clusters => Evidence::OwnClusters,
        Scope::AllPairings if problem.gains().subchannels() == 1 && !cell.has_free_sizes() => {
            Evidence::OwnClusters
        }
        Scope::AllPairings if certificate.user_prices.is_some() && !is_enumerated(record) => {
            Evidence::UserPrices
        }
        Scope::AllPairings if is_enumerated(record) => Evidence::Enumeration,
        Scope::AllPairings => Evidence::Nothing,
    };
    let claims = Claims { cell, record, certificate, clusters: allocation.clusters(), evidence };

    let has_floors =
        !cluster::splits_rates(cell, claims.clusters) || cluster::leaves_out(cell, claims.clusters);
    let required = has_floors.then(|| cluster::required_power(cell, claims.clusters));
    claims.check_required_power(required)?;
    match record.status {
        Status::Infeasible => claims.check_infeasible(required),
        Status::Optimal | Status::Feasible | Status::NotFound => claims.check_bound(scope),
    }?;
    Ok(Verdict { status: record.status, scope, upper_bound: record.upper_bound })
}

/// Whether the result says that every pairing was tried.
fn is_enumerated(record: &Record) -> bool {
    if compat::is_first_release(record) {
        return compat::is_enumerated(record);
    }
    record.certificate.as_ref().is_some_and(|certificate| certificate.enumerated)
}

/// Prices for another number of users belong to another problem, whether or not the proof needs them.
fn check_sizes(cell: Cell, certificate: &Certificate) -> Result<(), Rejection> {
    let users = cell.gains.users();
    let fits = certificate.user_prices.as_ref().is_none_or(|prices| prices.len() == users);
    require(fits, Malformed, format_args!("the certificate needs {users} user_prices"))?;
    let fits = [0, users].contains(&certificate.rate_prices.len());
    require(fits, Malformed, "the certificate needs one of rate_prices for each user")
}

/// As [`check`], with the verdict in words.
pub fn verify(problem: &Problem, record: &Record) -> Result<String, Rejection> {
    check(problem, record).map(|verdict| verdict.to_string())
}

impl Claims<'_> {
    /// `required` is the least budget for the result's own clusters, if their floors give it.
    fn check_required_power(&self, required: Option<f64>) -> Result<(), Rejection> {
        let (cell, stated) = (self.cell, self.record.required_power_w);
        let tolerance = if cell.settings.sic_residual > 0.0 { RESIDUAL_ROUNDING } else { ROUNDING };
        // At the very rates that no power reaches, rounding decides between a huge floor and none.
        let is_huge = |power: Option<f64>| power.is_none_or(|power| !cell.budget.affords(power * ROUNDING));
        let most = match required {
            Some(_) if cell.has_residual() && is_huge(required) && is_huge(stated) => return Ok(()),
            Some(required)
                if self.evidence == Evidence::OwnClusters
                    || !cell.budget.affords(required * (1.0 - tolerance)) =>
            {
                let actual = Some(required).filter(|power| power.is_finite());
                return allocation::near("required_power_w", stated, actual, tolerance);
            }
            Some(required) => required * (1.0 + tolerance),
            None if self.record.status.is_feasible() && !cell.has_residual() => {
                self.record.total_power_w.unwrap_or(0.0) * (1.0 + RESIDUAL_ROUNDING)
            }
            None => f64::INFINITY,
        };
        let plausible = undisturbed::on_best_subchannels(cell) * (1.0 - ROUNDING)..=most;
        require(
            plausible.contains(&stated.unwrap_or(f64::INFINITY)),
            WrongNumber,
            "required_power_w cannot be the least budget",
        )
    }

    /// Checks by the prices on users, and their branches, that no seating of `cell` has a merit above `limit`.
    fn check_tree(&self, cell: Cell, limit: f64) -> Result<(), Rejection> {
        if compat::is_first_release(self.record) {
            return compat::check_tree(cell, self.certificate, limit);
        }
        tree::check(cell, self.certificate, limit)
    }

    /// A power in W that the result's own clusters need in `cell`, by the prices on rates.
    fn least_power_by_prices(&self, cell: Cell) -> Result<f64, Rejection> {
        match cluster::leaves_out(cell, self.clusters) {
            true => Ok(f64::INFINITY),
            false => Ok(-bound::with_rate_prices(
                cell.for_least_power(),
                self.clusters.iter(),
                0.0,
                &self.certificate.rate_prices,
            )?),
        }
    }

    fn check_infeasible(&self, floors: Option<f64>) -> Result<(), Rejection> {
        let (Self { cell, record, certificate, .. }, just_over) = (*self, self.cell.budget.just_over());
        require(
            !cell.objective.counts_users(),
            WrongStatus,
            "max-served is never infeasible: serving nobody keeps every constraint",
        )?;
        let required = match floors {
            None if self.evidence == Evidence::OwnClusters => self.least_power_by_prices(cell)?,
            floors => floors.unwrap_or(f64::INFINITY),
        };
        require(
            required > just_over,
            UnprovenBound,
            format_args!("these clusters are not shown to need more than {required:?} W"),
        )?;
        require(
            record.upper_bound.is_none() && record.gap.is_none(),
            Malformed,
            "an infeasible problem has no bound",
        )?;
        // What every pairing is said to need. Rounding is forgiven only as far as the budget.
        let at_least = |power: f64| (power * (1.0 - ROUNDING)).max(just_over);
        let stated = || match certificate.least_power_w {
            Some(power) if power > just_over => Ok(at_least(power)),
            Some(_) => Err(reject(UnprovenBound, "the certificate's least_power_w is within the budget")),
            None => Err(reject(Malformed, "the certificate has no least_power_w")),
        };
        match self.evidence {
            Evidence::OwnClusters if certificate.least_power_w.is_none() => Ok(()),
            Evidence::OwnClusters => require_bound(-required, -stated()?),
            Evidence::UserPrices => self.check_tree(cell.for_least_power(), -stated()?),
            Evidence::Nothing => require_bound(-undisturbed::least_power(cell)?, -stated()?),
            Evidence::Enumeration => enumerate::each_pairing(cell, &mut |clusters| {
                let least = cluster::required_power(cell, clusters);
                require(
                    least >= at_least(required),
                    UnprovenBound,
                    format_args!("another pairing needs only {least:?} W"),
                )
            }),
        }
    }

    fn check_bound(&self, scope: Scope) -> Result<(), Rejection> {
        let Record { status, value, upper_bound, .. } = *self.record;
        let objective = self.cell.objective;
        let value = value.filter(|_| status.is_feasible());
        let left = value.zip(upper_bound).map(|(value, bound)| gap(value, bound));
        let stated = self.record.gap;
        let follows =
            stated.zip(left).map_or(stated == left, |(stated, left)| (stated - left).abs() <= GAP_ROUNDING);
        require(follows, WrongNumber, "gap does not follow from value and upper_bound")?;
        let Some(upper_bound) = upper_bound else {
            return require(
                status != Status::Optimal,
                Malformed,
                "the status is optimal, but there is no upper_bound",
            );
        };
        let limit = objective.merit(upper_bound) + ROUNDING * upper_bound.abs();
        let is_within = |value| objective.merit(value) <= limit;
        require(
            value.is_none_or(is_within),
            WrongNumber,
            "the solution's own value is beyond its upper_bound",
        )?;
        self.check_nothing_beats(limit)?;
        let left = left.unwrap_or(1.0);
        let is_close = status != Status::Optimal || left <= scope.tolerance();
        require(is_close, GapTooLarge, format_args!("the status is optimal, but the gap is {left:.2e}"))
    }

    /// Checks that no allocation in the scope has a merit above `limit`.
    fn check_nothing_beats(&self, limit: f64) -> Result<(), Rejection> {
        let Self { cell, certificate, clusters, .. } = *self;
        let price = || multipliers::power_price(certificate.power_price);
        let cell = if cell.objective.is_least_power() && self.evidence == Evidence::UserPrices {
            cell.for_least_power()
        } else {
            cell
        };
        match self.evidence {
            _ if cell.objective.is_common_rate() => self.check_common_rate(limit),
            _ if cell.objective.counts_users() => self.check_served(limit),
            Evidence::OwnClusters if cluster::splits_rates(cell, clusters) => {
                match cell.objective.is_least_power() {
                    true => require_bound(-self.least_power_by_prices(cell)?, limit),
                    false => require_bound(
                        bound::with_rate_prices(cell, clusters.iter(), price()?, &certificate.rate_prices)?,
                        limit,
                    ),
                }
            }
            Evidence::OwnClusters => {
                let price = if is_enumerated(self.record) {
                    bound::best_price(cell, clusters, limit)
                } else {
                    price()?
                };
                require_bound(bound::of_clusters(cell, clusters, price), limit)
            }
            Evidence::UserPrices => self.check_tree(cell, limit),
            Evidence::Enumeration => enumerate::check(cell, limit),
            Evidence::Nothing if cell.objective.is_least_power() => {
                require_bound(-undisturbed::least_power(cell)?, limit)
            }
            Evidence::Nothing => require_bound(bound::without_limits(cell, price()?)?, limit),
        }
    }

    /// Checks that no more than `limit` users can be served, and that an optimum spends no more than its clusters need.
    fn check_served(&self, limit: f64) -> Result<(), Rejection> {
        let served::MostServed { users: count, power } = served::most(self.cell, self.clusters);
        let spent =
            self.record.total_power_w.filter(|_| self.record.status == Status::Optimal).unwrap_or(0.0);
        require(
            spent <= power * (1.0 + RESIDUAL_ROUNDING),
            WrongStatus,
            format_args!("these clusters serve {count} users with {power:?} W"),
        )?;
        match self.evidence {
            _ if limit >= self.cell.gains.users() as f64 => Ok(()),
            Evidence::OwnClusters => require_bound(count as f64, limit),
            // Users are whole, so a bound under the next number will do.
            Evidence::UserPrices => self.check_tree(self.cell, limit.floor() + 1.0 - 10.0 * ROUNDING),
            Evidence::Enumeration => enumerate::check(self.cell, limit),
            Evidence::Nothing => Err(reject(Malformed, "the certificate has no user_prices")),
        }
    }

    /// Checks that giving every user more than `limit` bit/s takes more than the budget.
    fn check_common_rate(&self, limit: f64) -> Result<(), Rejection> {
        let (raised, just_over) = (common_rate::above(self.cell, limit), self.cell.budget.just_over());
        let is_capped = match self.evidence {
            Evidence::OwnClusters if cluster::splits_rates(raised, self.clusters) => {
                self.least_power_by_prices(raised)? > just_over
            }
            Evidence::OwnClusters => common_rate::is_out_of_reach(self.cell, self.clusters, limit),
            Evidence::UserPrices => {
                return self.check_tree(raised.for_least_power(), -just_over);
            }
            Evidence::Enumeration => return enumerate::check(self.cell, limit),
            Evidence::Nothing => undisturbed::least_power(raised)? > just_over,
        };
        require(is_capped, UnprovenBound, "every user may have a higher rate than upper_bound")
    }
}
