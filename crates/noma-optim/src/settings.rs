//! The parts that a method is put together from. t/T is the share of the iterations done.

use crate::Error;

/// The inertia ω: how much of its velocity a particle keeps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Inertia {
    /// The same throughout.
    Constant(f64),
    /// ω = `end` + (`start` − `end`)·exp(−`rate`·t/T) + `jitter`·Beta(1, 3), drawn once an iteration.
    Decaying {
        /// ω_max.
        start: f64,
        /// ω_min.
        end: f64,
        /// How fast ω falls.
        rate: f64,
        /// The size of the random term.
        jitter: f64,
    },
}

impl Inertia {
    /// ω at `progress` = t/T, given a `uniform` random number.
    pub(crate) fn at(self, progress: f64, uniform: f64) -> f64 {
        match self {
            Self::Constant(weight) => weight,
            Self::Decaying { start, end, rate, jitter } => {
                let beta_1_3 = 1.0 - libm::cbrt(1.0 - uniform);
                end + (start - end) * libm::exp(-rate * progress) + jitter * beta_1_3
            }
        }
    }
}

/// The pulls towards a particle's own best point (c1) and the swarm's (c2).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Acceleration {
    /// Each runs in a straight line from its first value to its second.
    Linear {
        /// c1.
        cognitive: (f64, f64),
        /// c2.
        social: (f64, f64),
    },
}

impl Acceleration {
    /// (c1, c2) at `progress` = t/T.
    pub(crate) fn at(self, progress: f64) -> (f64, f64) {
        let Self::Linear { cognitive, social } = self;
        let between = |(start, end): (f64, f64)| start + (end - start) * progress;
        (between(cognitive), between(social))
    }
}

/// Where a particle goes next. The *mutant* is x_r1 + F·(x_r2 − x_r3), from three other particles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// To x + v.
    Velocity,
    /// DE/rand/1/bin: each coordinate comes from the mutant with probability CR, and at least one does. The
    /// particle moves only if the new point is better.
    Differential,
    /// To the mutant with probability CR, else to x + v.
    Hybrid,
    /// As `Hybrid`, but drawn for each coordinate.
    HybridByCoordinate,
    /// To a uniformly random point: the control that a method should beat.
    Random,
}

/// How a violation counts when two points are compared. It only steers: the answer is feasible if any
/// visited point was.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constraints {
    /// By cost + weight·violation.
    Penalty(f64),
    /// By violation, and by cost among equals.
    FeasibleFirst,
}

/// What becomes of a coordinate that a move would take out of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Walls {
    /// It stops on the wall, and keeps its velocity. That finds an optimum on a wall at once, but a swarm
    /// can gather there and miss one just inside.
    Clamp,
    /// It stays inside. A flying particle goes half its way to the wall, and that step becomes its velocity.
    /// A mutant is mirrored at the wall.
    Rebound,
}

/// A method. Start from one of the constructors and change what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// K.
    pub particles: usize,
    /// T.
    pub iterations: usize,
    /// ω.
    pub inertia: Inertia,
    /// c1 and c2.
    pub acceleration: Acceleration,
    /// The move.
    pub movement: Move,
    /// F, the weight of the mutant's difference.
    pub mutation: f64,
    /// CR.
    pub crossover: f64,
    /// The highest speed, as a share of a coordinate's range.
    pub speed_limit: f64,
    /// How violations steer.
    pub constraints: Constraints,
    /// The wall rule. Without one, this crate's functions take [`Walls::Rebound`].
    pub walls: Option<Walls>,
    /// A point within the bounds at which the first particle starts. The answer is then no worse than it.
    pub start: Option<Vec<f64>>,
}

