#![doc = include_str!("../README.md")]

mod assignment;
mod enumerate;
mod linear;
mod near_far;
mod random;
mod somsa;
mod ssa;

pub use assignment::Assignment;
pub use enumerate::{check_enumerable, for_each_pairing};
pub use linear::{cheapest_assignment, cheapest_seating};
pub use near_far::NearFar;
pub use random::Random;
pub use somsa::Somsa;
pub use ssa::Ssa;

use noma_model::{Clusters, Problem, Stream};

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
    /// A rule from another crate failed.
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
}

/// A way to place users on subchannels.
pub trait PairingRule: Send + Sync {
    /// The clusters for `problem`. Take all randomness from `stream`, so that results repeat.
    fn pair(&self, problem: &Problem, stream: &mut Stream) -> Result<Clusters, Error>;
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
