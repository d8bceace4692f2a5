//! Bounds on all seatings that need no search.

use super::candidates::corners;
use crate::{Certificate, Error, effort::Effort, local, proof::Proof};
use noma_model::{Access, Clusters, Problem};
use noma_pairing::{Greedy, PairingRule, seat_in_order};
use noma_power::internal::undisturbed_power;

/// Stands for an infinite power in W where sums must stay finite.
pub(super) const BEYOND_REACH: f64 = 1e100;
/// The most entries of an assignment: 270 MB.
const MAX_ENTRIES: usize = 2 * 4096 * 4096;

/// Each user's least power on its best subchannel, where nobody disturbs it.
pub(super) fn least_powers(problem: &Problem) -> impl Iterator<Item = f64> {
    let best_gain = |user: usize| problem.gains().rows().map(|row| row[user]).fold(0.0, f64::max);
    (0..problem.gains().users())
        .map(move |user| undisturbed_power(problem, user, best_gain(user)).min(BEYOND_REACH))
}

/// The clusters that would need the least power if no user disturbed another, and a power that every seating needs.
pub(super) fn undisturbed(problem: &Problem, effort: &mut Effort) -> Result<(Clusters, f64), Error> {
    let (gains, limits) = (problem.gains(), problem.limits());
    let users: Vec<usize> = (0..gains.users()).filter(|&user| problem.needs_seat(user)).collect();
    let (subchannels, least) = (gains.subchannels(), least_powers(problem).collect::<Vec<_>>());
    let seats = limits.largest.min(users.len()) * subchannels;
    let rows = if limits.is_free { users.len() } else { seats };
    let power = |user: usize, seat: usize| {
        undisturbed_power(problem, user, gains.get(seat % subchannels, user)).min(BEYOND_REACH)
    };
    // Seat s lies on subchannel s mod N. Stand-ins take the seats that stay empty, which must be last ones.
    let profit = |at: usize| match users.get(at / seats) {
        Some(&user) => -power(user, at % seats),
        None if at % seats >= seats - subchannels => 0.0,
        None => local::IMPOSSIBLE,
    };
    let profits = (rows <= seats && rows * seats <= MAX_ENTRIES)
        .then(|| (0..rows * seats).map(profit).collect::<Vec<_>>());
    let Some(found) = profits.and_then(|profits| local::most_profitable(&profits, seats, &[], effort)) else {
        let power = if rows > seats { BEYOND_REACH } else { least.iter().sum() };
        return Ok((Greedy.pair(problem, &mut super::no_randomness())?, power));
    };
    let chosen = users.iter().zip(&found.columns).map(|(&user, seat)| (seat % subchannels, user));
    // One of several seats says only that the user can be reached.
    let needs = |(seat, user)| {
        if limits.seats > 1 && gains.get(seat, user) > 0.0 { least[user] } else { power(user, seat) }
    };
    Ok((seat_in_order(problem, chosen.clone(), [].into_iter())?, chosen.map(needs).sum()))
}

/// The optimum if every user may be on every subchannel, with no minimum rate. NOMA then reaches all rates that any
/// other sharing does.
pub(super) fn without_limits(problem: &Problem) -> Result<Proof, Error> {
    let (gains, mut settings) = (problem.gains(), problem.without_min_rates().settings().clone());
    (settings.max_users_per_subchannel, settings.max_subchannels_per_user) = (Some(usize::MAX), usize::MAX);
    (settings.access, settings.power_order, settings.sic_residual) = (Access::Noma, false, 0.0);
    settings.decoding_order = Default::default();
    // Without circuit power, an efficiency then has no optimum.
    let Ok(relaxed) = Problem::new(gains.clone(), settings) else { return Ok(Proof::Nothing) };
    let on = |(subchannel, row): (usize, &[f64])| {
        let mut users: Vec<usize> = (0..row.len()).collect();
        gains.sort_strongest_first(subchannel, &mut users);
        corners(row, users.into_iter(), |user| problem.weight(user))
    };
    let clusters = relaxed.clusters(&gains.rows().enumerate().map(on).collect::<Vec<_>>())?;
    Ok(noma_power::exact(&relaxed, &clusters)?.map_or(Proof::Nothing, |optimum| {
        let mut certificate = Certificate::default();
        certificate.power_price = optimum.price;
        Proof::Bound(optimum.bound, certificate)
    }))
}
