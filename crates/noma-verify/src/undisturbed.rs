//! Powers that every seating needs: those of users who do not disturb each other.

use crate::budget::BEYOND_REACH;
use crate::cell::Cell;
use crate::link::power_for;
use crate::verdict::RejectionKind::UnprovenBound;
use crate::verdict::{Rejection, reject};

/// The most entries of an assignment: 270 MB.
const MAX_ENTRIES: usize = 2 * 4096 * 4096;

/// The least power for `user` if its seats have at most this `gain`. With one seat it counts as in a cluster of the
/// smallest size, which under OFDMA leaves it the widest slice. With several, ln(1 + x) ≤ x gives it.
fn alone(cell: Cell, user: usize, gain: f64) -> f64 {
    let size = cell.smallest_cluster().max(1);
    let power = match cell.least_nats(user, size) {
        nats if nats > 0.0 && cell.most_seats > 1 => nats / gain,
        nats => power_for(nats, cell.link.slices(size) * gain),
    };
    power.min(BEYOND_REACH)
}

fn best_gain(cell: Cell, user: usize) -> f64 {
    cell.gains.rows().map(|row| row[user]).fold(0.0, f64::max)
}

/// Each user on its best subchannel, however many others are there.
pub(crate) fn on_best_subchannels(cell: Cell) -> f64 {
    (0..cell.gains.users()).map(|user| alone(cell, user, best_gain(cell, user))).sum()
}

/// A linear assignment of the users who need a seat to the seats.
pub(crate) fn least_power(cell: Cell) -> Result<f64, Rejection> {
    let cell = cell.with_seats_counted();
    let users: Vec<usize> = (0..cell.gains.users()).filter(|&user| cell.needs_seat(user)).collect();
    let subchannels = cell.gains.subchannels();
    let seats = cell.largest_cluster().min(users.len()) * subchannels;
    if users.len() > seats {
        return Ok(BEYOND_REACH);
    }
    // Seat s lies on subchannel s mod N. Where sizes differ by at most one, stand-ins, who come after the users, take
    // the seats that stay empty. A subchannel may leave only its last one so.
    let rows = if cell.has_free_sizes() { users.len() } else { seats };
    if rows * seats > MAX_ENTRIES || rows == 0 {
        return Ok(on_best_subchannels(cell));
    }
    let best: Vec<f64> = users.iter().map(|&user| best_gain(cell, user)).collect();
    let cost = |row: usize, seat: usize| match users.get(row) {
        Some(&user) => match cell.gains.get(seat % subchannels, user) {
            // This is only one of its seats, and another may be better.
            gain if gain > 0.0 && cell.most_seats > 1 => alone(cell, user, best[row]),
            gain => alone(cell, user, gain),
        },
        None if seat >= seats - subchannels => 0.0,
        None => BEYOND_REACH * BEYOND_REACH,
    };
    let costs: Vec<f64> = (0..rows * seats).map(|at| cost(at / seats, at % seats)).collect();
    let (_, chosen) =
        lsap::solve(rows, seats, &costs, false).map_err(|_| reject(UnprovenBound, "no seating was found"))?;
    Ok(chosen.iter().enumerate().map(|(row, &seat)| cost(row, seat)).sum())
}
