//! Bounds on all seatings that need no search: the power of users who do not disturb each other, and the optimum of a cell
//! without limits on its seats.

use crate::{
    Certificate, Error, assignment, branch_price::hull_corners, local, proof::Proof, work::WorkCounter,
};
use noma_model::{Clusters, Problem, internal::Link};
use noma_pairing::internal::seat_in_order;
use noma_power::internal::undisturbed_power;

/// Stands for an infinite power in W where sums must stay finite.
pub(super) const BEYOND_REACH: f64 = 1e100;
/// The most entries of an assignment: 270 MB.
const MAX_ENTRIES: usize = 2 * 4096 * 4096;

fn least_power(problem: &Problem, user: usize, gain: f64) -> f64 {
    undisturbed_power(problem, user, gain).min(BEYOND_REACH)
}

/// Each user's least power on its best subchannel, where nobody disturbs it.
pub(super) fn least_powers(problem: &Problem) -> Vec<f64> {
    (0..problem.gains().users())
        .map(|user| least_power(problem, user, problem.gains().best_of(user)))
        .collect()
}

/// The clusters that would need the least power if no user disturbed another.
pub(super) struct Undisturbed {
    pub(super) clusters: Clusters,
    /// Every seating needs so many watts.
    pub(super) power: f64,
}

/// A linear assignment of the users who need a seat to the seats. Seat s lies on subchannel s mod N.
pub(super) fn undisturbed(problem: &Problem, work: &mut WorkCounter) -> Result<Undisturbed, Error> {
    let gains = problem.gains();
    let subchannels = gains.subchannels();
    let users: Vec<usize> = (0..gains.users()).filter(|&user| problem.needs_seat(user)).collect();
    let seats = problem.limits().largest.min(users.len()) * subchannels;
    let rows = if problem.limits().has_free_sizes { users.len() } else { seats };
    if rows > seats {
        return Ok(Undisturbed { clusters: local::greedy(problem)?, power: BEYOND_REACH });
    }
    let on_best_subchannel = least_powers(problem);

    let mut assigned = None;
    if rows * seats <= MAX_ENTRIES {
        let mut profits = Vec::with_capacity(rows * seats);
        for &user in &users {
            profits.extend(
                (0..seats).map(|seat| -least_power(problem, user, gains.get(seat % subchannels, user))),
            );
        }
        assignment::add_dummy_rows(&mut profits, rows - users.len(), seats, subchannels);
        assigned = assignment::most_profitable(&profits, seats, &[], work);
    }
    let Some(assigned) = assigned else {
        return Ok(Undisturbed { clusters: local::greedy(problem)?, power: on_best_subchannel.iter().sum() });
    };

    let mut chosen = Vec::with_capacity(users.len());
    let mut powers = Vec::with_capacity(users.len());
    for (&user, seat) in users.iter().zip(assigned.columns) {
        let gain = gains.get(seat % subchannels, user);
        // One of several seats says only that the user can be reached.
        let may_do_better = problem.limits().seats_per_user > 1 && gain > 0.0;
        powers.push(if may_do_better { on_best_subchannel[user] } else { least_power(problem, user, gain) });
        chosen.push((seat % subchannels, user));
    }
    let clusters = seat_in_order(problem, chosen.into_iter(), [].into_iter())?;
    Ok(Undisturbed { clusters, power: powers.iter().sum() })
}

/// The optimum if every user may be on every subchannel, with no minimum rate, on the link that reaches all rates of this one.
pub(super) fn without_limits(problem: &Problem) -> Result<Proof, Error> {
    let gains = problem.gains();
    let Some(mut settings) = problem.link().capacity_settings(problem.without_min_rates().settings().clone())
    else {
        return Ok(Proof::Nothing);
    };
    settings.max_users_per_subchannel = Some(usize::MAX);
    settings.max_subchannels_per_user = usize::MAX;
    // Without circuit power, an efficiency then has no optimum.
    let Ok(relaxed) = Problem::new(gains.clone(), settings) else { return Ok(Proof::Nothing) };
    // Only the corners of each subchannel's hull get power.
    let mut lists = Vec::with_capacity(gains.subchannels());
    for (subchannel, row) in gains.rows().enumerate() {
        let mut users: Vec<usize> = (0..row.len()).collect();
        gains.sort_strongest_first(subchannel, &mut users);
        lists.push(hull_corners(row, users.into_iter(), |user| problem.weight(user)));
    }
    let Some(optimum) = noma_power::exact(&relaxed, &relaxed.clusters(&lists)?)? else {
        return Ok(Proof::Nothing);
    };
    let mut certificate = Certificate::default();
    certificate.power_price = optimum.price;
    Ok(Proof::Bound(optimum.bound, certificate))
}
