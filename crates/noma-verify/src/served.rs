//! `max-served`: how many users a cluster, or given clusters, can serve with how much power.
//!
//! Each cluster has a least power for each number of its users. A multiple-choice knapsack over the clusters, solved by
//! dynamic programming on the number served, then gives the most that the budget covers.

use crate::cell::Cell;
use crate::cluster;
use crate::link::power_for;
use noma_model::Clusters;

/// Up to so many users with a minimum rate, every subset of a cluster is tried.
const MAX_SUBSET_USERS: usize = 12;

/// The best that given clusters can do within the budget.
pub(crate) struct MostServed {
    pub(crate) users: usize,
    /// The least power in W that serves so many.
    pub(crate) power: f64,
}

/// The number of users who are served without any power, because their minimum rate is 0. The counts for one cluster
/// leave them out.
pub(crate) fn anyway(cell: Cell) -> usize {
    cell.users().filter(|&user| cell.min_rate(user) == 0.0).count()
}

pub(crate) fn most(cell: Cell, clusters: &Clusters) -> MostServed {
    // least[k] is the least power that serves k users in the clusters so far.
    let mut least = vec![0.0];
    for (subchannel, users) in clusters.iter().enumerate() {
        let own = least_powers(cell, subchannel, users);
        let mut next = vec![f64::INFINITY; least.len() + own.len() - 1];
        for (here, power_here) in own.iter().enumerate() {
            for (before, power_before) in least.iter().enumerate() {
                next[here + before] = next[here + before].min(power_here + power_before);
            }
        }
        least = next;
    }
    let count = least.iter().rposition(|&power| cell.budget.affords(power)).unwrap_or(0);
    MostServed { users: count + anyway(cell), power: least[count] }
}

/// A cluster's worth: the most of k − `price`·p_k, over the numbers k whose least power p_k is within the budget.
pub(crate) fn worth(cell: Cell, subchannel: usize, users: &[usize], price: f64) -> Option<f64> {
    let mut best: Option<f64> = None;
    for (count, power) in least_powers(cell, subchannel, users).into_iter().enumerate() {
        if cell.budget.affords(power) {
            let worth = count as f64 - price * power;
            best = Some(best.map_or(worth, |best| best.max(worth)));
        }
    }
    best
}

/// For each number k, a power in W that serving k of `users`, who are in decoding order, needs.
fn least_powers(cell: Cell, subchannel: usize, users: &[usize]) -> Vec<f64> {
    let needy: Vec<usize> = users.iter().copied().filter(|&user| cell.min_rate(user) > 0.0).collect();
    let mut least = vec![f64::INFINITY; needy.len() + 1];
    if needy.len() <= MAX_SUBSET_USERS {
        // Bit i of `subset` says whether needy[i] is served.
        for subset in 0..1_usize << needy.len() {
            let unserved: Vec<usize> =
                (0..needy.len()).filter(|i| subset >> i & 1 == 0).map(|i| needy[i]).collect();
            let count = needy.len() - unserved.len();
            least[count] =
                least[count].min(cluster::floor(cell.without_rates_of(&unserved), subchannel, users));
        }
        return least;
    }
    // One user after another joins, or does not. This leaves out a residual, which can only raise the powers.
    least[0] = 0.0;
    for seat in cell.cluster(subchannel, users).seats {
        if seat.nats > 0.0 {
            let growth = cell.link.power_growth(seat);
            let alone = power_for(seat.nats, cell.link.slices(users.len()) * seat.gain);
            for count in (1..least.len()).rev() {
                least[count] = least[count].min(cell.budget.within_reach(least[count - 1] * growth + alone));
            }
        }
    }
    least
}
