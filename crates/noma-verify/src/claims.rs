//! Takes a result's claims one by one, and picks the evidence for each.
//!
//! 1. The allocation has the stated rates and value, and fits its status. That is the primal side.
//! 2. `required_power_w` agrees with the floors.
//! 3. For `infeasible`, every allocation in the scope needs more than the budget. Otherwise none beats `upper_bound`, and
//!    for `optimal` the gap is closed. That is the dual side.

use crate::allocation::{self, ROUNDING};
use crate::cell::Cell;
use crate::certificate::Certificate;
use crate::record::{Record, Scope, Status, gap_beside};
use crate::verdict::RejectionKind::{GapTooLarge, Malformed, UnprovenBound, WrongNumber, WrongStatus};
use crate::verdict::{Rejection, Verdict, reject, require, require_bound};
use crate::{
    bound, branches, cluster, common_rate, compat, enumerate, multipliers, served, tree, undisturbed,
};
use noma_model::{Clusters, Problem};

/// A residual's floor is a fixed point, which loses digits as the cluster nears the rates that no power reaches.
const RESIDUAL_ROUNDING: f64 = 1e-6;
/// `gap` is one division of two stated numbers, and at most 1.
const GAP_ROUNDING: f64 = 1e-12;

/// Checks all that `record` states about `problem`, and says what then holds.
///
/// One number is only checked to be plausible: `required_power_w` over all pairings, or where a minimum rate is split
/// among seats, which the certificate does not cover.
pub fn check(problem: &Problem, record: &Record) -> Result<Verdict, Rejection> {
    let (stated, asked) = (record.objective.name(), problem.settings().objective.name());
    require(stated == asked, Malformed, format_args!("the solution is for {stated}, not for {asked}"))?;
    // A proof leaves no room for a tolerance.
    let tolerance = if record.status.is_proven() { None } else { problem.stated_tolerance() };
    let problem = &problem.clone().with_stated_tolerance(tolerance);
    let cell = Cell::new(problem)?;
    let allocation = allocation::check(problem, record)?;

    let no_certificate = Certificate::default();
    let certificate = record.certificate.as_ref().unwrap_or(&no_certificate);
    check_sizes(cell, certificate)?;
    branches::check_power_split(cell, certificate.split, certificate.power_split)?;
    let evidence = Evidence::of(cell, record, certificate)?;
    let claims = Claims { cell, record, certificate, clusters: allocation.clusters(), evidence };

    let floors = claims.own_floors();
    claims.check_required_power(floors)?;
    match record.status {
        Status::Infeasible => claims.check_infeasible(floors)?,
        Status::Optimal | Status::Feasible | Status::NotFound => claims.check_bound()?,
    }
    Ok(Verdict { status: record.status, scope: record.claimed_scope(), upper_bound: record.upper_bound })
}

/// As [`check`], with the verdict in words.
pub fn verify(problem: &Problem, record: &Record) -> Result<String, Rejection> {
    check(problem, record).map(|verdict| verdict.to_string())
}

/// Prices for another number of users belong to another problem, whether or not the proof needs them.
fn check_sizes(cell: Cell, certificate: &Certificate) -> Result<(), Rejection> {
    let users = cell.gains.users();
    let fits = certificate.user_prices.as_ref().is_none_or(|prices| prices.len() == users);
    require(fits, Malformed, format_args!("the certificate needs {users} user_prices"))?;
    for (key, prices) in [("rate_prices", &certificate.rate_prices), ("cap_prices", &certificate.cap_prices)]
    {
        let fits = prices.is_empty() || prices.len() == users;
        require(fits, Malformed, format_args!("the certificate needs one of {key} for each user"))?;
    }
    Ok(())
}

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

