//! Linear assignment by shortest augmenting paths (Jonker and Volgenant, 1987).
//!
//! The pairing rules use the `lsap` crate. The search needs more: the dual values, a start from earlier ones, and an
//! end on request.

use crate::{scored::IMPOSSIBLE, work::WorkCounter};

/// Where paths reach more columns than this on average, it pays to find better prices first.
const LONG_PATH: usize = 80;
/// The row of a column that has none, and the column of such a row.
const FREE: usize = usize::MAX;

pub(crate) struct Assigned {
    /// Each row's column.
    pub(crate) columns: Vec<usize>,
    /// The dual values. With these, each row's own column is one where its profit less its price is highest among all rows.
    pub(crate) row_prices: Vec<f64>,
}

/// Appends `count` rows that take the columns which stay empty, of `seats` that lie on so many `subchannels` in turn. Only
/// each subchannel's last may stay empty, so that cluster sizes differ by at most one.
pub(crate) fn add_dummy_rows(profits: &mut Vec<f64>, count: usize, seats: usize, subchannels: usize) {
    for _ in 0..count {
        profits.extend((0..seats).map(|seat| if seat >= seats - subchannels { 0.0 } else { IMPOSSIBLE }));
    }
}

/// For each row of `profits`, which are finite, its own one of the `columns`, at the highest total. There must be no
/// more rows than columns. `guess` has the rows' likely prices, if any are known. `None` if the search was stopped.
pub(crate) fn most_profitable(
    profits: &[f64],
    columns: usize,
    guess: &[f64],
    work: &mut WorkCounter,
) -> Option<Assigned> {
    let rows = profits.len() / columns.max(1);
    if rows != columns {
        // A column that stays free must have a price of 0, so only a square can start from others.
        return ShortestPaths::new(profits, vec![0.0; columns]).assign_all(usize::MAX, work);
    }
    let mut prices = vec![f64::MIN; columns];
    for row in 0..rows {
        let row_price = guess.get(row).copied().unwrap_or(0.0);
        for (price, profit) in prices.iter_mut().zip(&profits[row * columns..]) {
            *price = price.max(profit - row_price);
        }
    }
    let assigned = ShortestPaths::new(profits, prices.clone()).assign_all(LONG_PATH * rows, work);
    if assigned.is_some() || work.is_stopped() {
        return assigned;
    }
    auction(profits, &mut prices, work)?;
    ShortestPaths::new(profits, prices).assign_all(usize::MAX, work)
}

/// A partial assignment, with prices on the columns at which every assigned row has its best one.
struct ShortestPaths<'a> {
    profits: &'a [f64],
    prices: Vec<f64>,
    column_of: Vec<usize>,
    row_of: Vec<usize>,
    /// For each column: the length of the shortest path to it so far, and the row before it on that path.
    distances: Vec<f64>,
    previous_row: Vec<usize>,
    /// The columns whose distance is final, with that distance.
    reached: Vec<(usize, f64)>,
    /// The prices, but infinite for those columns, which so are never reached again.
    open_prices: Vec<f64>,
}

impl<'a> ShortestPaths<'a> {
    fn new(profits: &'a [f64], prices: Vec<f64>) -> Self {
        let columns = prices.len();
        Self {
            profits,
            open_prices: prices.clone(),
            prices,
            column_of: vec![FREE; profits.len() / columns.max(1)],
            row_of: vec![FREE; columns],
            distances: vec![0.0; columns],
            previous_row: vec![0; columns],
            reached: Vec::new(),
        }
    }

    fn row(&self, row: usize) -> &'a [f64] {
        &self.profits[row * self.prices.len()..][..self.prices.len()]
    }

    /// Gives each row in turn a column. `None` if the search was stopped, or the paths together have reached more columns than
    /// `patience`.
    fn assign_all(mut self, mut patience: usize, work: &mut WorkCounter) -> Option<Assigned> {
        for row in 0..self.column_of.len() {
            let end = self.shortest_path(row)?;
            if !work.spend(4 * self.prices.len() * (1 + self.reached.len())) {
                return None;
            }
            patience = patience.checked_sub(self.reached.len())?;
            self.augment(end);
        }
        let mut row_prices = Vec::with_capacity(self.column_of.len());
        for (row, &column) in self.column_of.iter().enumerate() {
            row_prices.push(self.row(row)[column] - self.prices[column]);
        }
        Some(Assigned { columns: self.column_of, row_prices })
    }

    /// Dijkstra's algorithm from the free `row`, through assigned columns and their rows, to the nearest free column.
    fn shortest_path(&mut self, mut row: usize) -> Option<usize> {
        self.distances.fill(f64::INFINITY);
        let mut to_row = 0.0;
        loop {
            let profits = self.row(row);
            relax(&mut self.distances, &mut self.previous_row, row, to_row, profits, &self.open_prices);
            let column = self.nearest_column()?;
            if self.row_of[column] == FREE {
                return Some(column);
            }
            let distance = self.distances[column];
            self.reached.push((column, distance));
            self.distances[column] = f64::INFINITY;
            self.open_prices[column] = f64::INFINITY;
            row = self.row_of[column];
            to_row = distance - (self.prices[column] - self.row(row)[column]);
        }
    }

    /// Among equals it is a free one, which ends the path at once.
    fn nearest_column(&self) -> Option<usize> {
        let shortest = least(&self.distances);
        let mut first = None;
        for (column, &distance) in self.distances.iter().enumerate() {
            if distance <= shortest {
                if self.row_of[column] == FREE {
                    return Some(column);
                }
                first.get_or_insert(column);
            }
        }
        first
    }

    /// Raises the prices of the columns that were reached, and moves each row on the path to `end` one column on.
    fn augment(&mut self, end: usize) {
        for (column, distance) in self.reached.drain(..) {
            self.prices[column] += self.distances[end] - distance;
            self.open_prices[column] = self.prices[column];
        }
        let mut column = end;
        while column != FREE {
            let row = self.previous_row[column];
            self.row_of[column] = row;
            column = std::mem::replace(&mut self.column_of[row], column);
        }
    }
}

