//! The best powers for fixed clusters where one set of prices leaves a gap: branch and price, with branches on power alone. See
//! "Branches on power" in docs/optimum.md.

use crate::{
    Error, Scope,
    branch_price::{self, Goal},
    proof::{Outcome, Proof},
    scored::ScoredClusters,
    work::WorkCounter,
};
use noma_model::Problem;
use noma_power::{
    Optimum,
    internal::{Exactness, best_known},
};

/// Whether the exact method's `optimum` has a gap that branches can close.
pub(crate) fn has_gap(problem: &Problem, optimum: &Optimum) -> bool {
    optimum.is_feasible
        && optimum.bound - optimum.value
            > Scope::Clusters.tolerance() * problem.size_of(optimum.value, optimum.power())
        && Exactness::of_problem(problem) == Exactness::NotConcave
}

/// Goes on from an `optimum` that [has a gap](has_gap).
pub(crate) fn close_gap(
    problem: &Problem,
    optimum: Optimum,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<Outcome, Error> {
    let first_proof = Proof::of_optimum(problem, &optimum);
    let start = ScoredClusters::by_optimum(problem, optimum);
    let Outcome { incumbent, proof } = branch_price::search(problem, start, Goal::Powers, work_limit, work)?;
    Ok(Outcome { incumbent, proof: proof.or_tighter(first_proof) })
}

/// A search over pairings ends within its wider tolerance. This gives the clusters of its `incumbent` their best powers.
pub(crate) fn polish(
    problem: &Problem,
    incumbent: &mut ScoredClusters,
    work_limit: u64,
    work: &mut WorkCounter,
) -> Result<(), Error> {
    if Exactness::of_problem(problem) == Exactness::NotConcave
        && !work.is_stopped()
        && let Some(optimum) = best_known(problem, &incumbent.clusters)?
        && optimum.is_feasible
    {
        incumbent.offer(if has_gap(problem, &optimum) {
            close_gap(problem, optimum, work_limit, work)?.incumbent
        } else {
            ScoredClusters::by_optimum(problem, optimum)
        });
    }
    Ok(())
}
