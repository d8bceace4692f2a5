//! `max-served` for fixed clusters. Each cluster has a least power for each number of users that it serves, and a
//! knapsack over the clusters picks the most that the budget covers. Users whose minimum rate is 0 are served anyway, and
//! do not count here.

use super::{Optimum, curve::Curve};
use crate::Error;
use noma_model::{
    Allocation, Clusters, Problem, Seat,
    form::{Earnings, Sharing},
};
use smallvec::{SmallVec, smallvec};

/// Under a residual every subset of a cluster is tried, which is quick up to so many users.
pub(super) const MAX_SUBSET_USERS: usize = 12;

/// For each number of users served, the least power, and who they are.
type Options = Vec<(f64, SmallVec<[u64; 1]>)>;

fn only(seats: &[Seat], chosen: &[u64]) -> SmallVec<[Seat; 4]> {
    let own = |(rank, &seat): (usize, &Seat)| match chosen[rank / 64] >> (rank % 64) & 1 {
        1 => seat,
        _ => Seat { rate: 0.0, sinr: 0.0, ..seat },
    };
    seats.iter().enumerate().map(own).collect()
}

fn options(problem: &Problem, seats: &[Seat]) -> Options {
    let needy = || (0..seats.len()).filter(|&rank| seats[rank].rate > 0.0);
    let mut options: Options = vec![(f64::INFINITY, smallvec![0; seats.len() / 64 + 1]); needy().count() + 1];
    options[0].0 = 0.0;
    if problem.residual() > 0.0 || problem.is_power_ordered() {
        let all: u64 = needy().map(|rank| 1 << rank).sum();
        for chosen in (1..=all).filter(|chosen| chosen & !all == 0) {
            let (floor, best) = (
                problem.floor_of(only(seats, &[chosen]).iter().copied()),
                &mut options[chosen.count_ones() as usize],
            );
            if floor < best.0 {
                *best = (floor, smallvec![chosen]);
            }
        }
        return options;
    }
    // What a user needs rises with the power of those before it, so only their least matters.
    for (before, rank) in needy().enumerate() {
        let Seat { gain, sinr, .. } = seats[rank];
        for count in (0..=before).rev() {
            let power = match problem.sharing() {
                Sharing::Superposed => options[count].0 + sinr * (1.0 / gain + options[count].0),
                Sharing::Sliced => options[count].0 + sinr / (seats.len() as f64 * gain),
            };
            if power < options[count + 1].0 && power <= problem.subchannel_budget() * (1.0 + super::MARGIN) {
                options[count + 1] = (power, options[count].1.clone());
                options[count + 1].1[rank / 64] |= 1 << (rank % 64);
            }
        }
    }
    options
}

/// The power and the number of users that maximise that number less the `price` of the power.
pub(super) fn respond(problem: &Problem, seats: &[Seat], price: f64) -> (f64, f64) {
    let affordable =
        options(problem, seats).into_iter().zip(0..).filter(|(option, _)| problem.affords(option.0));
    let worth = |&(power, count): &(f64, f64)| count - price * power;
    affordable
        .map(|(option, count)| (option.0, f64::from(count)))
        .max_by(|a, b| worth(a).total_cmp(&worth(b)))
        .unwrap_or_default()
}

pub(super) fn optimum(problem: &Problem, clusters: &Clusters) -> Result<Optimum, Error> {
    let seats = problem.all_seats(clusters, &[]);
    let options: Vec<Options> = clusters.cut(&seats).map(|seats| options(problem, seats)).collect();
    // For each number of users, the least power in the clusters so far, and how many of them each cluster serves last.
    let (mut least, mut taken) = (vec![0.0], Vec::new());
    for own in &options {
        let (mut next, mut counts) =
            (vec![f64::INFINITY; least.len() + own.len() - 1], vec![0_u16; least.len() + own.len() - 1]);
        for (count, option) in own.iter().enumerate() {
            for (before, power) in least.iter().enumerate().map(|(before, power)| (before, power + option.0))
            {
                if power < next[before + count] {
                    (next[before + count], counts[before + count]) = (power, count as u16);
                }
            }
        }
        least = next;
        taken.push(counts);
    }
    let mut left = least.iter().rposition(|&power| problem.affords(power)).unwrap_or(0);
    let mut counts: Vec<usize> = Vec::new();
    for own in taken.iter().rev() {
        counts.push(own[left].into());
        left -= usize::from(own[left]);
    }
    let mut powers = Vec::with_capacity(seats.len());
    for ((seats, own), &count) in clusters.cut(&seats).zip(&options).zip(counts.iter().rev()) {
        let seats = only(seats, &own[count].1);
        Curve::new(problem, &seats, Earnings::Saving).split(problem, &seats, 0.0, &mut powers);
    }
    let allocation = Allocation::from_seats(clusters.clone(), powers)?;
    let assessment = problem.assess(&allocation)?;
    let (value, is_feasible) = (assessment.value, assessment.is_feasible());
    Ok(Optimum { allocation, value, is_feasible, bound: value, price: None, rate_prices: Vec::new() })
}
