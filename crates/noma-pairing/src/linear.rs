//! Linear assignment, by the shortest augmenting path method of the `lsap` crate.

/// What a forbidden choice costs: more than all others together, and small enough to add up.
const FORBIDDEN: f64 = 1e200;

/// For each of `rows`, its own one of `columns`, at the least total cost. A cost that is not finite is
/// avoided wherever possible. With more rows than columns the result is empty.
pub fn cheapest_assignment(
    rows: usize,
    columns: usize,
    mut cost: impl FnMut(usize, usize) -> f64,
) -> Vec<usize> {
    if rows > columns {
        return Vec::new();
    }
    let mut costs = Vec::with_capacity(rows * columns);
    for row in 0..rows {
        costs.extend(
            (0..columns)
                .map(|column| cost(row, column))
                .map(|c| if c.abs() < FORBIDDEN { c } else { FORBIDDEN }),
        );
    }
    // The solver fails only on costs that are not finite, and none is left.
    lsap::solve(rows, columns, &costs, false).map_or_else(|_| (0..rows).collect(), |(_, columns)| columns)
}

/// For each of `users`, a subchannel, at the least total `cost(user, subchannel)`, such that the
/// subchannels' numbers of users differ by at most one. Without subchannels the result is empty.
pub fn cheapest_seating(
    users: usize,
    subchannels: usize,
    mut cost: impl FnMut(usize, usize) -> f64,
) -> Vec<usize> {
    if subchannels == 0 {
        return Vec::new();
    }
    let seats = users.next_multiple_of(subchannels);
    // Stand-ins take the seats that stay empty, and may only sit in each subchannel's last.
    let mut chosen = cheapest_assignment(seats, seats, |user, seat| match user < users {
        true => cost(user, seat % subchannels).min(1e150),
        false if seat >= seats - subchannels => 0.0,
        false => f64::INFINITY,
    });
    chosen.truncate(users);
    chosen.iter_mut().for_each(|seat| *seat %= subchannels);
    chosen
}
