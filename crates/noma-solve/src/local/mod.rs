//! Local search over seatings in which each user has at most one seat. It proves nothing.
//!
//! At the current allocation's price on power, the objective splits into one worth for each cluster. Linear
//! assignments and swaps propose clusters of a higher total worth, and the exact method judges each proposal.

mod assign;
mod point;
mod start;

pub(crate) use assign::most_profitable;
pub(crate) use point::{IMPOSSIBLE, Point};
pub(crate) use start::start;

use crate::{Error, effort::Effort};
use noma_model::{
    BitsPerSecond, Clusters, Problem, Purpose, Stream,
    internal::{Earnings, Form},
};
use noma_power::{
    internal::{Group, Prices, Table},
    priced,
};
use point::PROGRESS;
use smallvec::SmallVec;

/// The steps that one search may take beyond its assignments of all users.
const STEPS: u64 = 1_000_000;
const RESTARTS: usize = 40;
/// The assignments of all users that one search may make. Three to six are usual.
const MAX_RESEATINGS: usize = 30;
/// After a gain of less than this share, another assignment is not worth its time.
const SETTLED: f64 = 1e-8;
/// If a promise of more than this share comes to nothing, other moves are tried.
const MISLED: f64 = 1e-5;
/// Up to so many users, the linear programme mends a poor start faster than further moves do.
const FEW_USERS: usize = 100;
/// The work of one cluster's worth for each of its users: in vectors, and alone.
pub(crate) const WORTH_WORK: [usize; 2] = [30, 250];

/// What assignments of all users to all seats make of `start`.
pub(crate) fn reseat(problem: &Problem, start: Point, effort: &mut Effort) -> Result<Point, Error> {
    let mut search = Search::new(problem, start, effort);
    search.reseat_all()?;
    Ok(search.point)
}

/// The local optimum of all moves that `start` leads to.
pub(crate) fn descend(problem: &Problem, start: Point, effort: &mut Effort) -> Result<Point, Error> {
    let mut search = Search::new(problem, start, effort);
    search.descend()?;
    Ok(search.point)
}

/// The best of the local optima from `start` and from random changes to the best so far.
pub(crate) fn explore(problem: &Problem, start: Point, effort: &mut Effort) -> Result<Point, Error> {
    let until = effort.after(STEPS);
    let mut best = descend(problem, start, effort)?;
    let mut stream = Stream::new(0, 0, Purpose::Pairing);
    for restart in 0..RESTARTS {
        let mut groups = best.clusters.to_lists();
        let in_use: Vec<usize> = (0..groups.len()).filter(|&n| !groups[n].is_empty()).collect();
        if !effort.is_before(until) || in_use.len() < 2 || problem.limits().seats > 1 {
            break;
        }
        for _ in 0..2 + restart % 4 {
            let [a, b] = [(); 2].map(|()| in_use[stream.below(in_use.len())]);
            let [i, j] = [a, b].map(|group| stream.below(groups[group].len()));
            (groups[a][i], groups[b][j]) = (groups[b][j], groups[a][i]);
        }
        let changed = Point::judge(problem, problem.clusters(&groups)?, effort)?;
        let found = descend(problem, changed, effort)?;
        if found.beats(&best) {
            best = found;
        }
    }
    Ok(best)
}

struct Search<'a, 'w> {
    problem: &'a Problem,
    point: Point,
    effort: &'a mut Effort<'w>,
    until: u64,
    /// What the last assignment of all users promised to gain, as a share of all worths.
    promised: f64,
    /// Whether a user may take a seat only so that the strongest stays in the first. The promise is then nearly true, but
    /// the dual values are a worse guess.
    keeps_strongest: bool,
}

/// The problem whose worths show the way up from `point`, and the price of power in it.
fn guide(problem: &Problem, point: &Point) -> (Problem, Prices) {
    let (guide, power) = match (point.is_feasible, problem.form()) {
        (false, _) | (true, Form::Sum(Earnings::Saving)) => (problem.for_least_power(), 0.0),
        (true, Form::Served) => (for_the_served(problem, &point.clusters), 0.0),
        (true, Form::Lowest) => (problem.with_rates_at_least(point.merit).for_least_power(), 0.0),
        (true, Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio) => {
            (problem.clone(), point.prices.power)
        }
    };
    (guide, Prices { power, ..Prices::default() })
}

