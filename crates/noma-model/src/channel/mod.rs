//! The cell and its seeded channel draws.
//!
//! A gain is H = 10^(−(path loss + wall loss + shadowing)/10) · fading / σ², with σ² = N0·F·B/N.

mod fading;
mod path_loss;

pub use fading::Fading;
pub use path_loss::{PathLoss, Urban};

use crate::{
    Decibels, Error, Gains, Hertz, Meters, Purpose, Stream, Watts, WattsPerHertz,
    closed_form::rice_quantile,
    error::require,
    units::{from_db, to_db},
};
use rand_distr::StandardNormal;
use std::f64::consts::LN_10;

/// How gains come about. The default is the paper's cell with the 3GPP macro path loss.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// The cell's edge.
    pub radius: Meters,
    /// Users lie uniformly over the area between this distance and the edge.
    pub min_distance: Meters,
    /// If not empty, each user's fixed distance instead.
    pub distances: Vec<Meters>,
    /// The loss with distance.
    pub path_loss: PathLoss,
    /// A fixed loss on top of it.
    pub wall_loss: Decibels,
    /// The standard deviation of log-normal shadowing, drawn once for each user.
    pub shadowing: Decibels,
    /// Small-scale fading, drawn for each user and subchannel.
    pub fading: Fading,
    /// N0.
    pub noise_density: WattsPerHertz,
    /// F, the receiver's noise figure.
    pub noise_figure: Decibels,
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            radius: Meters(500.0),
            min_distance: Meters(50.0),
            distances: Vec::new(),
            path_loss: PathLoss::Macro,
            wall_loss: Decibels(20.0),
            shadowing: Decibels(0.0),
            fading: Fading::Rayleigh,
            noise_density: WattsPerHertz(from_db(-204.0)),
            noise_figure: Decibels(0.0),
        }
    }
}

impl Channel {
    /// Path loss plus wall loss at a ground `distance`.
    pub fn loss(&self, distance: Meters) -> Decibels {
        Decibels(self.path_loss.at(distance.0) + self.wall_loss.0)
    }

    /// The noise power in W over `bandwidth`, with the noise figure.
    pub fn noise_power(&self, bandwidth: Hertz) -> f64 {
        self.noise_density.0 * self.noise_figure.ratio() * bandwidth.0
    }

    /// The mean SNR in dB at the edge, without shadowing, when `budget` is spread evenly over `bandwidth`.
    pub fn edge_snr_db(&self, budget: Watts, bandwidth: Hertz) -> f64 {
        to_db(budget.0 / self.noise_power(bandwidth)) - self.loss(self.radius).0
    }

    /// The budget that gives this [`edge_snr_db`](Self::edge_snr_db).
    pub fn budget_for_snr(&self, snr: Decibels, bandwidth: Hertz) -> Result<Watts, Error> {
        Watts::new(from_db(snr.0 + self.loss(self.radius).0) * self.noise_power(bandwidth))
    }

    /// Checks the channel, and readies it for drawing `subchannels × users` gains over `bandwidth`.
    pub fn cell(&self, subchannels: usize, users: usize, bandwidth: Hertz) -> Result<Cell, Error> {
        Gains::check_size(subchannels, users)?;
        if self.distances.is_empty() {
            let reason = format_args!("must not exceed the radius of {}", self.radius);
            require(self.min_distance <= self.radius, "min_distance", reason)?;
            self.path_loss.check("min_distance", self.min_distance)?;
        } else {
            let given = self.distances.len();
            require(given == users, "distances", format_args!("has {given} values for {users} users"))?;
            self.distances.iter().try_for_each(|&distance| self.path_loss.check("distances", distance))?;
        }
        self.path_loss.check("radius", self.radius)?;
        let is_loss = "is a loss, so it must lie between 0 and 300 dB";
        require((0.0..=300.0).contains(&self.wall_loss.0), "wall_loss", is_loss)?;
        require((0.0..=300.0).contains(&self.noise_figure.0), "noise_figure", is_loss)?;
        require((0.0..=30.0).contains(&self.shadowing.0), "shadowing", "must lie between 0 and 30 dB")?;
        self.fading.check()?;
        let noise = self.noise_power(bandwidth) / subchannels as f64;
        let mut cell = Cell { channel: self.clone(), subchannels, users, noise, fixed_means: Vec::new() };
        if self.shadowing.0 == 0.0 && (!self.distances.is_empty() || self.min_distance == self.radius) {
            cell.fixed_means = cell.means(0, 0).collect();
        }
        Ok(cell)
    }
}

