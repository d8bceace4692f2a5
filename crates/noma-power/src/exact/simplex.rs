//! A revised primal simplex method for programmes that blend columns: each *set* of columns has shares that add up
//! to 1, and a few rows tie the sets together.
//!
//! One column of each set is its *key*, which takes what the others leave. So the basis has only as many places as
//! there are rows, however many sets there are (generalised upper bounding: Dantzig and Van Slyke, 1967).
//!
//! A row may be missed, at a cost that keeps its price within a box, and as near the centre as the optimum allows
//! (du Merle et al., 1999). So any keys are a feasible start, and prices move only as far as they must.
//!
//! No crate offers that with columns that arrive all the time. No result rests on its accuracy, because any prices
//! give a true bound.

use smallvec::SmallVec;

/// A smaller pivot is rounding, and would blow the inverse up.
const LEAST_PIVOT: f64 = 1e-9;
/// What is this small is rounding noise, and leaving it out keeps the inverse sparse.
const NOISE: f64 = 1e-14;
/// A share that rounding has left this far below 0 spoils the basis.
const DRIFT: f64 = 1e-6;
/// The sets that are searched for an entering column, unless they have none. With many rows a pivot is dear, so more are.
const SETS_SEARCHED: usize = 20;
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

/// Σ coefficient·share + slack = `limit`. Each unit of slack earns `high` below −`play`, `centre` up to `play`, and
/// `low` beyond. So the row's price lies from `low` to `high`.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) limit: f64,
    pub(super) play: f64,
    pub(super) low: f64,
    pub(super) centre: f64,
    pub(super) high: f64,
}

impl Row {
    /// The slack's stretches count from 0 to 2.
    fn slope(&self, stretch: usize) -> f64 {
        [self.high, self.centre, self.low][stretch]
    }

    fn ends(&self, stretch: usize) -> [f64; 2] {
        let ends = [f64::NEG_INFINITY, -self.play, self.play, f64::INFINITY];
        [ends[stretch], ends[stretch + 1]]
    }
}

enum Basic<T> {
    Slack { row: usize, stretch: usize },
    Column(Column<T>),
}

#[derive(Clone, Copy)]
enum Entering {
    Slack { row: usize, stretch: usize, rises: bool },
    Column { set: usize, at: usize },
}

#[derive(Clone, Copy)]
enum Leaving {
    Place(usize),
    Key(usize),
}

pub(super) struct Simplex<T> {
    pub(super) rows: Vec<Row>,
    pub(super) prices: Vec<f64>,
    /// For a slack outside the basis, the stretch at whose upper end it rests.
    resting: Vec<Option<usize>>,
    keys: Vec<Column<T>>,
    key_shares: Vec<f64>,
    idle: Vec<Vec<Column<T>>>,
    basis: Vec<Basic<T>>,
    values: Vec<f64>,
    /// B⁻¹, with the places of one row after another. A column counts less its set's key.
    inverse: Vec<f64>,
    /// The rows whose part of the inverse may differ from the identity's, in order.
    touched: Vec<usize>,
    /// How fast each place falls as the entering variable moves, and the places for which that is not 0.
    direction: Vec<f64>,
    moving: Vec<usize>,
    /// The same for the keys.
    key_direction: Vec<f64>,
    moving_keys: Vec<usize>,
    next_set: usize,
    pivots_since_rebuild: usize,
    /// Roughly the multiplications so far.
    pub(super) work: u64,
}

impl<T> Simplex<T> {
    /// `keys` has one column of each set, in order.
    pub(super) fn new(rows: Vec<Row>, keys: Vec<Column<T>>) -> Self {
        let (count, sets) = (rows.len(), keys.len());
        let mut simplex = Self {
            rows,
            prices: vec![0.0; count],
            resting: vec![None; count],
            keys,
            key_shares: vec![1.0; sets],
            idle: (0..sets).map(|_| Vec::new()).collect(),
            basis: Vec::new(),
            values: vec![0.0; count],
            inverse: Vec::new(),
            touched: Vec::new(),
            direction: vec![0.0; count],
            moving: Vec::new(),
            key_direction: vec![0.0; sets],
            moving_keys: Vec::new(),
            next_set: 0,
            pivots_since_rebuild: 0,
            work: 0,
        };
        simplex.restart();
        simplex
    }

