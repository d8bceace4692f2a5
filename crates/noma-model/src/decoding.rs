//! The textbook's outage: every message is sent at its minimum rate, and a user fails if it cannot decode its own or one
//! that it must cancel.

use crate::{
    Allocation, Problem,
    form::{Form, Sharing},
};

impl Problem {
    /// Shows `visit` each place of a cluster with these `powers`, from the last in the decoding order to the first, and the
    /// least gain φ in 1/W with which its user decodes. `sinr` gives the SINR that the message of a place needs.
    ///
    /// φ_l = max over j ≥ l of γ_j/(p_j − γ_j·(Σ_(i<j) p_i + ε·Σ_(i>j) p_i)), and is infinite if a denominator is not positive.
    #[doc(hidden)]
    #[inline]
    pub fn decoding_thresholds(
        &self,
        powers: &[f64],
        sinr: impl Fn(usize) -> f64,
        mut visit: impl FnMut(usize, f64),
    ) {
        let (mut later, mut threshold) = (0.0, 0.0);
        for (place, &power) in powers.iter().enumerate().rev() {
            let sinr = sinr(place);
            let (clear, carried) = match self.sharing() {
                Sharing::Superposed => (
                    power - sinr * (powers[..place].iter().sum::<f64>() + self.residual() * later),
                    threshold,
                ),
                Sharing::Sliced => (power * powers.len() as f64, 0.0),
            };
            let own = if clear > 0.0 { sinr / clear } else { f64::INFINITY };
            let needed = if sinr > 0.0 && own > carried { own } else { carried };
            // A user who is not admitted has no message that others would have to cancel.
            threshold = if power == 0.0 && self.form() == Form::Served { carried } else { needed };
            later += power;
            visit(place, needed);
        }
    }

    /// Lists what each seat needs to decode. A user with several seats sends on each its one of `shares` of the minimum
    /// rate.
    #[inline]
    pub(crate) fn list_needs(&self, allocation: &Allocation, mut shares: &[f64], needs: &mut Vec<Need>) {
        let counts = allocation.clusters().seat_counts();
        let left_out = (0..counts.len()).filter(|&user| counts[user] == 0 && self.min_rate(user) > 0.0);
        needs.clear();
        needs.extend(left_out.map(|user| Need { user, at: user, gain: f64::INFINITY }));
        for (subchannel, (users, powers)) in allocation.iter().enumerate() {
            let (own, per_nat) =
                (shares.split_off(..users.len()).unwrap_or(&[]), self.rate_per_nat(users.len()));
            // The same tolerance as for a rate, to first order.
            let forgiven = self.tolerance() / per_nat;
            let sinr = |place: usize| {
                let rate = self.min_rate(users[place]) * own.get(place).unwrap_or(&1.0);
                let sinr = if own.is_empty() {
                    self.least_sinr(users[place], users.len())
                } else {
                    libm::expm1(rate / per_nat)
                };
                (sinr - forgiven * rate * (1.0 + sinr)).max(0.0).max(if sinr < f64::MAX { 0.0 } else { sinr })
            };
            self.decoding_thresholds(powers, sinr, |place, gain| {
                let user = users[place];
                // Who needs no rate on a seat has nothing to miss there.
                if self.min_rate(user) > 0.0 && own.get(place) != Some(&0.0) {
                    needs.push(Need { user, at: subchannel * counts.len() + user, gain });
                }
            });
        }
        if self.limits().seats > 1 {
            needs.sort_unstable_by_key(|need| need.user);
        }
    }
}

/// `user` fails if the gain at the place `at` of the matrix is below `gain`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Need {
    pub(crate) user: usize,
    pub(crate) at: usize,
    pub(crate) gain: f64,
}