/// The problem of needing the least power for those whom `clusters` serve under `max-served`.
pub(crate) fn for_the_served(problem: &Problem, clusters: &Clusters) -> Problem {
    let mut settings = problem.settings().clone();
    if let Ok(Some(best)) = noma_power::internal::best_known(problem, clusters)
        && let Ok(rates) = problem.assess(&best.allocation).map(|assessment| assessment.rates)
    {
        let kept = |(user, &rate): (usize, &f64)| {
            if rate > problem.min_rate(user) * (1.0 - 1e-6) { problem.min_rate(user) } else { 0.0 }
        };
        settings.min_rate =
            rates.iter().enumerate().filter_map(|own| BitsPerSecond::new(kept(own)).ok()).collect();
    }
    problem.with_settings(settings).for_least_power()
}

impl<'a, 'w> Search<'a, 'w> {
    fn new(problem: &'a Problem, point: Point, effort: &'a mut Effort<'w>) -> Self {
        Self { problem, point, until: effort.after(STEPS), effort, promised: 0.0, keeps_strongest: false }
    }

    fn groups(&self) -> Vec<Group> {
        self.point.clusters.iter().map(Group::from_slice).collect()
    }

    fn reseat_all(&mut self) -> Result<(), Error> {
        let is_large = self.problem.gains().users() > FEW_USERS && !self.problem.limits().is_free;
        for _ in (0..MAX_RESEATINGS).filter(|_| self.problem.limits().seats == 1) {
            let before = self.point.merit;
            let mut improved = self.reseat()?;
            // Moves that each help can harm together. Those of one rank cannot, as they change one seat of each cluster.
            let tries_ranks = is_large && !improved && self.promised > MISLED;
            if tries_ranks && !std::mem::replace(&mut self.keeps_strongest, true) {
                continue;
            }
            for rank in (0..self.problem.limits().largest).rev().filter(|_| tries_ranks) {
                improved |= !self.effort.is_stopped() && self.reassign(Some(rank))?;
            }
            if !improved || (!tries_ranks && (self.point.merit - before).abs() < SETTLED * before.abs()) {
                break;
            }
        }
        if std::mem::take(&mut self.keeps_strongest) {
            self.reseat()?;
        }
        Ok(())
    }

    fn descend(&mut self) -> Result<(), Error> {
        let gains = self.problem.gains();
        self.reseat_all()?;
        while self.effort.is_before(self.until) && gains.subchannels() > 1 && self.problem.limits().seats == 1
        {
            let mut improved = false;
            // With more subchannels than users, most of an assignment of subchannels would be empty.
            if gains.subchannels() <= gains.users() {
                let largest = self.point.clusters.iter().map(<[usize]>::len).max().unwrap_or(0);
                for rank in [None].into_iter().chain((0..largest).rev().map(Some)) {
                    improved |= self.effort.is_before(self.until) && self.reassign(rank)?;
                }
            }
            if !improved && !self.swap()? {
                break;
            }
        }
        Ok(())
    }

    fn worth(&mut self, (guide, prices): &(Problem, Prices), subchannel: usize, mut users: Group) -> f64 {
        self.effort.spend(WORTH_WORK[1] * users.len().max(1));
        guide.sort_for_decoding(subchannel, &mut users);
        priced::worth(guide, subchannel, &users, prices.power).max(IMPOSSIBLE)
    }

    /// Moves to `groups` if they keep the limits and are better.
    fn try_groups(&mut self, groups: &[Group]) -> Result<bool, Error> {
        let Ok(clusters) = self.problem.clusters(groups) else { return Ok(false) };
        if clusters == self.point.clusters {
            return Ok(false);
        }
        let mut point = Point::judge(self.problem, clusters, self.effort)?;
        let is_better = point.beats(&self.point);
        if is_better {
            if point.is_feasible == self.point.is_feasible {
                point.prices.users = std::mem::take(&mut self.point.prices.users);
            }
            self.point = point;
        }
        Ok(is_better)
    }

