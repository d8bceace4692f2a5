#![doc = include_str!("../README.md")]

mod exhaustive;
mod joint;
mod local;
mod methods;
mod record;
mod scheme;
mod solution;
mod verify;

pub use methods::{Methods, Pairing, Power};
pub use noma_optim as optim;
pub use noma_pairing as pairing;
pub use noma_power as power;
pub use record::{Record, Subchannel, UserCost};
pub use scheme::Scheme;
pub use solution::{Branch, Certificate, Solution, Split, Status};
pub use verify::{Rejection, verify};

/// Why a scheme could not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The clusters or powers do not fit the problem.
    #[error(transparent)]
    Model(#[from] noma_model::Error),
    /// The pairing failed.
    #[error(transparent)]
    Pairing(#[from] noma_pairing::Error),
    /// The power method failed.
    #[error(transparent)]
    Power(#[from] noma_power::Error),
}
