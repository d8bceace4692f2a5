//! What every power method has in common, and the form of the powers that it returns.

use crate::Error;
use noma_model::{
    Allocation, Clusters, Feature, Problem, Settings, Stream, internal::SINGLE_PRECISION_TOLERANCE,
};
use std::borrow::Cow;

/// A way to share power among fixed clusters. The model, not the allocator, judges what is feasible.
pub trait Allocator: Send + Sync {
    /// Each user's power in W. Where a user may have several subchannels, it is instead the power of every user on
    /// every subchannel, one subchannel after another. Take all randomness from `stream`, so that results repeat.
    fn allocate(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
    ) -> Result<Vec<f64>, Error>;

    /// The powers that [`allocate`](Self::allocate) would give if stopped after each of `iterations`, which
    /// rise. By default the final powers stand for every iteration.
    fn trace(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
        iterations: &[usize],
    ) -> Result<Vec<Vec<f64>>, Error> {
        Ok(vec![self.allocate(problem, clusters, stream)?; iterations.len()])
    }

    /// Refuses, before any work, problems that this method cannot take. By default it takes all.
    fn check(&self, _settings: &Settings, _subchannels: usize, _users: usize) -> Result<(), Error> {
        Ok(())
    }

    /// Whether a scheme may hand it problems with `feature`. By default it gets only the paper's cell.
    ///
    /// List the features that it takes, as in `matches!(feature, Feature::Weights)`: later releases add others.
    fn supports(&self, _feature: Feature) -> bool {
        false
    }

    /// Whether each place of a cluster gets the same power whatever the gains. A run then asks only once.
    #[doc(hidden)]
    fn ignores_gains(&self) -> bool {
        false
    }

    /// Whether the powers that it last returned on this thread were computed as 32-bit floats.
    #[doc(hidden)]
    fn was_single_precision(&self) -> bool {
        false
    }
}

/// What [`Allocator::allocate`] returns for these powers of the seats.
pub(crate) fn listed(problem: &Problem, clusters: &Clusters, seat_powers: &[f64]) -> Vec<f64> {
    if problem.limits().seats_per_user == 1 {
        return clusters.totals(seat_powers);
    }
    let mut matrix = vec![0.0; clusters.subchannels() * clusters.users()];
    for (subchannel, (users, powers)) in clusters.iter().zip(clusters.cut(seat_powers)).enumerate() {
        for (&user, &power) in users.iter().zip(powers) {
            matrix[subchannel * clusters.users() + user] = power;
        }
    }
    matrix
}

/// `problem` with the tolerance for the powers that `allocator` has just returned on this thread.
pub fn judge<'a>(problem: &'a Problem, allocator: &dyn Allocator) -> Cow<'a, Problem> {
    if problem.stated_tolerance().is_none() && allocator.was_single_precision() {
        return Cow::Owned(problem.clone().with_stated_tolerance(Some(SINGLE_PRECISION_TOLERANCE)));
    }
    Cow::Borrowed(problem)
}

/// The allocation for what [`Allocator::allocate`] has returned.
pub fn allocation(problem: &Problem, clusters: Clusters, mut powers: Vec<f64>) -> Result<Allocation, Error> {
    for power in &mut powers {
        *power = problem.zero_if_rounding(*power);
    }
    let is_matrix =
        problem.limits().has_free_sizes && powers.len() == clusters.subchannels() * clusters.users();
    if !is_matrix {
        return Ok(problem.in_best_order(Allocation::new(clusters, powers)?));
    }
    // A solver leaves traces where a user has no seat.
    let trace = problem.tolerance() * problem.budget();
    for (seated, row) in clusters.iter().zip(powers.chunks_exact_mut(clusters.users())) {
        for (user, power) in row.iter_mut().enumerate() {
            if *power > 0.0 && *power <= trace && !seated.contains(&user) {
                *power = 0.0;
            }
        }
    }
    Ok(problem.in_best_order(Allocation::from_matrix(clusters, &powers)?))
}
