//! The check of a result that has no prices, by trying every pairing.

use crate::bound;
use crate::cell::Cell;
use crate::cluster;
use crate::link::Response;
use crate::objective::Objective;
use crate::verdict::RejectionKind::{Malformed, TooLargeToCheck, UnprovenBound};
use crate::verdict::{Rejection, reject, require};
use noma_model::Clusters;
use std::collections::HashMap;

/// As many as `exhaustive` tries.
const MAX_PAIRINGS: usize = 400_000;
/// Keeps the recursion shallow. Where each user has one seat, a larger cell has more pairings than that anyway.
const MAX_SEATS: usize = 256;

type Visit<'a> = &'a mut dyn FnMut(&Clusters) -> Result<(), Rejection>;

/// Shows `visit` every pairing, until it rejects one.
pub(crate) fn each_pairing(cell: Cell, visit: Visit) -> Result<(), Rejection> {
    let (too_many, mut count) = ("there are too many pairings to try them all", 0);
    require(cell.gains.as_slice().len() <= MAX_SEATS, TooLargeToCheck, too_many)?;
    seat(cell, 0, &mut vec![Vec::new(); cell.gains.subchannels()], &mut |clusters| {
        count += 1;
        require(count <= MAX_PAIRINGS, TooLargeToCheck, too_many)?;
        let splits = cluster::splits_rates(
            if cell.objective.is_common_rate() { bound::above_rate(cell, 0.0) } else { cell },
            clusters,
        );
        require(!splits, Malformed, "a minimum rate that is split among seats needs prices")?;
        visit(clusters)
    })
}

/// Tries the seats from number `next` on, each taken and each left empty. They count user by user.
fn seat(cell: Cell, next: usize, lists: &mut [Vec<usize>], visit: Visit) -> Result<(), Rejection> {
    let ((small, large), user, subchannel) =
        ((cell.smallest_cluster(), cell.largest_cluster()), next / lists.len(), next % lists.len());
    let held = |user| lists.iter().filter(|list| list.contains(&user)).count();
    if subchannel == 0 {
        let lacking = lists.iter().map(|list| small.saturating_sub(list.len())).sum::<usize>();
        if lacking > cell.gains.users() - user
            || (user > 0 && cell.needs_seat(user - 1) && held(user - 1) == 0)
        {
            return Ok(());
        }
        if user == cell.gains.users() {
            return visit(&cell.problem.clusters(lists).map_err(|error| reject(Malformed, error))?);
        }
    }
    if lists[subchannel].len() < large && held(user) < cell.most_seats {
        lists[subchannel].push(user);
        seat(cell, next + 1, lists, visit)?;
        lists[subchannel].pop();
    }
    seat(cell, next + 1, lists, visit)
}

/// Checks that no pairing has a merit above `limit`.
pub(crate) fn check(cell: Cell, limit: f64) -> Result<(), Rejection> {
    // Any price gives a bound, and the one that served last mostly serves again. Its choices are kept.
    let (mut price, mut known) = (0.0, HashMap::<(usize, Vec<usize>), Option<Response>>::new());
    each_pairing(cell, &mut |clusters| {
        let is_no_better = match cell.objective {
            Objective::MaxMinRate => bound::caps_common_rate(cell, clusters, limit),
            Objective::MaxServed => bound::of_clusters(cell, clusters, 0.0) <= limit,
            Objective::SumEe | Objective::GlobalEe | Objective::SumRate | Objective::MinPower => {
                let choice = |(n, users): (usize, &[usize])| {
                    *known
                        .entry((n, users.to_vec()))
                        .or_insert_with(|| cluster::respond(cell, n, users, price))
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
            UnprovenBound,
            format_args!("the clusters {:?} do better than upper_bound", clusters.to_lists()),
        )
    })
}
