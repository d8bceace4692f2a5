#![doc = include_str!("../README.md")]

mod allocator;
mod cognitive;
mod compat;
mod control;
mod dual;
mod exact;
mod fixed;
mod swarm;

pub use allocator::Allocator;
pub use cognitive::Cognitive;
pub use control::{Fractional, Full};
pub use exact::{Optimum, exact, exactness::check_exact};
pub use fixed::{Equal, Ftpa, Shares};
pub use swarm::{Coding, Swarm};

/// Clusters at a price λ on power, and the bounds that follow. docs/optimum.md derives them.
///
/// A cluster's *worth* is the most of f(p) − λ·p for p_min ≤ p ≤ Ptot. Its *earnings* f are S/(p + pc) for
/// `sum-ee`, −p for `min-power`, S − c·(p + pc) for `priced-rate`, and the weighted rate S otherwise. Bounds are *merits*, where more is better, so
/// they are negative for `min-power`. A residual must be one that [`exact`] takes, and `max-min-rate` has no such bound.
/// Nor have a gap or caps beside a residual or several seats, or caps beside unequal weights.
pub mod priced {
    pub use crate::dual::bound::{bound, clusters_bound};
    pub use crate::dual::worth::{Response, respond, worth};
    #[doc(hidden)]
    pub use crate::{compat::PairTable, dual::bound::just_above};
}

/// What noma-solve needs. It is no part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::allocator::{allocation, judge};
    pub use crate::dual::bound::{LagrangianBound, undisturbed_power};
    pub use crate::dual::master::{RestrictedMaster, Scale};
    pub use crate::dual::prices::{Group, PricedCluster, Prices};
    pub use crate::dual::response::PowerRange;
    pub use crate::dual::table::Table;
    pub use crate::dual::worth::worth_at_shares;
    pub use crate::exact::exactness::{Exactness, bound_from_relaxation, relaxation};
    pub use crate::exact::mix::{from_mix, shares_of};
    pub use crate::exact::rate_split::least_power::{LeastPower, least_power};
    pub use crate::exact::{best_found, best_known, budget::optimum as at_shares};
}

/// Why no powers were found.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The clusters do not fit the problem.
    #[error(transparent)]
    Model(#[from] noma_model::Error),
    /// A swarm's settings are out of range.
    #[error(transparent)]
    Swarm(#[from] noma_optim::Error),
    /// The method does not apply to this problem.
    #[error("{0}")]
    Declined(String),
    /// An allocator from another crate failed.
    #[error(transparent)]
    Custom(Box<dyn std::error::Error + Send + Sync>),
}
