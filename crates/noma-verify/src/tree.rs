//! The bound over all pairings from prices on power and on users: formula (3) of docs/optimum.md, and its branches.

use crate::bound::{self, Line, MAX_PRICE};
use crate::cell::{Cell, POWER_ROUNDING};
use crate::certificate::{Branch, Certificate, Split};
use crate::verdict::{Rejection, reject, require, require_bound};
use crate::{cluster, undisturbed};
use noma_model::Clusters;
use noma_model::form::Form;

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

/// Checks that the certificate's parts cover all pairings, and that none has a merit above `limit`.
pub(crate) fn check(cell: Cell, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    let (gains, least_power) = (cell.gains, least_power(cell)?);
    require(
        gains.cluster_sizes().1 <= 2 && gains.users() <= MAX_USERS,
        "prices cannot bound these pairings",
    )?;
    let root = Branch {
        power_price: bound::checked_price(certificate.power_price)?,
        user_prices: certificate
            .user_prices
            .clone()
            .ok_or_else(|| reject("the certificate has no user_prices"))?,
        split: certificate.split,
    };
    // The branches come depth first, so the next one is always for the top of this stack.
    let mut open = vec![all_pairings(cell)];
    for branch in std::iter::once(&root).chain(&certificate.branches) {
        let part =
            open.pop().ok_or_else(|| reject("the certificate has more branches than its splits make"))?;
        check_prices(cell, branch)?;
        let (bound, rest) = narrow(cell, least_power, &part, branch, limit);
        match branch.split {
            None => require_bound(bound, limit)?,
            Some(split) => {
                require(
                    split.subchannel < gains.subchannels(),
                    "a split names a subchannel that does not exist",
                )?;
                open.extend([false, true].map(|is_seated| half(&rest, split, is_seated)));
            }
        }
    }
    require(open.is_empty(), "the certificate lacks some of its branches")
}

/// A power that every allocation spends. Only the bound on a ratio gains from it.
fn least_power(cell: Cell) -> Result<f64, Rejection> {
    match cell.form {
        Form::Sum(_) => Ok(0.0),
        Form::Ratio => Ok(undisturbed::least_power(cell)?.min(most_power(cell))),
        Form::Lowest => Err(reject("prices cannot bound the lowest rate")),
    }
}

/// The budget. For a ratio its rounding does not count, as in [`Cell::spare`]: the allocations that need all of it
/// have only their minimum rates, and so one value.
fn most_power(cell: Cell) -> f64 {
    match cell.form {
        Form::Sum(_) | Form::Lowest => cell.budget,
        Form::Ratio => cell.budget * (1.0 - POWER_ROUNDING),
    }
}

fn check_prices(cell: Cell, branch: &Branch) -> Result<(), Rejection> {
    bound::checked_price(Some(branch.power_price))?;
    let (users, prices) = (cell.gains.users(), &branch.user_prices);
    let is_complete = prices.len() == users && prices.iter().all(|price| price.abs() < MAX_PRICE);
    require(is_complete, format_args!("the certificate needs {users} user_prices, each below 1e100"))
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
        let choice = cluster::best_choice(cell, subchannel, &users, price);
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

    // W, and the bound that follows from it.
    let total =
        branch.user_prices.iter().chain(&most).sum::<f64>() + rounding_margin(cell, least_power, branch);
    let spare = most_power(cell) - least_power;
    let bound =
        |total: f64| Line { least_power, spare, earnings: total + price * least_power, price }.bound(cell);
    // Forcing a cluster into the pairing lowers W by its distance from its subchannel's most.
    let survivors = |n: usize| {
        let survives =
            |&(_, net): &(&Pair, &f64)| *net > f64::NEG_INFINITY && bound(total - (most[n] - net)) > limit;
        part[n].iter().zip(&net[n]).filter(survives).map(|(&pair, _)| pair).collect()
    };
    (bound(total), (0..part.len()).map(survivors).collect())
}

/// What rounding may have taken from W. Without it, prices so large that the worths drown in them could seem to
/// prove anything. Each subchannel's term has a few roundings, each at most ε times the largest part.
fn rounding_margin(cell: Cell, least_power: f64, branch: &Branch) -> f64 {
    let power = match cell.form {
        Form::Sum(_) | Form::Lowest => cell.budget,
        // At more power the ratio's denominator has grown in step.
        Form::Ratio => least_power,
    };
    let size = branch.user_prices.iter().map(|price| price.abs()).sum::<f64>() + branch.power_price * power;
    4.0 * f64::EPSILON * size * cell.gains.subchannels() as f64
}