/// Shortens each column's path where it is shorter through `row`, which lies at the distance `to_row`.
fn relax(
    distances: &mut [f64],
    previous_row: &mut [usize],
    row: usize,
    to_row: f64,
    profits: &[f64],
    prices: &[f64],
) {
    for (((distance, previous), profit), price) in
        distances.iter_mut().zip(previous_row).zip(profits).zip(prices)
    {
        // Without a branch, so that it compiles to vector code.
        let through = to_row + (price - profit);
        *previous = if through < *distance { row } else { *previous };
        *distance = if through < *distance { through } else { *distance };
    }
}

/// Brings the columns' `prices` of a square near their dual values, by auctions with ever smaller least bids (Bertsekas,
/// 1988). From there, paths are short. `None` if the search was stopped.
fn auction(profits: &[f64], prices: &mut [f64], work: &mut WorkCounter) -> Option<()> {
    let size = prices.len();
    let mut lowest = f64::MAX;
    let mut highest = f64::MIN;
    for &profit in profits.iter().filter(|&&profit| profit > IMPOSSIBLE / 1e30) {
        lowest = lowest.min(profit);
        highest = highest.max(profit);
    }
    let range = highest - lowest;
    let mut costs = vec![0.0; size];
    let mut least_bid = range / 30.0;
    for _ in 0..11 {
        if least_bid <= 0.0 {
            break;
        }
        let mut owners = vec![None; size];
        let mut waiting: Vec<usize> = (0..size).collect();
        for _ in 0..20 * size {
            // A row outbids the owner of its best column, by as much as that is better for it than the next.
            let Some(row) = waiting.pop() else { break };
            for (cost, (price, profit)) in costs.iter_mut().zip(prices.iter().zip(&profits[row * size..])) {
                *cost = price - profit;
            }
            let best = least(&costs);
            let column = costs.iter().position(|&cost| cost == best)?;
            costs[column] = f64::INFINITY;
            prices[column] += (least(&costs) - best).min(range) + least_bid;
            waiting.extend(owners[column].replace(row));
            if !work.spend(4 * size) {
                return None;
            }
        }
        least_bid /= 5.0;
    }
    Some(())
}

/// The least of `values`, in lanes that do not wait for each other.
fn least(values: &[f64]) -> f64 {
    let lower = |a: f64, b: f64| if b < a { b } else { a };
    let (groups, rest) = values.as_chunks::<8>();
    let lanes = groups
        .iter()
        .fold([f64::INFINITY; 8], |lanes, group| std::array::from_fn(|at| lower(lanes[at], group[at])));
    lanes.iter().chain(rest).copied().fold(f64::INFINITY, lower)
}

#[cfg(test)]
mod tests {
    use super::*;
    use noma_model::{Purpose, Stream};

    #[test]
    fn it_stops_on_request_whatever_its_shape() {
        for (rows, columns) in [(300, 300), (300, 900)] {
            let profits: Vec<f64> =
                (0..rows * columns).map(|at| ((at / columns) * (at % columns)) as f64).collect();
            let mut watch = |_| std::ops::ControlFlow::Break(());
            assert!(most_profitable(&profits, columns, &[], &mut WorkCounter::new(&mut watch)).is_none());
        }
    }

    #[test]
    fn it_agrees_with_lsap_and_its_prices_prove_that() {
        let mut stream = Stream::new(1, 0, Purpose::Pairing);
        for case in 0..300 {
            let rows = if case < 2 { 400 } else { 1 + stream.below(12) };
            let columns = rows + case % 3 / 2 * stream.below(5);
            let profits: Vec<f64> =
                (0..rows * columns).map(|_| stream.below([3, 1000][case % 2]) as f64).collect();
            // Products of the row and the column make long paths.
            let product = |(at, profit): (usize, &f64)| {
                profit + (case.div_ceil(2) % 2 * (at / columns) * (at % columns)) as f64
            };
            let profits: Vec<f64> = profits.iter().enumerate().map(product).collect();
            let guess: Vec<f64> = (0..rows).map(|_| stream.below(500) as f64).collect();
            let mut watch = |_| std::ops::ControlFlow::Continue(());
            let found =
                most_profitable(&profits, columns, &guess, &mut WorkCounter::new(&mut watch)).unwrap();
            let profit = |row: usize, column: usize| profits[row * columns + column];
            let total = |chosen: &[usize]| {
                chosen.iter().enumerate().map(|(row, &column)| profit(row, column)).sum::<f64>()
            };
            let best = noma_pairing::cheapest_assignment(rows, columns, |row, column| -profit(row, column));
            assert_eq!(total(&found.columns), total(&best));
            for (row, &column) in found.columns.iter().enumerate() {
                let net = |row: usize| profit(row, column) - found.row_prices[row];
                assert!((0..rows).all(|other| net(other) <= net(row)));
            }
        }
    }
}
