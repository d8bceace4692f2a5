//! A revised primal simplex method for the master problems of column generation. It knows nothing of radio.
//!
//! The columns fall into *sets*, whose shares each add up to 1, and a few rows tie the sets together. One column of each
//! set is its *key*, which takes what the others leave, and the others count less their key. So the basis has only as many
//! places as there are rows, however many sets there are (generalised upper bounding: Dantzig and Van Slyke, 1967).
//!
//! A row may be missed, at a cost that keeps its dual value within a box, and as near the centre as the optimum allows
//! (du Merle et al., 1999). So any keys are a feasible start, and duals move only as far as they must.
//!
//! No crate offers that with columns that arrive all the time. No result rests on its accuracy, because any prices
//! give a true bound.

mod inverse;
mod pivot;
#[cfg(test)]
mod tests;

use inverse::{Direction, Inverse};
use smallvec::SmallVec;

/// A share that rounding has left this far below 0 spoils the basis.
const DRIFT: f64 = 1e-6;
/// The idle columns that a set keeps from one solve to the next. A short list makes each pivot cheap.
const KEPT: usize = 12;

#[derive(Clone)]
pub(super) struct Column<T> {
    pub(super) set: usize,
    /// What it adds to the objective, which is maximised.
    pub(super) profit: f64,
    /// Rows with their coefficients.
    pub(super) entries: SmallVec<[(usize, f64); 5]>,
    pub(super) item: T,
}

/// Σ coefficient·share + slack = `limit`. The slack adds a concave function of three *segments* to the objective: each unit
/// earns `high` below −`perturbation`, `centre` up to `perturbation`, and `low` beyond. So the row's dual lies from `low` to
/// `high`.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) limit: f64,
    pub(super) perturbation: f64,
    pub(super) low: f64,
    pub(super) centre: f64,
    pub(super) high: f64,
}

impl Row {
    /// Segments count from 0 to 2.
    fn slope(&self, segment: usize) -> f64 {
        [self.high, self.centre, self.low][segment]
    }

    fn ends(&self, segment: usize) -> [f64; 2] {
        let ends = [f64::NEG_INFINITY, -self.perturbation, self.perturbation, f64::INFINITY];
        [ends[segment], ends[segment + 1]]
    }

    fn segment_of(&self, slack: f64) -> usize {
        usize::from(slack >= -self.perturbation) + usize::from(slack > self.perturbation)
    }
}

/// A basic variable.
enum Basic<T> {
    Slack { row: usize, segment: usize },
    Column(Column<T>),
}

pub(super) struct Simplex<T> {
    pub(super) rows: Vec<Row>,
    /// One for each row.
    pub(super) duals: Vec<f64>,
    /// For a slack outside the basis, the segment at whose upper end it rests.
    resting: Vec<Option<usize>>,
    /// For each set: its key, the key's share, and the columns outside the basis.
    keys: Vec<Column<T>>,
    key_shares: Vec<f64>,
    idle: Vec<Vec<Column<T>>>,
    /// For each place: its variable, and that variable's value.
    basis: Vec<Basic<T>>,
    values: Vec<f64>,
    inverse: Inverse,
    /// How the places, and the keys of the sets, move in the present step.
    direction: Direction,
    key_direction: Direction,
    /// Where the search for an entering column goes on.
    next_set: usize,
    /// Whether the last solve ran out of patience, so that the duals are still those of the basis.
    is_paused: bool,
    pivots_since_refactorising: usize,
    /// Roughly the multiplications so far.
    pub(super) work: u64,
}

/// The entries of `column` less those of its set's key.
fn less_key<'a, T>(column: &'a Column<T>, keys: &'a [Column<T>]) -> impl Iterator<Item = (usize, f64)> {
    let key = keys[column.set].entries.iter().map(|&(row, entry)| (row, -entry));
    column.entries.iter().copied().chain(key)
}

impl<T> Simplex<T> {
    /// `keys` has one column of each set, in order.
    pub(super) fn new(rows: Vec<Row>, keys: Vec<Column<T>>) -> Self {
        let (count, sets) = (rows.len(), keys.len());
        let mut simplex = Self {
            rows,
            duals: vec![0.0; count],
            resting: vec![None; count],
            keys,
            key_shares: vec![1.0; sets],
            idle: (0..sets).map(|_| Vec::new()).collect(),
            basis: Vec::new(),
            values: Vec::new(),
            inverse: Inverse::identity(0),
            direction: Direction { steps: vec![0.0; count], moving: Vec::new() },
            key_direction: Direction { steps: vec![0.0; sets], moving: Vec::new() },
            next_set: 0,
            is_paused: false,
            pivots_since_refactorising: 0,
            work: 0,
        };
        simplex.restart();
        simplex
    }

    pub(super) fn add(&mut self, column: Column<T>) {
        self.idle[column.set].push(column);
    }

    /// Pivots until nothing gains more than `tolerance`, and says so; or until `work` has grown by `patience`.
    pub(super) fn solve(&mut self, tolerance: f64, patience: u64, is_interrupted: impl Fn() -> bool) -> bool {
        if self.pivots_since_refactorising > 20 * self.rows.len() {
            self.refactorise();
        }
        if !std::mem::take(&mut self.is_paused) {
            self.compute_duals();
        }
        let until = self.work + patience;
        for _ in 0..50 * (self.rows.len() + self.keys.len()) {
            if !self.iterate(tolerance) {
                break;
            }
            if self.work > until || is_interrupted() {
                self.is_paused = true;
                return false;
            }
        }
        self.drop_worst_idle();
        true
    }

