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
        let scheme = self.scheme.as_ref().map_or("", |scheme| &scheme.1);
        let parts = [self.table.name(), scheme, self.key.name];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".")
    }
}
