//! The stated limits. docs/files.md lists them.

use crate::error::{Fault, Result};

pub(crate) const FILE_BYTES: u64 = 4 << 30;

/// The most of something that one file may hold.
#[derive(Clone, Copy)]
pub(crate) struct Limit(pub(crate) usize, &'static str);

pub(crate) const UNPACKED: Limit = Limit(2 << 30, "bytes when unpacked");
pub(crate) const VALUES: Limit = Limit(100_000_000, "values");
pub(crate) const DRAWS: Limit = Limit(10_000_000, "draws");
pub(crate) const USERS: Limit = Limit(noma_model::MAX_USERS, "users");
pub(crate) const SUBCHANNELS: Limit = Limit(65_536, "subchannels");
pub(crate) const VARIABLES: Limit = Limit(100_000, "variables or parts");
pub(crate) const SHEETS: Limit = Limit(1000, "sheets");
pub(crate) const COLUMNS: Limit = Limit(16_384, "columns");
pub(crate) const MATRIX_LINES: Limit = Limit(2_000_000, "lines in a table without named columns");
/// Of structs in structs and lists in lists.
pub(crate) const DEPTH: usize = 8;

impl Limit {
    pub(crate) fn check(self, count: usize) -> Result<usize> {
        let Self(most, what) = self;
        if count > most {
            return Err(Fault::too_large(format!("there are more than {most} {what}, which is the limit")));
        }
        Ok(count)
    }
}

/// How many values an array of this shape holds, if that is within the limit.
pub(crate) fn value_count(shape: &[usize]) -> Result<usize> {
    VALUES.check(shape.iter().fold(1, |count, &size| size.saturating_mul(count)))
}

/// A size from a file, made too large for every limit where it does not fit a `usize`.
pub(crate) fn size(declared: u64) -> usize {
    usize::try_from(declared).unwrap_or(usize::MAX)
}
