//! Where a trial's gains come from.

use crate::{Error, Gains};

/// The channel of one trial, in memory that serves again.
#[derive(Clone, Debug, Default)]
pub struct Slot {
    /// H in 1/W, one subchannel after another.
    pub gains: Vec<f64>,
    /// Each user's gain without its fading, or where that is not known, a number that ranks the users alike.
    pub means: Vec<f64>,
    /// Where users are chosen by rank, each candidate's total gain and index, strongest first.
    pub(super) ranking: Vec<(f64, usize)>,
}

/// A source of gains.
pub trait ChannelModel: Send + Sync {
    /// Overwrites `slot`. What it holds then depends on nothing but the model, `seed` and `trial`.
    fn fill(&self, seed: u64, trial: u64, slot: &mut Slot) -> Result<(), Error>;
}

/// Gains that were measured or stored: one matrix for each trial.
#[derive(Debug, PartialEq)]
pub struct Recorded(pub Vec<Gains>);

impl ChannelModel for Recorded {
    fn fill(&self, _seed: u64, trial: u64, slot: &mut Slot) -> Result<(), Error> {
        let Some(gains) = usize::try_from(trial).ok().and_then(|trial| self.0.get(trial)) else {
            return Err(Error::Gains(format!(
                "there are {} draws, and none for trial {trial}",
                self.0.len()
            )));
        };
        gains.as_slice().clone_into(&mut slot.gains);
        slot.means.clear();
        for user in 0..gains.users() {
            slot.means.push(gains.rows().map(|row| row[user]).sum());
        }
        Ok(())
    }
}
