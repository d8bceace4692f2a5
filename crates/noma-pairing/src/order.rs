//! Seating from a list of wishes.

use noma_model::{Clusters, Error, Problem};
use smallvec::SmallVec;

/// Gives each user who needs a seat the first of `needed` that is still free, and then fills as many of `wanted` as
/// the limits allow. Both list a subchannel and a user.
pub fn seat_in_order(
    problem: &Problem,
    needed: impl Iterator<Item = (usize, usize)>,
    wanted: impl Iterator<Item = (usize, usize)>,
) -> Result<Clusters, Error> {
    let (limits, users, subchannels) =
        (problem.limits(), problem.gains().users(), problem.gains().subchannels());
    let (mut lists, mut counts) = (vec![SmallVec::<[usize; 4]>::new(); subchannels], vec![0; users]);
    // The seats beyond the smallest size: in the paper's cell there are only as many as the users fill.
    let mut spare = if limits.is_free { usize::MAX } else { users - limits.smallest * subchannels };
    let mut take = |subchannel: usize, user: usize, most: usize| {
        let list = &mut lists[subchannel];
        let is_spare = list.len() >= limits.smallest;
        let fits = counts[user] < most && list.len() < limits.largest && !(is_spare && spare == 0);
        if fits && !list.contains(&user) {
            list.push(user);
            (counts[user], spare) = (counts[user] + 1, spare - usize::from(is_spare));
            return true;
        }
        false
    };
    let waiting = (0..users).filter(|&user| problem.needs_seat(user)).count();
    needed
        .filter(|&(subchannel, user)| problem.needs_seat(user) && take(subchannel, user, 1))
        .take(waiting)
        .count();
    wanted.filter(|&(subchannel, user)| take(subchannel, user, limits.seats)).count();
    problem.clusters(&lists)
}
