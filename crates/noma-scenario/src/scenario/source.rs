//! Where the gains of a sweep's point come from.

use super::{
    files::Files,
    own_channel::{ChannelSetup, OwnChannel},
    snr::{Snr, SnrKind},
};
use crate::{
    Error,
    input::{
        CellSettings, Drawn, Numbers, Section, Weights, positive, read_drawn, read_file_options, read_size,
        read_value_options,
    },
    words::{normal, parameter_in, pick},
};
use noma_model::{
    Gains, Hertz, Watts,
    channel::{Cell, Channel, ChannelModel, Slot},
    internal::Recorded,
};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Source {
    Drawn(Box<Cell>),
    Replayed(Arc<Recorded>),
    Own(Arc<OwnChannel>),
}

impl Source {
    pub fn model(&self) -> &dyn ChannelModel {
        match self {
            Self::Drawn(cell) => cell.as_ref(),
            Self::Replayed(draws) => draws.as_ref(),
            Self::Own(own) => own.as_ref(),
        }
    }

    /// The cell, if the gains are drawn in one. Only then are there distances, estimates and closed forms.
    pub fn cell(&self) -> Option<&Cell> {
        match self {
            Self::Drawn(cell) => Some(cell),
            Self::Replayed(_) | Self::Own(_) => None,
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
            (Self::Own(own), Self::Own(other)) => own == other,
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
    /// σ² of one subchannel, in W.
    pub(super) noise_power: f64,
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
        let is_file = self.channel.has("file");
        if !is_file && !self.channel.has("function") {
            return self.read_drawn(snr);
        }
        let what = if is_file { "a file of gains" } else { "a function of your own" };
        if let Some(snr) = snr {
            return Err(snr.error(match snr.kind {
                SnrKind::Edge => format!("{what} has no cell edge to set an SNR at; sweep cell.power_budget"),
                SnrKind::Transmit => format!("{what} may already include the noise; sweep cell.power_budget"),
            }));
        }
        if self.settings.weights == Weights::Distance {
            let reason = format!("{what} has no distances; list the weights, or use \"uniform\"");
            return Err(self.cell.error("weights", reason));
        }
        if is_file { self.read_file(files) } else { self.read_own(files) }
    }

    fn read_own(self, files: &mut Files) -> Result<ChannelSettings, Error> {
        let Self { channel, cell, settings, has_free_seats } = self;
        let names: Vec<&str> = files.channels.iter().map(|named| named.name.as_str()).collect();
        let advice = "no channel of your own is known here. In Python, give it as run(…, channels={\"name\": f}); in Rust, \
            with Loader::with_channel. The command takes gains only as a `file`";
        let find = |name: &String| if names.is_empty() { Err(advice.into()) } else { pick(name, &names) };
        let named = files.channels[channel.convert("function", find)?.unwrap_or(0)].clone();
        channel.filled.insert("function".into(), named.name.as_str().into());
        let applies = |key: &str| named.converts_values && matches!(key, "gains" | "measured_at");
        let reading = read_value_options(channel, settings.bandwidth(), applies)?;
        let mut numbers = serde_json::Map::new();
        for key in channel.keys() {
            if let Some(name) = parameter_in(key) {
                if let Some(other) = numbers.keys().find(|other: &&String| normal(other) == normal(name)) {
                    return Err(channel.error(
                        key,
                        format_args!("differs from {other} only in letter case; write both alike"),
                    ));
                }
                numbers.extend(channel.optional(key)?.map(|Numbers(value)| (name.into(), value)));
            }
        }
        let size @ (subchannels, users) = read_size(cell, None, None, has_free_seats)?;
        let noise_power = reading.noise(subchannels);
        let setup = ChannelSetup { subchannels, users, noise_power, parameters: numbers, reading };
        let own = OwnChannel::new(&named, setup).map_err(|error| channel.error("function", error))?;
        files.revise_channel(&named.revision);
        Ok(ChannelSettings {
            source: Source::Own(own.into()),
            size,
            estimation_error: 0.0,
            noise_power,
            budget: None,
        })
    }

    fn read_file(self, files: &mut Files) -> Result<ChannelSettings, Error> {
        let Self { channel, cell, settings, has_free_seats } = self;
        let mut options = read_file_options(channel, settings.bandwidth())?;
        options.subchannels = cell.convert("subchannels", positive)?;
        options.has_free_seats = has_free_seats;
        let draws = files.gains(channel, options.clone())?;
        let (subchannels, users) = (draws.0[0].subchannels(), draws.0[0].users());
        let size = read_size(cell, Some(subchannels), Some(users), has_free_seats)?;
        if size != (subchannels, users) {
            let reason = format!(
                "holds {users} users on {subchannels} subchannels, but the cell has {} on {}",
                size.1, size.0
            );
            return Err(channel.error("file", reason));
        }
        let noise_power = options.noise(subchannels);
        Ok(ChannelSettings {
            source: Source::Replayed(draws),
            size,
            estimation_error: 0.0,
            noise_power,
            budget: None,
        })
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
        let noise_power = drawn.noise_power();
        Ok(ChannelSettings {
            source: Source::Drawn(Box::new(drawn)),
            size,
            estimation_error,
            noise_power,
            budget,
        })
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
