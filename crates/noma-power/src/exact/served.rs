//! `max-served` for fixed clusters, as a multiple-choice knapsack. Each cluster has a least power for each number of users
//! that it serves. Dynamic programming over the clusters then finds the most users that the budget covers.

use super::Optimum;
use crate::{
    Error,
    dual::{
        admission::{self, Admission},
        response::EarningsCurve,
    },
};
use noma_model::{
    Clusters, Problem,
    internal::{Earnings, Link},
};

pub(super) fn optimum(problem: &Problem, clusters: &Clusters) -> Result<Optimum, Error> {
    let seats = problem.all_seats(clusters, &[]);
    let admissions: Vec<_> = clusters.cut(&seats).map(|seats| admission::cheapest(problem, seats)).collect();
    let counts = knapsack(problem, &admissions);
    let mut powers = Vec::with_capacity(seats.len());
    for (subchannel, seats) in clusters.cut(&seats).enumerate() {
        let seats = admissions[subchannel][counts[subchannel]].apply(seats);
        let curve = EarningsCurve::new(problem, &seats, Earnings::Saving);
        problem.link().powers(&seats, &curve.rates, 0.0, &mut powers);
    }
    let optimum = Optimum::assessed(problem, clusters, powers)?;
    // Should rounding have cost a user its rate, the bound still counts that user.
    let without_rate = (0..clusters.users()).filter(|&user| problem.min_rate(user) == 0.0).count();
    Ok(Optimum { bound: optimum.value.max((counts.iter().sum::<usize>() + without_rate) as f64), ..optimum })
}

/// How many users each cluster serves, given its `admissions` for each number.
fn knapsack(problem: &Problem, admissions: &[Vec<Admission>]) -> Vec<usize> {
    // least[k] is the least power for k users in the clusters so far, and taken[n][k] how many of them cluster n serves.
    let mut least = vec![0.0];
    let mut taken: Vec<Vec<u16>> = Vec::new();
    for own in admissions {
        let mut next = vec![f64::INFINITY; least.len() + own.len() - 1];
        let mut counts = vec![0; next.len()];
        for (count, admission) in own.iter().enumerate() {
            for (before, power) in least.iter().enumerate() {
                if power + admission.power < next[before + count] {
                    next[before + count] = power + admission.power;
                    counts[before + count] = count as u16;
                }
            }
        }
        least = next;
        taken.push(counts);
    }
    let mut left = least.iter().rposition(|&power| problem.affords(power)).unwrap_or(0);
    let mut counts = vec![0; admissions.len()];
    for subchannel in (0..admissions.len()).rev() {
        counts[subchannel] = usize::from(taken[subchannel][left]);
        left -= counts[subchannel];
    }
    counts
}
