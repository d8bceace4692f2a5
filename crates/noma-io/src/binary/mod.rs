//! The binary formats of NumPy and MATLAB.

pub(crate) mod archive;
mod element;
pub(crate) mod hdf5;
mod hdf5_storage;
pub(crate) mod mat;
pub(crate) mod npy;
pub(crate) mod spool;

use crate::error::{Fault, Result};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs another crate's parser, which may panic on a damaged file.
pub(crate) fn guarded<T>(parse: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(parse))
        .unwrap_or_else(|_| Err(Fault::damaged("its structure makes no sense")))
}

/// Takes the next `count` bytes off `bytes`.
fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    bytes.split_off(..count).ok_or_else(|| Fault::damaged("it ends too early"))
}
