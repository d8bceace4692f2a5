//! What an allocation's reader knows of the gains.

use crate::options::{DrawAxis, Mark};
use noma_model::{Gains, Problem};

/// The gains that an allocation is for: their size, and their labels if they come from
/// [`GainFile::shape`](crate::GainFile::shape).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape<'a> {
    pub(crate) subchannels: usize,
    pub(crate) users: usize,
    pub(crate) subchannel_labels: Option<&'a [String]>,
    pub(crate) user_labels: Option<&'a [String]>,
    pub(crate) has_free_seats: bool,
    /// The bits of how far below 0 W a power may lie, so that a shape stays `Eq`.
    pub(crate) slack: u64,
    pub(crate) habits: Habits,
}

impl Shape<'_> {
    /// Without labels.
    pub fn new(subchannels: usize, users: usize) -> Self {
        Self {
            subchannels,
            users,
            subchannel_labels: None,
            user_labels: None,
            has_free_seats: false,
            slack: 0,
            habits: Habits::default(),
        }
    }

    /// The same, for a problem in which a user may have any number of seats, or for one in which it may not.
    pub fn with_free_seats(self, has_free_seats: bool) -> Self {
        Self { has_free_seats, ..self }
    }

    /// The same, in which a power may lie as far below 0 as `problem` forgives.
    pub fn with_tolerance_of(self, problem: &Problem) -> Self {
        Self { slack: (problem.tolerance() * problem.budget()).to_bits(), ..self }
    }

    pub(super) fn check(self) -> Result<(), noma_model::Error> {
        (if self.has_free_seats { Gains::check_size } else { Gains::check_shape })(
            self.subchannels,
            self.users,
        )
    }
}

/// How the gains were written, which settles what a matrix of powers leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Habits {
    /// How many there are, if that is known.
    pub(crate) draws: Option<usize>,
    /// Whether the users' axis comes before that of the subchannels.
    pub(crate) is_transposed: bool,
    /// Where their format usually has the draws, if they have them at the other end.
    pub(crate) departs_from: Option<DrawAxis>,
    /// These four are what the user has said.
    pub(crate) draw_axis: Option<DrawAxis>,
    pub(crate) decimal: Option<Mark>,
    pub(crate) header: Option<bool>,
    pub(crate) row_labels: Option<bool>,
}

/// The same gains are equal, however they were written.
impl PartialEq for Habits {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Habits {}
