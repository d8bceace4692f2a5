//! Random clusters.

use crate::{Error, PairingRule, order::seat_in_order};
use noma_model::{Clusters, Feature, Problem, Stream};

/// Deals a uniform permutation of the users to the subchannels. Where cluster sizes are free, it fills seats in a
/// random order as far as the limits allow, with those of the users who need one first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Random;

impl PairingRule for Random {
    fn pair(&self, problem: &Problem, stream: &mut Stream) -> Result<Clusters, Error> {
        let gains = problem.gains();
        if problem.limits().has_free_sizes {
            let seats = shuffled((0..gains.as_slice().len()).collect(), stream);
            let seats = seats.iter().map(|seat| (seat / gains.users(), seat % gains.users()));
            return Ok(seat_in_order(problem, seats.clone(), seats)?);
        }
        // Shuffling the subchannels too makes it random which of them get the larger clusters.
        let subchannels = shuffled((0..gains.subchannels()).collect(), stream);
        let seats = shuffled(subchannels.into_iter().cycle().take(gains.users()).collect(), stream);
        Ok(Clusters::from_assignment(gains, &seats)?)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::FreeSeats
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
                | Feature::Uplink
        )
    }
}

/// The Fisher-Yates shuffle.
fn shuffled(mut items: Vec<usize>, stream: &mut Stream) -> Vec<usize> {
    for last in 1..items.len() {
        items.swap(last, stream.below(last + 1));
    }
    items
}
