//! The cell and its seeded channel draws.
//!
//! A gain is H = 10^(−(path loss + wall loss + shadowing)/10) · fading / σ², with σ² = N0·F·B/N.

mod cell;
mod distribution;
mod estimate;
mod fading;
pub(crate) mod model;
mod path_loss;
mod ranks;

pub use cell::Cell;
#[doc(hidden)]
pub use distribution::GainDistribution;
pub use fading::Fading;
pub use model::{ChannelModel, Slot};
pub use path_loss::{PathLoss, Urban};

use crate::{
    Decibels, Error, Gains, Hertz, Meters, Watts, WattsPerHertz,
    error::require,
    units::{from_db, to_db},
};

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
    /// If not empty, the mean of |h|² before shadowing, in place of the distances and both losses: one ratio for all
    /// users, or one for each. The cell then has no edge.
    pub mean_gains: Vec<f64>,
    /// Whether each user has one fading draw for all subchannels.
    pub flat: bool,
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
            mean_gains: Vec::new(),
            flat: false,
        }
    }
}

impl Channel {
    /// The `min_distance` of a whole disc. Only [`PathLoss::Bounded`] takes it.
    pub const CENTRE: Meters = Meters(0.0);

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
        require(self.mean_gains.is_empty(), "mean_gains", "leave the cell no edge to set an SNR at")?;
        Watts::new(from_db(snr.0 + self.loss(self.radius).0) * self.noise_power(bandwidth))
    }

    /// Checks the channel, and readies it for drawing `subchannels × users` gains over `bandwidth`.
    pub fn cell(&self, subchannels: usize, users: usize, bandwidth: Hertz) -> Result<Cell, Error> {
        Gains::check_size(subchannels, users)?;
        if !self.mean_gains.is_empty() {
            let given = self.mean_gains.len();
            let reason = format_args!("has {given} values for {users} users");
            require(given == 1 || given == users, "mean_gains", reason)?;
            let are_in_range = self.mean_gains.iter().all(|mean| (1e-30..=1e30).contains(mean));
            require(are_in_range, "mean_gains", "must lie between 1e-30 and 1e30, or -300 and 300 dB")?;
        } else if self.distances.is_empty() {
            let reason = format_args!("must not exceed the radius of {}", self.radius);
            require(self.min_distance <= self.radius, "min_distance", reason)?;
            self.path_loss.check("min_distance", self.min_distance)?;
        } else {
            let given = self.distances.len();
            require(given == users, "distances", format_args!("has {given} values for {users} users"))?;
            for &distance in &self.distances {
                self.path_loss.check("distances", distance)?;
            }
        }
        self.path_loss.check("radius", self.radius)?;
        let is_loss = "is a loss, so it must lie between 0 and 300 dB";
        require((0.0..=300.0).contains(&self.wall_loss.0), "wall_loss", is_loss)?;
        require((0.0..=300.0).contains(&self.noise_figure.0), "noise_figure", is_loss)?;
        require((0.0..=30.0).contains(&self.shadowing.0), "shadowing", "must lie between 0 and 30 dB")?;
        self.fading.check()?;
        Ok(Cell::new(self.clone(), subchannels, users, bandwidth))
    }
}
