//! From a matrix of powers, in which 0 W is no seat, to an allocation within a problem's limits.

use crate::{
    Allocation, Error, Problem,
    clusters::{check_matrix, check_power},
    error::require,
    link::{Link, PerSeat},
};

impl Problem {
    /// The allocation with these `powers` in W, one subchannel after another. A power within the tolerance of 0 W counts as
    /// that if it is negative, or would be a seat too many. Where every user needs a seat, one without power gets a free one.
    #[doc(hidden)]
    pub fn allocation_of(&self, powers: &[f64]) -> Result<Allocation, Error> {
        let (subchannels, users) = (self.gains().subchannels(), self.gains().users());
        check_matrix(powers, subchannels, users)?;
        let mut lists = vec![PerSeat::new(); subchannels];
        for (list, row) in lists.iter_mut().zip(powers.chunks_exact(users)) {
            for (user, &power) in row.iter().enumerate() {
                if power != 0.0 && self.zero_if_rounding(power) != 0.0 {
                    check_power(user, power)?;
                    list.push(user);
                }
            }
        }
        let clusters = match self.clusters(&lists) {
            Ok(clusters) => clusters,
            Err(_) => {
                self.drop_traces(&mut lists, powers);
                self.seat_idle_users(&mut lists)?;
                self.clusters(&lists)?
            }
        };
        let mut seat_powers = Vec::with_capacity(clusters.seats().len());
        for (seated, row) in clusters.iter().zip(powers.chunks_exact(users)) {
            seat_powers.extend(seated.iter().map(|&user| if row[user] > 0.0 { row[user] } else { 0.0 }));
        }
        Ok(self.in_best_order(Allocation::from_seats(clusters, seat_powers)?))
    }

    /// A solver leaves traces of power where a user has no seat. Where it needs one, its highest power stays.
    fn drop_traces(&self, lists: &mut [PerSeat<usize>], powers: &[f64]) {
        let (users, slack) = (self.gains().users(), self.tolerance() * self.budget());
        let mut highest = vec![0.0_f64; users];
        for row in powers.chunks_exact(users) {
            for (highest, &power) in highest.iter_mut().zip(row) {
                *highest = highest.max(power);
            }
        }
        let needs_seats = !self.limits().has_free_sizes;
        for (list, row) in lists.iter_mut().zip(powers.chunks_exact(users)) {
            list.retain(|&mut user| row[user] > slack || (needs_seats && row[user] == highest[user]));
        }
    }

    /// In the paper's cell, puts each user without power into the smallest cluster. That is refused where the choice could
    /// change the result.
    fn seat_idle_users(&self, lists: &mut [PerSeat<usize>]) -> Result<(), Error> {
        let limits = self.limits();
        let mut is_idle = vec![!limits.has_free_sizes; self.gains().users()];
        for &user in lists.iter().flatten() {
            is_idle[user] = false;
        }
        let idle: Vec<usize> = (0..is_idle.len()).filter(|&user| is_idle[user]).collect();
        let Some(first) = idle.first() else { return Ok(()) };

        let has_choice = lists.iter().filter(|list| list.len() < limits.largest).count() > 1;
        let is_infeasible = !self.form().counts_users() && idle.iter().any(|&user| self.min_rate(user) > 0.0);
        let is_silent = lists.iter().all(|list| list.is_empty());
        let reason = format_args!(
            "user {first} has 0 W, and here it matters on which subchannel it is; give it a trace of power there, such as 1e-30 W"
        );
        require(!has_choice || is_infeasible || is_silent || self.ignores_idle_seats(), "power_w", reason)?;
        for user in idle {
            if let Some(list) = lists.iter_mut().min_by_key(|list| list.len()) {
                list.push(user);
            }
        }
        Ok(())
    }

    /// Whether no rate and no constraint depends on who has the seats without power.
    fn ignores_idle_seats(&self) -> bool {
        let (link, limits) = (self.link(), self.limits());
        if link.properties().has_cancellation {
            link.properties().idle_seat_is_free
                && self.limits_no_other_gain()
                && !link.is_power_ordered()
                && link.sic_gap().is_none()
        } else {
            link.properties().idle_seat_is_free
                || (limits.smallest == limits.largest && self.settings().band_split.is_none())
        }
    }
}
