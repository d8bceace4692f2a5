//! A search over seatings that needs no prices: it scores each neighbour, and goes on from the best that has untried
//! ones. So it climbs while it can, and in a small cell it tries every seating.

use crate::{Error, proof::Proof, scored::ScoredClusters, work::WorkCounter};
use noma_model::{Clusters, Problem};
use std::collections::HashSet;

/// So many of the best seatings are kept to go on from.
const MOST_OPEN: usize = 500;

/// The best seating by `score` that it finds from `best` on within so many `steps`, or the first that meets the bound of `proof`.
pub(crate) fn best_first(
    problem: &Problem,
    mut best: ScoredClusters,
    proof: &Proof,
    steps: u64,
    score: fn(&Problem, Clusters, &mut WorkCounter) -> Result<ScoredClusters, Error>,
    work: &mut WorkCounter,
) -> Result<ScoredClusters, Error> {
    let deadline = work.deadline_after(steps);
    let mut seen = HashSet::from([best.clusters.to_lists()]);
    // Each has the numbers of its untried moves, which go on where its parent's stood. The best stands last.
    let mut open = vec![(best.clone(), 0..moves(problem))];
    while work.is_before(deadline) && proof.leaves_gap(problem, &best) {
        let Some((from, untried)) = open.last_mut() else { break };
        let Some(number) = untried.next().map(|number| number % moves(problem)) else {
            open.pop();
            continue;
        };
        let neighbour = neighbour(problem, &from.clusters, number);
        work.spend(100 * problem.gains().users());
        if let Some(clusters) = neighbour
            && seen.insert(clusters.to_lists())
        {
            let scored = score(problem, clusters, work)?;
            best.offer(scored.clone());
            work.progress.value = best.value(problem);
            let place = open.partition_point(|(other, _)| scored.beats(other));
            open.insert(place, (scored, number + 1..number + 1 + moves(problem)));
            if open.len() > 2 * MOST_OPEN {
                open.drain(..MOST_OPEN);
            }
        }
    }
    Ok(best)
}

/// A move takes one subchannel, one of its places, and a user or nobody.
fn moves(problem: &Problem) -> usize {
    problem.gains().subchannels() * problem.limits().largest * (problem.gains().users() + 1)
}

/// What the move of this `number` makes of `clusters`, if that keeps the limits. The user takes the place. If it can have no more
/// seats, it gives its first one to whoever had that place.
fn neighbour(problem: &Problem, clusters: &Clusters, number: usize) -> Option<Clusters> {
    let (subchannels, largest) = (clusters.subchannels(), problem.limits().largest);
    let subchannel = number % subchannels;
    let place = number / subchannels % largest;
    let user = number / (subchannels * largest);
    let mut lists = clusters.to_lists();
    let displaced = (place < lists[subchannel].len()).then(|| lists[subchannel].remove(place));
    if let Some(&seats) = clusters.seat_counts().get(user) {
        if seats as usize == problem.limits().seats_per_user {
            let old = lists.iter_mut().find(|list| list.contains(&user))?;
            old.retain(|&other| other != user);
            old.extend(displaced);
        }
        lists[subchannel].push(user);
    }
    problem.clusters(&lists).ok()
}