impl Evidence {
    fn of(cell: Cell, record: &Record, certificate: &Certificate) -> Result<Self, Rejection> {
        let has_one_pairing = cell.gains.subchannels() == 1 && !cell.has_free_sizes();
        match record.claimed_scope() {
            // A reader would take that name for a claim on all pairings.
            Scope::Clusters if record.names_a_search() => Err(reject(
                Malformed,
                "the pairing's name promises all pairings, but the scope is these clusters",
            )),
            Scope::Clusters => Ok(Self::OwnClusters),
            Scope::AllPairings if has_one_pairing => Ok(Self::OwnClusters),
            Scope::AllPairings if is_enumerated(record) => Ok(Self::Enumeration),
            Scope::AllPairings if certificate.user_prices.is_some() => Ok(Self::UserPrices),
            Scope::AllPairings => Ok(Self::Nothing),
        }
    }
}

/// Whether the result says that every pairing was tried.
fn is_enumerated(record: &Record) -> bool {
    if compat::is_first_release(record) {
        return compat::is_enumerated(record);
    }
    record.certificate.as_ref().is_some_and(|certificate| certificate.enumerated)
}

struct Claims<'a> {
    cell: Cell<'a>,
    record: &'a Record,
    certificate: &'a Certificate,
    /// The result's own.
    clusters: &'a Clusters,
    evidence: Evidence,
}

