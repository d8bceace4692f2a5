//! Which decoding orders of an uplink cluster can be the best. See "The best order" in docs/uplink.md.

use super::{Uplink, floor, queue::Queue};
use crate::link::{PerSeat, ROUNDING, Seat};
use std::cmp::Ordering;

/// Up to so many users, all k! orders are tried where no rule tells the best.
pub(super) const MAX_ORDERED: usize = 6;
/// Up to so many users with unequal minimum rates, the order of the least power is found over all their subsets.
pub(crate) const MAX_UNEQUAL_RATES: usize = 12;

type Order = PerSeat<usize>;

/// The places of `seats`, sorted so, and where that ties, the highest gain first.
fn sorted(seats: &[Seat], compare: impl Fn(usize, usize) -> Ordering) -> Order {
    let mut order: Order = (0..seats.len()).collect();
    order.sort_by(|&a, &b| compare(a, b).then(seats[b].gain.total_cmp(&seats[a].gain)));
    order
}

fn by_gain(seats: &[Seat]) -> Order {
    sorted(seats, |_, _| Ordering::Equal)
}

fn all_orders(size: usize) -> Vec<Order> {
    let mut orders = vec![Order::new()];
    for newcomer in 0..size {
        for order in std::mem::take(&mut orders) {
            for place in (0..=newcomer).rev() {
                let mut longer = order.clone();
                longer.insert(place, newcomer);
                orders.push(longer);
            }
        }
    }
    orders
}

fn have_equal(seats: &[Seat], of: impl Fn(&Seat) -> f64) -> bool {
    seats.iter().all(|seat| of(seat) == of(&seats[0]))
}

/// For given `powers`. The first has falling q·γ/g, which gives all users their rates if any order does. Without minimum rates it has
/// rising weights, or falling q.
pub(super) fn for_powers(seats: &[Seat], powers: &[f64], residual: f64, wants_all: bool) -> Vec<Order> {
    let arrival = |place: usize| powers[place] * seats[place].gain;
    let key = |place: usize| match seats[place].sinr {
        0.0 => f64::INFINITY,
        sinr => arrival(place) * (1.0 + 1.0 / sinr),
    };
    let mut orders = vec![sorted(seats, |a, b| {
        let by_weight = seats[a].weight.total_cmp(&seats[b].weight);
        key(b).total_cmp(&key(a)).then(by_weight).then(arrival(b).total_cmp(&arrival(a)))
    })];
    let are_alike = have_equal(seats, |seat| seat.weight) && have_equal(seats, |seat| seat.sinr);
    if seats.len() > MAX_ORDERED {
        orders.extend(fairest(seats, powers, residual));
    } else if wants_all || residual > 0.0 || !are_alike {
        orders.extend(all_orders(seats.len()));
    }
    orders
}

/// The feasible order with the highest lowest rate: each place takes the highest q that has its rate there.
fn fairest(seats: &[Seat], powers: &[f64], residual: f64) -> Option<Order> {
    let arrival = |place: usize| powers[place] * seats[place].gain;
    let (mut order, mut left) = (Order::new(), sorted(seats, |a, b| arrival(b).total_cmp(&arrival(a))));
    let mut remains = 0.0;
    while !left.is_empty() {
        let has_its_rate = |&own: &usize| {
            let later: f64 = left.iter().filter(|&&other| other != own).map(|&other| arrival(other)).sum();
            arrival(own) >= seats[own].sinr * (1.0 + later + remains) * (1.0 - ROUNDING)
        };
        let next = left.remove(left.iter().position(has_its_rate)?);
        remains += residual * arrival(next);
        order.push(next);
    }
    Some(order)
}

impl Uplink {
    fn queue(&self, seats: &[Seat], order: Order) -> Queue {
        Queue::new(seats, order, self.residual)
    }

