//! Random clusters.

use crate::{Error, PairingRule};
use noma_model::{Clusters, Problem, Stream};

/// Deals a uniform permutation of the users to the subchannels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Random;

impl PairingRule for Random {
    fn pair(&self, problem: &Problem, stream: &mut Stream) -> Result<Clusters, Error> {
        let gains = problem.gains();
        let mut shuffled = |mut items: Vec<usize>| {
            (1..items.len()).for_each(|last| items.swap(last, stream.below(last + 1)));
            items
        };
        // Shuffling the subchannels too makes it random which of them get the larger clusters.
        let subchannels = shuffled((0..gains.subchannels()).collect());
        let seats = shuffled(subchannels.into_iter().cycle().take(gains.users()).collect());
        Ok(Clusters::from_assignment(gains, &seats)?)
    }
}
