//! The first seating of a search: good clusters at little cost.

use crate::{Error, assignment, scored::IMPOSSIBLE, work::WorkCounter};
use noma_model::{Clusters, Problem, Purpose, Stream};
use noma_pairing::{Greedy, PairingRule, Ssa};

pub(crate) fn start(problem: &Problem, work: &mut WorkCounter) -> Result<Clusters, Error> {
    if problem.limits().has_free_sizes {
        return greedy(problem);
    }
    match two_assignments(problem, work) {
        Some(lists) => Ok(problem.clusters(&lists)?),
        None => by_rule(&Ssa, problem),
    }
}

/// The clusters of the pairing rule `greedy`.
pub(crate) fn greedy(problem: &Problem) -> Result<Clusters, Error> {
    by_rule(&Greedy, problem)
}

/// `rule` must draw no random numbers.
fn by_rule(rule: &dyn PairingRule, problem: &Problem) -> Result<Clusters, Error> {
    Ok(problem.in_decoding_order(rule.pair(problem, &mut Stream::new(0, 0, Purpose::Pairing))?))
}

/// The idea of the pairing rule `assignment`, with weights. Each subchannel's strong user earns the rate, and the others cost
/// about 1/H. `None` if the search was stopped.
fn two_assignments(problem: &Problem, work: &mut WorkCounter) -> Option<Vec<Vec<usize>>> {
    let gains = problem.gains();
    let subchannels = gains.subchannels();

    let power = problem.budget() / subchannels as f64;
    let mut rates = Vec::with_capacity(gains.as_slice().len());
    for row in gains.rows() {
        rates.extend(
            row.iter().enumerate().map(|(user, gain)| problem.weight(user) * rough_log(1.0 + power * gain)),
        );
    }
    let strong = assignment::most_profitable(&rates, gains.users(), &[], work)?.columns;
    drop(rates);

    let mut is_strong = vec![false; gains.users()];
    for &user in &strong {
        is_strong[user] = true;
    }
    let others: Vec<usize> = (0..gains.users()).filter(|&user| !is_strong[user]).collect();
    // Seat s lies on subchannel s mod N.
    let seats = others.len().next_multiple_of(subchannels);
    let mut profits = Vec::with_capacity(seats * seats);
    for &user in &others {
        let on_each = gains.rows().map(|row| (-1.0 / row[user]).max(IMPOSSIBLE / 1e10));
        profits.extend(on_each.cycle().take(seats));
    }
    assignment::add_dummy_rows(&mut profits, seats - others.len(), seats, subchannels);
    let assigned = assignment::most_profitable(&profits, seats, &[], work)?;

    let mut lists: Vec<Vec<usize>> = strong.into_iter().map(|user| vec![user]).collect();
    for (user, seat) in others.into_iter().zip(assigned.columns) {
        lists[seat % subchannels].push(user);
    }
    Some(lists)
}

/// A multiple of log x, for x ≥ 1. A double's bits are its logarithm, to within a twelfth of a doubling.
fn rough_log(x: f64) -> f64 {
    (x.to_bits() - 1f64.to_bits()) as f64
}
