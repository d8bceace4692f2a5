//! `max-served`: how many users a cluster, or given clusters, can serve with how much power.

use crate::cell::Cell;
use crate::cluster;
use crate::link::power_for;
use noma_model::Clusters;

/// Up to so many users with a minimum rate, every subset of a cluster is tried.
const MAX_SUBSET_USERS: usize = 12;

/// The users who are served without any power, because their minimum rate is 0.
pub(crate) fn anyway(cell: Cell) -> usize {
    (0..cell.gains.users()).filter(|&user| cell.min_rate(user) == 0.0).count()
}

/// For each number of the others among `users`, who are in decoding order, a power in W that serving so many needs.
pub(crate) fn least_powers(cell: Cell, subchannel: usize, users: &[usize]) -> Vec<f64> {
    let needy: Vec<usize> = users.iter().copied().filter(|&user| cell.min_rate(user) > 0.0).collect();
    let mut least = vec![f64::INFINITY; needy.len() + 1];
    if needy.len() <= MAX_SUBSET_USERS {
        for subset in 0..1_usize << needy.len() {
            let unserved: Vec<usize> =
                (0..needy.len()).filter(|at| subset >> at & 1 == 0).map(|at| needy[at]).collect();
            let best = &mut least[needy.len() - unserved.len()];
            *best = best.min(cluster::floor(cell.without_rates_of(&unserved), subchannel, users));
        }
        return least;
    }
    // One user after another joins, or does not. This leaves out a residual, which can only raise the powers.
    least[0] = 0.0;
    for seat in cell.cluster(subchannel, users).seats.iter().filter(|seat| seat.nats > 0.0) {
        let growth = cell.link.power_growth(*seat);
        for count in (1..least.len()).rev() {
            let power =
                least[count - 1] * growth + power_for(seat.nats, cell.link.slices(users.len()) * seat.gain);
            least[count] = least[count].min(cell.budget.within_reach(power));
        }
    }
    least
}

/// The most users that `clusters` can serve within the budget, and the least power for that.
pub(crate) fn most(cell: Cell, clusters: &Clusters) -> (f64, f64) {
    let mut least = vec![0.0];
    for (subchannel, users) in clusters.iter().enumerate() {
        let own = least_powers(cell, subchannel, users);
        let total = |count: usize| {
            let ways = own
                .iter()
                .enumerate()
                .filter_map(|(here, power)| Some(power + least.get(count.checked_sub(here)?)?));
            ways.fold(f64::INFINITY, f64::min)
        };
        least = (0..least.len() + own.len() - 1).map(total).collect();
    }
    let count = least.iter().rposition(|&power| cell.budget.affords(power)).unwrap_or(0);
    ((count + anyway(cell)) as f64, least[count])
}
