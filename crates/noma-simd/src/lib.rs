#![doc = include_str!("../README.md")]

mod fused;
mod log;
mod path;
mod random;

pub use fused::Fused;
pub use log::ln_1p_ratio;
#[doc(hidden)]
pub use log::{begin_ln, begin_ln_of_ratio, finish_ln};
pub use path::{Path, level};
pub use random::{Draw, Generator};

/// Lanes in every kernel, whatever the CPU's own width: a fixed width fixes the order of each sum.
pub const LANES: usize = 8;
