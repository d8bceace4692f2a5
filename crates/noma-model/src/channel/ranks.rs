//! Users by rank: a trial draws candidates, and user i is the one of rank `ranks[i]`, where 0 is the strongest.

use super::{Cell, Fading, model::Slot};
use crate::{Error, error::require};

/// Which candidates become the users.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Ranks {
    pub(super) of_users: Vec<usize>,
    /// σ² of the estimate by which the base station ranks them.
    estimation_error: f64,
}

impl Cell {
    /// The cell whose users have these `ranks` among the users of this one. A rank goes by the gains that the base
    /// station knows, summed over the subchannels. Of equal sums, the lower index comes first.
    #[doc(hidden)]
    pub fn ranked(mut self, ranks: Vec<usize>, estimation_error: f64) -> Result<Self, Error> {
        self.check_estimate(estimation_error, None)?;
        let mut is_taken = vec![false; self.candidates];
        for &rank in &ranks {
            let last = self.candidates - 1;
            let reason = format_args!("has {rank}, but the ranks go from 0 to {last}; raise `candidates`");
            require(rank <= last, "ranks", reason)?;
            require(!is_taken[rank], "ranks", format_args!("has {rank} twice"))?;
            is_taken[rank] = true;
        }
        self.ranks = Some(Ranks { of_users: ranks, estimation_error });
        Ok(self)
    }

    /// Each user's rank, if they are chosen so.
    #[doc(hidden)]
    pub fn ranks(&self) -> Option<&[usize]> {
        self.ranks.as_ref().map(|ranks| &ranks.of_users[..])
    }

    /// Whether the gains that the base station knows have the same order in all trials and on all subchannels.
    #[doc(hidden)]
    pub fn keeps_order(&self) -> bool {
        match self.statistics() {
            (Fading::None, Some(_)) => true,
            (Fading::None, None) => self.ranks.is_some(),
            _ => self.ranks.is_some() && self.faded_subchannels() == 1,
        }
    }

    /// Sorts the candidates, whose true gains `slot` holds, into its `ranking`.
    pub(super) fn rank(&self, ranks: &Ranks, seed: u64, trial: u64, slot: &mut Slot) {
        let estimate;
        let known = if ranks.estimation_error > 0.0 {
            estimate = self.estimate_candidates(seed, trial, slot, ranks.estimation_error, None);
            &estimate
        } else {
            &slot.gains
        };
        slot.ranking.clear();
        for candidate in 0..self.candidates {
            slot.ranking.push((known[candidate..].iter().step_by(self.candidates).sum(), candidate));
        }
        slot.ranking.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    }
}

impl Ranks {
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
