//! A subproblem of branch and bound: the seatings that keep one node's branching decisions. (What column generation calls
//! its subproblem is in `pricing`.)
//!
//! A decision fixes whether one user sits on one subchannel, or limits one subchannel's power. It only narrows the pricing,
//! and adds no row to the master.

use crate::{PowerSplit, Split};
use noma_model::{Clusters, Problem};
use noma_power::internal::{Group, PowerRange, PricedCluster};

/// What a node is cut on: whether a seat is taken, or whether a subchannel spends at most some power.
#[derive(Clone, Copy)]
pub(super) enum Question {
    Seat(Split),
    Power(PowerSplit),
}

#[derive(Clone, Copy)]
pub(super) struct Decision {
    pub(super) question: Question,
    pub(super) is_yes: bool,
}

pub(super) struct Subproblem<'a> {
    problem: &'a Problem,
    /// For each subchannel, the users who must be there, and those whose seat there is decided either way.
    seated: Vec<Group>,
    decided: Vec<Group>,
    /// For each user, how many seats it must have.
    seats_held: Vec<usize>,
    /// Whether no further seat may be taken.
    has_fixed_clusters: bool,
    decides_no_seat: bool,
    /// For each subchannel.
    ranges: Vec<PowerRange>,
}

impl<'a> Subproblem<'a> {
    /// No seat of `decisions` may be one that the others have [decided](Self::is_undecided), and none at all if the clusters
    /// are `fixed`.
    pub(super) fn new(problem: &'a Problem, fixed: Option<&Clusters>, decisions: &[Decision]) -> Self {
        let subchannels = problem.gains().subchannels();
        let mut seated = match fixed {
            Some(clusters) => clusters.iter().map(Group::from_slice).collect(),
            None => vec![Group::new(); subchannels],
        };
        let mut decided = seated.clone();
        let mut ranges = vec![PowerRange::ANY; subchannels];
        for &Decision { question, is_yes } in decisions {
            match question {
                Question::Seat(seat) => {
                    decided[seat.subchannel].push(seat.user);
                    if is_yes {
                        seated[seat.subchannel].push(seat.user);
                    }
                }
                Question::Power(cut) => {
                    let range = &mut ranges[cut.subchannel];
                    if is_yes {
                        range.most = range.most.min(cut.power_w);
                    } else {
                        range.least = range.least.max(cut.power_w);
                    }
                }
            }
        }
        let mut seats_held = vec![0; problem.gains().users()];
        for &user in seated.iter().flatten() {
            seats_held[user] += 1;
        }
        let decides_no_seat = fixed.is_none() && decided.iter().all(|users| users.is_empty());
        Self {
            problem,
            decides_no_seat,
            seated,
            decided,
            seats_held,
            has_fixed_clusters: fixed.is_some(),
            ranges,
        }
    }

    pub(super) fn range(&self, subchannel: usize) -> PowerRange {
        self.ranges[subchannel]
    }

    /// For each subchannel, the users who must be there.
    pub(super) fn seated(&self) -> &[Group] {
        &self.seated
    }

    /// Whether `user` may be on `subchannel`, and need not.
    #[inline]
    pub(super) fn is_undecided(&self, subchannel: usize, user: usize) -> bool {
        let limits = self.problem.limits();
        !self.has_fixed_clusters
            && self.seats_held[user] < limits.seats_per_user
            && self.seated[subchannel].len() < limits.largest
            && !self.decided[subchannel].contains(&user)
    }

    /// Whether every seat is [undecided](Self::is_undecided).
    pub(super) fn decides_no_seat(&self) -> bool {
        self.decides_no_seat
    }

    /// If there is none, one seating is left at most.
    pub(super) fn first_undecided_seat(&self) -> Option<Split> {
        for subchannel in 0..self.seated.len() {
            for user in 0..self.seats_held.len() {
                if self.is_undecided(subchannel, user) {
                    return Some(Split::new(user, subchannel));
                }
            }
        }
        None
    }

    /// Whether `column` keeps the decisions.
    pub(super) fn allows(&self, column: &PricedCluster) -> bool {
        let seated = &self.seated[column.subchannel];
        let range = self.ranges[column.subchannel];
        (range.least..=range.most).contains(&column.power)
            && seated.iter().all(|user| column.users.contains(user))
            && column
                .users
                .iter()
                .all(|user| seated.contains(user) || self.is_undecided(column.subchannel, *user))
    }

    /// Whether a user who needs a seat can have none.
    pub(super) fn leaves_out_a_user(&self) -> bool {
        for (user, &held) in self.seats_held.iter().enumerate() {
            if held == 0
                && self.problem.needs_seat(user)
                && !(0..self.seated.len()).any(|subchannel| self.is_undecided(subchannel, user))
            {
                return true;
            }
        }
        false
    }
}
