//! The numbers that a result states of its own allocation, against the model's definitions.

use crate::record::{Record, gap};
use crate::verdict::RejectionKind::{Malformed, WrongNumber, WrongStatus};
use crate::verdict::{Rejection, reject, require};
use noma_model::{Allocation, Problem};

/// The relative difference that recomputing a number may make.
pub(crate) const ROUNDING: f64 = 1e-9;

/// Rejects a `stated` number that is further than a relative `tolerance` from the `actual` one.
pub(crate) fn near(
    what: &str,
    stated: Option<f64>,
    actual: Option<f64>,
    tolerance: f64,
) -> Result<(), Rejection> {
    let agrees =
        stated.zip(actual).map_or(stated == actual, |(stated, actual)| gap(stated, actual) <= tolerance);
    let show = |number: Option<f64>| number.map_or("null".into(), |number| format!("{number:?}"));
    require(
        agrees,
        WrongNumber,
        format_args!("{what} is stated as {}, but is {}", show(stated), show(actual)),
    )
}

fn same(what: &str, stated: Option<f64>, actual: Option<f64>) -> Result<(), Rejection> {
    near(what, stated, actual, ROUNDING)
}

/// Checks the powers, the rates, the value and the constraints.
pub(crate) fn check(problem: &Problem, record: &Record) -> Result<Allocation, Rejection> {
    let lists: Vec<_> = record.subchannels.iter().map(|subchannel| &subchannel.users).collect();
    let clusters = problem.clusters(&lists).map_err(|error| reject(Malformed, error))?;
    let (mut powers, mut rates) = (Vec::new(), Vec::new());
    for (index, (stated, users)) in record.subchannels.iter().zip(clusters.iter()).enumerate() {
        let is_complete = stated.power_w.len() == users.len() && stated.rate_bps.len() == users.len();
        require(
            is_complete,
            Malformed,
            format_args!("subchannel {index} needs one power and one rate for each user"),
        )?;
        for rank in users.iter().filter_map(|user| stated.users.iter().position(|own| own == user)) {
            powers.push(stated.power_w[rank]);
            rates.push(stated.rate_bps[rank]);
        }
    }
    let allocation = Allocation::from_seats(clusters, powers).map_err(|error| reject(Malformed, error))?;
    let actual = problem.assess(&allocation).map_err(|error| reject(Malformed, error))?;
    for ((user, &stated), &actual) in allocation.clusters().seats().iter().zip(&rates).zip(&actual.seat_rates)
    {
        same(&format!("the rate of user {user}"), Some(stated), Some(actual))?;
    }
    let users = actual.rates.len();
    let is_complete = record.user_rate_bps.as_ref().is_none_or(|rates| rates.len() == users);
    require(
        is_complete,
        Malformed,
        format_args!("user_rate_bps needs one rate for each of the {users} users"),
    )?;
    let are_known = record.costliest_users.iter().flatten().all(|cost| cost.user < users);
    require(are_known, Malformed, "costliest_users names a user who does not exist")?;
    for (user, &actual) in actual.rates.iter().enumerate() {
        let stated = record.user_rate_bps.as_ref().map_or(Some(actual), |rates| rates.get(user).copied());
        same(&format!("user_rate_bps of user {user}"), stated, Some(actual))?;
    }
    let transmits = record.value.is_some() || record.status.is_feasible() || actual.total_power > 0.0;
    same("value", record.value, transmits.then_some(actual.value))?;
    same("total_power_w", record.total_power_w, transmits.then_some(actual.total_power))?;
    match actual.violations.first() {
        Some(broken) if record.status.is_feasible() => Err(match problem.tolerance_needed(&allocation) {
            Some(tolerance) if !record.status.is_proven() => reject(
                WrongStatus,
                format_args!("{broken}; that is only rounding, which a tolerance of {tolerance:e} forgives"),
            ),
            _ => reject(WrongStatus, broken),
        }),
        None if !record.status.is_feasible() => {
            Err(reject(WrongStatus, "the allocation is feasible, against its status"))
        }
        _ => Ok(allocation),
    }
}