    /// The order that needs the least power within the caps. If none keeps them, it is that of the gains, which needs the least of all.
    pub(super) fn cheapest(&self, seats: &[Seat]) -> Queue {
        if !self.properties.chooses_order {
            return self.queue(seats, (0..seats.len()).collect());
        }
        let strongest_first = self.queue(seats, by_gain(seats));
        if strongest_first.floor().is_finite() {
            return strongest_first;
        }
        let Some(mut order) = self.strongest_that_fit(seats) else { return strongest_first };
        let needy: PerSeat<Seat> = seats.iter().copied().filter(|seat| seat.sinr > 0.0).collect();
        if !have_equal(&needy, |seat| seat.sinr) && seats.len() <= MAX_UNEQUAL_RATES {
            order = self.over_subsets(seats).unwrap_or(order);
        }
        self.queue(seats, order)
    }

    /// The least q of the seat at `own`, if just the `later` ones come after it.
    fn arrival_before(&self, seats: &[Seat], own: usize, later: impl Fn(usize) -> bool) -> f64 {
        let before = (0..seats.len()).filter(|&other| other != own && !later(other));
        let after = (0..seats.len()).filter(|&other| other != own && later(other));
        let order: PerSeat<Seat> = before.clone().chain([own]).chain(after).map(|at| seats[at]).collect();
        floor::arrivals(&order, self.residual)[before.count()]
    }

    /// Each place in turn takes the strongest user whose cap allows it. That finds a feasible order if there is one, and with equal
    /// minimum rates the cheapest.
    fn strongest_that_fit(&self, seats: &[Seat]) -> Option<Order> {
        let (mut order, mut left) = (Order::new(), by_gain(seats));
        while !left.is_empty() {
            let fits = |&own: &usize| {
                floor::fits(&seats[own], self.arrival_before(seats, own, |other| left.contains(&other)))
            };
            let next = left.iter().position(fits)?;
            order.push(left.remove(next));
        }
        Some(order)
    }

    /// Dynamic programming over the sets of users who come last. What a user needs depends only on that set.
    fn over_subsets(&self, seats: &[Seat]) -> Option<Order> {
        // For each set, as bits: its least power, and who comes first in it.
        let mut best = vec![(f64::INFINITY, 0); 1 << seats.len()];
        best[0].0 = 0.0;
        for set in 1..best.len() {
            for first in (0..seats.len()).filter(|first| set >> first & 1 == 1) {
                let arrival = self.arrival_before(seats, first, |other| set >> other & 1 == 1);
                let power = floor::power(&seats[first], arrival) + best[set ^ 1 << first].0;
                if floor::fits(&seats[first], arrival) && power < best[set].0 {
                    best[set] = (power, first);
                }
            }
        }
        let (mut order, mut set) = (Order::new(), best.len() - 1);
        while set > 0 && best[set].0.is_finite() {
            order.push(best[set].1);
            set ^= 1 << best[set].1;
        }
        (set == 0).then_some(order)
    }

    /// The feasible orders of which one has the highest weighted rate, at any price on power.
    pub(super) fn worth_trying(&self, seats: &[Seat]) -> smallvec::SmallVec<[Queue; 1]> {
        let are_alike = have_equal(seats, |seat| seat.weight)
            && have_equal(seats, |seat| seat.sinr)
            && have_equal(seats, |seat| seat.cap);
        if self.properties.chooses_order && seats.iter().all(|seat| seat.sinr == 0.0) {
            let rising_weights = sorted(seats, |a, b| seats[a].weight.total_cmp(&seats[b].weight));
            return [self.queue(seats, rising_weights)].into();
        }
        if !self.properties.chooses_order || are_alike || seats.len() > MAX_ORDERED {
            return [self.cheapest(seats)].into();
        }
        let all = all_orders(seats.len()).into_iter().map(|order| self.queue(seats, order));
        all.filter(|queue| queue.floor().is_finite()).collect()
    }

    /// By falling `keys`, if there are any and that is feasible; else the cheapest.
    pub(super) fn by_keys(&self, seats: &[Seat], keys: &[f64]) -> Queue {
        if !keys.is_empty() {
            let queue = self.queue(seats, sorted(seats, |a, b| keys[b].total_cmp(&keys[a])));
            if queue.floor().is_finite() {
                return queue;
            }
        }
        self.cheapest(seats)
    }
}