    /// Assigns all users to all seats at once, as if the others of each seat's cluster stayed. A subchannel with room
    /// offers one more seat. The assignment's dual values are a good guess of the users' prices.
    fn reseat(&mut self) -> Result<bool, Error> {
        let (guide, prices) = guide(self.problem, &self.point);
        let (limits, users, table) = (guide.limits(), guide.gains().users(), Table::new(&guide));
        let places = |(n, group): (usize, &[usize])| {
            (0..limits.largest.min(group.len() + 1)).map(move |rank| (n, rank))
        };
        let seats: Vec<(usize, usize)> = self.point.clusters.iter().enumerate().flat_map(places).collect();
        // Where sizes are free, there is a bench for those who need no seat. Where they are not, stand-ins take the
        // last seats that stay empty.
        let bench = (0..users).filter(|&user| !guide.needs_seat(user)).count();
        let columns = seats.len() + bench;
        let rows = if limits.is_free { users } else { columns };
        if rows > columns {
            return Ok(false);
        }
        let mut profits = vec![IMPOSSIBLE; rows * columns];
        for user in (0..users).filter(|&user| !guide.needs_seat(user)) {
            profits[user * columns..][seats.len()..columns].fill(0.0);
        }
        let (groups, mut clusters, mut worths) = (self.groups(), Vec::new(), Vec::new());
        for (column, &(subchannel, rank)) in seats.iter().enumerate() {
            let others: Group = (groups[subchannel].iter().enumerate())
                .filter(|own| own.0 != rank)
                .map(|own| *own.1)
                .collect();
            list_with_each_user(guide.ranking(subchannel), &others, &mut clusters);
            table.price(&prices, subchannel, &clusters, others.len() + 1, &mut worths);
            let work = WORTH_WORK[usize::from(!table.is_fast(&prices))] * clusters.len();
            if !self.effort.spend(work) || guide.is_interrupted() {
                return Ok(false);
            }
            let empty = if limits.is_free && worths[users] > IMPOSSIBLE { worths[users] } else { 0.0 };
            let is_strongest = |user: usize| usize::from(clusters[user * (others.len() + 1)]) == user;
            let fits = |user: usize| {
                !others.contains(&user) && (!self.keeps_strongest || (rank == 0) == is_strongest(user))
            };
            let can_stay_empty = rank + 1 == limits.largest;
            for row in (0..rows).filter(|row| if *row < users { fits(*row) } else { can_stay_empty }) {
                profits[row * columns + column] = (worths[row.min(users)] - empty).max(IMPOSSIBLE);
            }
        }
        let Some(mut found) = most_profitable(&profits, columns, &self.point.prices.users, self.effort)
        else {
            return Ok(false);
        };
        found.row_prices.truncate(users);
        let is_sound = found.row_prices.iter().all(|price| price.abs() < -IMPOSSIBLE * 1e-30);
        self.point.prices.users = if is_sound { found.row_prices } else { Vec::new() };
        let mut moved = vec![Group::new(); groups.len()];
        for (user, &column) in found.columns[..users].iter().enumerate() {
            seats.get(column).into_iter().for_each(|&(subchannel, _)| moved[subchannel].push(user));
        }
        let held = seats
            .iter()
            .enumerate()
            .filter_map(|(column, &(n, rank))| Some(profits[groups[n].get(rank)? * columns + column]));
        let (before, size) = held.fold((0.0, 0.0), |(sum, size), profit| (sum + profit, size + profit.abs()));
        let after: f64 = found.columns[..users]
            .iter()
            .enumerate()
            .map(|(user, column)| profits[user * columns + column])
            .sum();
        self.promised = (after - before) / size * limits.largest as f64;
        let kept = self.gainful(&(guide.clone(), prices), groups, moved);
        self.try_groups(&kept)
    }

    /// `old`, with those parts of `new` that raise the total worth. A part is a set of subchannels that trade users.
    fn gainful(&mut self, guide: &(Problem, Prices), mut old: Vec<Group>, new: Vec<Group>) -> Vec<Group> {
        let mut homes = vec![SmallVec::<[usize; 2]>::new(); self.problem.gains().users()];
        for (subchannel, users) in old.iter().enumerate().chain(new.iter().enumerate()) {
            users.iter().for_each(|&user| homes[user].push(subchannel));
        }
        let is_same =
            |n: usize| old[n].len() == new[n].len() && old[n].iter().all(|user| new[n].contains(user));
        let mut is_seen: Vec<bool> = (0..old.len()).map(is_same).collect();
        for first in 0..old.len() {
            if std::mem::replace(&mut is_seen[first], true) {
                continue;
            }
            let (mut part, mut next) = (vec![first], 0);
            while let Some(&n) = part.get(next) {
                let linked = old[n].iter().chain(&new[n]).flat_map(|&user| &homes[user]);
                part.extend(linked.filter(|&&other| !std::mem::replace(&mut is_seen[other], true)));
                next += 1;
            }
            let [before, after] = [&old, &new]
                .map(|groups| part.iter().map(|&n| self.worth(guide, n, groups[n].clone())).sum::<f64>());
            // A user who had no seat may need one, which no worth shows.
            if after > before || !self.point.is_feasible && self.problem.limits().is_free {
                part.iter().for_each(|&n| old[n].clone_from(&new[n]));
            }
        }
        old
    }

