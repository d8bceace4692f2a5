//! A key that is named from outside its table.

use crate::{Key, input::Table};

/// As in `cell.users` or `scheme.SSA-MPSO.particles`.
#[derive(Clone)]
pub(super) struct Target {
    pub(super) table: Table,
    pub(super) key: &'static Key,
    /// The one scheme that is meant, with its name; otherwise all are.
    pub(super) scheme: Option<(usize, String)>,
}

impl Target {
    pub(super) fn path(&self) -> String {
        match &self.scheme {
            Some((_, scheme)) if !scheme.is_empty() => {
                format!("{}.{scheme}.{}", self.table.name(), self.key.name)
            }
            _ => self.table.path(self.key.name),
        }
    }
}
