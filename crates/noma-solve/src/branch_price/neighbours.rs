//! The clusters for heuristic pricing: those that differ in one user from a cluster that the master uses.

use super::subproblem::Subproblem;
use crate::local::list_with_each_user;
use noma_model::Problem;
use noma_power::internal::{Group, Table};

/// Replaces `clusters` by the neighbours of the `seeds` on `subchannel` that keep the decisions. Each has K places, in decoding
/// order.
pub(super) fn list(
    problem: &Problem,
    subproblem: &Subproblem,
    subchannel: usize,
    seeds: &[&[usize]],
    clusters: &mut Vec<u16>,
) {
    let limits = problem.limits();
    // A user leaves, joins, or takes another's seat. So these are the users who stay.
    let mut all_partners: Vec<Group> = Vec::new();
    for &seed in seeds {
        for leaving in seed.iter().filter(|user| !subproblem.seated()[subchannel].contains(user)) {
            all_partners.push(seed.iter().copied().filter(|user| user != leaving).collect());
        }
        if seed.len() < limits.largest {
            all_partners.push(seed.into());
        }
    }
    all_partners.sort_unstable();
    all_partners.dedup();

    clusters.clear();
    let mut with_each = Vec::new();
    for partners in &all_partners {
        list_with_each_user(problem.ranking(subchannel), partners, &mut with_each);
        for (user, places) in with_each.chunks_exact(partners.len() + 1).enumerate() {
            let is_allowed = if user == problem.gains().users() {
                partners.len() >= limits.smallest
            } else {
                subproblem.is_undecided(subchannel, user) && !partners.contains(&user)
            };
            if is_allowed {
                let end = clusters.len() + limits.largest;
                clusters.extend_from_slice(places);
                clusters.resize(end, Table::NOBODY);
            }
        }
    }
}
