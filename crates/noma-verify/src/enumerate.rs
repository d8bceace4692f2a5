//! The check of a result that has no prices, by trying every pairing.

use crate::bound;
use crate::cell::Cell;
use crate::cluster::{self, Choice};
use crate::verdict::{Rejection, reject, require};
use noma_model::Clusters;
use noma_model::form::Form;
use std::collections::HashMap;

/// As many as `exhaustive` tries.
const MAX_PAIRINGS: usize = 400_000;
/// More users than this have more pairings than that, on any two or more subchannels.
const MAX_USERS: usize = 24;

type Visit<'a> = &'a mut dyn FnMut(&Clusters) -> Result<(), Rejection>;

/// Shows `visit` every pairing, until it rejects one.
pub(crate) fn each_pairing(cell: Cell, visit: Visit) -> Result<(), Rejection> {
    let (too_many, mut count) = ("there are too many pairings to try them all", 0);
    require(cell.gains.users() <= MAX_USERS, too_many)?;
    seat(cell, 0, &mut vec![Vec::new(); cell.gains.subchannels()], &mut |clusters| {
        count += 1;
        require(count <= MAX_PAIRINGS, too_many).and_then(|()| visit(clusters))
    })
}

/// Tries each subchannel for `user`, and for each of those all seats for the users after it.
fn seat(cell: Cell, user: usize, lists: &mut [Vec<usize>], visit: Visit) -> Result<(), Rejection> {
    let ((small, large), left) = (cell.gains.cluster_sizes(), cell.gains.users() - user);
    if lists.iter().map(|list| small.saturating_sub(list.len())).sum::<usize>() > left {
        return Ok(());
    }
    if left == 0 {
        return visit(&Clusters::new(cell.gains, lists).map_err(reject)?);
    }
    for subchannel in 0..lists.len() {
        if lists[subchannel].len() < large {
            lists[subchannel].push(user);
            seat(cell, user + 1, lists, visit)?;
            lists[subchannel].pop();
        }
    }
    Ok(())
}

/// Checks that no pairing has a merit above `limit`.
pub(crate) fn check(cell: Cell, limit: f64) -> Result<(), Rejection> {
    // Any price gives a bound, and the one that served last mostly serves again. Its choices are kept.
    let (mut price, mut known) = (0.0, HashMap::<(usize, Vec<usize>), Option<Choice>>::new());
    each_pairing(cell, &mut |clusters| {
        let is_no_better = match cell.form {
            Form::Lowest => bound::caps_common_rate(cell, clusters, limit),
            Form::Sum(_) | Form::Ratio => {
                let choice = |(n, users): (usize, &[usize])| {
                    *known
                        .entry((n, users.to_vec()))
                        .or_insert_with(|| cluster::best_choice(cell, n, users, price))
                };
                bound::of_choices(cell, clusters.iter().enumerate().map(choice), price) <= limit || {
                    price = bound::best_price(cell, clusters, limit);
                    known.clear();
                    bound::of_clusters(cell, clusters, price) <= limit
                }
            }
        };
        require(
            is_no_better,
            format_args!("the clusters {:?} do better than upper_bound", clusters.to_lists()),
        )
    })
}
