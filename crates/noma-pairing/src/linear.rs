//! Linear assignment, by the shortest augmenting path method of the `lsap` crate.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// An assignment of so many steps at worst may take a good part of a second.
const LONG_WORK: usize = 200_000_000;

/// What a forbidden choice costs: more than all others together, and small enough to add up.
const FORBIDDEN: f64 = 1e200;

/// For each of `rows`, its own one of `columns`, at the least total cost. A cost that is not finite is
/// avoided wherever possible. With more rows than columns the result is empty.
pub fn cheapest_assignment(rows: usize, columns: usize, cost: impl FnMut(usize, usize) -> f64) -> Vec<usize> {
    assign(rows, columns, cost, &|| false)
}

/// The same. Once it `is_interrupted`, the rows take the columns in turn.
pub(crate) fn assign(
    rows: usize,
    columns: usize,
    mut cost: impl FnMut(usize, usize) -> f64,
    is_interrupted: &dyn Fn() -> bool,
) -> Vec<usize> {
    if rows > columns {
        return Vec::new();
    }
    let in_turn = move || (0..rows).collect();
    let mut costs = Vec::with_capacity(rows * columns);
    for row in 0..rows {
        if is_interrupted() {
            return in_turn();
        }
        costs.extend(
            (0..columns)
                .map(|column| cost(row, column))
                .map(|c| if c.abs() < FORBIDDEN { c } else { FORBIDDEN }),
        );
    }
    // The solver fails only on costs that are not finite, and none is left.
    let solve =
        move || lsap::solve(rows, columns, &costs, false).map_or_else(|_| in_turn(), |(_, columns)| columns);
    if rows * rows * columns < LONG_WORK {
        return solve();
    }
    // lsap cannot be stopped, so it gets a thread that can be left behind.
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(solve()));
    loop {
        match receiver.recv_timeout(Duration::from_millis(50)) {
            Ok(columns) => return columns,
            Err(RecvTimeoutError::Timeout) if !is_interrupted() => {}
            Err(_) => return in_turn(),
        }
    }
}

/// For each of `users`, a subchannel, at the least total `cost(user, subchannel)`, such that the
/// subchannels' numbers of users differ by at most one. Without subchannels the result is empty.
pub fn cheapest_seating(
    users: usize,
    subchannels: usize,
    cost: impl FnMut(usize, usize) -> f64,
) -> Vec<usize> {
    seat(users, subchannels, cost, &|| false)
}

/// The same. Once it `is_interrupted`, the users take the subchannels in turn.
pub(crate) fn seat(
    users: usize,
    subchannels: usize,
    mut cost: impl FnMut(usize, usize) -> f64,
    is_interrupted: &dyn Fn() -> bool,
) -> Vec<usize> {
    if subchannels == 0 {
        return Vec::new();
    }
    let seats = users.next_multiple_of(subchannels);
    // Dummy rows take the seats that stay empty, and may only sit in each subchannel's last.
    let of_seat = |user, seat| {
        if user < users {
            cost(user, seat % subchannels).min(1e150)
        } else if seat >= seats - subchannels {
            0.0
        } else {
            f64::INFINITY
        }
    };
    let chosen = assign(seats, seats, of_seat, is_interrupted);
    chosen[..users].iter().map(|seat| seat % subchannels).collect()
}
