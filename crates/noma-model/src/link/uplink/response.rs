//! The best arrivals of an uplink cluster in a given order, under perfect cancellation, when each watt has a price.
//!
//! Let z_i = q_i + … + q_k, and c_i = price_i/H_i. With w_0 = 0 the cluster maximises
//!
//! ```text
//! Σ (w_i − w_(i−1))·ln(1 + z_i) − Σ c_i·q_i,    where g_i·(1 + z_(i+1)) ≤ q_i ≤ Q_i
//! ```
//!
//! A user is *tied* to its floor or its cap, or else *free*. A free user's z moves only the tied users just before it, so its best
//! values do not depend on the later users. Where the weights never fall, the problem is concave, and there is one for each place.
//! Otherwise every pattern of ties has its own.

use super::{floor, roots};
use crate::{
    bracket::root,
    link::{PerSeat, Seat},
};
use libm::log1p;
use smallvec::smallvec;

/// The patterns double with each user. In a larger cluster with falling weights, the arrivals are only good ones.
pub(super) const MAX_WEIGHTED: usize = 8;

struct Cluster<'a> {
    seats: &'a [Seat],
    /// c.
    costs: PerSeat<f64>,
    /// The least and the most z of each place.
    ranges: PerSeat<(f64, f64)>,
}

/// The seats must have a floor.
pub(super) fn best_arrivals(seats: &[Seat], prices: &[f64]) -> PerSeat<f64> {
    let cost = |(seat, price): (&Seat, &f64)| if seat.gain > 0.0 { price / seat.gain } else { 0.0 };
    let mut ranges: PerSeat<(f64, f64)> = floor::ceilings(seats).iter().map(|&most| (0.0, most)).collect();
    let (mut least, mut most) = (0.0, 0.0);
    for (seat, range) in seats.iter().zip(&mut ranges).rev() {
        least += seat.sinr * (1.0 + least);
        most = range.1.min(most + floor::most(seat)).max(least);
        *range = (least, most);
    }
    let cluster = Cluster { seats, costs: seats.iter().zip(prices).map(cost).collect(), ranges };
    if seats.is_sorted_by(|a, b| a.weight <= b.weight) || seats.len() > MAX_WEIGHTED {
        cluster.by_slopes()
    } else {
        cluster.by_patterns()
    }
}

/// The tied users before a free one whose z is x. Together they earn at the slope Σ a/(x + b) − `cost`.
#[derive(Clone)]
struct Run {
    /// Its first place, where z = `scale`·x + `shift`.
    first: usize,
    scale: f64,
    shift: f64,
    /// Each a with its b.
    poles: PerSeat<(f64, f64)>,
    cost: f64,
}

/// The arrivals from some place on.
#[derive(Clone, Default)]
struct Choice {
    /// The last user first.
    arrivals: PerSeat<f64>,
    /// z.
    total: f64,
    worth: f64,
}

