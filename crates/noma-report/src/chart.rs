//! What a panel draws, in the units of its axes and before any layout.

use noma_summary::internal::Plot;
use noma_summary::{Axis, Curve, Panel};

/// A distribution of up to so many points has one for each of its values, and is drawn with its steps.
const MOST_STEPS: usize = 200;

/// One place of a curve. A mean of 0 in dB is −∞.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) x: f64,
    pub(crate) y: Option<f64>,
    pub(crate) interval: Option<(f64, f64)>,
    pub(crate) theory: Option<f64>,
}

pub(crate) struct Chart<'a> {
    pub(crate) panel: &'a Panel,
    pub(crate) plot: &'a Plot,
    /// In the unit of the user's label, if that names one.
    pub(crate) axis: Option<Axis>,
    /// The user's own labels for x and y.
    pub(crate) labels: [Option<&'a str>; 2],
    /// Those of each curve, in the order of their x.
    pub(crate) samples: Vec<Vec<Sample>>,
}

impl<'a> Chart<'a> {
    /// One for each of a figure's `panels`.
    pub(crate) fn all(panels: &'a [Panel], plot: &'a Plot, axis: Option<&'a Axis>) -> Vec<Self> {
        let chart = |(index, panel): (usize, &'a Panel)| {
            let labels = plot.labels(index);
            let axis =
                axis.map(|axis| labels[0].and_then(|own| axis.in_unit_of(own)).unwrap_or(axis.clone()));
            let of_curve = |(place, curve): (usize, &Curve)| {
                if plot.cdf {
                    return distribution(panel, curve);
                }
                // Without a sweep, each curve gets a place of its own.
                let mut samples = sweep(panel, curve, axis.as_ref().map_or(&[place as f64], |axis| &axis.x));
                samples.sort_by(|a, b| a.x.total_cmp(&b.x));
                samples
            };
            let samples = panel.curves.iter().enumerate().map(of_curve).collect();
            Self { panel, plot, axis, labels, samples }
        };
        panels.iter().enumerate().map(chart).collect()
    }

    pub(crate) fn all_samples(&self) -> impl Iterator<Item = &Sample> {
        self.samples.iter().flatten()
    }
}

/// A sample for each point of the sweep, which has its place in `xs`.
pub(crate) fn sweep(panel: &Panel, curve: &Curve, xs: &[f64]) -> Vec<Sample> {
    let sample = |(point, &x): (usize, &f64)| {
        let convert = |value: f64| panel.convert(curve, point, value);
        let estimate = curve.estimates.get(point).copied().flatten();
        Sample {
            x,
            y: estimate.map(|own| convert(own.mean)),
            interval: estimate.and_then(|own| own.interval).map(|(low, high)| (convert(low), convert(high))),
            theory: curve.theory.get(point).copied().flatten().map(convert),
        }
    };
    xs.iter().enumerate().map(sample).collect()
}

/// The share of values up to each x, from 0 to 1.
fn distribution(panel: &Panel, curve: &Curve) -> Vec<Sample> {
    let Some((point, values)) = &curve.distribution else { return Vec::new() };
    let (mut samples, mut before) = (Vec::new(), 0.0);
    for &(value, share) in values {
        let x = panel.convert(curve, *point, value);
        let at = |share: f64| Sample { x, y: Some(share), interval: None, theory: None };
        if samples.is_empty() || values.len() <= MOST_STEPS {
            samples.push(at(before));
        }
        samples.push(at(share));
        before = share;
    }
    samples
}