    /// The dual value of the row that makes the shares of `set` add up to 1. A column gains if its net profit is higher.
    pub(super) fn convexity_dual(&self, set: usize) -> f64 {
        self.net_profit(&self.keys[set])
    }

    pub(super) fn sets(&self) -> usize {
        self.keys.len()
    }

    /// The keys and the other columns of the basis, with their shares.
    pub(super) fn basic_columns(&self) -> impl Iterator<Item = (&Column<T>, f64)> {
        let others = self.basis.iter().zip(&self.values).filter_map(|(basic, &share)| match basic {
            Basic::Column(column) => Some((column, share)),
            Basic::Slack { .. } => None,
        });
        self.keys.iter().zip(self.key_shares.iter().copied()).chain(others)
    }

    /// The rows that are missed by more than twice their perturbation, with their slacks.
    pub(super) fn missed_rows(&self) -> impl Iterator<Item = (usize, f64)> {
        self.basis.iter().zip(&self.values).filter_map(|(basic, &slack)| match *basic {
            Basic::Slack { row, .. } if slack.abs() > 2.0 * self.rows[row].perturbation => Some((row, slack)),
            _ => None,
        })
    }

    /// The profit of `column`, less the duals of its rows.
    #[inline]
    fn net_profit(&self, column: &Column<T>) -> f64 {
        let mut profit = column.profit;
        for &(row, entry) in &column.entries {
            profit -= self.duals[row] * entry;
        }
        profit
    }

    fn compute_duals(&mut self) {
        let mut profits = Vec::with_capacity(self.basis.len());
        for basic in &self.basis {
            profits.push(match basic {
                Basic::Slack { row, segment } => self.rows[*row].slope(*segment),
                Basic::Column(column) => column.profit - self.keys[column.set].profit,
            });
        }
        self.work += self.inverse.btran(&profits, &mut self.duals);
    }

    fn drop_worst_idle(&mut self) {
        for set in 0..self.idle.len() {
            if self.idle[set].len() > 2 * KEPT {
                let mut columns = std::mem::take(&mut self.idle[set]);
                columns.sort_by(|a, b| self.net_profit(b).total_cmp(&self.net_profit(a)));
                columns.truncate(KEPT);
                self.idle[set] = columns;
            }
        }
    }

    /// Each row's limit, less what the keys and the resting slacks take of it.
    fn right_hand_side(&self) -> Vec<f64> {
        let mut left = Vec::with_capacity(self.rows.len());
        for (row, resting) in self.rows.iter().zip(&self.resting) {
            left.push(row.limit - resting.map_or(0.0, |segment| row.ends(segment)[1]));
        }
        for key in &self.keys {
            for &(row, entry) in &key.entries {
                left[row] -= entry;
            }
        }
        left
    }

    /// Starts again from the keys alone, with every slack in the basis.
    fn restart(&mut self) {
        for basic in std::mem::take(&mut self.basis) {
            if let Basic::Column(column) = basic {
                self.add(column);
            }
        }
        self.resting.fill(None);
        self.key_shares.fill(1.0);
        self.values = self.right_hand_side();
        for (row, &slack) in self.values.iter().enumerate() {
            self.basis.push(Basic::Slack { row, segment: self.rows[row].segment_of(slack) });
        }
        self.inverse = Inverse::identity(self.rows.len());
        self.pivots_since_refactorising = 0;
    }

    /// Computes the inverse and the values afresh, which clears the rounding errors that pivots gather.
    pub(super) fn refactorise(&mut self) {
        self.is_paused = false;
        self.invert_basis();
        self.inverse.ftran(self.right_hand_side().into_iter().enumerate(), &mut self.values);
        self.key_shares.fill(1.0);
        let mut is_feasible = self.basis.len() == self.rows.len();
        for (basic, &value) in self.basis.iter().zip(&self.values) {
            let [low, high] = match basic {
                Basic::Slack { row, segment } => self.rows[*row].ends(*segment),
                Basic::Column(column) => {
                    self.key_shares[column.set] -= value;
                    [0.0, 1.0]
                }
            };
            is_feasible &= (low - DRIFT..=high + DRIFT).contains(&value);
        }
        self.pivots_since_refactorising = 0;
        if !is_feasible || self.key_shares.iter().any(|&share| share < -DRIFT) {
            self.restart();
        }
    }

    /// Gauss-Jordan elimination with partial pivoting. A column that depends on the others leaves the basis.
    fn invert_basis(&mut self) {
        self.inverse = Inverse::identity(self.rows.len());
        let mut placed: Vec<Option<Basic<T>>> = self.rows.iter().map(|_| None).collect();
        let mut columns = Vec::new();
        for basic in std::mem::take(&mut self.basis) {
            match basic {
                Basic::Slack { row, .. } => placed[row] = Some(basic),
                Basic::Column(column) => columns.push(column),
            }
        }
        for column in columns {
            self.inverse.ftran(less_key(&column, &self.keys), &mut self.direction.steps);
            self.work += self.direction.list_moving();
            let Direction { steps, moving } = &self.direction;
            let open = moving.iter().copied().filter(|&place| placed[place].is_none());
            match open.max_by(|&a, &b| steps[a].abs().total_cmp(&steps[b].abs())) {
                Some(place) => {
                    self.work += self.inverse.pivot(place, &self.direction, 1.0, 0.0, &mut self.duals);
                    placed[place] = Some(Basic::Column(column));
                }
                None => self.add(column),
            }
        }
        self.basis = placed.into_iter().flatten().collect();
    }
}
