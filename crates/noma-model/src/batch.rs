//! Rates and SINRs for many draws of gains and powers, each a matrix of subchannels by users in which 0 W is no seat.

use crate::{BandSplit, Error, Gains, Problem, Settings, clusters::check_power};

/// Computes one draw after another in the same memory, with the bits of [`Problem::assess`]. It checks no constraint.
#[derive(Clone, Debug)]
pub struct Rater {
    problem: Problem,
    /// Under given shares of the band, the one size that a cluster may have.
    cluster_size: Option<usize>,
    /// For the seats of one subchannel, in decoding order: their users, their powers, and their rates or SINRs.
    users: Vec<usize>,
    powers: Vec<f64>,
    values: Vec<f64>,
}

impl Rater {
    /// `tolerance` says how far below 0 W a power may lie.
    pub fn new(
        settings: Settings,
        tolerance: Option<f64>,
        (subchannels, users): (usize, usize),
    ) -> Result<Self, Error> {
        let Settings { bandwidth, power_budget, access, sic_residual, decoding_order, .. } = settings;
        let mut settings = settings;
        // Only shares of the band depend on more than these.
        if settings.band_split.is_none() {
            settings = Settings {
                bandwidth,
                power_budget,
                access,
                sic_residual,
                decoding_order,
                ..Settings::default()
            };
            settings = settings.with_any_seats();
        }
        Gains::check_size(subchannels, users)?;
        let mut problem =
            Problem::new(Gains::of_any_shape(subchannels, users, vec![0.0; subchannels * users])?, settings)?;
        let mut cluster_size = Some(problem.limits().largest);
        if !matches!(problem.settings().band_split, Some(BandSplit::Given(_))) {
            (problem, cluster_size) = (problem.with_any_seats(), None);
        }
        let problem = problem.with_stated_tolerance(tolerance);
        Ok(Self {
            problem,
            cluster_size,
            users: vec![0; users],
            powers: vec![0.0; users],
            values: vec![0.0; users],
        })
    }

    /// Adds each user's rate in bit/s to its place in `rates`.
    #[inline]
    pub fn add_rates(&mut self, gains: &[f64], powers: &[f64], rates: &mut [f64]) -> Result<(), Error> {
        self.problem.set_gains(gains)?;
        for (subchannel, row) in powers.chunks_exact(self.users.len()).enumerate() {
            let size = self.seat(subchannel, row)?;
            let (users, values) = (&self.users[..size], &mut self.values[..size]);
            self.problem.write_rates(subchannel, users, &self.powers[..size], values);
            for (&user, rate) in users.iter().zip(values) {
                rates[user] += *rate;
            }
        }
        Ok(())
    }

    /// Puts each seat's SINR at its place in the matrix `sinrs`.
    pub fn write_sinrs(&mut self, gains: &[f64], powers: &[f64], sinrs: &mut [f64]) -> Result<(), Error> {
        self.problem.set_gains(gains)?;
        for (subchannel, row) in powers.chunks_exact(self.users.len()).enumerate() {
            let size = self.seat(subchannel, row)?;
            let (users, values) = (&self.users[..size], &mut self.values[..size]);
            self.problem.write_sinrs(subchannel, users, &self.powers[..size], values);
            for (&user, sinr) in users.iter().zip(values) {
                sinrs[subchannel * row.len() + user] = *sinr;
            }
        }
        Ok(())
    }

    /// Lists the users who have power in this `row`, and their powers. Returns their number.
    #[inline]
    fn seat(&mut self, subchannel: usize, row: &[f64]) -> Result<usize, Error> {
        // Who has power cannot be foreseen, so this loop has no branch.
        let mut listed = 0;
        for (user, &power) in row.iter().enumerate() {
            self.users[listed] = user;
            listed += usize::from(power != 0.0);
        }
        let mut size = 0;
        for at in 0..listed {
            let user = self.users[at];
            let power = self.problem.zero_if_rounding(row[user]);
            check_power(user, power)?;
            self.users[size] = user;
            size += usize::from(power > 0.0);
        }
        if let Some(shares) = self.cluster_size.filter(|&shares| size > 0 && size != shares) {
            let reason = format!(
                "band_split has shares for {shares} users, but {size} have power on subchannel {subchannel}"
            );
            return Err(Error::Allocation(reason));
        }
        self.problem.sort_for_decoding(subchannel, &mut self.users[..size]);
        for (power, &user) in self.powers.iter_mut().zip(&self.users[..size]) {
            *power = row[user];
        }
        Ok(size)
    }
}
