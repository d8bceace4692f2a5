//! Small-scale fading of unit mean power.

use crate::{Decibels, Error, Stream, closed_form, error::require};
use rand_distr::{Exp1, Gamma, StandardNormal};

/// The distribution of the factor |g|² on each gain. Its mean is always 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fading {
    /// The factor is 1.
    None,
    /// Exponential.
    Rayleigh,
    /// A direct path whose power is K above the scattered power.
    Rician(Decibels),
    /// Gamma with the shape m ≥ ½; m = 1 is Rayleigh.
    Nakagami(f64),
}

impl Fading {
    pub(super) fn check(self) -> Result<(), Error> {
        match self {
            Self::Nakagami(m) => {
                require((0.5..=1e6).contains(&m), "nakagami_m", "must lie between 0.5 and 1e6")
            }
            _ => Ok(()),
        }
    }

    /// The chance that the factor is below `x`.
    #[doc(hidden)]
    pub fn cdf(self, x: f64) -> f64 {
        match self {
            Self::None => f64::from(1.0 < x),
            Self::Rayleigh => -libm::expm1(-x),
            Self::Rician(k) => closed_form::rice_cdf(k.ratio(), x * (k.ratio() + 1.0)),
            Self::Nakagami(m) => closed_form::gamma_cdf(m, m * x),
        }
    }

    pub(super) fn apply(self, gains: &mut [f64], stream: &mut Stream) {
        match self {
            Self::None => {}
            Self::Rayleigh => {
                for (gain, factor) in gains.iter_mut().zip(stream.samples(Exp1)) {
                    *gain *= factor;
                }
            }
            Self::Rician(k) => {
                let k = k.ratio();
                let (direct, spread) = ((k / (k + 1.0)).sqrt(), (0.5 / (k + 1.0)).sqrt());
                for gain in gains {
                    let real = direct + spread * stream.sample(StandardNormal);
                    let imaginary = spread * stream.sample(StandardNormal);
                    *gain *= real * real + imaginary * imaginary;
                }
            }
            Self::Nakagami(m) => {
                // `check` has ruled out the shapes that Gamma refuses.
                if let Ok(gamma) = Gamma::new(m, 1.0 / m) {
                    for gain in gains {
                        *gain *= stream.sample(gamma);
                    }
                }
            }
        }
    }
}
