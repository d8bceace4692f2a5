//! The first seating of a search.

use super::{IMPOSSIBLE, most_profitable};
use crate::{Error, effort::Effort};
use noma_model::{Clusters, Problem, Purpose, Stream};
use noma_pairing::{Greedy, PairingRule, Ssa};

/// Good clusters at little cost.
pub(crate) fn start(problem: &Problem, effort: &mut Effort) -> Result<Clusters, Error> {
    let rule: &dyn PairingRule = if problem.limits().is_free { &Greedy } else { &Ssa };
    match (!problem.limits().is_free).then(|| two_assignments(problem, effort)).flatten() {
        Some(lists) => Ok(problem.clusters(&lists)?),
        None => Ok(problem.in_decoding_order(rule.pair(problem, &mut Stream::new(0, 0, Purpose::Pairing))?)),
    }
}

/// The idea of the pairing rule `assignment`, with weights, and in a form that can be stopped. Each subchannel's strong
/// user earns the rate, and the others cost about 1/H.
fn two_assignments(problem: &Problem, effort: &mut Effort) -> Option<Vec<Vec<usize>>> {
    let (gains, users) = (problem.gains(), problem.gains().users());
    let (subchannels, power) = (gains.subchannels(), problem.budget() / gains.subchannels() as f64);
    // A double's bits are its logarithm, to within a twelfth of a doubling.
    let log = |x: f64| (x.to_bits() - 1f64.to_bits()) as f64;
    let rates = gains.rows().flat_map(|row| {
        row.iter().enumerate().map(|(user, gain)| problem.weight(user) * log(1.0 + power * gain))
    });
    let strong = most_profitable(&rates.collect::<Vec<_>>(), users, &[], effort)?.columns;
    let mut is_strong = vec![false; users];
    strong.iter().for_each(|&user| is_strong[user] = true);
    let rest: Vec<usize> = (0..users).filter(|&user| !is_strong[user]).collect();
    // Seat s lies on subchannel s mod N. Stand-ins take the seats that stay empty, which must be last ones.
    let seats = rest.len().next_multiple_of(subchannels);
    let mut profits = Vec::with_capacity(seats * seats);
    for &user in &rest {
        let costs = gains.rows().map(|row| (-1.0 / row[user]).max(IMPOSSIBLE / 1e10));
        profits.extend(costs.cycle().take(seats));
    }
    profits.extend(
        (rest.len() * seats..seats * seats)
            .map(|at| if at % seats >= seats - subchannels { 0.0 } else { IMPOSSIBLE }),
    );
    let mut lists: Vec<Vec<usize>> = strong.into_iter().map(|user| vec![user]).collect();
    for (user, seat) in rest.into_iter().zip(most_profitable(&profits, seats, &[], effort)?.columns) {
        lists[seat % subchannels].push(user);
    }
    Some(lists)
}
