//! An SNR as a setting.

use crate::{
    Error,
    input::{Place, Table},
    words::normal,
};
use noma_model::Decibels;

#[derive(Clone, Copy)]
pub(super) enum SnrKind {
    /// The mean SNR at the cell's edge.
    Edge,
    /// Ptot/(N·σ²).
    Transmit,
}

impl SnrKind {
    pub(super) fn named(path: &str) -> Option<Self> {
        match normal(path).trim_start_matches("cell.").trim_start_matches("channel.") {
            "snr" => Some(Self::Edge),
            "transmit_snr" => Some(Self::Transmit),
            _ => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Edge => "snr",
            Self::Transmit => "transmit-snr",
        }
    }
}

/// An SNR that takes the place of the power budget.
#[derive(Clone)]
pub(super) struct Snr {
    pub(super) kind: SnrKind,
    pub(super) level: Decibels,
    /// The table and the key that ask for it, and where they stand.
    pub(super) origin: (Table, &'static str, Place),
}

impl Snr {
    pub(super) fn error(&self, reason: impl ToString) -> Error {
        let (table, key, place) = &self.origin;
        place.error(*table, key, reason)
    }
}
