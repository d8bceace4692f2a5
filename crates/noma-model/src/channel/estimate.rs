//! Imperfect channel knowledge: what the base station takes a drawn cell's gains to be.

use super::{Cell, Fading, model::Slot};
use crate::{Error, Gains, Purpose, Stream, assess::ratio, closed_form::rice_quantile, error::require};
use rand_distr::StandardNormal;

impl Cell {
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
        if variance == 0.0 {
            return self.draw(seed, trial);
        }
        let mut slot = Slot::default();
        self.draw_candidates(seed, trial, &mut slot);
        let mut gains = self.estimate_candidates(seed, trial, &slot, variance, outage_target);
        if let Some(ranks) = &self.ranks {
            ranks.select(&slot.ranking, &mut gains);
        }
        Gains::of_any_shape(self.subchannels, self.users(), gains)
    }

    /// The same for all candidates in `truth`. Flat fading has one estimate for each.
    pub(super) fn estimate_candidates(
        &self,
        seed: u64,
        trial: u64,
        truth: &Slot,
        variance: f64,
        outage_target: Option<f64>,
    ) -> Vec<f64> {
        let mut gains = truth.gains[..self.faded_subchannels() * self.candidates].to_vec();
        let mut stream = Stream::new(seed, trial, Purpose::Estimation);
        let spread = (0.5 * variance * (1.0 - variance)).sqrt();
        for (gain, &mean) in gains.iter_mut().zip(truth.means.iter().cycle()) {
            // The phase of h does not matter, because that of z is uniform.
            let real = (1.0 - variance) * ratio(*gain, mean).sqrt() + spread * stream.sample(StandardNormal);
            let imaginary = spread * stream.sample(StandardNormal);
            let estimate = real * real + imaginary * imaginary;
            *gain = match outage_target {
                Some(target) => mean * (variance * rice_quantile(estimate / variance, target)),
                None => mean * estimate,
            };
        }
        self.repeat_flat(&mut gains);
        gains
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
