//! For the verifier.
pub use crate::objective::{Earnings, Form};

/// How the users of a cluster share their subchannel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// All use the whole of it, and each cancels the weaker users' signals.
    Superposed,
    /// Each has an equal slice to itself.
    Sliced,
}

impl crate::Access {
    #[doc(hidden)]
    pub fn sharing(self) -> Sharing {
        match self {
            Self::Noma => Sharing::Superposed,
            Self::Ofdma => Sharing::Sliced,
        }
    }
}
