//! The rates and the objective of an allocation. This is what judges every solver.

use crate::{
    Allocation, Error, Objective, Problem, Violation,
    band::Band,
    link::{Link, PerSeat},
    objective::{Earnings, Form},
};

/// A constraint counts as kept within this relative distance, unless the problem has a
/// [tolerance](Problem::with_tolerance) of its own.
pub const FEASIBILITY_TOLERANCE: f64 = 1e-9;

/// What an allocation achieves.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// Each user's rate in bit/s, over all its seats.
    pub rates: Vec<f64>,
    /// The rate in bit/s of each of [`Clusters::seats`](crate::Clusters::seats).
    pub seat_rates: Vec<f64>,
    /// Σp in W.
    pub total_power: f64,
    /// The problem's objective with its weights, in its SI unit.
    pub value: f64,
    /// Every broken constraint.
    pub violations: Vec<Violation>,
    pub(crate) sum_ee: f64,
    pub(crate) global_ee: f64,
    pub(crate) sum_rate: f64,
    pub(crate) min_rate: f64,
}

impl Assessment {
    /// Whether every constraint is kept.
    pub fn is_feasible(&self) -> bool {
        self.violations.is_empty()
    }
}

/// A ratio that is 0 where nothing is sent and nothing is spent.
pub(crate) fn ratio(top: f64, bottom: f64) -> f64 {
    if bottom > 0.0 { top / bottom } else { 0.0 }
}

