//! Running out of memory as an error. A failed allocation would end the process, and with it a user's notebook.

use crate::error::{Fault, Result};

/// Kept free for all that is too small to check.
const MARGIN: usize = 32 << 20;

pub(crate) fn exhausted() -> Fault {
    Fault::too_large(
        "there is not enough memory to read it; allow more, or split the draws among several files".into(),
    )
}

/// Fails unless so many more `bytes` could be had now.
pub(crate) fn check(bytes: usize) -> Result<()> {
    if bytes < MARGIN / 16 {
        return Ok(());
    }
    let mut room = Vec::<u8>::new();
    let outcome = room.try_reserve_exact(bytes.saturating_add(MARGIN));
    // An allocation that nothing sees may be optimised away.
    std::hint::black_box(&room);
    outcome.map_err(|_| exhausted())
}

/// Fails unless `list` can grow by one item, each of which owns so many `bytes` beside its place in the list.
#[inline]
pub(crate) fn check_growth<T>(list: &Vec<T>, bytes: usize) -> Result<()> {
    if list.len() < list.capacity() { Ok(()) } else { check(list.len() * (size_of::<T>() + bytes)) }
}
