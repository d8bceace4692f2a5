//! What only programs of the first release need.

use crate::dual::worth::worth;
use noma_model::Problem;

/// Prices clusters of one or two users.
#[derive(Debug)]
pub struct PairTable<'a>(&'a Problem);

impl<'a> PairTable<'a> {
    /// Readies the table of `problem`.
    pub fn new(problem: &'a Problem) -> Self {
        Self(problem)
    }

    /// Replaces `worths` by the worth at `price` of each of `pairs` on `subchannel`. A pair is
    /// `[strong, weak]`, or the same user twice for a cluster of one.
    pub fn price(&self, subchannel: usize, pairs: &[[u16; 2]], price: f64, worths: &mut Vec<f64>) {
        worths.clear();
        worths.extend(pairs.iter().map(|pair| {
            worth(self.0, subchannel, &pair.map(usize::from)[..1 + usize::from(pair[0] != pair[1])], price)
        }));
    }
}