    pub(super) fn add(&mut self, column: Column<T>) {
        self.idle[column.set].push(column);
    }

    /// The profit of `column`, less the prices of its rows.
    #[inline]
    fn net(&self, column: &Column<T>) -> f64 {
        column.entries.iter().fold(column.profit, |net, &(row, entry)| net - self.prices[row] * entry)
    }

    /// The net profit that a column of `set` has to beat.
    pub(super) fn to_beat(&self, set: usize) -> f64 {
        self.net(&self.keys[set])
    }

    /// The keys and the other columns of the basis, with their shares.
    pub(super) fn in_use(&self) -> impl Iterator<Item = (&Column<T>, f64)> {
        let others = self.basis.iter().zip(&self.values).filter_map(|(basic, &share)| match basic {
            Basic::Column(column) => Some((column, share)),
            Basic::Slack { .. } => None,
        });
        self.keys.iter().zip(self.key_shares.iter().copied()).chain(others)
    }

    /// The rows that are missed by more than twice their play, with their slacks.
    pub(super) fn missed(&self) -> impl Iterator<Item = (usize, f64)> {
        self.basis.iter().zip(&self.values).filter_map(|(basic, &slack)| match *basic {
            Basic::Slack { row, .. } if slack.abs() > 2.0 * self.rows[row].play => Some((row, slack)),
            _ => None,
        })
    }

    /// Pivots until nothing gains more than `tolerance`, and says so; or until `work` has grown by `patience`.
    pub(super) fn solve(&mut self, tolerance: f64, patience: u64, is_interrupted: impl Fn() -> bool) -> bool {
        let (count, until) = (self.rows.len(), self.work + patience);
        if self.pivots_since_rebuild > 20 * count {
            self.rebuild();
        }
        self.compute_prices();
        for _ in 0..50 * (count + self.keys.len()) {
            let Some((entering, gain)) = self.entering(tolerance) else { break };
            if !self.step(entering, gain) {
                break;
            }
            if self.work > until || is_interrupted() {
                return false;
            }
        }
        for set in 0..self.idle.len() {
            if self.idle[set].len() > 2 * KEPT {
                let mut columns = std::mem::take(&mut self.idle[set]);
                columns.sort_by(|a, b| self.net(b).total_cmp(&self.net(a)));
                columns.truncate(KEPT);
                self.idle[set] = columns;
            }
        }
        true
    }

    fn entering(&mut self, tolerance: f64) -> Option<(Entering, f64)> {
        let (mut best, mut gain) = (None, tolerance);
        for (row, (resting, price)) in self.resting.iter().zip(&self.prices).enumerate() {
            let Some(below) = *resting else { continue };
            let (up, down) = (self.rows[row].slope(below + 1) - price, price - self.rows[row].slope(below));
            if up.max(down) > gain {
                let rises = up > down;
                (best, gain) =
                    (Some(Entering::Slack { row, stretch: below + usize::from(rises), rises }), up.max(down));
            }
        }
        for searched in 0..self.keys.len() {
            if searched >= SETS_SEARCHED.max(self.rows.len() / 2) && best.is_some() {
                break;
            }
            let (set, to_beat) = (self.next_set, self.to_beat(self.next_set));
            for (at, column) in self.idle[set].iter().enumerate() {
                let own = self.net(column) - to_beat;
                if own > gain {
                    (best, gain) = (Some(Entering::Column { set, at }), own);
                }
            }
            self.work += 10 * (1 + self.idle[set].len()) as u64;
            self.next_set = if set + 1 == self.keys.len() { 0 } else { set + 1 };
        }
        best.map(|entering| (entering, gain))
    }

