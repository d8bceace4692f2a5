//! Local search over pairings, for any cluster size and objective. It proves nothing.
//!
//! At the current allocation's price on power, the objective splits into one worth for each cluster. Linear
//! assignments and swaps propose clusters of a higher total worth, and the exact method judges each proposal.

use crate::Error;
use noma_model::{
    Clusters, Problem, Purpose, Stream,
    form::{Earnings, Form},
};
use noma_pairing::cheapest_assignment;
use noma_power::priced;
use smallvec::SmallVec;

/// The users that one search may price in all, counted once for each cluster priced.
const EFFORT: usize = 20_000_000;
const RESTARTS: usize = 40;
/// What an impossible cluster is worth: below all others, yet finite, so that fewer of them is better.
const IMPOSSIBLE: f64 = -1e120;
/// A move must gain this share, which rounding alone cannot, so that the search never goes in circles.
const PROGRESS: f64 = 1e-13;

type Group = SmallVec<[usize; 4]>;

/// Clusters with their exact result.
#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) clusters: Clusters,
    pub(crate) is_feasible: bool,
    /// The objective, where more is better; minus the required power if infeasible.
    pub(crate) merit: f64,
    pub(crate) price: f64,
}

impl Point {
    pub(crate) fn judge(problem: &Problem, clusters: Clusters) -> Result<Self, Error> {
        if !problem.form().is_least_power()
            && let Some(optimum) = noma_power::exact(problem, &clusters)?
        {
            return Ok(Self {
                clusters,
                is_feasible: true,
                merit: optimum.value,
                price: optimum.price.unwrap_or(0.0),
            });
        }
        let merit: f64 =
            clusters.iter().enumerate().map(|(n, users)| (-problem.floor(n, users)).max(IMPOSSIBLE)).sum();
        Ok(Self { clusters, is_feasible: problem.affords(-merit), merit, price: 0.0 })
    }

    pub(crate) fn beats(&self, other: &Self) -> bool {
        (self.is_feasible, self.merit) > (other.is_feasible, other.merit + PROGRESS * other.merit.abs())
    }
}

/// The local optimum that `start` leads to.
pub(crate) fn descend(problem: &Problem, start: Clusters) -> Result<Point, Error> {
    let mut search = Search::new(problem, start, 0)?;
    search.descend()?;
    Ok(search.point)
}

/// The best of the local optima from `start` and from random changes to the best so far.
pub(crate) fn explore(problem: &Problem, start: Clusters) -> Result<Point, Error> {
    let mut search = Search::new(problem, start, 0)?;
    search.descend()?;
    let mut best = search.point.clone();
    let mut stream = Stream::new(0, 0, Purpose::Pairing);
    for restart in 0..RESTARTS {
        if search.effort > EFFORT {
            break;
        }
        let mut groups = best.clusters.to_lists();
        for _ in 0..2 + restart % 4 {
            let [a, b] = [(); 2].map(|()| stream.below(groups.len()));
            let [i, j] = [a, b].map(|group| stream.below(groups[group].len()));
            (groups[a][i], groups[b][j]) = (groups[b][j], groups[a][i]);
        }
        search = Search::new(problem, Clusters::new(problem.gains(), &groups)?, search.effort)?;
        search.descend()?;
        if search.point.beats(&best) {
            best = search.point.clone();
        }
    }
    Ok(best)
}

