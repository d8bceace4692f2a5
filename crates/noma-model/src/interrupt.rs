//! A request to stop, such as Ctrl-C, that long loops look at.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// Its clones all show the same request. A method that sees it ends early, with an answer that is valid but may be poor.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    is_requested: Arc<AtomicBool>,
    poll: Option<fn() -> bool>,
}

impl Interrupt {
    /// For work that no other thread watches. Each look at it calls `poll`, which says whether to stop.
    pub fn polling(poll: fn() -> bool) -> Self {
        Self { poll: Some(poll), ..Self::default() }
    }

    pub fn request(&self) {
        self.is_requested.store(true, Relaxed);
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.is_requested.load(Relaxed) || self.poll.is_some_and(|poll| poll())
    }
}
