//! One cluster at a price on power.

use super::curve::Curve;
use noma_model::Problem;

/// What a cluster does at a price.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Response {
    /// p in W.
    pub power: f64,
    /// f(p).
    pub earnings: f64,
}

/// The best response of `users` (strongest first) on `subchannel`, or `None` if their floor is over budget.
pub fn respond(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> Option<Response> {
    let curve = users.first().map(|_| Curve::new(problem, subchannel, users))?;
    let extra = problem.affords(curve.floor).then(|| curve.respond(problem, price))?;
    Some(Response { power: curve.floor + extra, earnings: curve.earnings(problem, extra) })
}

/// v: the worth of `users` (strongest first) on `subchannel`; minus infinity if their floor is over budget.
pub fn worth(problem: &Problem, subchannel: usize, users: &[usize], price: f64) -> f64 {
    respond(problem, subchannel, users, price)
        .map_or(f64::NEG_INFINITY, |best| best.earnings - price * best.power)
}
