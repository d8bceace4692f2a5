//! All powers that a cluster may have. Its constraints form a *chain*: each ties a seat only to the sum of the earlier ones.
//!
//! With q_j = p_1 + … + p_j and the total P = q_k, seat j has the cap p_j ≤ U_j, and two *needs* of the form
//!
//! ```text
//! p_j ≥ fixed + of_earlier·q_(j−1) + of_total·P
//! ```
//!
//! one for its minimum rate, and one for a gap. Meeting them exactly, seat by seat, gives the floor. Above that, each q_(j−1)
//! has an interval once q_j is chosen, and any choice within these intervals keeps every constraint. The intervals count from
//! the floor, which keeps them accurate where that is decades larger.

use super::{BEYOND_REACH, PerSeat, ROUNDING, fixed_point};
use smallvec::smallvec;

/// Halving the range of a total so often leaves only rounding.
const BISECTIONS: usize = 60;

/// A least power of one seat. The default asks for nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Need {
    pub(super) fixed: f64,
    pub(super) of_earlier: f64,
    pub(super) of_total: f64,
}

impl Need {
    fn at(self, earlier: f64, total: f64) -> f64 {
        self.fixed + self.of_earlier * earlier + self.of_total * total
    }
}

/// One seat's constraints.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) needs: [Need; 2],
    pub(super) cap: f64,
}

impl Step {
    /// The need that asks for more.
    fn binding(&self, earlier: f64, total: f64) -> Need {
        let [first, second] = self.needs;
        if second.at(earlier, total) > first.at(earlier, total) { second } else { first }
    }

    fn least(&self, earlier: f64, total: f64) -> f64 {
        self.binding(earlier, total).at(earlier, total)
    }
}

/// A power in W, and how fast it rises with the cluster's total. Of equal ones, the one that rises faster is the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub(super) struct Rising {
    pub(super) watts: f64,
    pub(super) slope: f64,
}

impl Rising {
    pub(super) fn constant(watts: f64) -> Self {
        Self { watts, slope: 0.0 }
    }

    /// This, and `factor` times the `other`.
    pub(super) fn plus(self, factor: f64, other: Self) -> Self {
        Self { watts: self.watts + factor * other.watts, slope: self.slope + factor * other.slope }
    }

    fn over(self, divisor: f64) -> Self {
        Self { watts: self.watts / divisor, slope: self.slope / divisor }
    }

    pub(super) fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    pub(super) fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

/// The feasible powers of one cluster.
#[derive(Clone, Debug)]
pub struct Chain {
    steps: PerSeat<Step>,
    /// Each seat's power at the floor, whatever its cap. All are infinite if no power is enough.
    least: PerSeat<f64>,
    total: f64,
}

/// By how much a q_j may exceed its value at the floor.
#[derive(Clone, Copy, Default)]
struct Interval {
    low: Rising,
    high: Rising,
}

/// One seat's constraints at some total, counted from the floor.
struct Slack {
    /// For each need, what the seat has beyond it if no power rises.
    spare: [Rising; 2],
    /// What it may gain within its cap.
    room: Rising,
}

impl Chain {
    pub(super) fn new(steps: PerSeat<Step>) -> Self {
        // The needs at P add up to a convex, piecewise linear function of P. Newton's method finds where that is P, with one
        // step for each piece.
        let mut total = 0.0;
        while total < BEYOND_REACH {
            let (mut fixed, mut slope) = (0.0, 0.0);
            for step in &steps {
                let need = step.binding(fixed + slope * total, total);
                fixed += need.fixed + need.of_earlier * fixed;
                slope += need.of_total + need.of_earlier * slope;
            }
            let next = fixed_point(fixed, 1.0 - slope);
            if next <= total {
                break;
            }
            total = next;
        }
        let mut least: PerSeat<f64> = smallvec![f64::INFINITY; steps.len()];
        if total < BEYOND_REACH {
            let mut earlier = 0.0;
            for (power, step) in least.iter_mut().zip(&steps) {
                *power = step.least(earlier, total);
                earlier += *power;
            }
        }
        Self { steps, least, total }
    }

    /// p_min in W; infinite if no power within the caps is enough.
    pub fn floor(&self) -> f64 {
        let fits =
            self.least.iter().zip(&self.steps).all(|(&power, step)| power <= step.cap * (1.0 + ROUNDING));
        if fits { self.total } else { f64::INFINITY }
    }

    /// Each seat's power at the floor, whatever its cap.
    pub(super) fn least_powers(&self) -> &[f64] {
        &self.least
    }