impl Problem {
    /// The rates in bit/s of `users` (strongest first) on `subchannel`, with `powers` in W in the same order.
    ///
    /// - NOMA uplink: R_i = Bs·log2(1 + p_i·H_i/(1 + Σ_(j>i) p_j·H_j + ε·Σ_(j<i) p_j·H_j))
    /// - NOMA downlink: R_i = Bs·log2(1 + p_i·H_i/(1 + H_i·(Σ_(j<i) p_j + ε·Σ_(j>i) p_j)))
    /// - OFDMA: R_i = s_i·Bs·log2(1 + p_i·H_i/s_i), where s_i is 1/k or the `band_split`
    ///
    /// In an order other than that of the gains, the NOMA downlink has min(H_1, …, H_i) for H_i.
    pub fn cluster_rates<'a>(
        &'a self,
        subchannel: usize,
        users: &'a [usize],
        powers: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        let mut rates: PerSeat<f64> = smallvec::smallvec![0.0; users.len()];
        self.write_rates(subchannel, users, powers, &mut rates);
        rates.into_iter().take(powers.len())
    }

    /// The same into `rates`, which has a place for each user.
    #[inline]
    fn write_rates(&self, subchannel: usize, users: &[usize], powers: &[f64], rates: &mut [f64]) {
        // Each place holds its SINR, and then its rate.
        let band = self.write_sinrs(subchannel, users, powers, rates);
        let rate_per_nat = self.rate_per_nat(users.len());
        for place in rates.iter_mut() {
            *place = rate_per_nat * libm::log1p(*place);
        }
        if let Some(band) = band {
            for (rate, share) in rates.iter_mut().zip(band.shares) {
                *rate *= share;
            }
        }
    }

    /// Each seat's SINR into `sinrs`. Under a `band_split` it holds on the seat's share of the band that is returned.
    #[inline]
    fn write_sinrs(
        &self,
        subchannel: usize,
        users: &[usize],
        powers: &[f64],
        sinrs: &mut [f64],
    ) -> Option<Band> {
        for (place, gain) in sinrs.iter_mut().zip(self.limiting_gains(subchannel, users)) {
            *place = gain;
        }
        let band = self.band(subchannel, users, powers);
        self.link().sinrs(sinrs, band.as_ref().map_or(powers, |band| &band.densities));
        band
    }

    /// The SINR, as a ratio, of each of the [seats](crate::Clusters::seats) of `allocation`.
    pub fn sinrs(&self, allocation: &Allocation) -> Result<Vec<f64>, Error> {
        self.check(allocation.clusters())?;
        let mut sinrs = vec![0.0; allocation.seat_powers().len()];
        let mut first_seat = 0;
        for (subchannel, (users, powers)) in allocation.iter().enumerate() {
            self.write_sinrs(subchannel, users, powers, &mut sinrs[first_seat..][..users.len()]);
            first_seat += users.len();
        }
        Ok(sinrs)
    }

    /// Scores `allocation` and lists the constraints that it breaks.
    pub fn assess(&self, allocation: &Allocation) -> Result<Assessment, Error> {
        let mut assessment = Assessment::default();
        self.assess_into(allocation, &mut assessment)?;
        Ok(assessment)
    }

    /// Whether `rate` bit/s are under the minimum of `user`.
    #[inline]
    pub(crate) fn is_short(&self, user: usize, rate: f64) -> bool {
        rate < self.min_rate(user) * (1.0 - self.tolerance())
    }

    /// The same, in the memory of an earlier assessment.
    #[doc(hidden)]
    pub fn assess_into(&self, allocation: &Allocation, into: &mut Assessment) -> Result<(), Error> {
        let clusters = allocation.clusters();
        self.check(clusters)?;
        into.seat_rates.resize(clusters.seats().len(), 0.0);
        into.rates.clear();
        into.rates.resize(clusters.users(), 0.0);
        into.total_power = 0.0;
        let mut plain = Sums::default();
        let mut weighted = Sums::default();
        let mut first_seat = 0;
        for (subchannel, (users, powers)) in allocation.iter().enumerate() {
            let seat_rates = &mut into.seat_rates[first_seat..][..users.len()];
            first_seat += users.len();
            self.write_rates(subchannel, users, powers, seat_rates);
            let mut rate = 0.0;
            let mut weighted_rate = 0.0;
            for (&user, &own) in users.iter().zip(&*seat_rates) {
                into.rates[user] += own;
                rate += own;
                weighted_rate += self.weight(user) * own;
            }
            let power: f64 = powers.iter().sum();
            into.total_power += power;
            plain.add(rate, power + self.circuit_power());
            weighted.add(weighted_rate, power + self.circuit_power());
        }
        let spent = into.total_power + self.gains().subchannels() as f64 * self.circuit_power();
        into.sum_ee = plain.efficiency;
        into.global_ee = ratio(plain.rate, spent);
        into.sum_rate = plain.rate;
        into.min_rate = into.rates.iter().copied().fold(f64::INFINITY, f64::min);
        into.value = match self.form() {
            Form::Sum(Earnings::Efficiency) => weighted.efficiency,
            Form::Sum(Earnings::Rate) => weighted.rate - self.cost(into.total_power),
            Form::Sum(Earnings::Saving) => into.total_power,
            Form::Ratio => ratio(weighted.rate, spent),
            Form::Lowest => into.min_rate,
            Form::Served => {
                (0..clusters.users()).filter(|&user| !self.is_short(user, into.rates[user])).count() as f64
            }
        };
        self.list_violations(allocation, &into.rates, into.total_power, &mut into.violations);
        Ok(())
    }
}

#[doc(hidden)]
impl Problem {
    /// c in bit/J. It is 0 under every objective but `priced-rate`.
    #[inline]
    pub fn power_cost(&self) -> f64 {
        match (self.settings().objective, self.settings().power_cost) {
            (Objective::PricedRate, Some(cost)) => cost.get(),
            _ => 0.0,
        }
    }

    /// c·(Σ p + N·pc) in bit/s, if `power` watts are transmitted.
    #[inline]
    pub fn cost(&self, power: f64) -> f64 {
        self.power_cost() * (power + self.gains().subchannels() as f64 * self.circuit_power())
    }

    /// What a tolerance on the `value` of an allocation with this `power` is a share of. Rate and cost can cancel, and
    /// their difference is no more exact than they are.
    pub fn size_of(&self, value: f64, power: f64) -> f64 {
        value.abs().max(self.cost(power))
    }
}

/// Σ R_n, and Σ R_n/(p_n + pc).
#[derive(Default)]
struct Sums {
    rate: f64,
    efficiency: f64,
}

impl Sums {
    fn add(&mut self, rate: f64, spent: f64) {
        self.rate += rate;
        self.efficiency += ratio(rate, spent);
    }
}
