//! What can be wrong with a value, a problem or an allocation.

/// An invalid input to the model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A quantity that cannot be read, or lies outside its range.
    #[error("{0}")]
    Quantity(String),
    /// A gain matrix of an impossible shape, or with an impossible entry.
    #[error("{0}")]
    Gains(String),
    /// Clusters or powers that do not fit the problem.
    #[error("{0}")]
    Allocation(String),
    /// A setting that is out of range, or clashes with another.
    #[error("{key}: {reason}")]
    #[non_exhaustive]
    Setting {
        /// The setting's name, as a scenario file spells it.
        key: &'static str,
        /// What is wrong, and what would be right.
        reason: String,
    },
}

/// Fails with `reason` for the setting `key` unless `holds`.
pub(crate) fn require(holds: bool, key: &'static str, reason: impl ToString) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Setting { key, reason: reason.to_string() }) }
}
