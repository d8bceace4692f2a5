//! An axis: its range, its ticks, and where a value falls on it.

use libm::{exp10, log10};

/// A logarithmic axis of means shows at most this many decades.
const MOST_DECADES: f64 = 9.0;

pub(crate) struct Scale {
    /// The ends, as logarithms on a logarithmic axis.
    low: f64,
    high: f64,
    is_log: bool,
    /// Each tick's value, and its label as markup: none for a minor tick.
    pub(crate) ticks: Vec<(f64, Option<String>)>,
}

impl Scale {
    /// Covers `low` to `high`, widened to the next ticks if `is_rounded`. Steps are at least `least_step`.
    pub(crate) fn linear(mut low: f64, mut high: f64, is_rounded: bool, least_step: f64) -> Self {
        if high - low <= 1e-9 * high.abs() {
            let half = if high == 0.0 { 1.0 } else { 0.1 * high.abs() }.max(least_step);
            (low, high) = (if low == 0.0 && is_rounded { 0.0 } else { low - half }, high + half);
        }
        let rough = ((high - low) / 7.0).max(least_step);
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
        let ticks = indices
            .map(|index| index as f64 * step)
            .map(|value| (value, Some(label(value).replace('-', "−"))));
        Self { low, high, is_log: false, ticks: ticks.collect() }
    }

    /// Covers the whole decades around the positive values `low` to `high`.
    pub(crate) fn log(low: f64, high: f64, is_limited: bool) -> Self {
        let high = (log10(high) - 1e-9).ceil();
        let low = (log10(low) + 1e-9).floor().min(high - 1.0);
        let low = if is_limited { low.max(high - MOST_DECADES) } else { low };
        let (mut ticks, every) = (Vec::new(), ((high - low) / 10.0).ceil() as usize);
        for decade in (low as i32..=high as i32).step_by(every) {
            let power = decade.to_string().replace('-', "−");
            let value = exp10(decade.into());
            ticks.push((value, Some(format!("10<tspan dy=\"-4\" font-size=\"7.5\">{power}</tspan>"))));
            let has_minors = f64::from(decade) < high && high - low <= 6.0;
            ticks.extend((2..10).filter(|_| has_minors).map(|multiple| (f64::from(multiple) * value, None)));
        }
        Self { low, high, is_log: true, ticks }
    }

    /// This logarithmic axis with a place for 0, well apart from its lowest decade.
    pub(crate) fn with_zero(mut self) -> Self {
        self.low -= ((self.high - self.low) / 6.0).max(1.0);
        self.ticks.insert(0, (0.0, Some("0".into())));
        self
    }

    fn unclamped(&self, value: f64) -> f64 {
        (if self.is_log { log10(value) } else { value } - self.low) / (self.high - self.low)
    }

    pub(crate) fn shows(&self, value: f64) -> bool {
        self.unclamped(value) >= -1e-9
    }

    /// From 0 at the low end to 1 at the high end.
    pub(crate) fn place(&self, value: f64) -> f64 {
        self.unclamped(value).clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: &Scale) -> Vec<String> {
        scale.ticks.iter().filter_map(|tick| tick.1.clone()).collect()
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        assert_eq!(labels(&Scale::linear(0.0, 1.0, true, 0.0)), ["0", "0.2", "0.4", "0.6", "0.8", "1.0"]);
        assert_eq!(labels(&Scale::linear(-10.0, 30.0, false, 0.0)), ["−10", "0", "10", "20", "30"]);
        assert_eq!(labels(&Scale::linear(2.0, 4.0, false, 1.0)), ["2", "3", "4"]);
        assert_eq!(labels(&Scale::linear(0.9991, 0.9994, true, 0.0))[..2], ["0.99910", "0.99915"]);
        assert_eq!(labels(&Scale::linear(0.0, 3e-7, true, 0.0))[..3], ["0", "5e−8", "1.0e−7"]);
    }

    #[test]
    fn a_log_axis_places_decades_evenly_and_hides_zero() {
        let scale = Scale::log(2e-4, 0.3, true);
        assert!((scale.place(1e-2) - 0.5).abs() < 1e-12 && scale.shows(1e-4) && !scale.shows(0.0));
        let scale = scale.with_zero();
        assert!(
            scale.place(0.0) == 0.0 && (scale.place(1e-4) - 0.2).abs() < 1e-12 && labels(&scale)[0] == "0"
        );
    }
}
