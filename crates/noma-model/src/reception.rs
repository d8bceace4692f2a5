//! What each user receives of its own message, at its own gain. Whether those who cancel it can decode it does not count.

use crate::{
    Allocation, Problem,
    link::{Link, PerSeat},
    units::to_db,
};

/// A user without any signal counts as so many dB, which keeps a mean finite.
const LEAST_SINR_DB: f64 = -100.0;

/// One number of each kind for each user.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reception {
    /// In bit/s, over all its seats.
    pub(crate) rates: Vec<f64>,
    /// The mean over its seats that have power.
    pub(crate) sinrs: Vec<f64>,
    pub(crate) sinrs_db: Vec<f64>,
}

impl Reception {
    pub(crate) fn measure(&mut self, problem: &Problem, allocation: &Allocation) {
        let users = allocation.clusters().users();
        for by_user in [&mut self.rates, &mut self.sinrs, &mut self.sinrs_db] {
            by_user.clear();
            by_user.resize(users, 0.0);
        }
        let mut seats_in_use: PerSeat<f64> = smallvec::smallvec![0.0; users];
        for (subchannel, (users, powers)) in allocation.iter().enumerate() {
            let (gains, band) = (problem.gains().row(subchannel), problem.band(subchannel, users, powers));
            let mut sinrs: PerSeat<f64> = users.iter().map(|&user| gains[user]).collect();
            problem.link().sinrs(&mut sinrs, band.as_ref().map_or(powers, |band| &band.densities));
            for (place, &user) in users.iter().enumerate() {
                let share = band.as_ref().map_or(1.0, |band| band.shares[place]);
                self.rates[user] += share * problem.rate_per_nat(users.len()) * libm::log1p(sinrs[place]);
                self.sinrs[user] += sinrs[place];
                seats_in_use[user] += f64::from(powers[place] > 0.0);
            }
        }
        for user in 0..users {
            self.sinrs[user] /= seats_in_use[user].max(1.0);
            self.sinrs_db[user] = to_db(self.sinrs[user]).max(LEAST_SINR_DB);
        }
    }
}
