//! The pricing problem of one subchannel n: the highest reduced profit of any cluster c,
//!
//! ```text
//! max over c of [ v(n, c) − Σ_(m in c) u_m ]
//! ```
//!
//! It is solved by trying every cluster that the rules of [`Candidates`] leave.

use crate::candidates::Candidates;
use crate::cell::Cell;
use crate::certificate::Branch;
use crate::verdict::RejectionKind::TooLargeToCheck;
use crate::verdict::{Rejection, require};
use crate::{cluster, served};

/// The most steps for one subchannel: five times what the solver takes before it gives up.
const MAX_STEPS: usize = 1_000_000;

/// The most over the clusters of all who are `seated` and some who are `free`; minus infinity if none is feasible.
pub(crate) fn highest_profit(
    cell: Cell,
    branch: &Branch,
    subchannel: usize,
    seated: &[usize],
    free: Vec<usize>,
) -> Result<f64, Rejection> {
    let candidates = Candidates::new(cell, &branch.user_prices, subchannel, seated.len(), free);
    let profit = |chosen: &[usize], highest: f64| {
        let Some(mut users) = candidates.users(chosen) else { return f64::NEG_INFINITY };
        users.extend(seated);
        cell.problem.sort_for_decoding(subchannel, &mut users);
        reduced_profit(cell, branch, subchannel, &users, highest)
    };

    // Depth first, in the order of a dictionary: add the next candidate who may join, or else take back the last.
    let mut chosen = Vec::new();
    let mut highest = profit(&chosen, f64::NEG_INFINITY);
    let mut start = 0;
    let mut steps = 0;
    loop {
        if let Some(place) = candidates.next_to_join(&chosen, start) {
            steps += 1;
            require(steps <= MAX_STEPS, TooLargeToCheck, "there are too many clusters to price")?;
            chosen.push(place);
            highest = highest.max(profit(&chosen, highest));
            start = place + 1;
        } else if let Some(last) = chosen.pop() {
            start = last + 1;
        } else {
            return Ok(highest);
        }
    }
}

/// v − Σ u for `users` in decoding order; minus infinity if their floor is over the budget. A NaN counts as infinity, so
/// that it proves nothing. A profit under the `highest` so far may be overstated, as far as that.
fn reduced_profit(cell: Cell, branch: &Branch, subchannel: usize, users: &[usize], highest: f64) -> f64 {
    let price = branch.power_price;
    let charge: f64 = users.iter().map(|&user| branch.user_prices[user]).sum();
    let worth = if cell.objective.counts_users() {
        served::worth(cell, subchannel, users, price)
    } else {
        cluster::respond_to_beat(cell, subchannel, users, price, highest + charge)
            .map(|response| response.worth(price))
    };
    let Some(worth) = worth else { return f64::NEG_INFINITY };
    let profit = worth - charge;
    if profit.is_nan() { f64::INFINITY } else { profit }
}
