//! Seats that have unequal shares s of their subchannel's band. Each is a whole subchannel with the power p/s, for the share
//! s of the time.

use crate::{
    Problem,
    link::{Link, PerSeat, Seat},
};

/// The shares of one cluster's seats, and their powers p/s.
pub(crate) struct Band {
    pub(crate) shares: PerSeat<f64>,
    pub(crate) densities: PerSeat<f64>,
}

impl Problem {
    /// Under a `band_split`, the shares of `users` (strongest first) on `subchannel`, with `powers` in W in the same order.
    pub fn band_shares(&self, subchannel: usize, users: &[usize], powers: &[f64]) -> Option<Vec<f64>> {
        self.band(subchannel, users, powers).map(|band| band.shares.to_vec())
    }

    /// `None` without a `band_split`.
    #[inline]
    pub(crate) fn band(&self, subchannel: usize, users: &[usize], powers: &[f64]) -> Option<Band> {
        self.settings().band_split.as_ref()?;
        let seats: PerSeat<Seat> = self.seats(subchannel, users).collect();
        let shares = self.link().shares(&seats, powers);
        let density = |(power, &share): (&f64, &f64)| if share > 0.0 { power / share } else { 0.0 };
        Some(Band { densities: powers.iter().zip(&shares).map(density).collect(), shares })
    }
}
