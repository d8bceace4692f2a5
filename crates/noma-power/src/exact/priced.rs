//! Clusters at a price λ on power, and the bounds that follow. docs/optimum.md derives them.
//!
//! A cluster's *worth* is the most of f(p) − λ·p for p_min ≤ p ≤ Ptot. Its *earnings* f are S/(p + pc) for
//! `sum-ee`, −p for `min-power`, and the weighted rate S otherwise. Bounds are *merits*, where more is better, so
//! they are negative for `min-power`. Cancellation must be perfect, and `max-min-rate` has no such bound.

pub use super::bound::{bound, clusters_bound};
#[doc(hidden)]
pub use super::table::PairTable;
pub use super::worth::{Response, respond, worth};
#[doc(hidden)]
pub use super::{
    best_known,
    bound::{Bounder, just_above, undisturbed_power},
    master::{Master, Scale},
    split::{LeastPower, least_power},
    table::Table,
    worth::{Choice, Group, Prices},
};
