//! A user's own channel model, which a scenario names as `channel.function`.

use noma_io::ReadOptions;
use noma_model::{
    Error, Gains,
    channel::{ChannelModel, Slot},
};
use serde_json::{Map, Value};
use std::{fmt, panic::AssertUnwindSafe, sync::Arc};

/// What a channel model of your own is made from, at one point of a sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChannelSetup {
    /// N.
    pub subchannels: usize,
    /// M.
    pub users: usize,
    /// σ² in W on one subchannel, from the scenario's keys for the noise.
    pub noise_power: f64,
    /// The table `[parameters]`: numbers, and lists of them.
    pub parameters: Map<String, Value>,
    /// For a model that converts its values as a file's are.
    #[doc(hidden)]
    pub reading: ReadOptions,
}

impl ChannelSetup {
    /// The parameter of this name, which must be one number.
    pub fn number(&self, name: &str) -> Result<f64, Error> {
        let missing = || Error::Quantity(format!("it needs the number {name} under [parameters]"));
        self.parameters.get(name).and_then(Value::as_f64).ok_or_else(missing)
    }
}

type Make = dyn Fn(&ChannelSetup) -> Result<Box<dyn ChannelModel>, Error> + Send + Sync;

/// A model that scenarios can name.
#[derive(Clone)]
pub(super) struct NamedChannel {
    pub(super) name: String,
    pub(super) revision: String,
    /// Whether it heeds [`ChannelSetup::reading`].
    pub(super) converts_values: bool,
    pub(super) make: Arc<Make>,
}

/// Such a model at one point. It checks what the model gives.
#[doc(hidden)]
pub struct OwnChannel {
    name: String,
    setup: ChannelSetup,
    /// The wrapper lets callers use [`Draws`](crate::Draws) within `catch_unwind`.
    model: AssertUnwindSafe<Box<dyn ChannelModel>>,
}

impl OwnChannel {
    pub(super) fn new(named: &NamedChannel, setup: ChannelSetup) -> Result<Self, Error> {
        Ok(Self { name: named.name.clone(), model: AssertUnwindSafe((named.make)(&setup)?), setup })
    }
}

impl ChannelModel for OwnChannel {
    fn fill(&self, seed: u64, trial: u64, slot: &mut Slot) -> Result<(), Error> {
        let ChannelSetup { subchannels, users, .. } = self.setup;
        let refuse = |reason: String| Error::Gains(format!("the channel {}: {reason}", self.name));
        slot.gains.clear();
        slot.means.clear();
        self.model.fill(seed, trial, slot).map_err(|error| refuse(error.to_string()))?;
        Gains::of_any_shape(subchannels, users, slot.gains.clone())
            .map_err(|error| refuse(error.to_string()))?;
        if slot.means.is_empty() {
            slot.rank_by_totals(users);
        } else if slot.means.len() != users || slot.means.iter().any(|mean| mean.is_nan()) {
            return Err(refuse(format!("its means must be {users} numbers, or none")));
        }
        Ok(())
    }
}

impl PartialEq for OwnChannel {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.setup == other.setup
    }
}

impl fmt::Debug for OwnChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for NamedChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
