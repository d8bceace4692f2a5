//! The numbers that a result states of its own allocation, against the model's definitions.

use crate::record::{Record, gap};
use crate::verdict::{Rejection, reject, require};
use noma_model::{Allocation, Clusters, Problem};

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
    require(agrees, format_args!("{what} is stated as {}, but is {}", show(stated), show(actual)))
}

fn same(what: &str, stated: Option<f64>, actual: Option<f64>) -> Result<(), Rejection> {
    near(what, stated, actual, ROUNDING)
}

/// Checks the powers, the rates, the value and the constraints.
pub(crate) fn check(problem: &Problem, record: &Record) -> Result<Allocation, Rejection> {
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
