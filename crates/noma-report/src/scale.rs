//! An axis: its range, its ticks, and where a value falls on it.

use crate::text::{FONT_SIZE, SMALL_SIZE, width};
use libm::{exp10, log10};

/// A logarithmic axis of means shows at most this many decades.
const MOST_DECADES: f64 = 9.0;

pub(crate) struct Scale {
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    is_log: bool,
    /// Whether 0 stands at the low end of a logarithmic axis.
    has_zero: bool,
    /// Each tick's value, and its label: none for a minor tick.
    pub(crate) ticks: Vec<(f64, Option<Label>)>,
}

pub(crate) struct Label {
    pub(crate) markup: String,
    pub(crate) width: f64,
}

impl Label {
    fn plain(number: &str) -> Self {
        let markup = number.replace('-', "−");
        Self { width: width(&markup, FONT_SIZE), markup }
    }

    fn power_of_ten(exponent: i32) -> Self {
        let power = exponent.to_string().replace('-', "−");
        Self {
            width: width("10", FONT_SIZE) + width(&power, SMALL_SIZE),
            markup: format!("10<tspan dy=\"-3.5\" font-size=\"{SMALL_SIZE}\">{power}</tspan>"),
        }
    }
}

impl Scale {
    /// Covers `low` to `high`, widened to the next ticks if `is_rounded`. It takes about so many `steps` at most, each
    /// of at least `least_step`.
    pub(crate) fn linear(mut low: f64, mut high: f64, is_rounded: bool, least_step: f64, steps: f64) -> Self {
        if high - low <= 1e-9 * high.abs() + 1e-300 {
            let half = if high.abs() < 1e-290 { 1.0 } else { 0.1 * high.abs() }.max(least_step);
            (low, high) = (if low == 0.0 && is_rounded { 0.0 } else { low - half }, high + half);
        }
        let rough = ((high - low) / steps).max(least_step);
        let exponent = log10(rough).floor();
        let multiple =
            [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * exp10(exponent) >= rough * (1.0 - 1e-9));
        let (step, exponent) =
            multiple.map_or((exp10(exponent + 1.0), exponent + 1.0), |m| (m * exp10(exponent), exponent));
        if is_rounded {
            (low, high) = ((low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step);
        }
        let label = |value: f64| match exponent {
            _ if value == 0.0 => "0".into(),
            -5.0..=4.0 => format!("{value:.*}", (-exponent).max(0.0) as usize),
            _ => format!("{value:.*e}", (log10(value.abs()).floor() - exponent).max(0.0) as usize),
        };
        let indices = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        let ticks =
            indices.map(|index| index as f64 * step).map(|value| (value, Some(Label::plain(&label(value)))));
        Self { low, high, is_log: false, has_zero: false, ticks: ticks.collect() }
    }

    /// Covers the whole decades around the positive values `low` to `high`.
    pub(crate) fn decades(low: f64, high: f64, is_limited: bool, steps: f64) -> Self {
        let high = (log10(high) - 1e-9).ceil();
        let low = (log10(low) + 1e-9).floor().min(high - 1.0);
        Self::of_exponents(if is_limited { low.max(high - MOST_DECADES) } else { low }, high, steps)
    }

    /// Logarithmic, from just `low` to just `high`.
    pub(crate) fn log(low: f64, high: f64, steps: f64) -> Self {
        let mut scale = Self::of_exponents(log10(low), log10(high), steps);
        // With fewer than two powers of ten to go by, plain numbers do better.
        if scale.labels().count() < 2 {
            let is_round = |value: f64| matches!(format!("{value:.0e}").as_bytes(), [b'1' | b'2' | b'5', ..]);
            for (value, label) in scale.ticks.iter_mut().filter(|tick| is_round(tick.0)) {
                let decimals = (-(log10(*value) + 1e-9).floor()).max(0.0) as usize;
                let is_short = (1e-4..1e5).contains(value);
                *label = Some(Label::plain(&if is_short {
                    format!("{value:.decimals$}")
                } else {
                    format!("{value:.0e}")
                }));
            }
        }
        if scale.labels().count() < 2 {
            scale.ticks = Self::linear(low, high, false, 0.0, 4.0).ticks;
        }
        scale
    }

    fn of_exponents(low: f64, high: f64, steps: f64) -> Self {
        // Powers of ten are short, so more of them fit than of other labels.
        let every = ((high - low) / (1.3 * steps)).ceil().max(1.0) as i32;
        let mut scale = Self { low, high, is_log: true, has_zero: false, ticks: Vec::new() };
        for decade in low.floor() as i32..=high.ceil() as i32 {
            let value = exp10(decade.into());
            scale.ticks.push((value, (decade % every == 0).then(|| Label::power_of_ten(decade))));
            if high - low <= 6.0 {
                scale.ticks.extend((2..10).map(|multiple| (f64::from(multiple) * value, None)));
            }
        }
        let ticks = std::mem::take(&mut scale.ticks);
        scale.ticks = ticks.into_iter().filter(|tick| scale.shows(tick.0)).collect();
        scale
    }

    /// This logarithmic axis with a place for 0, well apart from its lowest decade.
    pub(crate) fn with_zero(mut self) -> Self {
        self.low -= ((self.high - self.low) / 6.0).max(1.0);
        self.has_zero = true;
        self.ticks.insert(0, (0.0, Some(Label::plain("0"))));
        self
    }

    /// The ticks that have one.
    pub(crate) fn labels(&self) -> impl Iterator<Item = (f64, &Label)> {
        self.ticks.iter().filter_map(|(value, label)| Some((*value, label.as_ref()?)))
    }

    pub(crate) fn shows(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.place(value))
    }

