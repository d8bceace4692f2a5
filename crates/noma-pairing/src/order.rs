//! Seating from a list of wishes: each seat in turn is taken if the limits still allow it.

use noma_model::{
    Clusters, Error, Problem,
    internal::{Limits, PerSeat},
};

/// Gives each user who needs a seat the first of `needed` that is still free, and then fills as many of `wanted` as
/// the limits allow. Both list a subchannel and a user.
pub fn seat_in_order(
    problem: &Problem,
    mut needed: impl Iterator<Item = (usize, usize)>,
    wanted: impl Iterator<Item = (usize, usize)>,
) -> Result<Clusters, Error> {
    let mut seating = Seating::empty(problem);
    let mut waiting = (0..problem.gains().users()).filter(|&user| problem.needs_seat(user)).count();
    while waiting > 0
        && let Some((subchannel, user)) = needed.next()
    {
        if problem.needs_seat(user) && seating.seats_held[user] == 0 && seating.take(subchannel, user) {
            waiting -= 1;
        }
    }
    for (subchannel, user) in wanted {
        seating.take(subchannel, user);
    }
    problem.clusters(&seating.lists)
}

struct Seating {
    limits: Limits,
    /// Each subchannel's users.
    lists: Vec<PerSeat<usize>>,
    seats_held: Vec<usize>,
    /// The seats left beyond the smallest size. In the paper's cell there are only as many as the users fill.
    spare: usize,
}

impl Seating {
    fn empty(problem: &Problem) -> Self {
        let limits = problem.limits();
        let gains = problem.gains();
        Self {
            limits,
            lists: vec![PerSeat::new(); gains.subchannels()],
            seats_held: vec![0; gains.users()],
            spare: if limits.has_free_sizes {
                usize::MAX
            } else {
                gains.users() - limits.smallest * gains.subchannels()
            },
        }
    }

    /// Puts `user` on `subchannel` if the limits allow, and says whether they did.
    #[inline]
    fn take(&mut self, subchannel: usize, user: usize) -> bool {
        let list = &mut self.lists[subchannel];
        let is_spare = list.len() >= self.limits.smallest;
        let has_room = list.len() < self.limits.largest && !(is_spare && self.spare == 0);
        if !has_room || self.seats_held[user] >= self.limits.seats_per_user || list.contains(&user) {
            return false;
        }
        list.push(user);
        self.seats_held[user] += 1;
        self.spare -= usize::from(is_spare);
        true
    }
}
