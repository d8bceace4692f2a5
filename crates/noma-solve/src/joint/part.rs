//! A part of the seatings: those that have some seats, and do not have some others.

use crate::Split;
use noma_model::Problem;
use noma_power::internal::Group;

pub(super) struct Part<'a> {
    problem: &'a Problem,
    /// For each subchannel, the users who must be there, and those whose seat there is decided either way.
    seated: Vec<Group>,
    decided: Vec<Group>,
    /// For each user, the seats that it must have.
    held: Vec<usize>,
}

impl<'a> Part<'a> {
    /// Each of `decisions` is a seat that [`is_open`](Self::is_open) after those before it, and whether it is taken.
    pub(super) fn new(problem: &'a Problem, decisions: impl Iterator<Item = (Split, bool)>) -> Self {
        let nobody = vec![Group::new(); problem.gains().subchannels()];
        let mut part =
            Self { problem, seated: nobody.clone(), decided: nobody, held: vec![0; problem.gains().users()] };
        for (Split { user, subchannel, .. }, is_seated) in decisions {
            part.decided[subchannel].push(user);
            part.seated[subchannel].extend(is_seated.then_some(user));
            part.held[user] += usize::from(is_seated);
        }
        part
    }

    pub(super) fn seated(&self) -> &[Group] {
        &self.seated
    }

    /// Whether `user` may be on `subchannel`, and need not.
    #[inline]
    pub(super) fn is_open(&self, subchannel: usize, user: usize) -> bool {
        let limits = self.problem.limits();
        self.held[user] < limits.seats
            && self.seated[subchannel].len() < limits.largest
            && !self.decided[subchannel].contains(&user)
    }

    /// The first seat that is open. If there is none, one seating is left at most.
    pub(super) fn open_seat(&self) -> Option<Split> {
        let on = |subchannel| {
            (0..self.held.len())
                .find(|&user| self.is_open(subchannel, user))
                .map(|user| Split::new(user, subchannel))
        };
        (0..self.seated.len()).find_map(on)
    }

    pub(super) fn allows(&self, subchannel: usize, users: &[usize]) -> bool {
        let seated = &self.seated[subchannel];
        seated.iter().all(|user| users.contains(user))
            && users.iter().all(|user| seated.contains(user) || self.is_open(subchannel, *user))
    }

    /// Whether a user who needs a seat can have none.
    pub(super) fn leaves_out(&self) -> bool {
        let has_no_chance =
            |user: usize| self.held[user] == 0 && !(0..self.seated.len()).any(|n| self.is_open(n, user));
        (0..self.held.len()).any(|user| self.problem.needs_seat(user) && has_no_chance(user))
    }
}
