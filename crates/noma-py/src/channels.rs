//! A user's Python functions as channel models.

use crate::arrays::{Source, warn};
use noma_io::ReadOptions;
use noma_model::{
    Error, Purpose, Stream,
    channel::{ChannelModel, Slot},
};
use noma_runner::{ChannelSetup, Loader};
use pyo3::prelude::*;
use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

/// Each function with its name and its revision.
pub(crate) type OwnChannels = Vec<(String, String, Py<PyAny>)>;

pub(crate) fn with_channels(mut loader: Loader, channels: OwnChannels) -> Loader {
    for (name, revision, function) in channels {
        let function = Arc::new(Function { function, has_warned: AtomicBool::new(false) });
        loader = loader.with_channel(&name, &revision, move |setup| Channel::new(function.clone(), setup));
    }
    loader.with_converted_values()
}

struct Function {
    function: Py<PyAny>,
    has_warned: AtomicBool,
}

/// A function at one point of a sweep.
struct Channel {
    function: Arc<Function>,
    size: (usize, usize),
    /// As JSON.
    parameters: String,
    reading: ReadOptions,
}

impl Channel {
    fn new(function: Arc<Function>, setup: &ChannelSetup) -> Result<Self, Error> {
        let mut reading = setup.reading.clone();
        reading.has_free_seats = true;
        reading.set("axes", "subchannels,users").map_err(|error| Error::Gains(error.to_string()))?;
        let parameters = serde_json::Value::from(setup.parameters.clone()).to_string();
        Ok(Self { function, size: (setup.subchannels, setup.users), parameters, reading })
    }
}

impl ChannelModel for Channel {
    fn fill(&self, seed: u64, trial: u64, slot: &mut Slot) -> Result<(), Error> {
        let seed = Stream::new(seed, trial, Purpose::Fading).bits();
        let outcome = Python::attach(|py| {
            let values = self.function.function.bind(py).call1((seed, self.size, &self.parameters))?;
            let file = values.extract::<Source<'_>>()?.read_quietly(py, &self.reading)?;
            // Among many trials, one may look odd by chance.
            if trial == 0 && !file.notes.is_empty() && !self.function.has_warned.swap(true, Relaxed) {
                warn(py, &file.notes)?;
            }
            slot.gains.extend(file.draws.iter().flat_map(|gains| gains.as_slice()));
            PyResult::Ok(())
        });
        outcome.map_err(|error| Error::Gains(Python::attach(|py| error.value(py).to_string())))
    }
}
