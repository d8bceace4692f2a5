//! The branches of the first release's certificates. Its search listed all pairs, and at each split dropped those that
//! the prices ruled out, so later prices hold only for the pairs that are left.

use crate::bound::{self, Dual};
use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, Split};
use crate::verdict::{Rejection, require_bound};
use crate::{branches, cluster, undisturbed};
use noma_model::Clusters;

/// The list of all clusters grows as M³, and takes 200 MB at this size.
const MAX_USERS: usize = 400;

/// Two users, strongest first, or the same user twice for a cluster of one.
#[derive(Clone, Copy)]
struct Pair([u16; 2]);

impl Pair {
    fn users(self) -> Vec<usize> {
        let [strong, weak] = self.0.map(usize::from);
        if strong == weak { vec![strong] } else { vec![strong, weak] }
    }

    fn has(self, user: usize) -> bool {
        self.0.map(usize::from).contains(&user)
    }
}

/// Some of the pairings: for each subchannel, the clusters that it may have.
type Part = Vec<Vec<Pair>>;

/// Whether the result is from the first release, and that had proofs for such a cell.
pub(crate) fn covers(cell: Cell) -> bool {
    cell.is_first_release
        && cell.settings.features().next().is_none()
        && cell.largest_cluster() <= 2
        && cell.gains.users() <= MAX_USERS
}

/// Checks that the certificate's parts cover all pairings, and that none has a merit above `limit`.
pub(crate) fn check(cell: Cell, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    let least_power = undisturbed::least_power(cell)?;
    branches::walk(cell, certificate, all_pairings(cell), |part, branch| {
        let (bound, rest) = narrow(cell, least_power, &part, branch, limit);
        match branch.split {
            None => require_bound(bound, limit).map(|()| None),
            Some(split) => Ok(Some([true, false].map(|is_seated| half(&rest, split, is_seated)))),
        }
    })
}

fn all_pairings(cell: Cell) -> Part {
    let (users, (small, large)) = (cell.gains.users(), cell.gains.cluster_sizes());
    let clusters_on = |subchannel| {
        let pairs = (0..users).flat_map(|first| (first..users).map(move |second| [first, second]));
        let pairs = pairs.filter(|[first, second]| if first == second { small == 1 } else { large == 2 });
        let in_order = |mut pair: [usize; 2]| {
            cell.gains.sort_strongest_first(subchannel, &mut pair);
            Pair(pair.map(|user| user as u16))
        };
        pairs.map(in_order).collect()
    };
    (0..cell.gains.subchannels()).map(clusters_on).collect()
}

/// The pairings of `part` in which the split's user `is_seated` on its subchannel, or is not.
fn half(part: &Part, split: Split, is_seated: bool) -> Part {
    let is_allowed = |subchannel, pair: Pair| match subchannel == split.subchannel {
        true => pair.has(split.user) == is_seated,
        false => !(is_seated && pair.has(split.user)),
    };
    let keep =
        |(n, pairs): (usize, &Vec<Pair>)| pairs.iter().copied().filter(|&pair| is_allowed(n, pair)).collect();
    part.iter().enumerate().map(keep).collect()
}

/// The bound on `part` at the branch's prices, and those of its clusters that may be in a pairing above `limit`.
fn narrow(cell: Cell, least_power: f64, part: &Part, branch: &Branch, limit: f64) -> (f64, Part) {
    let nothing = vec![Vec::new(); part.len()];
    let has_seat = |user| part.iter().flatten().any(|pair| pair.has(user));
    if part.iter().any(Vec::is_empty) || !(0..cell.gains.users()).all(has_seat) {
        return (f64::NEG_INFINITY, nothing);
    }
    let price = branch.power_price;
    if part.iter().all(|pairs| pairs.len() == 1) {
        // They may seat a user twice, and are then no pairing.
        let only = Clusters::new(cell.gains, &part.iter().map(|pairs| pairs[0].users()).collect::<Vec<_>>());
        let bound = only.map_or(f64::NEG_INFINITY, |only| bound::of_clusters(cell, &only, price));
        return (bound, if bound <= limit { nothing } else { part.clone() });
    }

    // v − u_i − u_j for each cluster, and its most on each subchannel.
    let net_worth = |subchannel, pair: Pair| {
        let users = pair.users();
        let choice = cluster::respond(cell, subchannel, &users, price);
        let charge: f64 = users.iter().map(|&user| branch.user_prices[user]).sum();
        choice.map_or(f64::NEG_INFINITY, |choice| choice.worth(price) - charge)
    };
    let on_subchannel =
        |(n, pairs): (usize, &Vec<Pair>)| pairs.iter().map(|&pair| net_worth(n, pair)).collect();
    let net: Vec<Vec<f64>> = part.iter().enumerate().map(on_subchannel).collect();
    let most: Vec<f64> =
        net.iter().map(|net| net.iter().copied().fold(f64::NEG_INFINITY, f64::max)).collect();
    if most.contains(&f64::NEG_INFINITY) {
        return (f64::NEG_INFINITY, nothing);
    }

    let (dual, total) = (Dual::new(cell, price, &branch.user_prices, least_power), most.iter().sum::<f64>());
    let bound = |total: f64| dual.bound(total);
    // Forcing a cluster into the pairing lowers W by its distance from its subchannel's most.
    let survivors = |n: usize| {
        let survives =
            |&(_, net): &(&Pair, &f64)| *net > f64::NEG_INFINITY && bound(total - (most[n] - net)) > limit;
        part[n].iter().zip(&net[n]).filter(survives).map(|(&pair, _)| pair).collect()
    };
    (bound(total), (0..part.len()).map(survivors).collect())
}
