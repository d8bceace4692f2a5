//! Checks a solution and its certificate from the gains alone.
//!
//! Nothing here searches. Rates come from the model, and each cluster's worth from the scalar formulas, not
//! from the vector table that the search used. Only a result of `exhaustive` has to be enumerated again.

use crate::{
    Branch, Certificate, Record, Status, exhaustive,
    joint::{
        self,
        candidates::{Bounder, Candidates, Left, best_of_each, members},
    },
    solution::{CLUSTERS_TOLERANCE, PAIRINGS_TOLERANCE, Proof, gap},
};
use noma_model::{Allocation, Clusters, Objective, Problem};
use noma_power::priced;

/// The relative difference that recomputing a number may make.
const ROUNDING: f64 = 1e-9;

/// Why a solution does not hold.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Rejection(String);

fn reject(reason: impl ToString) -> Rejection {
    Rejection(reason.to_string())
}

fn require(holds: bool, reason: impl ToString) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(reject(reason)) }
}

fn same(what: &str, stated: Option<f64>, actual: Option<f64>) -> Result<(), Rejection> {
    let agrees =
        stated.zip(actual).map_or(stated == actual, |(stated, actual)| gap(stated, actual) <= ROUNDING);
    let show = |number: Option<f64>| number.map_or("null".into(), |number| format!("{number:?}"));
    require(agrees, format_args!("{what} is stated as {}, but is {}", show(stated), show(actual)))
}

/// Checks all that `record` states about `problem`, and returns in words what then holds.
///
/// One number is only checked to be plausible: the `required_power_w` of a feasible solution over all
/// pairings, which the certificate does not cover.
pub fn verify(problem: &Problem, record: &Record) -> Result<String, Rejection> {
    let objective = problem.settings().objective;
    let stated = record.objective.name();
    require(
        record.objective == objective,
        format_args!("the solution is for {stated}, not for {}", objective.name()),
    )?;
    let allocation = check_allocation(problem, record)?;
    let clusters = allocation.clusters();

    let no_certificate = Certificate::default();
    let certificate = record.certificate.as_ref().unwrap_or(&no_certificate);
    let is_enumerated = record.pairing.as_deref() == Some("exhaustive");
    let over_pairings =
        is_enumerated || record.pairing.as_deref() == Some("optimal") || certificate.user_prices.is_some();
    let has_one_pairing = problem.gains().subchannels() == 1;
    let scope = if over_pairings { "over all pairings" } else { "for these clusters" };

    let required = problem.required_power(clusters);
    if over_pairings && problem.affords(required) {
        let least = joint::undisturbed(problem).map_err(reject)?.1 * (1.0 - ROUNDING);
        let is_plausible = |stated| (least..=required * (1.0 + ROUNDING)).contains(&stated);
        require(
            record.required_power_w.is_some_and(is_plausible),
            "required_power_w cannot be the least budget",
        )?;
    } else {
        same("required_power_w", record.required_power_w, Some(required).filter(|power| power.is_finite()))?;
    }

    if record.status == Status::Infeasible {
        require(
            !problem.affords(required),
            format_args!("these clusters are feasible: they need {required:?} W"),
        )?;
        require(record.upper_bound.is_none() && record.gap.is_none(), "an infeasible problem has no bound")?;
        if is_enumerated {
            let least = problem.required_power(&exhaustive::least_power(problem).map_err(reject)?);
            require(least >= required, format_args!("another pairing needs only {least:?} W"))?;
        } else if over_pairings {
            let least =
                certificate.least_power_w.ok_or_else(|| reject("the certificate has no least_power_w"))?;
            require(!problem.affords(least), "the certificate's least_power_w is within the budget")?;
            // Rounding is forgiven only as far as the budget.
            let limit = (-least * (1.0 - ROUNDING)).min(-problem.budget());
            match has_one_pairing {
                true => check_limit(-required, limit),
                false => check_least_power(problem, certificate, limit),
            }?;
        }
        return Ok(format!("infeasible {scope}"));
    }

    let claimed_gap =
        record.value.zip(record.upper_bound).filter(|_| record.status.is_feasible()).map(|(v, b)| gap(v, b));
    let is_consistent =
        record.gap.zip(claimed_gap).map_or(record.gap == claimed_gap, |(a, b)| (a - b).abs() <= 1e-12);
    require(is_consistent, "gap does not follow from value and upper_bound")?;
    let Some(bound) = record.upper_bound else {
        require(record.status != Status::Optimal, "the status is optimal, but there is no upper_bound")?;
        return Ok(format!("{}; no bound is claimed", record.status.name()));
    };
    let limit = objective.merit(bound) + ROUNDING * bound.abs();
    let is_above = |value| objective.merit(value) <= limit || !record.status.is_feasible();
    require(record.value.is_none_or(is_above), "the solution's own value is beyond its upper_bound")?;
    let perfect = problem.without_residual();
    let has_rivals = over_pairings && (!has_one_pairing || certificate.user_prices.is_some());
    match (has_rivals, objective) {
        _ if is_enumerated => match exhaustive::best(&perfect).map_err(reject)?.1 {
            Proof::Bound(merit, _) => check_limit(merit, limit),
            _ => Ok(()),
        },
        (true, Objective::MinPower) => check_least_power(problem, certificate, limit),
        (true, _) => check_tree(&perfect, certificate, limit),
        (false, Objective::MaxMinRate) => {
            let beyond = perfect.with_rates_at_least(limit.max(1e-200)).required_power(clusters);
            require(beyond > problem.budget(), "every user can have a higher rate than upper_bound")
        }
        (false, _) => check_limit(
            priced::clusters_bound(&perfect, clusters, power_price(certificate.power_price)?),
            limit,
        ),
    }?;

    let left = claimed_gap.unwrap_or(1.0);
    if record.status == Status::Optimal {
        let tolerance = if over_pairings { PAIRINGS_TOLERANCE } else { CLUSTERS_TOLERANCE };
        require(left <= tolerance, format_args!("the status is optimal, but the gap is {left:.2e}"))?;
        return Ok(format!("optimal {scope}"));
    }
    Ok(format!("{}; no allocation {scope} is better than {bound:?}", record.status.name()))
}

