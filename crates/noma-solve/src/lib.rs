#![doc = include_str!("../README.md")]

mod assignment;
mod branch_price;
mod exhaustive;
mod joint;
mod local;
mod methods;
mod power_branches;
mod proof;
mod scheme;
mod scored;
mod solution;
mod versions;
mod work;

pub use methods::{Methods, Pairing, Power};
pub use noma_optim as optim;
pub use noma_pairing as pairing;
pub use noma_power as power;
pub use noma_verify::{
    Branch, Certificate, PowerSplit, Record, Rejection, RejectionKind, Scope, Split, Status, Subchannel,
    UserCost, Verdict, check, verify,
};
pub use scheme::Scheme;
pub use solution::Solution;
pub use work::Progress;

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
    /// A pairing rule was interrupted, and what it left is not its pairing.
    #[error("stopped before the pairing was complete")]
    Interrupted,
}
