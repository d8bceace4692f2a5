//! The outages of a pair under cognitive power, with Rayleigh fading and perfect cancellation.
//!
//! User 2 gets just the power for its SINR γ_2, and user 1 the rest of P. With H_2 = y:
//!
//! | y | user 2 | user 1 needs a gain of |
//! |---|---|---|
//! | below γ_2/P | fails | infinity; or γ_1/P, if user 2 is given up |
//! | up to (γ_2 + γ_1·(1 + γ_2))/P | decodes | γ_1·(1 + γ_2)·y/(P·y − γ_2), for its own message |
//! | above | decodes | y, for the message that it cancels |

use super::cluster::Cluster;
use noma_model::internal::at_least;

const FORMULA: &str = "Cognitive power: the primary user fails if its gain y is below γ₂/P. The other fails if its own is below \
    max(y, γ₁·(1 + γ₂)·y/(P·y − γ₂)), which is integrated over y.";

pub(super) fn outages(cluster: &Cluster) -> Option<(Vec<f64>, &'static str)> {
    let Cluster { problem, terms, users, gains, .. } = cluster;
    let &[first, second] = &gains[..] else { return None };
    let [gamma_1, gamma_2] = [0, 1].map(|place| problem.least_sinr(users[place], 2));
    let is_in_order = first.rank() <= second.rank();
    let is_textbook = terms.hears_earlier && terms.residual == 0.0 && gamma_1 > 0.0 && gamma_2 > 0.0;
    if !(is_textbook && is_in_order && cluster.has_fixed_rates()) {
        return None;
    }
    let power = (problem.budget() / problem.gains().subchannels() as f64).min(problem.subchannel_budget());
    let mean = first.rayleigh_mean()?;
    // Pr(H_1 < needed | H_2 = y). The w gains above rank w exceed y by independent exponentials.
    let fails = |needed: f64, y: f64| match first.rank().zip(second.rank()) {
        Some((r, w)) => at_least(w - r, w, -libm::expm1(-(needed - y).max(0.0) / mean)),
        None => -libm::expm1(-needed / mean),
    };

    let (least, ample) = (gamma_2 / power, (gamma_2 + gamma_1 * (1.0 + gamma_2)) / power);
    let of_second = second.below(least)?;
    let mut of_first = of_second;
    if problem.settings().give_up {
        let alone = gamma_1 / power;
        // By rank, user 1 cannot fail once y is above that, and the integral ends at this kink.
        let end = if first.rank().is_some() { least.min(alone) } else { least };
        of_first = second.mean_between(0.0, end, |y| fails(alone, y))?;
    }
    let for_own = |y: f64| gamma_1 * (1.0 + gamma_2) * y / (power * y - gamma_2).max(0.0);
    of_first += second.mean_between(least, ample, |y| fails(for_own(y), y))?;
    of_first += second.mean_between(ample, f64::INFINITY, |y| fails(y, y))?;
    Some((vec![of_first.min(1.0), of_second], FORMULA))
}
