//! Which search a problem gets.

use crate::Error;
use noma_model::{Problem, internal::Form};
use noma_power::internal::{Exactness, relaxation};

pub(super) enum Plan {
    /// The paper's cell on one subchannel: there is nothing to choose.
    OnePairing,
    /// Users may have several seats, but none is spare. It is the problem with one seat each.
    OneSeatEach,
    /// `min-power`: branch and price with the budget lifted.
    LeastPower,
    /// `max-min-rate`: a root search on the least power.
    MaxMin,
    /// `max-served`: branch and price on the count, and then less power for as many.
    MaxServed,
    /// `sum-ee`, `sum-rate` and `global-ee`: branch and price on the problem itself.
    BranchAndPrice,
    /// A residual that the exact method declines. The bound is that without it, and the clusters are only good ones.
    PerfectSic,
    /// A constraint that prices cannot handle. The bound is that without it, and the clusters are only good ones.
    Bounded(Box<Problem>),
}

impl Plan {
    pub(super) fn of(problem: &Problem) -> Result<Self, Error> {
        let exactness = Exactness::of_problem(problem);
        if !matches!(exactness, Exactness::Declined(_))
            && let Some(relaxed) = relaxation(problem)
        {
            return Ok(Self::Bounded(relaxed.into()));
        }
        Ok(match exactness {
            Exactness::Declined(reason) => return Err(noma_pairing::Error::Declined(reason).into()),
            _ if has_no_spare_seat(problem) => Self::OneSeatEach,
            Exactness::Relaxed => Self::PerfectSic,
            _ if problem.has_one_pairing() => Self::OnePairing,
            Exactness::Exact | Exactness::NotConcave | Exactness::Bounded => match problem.form() {
                form if form.is_least_power() => Self::LeastPower,
                Form::Sum(_) | Form::Ratio => Self::BranchAndPrice,
                Form::Lowest => Self::MaxMin,
                Form::Served => Self::MaxServed,
            },
        })
    }
}

/// Whether a user may have several seats, but those who need one take all that there are.
pub(super) fn has_no_spare_seat(problem: &Problem) -> bool {
    let limits = problem.limits();
    let needed = (0..problem.gains().users()).filter(|&user| problem.needs_seat(user));
    limits.seats_per_user > 1 && needed.count() >= limits.largest * problem.gains().subchannels()
}