    /// Sets `direction` to B⁻¹ times the column with these `entries`.
    fn aim(inverse: &[f64], direction: &mut [f64], entries: impl Iterator<Item = (usize, f64)>) {
        let count = direction.len();
        direction.fill(0.0);
        for (row, entry) in entries {
            direction
                .iter_mut()
                .zip(&inverse[row * count..][..count])
                .for_each(|(step, own)| *step += entry * own);
        }
    }

    fn less_key<'a>(column: &'a Column<T>, keys: &'a [Column<T>]) -> impl Iterator<Item = (usize, f64)> {
        let key = keys[column.set].entries.iter().map(|&(row, entry)| (row, -entry));
        column.entries.iter().copied().chain(key)
    }

    fn list_moving(&mut self) {
        self.moving.clear();
        self.moving.extend((0..self.direction.len()).filter(|&place| self.direction[place].abs() > NOISE));
        self.work += 20 * self.direction.len() as u64;
    }

    /// Moves `entering`, which earns `gain` for each unit, as far as it goes. Says whether there was such a limit.
    fn step(&mut self, entering: Entering, gain: f64) -> bool {
        self.moving_keys.drain(..).for_each(|set| self.key_direction[set] = 0.0);
        let (mut reach, mut sign) = (f64::INFINITY, 1.0);
        match entering {
            Entering::Column { set, at } => {
                Self::aim(
                    &self.inverse,
                    &mut self.direction,
                    Self::less_key(&self.idle[set][at], &self.keys),
                );
                self.key_direction[set] = 1.0;
                self.moving_keys.push(set);
            }
            Entering::Slack { row, stretch, rises } => {
                let [low, high] = self.rows[row].ends(stretch);
                (reach, sign) = (high - low, if rises { 1.0 } else { -1.0 });
                Self::aim(&self.inverse, &mut self.direction, [(row, sign)].into_iter());
            }
        }
        self.list_moving();
        for &place in &self.moving {
            if let Basic::Column(column) = &self.basis[place] {
                self.key_direction[column.set] -= self.direction[place];
                self.moving_keys.push(column.set);
            }
        }
        let leaving = self.leaving().filter(|&(_, length)| length < reach);
        let length = leaving.map_or(reach, |(_, length)| length);
        if length == f64::INFINITY {
            return false;
        }
        self.moving.iter().for_each(|&place| self.values[place] -= length * self.direction[place]);
        for &set in &self.moving_keys {
            self.key_shares[set] -= length * std::mem::take(&mut self.key_direction[set]);
        }
        match (leaving, entering) {
            (Some((leaving, _)), _) => self.exchange(leaving, entering, length, sign, gain),
            // The slack has crossed its middle stretch.
            (None, Entering::Slack { row, rises, .. }) => self.resting[row] = Some(usize::from(rises)),
            (None, Entering::Column { .. }) => {}
        }
        true
    }

    /// The variable that reaches its end first, and how far the entering one has moved by then.
    fn leaving(&self) -> Option<(Leaving, f64)> {
        let (mut first, mut room, mut speed) = (None, 1.0, 0.0);
        let mut offer = |leaving, own_room: f64, own_speed: f64| {
            // Compares room/speed without dividing. The small term prefers the larger pivot among zeros.
            let own_room = own_room.max(0.0) + 1e-16;
            if own_speed > LEAST_PIVOT && own_room * speed < room * own_speed {
                (first, room, speed) = (Some(leaving), own_room, own_speed);
            }
        };
        for &place in &self.moving {
            let (value, step) = (self.values[place], self.direction[place]);
            let [low, high] = match self.basis[place] {
                Basic::Slack { row, stretch } => self.rows[row].ends(stretch),
                Basic::Column(_) => [0.0, f64::INFINITY],
            };
            offer(Leaving::Place(place), if step > 0.0 { value - low } else { high - value }, step.abs());
        }
        for &set in &self.moving_keys {
            offer(Leaving::Key(set), self.key_shares[set], self.key_direction[set]);
        }
        first.map(|leaving| (leaving, room / speed))
    }

    fn exchange(&mut self, leaving: Leaving, entering: Entering, length: f64, sign: f64, gain: f64) {
        let place = match (leaving, entering) {
            (Leaving::Place(place), _) => place,
            (Leaving::Key(set), _) => match (self.change_key(set, entering), entering) {
                (Some(place), _) => place,
                // The set has no other column in the basis, so the entering one is its own, and replaces the key.
                (None, Entering::Column { at, .. }) => {
                    std::mem::swap(&mut self.keys[set], &mut self.idle[set][at]);
                    return self.key_shares[set] = 1.0;
                }
                (None, Entering::Slack { .. }) => return,
            },
        };
        let has_fallen = self.direction[place] > 0.0;
        let (new, value) = match entering {
            Entering::Column { set, at } => (Basic::Column(self.idle[set].swap_remove(at)), length),
            Entering::Slack { row, stretch, rises } => {
                self.resting[row] = None;
                (
                    Basic::Slack { row, stretch },
                    self.rows[row].ends(stretch)[usize::from(!rises)] + sign * length,
                )
            }
        };
        match std::mem::replace(&mut self.basis[place], new) {
            Basic::Column(column) => self.add(column),
            Basic::Slack { row, stretch } => self.resting[row] = Some(stretch - usize::from(has_fallen)),
        }
        self.values[place] = value;
        self.pivot(place, sign, gain);
    }

    /// Makes the largest other column of `set` its key. Returns the place that the old key then has.
    fn change_key(&mut self, set: usize, entering: Entering) -> Option<usize> {
        let is_of_set =
            |place: &usize| matches!(&self.basis[*place], Basic::Column(column) if column.set == set);
        let places: SmallVec<[usize; 8]> = (0..self.basis.len()).filter(is_of_set).collect();
        let place = *places.iter().max_by(|&&a, &&b| self.values[a].total_cmp(&self.values[b]))?;
        if let Basic::Column(column) = &mut self.basis[place] {
            std::mem::swap(column, &mut self.keys[set]);
        }
        std::mem::swap(&mut self.values[place], &mut self.key_shares[set]);
        let count = self.rows.len();
        let change = |vector: &mut [f64]| vector[place] = -places.iter().map(|&own| vector[own]).sum::<f64>();
        self.touched.iter().for_each(|row| change(&mut self.inverse[row * count..][..count]));
        change(&mut self.direction);
        self.direction[place] +=
            f64::from(matches!(entering, Entering::Column { set: own, .. } if own == set));
        self.list_moving();
        Some(place)
    }

    /// Puts the column of `direction`, times `sign`, in `place` of the inverse, and moves the prices by its `gain`.
    fn pivot(&mut self, place: usize, sign: f64, gain: f64) {
        let (count, scale) = (self.rows.len(), 1.0 / self.direction[place]);
        let is_sparse = 4 * self.moving.len() < count;
        if let Err(at) = self.touched.binary_search(&place) {
            self.touched.insert(at, place);
        }
        for &row in &self.touched {
            let (vector, price) = (&mut self.inverse[row * count..][..count], &mut self.prices[row]);
            if vector[place].abs() <= NOISE {
                continue;
            }
            let factor = vector[place] * scale;
            if is_sparse {
                self.moving.iter().for_each(|&own| vector[own] -= factor * self.direction[own]);
            } else {
                vector.iter_mut().zip(&self.direction).for_each(|(entry, step)| *entry -= factor * step);
            }
            (vector[place], *price) = (sign * factor, *price + gain * factor);
            self.work += count.min(4 * self.moving.len()) as u64;
        }
        // Reading one place of every row misses the cache once the inverse is large.
        self.work += (self.touched.len() * count.min(2000) / 30) as u64;
        self.pivots_since_rebuild += 1;
    }

    fn compute_prices(&mut self) {
        let profit = |basic: &Basic<T>| match basic {
            Basic::Slack { row, stretch } => self.rows[*row].slope(*stretch),
            Basic::Column(column) => column.profit - self.keys[column.set].profit,
        };
        let profits: Vec<f64> = self.basis.iter().map(profit).collect();
        for (price, vector) in self.prices.iter_mut().zip(self.inverse.chunks_exact(profits.len().max(1))) {
            // Four sums side by side do not wait for each other.
            let mut sums = [0.0; 4];
            for (entries, profits) in vector.chunks(4).zip(profits.chunks(4)) {
                sums.iter_mut().zip(entries.iter().zip(profits)).for_each(|(sum, (a, b))| *sum += a * b);
            }
            *price = sums.iter().sum();
        }
        self.work += self.inverse.len() as u64;
    }

    /// Each row's limit, less what the keys and the resting slacks take of it.
    fn left_by_keys(&self) -> Vec<f64> {
        let left = |(row, resting): (&Row, &Option<usize>)| {
            row.limit - resting.map_or(0.0, |below| row.ends(below)[1])
        };
        let mut left: Vec<f64> = self.rows.iter().zip(&self.resting).map(left).collect();
        self.keys.iter().flat_map(|key| &key.entries).for_each(|&(row, entry)| left[row] -= entry);
        left
    }

    fn reset_inverse(&mut self) {
        let count = self.rows.len();
        (self.inverse, self.touched) = (vec![0.0; count * count], Vec::new());
        self.inverse.iter_mut().step_by(count + 1).for_each(|entry| *entry = 1.0);
    }

    /// Starts again from the keys alone.
    fn restart(&mut self) {
        for basic in std::mem::take(&mut self.basis) {
            if let Basic::Column(column) = basic {
                self.add(column);
            }
        }
        self.resting.fill(None);
        self.key_shares.fill(1.0);
        self.values = self.left_by_keys();
        let slack = |(row, (own, &slack)): (usize, (&Row, &f64))| Basic::Slack {
            row,
            stretch: usize::from(slack >= -own.play) + usize::from(slack > own.play),
        };
        self.basis = self.rows.iter().zip(&self.values).enumerate().map(slack).collect();
        self.reset_inverse();
        self.pivots_since_rebuild = 0;
    }

    /// Computes the inverse and the values afresh, which clears the rounding errors that pivots gather.
    pub(super) fn rebuild(&mut self) {
        self.reset_inverse();
        let mut placed: Vec<Option<Basic<T>>> = self.rows.iter().map(|_| None).collect();
        let mut columns = Vec::new();
        for basic in std::mem::take(&mut self.basis) {
            match basic {
                Basic::Slack { row, .. } => placed[row] = Some(basic),
                Basic::Column(column) => columns.push(column),
            }
        }
        for column in columns {
            Self::aim(&self.inverse, &mut self.direction, Self::less_key(&column, &self.keys));
            self.list_moving();
            let open = self.moving.iter().copied().filter(|&place| placed[place].is_none());
            match open.max_by(|&a, &b| self.direction[a].abs().total_cmp(&self.direction[b].abs())) {
                Some(place) => {
                    self.pivot(place, 1.0, 0.0);
                    placed[place] = Some(Basic::Column(column));
                }
                None => self.add(column),
            }
        }
        self.basis = placed.into_iter().flatten().collect();
        let left = self.left_by_keys();
        Self::aim(&self.inverse, &mut self.values, left.into_iter().enumerate());
        self.key_shares.fill(1.0);
        let mut is_sound = self.basis.len() == self.rows.len();
        for (basic, &value) in self.basis.iter().zip(&self.values) {
            let [low, high] = match basic {
                Basic::Slack { row, stretch } => self.rows[*row].ends(*stretch),
                Basic::Column(column) => {
                    self.key_shares[column.set] -= value;
                    [0.0, 1.0]
                }
            };
            is_sound &= (low - DRIFT..=high + DRIFT).contains(&value);
        }
        self.pivots_since_rebuild = 0;
        if !is_sound || self.key_shares.iter().any(|&share| share < -DRIFT) {
            self.restart();
        }
    }
}
