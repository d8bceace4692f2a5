//! Cognitive-radio NOMA: the later users of a cluster are primary, and get just their minimum rates. The first gets the rest.

use crate::{Allocator, Error, allocator::listed};
use noma_model::{
    Clusters, Feature, Problem, Settings, Stream,
    internal::{KernelTerms, Link, link_of},
};

/// Each subchannel spends P = Ptot/N. From the last user up, with L watts left for users 1 to j and g = 2^(Rmin/Bs) − 1,
///
/// ```text
/// p_j = g·(L + ε·(P − L) + 1/H_j)/(1 + g)
/// ```
///
/// with its own gain H_j in any decoding order. If that exceeds L it gets L, or nothing under
/// [`give_up`](Settings::give_up). A user with several seats has an equal part of its rate on each.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Cognitive;

impl Allocator for Cognitive {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        problem.check(clusters)?;
        let terms = problem.link().properties().kernel_terms;
        let KernelTerms { hears_earlier, residual } = terms.ok_or_else(no_formula)?;
        // Under OFDMA the earlier users do not disturb.
        let heard = f64::from(hears_earlier);
        let total = (problem.budget() / clusters.subchannels() as f64).min(problem.subchannel_budget());
        let seats = problem.all_seats(clusters, &[]);
        let mut powers = Vec::with_capacity(seats.len());
        for (subchannel, (users, seats)) in clusters.iter().zip(clusters.cut(&seats)).enumerate() {
            let first = powers.len();
            powers.resize(first + users.len(), 0.0);
            let mut left = total;
            for place in (0..users.len()).rev() {
                let sinr = seats[place].sinr;
                let noise =
                    1.0 / (problem.slices(users.len()) * problem.gains().get(subchannel, users[place]));
                let needed = sinr * (heard * left + residual * (total - left) + noise) / (1.0 + heard * sinr);
                powers[first + place] = if place == 0 {
                    left
                } else if sinr == 0.0 {
                    0.0
                } else if needed <= left {
                    needed
                } else if problem.settings().give_up {
                    0.0
                } else {
                    left
                };
                left -= powers[first + place];
            }
        }
        Ok(listed(problem, clusters, &powers))
    }

    fn check(&self, settings: &Settings, subchannels: usize, users: usize) -> Result<(), Error> {
        let link = link_of(settings, settings.limits(subchannels, users));
        link.properties().kernel_terms.map(drop).ok_or_else(no_formula)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Weights
                | Feature::FreeSeats
                | Feature::SubchannelBudget
                | Feature::DecodingOrder
                | Feature::SicGap
                | Feature::UserPower
                | Feature::SpendAll
        )
    }
}

fn no_formula() -> Error {
    Error::Declined("`cognitive` has no formula for this link".into())
}
