//! Where a trial's gains come from.

use crate::{Error, Gains};

/// The channel of one trial, in memory that serves again.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Slot {
    /// H = |h|²/σ² in 1/W, one subchannel after another.
    pub gains: Vec<f64>,
    /// Each user's gain without its fading, or where that is not known, a number that ranks the users alike. The decoding order
    /// `distance` goes by it. A model of your own may leave it empty.
    pub means: Vec<f64>,
    /// Where users are chosen by rank, each candidate's total gain and index, strongest first.
    pub(super) ranking: Vec<(f64, usize)>,
}

impl Slot {
    /// Sets each of so many `users`' mean to the sum of its gains.
    #[doc(hidden)]
    pub fn rank_by_totals(&mut self, users: usize) {
        self.means.clear();
        for user in 0..users {
            self.means.push(self.gains.iter().skip(user).step_by(users).sum());
        }
    }
}

/// A source of gains. noma-scenario's `Loader::with_channel` lets a scenario name one of your own.
pub trait ChannelModel: Send + Sync {
    /// Overwrites `slot`. What it holds then depends on nothing but the model, `seed` and `trial`, so take
    /// random numbers from a [`Stream`](crate::Stream) of those.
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
        slot.rank_by_totals(gains.users());
        Ok(())
    }
}