    /// The most watts above the floor, which must be finite.
    pub fn room(&self) -> f64 {
        let most_at = |extra: f64| self.intervals(extra).last().map_or(0.0, |total| total.high.watts);
        let most = most_at(0.0);
        if most.is_infinite()
            || self.steps.iter().flat_map(|step| step.needs).all(|need| need.of_total == 0.0)
        {
            return most;
        }
        // Under a residual the intervals narrow as the total rises.
        let (mut low, mut high) = (0.0, most);
        for _ in 0..BISECTIONS {
            let extra = 0.5 * (low + high);
            if extra <= most_at(extra)
                && self.intervals(extra).iter().all(|own| own.low.watts <= own.high.watts)
            {
                low = extra;
            } else {
                high = extra;
            }
        }
        low
    }

    /// Each seat's power with `extra` watts above the floor, which must be within the [`room`](Self::room). For each seat but the
    /// first, its one of `fractions` says how much the earlier ones get: from the least that they may to the most.
    pub fn powers(&self, extra: f64, fractions: &[f64]) -> PerSeat<f64> {
        let choose =
            |place: usize, low: Rising, high: Rising| low.plus(fractions[place + 1], high.plus(-1.0, low));
        self.split(extra, choose).iter().map(|power| power.watts).collect()
    }

    /// The same where `choose` picks, from the last but one down, what the seats up to a place gain together, between a low and
    /// a high end.
    pub(super) fn split(
        &self,
        extra: f64,
        choose: impl Fn(usize, Rising, Rising) -> Rising,
    ) -> PerSeat<Rising> {
        let (intervals, slacks) = (self.intervals(extra), self.slacks(extra));
        let mut powers: PerSeat<Rising> = self.least.iter().copied().map(Rising::constant).collect();
        let mut gained = Rising { watts: extra, slope: 1.0 };
        for place in (0..powers.len()).rev() {
            let mut earlier = Rising::default();
            if place > 0 {
                let Interval { mut low, mut high } = intervals[place - 1];
                low = low.max(gained.plus(-1.0, slacks[place].room));
                for (need, spare) in self.steps[place].needs.iter().zip(slacks[place].spare) {
                    high = high.min(gained.plus(1.0, spare).over(1.0 + need.of_earlier));
                }
                earlier = choose(place - 1, low.min(high), high).max(Rising::default());
            }
            powers[place] = powers[place].plus(1.0, gained.plus(-1.0, earlier));
            gained = earlier;
        }
        // A small power is a difference of large ones here, so its limits are restored to the last digit.
        let mut earlier = 0.0;
        for (power, step) in powers.iter_mut().zip(&self.steps) {
            power.watts = power.watts.min(step.cap).max(step.least(earlier, self.total + extra));
            earlier += power.watts;
        }
        powers
    }

    fn slacks(&self, extra: f64) -> PerSeat<Slack> {
        let rise = Rising { watts: extra, slope: 1.0 };
        let mut slacks = PerSeat::new();
        let mut earlier = 0.0;
        for (step, &power) in self.steps.iter().zip(&self.least) {
            let spare = |need: Need| {
                Rising::constant(power - need.at(earlier, self.total)).plus(-need.of_total, rise)
            };
            slacks.push(Slack {
                spare: step.needs.map(spare),
                room: Rising::constant((step.cap - power).max(0.0)),
            });
            earlier += power;
        }
        slacks
    }

    /// For each q_j, the interval that the seats up to it allow, and that leaves the next one's needs within its cap.
    fn intervals(&self, extra: f64) -> PerSeat<Interval> {
        let mut intervals: PerSeat<Interval> = PerSeat::new();
        for (step, Slack { spare, room }) in self.steps.iter().zip(self.slacks(extra)) {
            let mut earlier = intervals.last().copied().unwrap_or_default();
            let mut low = earlier.low;
            for (need, spare) in step.needs.iter().zip(spare) {
                low = low.max(earlier.low.plus(need.of_earlier, earlier.low).plus(-1.0, spare));
                if need.of_earlier > 0.0 {
                    earlier.high = earlier.high.min(room.plus(1.0, spare).over(need.of_earlier));
                }
            }
            if let Some(last) = intervals.last_mut() {
                *last = earlier;
            }
            // At ε = 1 a need rises only with the total, and may pass the cap all the same.
            let is_too_needy = spare.iter().any(|spare| -spare.watts > room.watts);
            let high = if is_too_needy { Rising::constant(-1.0) } else { earlier.high.plus(1.0, room) };
            intervals.push(Interval { low, high });
        }
        intervals
    }
}
