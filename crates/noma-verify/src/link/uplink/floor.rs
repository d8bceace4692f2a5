//! The least power of an uplink cluster.
//!
//! If all users arrive with T together, and the later ones with z, a user with the least SINR g needs
//!
//! ```text
//! q·(1 + ε·g) = g·(1 + ε·T + (1 − ε)·z)
//! ```
//!
//! So 1 + ε·T + (1 − ε)·z grows by γ/(1 + ε·g) with each user, and T is the same in every order.

use crate::budget::{BEYOND_REACH, POWER_ROUNDING};
use crate::link::Seat;

/// Up to so many users, every set of those who come last is tried.
const MAX_SUBSET_USERS: usize = 12;

struct Needs<'a> {
    seats: &'a [Seat],
    residual: f64,
    /// 1 + ε·T; infinite if no power is enough.
    noise: f64,
}

impl<'a> Needs<'a> {
    fn new(seats: &'a [Seat], residual: f64) -> Self {
        let mut needs = Self { seats, residual, noise: 1.0 };
        // T is 1 + ε·T times the t that it would be without that noise. So the noise is 1/(1 − ε·t), and this is that divisor, user by
        // user. The plain difference would have no digits left at a high rate.
        let (mut divisor, mut later) = (1.0, 0.0);
        for (place, seat) in seats.iter().enumerate().filter(|_| residual > 0.0) {
            let leak = residual * libm::expm1(seat.nats);
            divisor = (divisor - leak * later) / (1.0 + leak);
            later += needs.arrival(place, later);
        }
        needs.noise = if divisor > 0.0 { 1.0 / divisor } else { f64::INFINITY };
        needs
    }

    /// q of the seat at `place`, before a z of `later`.
    fn arrival(&self, place: usize, later: f64) -> f64 {
        let sinr = libm::expm1(self.seats[place].nats);
        if sinr == 0.0 {
            0.0
        } else {
            (self.noise + (1.0 - self.residual) * later) / (1.0 / sinr + self.residual)
        }
    }

    /// z, if the seats at these `places` come last.
    fn total(&self, places: impl Iterator<Item = usize>) -> f64 {
        places.fold(0.0, |later, place| later + self.arrival(place, later))
    }

    /// That q in W; infinite if it is over the cap.
    fn power(&self, place: usize, later: f64) -> f64 {
        let (seat, arrival) = (self.seats[place], self.arrival(place, later));
        let power = if arrival == 0.0 { 0.0 } else { arrival / seat.gain };
        if power <= (seat.cap * (1.0 + POWER_ROUNDING)).min(BEYOND_REACH) { power } else { f64::INFINITY }
    }
}

pub(super) fn in_order(seats: &[Seat], residual: f64) -> f64 {
    let needs = Needs::new(seats, residual);
    let (mut total, mut later) = (0.0, 0.0);
    for place in (0..seats.len()).rev() {
        total += needs.power(place, later);
        later += needs.arrival(place, later);
    }
    total
}

pub(super) fn in_any_order(seats: &[Seat], residual: f64) -> f64 {
    let mut needy: Vec<Seat> = seats.iter().copied().filter(|seat| seat.nats > 0.0).collect();
    needy.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    let by_gain = in_order(&needy, residual);
    if by_gain.is_finite() {
        return by_gain;
    }
    let needs = Needs::new(&needy, residual);
    if needy.len() <= MAX_SUBSET_USERS {
        return over_subsets(&needs);
    }
    if needy.iter().any(|seat| seat.nats != needy[0].nats) {
        // No order needs less than that of the gains without caps.
        return in_order(
            &needy.iter().map(|&seat| Seat { cap: f64::INFINITY, ..seat }).collect::<Vec<_>>(),
            residual,
        );
    }
    // A place then needs the same q whoever has it. From the dearest on, each takes the strongest user whose cap allows it.
    let mut left: Vec<usize> = (0..needy.len()).collect();
    let mut total = 0.0;
    while !left.is_empty() {
        let later = needs.total(1..left.len());
        let Some(next) = left.iter().position(|&place| needs.power(place, later).is_finite()) else {
            return f64::INFINITY;
        };
        total += needs.power(left.remove(next), later);
    }
    total
}

/// Bit i of a set says whether seat i is among those who come last.
fn over_subsets(needs: &Needs) -> f64 {
    let size = needs.seats.len();
    let mut least = vec![f64::INFINITY; 1 << size];
    least[0] = 0.0;
    for set in 0..least.len() {
        let later = needs.total((0..size).filter(|place| set >> place & 1 == 1));
        for place in (0..size).filter(|place| set >> place & 1 == 0) {
            least[set | 1 << place] = least[set | 1 << place].min(least[set] + needs.power(place, later));
        }
    }
    least[least.len() - 1]
}