/// Checks the powers, the rates, the value and the constraints.
fn check_allocation(problem: &Problem, record: &Record) -> Result<Allocation, Rejection> {
    let lists: Vec<_> = record.subchannels.iter().map(|subchannel| &subchannel.users).collect();
    let clusters = Clusters::new(problem.gains(), &lists).map_err(reject)?;
    let (mut powers, mut rates) = (vec![0.0; clusters.users()], vec![0.0; clusters.users()]);
    for (index, subchannel) in record.subchannels.iter().enumerate() {
        let size = subchannel.users.len();
        let is_complete = subchannel.power_w.len() == size && subchannel.rate_bps.len() == size;
        require(is_complete, format_args!("subchannel {index} needs one power and one rate for each user"))?;
        for (rank, &user) in subchannel.users.iter().enumerate() {
            (powers[user], rates[user]) = (subchannel.power_w[rank], subchannel.rate_bps[rank]);
        }
    }
    let allocation = Allocation::new(clusters, powers).map_err(reject)?;
    let actual = problem.assess(&allocation).map_err(reject)?;
    for (user, (&stated, &actual)) in rates.iter().zip(&actual.rates).enumerate() {
        same(&format!("the rate of user {user}"), Some(stated), Some(actual))?;
    }
    let transmits = record.value.is_some() || record.status.is_feasible() || actual.total_power > 0.0;
    same("value", record.value, transmits.then_some(actual.value))?;
    same("total_power_w", record.total_power_w, transmits.then_some(actual.total_power))?;
    match actual.violations.first() {
        Some(broken) if record.status.is_feasible() => Err(reject(broken)),
        None if !record.status.is_feasible() => Err(reject("the allocation is feasible, against its status")),
        _ => Ok(allocation),
    }
}

fn power_price(price: Option<f64>) -> Result<f64, Rejection> {
    price
        .filter(|price| (0.0..1e100).contains(price))
        .ok_or_else(|| reject("the certificate needs a power_price of 0 or more"))
}

fn check_limit(bound: f64, limit: f64) -> Result<(), Rejection> {
    require(
        bound <= limit,
        format_args!(
            "the certificate proves a bound of {:?}, not the {:?} claimed",
            bound.abs(),
            limit.abs()
        ),
    )
}

/// Checks that every pairing needs at least −`limit` watts.
fn check_least_power(problem: &Problem, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    match certificate.user_prices {
        Some(_) => {
            check_tree(&joint::power_alone(&problem.without_residual()).map_err(reject)?, certificate, limit)
        }
        None => check_limit(-joint::undisturbed(problem).map_err(reject)?.1, limit),
    }
}

/// Checks that the certificate's parts cover all pairings, and that none has a merit above `limit`.
fn check_tree(problem: &Problem, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    let gains = problem.gains();
    require(joint::has_prices(problem), "prices cannot bound the pairings of this problem")?;
    let user_prices =
        certificate.user_prices.clone().ok_or_else(|| reject("the certificate has no user_prices"))?;
    let root =
        Branch { power_price: power_price(certificate.power_price)?, user_prices, split: certificate.split };
    let bounder = Bounder::new(problem);
    let mut open = vec![Candidates::all(gains)];
    for prices in std::iter::once(&root).chain(&certificate.branches) {
        let candidates =
            open.pop().ok_or_else(|| reject("the certificate has more branches than its splits make"))?;
        let (price, users) = (power_price(Some(prices.power_price))?, gains.users());
        let is_complete =
            prices.user_prices.len() == users && prices.user_prices.iter().all(|price| price.abs() < 1e100);
        require(is_complete, format_args!("the certificate needs {users} user_prices, each below 1e100"))?;
        let mut worths: Vec<Vec<f64>> = Vec::new();
        let bound = match candidates.left(gains) {
            Left::None => f64::NEG_INFINITY,
            Left::One(clusters) => priced::clusters_bound(problem, &clusters, price),
            Left::Several => {
                for (n, pairs) in candidates.0.iter().enumerate() {
                    worths.push(
                        pairs
                            .iter()
                            .map(|&pair| priced::worth(problem, n, members(pair, &mut [0; 2]), price))
                            .collect(),
                    );
                }
                bounder.bound(prices, &best_of_each(&candidates, &worths, prices))
            }
        };
        match prices.split {
            Some(split) if !worths.is_empty() && bound > limit => {
                let (survivors, _) = bounder.survivors(&candidates, &worths, prices, limit);
                require(
                    split.subchannel < gains.subchannels(),
                    "a split names a subchannel that does not exist",
                )?;
                open.extend([false, true].map(|seated| survivors.part(split, seated)));
            }
            split => {
                check_limit(bound, limit)?;
                // This part is closed already, so nothing is left for its branches to show.
                open.extend(split.iter().flat_map(|_| [Candidates::default(), Candidates::default()]));
            }
        }
    }
    require(open.is_empty(), "the certificate lacks some of its branches")
}
