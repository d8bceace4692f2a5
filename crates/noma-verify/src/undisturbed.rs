//! Powers that every seating needs: those of users who do not disturb each other.
//!
//! Without interference, a user needs (e^ρ − 1)/H on a seat whoever else is there. The cheapest seating at those powers
//! is a linear assignment problem, and no seating with interference needs less.

use crate::budget::BEYOND_REACH;
use crate::cell::Cell;
use crate::link::power_for;
use crate::verdict::RejectionKind::UnprovenBound;
use crate::verdict::{Rejection, reject};

/// The most entries of an assignment: 270 MB.
const MAX_ENTRIES: usize = 2 * 4096 * 4096;
/// The cost of an entry that no assignment may use.
const FORBIDDEN: f64 = BEYOND_REACH * BEYOND_REACH;

/// Each user on its best subchannel, however many others are there.
pub(crate) fn on_best_subchannels(cell: Cell) -> f64 {
    cell.users().map(|user| alone(cell, user, best_gain(cell, user))).sum()
}

/// The cheapest assignment of the users who need a seat to the seats. Seat s lies on subchannel s mod N.
pub(crate) fn least_power(cell: Cell) -> Result<f64, Rejection> {
    let cell = cell.with_seats_counted();
    let users: Vec<usize> = cell.users().filter(|&user| cell.needs_seat(user)).collect();
    let subchannels = cell.gains.subchannels();
    let seats = cell.largest_cluster().min(users.len()) * subchannels;
    if users.len() > seats {
        return Ok(BEYOND_REACH);
    }
    let rows = if cell.has_free_sizes() { users.len() } else { seats };
    if rows * seats > MAX_ENTRIES || rows == 0 {
        return Ok(on_best_subchannels(cell));
    }

    let mut costs = Vec::with_capacity(rows * seats);
    for &user in &users {
        let best = best_gain(cell, user);
        for seat in 0..seats {
            let gain = cell.gains.get(seat % subchannels, user);
            // If this is only one of its seats, another may be better.
            let may_do_better = gain > 0.0 && cell.most_seats > 1;
            costs.push(alone(cell, user, if may_do_better { best } else { gain }));
        }
    }
    // Where sizes differ by at most one, dummy rows take the seats that stay empty. Only a subchannel's last may.
    for _ in users.len()..rows {
        for seat in 0..seats {
            costs.push(if seat >= seats - subchannels { 0.0 } else { FORBIDDEN });
        }
    }
    let Ok((_, assigned)) = lsap::solve(rows, seats, &costs, false) else {
        return Err(reject(UnprovenBound, "no seating was found"));
    };
    Ok(assigned.iter().enumerate().map(|(row, &seat)| costs[row * seats + seat]).sum())
}

/// The least power for `user` if its seats have at most this `gain`. With one seat it counts as in a cluster of the
/// smallest size, which leaves it the widest slice. With several, ln(1 + x) ≤ x gives it.
fn alone(cell: Cell, user: usize, gain: f64) -> f64 {
    let size = cell.smallest_cluster().max(1);
    let nats = cell.least_nats(user, size);
    let power = if nats > 0.0 && cell.is_mute(user) {
        BEYOND_REACH
    } else if nats > 0.0 && cell.most_seats > 1 {
        nats / gain
    } else {
        power_for(nats, cell.link.slices(size) * gain)
    };
    power.min(BEYOND_REACH)
}

fn best_gain(cell: Cell, user: usize) -> f64 {
    cell.gains.rows().map(|row| row[user]).fold(0.0, f64::max)
}
