//! The check of a result that has no prices: backtracking lists every pairing, and each gets the bound for fixed clusters.

use crate::cell::Cell;
use crate::link::Response;
use crate::verdict::RejectionKind::{Malformed, TooLargeToCheck, UnprovenBound};
use crate::verdict::{Rejection, reject, require};
use crate::{bound, cluster, common_rate};
use noma_model::Clusters;
use std::collections::HashMap;

/// As many as `exhaustive` tries.
const MAX_PAIRINGS: usize = 400_000;
/// Keeps the recursion shallow. Where each user has one seat, a larger cell has more pairings than that anyway.
const MAX_SEATS: usize = 256;
const TOO_MANY: &str = "there are too many pairings to try them all";

type Visit<'a> = &'a mut dyn FnMut(&Clusters) -> Result<(), Rejection>;

/// Checks that no pairing has a merit above `limit`.
pub(crate) fn check(cell: Cell, limit: f64) -> Result<(), Rejection> {
    let mut last_price = LastPrice::default();
    let sharp = cell.sharpened().unwrap_or(cell);
    each_pairing(cell, &mut |clusters| {
        let is_no_better = if cell.objective.is_common_rate() {
            common_rate::is_out_of_reach(cell, clusters, limit)
        } else if cell.objective.counts_users() {
            bound::of_clusters(cell, clusters, 0.0) <= limit
        } else {
            last_price.proves(sharp, clusters, limit) || bound::at_best_price(cell, clusters, limit) <= limit
        };
        require(
            is_no_better,
            UnprovenBound,
            format_args!("the clusters {:?} do better than upper_bound", clusters.to_lists()),
        )
    })
}

/// Any price on power gives a bound, and the one that served for the last pairing mostly serves again.
#[derive(Default)]
struct LastPrice {
    price: f64,
    /// The responses to it so far, by subchannel and users.
    responses: HashMap<(usize, Vec<usize>), Option<Response>>,
}

impl LastPrice {
    /// Whether `clusters` have no merit above `limit`, by this price or else by their best, which then takes its place.
    fn proves(&mut self, cell: Cell, clusters: &Clusters, limit: f64) -> bool {
        let price = self.price;
        let responses = clusters.iter().enumerate().map(|(subchannel, users)| {
            let known = self.responses.entry((subchannel, users.to_vec()));
            *known.or_insert_with(|| cluster::respond(cell, subchannel, users, price))
        });
        if bound::of_responses(cell, responses, price) <= limit {
            return true;
        }
        self.price = bound::best_price(cell, clusters, limit);
        self.responses.clear();
        bound::of_clusters(cell, clusters, self.price) <= limit
    }
}

/// Shows `visit` every pairing, until it rejects one.
pub(crate) fn each_pairing(cell: Cell, visit: Visit) -> Result<(), Rejection> {
    require(cell.gains.as_slice().len() <= MAX_SEATS, TooLargeToCheck, TOO_MANY)?;
    // Under max-min-rate, every user has a rate to split.
    let with_rates = if cell.objective.is_common_rate() { common_rate::above(cell, 0.0) } else { cell };
    let mut lists = vec![Vec::new(); cell.gains.subchannels()];
    let mut count = 0;
    decide_seats(cell, 0, &mut lists, &mut |clusters| {
        count += 1;
        require(count <= MAX_PAIRINGS, TooLargeToCheck, TOO_MANY)?;
        let splits = cluster::splits_rates(with_rates, clusters);
        require(!splits, Malformed, "a minimum rate that is split among seats needs prices")?;
        visit(clusters)
    })
}

/// Tries the seats from number `seat` on, each taken and each left empty. They count user by user.
fn decide_seats(cell: Cell, seat: usize, lists: &mut [Vec<usize>], visit: Visit) -> Result<(), Rejection> {
    let user = seat / lists.len();
    let subchannel = seat % lists.len();
    if subchannel == 0 && is_dead_end(cell, lists, user) {
        return Ok(());
    }
    if user == cell.gains.users() {
        return visit(&cell.problem.clusters(lists).map_err(|error| reject(Malformed, error))?);
    }
    if lists[subchannel].len() < cell.largest_cluster() && seats_held(lists, user) < cell.most_seats {
        lists[subchannel].push(user);
        decide_seats(cell, seat + 1, lists, visit)?;
        lists[subchannel].pop();
    }
    decide_seats(cell, seat + 1, lists, visit)
}

/// Whether no pairing has the users before `next_user` as in `lists`: the last lacks a seat, or too few are left to fill
/// the clusters.
fn is_dead_end(cell: Cell, lists: &[Vec<usize>], next_user: usize) -> bool {
    let to_fill: usize = lists.iter().map(|list| cell.smallest_cluster().saturating_sub(list.len())).sum();
    let lacks_seat = next_user > 0 && cell.needs_seat(next_user - 1) && seats_held(lists, next_user - 1) == 0;
    lacks_seat || to_fill > cell.gains.users() - next_user
}

fn seats_held(lists: &[Vec<usize>], user: usize) -> usize {
    lists.iter().filter(|list| list.contains(&user)).count()
}
