//! The drawn cell: each trial places the users, shadows them, and fades each of their subchannels.

use super::{
    Channel, Fading,
    model::{ChannelModel, Slot},
    ranks::{self, Ranks},
};
use crate::{Error, Gains, Hertz, Meters, Purpose, Stream};
use rand_distr::StandardNormal;
use std::f64::consts::{LN_10, TAU};

/// A checked [`Channel`] with its size.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub(super) channel: Channel,
    pub(super) subchannels: usize,
    /// How many users a trial draws. Without `ranks`, these are the cell's users.
    pub(super) candidates: usize,
    pub(super) ranks: Option<Ranks>,
    /// σ² of one subchannel, in W.
    pub(super) noise: f64,
    /// Each candidate's mean gain, if it is the same in every trial.
    pub(super) fixed_means: Vec<f64>,
}

impl Cell {
    pub(super) fn new(channel: Channel, subchannels: usize, candidates: usize, bandwidth: Hertz) -> Self {
        let noise = channel.noise_power(bandwidth) / subchannels as f64;
        let has_fixed_places = !channel.mean_gains.is_empty()
            || !channel.distances.is_empty()
            || channel.min_distance == channel.radius;
        let has_fixed_means = has_fixed_places && channel.shadowing.0 == 0.0;
        let mut cell = Self { channel, subchannels, candidates, ranks: None, noise, fixed_means: Vec::new() };
        if has_fixed_means {
            cell.fixed_means = cell.means(0, 0).collect();
        }
        cell
    }

    /// The cell whose users have these `ranks` among the users of this one, by the gains that the base station knows.
    #[doc(hidden)]
    pub fn ranked(mut self, ranks: Vec<usize>, estimation_error: f64) -> Result<Self, Error> {
        self.check_estimate(estimation_error, None)?;
        self.ranks = Some(Ranks::new(ranks, self.candidates, estimation_error)?);
        Ok(self)
    }

    /// σ² of one subchannel, in W.
    #[doc(hidden)]
    pub fn noise_power(&self) -> f64 {
        self.noise
    }

    /// Each user's rank, if they are chosen so.
    #[doc(hidden)]
    pub fn ranks(&self) -> Option<&[usize]> {
        self.ranks.as_ref().map(|ranks| &ranks.of_users[..])
    }

    /// Whether the gains that the base station knows have the same order in all trials and on all subchannels.
    #[doc(hidden)]
    pub fn keeps_order(&self) -> bool {
        match self.statistics() {
            (Fading::None, Some(_)) => true,
            (Fading::None, None) => self.ranks.is_some(),
            _ => self.ranks.is_some() && self.faded_subchannels() == 1,
        }
    }

    /// The same for the mean gains.
    #[doc(hidden)]
    pub fn keeps_mean_order(&self) -> bool {
        let are_equal =
            !self.fixed_means.is_empty() && self.fixed_means.windows(2).all(|pair| pair[0] == pair[1]);
        let (fading, means) = self.statistics();
        means.is_some() || are_equal || (fading == Fading::None && self.ranks.is_some())
    }

    pub(super) fn users(&self) -> usize {
        self.ranks.as_ref().map_or(self.candidates, |ranks| ranks.of_users.len())
    }

    /// Each user's distance from the base station in one trial. With [`Channel::mean_gains`], no gain depends on it.
    pub fn distances(&self, seed: u64, trial: u64) -> impl Iterator<Item = Meters> {
        self.of_users(seed, trial, self.places(seed, trial).collect()).into_iter()
    }

    /// Each user's x and y in m in one trial, with the base station at the origin. The direction is uniform, and changes no
    /// gain. There are none with [`Channel::mean_gains`].
    pub fn positions(&self, seed: u64, trial: u64) -> Option<Vec<[f64; 2]>> {
        if !self.channel.mean_gains.is_empty() {
            return None;
        }
        let mut directions = Stream::new(seed, trial, Purpose::Direction);
        let mut positions = Vec::new();
        for Meters(distance) in self.places(seed, trial) {
            let (sine, cosine) = libm::sincos(TAU * directions.uniform());
            positions.push([distance * cosine, distance * sine]);
        }
        Some(self.of_users(seed, trial, positions))
    }