    /// From 0 at the low end to 1 at the high end. It is not finite for a value that the axis could never show.
    pub(crate) fn place(&self, value: f64) -> f64 {
        if self.has_zero && value == 0.0 {
            return 0.0;
        }
        (if self.is_log { log10(value) } else { value } - self.low) / (self.high - self.low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<String> {
        scale.labels().map(|(_, label)| label.markup.clone()).collect()
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(
            labels(&Scale::linear(0.0, 1.0, true, 0.0, 7.0)),
            ["0", "0.2", "0.4", "0.6", "0.8", "1.0"]
        );
        assert_eq!(labels(&Scale::linear(-10.0, 30.0, false, 0.0, 7.0)), ["−10", "0", "10", "20", "30"]);
        assert_eq!(labels(&Scale::linear(2.0, 4.0, false, 1.0, 7.0)), ["2", "3", "4"]);
        assert_eq!(labels(&Scale::linear(0.9991, 0.9994, true, 0.0, 7.0))[..2], ["0.99910", "0.99915"]);
        assert_eq!(labels(&Scale::linear(0.0, 3e-7, true, 0.0, 7.0))[..3], ["0", "5e−8", "1.0e−7"]);
    }

    #[test]
    fn a_short_log_axis_still_has_labels() {
        assert_eq!(labels(&Scale::log(0.015, 0.6, 7.0)), ["0.02", "0.05", "0.1", "0.2", "0.5"]);
        assert_eq!(labels(&Scale::log(60.0, 90.0, 7.0)), ["60", "70", "80", "90"]);
    }

    #[test]
    fn a_log_axis_places_decades_evenly_and_hides_zero() {
        let scale = Scale::decades(2e-4, 0.3, true, 7.0);
        assert!((scale.place(1e-2) - 0.5).abs() < 1e-12 && scale.shows(1e-4) && !scale.shows(0.0));
        let scale = scale.with_zero();
        assert!(
            scale.place(0.0) == 0.0 && (scale.place(1e-4) - 0.2).abs() < 1e-12 && labels(&scale)[0] == "0"
        );
    }
}
