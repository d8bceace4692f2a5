//! Local search over seatings. It finds incumbents, and proves nothing.
//!
//! At the present allocation's price on power, the objective splits into one worth for each cluster (`surrogate`). A move
//! proposes clusters of a higher total worth, and the exact method scores the proposal.
//!
//! | move | what changes | how it is found |
//! |---|---|---|
//! | `reseat` | all users at once | a linear assignment of users to seats |
//! | `reassign` | one place of every cluster, or whole clusters | a linear assignment to subchannels |
//! | `swap` | two users | by trying all pairs |
//!
//! Those are for users with one seat each. `shares` has the moves for rates that are split, and `best_first` those
//! for problems that have no such worths.

mod best_first;
mod by_need;
mod moves;
mod reseat;
mod shares;
mod start;
mod surrogate;

pub(crate) use best_first::best_first;
pub(crate) use reseat::list_with_each_user;
pub(crate) use shares::{Seats, shift_rates};
pub(crate) use start::{greedy, start};
pub(crate) use surrogate::least_power_for_served;

use crate::{Error, scored::ScoredClusters, work::WorkCounter};
use moves::Movers;
use noma_model::{Problem, Purpose, Stream};
use noma_power::internal::Group;
use reseat::Reseating;

/// The steps that one search may take beyond its reseatings.
const STEPS: u64 = 1_000_000;
const RESTARTS: usize = 40;
/// The reseatings that one search may make. Three to six are usual.
const MAX_RESEATINGS: usize = 30;
/// After a gain of less than this share, another reseating is not worth its time.
const SETTLED: f64 = 1e-8;
/// If a promise of more than this share comes to nothing, other moves are tried.
const MISLED: f64 = 1e-5;
/// Up to so many users, column generation mends a poor start faster than further moves do.
const FEW_USERS: usize = 100;

/// What reseating makes of `start`. This is quick, and also guesses the users' prices.
pub(crate) fn reseat(
    problem: &Problem,
    start: ScoredClusters,
    work: &mut WorkCounter,
) -> Result<ScoredClusters, Error> {
    let mut search = LocalSearch::new(problem, start, work);
    let is_small = problem.gains().users() <= FEW_USERS && search.current.is_feasible;
    search.reseat_repeatedly(if is_small { 1 } else { MAX_RESEATINGS })?;
    Ok(search.current)
}

/// The local optimum of all moves that `start` leads to.
pub(crate) fn descend(
    problem: &Problem,
    start: ScoredClusters,
    work: &mut WorkCounter,
) -> Result<ScoredClusters, Error> {
    let mut search = LocalSearch::new(problem, start, work);
    search.descend()?;
    Ok(search.current)
}

/// Iterated local search: the best of the local optima from `start` and from random changes to the best so far.
pub(crate) fn explore(
    problem: &Problem,
    start: ScoredClusters,
    work: &mut WorkCounter,
) -> Result<ScoredClusters, Error> {
    let deadline = work.deadline_after(STEPS);
    let mut best = descend(problem, start, work)?;
    let mut stream = Stream::new(0, 0, Purpose::Pairing);
    for restart in 0..RESTARTS {
        let mut lists = best.clusters.to_lists();
        let in_use: Vec<usize> =
            (0..lists.len()).filter(|&subchannel| !lists[subchannel].is_empty()).collect();
        if !work.is_before(deadline) || in_use.len() < 2 || problem.limits().seats_per_user > 1 {
            break;
        }
        for _ in 0..2 + restart % 4 {
            let a = in_use[stream.below(in_use.len())];
            let b = in_use[stream.below(in_use.len())];
            let i = stream.below(lists[a].len());
            let j = stream.below(lists[b].len());
            (lists[a][i], lists[b][j]) = (lists[b][j], lists[a][i]);
        }
        let shaken = ScoredClusters::new(problem, problem.clusters(&lists)?, work)?;
        best.offer(descend(problem, shaken, work)?);
    }
    Ok(best)
}

struct LocalSearch<'a, 'w> {
    problem: &'a Problem,
    current: ScoredClusters,
    work: &'a mut WorkCounter<'w>,
    deadline: u64,
    /// What the last reseating promised to gain, as a share of all worths.
    promised: f64,
}

impl<'a, 'w> LocalSearch<'a, 'w> {
    fn new(problem: &'a Problem, current: ScoredClusters, work: &'a mut WorkCounter<'w>) -> Self {
        Self { problem, current, deadline: work.deadline_after(STEPS), work, promised: 0.0 }
    }

    fn reseat_repeatedly(&mut self, most: usize) -> Result<(), Error> {
        let limits = self.problem.limits();
        if limits.seats_per_user > 1 {
            return Ok(());
        }
        let is_large = self.problem.gains().users() > FEW_USERS && !limits.has_free_sizes;
        let mut reseating = Reseating::Anywhere;
        for _ in 0..most {
            let before = self.current.merit;
            if self.reseat(reseating)? {
                if (self.current.merit - before).abs() < SETTLED * before.abs() {
                    break;
                }
                continue;
            }
            // Changes that each help can harm together, so more careful moves may keep the promise.
            let was_misled = is_large && self.promised > MISLED;
            if !was_misled {
                break;
            }
            if reseating == Reseating::Anywhere {
                reseating = Reseating::KeepingStrongestFirst;
                continue;
            }
            let mut has_improved = false;
            for place in (0..limits.largest).rev() {
                has_improved |= !self.work.is_stopped() && self.reassign(Movers::AtPlace(place))?;
            }
            if !has_improved {
                break;
            }
        }
        if reseating != Reseating::Anywhere {
            // For the better guess of the prices.
            self.reseat(Reseating::Anywhere)?;
        }
        Ok(())
    }

    /// Variable neighbourhood descent: the dearer `swap` is tried only when no `reassign` gains.
    fn descend(&mut self) -> Result<(), Error> {
        self.reseat_repeatedly(MAX_RESEATINGS)?;
        let gains = self.problem.gains();
        if gains.subchannels() == 1 || self.problem.limits().seats_per_user > 1 {
            return Ok(());
        }
        while self.has_time() {
            let mut has_improved = false;
            // With more subchannels than users, most of an assignment of subchannels would be empty.
            if gains.subchannels() <= gains.users() {
                let largest = self.current.clusters.iter().map(<[usize]>::len).max().unwrap_or(0);
                has_improved = self.reassign(Movers::WholeClusters)?;
                for place in (0..largest).rev() {
                    has_improved |= self.has_time() && self.reassign(Movers::AtPlace(place))?;
                }
            }
            if !has_improved && !self.swap()? {
                break;
            }
        }
        Ok(())
    }

    fn has_time(&self) -> bool {
        self.work.is_before(self.deadline)
    }

    /// Each subchannel's users at present.
    fn groups(&self) -> Vec<Group> {
        self.current.clusters.iter().map(Group::from_slice).collect()
    }

    /// Moves to `groups` if they keep the limits and are better, and says whether it did.
    fn try_groups(&mut self, groups: &[Group]) -> Result<bool, Error> {
        let Ok(clusters) = self.problem.clusters(groups) else { return Ok(false) };
        if clusters == self.current.clusters {
            return Ok(false);
        }
        let mut proposal = ScoredClusters::new(self.problem, clusters, self.work)?;
        // The users' prices are those of a surrogate, which changes when the clusters become feasible.
        if proposal.is_feasible == self.current.is_feasible {
            proposal.prices.users = self.current.prices.users.clone();
        }
        Ok(self.current.offer(proposal))
    }
}
