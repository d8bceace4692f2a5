//! The arrivals q that maximise Σ w_i·x_i − Σ c_i·q_i in one order, under perfect cancellation: "The worth" in docs/uplink.md.
//!
//! With z_i = q_i + … + q_k, the first sum is Σ (w_i − w_(i−1))·ln(1 + z_i). At an optimum each user is at its floor, at its cap, or
//! free. Moving a free user's z moves those of the *run* of tied users before it, and no other.

use super::zeros::{Term, zeros};
use crate::bisect::last_where;
use crate::budget::POWER_ROUNDING;
use crate::link::Seat;

/// Up to so many users, every pattern of ties is tried where a weight falls.
const MAX_USERS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Tie {
    Floor,
    Cap,
}

struct User {
    weight: f64,
    /// c.
    cost: f64,
    /// g.
    sinr: f64,
    /// Q.
    most: f64,
}

impl User {
    fn least(&self, later: f64) -> f64 {
        self.sinr * (1.0 + later)
    }

    fn tied(&self, tie: Tie, later: f64) -> f64 {
        if tie == Tie::Floor { self.least(later) } else { self.most }
    }
}

/// `seats` must have a floor. `None` if they are too many.
pub(super) fn best(seats: &[Seat], costs: &[f64]) -> Option<Vec<f64>> {
    let user = |(seat, &cost): (&Seat, &f64)| User {
        weight: seat.weight,
        cost,
        sinr: libm::expm1(seat.nats),
        most: seat.cap * seat.gain,
    };
    let users: Vec<User> = seats.iter().zip(costs).map(user).collect();
    if users.windows(2).all(|pair| pair[0].weight <= pair[1].weight) {
        return Some(concave(&users));
    }
    if users.len() > MAX_USERS {
        return None;
    }
    let mut search = Search { users: &users, runs: Vec::new(), arrivals: vec![0.0; users.len()], best: None };
    search.runs = (0..users.len()).map(|place| runs(&users, place)).collect();
    search.decide(users.len(), 0.0, 0.0);
    Some(search.best?.1)
}

/// The slope of the worth in the z of the free user at `place`, which is x, if those before it have these `ties`, the nearest first.
/// It is Σ a/(x + b) − c, and these are its terms and its c.
fn slope(users: &[User], place: usize, ties: &[Tie]) -> (Vec<Term>, f64) {
    let step = |at: usize| users[at].weight - at.checked_sub(1).map_or(0.0, |before| users[before].weight);
    let mut terms = vec![Term { a: step(place), b: 1.0 }];
    let (mut cost, mut scale, mut b) = (users[place].cost, 1.0, 1.0);
    // 1 + z of each user of the run is scale·(x + b).
    for (at, &tie) in (0..place).rev().zip(ties) {
        if tie == Tie::Floor {
            cost += users[at].cost * users[at].sinr * scale;
            scale *= 1.0 + users[at].sinr;
        } else {
            b += users[at].most / scale;
        }
        terms.push(Term { a: step(at), b });
    }
    if let Some(free) = (place - ties.len()).checked_sub(1) {
        cost -= users[free].cost * scale;
    }
    (terms, cost)
}

/// The users up to each place have one best z, which bisection finds. The earlier ones come as near to theirs as they can.
fn concave(users: &[User]) -> Vec<f64> {
    let mut wanted: Vec<f64> = Vec::new();
    let mut ties = Vec::new();
    for place in 0..users.len() {
        let gains_by_more = |x: f64| {
            ties.clear();
            let mut total = x;
            for at in (0..place).rev() {
                let tie = match wanted[at] - total {
                    arrival if arrival < users[at].least(total) => Tie::Floor,
                    arrival if arrival >= users[at].most => Tie::Cap,
                    _ => break,
                };
                ties.push(tie);
                total += users[at].tied(tie, total);
            }
            let (terms, cost) = slope(users, place, &ties);
            leaves_room(&users[..place], x)
                && terms.iter().map(|term| term.a / (x + term.b)).sum::<f64>() > cost
        };
        let best = last_where(users[place..].iter().map(|user| user.most).sum(), gains_by_more);
        wanted.push(best);
    }
    let mut arrivals = vec![0.0; users.len()];
    let mut later = 0.0;
    for (place, user) in users.iter().enumerate().rev() {
        arrivals[place] = (wanted[place] - later).min(user.most).max(user.least(later));
        later += arrivals[place];
    }
    arrivals
}

