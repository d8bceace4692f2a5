//! One iteration of the simplex method: pick the entering variable, find its direction, make the ratio test, and exchange.

use super::{Basic, Simplex, less_key};
use smallvec::SmallVec;

/// A smaller pivot is rounding, and would blow the inverse up.
const LEAST_PIVOT: f64 = 1e-9;
/// The sets that are searched for an entering column, unless they have none. With many rows a pivot is dear, so more are.
const SETS_SEARCHED: usize = 20;
const MOST_SETS_SEARCHED: usize = 200;

#[derive(Clone, Copy)]
enum Entering {
    /// A slack that moves up or down into `segment`.
    Slack { row: usize, segment: usize, rises: bool },
    /// The idle column number `at` of `set`.
    Column { set: usize, at: usize },
}

impl Entering {
    /// 1 if it rises, and −1 if it falls.
    fn sign(self) -> f64 {
        if matches!(self, Self::Slack { rises: false, .. }) { -1.0 } else { 1.0 }
    }
}

#[derive(Clone, Copy)]
enum Leaving {
    Place(usize),
    KeyOf(usize),
}

/// The variable that reaches its end first, of those offered so far: after `room`/`speed` units of the entering one.
struct RatioTest {
    first: Option<Leaving>,
    room: f64,
    speed: f64,
}

impl RatioTest {
    fn offer(&mut self, leaving: Leaving, room: f64, speed: f64) {
        // Compares the ratios without dividing. The small term prefers the larger pivot among zeros.
        let room = room.max(0.0) + 1e-16;
        if speed > LEAST_PIVOT && room * self.speed < self.room * speed {
            *self = Self { first: Some(leaving), room, speed };
        }
    }
}

impl<T> Simplex<T> {
    /// Says whether it made a step. It does not if nothing gains more than `tolerance`, or nothing limits the gain.
    pub(super) fn iterate(&mut self, tolerance: f64) -> bool {
        let Some((entering, reduced_profit)) = self.choose_entering(tolerance) else { return false };
        self.find_direction(entering);
        let own_range = match entering {
            Entering::Column { .. } => f64::INFINITY,
            Entering::Slack { row, segment, .. } => {
                let [low, high] = self.rows[row].ends(segment);
                high - low
            }
        };
        if let Some((leaving, length)) = self.ratio_test()
            && length < own_range
        {
            self.advance(length);
            self.exchange(leaving, entering, length, reduced_profit);
            return true;
        }
        if let Entering::Slack { row, rises, .. } = entering
            && own_range != f64::INFINITY
        {
            // A bound flip: the slack crosses its middle segment, and the basis stays.
            self.advance(own_range);
            self.resting[row] = Some(usize::from(rises));
            return true;
        }
        false
    }

    /// Dantzig's rule with partial pricing: the highest reduced profit among the slacks and the next few sets.
    fn choose_entering(&mut self, tolerance: f64) -> Option<(Entering, f64)> {
        let mut best = None;
        let mut highest = tolerance;
        for (row, (resting, dual)) in self.resting.iter().zip(&self.duals).enumerate() {
            let Some(below) = *resting else { continue };
            let up = self.rows[row].slope(below + 1) - dual;
            let down = dual - self.rows[row].slope(below);
            if up.max(down) > highest {
                let rises = up > down;
                best = Some(Entering::Slack { row, segment: below + usize::from(rises), rises });
                highest = up.max(down);
            }
        }
        for searched in 0..self.keys.len() {
            if searched >= SETS_SEARCHED.max(self.rows.len() / 2).min(MOST_SETS_SEARCHED) && best.is_some() {
                break;
            }
            let set = self.next_set;
            let convexity_dual = self.convexity_dual(set);
            for (at, column) in self.idle[set].iter().enumerate() {
                let reduced_profit = self.net_profit(column) - convexity_dual;
                if reduced_profit > highest {
                    best = Some(Entering::Column { set, at });
                    highest = reduced_profit;
                }
            }
            self.work += 10 * (1 + self.idle[set].len()) as u64;
            self.next_set = if set + 1 == self.keys.len() { 0 } else { set + 1 };
        }
        Some((best?, highest))
    }

