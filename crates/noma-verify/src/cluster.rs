//! What given clusters can do: their floors, and their worths at a price on power. See "Fixed clusters" in
//! docs/optimum.md. The formulas are the link's.

use crate::cell::Cell;
use crate::link::{Response, Terms, paid};
use noma_model::Clusters;

/// p_min in W for `users`, who are in decoding order, residual included. Infinite if the subchannel cannot have so much.
pub(crate) fn floor(cell: Cell, subchannel: usize, users: &[usize]) -> f64 {
    cell.budget.within_reach(cell.link.floor(&cell.cluster(subchannel, users)))
}

/// The p from p_min to the budget that maximises f(p) − `price`·p, or `None` if p_min is over the budget. A residual
/// counts where f is the floor itself, and for a pair of a sharp cell. Elsewhere, leaving it out can only raise f.
pub(crate) fn respond(cell: Cell, subchannel: usize, users: &[usize], price: f64) -> Option<Response> {
    respond_to_beat(cell, subchannel, users, price, f64::NEG_INFINITY)
}

/// As [`respond`], but a worth under `to_beat` may be overstated, as far as that.
pub(crate) fn respond_to_beat(
    cell: Cell,
    subchannel: usize,
    users: &[usize],
    price: f64,
    to_beat: f64,
) -> Option<Response> {
    if cell.objective.is_least_power() && cell.rate_prices.is_none() {
        let floor = floor(cell, subchannel, users);
        return cell.budget.affords(floor).then_some(Response { floor, extra: 0.0, earnings: -floor });
    }
    // The cost c of a watt acts as a part of its price.
    let circuit_cost = cell.power_cost * cell.circuit_power();
    let terms = Terms {
        earnings: cell.earnings(),
        price: price + cell.power_cost,
        budget: cell.budget_on(subchannel),
        to_beat: to_beat + circuit_cost,
    };
    let mut cluster = cell.cluster(subchannel, users);
    if !cell.is_sharp {
        cluster.decoding.residual = 0.0;
    }
    let mut response = if cluster.seats.iter().any(|seat| seat.rate_price > 0.0) {
        paid::respond(cell.link, &cluster, terms)
    } else {
        cell.link.respond(&cluster, terms)
    }?;
    response.earnings -= cell.power_cost * (response.floor + response.extra) + circuit_cost;
    Some(response)
}

/// The least budget in W with which `clusters` are feasible; infinite if none is enough. They must split no rate.
pub(crate) fn required_power(cell: Cell, clusters: &Clusters) -> f64 {
    if leaves_out(cell, clusters) {
        return f64::INFINITY;
    }
    clusters.iter().enumerate().map(|(subchannel, users)| floor(cell, subchannel, users)).sum()
}

/// Whether a minimum rate can be split among several seats of `clusters`. The seats then have no floors.
pub(crate) fn splits_rates(cell: Cell, clusters: &Clusters) -> bool {
    let mut has_seat = vec![false; clusters.users()];
    for &user in clusters.iter().flatten() {
        if has_seat[user] && cell.min_rate(user) > 0.0 {
            return true;
        }
        has_seat[user] = true;
    }
    false
}

/// Whether a user with a minimum rate has no seat with a gain in `clusters`, or no power.
pub(crate) fn leaves_out(cell: Cell, clusters: &Clusters) -> bool {
    let mut is_reached = vec![false; clusters.users()];
    for (gains, users) in cell.gains.rows().zip(clusters.iter()) {
        for &user in users {
            is_reached[user] |= gains[user] > 0.0 && !cell.is_mute(user);
        }
    }
    (0..clusters.users()).any(|user| !is_reached[user] && cell.min_rate(user) > 0.0)
}
