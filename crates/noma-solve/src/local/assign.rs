//! Linear assignment by shortest augmenting paths (Jonker and Volgenant, 1987).
//!
//! The pairing rules use the `lsap` crate. The search needs more: the dual values, a start from earlier ones, and an
//! end on request.

use crate::effort::Effort;

/// Where paths reach more columns than this on average, it pays to find better prices first.
const LONG_PATH: usize = 80;

pub(crate) struct Assigned {
    /// Each row's column.
    pub(crate) columns: Vec<usize>,
    /// With these, each row's own column is one where its profit less its price is highest among all rows.
    pub(crate) row_prices: Vec<f64>,
}

/// For each row of `profits`, which are finite, its own one of the `columns`, at the highest total. There must be no
/// more rows than columns. `guess` has the rows' likely prices, if any are known. `None` if the search was stopped.
pub(crate) fn most_profitable(
    profits: &[f64],
    columns: usize,
    guess: &[f64],
    effort: &mut Effort,
) -> Option<Assigned> {
    let rows = profits.len() / columns.max(1);
    let of_row = |row: usize| &profits[row * columns..][..columns];
    // A column that stays free must have a price of 0, so only a square can start from others.
    let mut prices = vec![if rows == columns { f64::MIN } else { 0.0 }; columns];
    for row in (0..rows).filter(|_| rows == columns) {
        let own = guess.get(row).copied().unwrap_or(0.0);
        prices.iter_mut().zip(of_row(row)).for_each(|(price, profit)| *price = price.max(profit - own));
    }
    let patience = if rows == columns { LONG_PATH * rows } else { usize::MAX };
    augment(profits, prices.clone(), patience, effort).or_else(|| {
        (!effort.is_stopped() && rows == columns).then_some(())?;
        auction(profits, &mut prices, effort)?;
        augment(profits, prices, usize::MAX, effort)
    })
}

/// Gives each row in turn a column, starting from the columns' `prices`. `None` if the search was stopped, or the paths
/// together have reached more columns than `patience`.
fn augment(
    profits: &[f64],
    mut prices: Vec<f64>,
    mut patience: usize,
    effort: &mut Effort,
) -> Option<Assigned> {
    const FREE: usize = usize::MAX;
    let (columns, rows) = (prices.len(), profits.len() / prices.len().max(1));
    let of_row = |row: usize| &profits[row * columns..][..columns];
    let (mut column_of, mut row_of) = (vec![FREE; rows], vec![FREE; columns]);
    let (mut distances, mut before) = (vec![0.0; columns], vec![0; columns]);
    // The prices, but infinite for the columns that the path has reached.
    let (mut open_prices, mut reached) = (prices.clone(), Vec::new());
    for start in 0..rows {
        distances.fill(f64::INFINITY);
        let (mut row, mut base) = (start, 0.0);
        let (mut column, length) = loop {
            for (((distance, before), profit), price) in
                distances.iter_mut().zip(&mut before).zip(of_row(row)).zip(&open_prices)
            {
                let through = base + (price - profit);
                *before = if through < *distance { row } else { *before };
                *distance = if through < *distance { through } else { *distance };
            }
            let length = least(&distances);
            // Among equals, a free column ends the path at once.
            let mut nearest = (0..columns).filter(|&column| distances[column] == length);
            let first = nearest.next()?;
            let column = if row_of[first] == FREE {
                first
            } else {
                nearest.find(|&column| row_of[column] == FREE).unwrap_or(first)
            };
            if row_of[column] == FREE {
                break (column, length);
            }
            reached.push((column, length));
            (distances[column], open_prices[column], row) = (f64::INFINITY, f64::INFINITY, row_of[column]);
            base = length - (prices[column] - of_row(row)[column]);
        };
        effort.spend(4 * columns * (1 + reached.len())).then_some(())?;
        patience = patience.checked_sub(reached.len())?;
        for (column, distance) in reached.drain(..) {
            prices[column] += length - distance;
            open_prices[column] = prices[column];
        }
        while column != FREE {
            row_of[column] = before[column];
            column = std::mem::replace(&mut column_of[before[column]], column);
        }
    }
    let row_prices =
        column_of.iter().enumerate().map(|(row, &column)| of_row(row)[column] - prices[column]).collect();
    Some(Assigned { columns: column_of, row_prices })
}

/// Brings the columns' `prices` of a square near their dual values, by auctions with ever smaller least bids (Bertsekas,
/// 1988). From there, paths are short.
fn auction(profits: &[f64], prices: &mut [f64], effort: &mut Effort) -> Option<()> {
    let size = prices.len();
    let possible = profits.iter().copied().filter(|&profit| profit > super::point::IMPOSSIBLE / 1e30);
    let (low, high) =
        possible.fold((f64::MAX, f64::MIN), |(low, high), profit| (low.min(profit), high.max(profit)));
    let (range, mut costs) = (high - low, vec![0.0; size]);
    for least_bid in
        std::iter::successors(Some(range / 30.0), |bid| Some(bid / 5.0)).take(11).filter(|&bid| bid > 0.0)
    {
        let (mut owners, mut waiting) = (vec![None; size], (0..size).collect::<Vec<_>>());
        for _ in 0..20 * size {
            let Some(row) = waiting.pop() else { break };
            costs
                .iter_mut()
                .zip(prices.iter().zip(&profits[row * size..]))
                .for_each(|(cost, (price, profit))| *cost = price - profit);
            let best = least(&costs);
            let column = costs.iter().position(|&cost| cost == best)?;
            costs[column] = f64::INFINITY;
            prices[column] += (least(&costs) - best).min(range) + least_bid;
            waiting.extend(owners[column].replace(row));
            effort.spend(4 * size).then_some(())?;
        }
    }
    Some(())
}

/// In lanes that do not wait for each other.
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
            assert!(most_profitable(&profits, columns, &[], &mut Effort::new(&mut watch)).is_none());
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
            let found = most_profitable(&profits, columns, &guess, &mut Effort::new(&mut watch)).unwrap();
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
