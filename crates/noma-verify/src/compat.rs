//! All that only results of the first release need. They are those without a `scope`.
//!
//! That release stated its scope and its evidence by the pairing's name. Its search listed all pairs, and at each split
//! dropped those that the prices ruled out (reduced-cost fixing), so later prices hold only for the pairs that are left.

use crate::bound::{self, LagrangianBound};
use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, Split};
use crate::record::{Record, Scope};
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, require, require_bound};
use crate::{branches, cluster, tree, undisturbed};
use noma_model::Clusters;

/// The list of all clusters grows as M³, and takes 200 MB at this size.
const MAX_USERS: usize = 400;

impl Record {
    /// `scope`, or where there is none, what the first release meant by its pairings' names and its prices.
    pub fn claimed_scope(&self) -> Scope {
        if let Some(scope) = self.scope {
            return scope;
        }
        let has_user_prices = self.certificate.as_ref().is_some_and(|proof| proof.user_prices.is_some());
        if has_user_prices || self.names_a_search() { Scope::AllPairings } else { Scope::Clusters }
    }
}

pub(crate) fn is_first_release(record: &Record) -> bool {
    record.scope.is_none()
}

/// Whether the evidence of a result of the first release is that every pairing was tried.
pub(crate) fn is_enumerated(record: &Record) -> bool {
    record.pairing.as_deref() == Some("exhaustive")
}

/// As [`tree::check`], for a result of the first release. Its branches may hold in either meaning.
pub(crate) fn check_tree(cell: Cell, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    let splits_power = certificate.power_split.is_some()
        || certificate.branches.iter().any(|branch| branch.power_split.is_some());
    require(!splits_power, Malformed, "a result with a power_split needs a scope")?;
    if !had_proofs_for(cell) {
        return tree::check(cell, certificate, limit);
    }
    let least_power = undisturbed::least_power(cell)?;
    let outcome = tree::check_with_least_power(cell, certificate, limit, least_power);
    // Without a split, both releases mean the same, and listing all pairs would only be slow.
    if outcome.is_err()
        && certificate.split.is_some()
        && check_pairs(cell, certificate, limit, least_power).is_ok()
    {
        return Ok(());
    }
    outcome
}

/// Whether `cell` is the paper's, with pairs.
fn had_proofs_for(cell: Cell) -> bool {
    cell.settings.features().next().is_none()
        && cell.largest_cluster() <= 2
        && cell.gains.users() <= MAX_USERS
}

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
type Subproblem = Vec<Vec<Pair>>;

/// Checks that the certificate's subproblems cover all pairings, and that none has a merit above `limit`.
fn check_pairs(cell: Cell, certificate: &Certificate, limit: f64, least_power: f64) -> Result<(), Rejection> {
    branches::walk(cell, certificate, Scope::AllPairings, all_pairings(cell), |subproblem, branch| {
        let (bound, rest) = narrow(cell, least_power, &subproblem, branch, limit);
        let Some(split) = branch.split else {
            require_bound(bound, limit)?;
            return Ok(None);
        };
        Ok(Some([child(&rest, split, true), child(&rest, split, false)]))
    })
}

fn all_pairings(cell: Cell) -> Subproblem {
    let mut all = vec![Vec::new(); cell.gains.subchannels()];
    for (subchannel, pairs) in all.iter_mut().enumerate() {
        for first in cell.users() {
            for second in first..cell.gains.users() {
                let fits =
                    if first == second { cell.smallest_cluster() == 1 } else { cell.largest_cluster() == 2 };
                if fits {
                    let mut users = [first, second];
                    cell.gains.sort_strongest_first(subchannel, &mut users);
                    pairs.push(Pair(users.map(|user| user as u16)));
                }
            }
        }
    }
    all
}

/// The pairings of `parent` in which the split's user `is_seated` on its subchannel, or is not.
fn child(parent: &Subproblem, split: Split, is_seated: bool) -> Subproblem {
    let mut child = parent.clone();
    for (subchannel, pairs) in child.iter_mut().enumerate() {
        if subchannel == split.subchannel {
            pairs.retain(|pair| pair.has(split.user) == is_seated);
        } else if is_seated {
            pairs.retain(|pair| !pair.has(split.user));
        }
        pairs.shrink_to_fit();
    }
    child
}

/// The bound on `subproblem` at the branch's prices, and those of its clusters that may be in a pairing above `limit`.
fn narrow(
    cell: Cell,
    least_power: f64,
    subproblem: &Subproblem,
    branch: &Branch,
    limit: f64,
) -> (f64, Subproblem) {
    let nothing = vec![Vec::new(); subproblem.len()];
    let has_seat = |user| subproblem.iter().flatten().any(|pair| pair.has(user));
    if subproblem.iter().any(Vec::is_empty) || !cell.users().all(has_seat) {
        return (f64::NEG_INFINITY, nothing);
    }
    if subproblem.iter().all(|pairs| pairs.len() == 1) {
        let lists: Vec<_> = subproblem.iter().map(|pairs| pairs[0].users()).collect();
        let bound = match Clusters::new(cell.gains, &lists) {
            Ok(only) => bound::of_clusters(cell, &only, branch.power_price),
            // They seat a user twice, and are no pairing.
            Err(_) => f64::NEG_INFINITY,
        };
        return (bound, if bound <= limit { nothing } else { subproblem.clone() });
    }

    let mut profits = Vec::new();
    let mut highest = Vec::new();
    for (subchannel, pairs) in subproblem.iter().enumerate() {
        let own: Vec<f64> =
            pairs.iter().map(|&pair| reduced_profit(cell, branch, subchannel, pair)).collect();
        highest.push(own.iter().copied().fold(f64::NEG_INFINITY, f64::max));
        profits.push(own);
    }
    if highest.contains(&f64::NEG_INFINITY) {
        return (f64::NEG_INFINITY, nothing);
    }

    let lagrangian = LagrangianBound::new(cell, branch.power_price, &branch.user_prices, least_power);
    let total: f64 = highest.iter().sum();
    let mut survivors = nothing;
    for (subchannel, pairs) in subproblem.iter().enumerate() {
        for (&pair, &profit) in pairs.iter().zip(&profits[subchannel]) {
            // Forcing a cluster into the pairing lowers the total by its distance from its subchannel's highest.
            if profit > f64::NEG_INFINITY && lagrangian.bound(total - (highest[subchannel] - profit)) > limit
            {
                survivors[subchannel].push(pair);
            }
        }
    }
    (lagrangian.bound(total), survivors)
}

/// v − u_i − u_j; minus infinity if the pair's floor is over the budget.
fn reduced_profit(cell: Cell, branch: &Branch, subchannel: usize, pair: Pair) -> f64 {
    let users = pair.users();
    let charge: f64 = users.iter().map(|&user| branch.user_prices[user]).sum();
    match cluster::respond(cell, subchannel, &users, branch.power_price) {
        Some(response) => response.worth(branch.power_price) - charge,
        None => f64::NEG_INFINITY,
    }
}
