//! The textbook's outage: every message is sent at its minimum rate, and a user fails if it cannot decode its own or one
//! that it must cancel.

use crate::{
    Allocation, Problem,
    link::{Link, PerSeat, sinr_on_share},
};

/// `user` fails if the gain at the place `at` of the matrix is below `gain`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    pub(crate) user: usize,
    pub(crate) at: usize,
    pub(crate) gain: f64,
}

impl Problem {
    /// Replaces each of `sinrs`, which the messages of a cluster with these `powers` need, by the least gain φ in 1/W with
    /// which its user decodes. See [`Link::decoding_thresholds`] for the `gains`.
    #[doc(hidden)]
    #[inline]
    pub fn decoding_thresholds(&self, sinrs: &mut [f64], gains: &[f64], powers: &[f64]) {
        // A user who is not admitted, or is given up, has no message.
        let skips_silent = self.form().counts_users() || self.settings().give_up;
        self.link().decoding_thresholds(sinrs, gains, powers, skips_silent);
    }

    /// Lists what each seat needs to decode. A user with several seats sends on each its one of `shares` of the minimum
    /// rate. `thresholds` is only room to work in.
    #[inline]
    pub(crate) fn list_needs(
        &self,
        allocation: &Allocation,
        mut shares: &[f64],
        thresholds: &mut Vec<f64>,
        needs: &mut Vec<Need>,
    ) {
        let counts = allocation.clusters().seat_counts();
        needs.clear();
        for (user, &count) in counts.iter().enumerate() {
            if count == 0 && self.min_rate(user) > 0.0 {
                needs.push(Need { user, at: user, gain: f64::INFINITY });
            }
        }
        for (subchannel, (users, powers)) in allocation.iter().enumerate() {
            let own_shares = shares.split_off(..users.len()).unwrap_or(&[]);
            thresholds.resize(users.len(), 0.0);
            for (place, (sinr, &user)) in thresholds.iter_mut().zip(users).enumerate() {
                *sinr = self.forgiving_sinr(user, own_shares.get(place).copied(), users.len());
            }
            let gains: PerSeat<f64> = users.iter().map(|&user| self.gains().get(subchannel, user)).collect();
            match self.band(subchannel, users, powers) {
                None => self.decoding_thresholds(thresholds, &gains, powers),
                Some(band) => {
                    for (sinr, &share) in thresholds.iter_mut().zip(&band.shares) {
                        *sinr = sinr_on_share(*sinr, share);
                    }
                    self.decoding_thresholds(thresholds, &gains, &band.densities);
                }
            }
            for (place, (&user, &gain)) in users.iter().zip(&*thresholds).enumerate() {
                // Who needs no rate on a seat has nothing to miss there.
                if self.min_rate(user) > 0.0 && own_shares.get(place) != Some(&0.0) {
                    needs.push(Need { user, at: subchannel * counts.len() + user, gain });
                }
            }
        }
        if self.limits().seats_per_user > 1 {
            needs.sort_unstable_by_key(|need| need.user);
        }
    }

    /// The SINR for the minimum rate of `user`, or for a `share` of it, in a cluster of `size`. To first order it has the
    /// tolerance of a rate.
    #[inline]
    fn forgiving_sinr(&self, user: usize, share: Option<f64>, size: usize) -> f64 {
        let rate = self.min_rate(user) * share.unwrap_or(1.0);
        let sinr = if share.is_some() { self.sinr_for(rate, size) } else { self.least_sinr(user, size) };
        if sinr >= f64::MAX {
            return sinr;
        }
        let forgiven = self.tolerance() / self.rate_per_nat(size);
        (sinr - forgiven * rate * (1.0 + sinr)).max(0.0)
    }
}
