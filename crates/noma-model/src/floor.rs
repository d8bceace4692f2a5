//! The seats of a problem's clusters, and their *floors*: the least powers that give them their minimum rates. The link has
//! the formulas.

use crate::{
    Clusters, Problem,
    link::{Link, PerSeat, ROUNDING, Seat},
};

#[doc(hidden)]
impl Problem {
    /// The seats of `users` (strongest first) on `subchannel`, each carrying its user's whole minimum rate, with its whole cap.
    #[inline]
    pub fn seats<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
    ) -> impl ExactSizeIterator<Item = Seat> + 'a {
        users.iter().zip(self.limiting_gains(subchannel, users)).map(move |(&user, gain)| Seat {
            gain,
            weight: self.weight(user),
            rate: self.min_rate(user),
            sinr: self.least_sinr(user, users.len()),
            cap: self.user_power(user),
        })
    }

    /// All seats of `clusters`. Each carries its one of `shares` of its user's minimum rate, and of what the floors leave of its
    /// cap. Without any `shares`, a user's seats carry equal parts.
    pub fn all_seats(&self, clusters: &Clusters, shares: &[f64]) -> Vec<Seat> {
        self.seats_near(clusters, shares, &[])
    }

    /// The same, where a cap is shared so that its seats can have these `powers`, if there are any.
    pub fn seats_near(&self, clusters: &Clusters, shares: &[f64], powers: &[f64]) -> Vec<Seat> {
        let share_of = |at: usize, user: usize| {
            shares.get(at).copied().unwrap_or(1.0 / f64::from(clusters.seat_counts()[user]))
        };
        let mut all = Vec::with_capacity(clusters.seats().len());
        for (subchannel, users) in clusters.iter().enumerate() {
            for (seat, &user) in self.seats(subchannel, users).zip(users) {
                all.push(self.with_share(seat, share_of(all.len(), user), users.len()));
            }
        }
        let ties_seats = !self.settings().user_power.is_empty() && !self.settings().caps_each_seat;
        if ties_seats && clusters.has_several_seats() {
            self.share_caps(clusters, &mut all, powers, share_of);
        }
        all
    }

    /// U_seat = p_seat + share·(U − Σ p), where the p are the least powers of the user's seats. If those exceed its cap U, the
    /// `seats` keep their plain shares of it, and one of them has no floor. With `powers`, the shares are those of what
    /// they have above the p.
    fn share_caps(
        &self,
        clusters: &Clusters,
        seats: &mut [Seat],
        powers: &[f64],
        share_of: impl Fn(usize, usize) -> f64,
    ) {
        let mut least = Vec::with_capacity(seats.len());
        for seats in clusters.cut(seats) {
            let uncapped: PerSeat<Seat> =
                seats.iter().map(|&seat| Seat { cap: f64::INFINITY, ..seat }).collect();
            let floor = self.link().floor(&uncapped);
            least.extend(
                self.link().floor_terms(&uncapped).iter().map(|term| term.fixed + term.slope * floor),
            );
        }
        let mut left: Vec<f64> = (0..clusters.users()).map(|user| self.user_power(user)).collect();
        for (&user, power) in clusters.seats().iter().zip(&least) {
            left[user] -= power;
        }
        let above: Vec<f64> =
            powers.iter().zip(&least).map(|(power, least)| (power - least).max(0.0)).collect();
        let totals_above = clusters.totals(&above);
        for (at, &user) in clusters.seats().iter().enumerate() {
            if left[user] >= 0.0 && clusters.seat_counts()[user] > 1 {
                let share = if totals_above[user] > 0.0 {
                    above[at] / totals_above[user]
                } else {
                    share_of(at, user)
                };
                seats[at].cap = least[at] + share * left[user];
            }
        }
    }

    /// `seat` with only a `share` of its rate and its cap, in a cluster of `size`.
    #[inline]
    pub fn with_share(&self, seat: Seat, share: f64, size: usize) -> Seat {
        if share == 1.0 {
            return seat;
        }
        let rate = seat.rate * share;
        let cap =
            if seat.cap.is_finite() && !self.settings().caps_each_seat { seat.cap * share } else { seat.cap };
        Seat { rate, sinr: self.sinr_for(rate, size), cap, ..seat }
    }

    /// Whether a minimum rate can be split among several seats of `clusters`, so that they have no floors of their own.
    pub fn splits_rates(&self, clusters: &Clusters) -> bool {
        let is_split = |(user, &count): (usize, &u32)| count > 1 && self.min_rate(user) > 0.0;
        self.limits().seats_per_user > 1 && clusters.seat_counts().iter().enumerate().any(is_split)
    }

    /// Whether the caps have prices in `clusters`: users have their own powers, and some user has several seats.
    pub fn prices_caps_of(&self, clusters: &Clusters) -> bool {
        self.may_price_caps() && clusters.has_several_seats()
    }

    /// Whether that is so of some clusters.
    pub fn may_price_caps(&self) -> bool {
        self.settings().prices_caps() && self.limits().seats_per_user > 1
    }

    /// Whether a user who needs a seat may have several, so that some clusters split its minimum rate.
    pub fn may_split_rates(&self) -> bool {
        self.limits().seats_per_user > 1 && (0..self.gains().users()).any(|user| self.needs_seat(user))
    }

    /// The same, or whether the common rate of `max-min-rate` can be split.
    pub fn may_split_any_rate(&self) -> bool {
        self.may_split_rates() || (self.limits().seats_per_user > 1 && self.form().is_max_min())
    }

    /// Whether `user` has no power of its own to send with.
    pub fn is_mute(&self, user: usize) -> bool {
        self.settings().has_own_powers() && self.user_power(user) == 0.0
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

    /// [`floor`](Self::floor) for the `seats` of one cluster.
    #[inline]
    pub fn floor_of(&self, seats: &[Seat]) -> f64 {
        let floor = self.link().floor(seats);
        match self.settings().subchannel_budget {
            Some(budget) if floor > budget.0 * (1.0 + ROUNDING) => f64::INFINITY,
            _ => floor,
        }
    }

    /// Σ p_min, if each seat of `clusters` carries its one of `shares` of its user's minimum rate.
    pub fn total_floor(&self, clusters: &Clusters, shares: &[f64]) -> f64 {
        clusters.cut(&self.all_seats(clusters, shares)).map(|seats| self.floor_of(seats)).sum()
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
        let seats: PerSeat<Seat> = self.seats(subchannel, users).collect();
        self.link().floor_terms(&seats).into_iter().map(|term| (term.fixed, term.slope))
    }

    /// p_min in W for `users` (strongest first) on `subchannel`; infinite if no power is enough, or none within
    /// the subchannel's own budget and the users' caps.
    #[inline]
    pub fn floor(&self, subchannel: usize, users: &[usize]) -> f64 {
        self.floor_of(&self.seats(subchannel, users).collect::<PerSeat<Seat>>())
    }

    /// Σ p_min in W: the least budget with which `clusters` are feasible; infinite if they leave out a user with a
    /// minimum rate. A user with several seats gets an equal part of its rate on each, so there a smaller budget
    /// may do: the exact method finds it, under the objective `min-power`.
    pub fn required_power(&self, clusters: &Clusters) -> f64 {
        if self.limits().has_free_sizes && self.left_out(clusters) > 0 {
            f64::INFINITY
        } else if self.splits_rates(clusters) {
            self.total_floor(clusters, &[])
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
