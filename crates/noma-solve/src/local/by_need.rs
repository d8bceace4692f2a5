//! A first seating for rates that can be split, which gives each user enough seats to carry its rate cheaply.
//!
//! The user whom one more seat saves the most power takes its best among the emptiest subchannels, until the saving is small.

use crate::Error;
use noma_model::{Clusters, Problem};
use noma_pairing::internal::seat_in_order;
use noma_power::internal::Group;

/// A seat that saves less than this share of Ptot/N has a better use.
const SMALL_SAVING: f64 = 0.1;
/// Stands for the infinite saving of a first seat. Any other is less.
const FIRST_SEAT: f64 = 1e300;

/// The seats that are left go to those who have them in `rest`.
pub(super) fn seating(problem: &Problem, rest: &Clusters) -> Result<Clusters, Error> {
    let (gains, limits) = (problem.gains(), problem.limits());
    let even_power = problem.budget() / gains.subchannels() as f64;
    let least_saving = if problem.form().rewards_rate() { SMALL_SAVING * even_power } else { 0.0 };
    let mut needs: Vec<Need> = (0..gains.users()).map(|user| Need::new(problem, user)).collect();
    let mut lists = vec![Group::new(); gains.subchannels()];
    while let Some(need) = needs.iter_mut().max_by(|a, b| a.saving.total_cmp(&b.saving))
        && need.saving > least_saving
    {
        let user = need.user;
        let is_open = |&n: &usize| {
            lists[n].len() < limits.largest && gains.get(n, user) > 0.0 && !lists[n].contains(&user)
        };
        // Gains are not negative, so their bits order as they do.
        let best =
            (0..lists.len()).filter(is_open).min_by_key(|&n| (lists[n].len(), !gains.get(n, user).to_bits()));
        need.saving = 0.0;
        if let Some(subchannel) = best {
            lists[subchannel].push(user);
            need.seats += 1;
            if need.seats < limits.seats_per_user {
                need.saving = need.next_saving();
            }
        }
    }
    let wanted = seats_of(lists.iter().map(|list| &list[..])).chain(seats_of(rest.iter()));
    Ok(seat_in_order(problem, [].into_iter(), wanted)?)
}

struct Need {
    user: usize,
    nats: f64,
    best_gain: f64,
    seats: usize,
    /// In W, by one more seat.
    saving: f64,
}

impl Need {
    fn new(problem: &Problem, user: usize) -> Self {
        let gains = problem.gains();
        let mut nats = problem.min_rate(user) / problem.rate_per_nat(1);
        if problem.form().is_max_min() {
            // The users share about a nat on each subchannel.
            nats = nats.max(gains.subchannels() as f64 / gains.users() as f64);
        }
        Self {
            user,
            nats,
            best_gain: gains.best_of(user),
            seats: 0,
            saving: if nats > 0.0 { FIRST_SEAT } else { 0.0 },
        }
    }

    /// On k equal seats of its own, a user needs k·(e^(nats/k) − 1)/H watts. Where that overflows, the fewest seats come first.
    fn next_saving(&self) -> f64 {
        let power = |seats: f64| seats * libm::expm1(self.nats / seats) / self.best_gain;
        let seats = self.seats as f64;
        (power(seats) - power(seats + 1.0)).min(FIRST_SEAT / (seats + 1.0))
    }
}

/// The subchannel and the user of each seat.
fn seats_of<'a>(lists: impl Iterator<Item = &'a [usize]>) -> impl Iterator<Item = (usize, usize)> {
    lists.enumerate().flat_map(|(subchannel, users)| users.iter().map(move |&user| (subchannel, user)))
}