impl Settings {
    /// Particle swarm with Clerc and Kennedy's constriction values; 100 particles, 100 iterations.
    pub fn pso() -> Self {
        Self {
            particles: 100,
            iterations: 100,
            inertia: Inertia::Constant(0.7298),
            acceleration: Acceleration::Linear { cognitive: (1.49618, 1.49618), social: (1.49618, 1.49618) },
            movement: Move::Velocity,
            mutation: 0.5,
            crossover: 0.9,
            speed_limit: 0.2,
            constraints: Constraints::Penalty(1.0),
            walls: None,
            start: None,
        }
    }

    /// Differential evolution with F = 0.5 and CR = 0.9.
    pub fn de() -> Self {
        Self { movement: Move::Differential, ..Self::pso() }
    }

    /// Algorithm 2 of Cui et al. (2022), with the values of its Table 1. It clamps at the walls.
    pub fn mpso() -> Self {
        Self {
            inertia: Inertia::Decaying { start: 0.9, end: 0.4, rate: 10.0, jitter: 0.1 },
            acceleration: Acceleration::Linear { cognitive: (0.5, 2.5), social: (2.5, 0.5) },
            movement: Move::Hybrid,
            crossover: 1.0,
            walls: Some(Walls::Clamp),
            ..Self::pso()
        }
    }

    /// The same parts with CR = 0.1 for each coordinate, a falling c1 and a rising c2.
    pub fn mpso_tuned() -> Self {
        Self {
            acceleration: Acceleration::Linear { cognitive: (2.5, 0.5), social: (0.5, 2.5) },
            movement: Move::HybridByCoordinate,
            crossover: 0.1,
            walls: None,
            ..Self::mpso()
        }
    }

    /// Uniform random search with the same number of evaluations.
    pub fn random_search() -> Self {
        Self { movement: Move::Random, ..Self::pso() }
    }

    /// Checks the settings for a problem of so many `dimensions`.
    pub fn check(&self, dimensions: usize) -> Result<(), Error> {
        let require =
            |holds: bool, key, reason| if holds { Ok(()) } else { Err(Error::Setting { key, reason }) };
        let moderate = |values: &[f64], key| {
            require(
                values.iter().all(|value| (0.0..=100.0).contains(value)),
                key,
                "must lie between 0 and 100",
            )
        };
        require(
            (1..=100_000).contains(&self.particles),
            "particles",
            "must lie between 1 and the limit of 100000",
        )?;
        require(
            self.particles >= 4 || matches!(self.movement, Move::Velocity | Move::Random),
            "particles",
            "must be at least 4, because each particle needs three others as donors",
        )?;
        require(
            self.particles.saturating_mul(dimensions) <= 50_000_000,
            "particles",
            "times the number of coordinates is over the limit of 50 million",
        )?;
        require(self.iterations <= 1_000_000, "iterations", "is over the limit of 1000000")?;
        match self.inertia {
            Inertia::Constant(weight) => moderate(&[weight], "inertia")?,
            Inertia::Decaying { start, end, rate, jitter } => {
                moderate(&[start, end, rate, jitter], "inertia")?
            }
        }
        let Acceleration::Linear { cognitive, social } = self.acceleration;
        moderate(&[cognitive.0, cognitive.1], "c1")?;
        moderate(&[social.0, social.1], "c2")?;
        moderate(&[self.mutation], "mutation")?;
        moderate(&[self.speed_limit], "speed_limit")?;
        require((0.0..=1.0).contains(&self.crossover), "crossover", "must lie between 0 and 1")?;
        let weight = if let Constraints::Penalty(weight) = self.constraints { weight } else { 0.0 };
        require(weight >= 0.0 && weight.is_finite(), "penalty", "must be finite and at least 0")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_schedules_have_their_printed_values() {
        let Settings { inertia, acceleration, .. } = Settings::mpso();
        assert_eq!(acceleration.at(0.25), (1.0, 2.0));
        let mean = (0..1000).map(|i| inertia.at(0.1, (f64::from(i) + 0.5) / 1000.0)).sum::<f64>() / 1000.0;
        assert!((mean - (0.4 + 0.5 * (-1f64).exp() + 0.1 * 0.25)).abs() < 1e-5);
    }
}
