//! The bound over all seatings from prices on power, seats and rates: formula (3) of docs/optimum.md, and its branches.

use crate::bound::{self, Dual};
use crate::cell::Cell;
use crate::certificate::{Branch, Certificate, Split};
use crate::verdict::RejectionKind::Malformed;
use crate::verdict::{Rejection, require, require_bound};
use crate::{branches, candidates, undisturbed};

/// Some of the seatings: those that have, or do not have, each of these seats.
type Part = Vec<(Split, bool)>;

/// Checks that the certificate's parts cover all seatings, and that none has a merit above `limit`.
pub(crate) fn check(cell: Cell, certificate: &Certificate, limit: f64) -> Result<(), Rejection> {
    let cell = cell.with_seats_counted();
    check_with_least_power(cell, certificate, limit, undisturbed::on_best_subchannels(cell))
}

/// As [`check`], given a power in W that every seating is known to need.
pub(crate) fn check_with_least_power(
    cell: Cell,
    certificate: &Certificate,
    limit: f64,
    least_power: f64,
) -> Result<(), Rejection> {
    branches::walk(cell, certificate, Part::new(), |part, branch| match branch.split {
        None => require_bound(bound_of(cell, least_power, &part, branch)?, limit).map(|()| None),
        Some(split) => Ok(Some([true, false].map(|is_seated| [&part[..], &[(split, is_seated)]].concat()))),
    })
}

/// The bound on `part` at the branch's prices.
fn bound_of(cell: Cell, least_power: f64, part: &Part, branch: &Branch) -> Result<f64, Rejection> {
    let (subchannels, users, price) = (cell.gains.subchannels(), cell.gains.users(), branch.power_price);
    // A user with several seats may split its minimum rate in any way, so no seat has a floor.
    let cell = if cell.most_seats > 1 { cell.with_rate_prices(&branch.rate_prices) } else { cell };
    let (mut seated, mut barred, mut held) =
        (vec![Vec::new(); subchannels], vec![Vec::new(); subchannels], vec![0; users]);
    for &(Split { user, subchannel }, is_seated) in part {
        require(!barred[subchannel].contains(&user), Malformed, "a branch splits on the same seat twice")?;
        barred[subchannel].push(user);
        seated[subchannel].extend(is_seated.then_some(user));
        held[user] += usize::from(is_seated);
    }
    if held.iter().any(|&held| held > cell.most_seats)
        || seated.iter().any(|users| users.len() > cell.largest_cluster())
    {
        return Ok(f64::NEG_INFINITY);
    }
    let (mut worths, mut is_settled, mut has_chance) = (0.0, true, vec![false; users]);
    for (subchannel, (seated, barred)) in seated.iter().zip(&barred).enumerate() {
        let may_join = |user: &usize| {
            seated.len() < cell.largest_cluster() && held[*user] < cell.most_seats && !barred.contains(user)
        };
        let free: Vec<usize> = (0..users).filter(may_join).collect();
        is_settled &= free.is_empty();
        seated.iter().chain(&free).for_each(|&user| has_chance[user] = true);
        worths += candidates::most(cell, branch, subchannel, seated, free)?;
    }
    if worths == f64::NEG_INFINITY || (0..users).any(|user| cell.needs_seat(user) && !has_chance[user]) {
        return Ok(f64::NEG_INFINITY);
    }
    let bound = Dual::new(cell, price, &branch.user_prices, least_power).bound(worths);
    if !is_settled || cell.most_seats > 1 {
        return Ok(bound);
    }
    // One seating is left, or none if it breaks the limits. Its own bound knows its floors.
    let only = cell.problem.clusters(&seated);
    Ok(only.map_or(f64::NEG_INFINITY, |only| bound::of_clusters(cell, &only, price).min(bound)))
}
