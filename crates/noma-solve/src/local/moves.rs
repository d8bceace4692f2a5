//! The moves whose gain in the surrogate is exact, because they change each cluster in one place.

use super::{LocalSearch, surrogate::Surrogate};
use crate::{Error, assignment, scored::LEAST_GAIN};
use noma_model::internal::Limits;
use noma_power::internal::Group;

/// Whom `reassign` takes off each subchannel.
#[derive(Clone, Copy)]
pub(super) enum Movers {
    WholeClusters,
    /// The user at this place of the decoding order, if there is one.
    AtPlace(usize),
}

/// How the search for an exchange between two subchannels ends.
enum Swap {
    Made,
    NoneGains,
    OutOfTime,
}

impl LocalSearch<'_, '_> {
    /// Takes the `movers` off each subchannel, and assigns them to the subchannels anew. Says whether that is better.
    pub(super) fn reassign(&mut self, movers: Movers) -> Result<bool, Error> {
        let surrogate = Surrogate::near(self.problem, &self.current);
        let mut groups = self.groups();
        let mut moving = Vec::with_capacity(groups.len());
        for group in &mut groups {
            moving.push(match movers {
                Movers::WholeClusters => std::mem::take(group),
                Movers::AtPlace(place) if place < group.len() => Group::from_slice(&[group.remove(place)]),
                Movers::AtPlace(_) => Group::new(),
            });
        }
        let mut profits = Vec::with_capacity(groups.len() * groups.len());
        for (subchannel, staying) in groups.iter().enumerate() {
            if self.work.is_stopped() {
                return Ok(false);
            }
            for arriving in &moving {
                let users: Group = staying.iter().chain(arriving).copied().collect();
                profits.push(surrogate.worth(subchannel, &users, self.work));
            }
        }
        let Some(assigned) = assignment::most_profitable(&profits, groups.len(), &[], self.work) else {
            return Ok(false);
        };
        for (group, from) in groups.iter_mut().zip(assigned.columns) {
            group.extend_from_slice(&moving[from]);
        }
        self.try_groups(&groups)
    }

    /// One pass over all pairs of subchannels, each of which may exchange two users. Says whether any did.
    pub(super) fn swap(&mut self) -> Result<bool, Error> {
        let mut surrogate = Surrogate::near(self.problem, &self.current);
        let mut groups = self.groups();
        let mut has_improved = false;
        for a in 0..groups.len() {
            for b in a + 1..groups.len() {
                if groups[a].is_empty() && groups[b].is_empty() {
                    continue;
                }
                match self.swap_between(a, b, &groups, &surrogate)? {
                    Swap::Made => {
                        surrogate = Surrogate::near(self.problem, &self.current);
                        groups = self.groups();
                        has_improved = true;
                    }
                    Swap::NoneGains => {}
                    Swap::OutOfTime => return Ok(has_improved),
                }
            }
        }
        Ok(has_improved)
    }

    /// Makes the first exchange between the subchannels `a` and `b` that is better. Only one that raises the surrogate can be.
    fn swap_between(
        &mut self,
        a: usize,
        b: usize,
        groups: &[Group],
        surrogate: &Surrogate,
    ) -> Result<Swap, Error> {
        let before = surrogate.worth(a, &groups[a], self.work) + surrogate.worth(b, &groups[b], self.work);
        for i in 0..=groups[a].len() {
            for j in 0..=groups[b].len() {
                if !self.has_time() {
                    return Ok(Swap::OutOfTime);
                }
                let Some([on_a, on_b]) = exchange(&groups[a], i, &groups[b], j, self.problem.limits()) else {
                    continue;
                };
                let after = surrogate.worth(a, &on_a, self.work) + surrogate.worth(b, &on_b, self.work);
                if after > before + LEAST_GAIN * before.abs() {
                    let mut changed = groups.to_vec();
                    changed[a] = on_a;
                    changed[b] = on_b;
                    if self.try_groups(&changed)? {
                        return Ok(Swap::Made);
                    }
                }
            }
        }
        Ok(Swap::NoneGains)
    }
}

/// The two groups after exchanging their places `i` and `j`, if that keeps the limits. The place after a group's last user is
/// an empty seat.
fn exchange(first: &Group, i: usize, second: &Group, j: usize, limits: Limits) -> Option<[Group; 2]> {
    let can_move = |from: &Group, to: &Group| from.len() > limits.smallest && to.len() < limits.largest;
    let (mut first, mut second) = (first.clone(), second.clone());
    if i < first.len() && j < second.len() {
        std::mem::swap(&mut first[i], &mut second[j]);
    } else if i < first.len() && can_move(&first, &second) {
        second.push(first.remove(i));
    } else if j < second.len() && can_move(&second, &first) {
        first.push(second.remove(j));
    } else {
        return None;
    }
    Some([first, second])
}
