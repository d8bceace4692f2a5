#![doc = include_str!("../README.md")]

mod assignment;
mod enumerate;
mod greedy;
mod linear;
mod near_far;
mod order;
mod random;
mod somsa;
mod ssa;

pub use assignment::Assignment;
pub use enumerate::{check_enumerable, for_each_pairing};
pub use greedy::Greedy;
pub use linear::{cheapest_assignment, cheapest_seating};
pub use near_far::NearFar;
pub use random::Random;
pub use somsa::Somsa;
pub use ssa::Ssa;

/// What noma-solve needs. It is no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::enumerate::{check_seatings, for_each_seating};
    pub use crate::order::seat_in_order;
}

use noma_model::{Clusters, Feature, Problem, Stream};

/// Why no clusters were made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The clusters do not fit the problem.
    #[error(transparent)]
    Model(#[from] noma_model::Error),
    /// There are too many pairings to try.
    #[error("{0}")]
    TooMany(String),
    /// The rule does not apply to this problem.
    #[error("{0}")]
    Declined(String),
    /// A rule from another crate failed.
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
}

/// A way to place users on subchannels.
pub trait PairingRule: Send + Sync {
    /// The clusters for `problem`. Take all randomness from `stream`, so that results repeat.
    fn pair(&self, problem: &Problem, stream: &mut Stream) -> Result<Clusters, Error>;

    /// Whether a scheme may hand it problems with `feature`. By default it gets only the paper's cell.
    /// [`Problem::clusters`] builds clusters within the limits of any problem.
    ///
    /// List the features that it takes, as in `matches!(feature, Feature::Weights)`: later releases add others.
    fn supports(&self, _feature: Feature) -> bool {
        false
    }
}

/// What a cluster is worth on a subchannel; more is better. Every function of the same shape is one.
pub trait ClusterWorth: Send + Sync {
    /// The worth of `users`, strongest first, on `subchannel`.
    fn worth(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> f64;
}

impl<F: Fn(&Problem, usize, &[usize]) -> f64 + Send + Sync> ClusterWorth for F {
    fn worth(&self, problem: &Problem, subchannel: usize, users: &[usize]) -> f64 {
        self(problem, subchannel, users)
    }
}
