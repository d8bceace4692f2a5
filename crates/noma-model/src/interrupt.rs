//! A request to stop, such as Ctrl-C, that long loops look at.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// Its clones all show the same request. A method that sees it ends early, with an answer that is valid but may be poor.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn request(&self) {
        self.0.store(true, Relaxed);
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.load(Relaxed)
    }
}