    /// Takes the user of one rank, or else the whole cluster, off each subchannel, and reassigns them at once.
    fn reassign(&mut self, rank: Option<usize>) -> Result<bool, Error> {
        let (guide, mut groups) = (guide(self.problem, &self.point), self.groups());
        let movers: Vec<Group> = (groups.iter_mut())
            .map(|group| match rank {
                None => std::mem::take(group),
                Some(rank) => group.drain(group.len().min(rank)..group.len().min(rank + 1)).collect(),
            })
            .collect();
        let mut profits = Vec::with_capacity(groups.len() * groups.len());
        for (subchannel, group) in groups.iter().enumerate() {
            if self.effort.is_stopped() {
                return Ok(false);
            }
            profits.extend(
                movers.iter().map(|mover| {
                    self.worth(&guide, subchannel, group.iter().chain(mover).copied().collect())
                }),
            );
        }
        let Some(found) = most_profitable(&profits, groups.len(), &[], self.effort) else { return Ok(false) };
        groups
            .iter_mut()
            .zip(&found.columns)
            .for_each(|(group, &mover)| group.extend_from_slice(&movers[mover]));
        self.try_groups(&groups)
    }

    /// One pass over the exchanges of two users. Only one that raises the total worth can be better.
    fn swap(&mut self) -> Result<bool, Error> {
        let (mut own_guide, mut groups, mut improved) =
            (guide(self.problem, &self.point), self.groups(), false);
        let (count, limits) = (groups.len(), self.problem.limits());
        for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
            let sizes = (groups[a].len(), groups[b].len());
            if sizes == (0, 0) {
                continue;
            }
            let before =
                self.worth(&own_guide, a, groups[a].clone()) + self.worth(&own_guide, b, groups[b].clone());
            for (i, j) in (0..=sizes.0).flat_map(|i| (0..=sizes.1).map(move |j| (i, j))) {
                if !self.effort.is_before(self.until) {
                    return Ok(improved);
                }
                let (mut first, mut second) = (groups[a].clone(), groups[b].clone());
                // An empty seat takes part too.
                let can_move = |from: usize, to: usize| from > limits.smallest && to < limits.largest;
                match (i < sizes.0, j < sizes.1) {
                    (true, true) => std::mem::swap(&mut first[i], &mut second[j]),
                    (true, false) if can_move(sizes.0, sizes.1) => second.push(first.remove(i)),
                    (false, true) if can_move(sizes.1, sizes.0) => first.push(second.remove(j)),
                    _ => continue,
                }
                let after =
                    self.worth(&own_guide, a, first.clone()) + self.worth(&own_guide, b, second.clone());
                if after > before + PROGRESS * before.abs() {
                    let mut changed = groups.clone();
                    (changed[a], changed[b]) = (first, second);
                    if self.try_groups(&changed)? {
                        (own_guide, groups, improved) =
                            (guide(self.problem, &self.point), self.groups(), true);
                        break;
                    }
                }
            }
        }
        Ok(improved)
    }
}

/// Replaces `clusters` by `others` with each user in turn, the highest of `gains` first, and then by `others` alone.
fn list_with_each_user(gains: &[f64], others: &[usize], clusters: &mut Vec<u16>) {
    let width = others.len() + 1;
    clusters.clear();
    clusters.resize((gains.len() + 1) * width, Table::NOBODY);
    for (user, places) in clusters.chunks_exact_mut(width).enumerate() {
        let gain = gains.get(user).copied().unwrap_or(-1.0);
        let mut own = 0;
        for (rank, &other) in others.iter().enumerate() {
            let is_stronger = gains[other] > gain || (gains[other] == gain && other < user);
            places[rank + usize::from(!is_stronger)] = other as u16;
            own += usize::from(is_stronger);
        }
        places[own] = if user < gains.len() { user as u16 } else { Table::NOBODY };
    }
}
