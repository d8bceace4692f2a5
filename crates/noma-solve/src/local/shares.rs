//! Local search where rates are split and a residual remains, so that no linear programme finds each seat's share.
//!
//! With the shares given, seats have floors. A move shifts some of a user's share from one subchannel to another, or gives a seat
//! that carries no share to another user. It changes two worths at most. The shifts start whole, and are halved as they stop gaining.

use super::surrogate::Surrogate;
use crate::{
    Error,
    scored::{IMPOSSIBLE, LEAST_GAIN, ScoredClusters},
    work::{SCALAR_WORTH_WORK, WorkCounter, worth_cost},
};
use noma_model::{Problem, internal::PerSeat};
use noma_power::internal::{Group, best_known, shares_of, worth_at_shares};

/// The smallest shift is 2^−24 of a minimum rate.
const HALVINGS: i32 = 24;
/// A smaller shift is made only between seats that the user has.
const LEAST_NEW_SHARE: f64 = 1.0 / 64.0;
const MAX_PASSES: usize = 20;
/// The steps that one search may take.
const STEPS: u64 = 200_000;

/// Which seats a search may use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Seats {
    Any,
    Given,
}

/// One subchannel's users in decoding order, each with its share.
#[derive(Clone)]
struct Load {
    users: Group,
    shares: PerSeat<f64>,
}

impl Load {
    fn share_of(&self, user: usize) -> Option<f64> {
        Some(self.shares[self.users.iter().position(|&seated| seated == user)?])
    }

    fn without(&self, user: usize) -> Self {
        let others = self.users.iter().zip(&self.shares).filter(|&(&seated, _)| seated != user);
        let (users, shares) = others.map(|(&seated, &share)| (seated, share)).unzip();
        Self { users, shares }
    }

    /// With `user` seated, and carrying this `share`.
    fn with(&self, problem: &Problem, subchannel: usize, user: usize, share: f64) -> Self {
        let mut load = self.without(user);
        load.users.push(user);
        problem.sort_for_decoding(subchannel, &mut load.users);
        load.shares.insert(load.users.iter().position(|&seated| seated == user).unwrap_or(0), share);
        load
    }

    /// Each way of making room for one more: as it is, or without a user who carries nothing here.
    fn with_room(&self, problem: &Problem) -> Vec<Self> {
        let idle = self.users.iter().zip(&self.shares).filter(|&(_, &share)| share == 0.0);
        let mut loads: Vec<Self> = idle.map(|(&user, _)| self.without(user)).collect();
        if self.users.len() < problem.limits().largest {
            loads.push(self.clone());
        }
        loads
    }
}

/// A local optimum of `problem`, from the clusters and rates that were `found` for a `relative` of it.
pub(crate) fn shift_rates(
    problem: &Problem,
    relative: &Problem,
    found: &ScoredClusters,
    seats: Seats,
    work: &mut WorkCounter,
) -> Result<ScoredClusters, Error> {
    let clusters = &found.clusters;
    let mut allocation = found.allocation.clone();
    if allocation.is_none() {
        allocation = best_known(relative, clusters)?.map(|optimum| optimum.allocation);
    }
    let rates = match allocation {
        Some(allocation) => clusters.align(allocation.clusters(), &relative.assess(&allocation)?.seat_rates),
        None => vec![0.0; clusters.seats().len()],
    };
    let shares = shares_of(clusters, &rates);
    let mut loads = Vec::new();
    for (users, shares) in clusters.iter().zip(clusters.cut(&shares)) {
        let mut load = Load { users: users.into(), shares: shares.into() };
        for (share, &user) in load.shares.iter_mut().zip(users) {
            *share *= f64::from(problem.needs_seat(user) || problem.form().is_max_min());
        }
        loads.push(load);
    }

    let deadline = work.deadline_after(STEPS);
    let mut best = score(problem, &loads, work)?;
    for _ in 0..MAX_PASSES {
        let before = best.clone();
        for halvings in 0..=HALVINGS {
            if !work.is_before(deadline) {
                return Ok(best);
            }
            let mut pass = Pass {
                surrogate: Surrogate::near(problem, &best),
                loads: loads.clone(),
                seats,
                deadline,
                work,
            };
            if pass.run(libm::ldexp(1.0, -halvings)) {
                let changed = pass.loads;
                if best.offer(score(problem, &changed, work)?) {
                    loads = changed;
                }
            }
        }
        if !best.beats(&before) {
            break;
        }
    }
    Ok(best)
}

