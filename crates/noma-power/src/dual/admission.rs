//! One cluster under `max-served`: the least power with which it serves each number of its users. Those whose minimum
//! rate is 0 are served anyway, and do not count here.

use super::MARGIN;
use noma_model::{
    Problem,
    internal::{Link, PerSeat, Seat},
};
use smallvec::{SmallVec, smallvec};

/// Trying every subset of a cluster is quick up to so many users.
pub(crate) const MAX_SUBSET_USERS: usize = 12;

/// Some users of a cluster, who are served while the others are not.
#[derive(Clone)]
pub(crate) struct Admission {
    /// Their floor in W.
    pub(crate) power: f64,
    /// One bit for each place.
    admitted: SmallVec<[u64; 1]>,
}

impl Admission {
    /// `seats`, of which only the admitted carry a rate.
    pub(crate) fn apply(&self, seats: &[Seat]) -> PerSeat<Seat> {
        let mut seats = PerSeat::from_slice(seats);
        for (place, seat) in seats.iter_mut().enumerate() {
            if self.admitted[place / 64] >> (place % 64) & 1 == 0 {
                *seat = Seat { rate: 0.0, sinr: 0.0, ..*seat };
            }
        }
        seats
    }
}

/// For each number of users from 0 up, the cheapest admission of so many.
pub(crate) fn cheapest(problem: &Problem, seats: &[Seat]) -> Vec<Admission> {
    let needy = (0..seats.len()).filter(|&place| seats[place].rate > 0.0);
    let impossible = Admission { power: f64::INFINITY, admitted: smallvec![0; seats.len() / 64 + 1] };
    let mut best = vec![impossible; needy.clone().count() + 1];
    best[0].power = 0.0;
    if !problem.link().properties().has_sequential_floors {
        try_subsets(problem, seats, needy, &mut best);
        return best;
    }
    // Dynamic programming in decoding order: what a user needs rises with the power of those before it, so only their least
    // matters.
    for (earlier, place) in needy.enumerate() {
        for count in (0..=earlier).rev() {
            let power =
                best[count].power + problem.link().added_floor(seats[place], seats.len(), best[count].power);
            if power < best[count + 1].power && power <= problem.subchannel_budget() * (1.0 + MARGIN) {
                best[count + 1] = Admission { power, admitted: best[count].admitted.clone() };
                best[count + 1].admitted[place / 64] |= 1 << (place % 64);
            }
        }
    }
    best
}

/// Where floors do not build up seat by seat, improves `best` by every subset of the `needy` places.
fn try_subsets(
    problem: &Problem,
    seats: &[Seat],
    needy: impl Iterator<Item = usize>,
    best: &mut [Admission],
) {
    let all: u64 = needy.map(|place| 1 << place).sum();
    for subset in (1..=all).filter(|subset| subset & !all == 0) {
        let mut admission = Admission { power: 0.0, admitted: smallvec![subset] };
        admission.power = problem.floor_of(&admission.apply(seats));
        let count = subset.count_ones() as usize;
        if admission.power < best[count].power {
            best[count] = admission;
        }
    }
}
