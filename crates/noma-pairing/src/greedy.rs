//! Each subchannel gets its best users.

use crate::{Error, PairingRule, order::seat_in_order};
use noma_model::{Clusters, Feature, Problem, Stream};

/// Ranks all seats by the weighted rate that the user would have alone with Ptot/N, or on the uplink with its own power, and fills them from the best
/// down, within the limits. Users who need a seat get one first. With no minimum rates and no limit on a user's
/// subchannels, each subchannel so has its best K users.
#[derive(Clone, Copy, Debug, Default)]
pub struct Greedy;

impl PairingRule for Greedy {
    fn pair(&self, problem: &Problem, _: &mut Stream) -> Result<Clusters, Error> {
        let gains = problem.gains();
        let even_power = (problem.budget() / gains.subchannels() as f64).min(problem.subchannel_budget());
        let mut seats = Vec::with_capacity(gains.as_slice().len());
        for (subchannel, row) in gains.rows().enumerate() {
            let power = |user: usize| {
                if problem.settings().has_own_powers() { problem.user_power(user) } else { even_power }
            };
            // Rates are not negative, so their bits order as they do.
            let rank =
                |user: usize| !(problem.weight(user) * libm::log1p(power(user) * row[user]) + 0.0).to_bits();
            seats.extend((0..row.len()).map(|user| (rank(user), subchannel as u32, user as u32)));
        }
        seats.sort_unstable();
        let seats = seats.iter().map(|&(_, subchannel, user)| (subchannel as usize, user as usize));
        Ok(seat_in_order(problem, seats.clone(), seats)?)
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