/// Whether the `earlier` users can keep their floors before a z of `total`.
fn leaves_room(earlier: &[User], mut total: f64) -> bool {
    earlier.iter().rev().all(|user| {
        let least = user.least(total);
        total += least;
        least <= user.most
    })
}

/// A z that a free user may have at an optimum, with the ties of the run before it.
struct Run {
    total: f64,
    ties: Vec<Tie>,
}

/// For the free user at `place`: each z at which a run has the slope 0, and each at which the user before a run has its floor at its cap.
fn runs(users: &[User], place: usize) -> Vec<Run> {
    let highest = users[place..].iter().map(|user| user.most).sum();
    let mut runs = Vec::new();
    for length in 0..=place {
        for pattern in 0..1_usize << length {
            let ties: Vec<Tie> =
                (0..length).map(|bit| if pattern >> bit & 1 == 0 { Tie::Floor } else { Tie::Cap }).collect();
            let (terms, cost) = slope(users, place, &ties);
            let mut totals = zeros(&terms, cost, highest);
            if let Some(before) = users[..place - length].last().filter(|user| user.sinr > 0.0) {
                let has_room = |x: f64| {
                    let run = (0..place).rev().zip(&ties);
                    before.least(run.fold(x, |total, (at, &tie)| total + users[at].tied(tie, total)))
                        <= before.most
                };
                totals.push(last_where(highest, has_room));
            }
            runs.extend(totals.into_iter().map(|total| Run { total, ties: ties.clone() }));
        }
    }
    runs
}

/// Backtracking from the last user to the first.
struct Search<'a> {
    users: &'a [User],
    /// For each place.
    runs: Vec<Vec<Run>>,
    arrivals: Vec<f64>,
    /// The highest worth so far, and its arrivals.
    best: Option<(f64, Vec<f64>)>,
}

impl Search<'_> {
    /// Tries all choices for the `left` first users. The others arrive with `later`, and have this `worth`.
    fn decide(&mut self, left: usize, later: f64, worth: f64) {
        let Some(place) = left.checked_sub(1) else {
            if self.best.as_ref().is_none_or(|(best, _)| worth > *best) {
                self.best = Some((worth, self.arrivals.clone()));
            }
            return;
        };
        let user = &self.users[place];
        for arrival in [user.least(later), user.most] {
            self.take(place, arrival, &[], later, worth);
        }
        for run in 0..self.runs[place].len() {
            let arrival = self.runs[place][run].total - later;
            if user.least(later) < arrival && arrival < user.most {
                self.take(place, arrival, &self.runs[place][run].ties.clone(), later, worth);
            }
        }
    }

    /// Goes on if the user at `place` has this `arrival`, and those before it these `ties`.
    fn take(&mut self, place: usize, arrival: f64, ties: &[Tie], later: f64, worth: f64) {
        let user = &self.users[place];
        if user.least(later) > user.most * (1.0 + 2.0 * POWER_ROUNDING) {
            return;
        }
        self.arrivals[place] = arrival;
        let worth = worth + user.weight * libm::log1p(arrival / (1.0 + later)) - user.cost * arrival;
        let later = later + arrival;
        match ties.split_first() {
            Some((&tie, rest)) => {
                self.take(place - 1, self.users[place - 1].tied(tie, later), rest, later, worth)
            }
            None => self.decide(place, later, worth),
        }
    }
}
