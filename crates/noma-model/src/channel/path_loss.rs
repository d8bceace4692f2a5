//! Loss with distance. The urban models are those of 3GPP TR 38.901, Table 7.4.1-1.

use crate::{Decibels, Error, Hertz, Meters, error::require};
use libm::{hypot, log10};

/// The value that TR 38.901 prescribes, in m/s.
const SPEED_OF_LIGHT: f64 = 3e8;

/// A path loss model. Losses are positive numbers of dB.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum PathLoss {
    /// 128.1 + 37.6·log10(d/km): the 3GPP macro cell at 2 GHz.
    Macro,
    /// `reference_loss` + 10·`exponent`·log10(d/`reference_distance`).
    LogDistance {
        /// The loss at the reference distance.
        reference_loss: Decibels,
        /// d0.
        reference_distance: Meters,
        /// 2 in free space.
        exponent: f64,
    },
    /// TR 38.901 urban macro, with the base station 25 m up.
    Uma(Urban),
    /// TR 38.901 urban micro (street canyon), with the base station 10 m up.
    Umi(Urban),
    /// 10·log10(1 + (d/1 m)^`exponent`), which holds down to a distance of 0.
    Bounded {
        /// 2 in free space.
        exponent: f64,
    },
}

/// The settings of the TR 38.901 models. The default is 3.5 GHz, 1.5 m and no line of sight.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Urban {
    /// From 0.5 to 100 GHz.
    pub carrier: Hertz,
    /// From 1.5 to 13 m: above that the standard's environment height is random.
    pub user_height: Meters,
    /// Whether every user sees the base station.
    pub line_of_sight: bool,
}

impl Default for Urban {
    fn default() -> Self {
        Self { carrier: Hertz(3.5e9), user_height: Meters(1.5), line_of_sight: false }
    }
}

fn check_exponent(exponent: f64) -> Result<(), Error> {
    require((0.0..=10.0).contains(&exponent), "exponent", "must lie between 0 and 10")
}

impl PathLoss {
    /// Checks the model's own settings, and that it is defined at `distance`, the value of `key`.
    pub(super) fn check(self, key: &'static str, distance: Meters) -> Result<(), Error> {
        let is_defined = distance.0 > 0.0 || matches!(self, Self::Bounded { .. });
        require(is_defined, key, "may be 0 only with path_loss = \"bounded\"")?;
        match self {
            Self::Macro => Ok(()),
            Self::Bounded { exponent } => check_exponent(exponent),
            Self::LogDistance { reference_loss, exponent, .. } => {
                require(reference_loss.0 >= 0.0, "reference_loss", "is a loss, so it must not be negative")?;
                check_exponent(exponent)
            }
            Self::Uma(urban) | Self::Umi(urban) => {
                require(
                    (5e8..=1e11).contains(&urban.carrier.0),
                    "carrier",
                    "TR 38.901 covers 0.5 to 100 GHz",
                )?;
                require(
                    (1.5..=13.0).contains(&urban.user_height.0),
                    "user_height",
                    "must lie between 1.5 and 13 m",
                )?;
                require((10.0..=5000.0).contains(&distance.0), key, "TR 38.901 covers 10 m to 5 km")
            }
        }
    }

    /// The loss in dB at a ground distance in m.
    pub(super) fn at(self, distance: f64) -> f64 {
        let (urban, is_macro) = match self {
            Self::Macro => return 128.1 + 37.6 * log10(distance / 1000.0),
            Self::LogDistance { reference_loss, reference_distance, exponent } => {
                return reference_loss.0 + 10.0 * exponent * log10(distance / reference_distance.0);
            }
            Self::Bounded { exponent } => return 10.0 * log10(1.0 + libm::pow(distance, exponent)),
            Self::Uma(urban) => (urban, true),
            Self::Umi(urban) => (urban, false),
        };
        let (mast, intercept, near_slope) = if is_macro { (25.0, 28.0, 22.0) } else { (10.0, 32.4, 21.0) };
        let height = urban.user_height.0;
        let (log_d, log_f) = (log10(hypot(distance, mast - height)), log10(urban.carrier.0 / 1e9));
        let breakpoint = 4.0 * (mast - 1.0) * (height - 1.0) * urban.carrier.0 / SPEED_OF_LIGHT;
        let with_distance = if distance <= breakpoint {
            near_slope * log_d
        } else {
            40.0 * log_d - (40.0 - near_slope) * log10(hypot(breakpoint, mast - height))
        };
        let in_sight = intercept + with_distance + 20.0 * log_f;
        match (urban.line_of_sight, is_macro) {
            (true, _) => in_sight,
            (false, true) => in_sight.max(13.54 + 39.08 * log_d + 20.0 * log_f - 0.6 * (height - 1.5)),
            (false, false) => in_sight.max(22.4 + 35.3 * log_d + 21.3 * log_f - 0.3 * (height - 1.5)),
        }
    }
}