struct Search<'a> {
    problem: &'a Problem,
    point: Point,
    groups: Vec<Group>,
    /// Where the way up is to need less power, the problem whose floors count.
    floors_of: Option<Problem>,
    effort: usize,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem, start: Clusters, effort: usize) -> Result<Self, Error> {
        Ok(Self::at(problem, Point::judge(problem, start)?, effort))
    }

    fn at(problem: &'a Problem, point: Point, effort: usize) -> Self {
        let floors_of = match (point.is_feasible, problem.form()) {
            (false, _) | (true, Form::Sum(Earnings::Saving)) => Some(problem.clone()),
            (true, Form::Lowest) => Some(problem.with_rates_at_least(point.merit)),
            (true, Form::Sum(Earnings::Efficiency | Earnings::Rate) | Form::Ratio) => None,
        };
        Self {
            problem,
            groups: point.clusters.iter().map(Group::from_slice).collect(),
            point,
            floors_of,
            effort,
        }
    }

    fn descend(&mut self) -> Result<(), Error> {
        let (subchannels, largest) = (self.groups.len(), self.problem.gains().cluster_sizes().1);
        while self.effort <= EFFORT && subchannels > 1 {
            let mut improved = self.reassign(None)?;
            for rank in (0..largest).rev() {
                improved |= self.effort <= EFFORT && self.reassign(Some(rank))?;
            }
            if !improved && !self.swap()? {
                break;
            }
        }
        Ok(())
    }

    fn worth(&mut self, subchannel: usize, mut users: Group) -> f64 {
        self.effort += users.len();
        self.problem.gains().sort_strongest_first(subchannel, &mut users);
        match &self.floors_of {
            Some(problem) => (-problem.floor(subchannel, &users)).max(IMPOSSIBLE),
            None => priced::worth(self.problem, subchannel, &users, self.point.price).max(IMPOSSIBLE),
        }
    }

    /// Moves to `groups` if they are better.
    fn try_groups(&mut self, groups: &[Group]) -> Result<bool, Error> {
        self.effort += 10 * self.problem.gains().users();
        let point = Point::judge(self.problem, Clusters::new(self.problem.gains(), groups)?)?;
        let is_better = point.beats(&self.point);
        if is_better {
            *self = Self::at(self.problem, point, self.effort);
        }
        Ok(is_better)
    }

    /// Takes the user of one rank, or else the whole cluster, off each subchannel, and reassigns them at once.
    fn reassign(&mut self, rank: Option<usize>) -> Result<bool, Error> {
        let mut groups = self.groups.clone();
        let movers: Vec<Group> = (groups.iter_mut())
            .map(|group| match rank {
                None => std::mem::take(group),
                Some(rank) => group.drain(rank..group.len().min(rank + 1)).collect(),
            })
            .collect();
        let chosen = cheapest_assignment(groups.len(), groups.len(), |subchannel, mover| {
            -self.worth(subchannel, groups[subchannel].iter().chain(&movers[mover]).copied().collect())
        });
        groups.iter_mut().zip(&chosen).for_each(|(group, &mover)| group.extend_from_slice(&movers[mover]));
        Ok(!chosen.is_sorted() && self.try_groups(&groups)?)
    }

    /// One pass over the exchanges of two users. Only one that raises the total worth can be better.
    fn swap(&mut self) -> Result<bool, Error> {
        let (count, largest) = (self.groups.len(), self.problem.gains().cluster_sizes().1);
        let mut improved = false;
        for (a, b) in (0..count).flat_map(|a| (a + 1..count).map(move |b| (a, b))) {
            let before = self.worth(a, self.groups[a].clone()) + self.worth(b, self.groups[b].clone());
            for (i, j) in (0..largest).flat_map(|i| (0..largest).map(move |j| (i, j))) {
                if self.effort > EFFORT {
                    return Ok(improved);
                }
                let (mut first, mut second) = (self.groups[a].clone(), self.groups[b].clone());
                // The empty seat of a smaller cluster takes part too.
                match (i < first.len(), j < second.len()) {
                    (true, true) => std::mem::swap(&mut first[i], &mut second[j]),
                    (true, false) if first.len() == largest => second.push(first.remove(i)),
                    (false, true) if second.len() == largest => first.push(second.remove(j)),
                    _ => continue,
                }
                if self.worth(a, first.clone()) + self.worth(b, second.clone())
                    > before + PROGRESS * before.abs()
                {
                    let mut groups = self.groups.clone();
                    (groups[a], groups[b]) = (first, second);
                    if self.try_groups(&groups)? {
                        improved = true;
                        break;
                    }
                }
            }
        }
        Ok(improved)
    }
}
