//! Users by rank: a trial draws candidates, and user i is the one of rank `ranks[i]`, where 0 is the strongest.

use crate::{Error, error::require};

/// Which candidates become the users.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Ranks {
    pub(super) of_users: Vec<usize>,
    /// σ² of the estimate by which the base station ranks them.
    pub(super) estimation_error: f64,
}

impl Ranks {
    pub(super) fn new(of_users: Vec<usize>, candidates: usize, estimation_error: f64) -> Result<Self, Error> {
        let (mut is_taken, last) = (vec![false; candidates], candidates - 1);
        for &rank in &of_users {
            let reason = format_args!("has {rank}, but the ranks go from 0 to {last}; raise `candidates`");
            require(rank <= last, "ranks", reason)?;
            require(!is_taken[rank], "ranks", format_args!("has {rank} twice"))?;
            is_taken[rank] = true;
        }
        Ok(Self { of_users, estimation_error })
    }

    /// Turns `rows` with a value for each candidate into rows with one for each user.
    pub(super) fn select<T: Copy>(&self, ranking: &[(f64, usize)], rows: &mut Vec<T>) {
        let end = rows.len();
        for start in (0..end).step_by(ranking.len()) {
            for &rank in &self.of_users {
                rows.push(rows[start + ranking[rank].1]);
            }
        }
        rows.drain(..end);
    }
}

/// Sorts the `candidates` by their `gains`, summed over the subchannels. Of equal sums, the lower index comes first.
pub(super) fn sort(gains: &[f64], candidates: usize, ranking: &mut Vec<(f64, usize)>) {
    ranking.clear();
    for candidate in 0..candidates {
        ranking.push((gains[candidate..].iter().step_by(candidates).sum(), candidate));
    }
    ranking.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
}
