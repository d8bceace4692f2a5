//! `max-min-rate` over all seatings: a root search on the least power. If no seating gives every user some rate
//! within the budget, that rate is a bound. If one does, its own best rate is the next to beat.

use super::{
    cheapest, plain,
    search::{Goal, TOLERANCE},
};
use crate::{
    Certificate, Error,
    effort::{Effort, Progress},
    local::{self, Point},
    proof::Proof,
};
use noma_model::Problem;

/// A rate in bit/s that only a user without any gain cannot have.
const ANY_RATE: f64 = 1e-200;
/// Where the best rate is not proven, bounds are tried from this share above it, each so many times as far as the last.
const FIRST_GAP: f64 = 1e-4;
const GAP_GROWTH: f64 = 3.0;

/// The best seating from the feasible `start` on.
pub(super) fn highest(
    problem: &Problem,
    mut best: Point,
    work_limit: u64,
    effort: &mut Effort,
) -> Result<(Point, Proof), Error> {
    if best.merit == 0.0 {
        let (clusters, power) = plain::undisturbed(&problem.with_rates_at_least(ANY_RATE), effort)?;
        if !problem.affords(power) {
            return Ok((best, Proof::Bound(0.0, Certificate::default())));
        }
        let reached = local::reseat(problem, Point::judge(problem, clusters, effort)?, effort)?;
        best = if reached.beats(&best) { reached } else { best };
    }
    let mut proof = (undisturbed_bound(problem), Certificate::default());
    let (mut gap, mut left) = (TOLERANCE, work_limit);
    while !effort.is_stopped() {
        effort.progress = Progress { value: Some(best.merit), upper_bound: Some(proof.0) };
        let rate = if best.merit > 0.0 { best.merit * (1.0 + gap) } else { proof.0 * gap };
        if rate >= proof.0 {
            break;
        }
        // Half of what is left stays for wider gaps.
        let (raised, before) = (problem.with_rates_at_least(rate), effort.after(0));
        let (found, shown) =
            cheapest(&raised, &best.clusters, Goal::Decided { budget: problem.budget() }, left / 2, effort)?;
        left = left.saturating_sub((effort.done - before) / crate::effort::STEP);
        let found = local::reseat(problem, Point::judge(problem, found.clusters, effort)?, effort)?;
        let is_better = found.beats(&best);
        best = if is_better { found } else { best };
        match shown {
            Proof::Bound(merit, certificate) if !problem.affords(-merit) => {
                proof = (rate, certificate);
                if !is_better {
                    break;
                }
            }
            _ if is_better && best.merit >= rate => {}
            _ => gap = (gap * GAP_GROWTH).max(FIRST_GAP),
        }
    }
    Ok((best, Proof::Bound(proof.0, proof.1)))
}

/// A rate that takes more than the budget even if each user has its best subchannel, and nobody disturbs it.
fn undisturbed_bound(problem: &Problem) -> f64 {
    let gains = problem.gains();
    let best_gains = (0..gains.users())
        .map(|user| gains.rows().map(|row| row[user]).fold(0.0, f64::max))
        .collect::<Vec<_>>();
    let is_over = |rate: f64| {
        let raised = problem.with_rates_at_least(rate);
        let powers = best_gains
            .iter()
            .enumerate()
            .map(|(user, &gain)| noma_power::internal::undisturbed_power(&raised, user, gain));
        powers.sum::<f64>() > problem.budget() * (1.0 + TOLERANCE)
    };
    let (mut low, mut high) = (1e-150_f64, 1e150_f64);
    while high > low * (1.0 + FIRST_GAP) {
        let middle = (low * high).sqrt();
        *(if is_over(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
