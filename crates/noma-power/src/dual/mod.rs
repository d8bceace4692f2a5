//! Lagrangian relaxation: the constraints that tie the subchannels together are replaced by prices.
//!
//! A watt costs λ, a seat of user m costs u_m, and its bit/s is paid μ_m. The problem then falls apart into one for each
//! subchannel, and their optima bound the whole. docs/optimum.md derives it.
//!
//! | module | its job |
//! |---|---|
//! | `response`, `efficiency`, `admission` | one cluster's best power at a price λ |
//! | `paid` | the same where its rates are paid for |
//! | `own_powers` | the same where each user's watts have a price ν of their own |
//! | `peak` | the search over its power, where there can be several peaks |
//! | `prices`, `worth` | all kinds of price, and one cluster at them |
//! | `table` | many clusters at once |
//! | `bound` | from their worths to the Lagrangian bound |
//! | `master`, `simplex` | the linear programme whose dual values are the next prices |

pub(crate) mod admission;
pub(crate) mod bound;
mod efficiency;
pub(crate) mod master;
mod own_powers;
mod paid;
mod peak;
pub(crate) mod prices;
pub(crate) mod response;
mod simplex;
pub(crate) mod table;
pub(crate) mod worth;

/// Keeps an upper limit above its true value despite rounding.
pub(crate) const MARGIN: f64 = 1e-12;
/// A split rate may be short by this share, which the model forgives, where making it up could break a subchannel's budget.
pub(crate) const SHORTFALL: f64 = 2e-11;
