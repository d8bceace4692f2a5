//! ∂value/∂H of an optimum. "The gradient" in docs/optimum.md derives it.
//!
//! At the optimum's rates, a higher gain H_i saves the power s_i on its subchannel n, where a watt is worth π_n. So
//!
//! ```text
//! ∂value/∂H_i = π_n·s_i
//! ```
//!
//! The π follow from the optimality (KKT) conditions. A seat with power pays c_i watts for a bit/s, and
//!
//! ```text
//! π_n·c_i = a_i + μ_m        π_n = b_n + λ + ν_n
//! ```
//!
//! Here a_i is what the objective gains by that bit/s, and b_n what it loses by a watt. The multipliers λ of the budget, ν_n of
//! a subchannel's budget and μ_m of a user's rate are 0 where their constraint has room. The equations give the others in turn.

use crate::{
    Allocation, Assessment, Problem,
    assess::ratio,
    link::{Link, PerSeat, Seat},
    objective::{Earnings, Form},
};
use smallvec::smallvec;

/// A budget has room if more than this share is left. Where rates are split, the solver leaves less than that of one that binds.
const ROOM: f64 = 1e-5;
/// A rate is above its minimum if it exceeds that by this share.
const ABOVE: f64 = 1e-7;
/// A seat with less than this share of its user's rate is a remnant of the search, and says nothing of the multipliers.
const REMNANT: f64 = 1e-6;

/// A seat with power.
struct Served {
    subchannel: usize,
    user: usize,
    /// In bit/s, or 0 for a remnant.
    rate: f64,
    /// s in W².
    saving: f64,
    /// c in W for each bit/s.
    cost: f64,
    /// a.
    earns: f64,
}

/// The KKT conditions of one allocation, with the multipliers that are known so far.
struct Conditions {
    seats: PerSeat<Served>,
    /// b of each subchannel.
    losses: PerSeat<f64>,
    /// Whether each subchannel is at its own budget, so that its ν is open.
    is_full: PerSeat<bool>,
    /// λ.
    budget_price: Option<f64>,
    /// π of each subchannel.
    watt_worths: PerSeat<Option<f64>>,
    /// μ of each user.
    rate_prices: PerSeat<Option<f64>>,
}

impl Problem {
    /// ∂value/∂H for each seat of `optimum`, which must have the best powers for its clusters. `None` if there is no formula,
    /// and at the edge of feasibility.
    #[doc(hidden)]
    pub fn seat_gradient(&self, optimum: &Allocation, assessment: &Assessment) -> Option<Vec<f64>> {
        let mut conditions = Conditions::new(self, optimum, assessment)?;
        conditions.deduce();
        let scale = match self.form() {
            // Some user has no seat, and no small change gives it one.
            Form::Lowest if assessment.value == 0.0 => 0.0,
            Form::Lowest => conditions.scale_of_common_rate(assessment),
            Form::Sum(Earnings::Saving) => -1.0,
            Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio => 1.0,
            Form::Served => return None,
        };
        let mut gradient = vec![0.0; optimum.seat_powers().len()];
        let with_power = gradient.iter_mut().zip(optimum.seat_powers()).filter(|(_, power)| **power > 0.0);
        for ((slope, _), seat) in with_power.zip(&conditions.seats) {
            *slope = scale * conditions.watt_worths[seat.subchannel]? * seat.saving;
        }
        gradient.iter().all(|slope| slope.is_finite()).then_some(gradient)
    }

    /// a/w and b of a subchannel with the weighted `rate` S and the `power` p, where the cell has this `assessment`.
    fn partial_derivatives(&self, rate: f64, power: f64, assessment: &Assessment) -> (f64, f64) {
        match self.form() {
            Form::Sum(Earnings::Rate) => (1.0, self.power_cost()),
            Form::Sum(Earnings::Efficiency) => {
                let spent = power + self.circuit_power();
                (ratio(1.0, spent), ratio(rate, spent * spent))
            }
            Form::Ratio => {
                let spent = assessment.total_power + self.gains().subchannels() as f64 * self.circuit_power();
                (ratio(1.0, spent), ratio(assessment.value, spent))
            }
            Form::Sum(Earnings::Saving) => (0.0, 1.0),
            Form::Lowest | Form::Served => (0.0, 0.0),
        }
    }
}

