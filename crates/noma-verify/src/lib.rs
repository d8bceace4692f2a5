#![doc = include_str!("../README.md")]

mod allocation;
mod bisect;
mod bound;
mod branches;
mod budget;
mod candidates;
mod cell;
mod certificate;
mod claims;
mod cluster;
mod common_rate;
mod compat;
mod enumerate;
mod hull;
mod index;
mod link;
mod multipliers;
mod objective;
mod pricing;
mod record;
mod served;
mod tree;
mod undisturbed;
mod verdict;

pub use certificate::{Branch, Certificate, PowerSplit, Split};
pub use claims::{check, verify};
#[doc(hidden)]
pub use record::gap_beside;
pub use record::{Record, Scope, Status, Subchannel, UserCost, gap};
pub use verdict::{Rejection, RejectionKind, Verdict};

#[cfg(test)]
mod tests;
