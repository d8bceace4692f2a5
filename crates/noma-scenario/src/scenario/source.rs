//! Where the gains of a sweep's point come from.

use super::{
    files::Files,
    snr::{Snr, SnrKind},
};
use crate::{
    Error,
    input::{CellSettings, Drawn, Section, Weights, positive, read_drawn, read_file_options, read_size},
};
use noma_model::{
    Gains, Hertz, Watts,
    channel::{Cell, Channel},
    internal::{ChannelModel, Recorded, Slot},
};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Source {
    Drawn(Box<Cell>),
    Replayed(Arc<Recorded>),
}

impl Source {
    pub fn model(&self) -> &dyn ChannelModel {
        match self {
            Self::Drawn(cell) => cell.as_ref(),
            Self::Replayed(draws) => draws.as_ref(),
        }
    }

    /// The cell, if the gains are drawn in one. Only then are there distances, estimates and closed forms.
    pub fn cell(&self) -> Option<&Cell> {
        match self {
            Self::Drawn(cell) => Some(cell),
            Self::Replayed(_) => None,
        }
    }

    pub(super) fn gains(
        &self,
        size: (usize, usize),
        seed: u64,
        trial: u64,
    ) -> Result<Gains, noma_model::Error> {
        let mut slot = Slot::default();
        self.model().fill(seed, trial, &mut slot)?;
        Gains::of_any_shape(size.0, size.1, slot.gains)
    }

    /// Whether `other` has the same gains in every trial.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Drawn(own), Self::Drawn(other)) => own == other,
            (Self::Replayed(own), Self::Replayed(other)) => Arc::ptr_eq(own, other),
            _ => false,
        }
    }
}

/// What the table `channel` says of one point.
pub(super) struct ChannelSettings {
    pub(super) source: Source,
    /// The subchannels and the users.
    pub(super) size: (usize, usize),
    /// σ² of the estimate that the schemes see.
    pub(super) estimation_error: f64,
    /// The budget that reaches a swept SNR.
    pub(super) budget: Option<Watts>,
}

/// Reads `channel`, and the keys of `cell` that give the size.
pub(super) struct ChannelReader<'a> {
    pub(super) channel: &'a mut Section,
    pub(super) cell: &'a mut Section,
    pub(super) settings: &'a CellSettings,
    pub(super) has_free_seats: bool,
}

impl ChannelReader<'_> {
    pub(super) fn read(self, snr: Option<&Snr>, files: &mut Files) -> Result<ChannelSettings, Error> {
        if !self.channel.has("file") {
            return self.read_drawn(snr);
        }
        if let Some(snr) = snr {
            let reason = match snr.kind {
                SnrKind::Edge => "a file of gains has no cell edge to set an SNR at; sweep cell.power_budget",
                SnrKind::Transmit => "a file's gains may already include the noise; sweep cell.power_budget",
            };
            return Err(snr.error(reason));
        }
        self.read_file(files)
    }

    fn read_file(self, files: &mut Files) -> Result<ChannelSettings, Error> {
        let Self { channel, cell, settings, has_free_seats } = self;
        let mut options = read_file_options(channel, settings.bandwidth())?;
        options.subchannels = cell.convert("subchannels", positive)?;
        options.has_free_seats = has_free_seats;
        if settings.weights == Weights::Distance {
            let reason = "a file of gains has no distances; list the weights, or use \"uniform\"";
            return Err(cell.error("weights", reason));
        }
        let draws = files.gains(channel, options)?;
        let (subchannels, users) = (draws.0[0].subchannels(), draws.0[0].users());
        let size = read_size(cell, Some(subchannels), Some(users), has_free_seats)?;
        if size != (subchannels, users) {
            let reason = format!(
                "holds {users} users on {subchannels} subchannels, but the cell has {} on {}",
                size.1, size.0
            );
            return Err(channel.error("file", reason));
        }
        Ok(ChannelSettings { source: Source::Replayed(draws), size, estimation_error: 0.0, budget: None })
    }

    fn read_drawn(self, snr: Option<&Snr>) -> Result<ChannelSettings, Error> {
        let Self { channel, cell, settings, has_free_seats } = self;
        let Drawn { channel: model, cell: drawn, size, estimation_error } =
            read_drawn(channel, cell, settings.bandwidth(), has_free_seats)?;
        if settings.weights == Weights::Distance && !model.mean_gains.is_empty() {
            let reason = "channel.mean_gains leaves no distances; list the weights, or use \"uniform\"";
            return Err(cell.error("weights", reason));
        }
        let mut budget = None;
        if let Some(snr) = snr {
            budget = Some(budget_for(snr, &model, settings.bandwidth())?);
            cell.filled.shift_remove("power_budget");
        }
        Ok(ChannelSettings { source: Source::Drawn(Box::new(drawn)), size, estimation_error, budget })
    }
}

fn budget_for(snr: &Snr, channel: &Channel, bandwidth: Hertz) -> Result<Watts, Error> {
    let budget = match snr.kind {
        SnrKind::Edge if !channel.mean_gains.is_empty() => {
            let reason = "channel.mean_gains leaves no cell edge to set an SNR at; sweep \"transmit-snr\"";
            return Err(snr.error(reason));
        }
        SnrKind::Edge => channel.budget_for_snr(snr.level, bandwidth),
        // N·σ² is the noise of the whole band.
        SnrKind::Transmit => Watts::new(snr.level.ratio() * channel.noise_power(bandwidth)),
    };
    budget.map_err(|error| snr.error(format_args!("at {}, {error}", snr.level)))
}