impl Claims<'_> {
    /// Σ p_min in W for the result's own clusters. `None` if they split a rate, and so have no floors.
    fn own_floors(&self) -> Option<f64> {
        let Self { cell, clusters, .. } = *self;
        if cluster::splits_rates(cell, clusters) && !cluster::leaves_out(cell, clusters) {
            return None;
        }
        Some(cluster::required_power(cell, clusters))
    }

    /// `required_power_w` must equal the `floors` if they are the whole scope, or over the budget. Otherwise it must lie
    /// between what any seating needs and what this one does.
    fn check_required_power(&self, floors: Option<f64>) -> Result<(), Rejection> {
        let Self { cell, record, .. } = *self;
        let stated = record.required_power_w.unwrap_or(f64::INFINITY);
        let tolerance = if cell.decoding.residual > 0.0 { RESIDUAL_ROUNDING } else { ROUNDING };
        let mut most = f64::INFINITY;
        if let Some(floors) = floors {
            // At the very rates that no power reaches, rounding decides between a huge floor and none.
            let is_huge = |power: f64| !cell.budget.affords(power * ROUNDING);
            if cell.has_residual() && is_huge(floors) && is_huge(stated) {
                return Ok(());
            }
            if self.evidence == Evidence::OwnClusters || !cell.budget.affords(floors * (1.0 - tolerance)) {
                let actual = floors.is_finite().then_some(floors);
                return allocation::near("required_power_w", record.required_power_w, actual, tolerance);
            }
            most = floors * (1.0 + tolerance);
        } else if record.status.is_feasible() && !cell.has_residual() {
            most = record.total_power_w.unwrap_or(0.0) * (1.0 + RESIDUAL_ROUNDING);
        }
        let least = undisturbed::on_best_subchannels(cell) * (1.0 - ROUNDING);
        require((least..=most).contains(&stated), WrongNumber, "required_power_w cannot be the least budget")
    }

    /// Checks that the result's own clusters, and then all in the scope, need more than the budget. A least power P is a
    /// bound of −P on the merit of `min-power`.
    fn check_infeasible(&self, floors: Option<f64>) -> Result<(), Rejection> {
        let Self { cell, record, certificate, .. } = *self;
        require(
            !cell.objective.counts_users(),
            WrongStatus,
            "max-served is never infeasible: serving nobody keeps every constraint",
        )?;
        let required = match floors {
            Some(floors) => floors,
            None if self.evidence == Evidence::OwnClusters => self.least_power_by_rate_prices(cell)?,
            None => f64::INFINITY,
        };
        require(
            required > cell.budget.just_over(),
            UnprovenBound,
            format_args!("these clusters are not shown to need more than {required:?} W"),
        )?;
        let has_no_bound = record.upper_bound.is_none() && record.gap.is_none();
        require(has_no_bound, Malformed, "an infeasible problem has no bound")?;
        match self.evidence {
            Evidence::OwnClusters if certificate.least_power_w.is_none() => Ok(()),
            Evidence::OwnClusters => require_bound(-required, -self.claimed_least_power()?),
            Evidence::UserPrices => {
                self.check_tree(cell.for_least_power().priceable(), -self.claimed_least_power()?)
            }
            Evidence::Nothing => {
                require_bound(-undisturbed::least_power(cell)?, -self.claimed_least_power()?)
            }
            Evidence::Enumeration => enumerate::each_pairing(cell, &mut |clusters| {
                let least = cluster::required_power(cell, clusters);
                let needs_as_much = least >= self.less_rounding(required);
                require(needs_as_much, UnprovenBound, format_args!("another pairing needs only {least:?} W"))
            }),
        }
    }

    /// What every pairing is said to need, in W.
    fn claimed_least_power(&self) -> Result<f64, Rejection> {
        match self.certificate.least_power_w {
            Some(power) if power > self.cell.budget.just_over() => Ok(self.less_rounding(power)),
            Some(_) => Err(reject(UnprovenBound, "the certificate's least_power_w is within the budget")),
            None => Err(reject(Malformed, "the certificate has no least_power_w")),
        }
    }

    /// A `power` that is over the budget, less its rounding. That is forgiven only as far as the budget.
    fn less_rounding(&self, power: f64) -> f64 {
        (power * (1.0 - ROUNDING)).max(self.cell.budget.just_over())
    }

    /// Checks `gap` and `upper_bound`, and that they fit the status.
    fn check_bound(&self) -> Result<(), Rejection> {
        let Self { cell, record, .. } = *self;
        let is_optimal = record.status == Status::Optimal;
        let value = if record.status.is_feasible() { record.value } else { None };
        let cost = cell.power_cost * cell.consumed(record.total_power_w.unwrap_or(0.0));
        let actual_gap = value.zip(record.upper_bound).map(|(value, bound)| gap_beside(value, bound, cost));
        let follows = match (record.gap, actual_gap) {
            (Some(stated), Some(actual)) => (stated - actual).abs() <= GAP_ROUNDING,
            (stated, actual) => stated == actual,
        };
        require(follows, WrongNumber, "gap does not follow from value and upper_bound")?;

        let Some(upper_bound) = record.upper_bound else {
            return require(!is_optimal, Malformed, "the status is optimal, but there is no upper_bound");
        };
        let limit = cell.objective.merit(upper_bound) + ROUNDING * upper_bound.abs().max(cost);
        let is_within = value.is_none_or(|value| cell.objective.merit(value) <= limit);
        require(is_within, WrongNumber, "the solution's own value is beyond its upper_bound")?;
        let (relaxed, limit) = cell.priceable().at_whole_budget(limit);
        let claims = Claims { cell: relaxed, ..*self };
        if cell.objective.is_common_rate() {
            claims.check_common_rate(limit)?;
        } else if cell.objective.counts_users() {
            claims.check_served(limit)?;
        } else {
            claims.check_merit(limit)?;
        }

        let gap = actual_gap.unwrap_or(1.0);
        let is_closed = gap <= record.claimed_scope().tolerance();
        require(
            !is_optimal || is_closed,
            GapTooLarge,
            format_args!("the status is optimal, but the gap is {gap:.2e}"),
        )
    }

    /// Checks that no allocation in the scope has a merit above `limit`, where that is a sum over clusters or a ratio.
    fn check_merit(&self, limit: f64) -> Result<(), Rejection> {
        let cell = self.cell;
        let is_least_power = cell.objective.is_least_power();
        match self.evidence {
            Evidence::OwnClusters => self.check_own_clusters(limit),
            Evidence::UserPrices if is_least_power => self.check_tree(cell.for_least_power(), limit),
            Evidence::UserPrices => self.check_tree(cell, limit),
            Evidence::Enumeration => enumerate::check(cell, limit),
            Evidence::Nothing if is_least_power => require_bound(-undisturbed::least_power(cell)?, limit),
            Evidence::Nothing => require_bound(bound::without_limits(cell, self.power_price()?)?, limit),
        }
    }

    /// Checks that no more than `limit` users can be served, and that an optimum spends no more than its clusters need.
    fn check_served(&self, limit: f64) -> Result<(), Rejection> {
        let Self { cell, record, .. } = *self;
        let served::MostServed { users, power } = served::most(cell, self.clusters);
        if record.status == Status::Optimal {
            let is_least = record.total_power_w.unwrap_or(0.0) <= power * (1.0 + RESIDUAL_ROUNDING);
            require(
                is_least,
                WrongStatus,
                format_args!("these clusters serve {users} users with {power:?} W"),
            )?;
        }
        if limit >= cell.gains.users() as f64 {
            return Ok(());
        }
        match self.evidence {
            Evidence::OwnClusters => require_bound(users as f64, limit),
            // Users are whole, so a bound under the next number will do.
            Evidence::UserPrices => self.check_tree(cell, limit.floor() + 1.0 - 10.0 * ROUNDING),
            Evidence::Enumeration => enumerate::check(cell, limit),
            Evidence::Nothing => Err(reject(Malformed, "the certificate has no user_prices")),
        }
    }

    /// Checks that giving every user more than `limit` bit/s takes more than the budget.
    fn check_common_rate(&self, limit: f64) -> Result<(), Rejection> {
        let raised = common_rate::above(self.cell, limit);
        let just_over = self.cell.budget.just_over();
        let is_out_of_reach = match self.evidence {
            Evidence::OwnClusters if cluster::splits_rates(raised, self.clusters) => {
                self.least_power_by_rate_prices(raised)? > just_over
            }
            Evidence::OwnClusters => common_rate::is_out_of_reach(self.cell, self.clusters, limit),
            Evidence::UserPrices => {
                // A capped pay rises with the rate, so prices may prove the stated bound and not the limit just above it.
                let stated = self.cell.with_common_rate(self.record.upper_bound.unwrap_or(limit));
                let outcome = self.check_tree(raised.for_least_power(), -just_over);
                return outcome.or_else(|first| {
                    self.check_tree(stated.for_least_power(), -just_over).map_err(|_| first)
                });
            }
            Evidence::Enumeration => return enumerate::check(self.cell, limit),
            Evidence::Nothing => undisturbed::least_power(raised)? > just_over,
        };
        require(is_out_of_reach, UnprovenBound, "every user may have a higher rate than upper_bound")
    }

    /// Checks by the prices on users, and their branches, that no seating of `cell` has a merit above `limit`.
    fn check_tree(&self, cell: Cell, limit: f64) -> Result<(), Rejection> {
        if compat::is_first_release(self.record) {
            return compat::check_tree(cell, self.certificate, limit);
        }
        tree::check(cell, self.certificate, limit)
    }

    /// Checks that the result's own clusters have no merit above `limit`. An enumerated result has no price, so the best
    /// for `limit` is taken.
    fn check_own_clusters(&self, limit: f64) -> Result<(), Rejection> {
        let Self { cell, certificate, clusters, .. } = *self;
        if certificate.power_split.is_some() {
            return branches::each_leaf(cell, certificate, Scope::Clusters, |cell, _, branch| {
                bound::check_clusters(cell, clusters, branch.power_price, branch.seat_prices(), limit)
            });
        }
        let splits_rates = cluster::splits_rates(cell, clusters);
        if splits_rates && cell.objective.is_least_power() {
            require_bound(-self.least_power_by_rate_prices(cell)?, limit)
        } else if !splits_rates && is_enumerated(self.record) {
            bound::check(cell, limit, |cell| Ok(bound::at_best_price(cell, clusters, limit)))
        } else {
            bound::check_clusters(cell, clusters, self.power_price()?, certificate.seat_prices(), limit)
        }
    }

    /// A power in W that the result's own clusters need in `cell`, by the prices on rates.
    fn least_power_by_rate_prices(&self, cell: Cell) -> Result<f64, Rejection> {
        let Self { certificate, clusters, .. } = *self;
        if cluster::leaves_out(cell, clusters) {
            return Ok(f64::INFINITY);
        }
        Ok(-bound::with_seat_prices(cell.for_least_power(), clusters.iter(), 0.0, certificate.seat_prices())?)
    }

    fn power_price(&self) -> Result<f64, Rejection> {
        multipliers::power_price(self.certificate.power_price)
    }
}