impl Conditions {
    /// With the multipliers of the constraints that have room. `None` if the link has no formula.
    fn new(problem: &Problem, optimum: &Allocation, assessment: &Assessment) -> Option<Self> {
        let (mut seats, mut losses, mut is_full) = (PerSeat::new(), PerSeat::new(), PerSeat::new());
        let own_budget = problem.settings().subchannel_budget.map_or(f64::INFINITY, |budget| budget.0);
        let seat_rates = optimum.clusters().cut(&assessment.seat_rates);
        for (subchannel, ((users, powers), rates)) in optimum.iter().zip(seat_rates).enumerate() {
            let own: PerSeat<Seat> = problem.seats(subchannel, users).collect();
            let slopes = problem.link().power_slopes(&own, powers)?;
            let power: f64 = powers.iter().sum();
            let weighted_rate = own.iter().zip(rates).map(|(seat, rate)| seat.weight * rate).sum();
            let (per_rate, loss) = problem.partial_derivatives(weighted_rate, power, assessment);
            for place in (0..users.len()).filter(|&place| powers[place] > 0.0) {
                let is_remnant = rates[place] < REMNANT * assessment.rates[users[place]];
                seats.push(Served {
                    subchannel,
                    user: users[place],
                    rate: if is_remnant { 0.0 } else { rates[place] },
                    saving: slopes[place].saving,
                    cost: slopes[place].cost / problem.rate_per_nat(users.len()),
                    earns: per_rate * own[place].weight,
                });
            }
            losses.push(loss);
            is_full.push(power > own_budget * (1.0 - ROOM));
        }

        let common_rate = if problem.form().is_max_min() { assessment.value } else { 0.0 };
        let mut rate_prices = PerSeat::new();
        for (user, &rate) in assessment.rates.iter().enumerate() {
            let has_room = rate > (problem.min_rate(user) * (1.0 + ABOVE)).max(common_rate * (1.0 + ROOM));
            rate_prices.push(has_room.then_some(0.0));
        }
        // The least power does not depend on the budget, so its gradient leads inward from the edge of feasibility.
        let has_room =
            problem.form().is_least_power() || assessment.total_power < problem.budget() * (1.0 - ROOM);
        let watt_worths = smallvec![None; losses.len()];
        Some(Self { seats, losses, is_full, budget_price: has_room.then_some(0.0), watt_worths, rate_prices })
    }

    /// Finds every multiplier that follows from the known ones.
    fn deduce(&mut self) {
        loop {
            self.share_budget_price();
            if !(self.worths_from_users() || self.prices_from_subchannels()) {
                return;
            }
        }
    }

    /// π_n = b_n + λ, on every subchannel that is not full.
    fn share_budget_price(&mut self) {
        let open = || (0..self.losses.len()).filter(|&subchannel| !self.is_full[subchannel]);
        if self.budget_price.is_none() {
            // The smallest π loses the fewest digits to its b.
            let known = open().filter_map(|subchannel| Some((self.watt_worths[subchannel]?, subchannel)));
            let smallest = known.min_by(|a, b| a.0.total_cmp(&b.0));
            self.budget_price = smallest.map(|(worth, subchannel)| worth - self.losses[subchannel]);
        }
        let Some(price) = self.budget_price else { return };
        for subchannel in 0..self.losses.len() {
            if !self.is_full[subchannel] {
                self.watt_worths[subchannel].get_or_insert(self.losses[subchannel] + price);
            }
        }
    }

    /// π_n = (a_i + μ_m)/c_i. Says whether it has found a new one.
    fn worths_from_users(&mut self) -> bool {
        let worth =
            |seat: &Served| Some((seat.subchannel, (seat.earns + self.rate_prices[seat.user]?) / seat.cost));
        fill_with_means(&mut self.watt_worths, &self.seats, worth)
    }

    /// μ_m = π_n·c_i − a_i. Says whether it has found a new one.
    fn prices_from_subchannels(&mut self) -> bool {
        let price =
            |seat: &Served| Some((seat.user, self.watt_worths[seat.subchannel]? * seat.cost - seat.earns));
        fill_with_means(&mut self.rate_prices, &self.seats, price)
    }

    /// Under `max-min-rate` all a and b are 0, which fixes the multipliers only up to a factor. This sets one of them to 1, and
    /// returns the factor with which the μ of the users at the common rate add up to 1.
    fn scale_of_common_rate(&mut self, assessment: &Assessment) -> f64 {
        let is_lowest = |user: usize| assessment.rates[user] <= assessment.value * (1.0 + ROOM);
        let is_open = |seat: &&Served| is_lowest(seat.user) && self.watt_worths[seat.subchannel].is_none();
        if let Some(seat) = self.seats.iter().find(is_open) {
            self.watt_worths[seat.subchannel] = Some(1.0);
            self.deduce();
        }
        let lowest = (0..self.rate_prices.len()).filter(|&user| is_lowest(user));
        1.0 / lowest.map(|user| self.rate_prices[user].unwrap_or(f64::NAN)).sum::<f64>()
    }
}

/// Gives each of the `multipliers` that is still unknown the mean of what the `seats` say of it, each counted by its rate.
/// `says` gives a multiplier's index and its value. Returns whether any was found.
fn fill_with_means(
    multipliers: &mut [Option<f64>],
    seats: &[Served],
    says: impl Fn(&Served) -> Option<(usize, f64)>,
) -> bool {
    if multipliers.iter().all(Option::is_some) {
        return false;
    }
    let mut sums: PerSeat<(f64, f64)> = smallvec![(0.0, 0.0); multipliers.len()];
    for seat in seats {
        if let Some((index, value)) = says(seat) {
            sums[index].0 += seat.rate * value;
            sums[index].1 += seat.rate;
        }
    }
    let mut has_found = false;
    for (multiplier, (sum, rate)) in multipliers.iter_mut().zip(sums) {
        if multiplier.is_none() && rate > 0.0 {
            *multiplier = Some(sum / rate);
            has_found = true;
        }
    }
    has_found
}
