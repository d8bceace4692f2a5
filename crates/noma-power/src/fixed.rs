//! Rules that spend the whole budget, whatever the objective and the minimum rates.

use crate::{Allocator, Error};
use noma_model::{Clusters, Problem, Stream};

/// Ptot/M for each user.
#[derive(Clone, Copy, Debug, Default)]
pub struct Equal;

impl Allocator for Equal {
    fn allocate(&self, problem: &Problem, _: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        let users = problem.gains().users();
        Ok(vec![problem.budget() / users as f64; users])
    }
}

/// Fractional transmit power allocation, the paper's EPA-FTPA: Ptot/N for each subchannel, shared in
/// proportion to H^(−decay).
#[derive(Clone, Copy, Debug)]
pub struct Ftpa {
    decay: f64,
}

impl Default for Ftpa {
    /// With [`DEFAULT_DECAY`](Self::DEFAULT_DECAY).
    fn default() -> Self {
        Self { decay: Self::DEFAULT_DECAY }
    }
}

impl Ftpa {
    /// The paper's decay.
    pub const DEFAULT_DECAY: f64 = 0.2;

    /// With a `decay` from 0 (equal shares) to 1.
    pub fn new(decay: f64) -> Result<Self, Error> {
        let refusal = || Error::Declined(format!("FTPA's decay must lie between 0 and 1, not {decay}"));
        (0.0..=1.0).contains(&decay).then_some(Self { decay }).ok_or_else(refusal)
    }

    /// The powers in W of `users` (strongest first) on `subchannel`.
    pub fn share(self, problem: &Problem, subchannel: usize, users: &[usize]) -> Vec<f64> {
        let gains = users.iter().map(|&user| problem.gains().get(subchannel, user));
        // Relative to the weakest gain the weights stay finite, and reach their limit where it is 0.
        let weakest = gains.clone().fold(f64::MAX, f64::min);
        let weight = |gain: f64| if gain == weakest { 1.0 } else { libm::pow(weakest / gain, self.decay) };
        let mut powers: Vec<f64> = gains.map(weight).collect();
        let scale = problem.budget() / problem.gains().subchannels() as f64 / powers.iter().sum::<f64>();
        powers.iter_mut().for_each(|power| *power *= scale);
        powers
    }
}

impl Allocator for Ftpa {
    fn allocate(&self, problem: &Problem, clusters: &Clusters, _: &mut Stream) -> Result<Vec<f64>, Error> {
        problem.check(clusters)?;
        let mut powers = vec![0.0; clusters.users()];
        for (subchannel, users) in clusters.iter().enumerate() {
            users
                .iter()
                .zip(self.share(problem, subchannel, users))
                .for_each(|(&user, power)| powers[user] = power);
        }
        Ok(powers)
    }
}
