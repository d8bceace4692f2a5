//! Power control on the uplink: rules by which each user sets its own power, whatever the objective, the minimum rates and a
//! shared budget.

use crate::{Allocator, Error, allocator::listed};
use noma_model::{Clusters, Decibels, Feature, Problem, Settings, Stream, Watts, channel::Channel};

/// Each user sends its whole `user_power`, in equal parts on its seats.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Full;

impl Allocator for Full {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        needs_own_powers("full", problem.settings())?;
        problem.check(clusters)?;
        let part = |&user: &usize| problem.user_power(user) / f64::from(clusters.seat_counts()[user]);
        Ok(listed(problem, clusters, &clusters.seats().iter().map(part).collect::<Vec<_>>()))
    }

    fn check(&self, settings: &Settings, _subchannels: usize, _users: usize) -> Result<(), Error> {
        needs_own_powers("full", settings)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Uplink
                | Feature::Weights
                | Feature::FreeSeats
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::UserPower
        )
    }
}

/// Fractional power control as in LTE, with a back-off for NOMA. On each seat a user sends
///
/// ```text
/// P0 + α·L − i·ρ   dBm
/// ```
///
/// where L is its mean loss in dB, and i its place in the decoding order, from 0. If that adds up to more than its `user_power`,
/// all its seats are scaled down to that.
#[derive(Clone, Copy, Debug)]
pub struct Fractional {
    /// P0 in W.
    target_power: f64,
    /// α.
    compensation: f64,
    /// ρ in dB.
    back_off: f64,
    /// σ² of one subchannel in W, unless it is the usual one.
    noise_power: Option<f64>,
}

impl Default for Fractional {
    /// P0 = −90 dBm, α = 0.8, and no back-off.
    fn default() -> Self {
        Self { target_power: 1e-12, compensation: 0.8, back_off: 0.0, noise_power: None }
    }
}

impl Fractional {
    /// From P0, α between 0 and 1, and ρ of 0 dB or more.
    pub fn new(target_power: Watts, compensation: f64, back_off: Decibels) -> Result<Self, Error> {
        if !(0.0..=1.0).contains(&compensation) {
            return Err(Error::Declined(format!(
                "the compensation must lie between 0 and 1, not {compensation}"
            )));
        }
        if back_off.get() < 0.0 {
            return Err(Error::Declined(format!("the back_off must be 0 dB or more, not {back_off}")));
        }
        Ok(Self {
            target_power: target_power.get(),
            compensation,
            back_off: back_off.get(),
            noise_power: None,
        })
    }

    /// The same for gains over this σ² of one subchannel. A user's mean loss is 1/(σ² times its mean gain). By default σ² is that of
    /// −174 dBm/Hz.
    pub fn with_noise_power(self, noise_power: Watts) -> Self {
        Self { noise_power: Some(noise_power.get()), ..self }
    }
}

impl Allocator for Fractional {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        needs_own_powers("fractional", problem.settings())?;
        problem.check(clusters)?;
        let usual_noise =
            Channel::default().noise_power(problem.settings().bandwidth) / clusters.subchannels() as f64;
        let noise_power = self.noise_power.unwrap_or(usual_noise);
        let mut powers = Vec::with_capacity(clusters.seats().len());
        for users in clusters.iter() {
            for (place, &user) in users.iter().enumerate() {
                // A user without any gain asks for more than it has, and yet for a finite power.
                let loss = (1.0 / (problem.mean_gain(user) * noise_power)).min(1e200);
                let back_off = libm::exp10(-0.1 * self.back_off * place as f64);
                powers.push(self.target_power * libm::pow(loss, self.compensation) * back_off);
            }
        }
        let wanted = clusters.totals(&powers);
        for (power, &user) in powers.iter_mut().zip(clusters.seats()) {
            if wanted[user] > problem.user_power(user) {
                *power = *power / wanted[user] * problem.user_power(user);
            }
        }
        Ok(listed(problem, clusters, &powers))
    }

    fn check(&self, settings: &Settings, _subchannels: usize, _users: usize) -> Result<(), Error> {
        needs_own_powers("fractional", settings)
    }

    fn supports(&self, feature: Feature) -> bool {
        matches!(
            feature,
            Feature::Uplink
                | Feature::Weights
                | Feature::FreeSeats
                | Feature::DecodingOrder
                | Feature::BandSplit
                | Feature::UserPower
        )
    }
}

fn needs_own_powers(method: &str, settings: &Settings) -> Result<(), Error> {
    if settings.has_own_powers() {
        return Ok(());
    }
    Err(Error::Declined(format!("`{method}` needs the link uplink; on the downlink, use `equal` or `ftpa`")))
}