/// A checked [`Channel`] with its size.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    channel: Channel,
    subchannels: usize,
    users: usize,
    noise: f64,
    /// Each user's mean gain, if it is the same in every trial.
    fixed_means: Vec<f64>,
}

/// One trial's channel, in memory that serves again.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Draw {
    /// Each user's gain without its fading.
    pub means: Vec<f64>,
    /// One subchannel after another.
    pub gains: Vec<f64>,
}

impl Cell {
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
        let mut draw = Draw::default();
        self.draw_into(seed, trial, &mut draw);
        Gains::of_any_shape(self.subchannels, self.users, draw.gains)
    }

    #[doc(hidden)]
    pub fn draw_into(&self, seed: u64, trial: u64, draw: &mut Draw) {
        draw.means.clone_from(&self.fixed_means);
        if self.fixed_means.is_empty() {
            draw.means.extend(self.means(seed, trial));
        }
        draw.gains.clear();
        draw.gains.reserve(self.subchannels * self.users);
        (0..self.subchannels).for_each(|_| draw.gains.extend_from_slice(&draw.means));
        self.channel.fading.apply(&mut draw.gains, &mut Stream::new(seed, trial, Purpose::Fading));
    }

    /// The fading, and each user's mean gain, if that is the same in every trial.
    #[doc(hidden)]
    pub fn statistics(&self) -> (Fading, Option<&[f64]>) {
        (self.channel.fading, Some(&self.fixed_means[..]).filter(|means| !means.is_empty()))
    }

    /// What the base station takes the gains of one trial to be, if its estimate of Rayleigh fading has an error of this
    /// `variance` σ², from 0 to below 1.
    ///
    /// The estimate is ĥ = (1 − σ²)·h + √(σ²·(1 − σ²))·z, with z from a stream of its own. With an `outage_target` δ, each
    /// gain is the one that the true gain, given ĥ, falls below with the chance δ.
    pub fn estimate(
        &self,
        seed: u64,
        trial: u64,
        variance: f64,
        outage_target: Option<f64>,
    ) -> Result<Gains, Error> {
        self.check_estimate(variance, outage_target)?;
        let (mut draw, mut stream) = (Draw::default(), Stream::new(seed, trial, Purpose::Estimation));
        self.draw_into(seed, trial, &mut draw);
        let spread = (0.5 * variance * (1.0 - variance)).sqrt();
        for (gain, &mean) in draw.gains.iter_mut().zip(draw.means.iter().cycle()).filter(|_| variance > 0.0) {
            // The phase of h does not matter, because that of z is uniform.
            let real = (1.0 - variance) * crate::assess::ratio(*gain, mean).sqrt()
                + spread * stream.sample(StandardNormal);
            let imaginary = spread * stream.sample(StandardNormal);
            let estimate = real * real + imaginary * imaginary;
            *gain = mean
                * outage_target
                    .map_or(estimate, |target| variance * rice_quantile(estimate / variance, target));
        }
        Gains::of_any_shape(self.subchannels, self.users, draw.gains)
    }

    /// Checks the arguments of [`estimate`](Self::estimate).
    #[doc(hidden)]
    pub fn check_estimate(&self, variance: f64, outage_target: Option<f64>) -> Result<(), Error> {
        let in_range = variance == 0.0 || (1e-20..1.0).contains(&variance);
        require(
            in_range,
            "estimation_error",
            "is a share of the fading's variance, so it must lie from 0 to below 1",
        )?;
        let is_modelled = variance == 0.0 || self.channel.fading == Fading::Rayleigh;
        require(is_modelled, "estimation_error", "is modelled only for fading = \"rayleigh\"")?;
        let is_chance = outage_target.is_none_or(|target| (1e-12..1.0).contains(&target));
        require(
            is_chance,
            "outage_target",
            "is a probability, so it must lie between 1e-12 and 1, and below 1",
        )
    }
}
