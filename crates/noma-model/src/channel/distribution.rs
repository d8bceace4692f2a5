//! The distribution of one user's gain, and the means over it that theory lines are made of. docs/textbook.md has the
//! formulas.

use super::{Cell, Fading, PathLoss};
use crate::closed_form::{at_least, integral, mean_nats, q};
use libm::{exp, expm1, lgamma, log, log1p, pow};

/// Under Rayleigh fading, no rank of up to 4,096 has a mass of 1e-20 so many mean gains above where it starts.
const REACH: f64 = 60.0;

/// That of the gain H of rank `rank`, where 0 is the strongest, among independent `candidates` who are all alike. A user
/// who is not ranked is the only candidate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GainDistribution {
    fading: Fading,
    /// G in 1/W; in a `ring`, that at the base station.
    mean: f64,
    ring: Option<Ring>,
    rank: usize,
    candidates: usize,
}

/// Users lie uniformly over it, and the mean gain at the distance d is G/(1 + d^exponent).
#[derive(Clone, Copy, Debug, PartialEq)]
struct Ring {
    inner: f64,
    outer: f64,
    exponent: f64,
}

impl Cell {
    /// That of each user on any one subchannel, where there is a formula, and the base station knows the true gains. Users
    /// are independent, unless they are ranked.
    #[doc(hidden)]
    pub fn gain_distributions(&self) -> Option<Vec<GainDistribution>> {
        let channel = &self.channel;
        if channel.fading == Fading::None || channel.shadowing.0 > 0.0 {
            return None;
        }
        let alone =
            |mean, ring| GainDistribution { fading: channel.fading, mean, ring, rank: 0, candidates: 1 };
        let all: Vec<_> = match channel.path_loss {
            _ if !self.fixed_means.is_empty() => {
                self.fixed_means.iter().map(|&mean| alone(mean, None)).collect()
            }
            PathLoss::Bounded { exponent } => {
                let ring = Ring { inner: channel.min_distance.0, outer: channel.radius.0, exponent };
                vec![alone(1.0 / (channel.wall_loss.ratio() * self.noise), Some(ring)); self.candidates]
            }
            _ => return None,
        };
        let Some(ranks) = self.ranks() else { return Some(all) };
        // A rank by the sum over several fadings is not the rank on one subchannel.
        if self.faded_subchannels() > 1 || all.iter().any(|own| *own != all[0]) {
            return None;
        }
        Some(ranks.iter().map(|&rank| all[0].ranked(rank, self.candidates)).collect())
    }
}

impl GainDistribution {
    /// That of rank `rank` among so many independent users like this one, who is not ranked.
    pub fn ranked(self, rank: usize, candidates: usize) -> Self {
        Self { rank, candidates, ..self }
    }

    /// Its rank, if it has one.
    pub fn rank(self) -> Option<usize> {
        (self.candidates > 1).then_some(self.rank)
    }

    /// Whether the mean gain is the same in every trial.
    pub fn has_fixed_mean(self) -> bool {
        self.ring.is_none()
    }

    /// G, if a candidate's gain is exponential.
    pub fn rayleigh_mean(self) -> Option<f64> {
        (self.fading == Fading::Rayleigh && self.ring.is_none()).then_some(self.mean)
    }

    /// That of the lower of this gain and an `other` one of the same cell, under Rayleigh fading.
    pub fn lower(self, other: Self) -> Option<Self> {
        let (own, others) = (self.rayleigh_mean()?, other.rayleigh_mean()?);
        Some(match self.rank() {
            Some(rank) => Self { rank: rank.max(other.rank), ..self },
            None => Self { mean: 1.0 / (1.0 / own + 1.0 / others), ..self },
        })
    }

    /// The chance that H is below `gain`. For rank r of M, at least M − r candidates must be.
    pub fn below(self, gain: f64) -> Option<f64> {
        let of_one = match self.ring {
            _ if gain / self.mean == f64::INFINITY => 1.0,
            None => self.fading.cdf(gain / self.mean),
            // The square of the distance is uniform.
            Some(Ring { inner, outer, exponent }) => integral(0.0, 1.0, |share| {
                let square = inner * inner + share * (outer * outer - inner * inner);
                self.fading.cdf(gain / self.mean * (1.0 + pow(square, 0.5 * exponent)))
            })?
            .min(1.0),
        };
        Some(match self.rank() {
            Some(rank) => at_least(self.candidates - rank, self.candidates, of_one),
            None => of_one,
        })
    }

    /// The integral of f(H) times the density, from H = `low` to `high`, under Rayleigh fading.
    ///
    /// At x = H/G, rank r of M has the density M·binom(M − 1, r)·(1 − e^(−x))^(M − 1 − r)·e^(−(r + 1)·x). Its expansion
    /// into exponentials alternates, and has lost all its digits by M = 50.
    pub fn mean_between(self, low: f64, high: f64, f: impl Fn(f64) -> f64) -> Option<f64> {
        let mean = self.rayleigh_mean()?;
        let (stronger, weaker) = (self.rank as f64, (self.candidates - 1 - self.rank) as f64);
        let ln_ways = lgamma(stronger + weaker + 2.0) - lgamma(stronger + 1.0) - lgamma(weaker + 1.0);
        integral(low / mean, (high / mean).min(low / mean + REACH), |x| {
            let of_weaker = if weaker > 0.0 { weaker * log(-expm1(-x)) } else { 0.0 };
            let density = exp(ln_ways + of_weaker - (stronger + 1.0) * x);
            if density > 0.0 { density * f(mean * x) } else { 0.0 }
        })
    }

    /// The mean of ln(1 + `power`·H), under Rayleigh fading.
    pub fn mean_nats(self, power: f64) -> Option<f64> {
        let snr = power * self.rayleigh_mean()?;
        match self.rank() {
            _ if snr == 0.0 => Some(0.0),
            None => Some(mean_nats(snr)),
            Some(_) => self.mean_between(0.0, f64::INFINITY, |gain| log1p(power * gain)),
        }
    }

    /// The mean of Q(c·√H) for c = `amplitude`, under Rayleigh fading. Without a rank it is ½·(1 − c·√(G/(2 + c²·G))).
    pub fn mean_tail(self, amplitude: f64) -> Option<f64> {
        let snr = 0.5 * amplitude * amplitude * self.rayleigh_mean()?;
        match self.rank() {
            _ if amplitude < 0.0 => Some(1.0 - self.mean_tail(-amplitude)?),
            // This form has no difference, and so keeps its digits at any SNR.
            None => Some(0.5 / ((1.0 + snr) * (1.0 + (snr / (1.0 + snr)).sqrt()))),
            Some(_) => self.mean_between(0.0, f64::INFINITY, |gain| q(amplitude * gain.sqrt())),
        }
    }
}
