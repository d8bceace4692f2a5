//! What only programs of earlier releases need. The crates themselves ask the link.

use crate::{Access, Problem};

impl Problem {
    /// Whether users are superposed.
    #[inline]
    pub fn is_noma(&self) -> bool {
        self.settings().access == Access::Noma
    }
}
