//! The least power that gives a cluster its minimum rates.
//!
//! Let Q_i be the power of the i strongest users, P the cluster's total and g_i = γ_i − 1. User i's rate
//! reaches its minimum when Q_i·(1 + g_i·ε) ≥ Q_(i−1)·(1 + g_i) + g_i·(1/H_i + ε·P). At equality each
//! user's power is affine in P, and the floor is the P at which they add up to P.

use crate::{Clusters, Problem, form::Sharing};

/// Powers beyond this many watts count as infinite, which keeps sums and products of floors finite.
const BEYOND_REACH: f64 = 1e100;
/// The relative error that rounding may leave in a sum of floors.
const ROUNDING: f64 = 1e-12;

impl Problem {
    /// For each of `users` (strongest first) on `subchannel`, `(a, b)` such that a + b·P watts give it
    /// exactly its minimum rate, when the stronger users have exactly theirs and the cluster spends P.
    /// Under perfect cancellation b is 0. Where no power is enough, a is not finite.
    #[inline]
    pub fn floor_terms<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
    ) -> impl Iterator<Item = (f64, f64)> + 'a {
        let (residual, slices) = (self.residual(), self.slices(users.len()));
        let (mut stronger_a, mut stronger_b) = (0.0, 0.0);
        users.iter().enumerate().map(move |(rank, &user)| {
            let sinr = self.least_sinr(user, users.len());
            if sinr == 0.0 {
                return (0.0, 0.0);
            }
            let alone = 1.0 / (slices * self.gains().get(subchannel, user));
            match self.sharing() {
                Sharing::Sliced => (sinr * alone, 0.0),
                Sharing::Superposed => {
                    // The weakest user cancels nothing, so nothing remains for it.
                    let residual = if rank + 1 == users.len() { 0.0 } else { residual };
                    let scale = if residual == 0.0 { sinr } else { sinr / (1.0 + sinr * residual) };
                    let a = scale * (alone + stronger_a * (1.0 - residual));
                    let b = scale * (residual + stronger_b * (1.0 - residual));
                    (stronger_a, stronger_b) = (stronger_a + a, stronger_b + b);
                    (a, b)
                }
            }
        })
    }

    /// p_min in W for `users` (strongest first) on `subchannel`; infinite if no power is enough.
    #[inline]
    pub fn floor(&self, subchannel: usize, users: &[usize]) -> f64 {
        // a/(1 − b) is the P that solves P = a + b·P.
        let solve = |a: f64, b: f64| match (a, b) {
            (0.0, _) => 0.0,
            _ if b < 1.0 && a / (1.0 - b) < BEYOND_REACH => a / (1.0 - b),
            _ => f64::INFINITY,
        };
        let (mut total, mut strongest) = ((0.0, 0.0), None);
        for (a, b) in self.floor_terms(subchannel, users) {
            total = (total.0 + a, total.1 + b);
            strongest.get_or_insert((a, b));
        }
        let floor = solve(total.0, total.1);
        match strongest {
            Some((a, b)) if self.is_power_ordered() && users.len() == 2 => floor.max(solve(2.0 * a, 2.0 * b)),
            _ => floor,
        }
    }

    /// Σ p_min in W: the least budget with which `clusters` are feasible.
    pub fn required_power(&self, clusters: &Clusters) -> f64 {
        clusters.iter().enumerate().map(|(subchannel, users)| self.floor(subchannel, users)).sum()
    }

    /// Whether the budget covers `power` watts, apart from rounding.
    #[inline]
    pub fn affords(&self, power: f64) -> bool {
        power <= self.budget() * (1.0 + ROUNDING)
    }
}
