//! The drawn cell: each trial places the users, shadows them, and fades each of their subchannels.

use super::{
    Channel, Fading,
    model::{ChannelModel, Slot},
};
use crate::{Error, Gains, Hertz, Meters, Purpose, Stream};
use rand_distr::StandardNormal;
use std::f64::consts::LN_10;

/// A checked [`Channel`] with its size.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub(super) channel: Channel,
    pub(super) subchannels: usize,
    pub(super) users: usize,
    /// σ² of one subchannel, in W.
    noise: f64,
    /// Each user's mean gain, if it is the same in every trial.
    fixed_means: Vec<f64>,
}

impl Cell {
    pub(super) fn new(channel: Channel, subchannels: usize, users: usize, bandwidth: Hertz) -> Self {
        let noise = channel.noise_power(bandwidth) / subchannels as f64;
        let has_fixed_places = !channel.distances.is_empty() || channel.min_distance == channel.radius;
        let has_fixed_means = has_fixed_places && channel.shadowing.0 == 0.0;
        let mut cell = Self { channel, subchannels, users, noise, fixed_means: Vec::new() };
        if has_fixed_means {
            cell.fixed_means = cell.means(0, 0).collect();
        }
        cell
    }

    /// Each user's distance from the base station in one trial.
    pub fn distances(&self, seed: u64, trial: u64) -> impl Iterator<Item = Meters> {
        let channel = &self.channel;
        let mut placement = Stream::new(seed, trial, Purpose::Placement);
        let (inner, outer) =
            (channel.min_distance.0 * channel.min_distance.0, channel.radius.0 * channel.radius.0);
        (0..self.users).map(move |user| {
            let anywhere = || Meters((inner + placement.uniform() * (outer - inner)).sqrt());
            channel.distances.get(user).copied().unwrap_or_else(anywhere)
        })
    }

    fn means(&self, seed: u64, trial: u64) -> impl Iterator<Item = f64> {
        let mut shadowing = Stream::new(seed, trial, Purpose::Shadowing);
        self.distances(seed, trial).map(move |distance| {
            let mut loss = self.channel.loss(distance).0;
            if self.channel.shadowing.0 > 0.0 {
                loss += self.channel.shadowing.0 * shadowing.sample(StandardNormal);
            }
            libm::exp(loss * (-LN_10 / 10.0)) / self.noise
        })
    }

    /// The gains of one trial, which depend on nothing but this cell, `seed` and `trial`.
    pub fn draw(&self, seed: u64, trial: u64) -> Result<Gains, Error> {
        let mut slot = Slot::default();
        self.fill(seed, trial, &mut slot)?;
        Gains::of_any_shape(self.subchannels, self.users, slot.gains)
    }

    /// The fading, and each user's mean gain, if that is the same in every trial.
    #[doc(hidden)]
    pub fn statistics(&self) -> (Fading, Option<&[f64]>) {
        (self.channel.fading, Some(&self.fixed_means[..]).filter(|means| !means.is_empty()))
    }
}

impl ChannelModel for Cell {
    fn fill(&self, seed: u64, trial: u64, slot: &mut Slot) -> Result<(), Error> {
        slot.means.clone_from(&self.fixed_means);
        if self.fixed_means.is_empty() {
            slot.means.extend(self.means(seed, trial));
        }
        slot.gains.clear();
        slot.gains.reserve(self.subchannels * self.users);
        for _ in 0..self.subchannels {
            slot.gains.extend_from_slice(&slot.means);
        }
        self.channel.fading.apply(&mut slot.gains, &mut Stream::new(seed, trial, Purpose::Fading));
        Ok(())
    }
}