impl Cluster<'_> {
    /// w_i − w_(i−1).
    fn step(&self, place: usize) -> f64 {
        self.seats[place].weight - if place > 0 { self.seats[place - 1].weight } else { 0.0 }
    }

    /// The q that brings the z at `place` nearest to the `wanted` one, beside a z of `later` after it.
    fn nearest(&self, place: usize, wanted: f64, later: f64) -> f64 {
        let seat = &self.seats[place];
        (wanted - later).min(floor::most(seat)).max(seat.sinr * (1.0 + later))
    }

    /// The concave case. From the first user on, find the z that each would like. From the last back, come as near as may be.
    fn by_slopes(&self) -> PerSeat<f64> {
        let mut wanted = PerSeat::new();
        for &(least, most) in &self.ranges {
            wanted.push(root(least, most, |total| self.slope(&wanted, total)));
        }
        let mut arrivals: PerSeat<f64> = smallvec![0.0; wanted.len()];
        let mut later = 0.0;
        for place in (0..wanted.len()).rev() {
            arrivals[place] = self.nearest(place, wanted[place], later);
            later += arrivals[place];
        }
        arrivals
    }

    /// What the next user gains by a higher z than `total`, if the earlier ones keep nearest to their `wanted` z.
    fn slope(&self, wanted: &[f64], mut total: f64) -> f64 {
        let mut slope = self.step(wanted.len()) / (1.0 + total) - self.costs[wanted.len()];
        // How fast the z of each place follows.
        let mut scale = 1.0;
        for place in (0..wanted.len()).rev() {
            let (seat, arrival) = (&self.seats[place], self.nearest(place, wanted[place], total));
            if arrival > wanted[place] - total {
                slope -= self.costs[place] * seat.sinr * scale;
                scale *= 1.0 + seat.sinr;
            } else if arrival < floor::most(seat) {
                return slope + self.costs[place] * scale;
            }
            total += arrival;
            slope += self.step(place) * scale / (1.0 + total);
        }
        slope
    }

    /// Any weights. From the last user back, keep every choice that may be part of the best.
    fn by_patterns(&self) -> PerSeat<f64> {
        let mut choices = vec![Choice::default()];
        for (place, seat) in self.seats.iter().enumerate().rev() {
            choices.retain(|later| floor::fits(seat, seat.sinr * (1.0 + later.total)));
            let mut next = Vec::with_capacity(4 * choices.len());
            for later in &choices {
                next.push(self.extend(later, place, 0.0));
                next.push(self.extend(later, place, self.ranges[place].1));
            }
            let mut free_totals = Vec::new();
            let alone = Run {
                first: place,
                scale: 1.0,
                shift: 0.0,
                poles: smallvec![(self.step(place), 1.0)],
                cost: self.costs[place],
            };
            self.add_free_totals(alone, self.ranges[place], &mut free_totals);
            for total in free_totals {
                let reaching = choices
                    .iter()
                    .filter(|later| self.nearest(place, total, later.total) == total - later.total);
                next.extend(best(reaching.map(|later| self.extend(later, place, total))));
            }
            choices = next;
        }
        match best(choices.into_iter()) {
            Some(choice) => choice.arrivals.into_iter().rev().collect(),
            None => floor::arrivals(self.seats, 0.0),
        }
    }

    /// The `later` choice, with the user at `place` as near as may be to the `wanted` z.
    fn extend(&self, later: &Choice, place: usize, wanted: f64) -> Choice {
        let arrival = self.nearest(place, wanted, later.total);
        let earned = self.seats[place].weight * log1p(arrival / (1.0 + later.total));
        let mut arrivals = later.arrivals.clone();
        arrivals.push(arrival);
        Choice {
            arrivals,
            total: later.total + arrival,
            worth: later.worth + earned - self.costs[place] * arrival,
        }
    }

    /// Adds each x within `range` at which this `run`, or a longer one, has the slope 0, or has a user at floor and cap at once.
    fn add_free_totals(&self, run: Run, range: (f64, f64), totals: &mut Vec<f64>) {
        let Some(place) = run.first.checked_sub(1) else {
            return totals.extend(roots::of_slope(&run.poles, run.cost, range));
        };
        // The user before it is free, and gives up what the run takes.
        totals.extend(roots::of_slope(&run.poles, run.cost - self.costs[place] * run.scale, range));

        let (sinr, most) = (self.seats[place].sinr, floor::most(&self.seats[place]));
        let corner = ((most - sinr) / sinr - run.shift) / run.scale;
        if range.0 < corner && corner < range.1 {
            totals.push(corner);
        }

        let mut at_cap = Run { first: place, shift: run.shift + most, ..run.clone() };
        at_cap.poles.push((self.step(place), (1.0 + at_cap.shift) / at_cap.scale));
        self.add_free_totals(at_cap, range, totals);

        let mut at_floor = Run {
            first: place,
            scale: run.scale * (1.0 + sinr),
            shift: run.shift + sinr * (1.0 + run.shift),
            cost: run.cost + self.costs[place] * sinr * run.scale,
            poles: run.poles,
        };
        // Its 1 + z is a multiple of the next user's, so the two have one b.
        if let Some((weight, _)) = at_floor.poles.last_mut() {
            *weight += self.step(place);
        }
        self.add_free_totals(at_floor, range, totals);
    }
}

/// Of equal ones the first, which has the least power.
fn best(choices: impl Iterator<Item = Choice>) -> Option<Choice> {
    choices.reduce(|best, choice| if choice.worth > best.worth { choice } else { best })
}