    /// Of the `values` of all candidates in one trial, those of the users.
    fn of_users<T: Copy>(&self, seed: u64, trial: u64, mut values: Vec<T>) -> Vec<T> {
        if let Some(ranks) = &self.ranks {
            let mut slot = Slot::default();
            self.draw_candidates(seed, trial, &mut slot);
            ranks.select(&slot.ranking, &mut values);
        }
        values
    }

    /// Each candidate's distance.
    fn places(&self, seed: u64, trial: u64) -> impl Iterator<Item = Meters> {
        let channel = &self.channel;
        let mut placement = Stream::new(seed, trial, Purpose::Placement);
        let (inner, outer) =
            (channel.min_distance.0 * channel.min_distance.0, channel.radius.0 * channel.radius.0);
        (0..self.candidates).map(move |user| {
            let anywhere = || Meters((inner + placement.uniform() * (outer - inner)).sqrt());
            channel.distances.get(user).copied().unwrap_or_else(anywhere)
        })
    }

    /// Each candidate's gain without its fading.
    fn means(&self, seed: u64, trial: u64) -> impl Iterator<Item = f64> {
        let mut shadowing = Stream::new(seed, trial, Purpose::Shadowing);
        self.places(seed, trial).enumerate().map(move |(user, distance)| {
            let (given, mut loss) = match self.channel.mean_gains[..] {
                [] => (1.0, self.channel.loss(distance).0),
                [for_all] => (for_all, 0.0),
                ref each => (each[user], 0.0),
            };
            if self.channel.shadowing.0 > 0.0 {
                loss += self.channel.shadowing.0 * shadowing.sample(StandardNormal);
            }
            given * libm::exp(loss * (-LN_10 / 10.0)) / self.noise
        })
    }

    /// The gains of one trial, which depend on nothing but this cell, `seed` and `trial`.
    pub fn draw(&self, seed: u64, trial: u64) -> Result<Gains, Error> {
        let mut slot = Slot::default();
        self.fill(seed, trial, &mut slot)?;
        Gains::of_any_shape(self.subchannels, self.users(), slot.gains)
    }

    /// How many subchannels have a fading of their own. The others repeat the first.
    pub(super) fn faded_subchannels(&self) -> usize {
        if self.channel.flat { 1 } else { self.subchannels }
    }

    /// Fills up `gains`, which hold the [faded subchannels](Self::faded_subchannels) of all candidates.
    pub(super) fn repeat_flat(&self, gains: &mut Vec<f64>) {
        for _ in self.faded_subchannels()..self.subchannels {
            gains.extend_from_within(..self.candidates);
        }
    }

    /// Overwrites `slot` with all candidates, and ranks them if the cell has ranks.
    #[inline]
    pub(super) fn draw_candidates(&self, seed: u64, trial: u64, slot: &mut Slot) {
        slot.means.clone_from(&self.fixed_means);
        if self.fixed_means.is_empty() {
            slot.means.extend(self.means(seed, trial));
        }
        slot.gains.clear();
        slot.gains.reserve(self.subchannels * self.candidates);
        for _ in 0..self.faded_subchannels() {
            slot.gains.extend_from_slice(&slot.means);
        }
        self.channel.fading.apply(&mut slot.gains, &mut Stream::new(seed, trial, Purpose::Fading));
        self.repeat_flat(&mut slot.gains);
        match &self.ranks {
            Some(Ranks { estimation_error, .. }) if *estimation_error > 0.0 => {
                let known = self.estimate_candidates(seed, trial, slot, *estimation_error, None);
                ranks::sort(&known, self.candidates, &mut slot.ranking);
            }
            Some(_) => ranks::sort(&slot.gains, self.candidates, &mut slot.ranking),
            None => {}
        }
    }

    /// The fading, and each user's mean gain, if that is the same in every trial and the users are independent.
    #[doc(hidden)]
    pub fn statistics(&self) -> (Fading, Option<&[f64]>) {
        let are_known = !self.fixed_means.is_empty() && self.ranks.is_none();
        (self.channel.fading, are_known.then_some(&self.fixed_means[..]))
    }
}

impl ChannelModel for Cell {
    fn fill(&self, seed: u64, trial: u64, slot: &mut Slot) -> Result<(), Error> {
        self.draw_candidates(seed, trial, slot);
        if let Some(ranks) = &self.ranks {
            ranks.select(&slot.ranking, &mut slot.gains);
            ranks.select(&slot.ranking, &mut slot.means);
        }
        Ok(())
    }
}