    /// How fast each place and each key falls as `entering` moves.
    fn find_direction(&mut self, entering: Entering) {
        let keys = &mut self.key_direction;
        for set in keys.moving.drain(..) {
            keys.steps[set] = 0.0;
        }
        match entering {
            Entering::Column { set, at } => {
                self.inverse.ftran(less_key(&self.idle[set][at], &self.keys), &mut self.direction.steps);
                keys.steps[set] = 1.0;
                keys.moving.push(set);
            }
            Entering::Slack { row, .. } => {
                self.inverse.ftran([(row, entering.sign())].into_iter(), &mut self.direction.steps);
            }
        }
        self.work += self.direction.list_moving();
        // A key takes up what the other columns of its set give.
        for &place in &self.direction.moving {
            if let Basic::Column(column) = &self.basis[place] {
                keys.steps[column.set] -= self.direction.steps[place];
                keys.moving.push(column.set);
            }
        }
    }

    /// The variable that reaches its end first, and how far the entering one has moved by then.
    fn ratio_test(&self) -> Option<(Leaving, f64)> {
        let mut test = RatioTest { first: None, room: 1.0, speed: 0.0 };
        for &place in &self.direction.moving {
            let [low, high] = match self.basis[place] {
                Basic::Slack { row, segment } => self.rows[row].ends(segment),
                Basic::Column(_) => [0.0, f64::INFINITY],
            };
            let step = self.direction.steps[place];
            let room = if step > 0.0 { self.values[place] - low } else { high - self.values[place] };
            test.offer(Leaving::Place(place), room, step.abs());
        }
        for &set in &self.key_direction.moving {
            test.offer(Leaving::KeyOf(set), self.key_shares[set], self.key_direction.steps[set]);
        }
        Some((test.first?, test.room / test.speed))
    }

    /// Moves all basic variables as the entering one moves by `length`.
    fn advance(&mut self, length: f64) {
        for &place in &self.direction.moving {
            self.values[place] -= length * self.direction.steps[place];
        }
        // A set may be listed twice, and must move once.
        for &set in &self.key_direction.moving {
            self.key_shares[set] -= length * std::mem::take(&mut self.key_direction.steps[set]);
        }
    }

    /// Puts `entering`, which has moved by `length`, in the place of `leaving`.
    fn exchange(&mut self, leaving: Leaving, entering: Entering, length: f64, reduced_profit: f64) {
        let place = match leaving {
            Leaving::Place(place) => place,
            Leaving::KeyOf(set) => {
                let Some(place) = self.change_key(set, entering) else {
                    // The set has no other column in the basis, so the entering one is its own, and replaces the key.
                    if let Entering::Column { at, .. } = entering {
                        std::mem::swap(&mut self.keys[set], &mut self.idle[set][at]);
                        self.key_shares[set] = 1.0;
                    }
                    return;
                };
                place
            }
        };
        let new = match entering {
            Entering::Column { set, at } => {
                self.values[place] = length;
                Basic::Column(self.idle[set].swap_remove(at))
            }
            Entering::Slack { row, segment, rises } => {
                let [low, high] = self.rows[row].ends(segment);
                self.values[place] = if rises { low + length } else { high - length };
                self.resting[row] = None;
                Basic::Slack { row, segment }
            }
        };
        match std::mem::replace(&mut self.basis[place], new) {
            Basic::Column(column) => self.add(column),
            Basic::Slack { row, segment } => {
                let has_fallen = self.direction.steps[place] > 0.0;
                self.resting[row] = Some(segment - usize::from(has_fallen));
            }
        }
        self.work +=
            self.inverse.pivot(place, &self.direction, entering.sign(), reduced_profit, &mut self.duals);
        self.pivots_since_refactorising += 1;
    }

    /// Makes the largest other basic column of `set` its key. Returns the place that the old key then has.
    fn change_key(&mut self, set: usize, entering: Entering) -> Option<usize> {
        let places: SmallVec<[usize; 8]> = (0..self.basis.len())
            .filter(|&place| matches!(&self.basis[place], Basic::Column(column) if column.set == set))
            .collect();
        let place = *places.iter().max_by(|&&a, &&b| self.values[a].total_cmp(&self.values[b]))?;
        if let Basic::Column(column) = &mut self.basis[place] {
            std::mem::swap(column, &mut self.keys[set]);
        }
        std::mem::swap(&mut self.values[place], &mut self.key_shares[set]);
        self.inverse.change_key(place, &places, &mut self.direction);
        let is_of_set = matches!(entering, Entering::Column { set: own, .. } if own == set);
        self.direction.steps[place] += f64::from(is_of_set);
        self.work += self.direction.list_moving();
        Some(place)
    }
}
