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

/// One user on one subchannel, as the solvers see it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// H in 1/W: the lowest of all who must decode its message.
    pub gain: f64,
    pub weight: f64,
    /// The rate in bit/s that this seat must carry.
    pub rate: f64,
    /// γ − 1: the SINR that gives this rate.
    pub sinr: f64,
}

#[doc(hidden)]
impl Problem {
    /// The seats of `users` (strongest first) on `subchannel`, each carrying its user's whole minimum rate.
    #[inline]
    pub fn seats<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
    ) -> impl ExactSizeIterator<Item = Seat> + Clone + 'a {
        users.iter().zip(self.limiting_gains(subchannel, users)).map(move |(&user, gain)| Seat {
            gain,
            weight: self.weight(user),
            rate: self.min_rate(user),
            sinr: self.least_sinr(user, users.len()),
        })
    }

    /// All seats of `clusters`. Each carries its one of `shares` of its user's minimum rate; without any, a user's
    /// seats carry equal parts.
    pub fn all_seats(&self, clusters: &Clusters, shares: &[f64]) -> Vec<Seat> {
        let mut all = Vec::with_capacity(clusters.seats().len());
        for (subchannel, users) in clusters.iter().enumerate() {
            for (mut seat, &user) in self.seats(subchannel, users).zip(users) {
                let share =
                    shares.get(all.len()).copied().unwrap_or(1.0 / f64::from(clusters.seat_counts()[user]));
                if share != 1.0 {
                    seat.rate *= share;
                    seat.sinr = self.sinr_for(seat.rate, users.len());
                }
                all.push(seat);
            }
        }
        all
    }

    /// Whether a minimum rate can be split among several seats of `clusters`, so that they have no floors of their own.
    pub fn splits_rates(&self, clusters: &Clusters) -> bool {
        let is_split = |(user, &count): (usize, &u32)| count > 1 && self.min_rate(user) > 0.0;
        self.limits().seats > 1 && clusters.seat_counts().iter().enumerate().any(is_split)
    }

    /// How many users with a minimum rate have no seat in `clusters`.
    pub fn left_out(&self, clusters: &Clusters) -> usize {
        clusters
            .seat_counts()
            .iter()
            .enumerate()
            .filter(|&(user, &count)| count == 0 && self.min_rate(user) > 0.0)
            .count()
    }

    /// [`floor_terms`](Self::floor_terms) for the `seats` of one cluster.
    #[inline]
    pub fn floor_terms_of(
        &self,
        seats: impl ExactSizeIterator<Item = Seat>,
    ) -> impl Iterator<Item = (f64, f64)> {
        let (size, residual) = (seats.len(), self.residual());
        let slices = self.slices(size);
        let (mut stronger_a, mut stronger_b) = (0.0, 0.0);
        seats.enumerate().map(move |(rank, Seat { gain, sinr, .. })| {
            if sinr == 0.0 {
                return (0.0, 0.0);
            }
            let alone = 1.0 / (slices * gain);
            match self.sharing() {
                Sharing::Sliced => (sinr * alone, 0.0),
                Sharing::Superposed => {
                    // The weakest user cancels nothing, so nothing remains for it.
                    let residual = if rank + 1 == size { 0.0 } else { residual };
                    let scale = if residual == 0.0 { sinr } else { sinr / (1.0 + sinr * residual) };
                    let a = scale * (alone + stronger_a * (1.0 - residual));
                    let b = scale * (residual + stronger_b * (1.0 - residual));
                    (stronger_a, stronger_b) = (stronger_a + a, stronger_b + b);
                    (a, b)
                }
            }
        })
    }

    /// [`floor`](Self::floor) for the `seats` of one cluster.
    #[inline]
    pub fn floor_of(&self, seats: impl ExactSizeIterator<Item = Seat> + Clone) -> f64 {
        let (size, residual) = (seats.len(), self.residual());
        // a/c is the P that solves P = a + b·P, where c = 1 − b.
        let solve = |a: f64, c: f64| match a {
            0.0 => 0.0,
            _ if c > 0.0 && a / c < BEYOND_REACH => a / c,
            _ => f64::INFINITY,
        };
        let (mut total_a, mut total_b, mut rest, mut strongest) = (0.0, 0.0, 1.0, None);
        for (rank, ((a, b), seat)) in self.floor_terms_of(seats.clone()).zip(seats).enumerate() {
            // A high rate brings b so near to 1 that 1 − b has no digits left. This recursion keeps them:
            // c_i = (c_(i−1) − g_i·Σ_(j<i) b_j)/(1 + g_i·ε).
            rest = match total_b + b {
                ..=0.5 => 1.0 - (total_b + b),
                _ if rank + 1 == size => rest - seat.sinr * total_b,
                _ => (rest - seat.sinr * total_b) / (1.0 + seat.sinr * residual),
            };
            (total_a, total_b) = (total_a + a, total_b + b);
            strongest.get_or_insert((a, b));
        }
        let floor = solve(total_a, rest);
        let floor = match strongest {
            Some((a, b)) if self.is_power_ordered() && size == 2 => floor.max(solve(2.0 * a, 1.0 - 2.0 * b)),
            _ => floor,
        };
        match self.settings().subchannel_budget {
            Some(budget) if floor > budget.0 * (1.0 + ROUNDING) => f64::INFINITY,
            _ => floor,
        }
    }
}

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
        self.floor_terms_of(self.seats(subchannel, users))
    }

    /// p_min in W for `users` (strongest first) on `subchannel`; infinite if no power is enough, or none within
    /// the subchannel's own budget.
    #[inline]
    pub fn floor(&self, subchannel: usize, users: &[usize]) -> f64 {
        self.floor_of(self.seats(subchannel, users))
    }

    /// Σ p_min in W: the least budget with which `clusters` are feasible; infinite if they leave out a user with a
    /// minimum rate. A user with several seats gets an equal part of its rate on each, so there a smaller budget
    /// may do: the exact method finds it, under the objective `min-power`.
    pub fn required_power(&self, clusters: &Clusters) -> f64 {
        if self.limits().is_free && self.left_out(clusters) > 0 {
            f64::INFINITY
        } else if self.splits_rates(clusters) {
            let seats = self.all_seats(clusters, &[]);
            clusters.cut(&seats).map(|seats| self.floor_of(seats.iter().copied())).sum()
        } else {
            clusters.iter().enumerate().map(|(subchannel, users)| self.floor(subchannel, users)).sum()
        }
    }

    /// Whether the budget covers `power` watts, apart from rounding.
    #[inline]
    pub fn affords(&self, power: f64) -> bool {
        power <= self.budget() * (1.0 + ROUNDING)
    }
}
