//! A subproblem of branch and bound: the seatings that keep one node's branching decisions. (What column generation calls
//! its subproblem is in `pricing`.)
//!
//! A decision fixes whether one user sits on one subchannel. It only strikes clusters from the pricing, and adds no row to
//! the master.

use crate::Split;
use noma_model::Problem;
use noma_power::internal::{Group, PricedCluster};

/// A seat, fixed as taken or as not taken.
#[derive(Clone, Copy)]
pub(super) struct Decision {
    pub(super) seat: Split,
    pub(super) is_taken: bool,
}

pub(super) struct Subproblem<'a> {
    problem: &'a Problem,
    /// For each subchannel, the users who must be there, and those whose seat there is decided either way.
    seated: Vec<Group>,
    decided: Vec<Group>,
    /// For each user, how many seats it must have.
    seats_held: Vec<usize>,
}

impl<'a> Subproblem<'a> {
    /// Each of `decisions` must be on a seat that the others leave [undecided](Self::is_undecided).
    pub(super) fn new(problem: &'a Problem, decisions: &[Decision]) -> Self {
        let mut seated = vec![Group::new(); problem.gains().subchannels()];
        let mut decided = seated.clone();
        let mut seats_held = vec![0; problem.gains().users()];
        for &Decision { seat, is_taken } in decisions {
            decided[seat.subchannel].push(seat.user);
            if is_taken {
                seated[seat.subchannel].push(seat.user);
                seats_held[seat.user] += 1;
            }
        }
        Self { problem, seated, decided, seats_held }
    }

    /// For each subchannel, the users who must be there.
    pub(super) fn seated(&self) -> &[Group] {
        &self.seated
    }

    /// Whether `user` may be on `subchannel`, and need not.
    #[inline]
    pub(super) fn is_undecided(&self, subchannel: usize, user: usize) -> bool {
        let limits = self.problem.limits();
        self.seats_held[user] < limits.seats_per_user
            && self.seated[subchannel].len() < limits.largest
            && !self.decided[subchannel].contains(&user)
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
        seated.iter().all(|user| column.users.contains(user))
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
