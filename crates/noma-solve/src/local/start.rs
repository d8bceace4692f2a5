//! The first seating of a search: good clusters at little cost.

use super::by_need;
use crate::{
    Error, assignment,
    scored::{IMPOSSIBLE, ScoredClusters},
    work::WorkCounter,
};
use noma_model::{Clusters, Problem, Purpose, Stream};
use noma_pairing::{Greedy, PairingRule, Ssa};

/// From so many gains on, an assignment can take a second.
const MANY_GAINS: usize = 100_000;

/// The clusters from which all searches start. Where they can take long to find or to score, the watcher first gets a quick answer.
pub(crate) fn start(problem: &Problem, work: &mut WorkCounter) -> Result<ScoredClusters, Error> {
    if !problem.may_split_any_rate() && problem.gains().as_slice().len() < MANY_GAINS {
        return ScoredClusters::new(problem, careful_start(problem, work)?, work);
    }
    let mut best = ScoredClusters::at_shares(problem, quick_start(problem)?, &[], work)?;
    work.progress.value = best.value(problem);
    let start = careful_start(problem, work)?;
    best.offer(ScoredClusters::at_shares(problem, start, &[], work)?);
    work.progress.value = best.value(problem);
    if problem.may_split_any_rate() && work.report() {
        // At equal shares the clusters have no prices on rates.
        let scored = ScoredClusters::new(problem, best.clusters.clone(), work)?;
        if !best.beats(&scored) {
            best = scored;
        }
    }
    Ok(best)
}

fn careful_start(problem: &Problem, work: &mut WorkCounter) -> Result<Clusters, Error> {
    let (subchannels, users) = (problem.gains().subchannels(), problem.gains().users());
    let limits = problem.limits();
    let seats_everyone =
        limits.seats_per_user == 1 && (subchannels..=limits.largest * subchannels).contains(&users);
    // Where sizes are free, a user who needs no seat may do better without.
    if limits.has_free_sizes && !(seats_everyone && (0..users).all(|user| problem.needs_seat(user))) {
        return greedy(problem);
    }
    match two_assignments(problem, work) {
        Some(lists) => Ok(problem.clusters(&lists)?),
        None => quick_start(problem),
    }
}

/// Clusters whose cost grows no faster than sorting the gains.
fn quick_start(problem: &Problem) -> Result<Clusters, Error> {
    if problem.may_split_any_rate() {
        by_need::seating(problem, &greedy(problem)?)
    } else if problem.limits().has_free_sizes {
        greedy(problem)
    } else {
        by_rule(&Ssa, problem)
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
