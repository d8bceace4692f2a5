//! The primal side: the numbers that a result states of its own allocation, against the model's definitions.

use crate::record::{Record, Status, gap};
use crate::verdict::RejectionKind::{Malformed, WrongNumber, WrongStatus};
use crate::verdict::{Rejection, reject, require};
use noma_model::{Allocation, Assessment, Problem};

/// The relative difference that recomputing a number may make.
pub(crate) const ROUNDING: f64 = 1e-9;

/// Checks the powers, the rates, the value and the constraints.
pub(crate) fn check(problem: &Problem, record: &Record) -> Result<Allocation, Rejection> {
    let (allocation, stated_rates) = read(problem, record)?;
    let actual = problem.assess(&allocation).map_err(|error| reject(Malformed, error))?;
    for (seat, user) in allocation.clusters().seats().iter().enumerate() {
        same(&format!("the rate of user {user}"), Some(stated_rates[seat]), Some(actual.seat_rates[seat]))?;
    }
    check_users(record, &actual.rates)?;
    check_band_shares(problem, record, &allocation)?;
    let transmits = record.value.is_some() || record.status.is_feasible() || actual.total_power > 0.0;
    same("value", record.value, transmits.then_some(actual.value))?;
    same("total_power_w", record.total_power_w, transmits.then_some(actual.total_power))?;
    check_constraints(problem, record.status, &allocation, &actual)?;
    Ok(allocation)
}

/// The record's allocation and its stated rate for each seat, both in decoding order.
fn read(problem: &Problem, record: &Record) -> Result<(Allocation, Vec<f64>), Rejection> {
    let lists: Vec<_> = record.subchannels.iter().map(|subchannel| &subchannel.users).collect();
    let clusters = problem.clusters_as_listed(&lists).map_err(|error| reject(Malformed, error))?;
    let mut powers = Vec::new();
    let mut rates = Vec::new();
    for (index, (stated, users)) in record.subchannels.iter().zip(clusters.iter()).enumerate() {
        let is_complete = stated.power_w.len() == users.len() && stated.rate_bps.len() == users.len();
        require(
            is_complete,
            Malformed,
            format_args!("subchannel {index} needs one power and one rate for each user"),
        )?;
        for user in users {
            if let Some(place) = stated.users.iter().position(|listed| listed == user) {
                powers.push(stated.power_w[place]);
                rates.push(stated.rate_bps[place]);
            }
        }
    }
    let allocation = Allocation::from_seats(clusters, powers).map_err(|error| reject(Malformed, error))?;
    Ok((allocation, rates))
}

/// Checks the lists that go by user, given each user's `actual` rate.
fn check_users(record: &Record, actual: &[f64]) -> Result<(), Rejection> {
    let users = actual.len();
    let stated = record.user_rate_bps.as_deref().unwrap_or(actual);
    require(
        stated.len() == users,
        Malformed,
        format_args!("user_rate_bps needs one rate for each of the {users} users"),
    )?;
    let are_known = record.costliest_users.iter().flatten().all(|cost| cost.user < users);
    require(are_known, Malformed, "costliest_users names a user who does not exist")?;
    for user in 0..users {
        same(&format!("user_rate_bps of user {user}"), Some(stated[user]), Some(actual[user]))?;
    }
    Ok(())
}

/// Checks the shares of the band, where they are stated.
fn check_band_shares(problem: &Problem, record: &Record, allocation: &Allocation) -> Result<(), Rejection> {
    for (index, (stated, (users, powers))) in record.subchannels.iter().zip(allocation.iter()).enumerate() {
        let Some(shares) = &stated.band_share else { continue };
        let actual = problem.band_shares(index, users, powers).filter(|actual| actual.len() == shares.len());
        let actual = actual.ok_or_else(|| {
            reject(Malformed, format_args!("the band_share of subchannel {index} does not fit the settings"))
        })?;
        for (user, &share) in stated.users.iter().zip(shares) {
            let place = users.iter().position(|seated| seated == user);
            same(&format!("the band_share of user {user}"), Some(share), place.map(|place| actual[place]))?;
        }
    }
    Ok(())
}

/// Checks that the allocation keeps every constraint exactly if its `status` says so.
fn check_constraints(
    problem: &Problem,
    status: Status,
    allocation: &Allocation,
    actual: &Assessment,
) -> Result<(), Rejection> {
    let Some(broken) = actual.violations.first() else {
        return require(status.is_feasible(), WrongStatus, "the allocation is feasible, against its status");
    };
    if !status.is_feasible() {
        return Ok(());
    }
    match problem.tolerance_needed(allocation) {
        Some(tolerance) if !status.is_proven() => Err(reject(
            WrongStatus,
            format_args!("{broken}; that is only rounding, which a tolerance of {tolerance:e} forgives"),
        )),
        _ => Err(reject(WrongStatus, broken)),
    }
}

/// Rejects a `stated` number that is further than a relative `tolerance` from the `actual` one.
pub(crate) fn near(
    what: &str,
    stated: Option<f64>,
    actual: Option<f64>,
    tolerance: f64,
) -> Result<(), Rejection> {
    let agrees = match (stated, actual) {
        (Some(stated), Some(actual)) => gap(stated, actual) <= tolerance,
        _ => stated == actual,
    };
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
