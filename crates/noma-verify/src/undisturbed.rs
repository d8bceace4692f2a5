//! A power that every pairing needs: that of the cheapest seating of users who do not disturb each other.

use crate::cell::{BEYOND_REACH, Cell, power_for};
use crate::verdict::{Rejection, reject};

/// A linear assignment of the users to the seats. Each user counts as in a cluster of the smaller size, which under
/// OFDMA leaves it the wider slice.
pub(crate) fn least_power(cell: Cell) -> Result<f64, Rejection> {
    let (users, subchannels) = (cell.gains.users(), cell.gains.subchannels());
    let (small, large) = cell.gains.cluster_sizes();
    let seats = large * subchannels;
    // Seat s lies on subchannel s mod N. Stand-ins, who come after the users, take the seats that stay empty. A
    // subchannel may leave only its last one so.
    let cost = |user: usize, seat: usize| match (user < users, seat >= seats - subchannels) {
        (true, _) => {
            let gain = cell.slices(small) * cell.gains.get(seat % subchannels, user);
            power_for(cell.least_nats(user, small), gain).min(BEYOND_REACH)
        }
        (false, true) => 0.0,
        (false, false) => BEYOND_REACH * BEYOND_REACH,
    };
    let costs: Vec<f64> = (0..seats * seats).map(|at| cost(at / seats, at % seats)).collect();
    let (_, chosen) = lsap::solve(seats, seats, &costs, false).map_err(|_| reject("no seating was found"))?;
    Ok(chosen.iter().enumerate().map(|(user, &seat)| cost(user, seat)).sum())
}