fn score(problem: &Problem, loads: &[Load], work: &mut WorkCounter) -> Result<ScoredClusters, Error> {
    let lists: Vec<&Group> = loads.iter().map(|load| &load.users).collect();
    let shares: Vec<f64> = loads.iter().flat_map(|load| load.shares.iter().copied()).collect();
    ScoredClusters::at_shares(problem, problem.clusters(&lists)?, &shares, work)
}

/// One try of every move.
struct Pass<'a, 'w> {
    surrogate: Surrogate,
    loads: Vec<Load>,
    seats: Seats,
    deadline: u64,
    work: &'a mut WorkCounter<'w>,
}

impl Pass<'_, '_> {
    /// With shifts of this `size`. Says whether any move has raised the surrogate.
    fn run(&mut self, size: f64) -> bool {
        let mut has_moved = false;
        for from in 0..self.loads.len() {
            for user in self.loads[from].users.clone() {
                for to in (0..self.loads.len()).filter(|&to| to != from) {
                    has_moved |= self.work.is_before(self.deadline) && self.shift(user, from, to, size);
                }
            }
            if size == 1.0 && self.seats == Seats::Any {
                for user in 0..self.surrogate.problem.gains().users() {
                    has_moved |= self.work.is_before(self.deadline) && self.offer_seat(user, from);
                }
            }
        }
        has_moved
    }

    fn shift(&mut self, user: usize, from: usize, to: usize, size: f64) -> bool {
        let problem = &self.surrogate.problem;
        let Some(own) = self.loads[from].share_of(user).filter(|&share| share > 0.0) else { return false };
        let moved = size.min(own);
        let mut source = self.loads[from].with(problem, from, user, own - moved);
        let mut targets = Vec::new();
        if let Some(share) = self.loads[to].share_of(user) {
            targets.push(self.loads[to].with(problem, to, user, share + moved));
        } else if self.seats == Seats::Any
            && size >= LEAST_NEW_SHARE
            && (moved == own || self.may_have_more_seats(user))
        {
            if !self.may_have_more_seats(user) {
                source = source.without(user);
            }
            targets.extend(
                self.loads[to].with_room(problem).iter().map(|load| load.with(problem, to, user, moved)),
            );
        }
        targets.into_iter().any(|target| self.try_loads([(from, source.clone()), (to, target)]))
    }

    /// Seats `user` without a share.
    fn offer_seat(&mut self, user: usize, subchannel: usize) -> bool {
        let problem = &self.surrogate.problem;
        if self.loads[subchannel].users.contains(&user) || !self.may_have_more_seats(user) {
            return false;
        }
        let loads: Vec<Load> = self.loads[subchannel]
            .with_room(problem)
            .iter()
            .map(|load| load.with(problem, subchannel, user, 0.0))
            .collect();
        loads.into_iter().any(|load| self.try_loads([(subchannel, load)]))
    }

    fn may_have_more_seats(&self, user: usize) -> bool {
        let most = self.surrogate.problem.limits().seats_per_user;
        most == self.loads.len() || self.loads.iter().filter(|load| load.users.contains(&user)).count() < most
    }

    /// Makes these `changes` if they raise the surrogate, and says whether they did.
    fn try_loads<const COUNT: usize>(&mut self, changes: [(usize, Load); COUNT]) -> bool {
        let Surrogate { problem, prices } = &self.surrogate;
        let worth = |subchannel, load: &Load| {
            worth_at_shares(problem, subchannel, &load.users, &load.shares, prices.power).max(IMPOSSIBLE)
        };
        let before: f64 =
            changes.iter().map(|(subchannel, _)| worth(*subchannel, &self.loads[*subchannel])).sum();
        let after: f64 = changes.iter().map(|(subchannel, load)| worth(*subchannel, load)).sum();
        self.work.spend(4 * COUNT * SCALAR_WORTH_WORK * worth_cost(problem));
        let gains = after > before + LEAST_GAIN * before.abs();
        if gains {
            for (subchannel, load) in changes {
                self.loads[subchannel] = load;
            }
        }
        gains
    }
}
