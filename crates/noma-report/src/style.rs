//! How a scheme is drawn. Marker and dash differ as well as colour, so that a figure survives greyscale.

use crate::markup::path;
use noma_summary::{Curve, Study};
use std::collections::{BTreeMap, BTreeSet};

/// Okabe and Ito's colours, which readers with colour blindness can tell apart, and four dark ones.
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#000000", "#777777",
    "#8c510a",
];
const DASHES: [&str; 7] = ["none", "6 2.5", "7 2 1.5 2", "1.5 2", "3.5 2.5", "10 3", "6 2 1.5 2 1.5 2"];
/// Outlines, as steps from the point.
const MARKERS: [&str; 10] = [
    "m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0 -5.6 0z",
    "m-2.5 -2.5h5v5h-5z",
    "m0 -3.4l3.1 5.4h-6.2z",
    "m0 -3.4l3.4 3.4l-3.4 3.4l-3.4 -3.4z",
    "m0 3.4l3.1 -5.4h-6.2z",
    "m-3.4 0l5.4 3.1v-6.2z",
    "m-2.6 -2.6l5.2 5.2m0 -5.2l-5.2 5.2",
    "m-3.4 0h6.8m-3.4 -3.4v6.8",
    "m3.4 0l-5.4 3.1v-6.2z",
    "m-2.6 -2.8h5.2l-5.2 5.6h5.2z",
];

pub(crate) const SAMPLE_WIDTH: f64 = 32.0;

/// Gives each curve the `index` of its style, which is the same for one name in all figures. Once the colours have run
/// out, a name takes a style that no other in its own studies has.
pub(crate) fn unify(studies: &mut [Study]) {
    let of_study = |study: &Study| -> BTreeSet<(bool, usize, String)> {
        let curves = study.figures.iter().flat_map(|figure| &figure.panels).flat_map(|panel| &panel.curves);
        curves.map(|curve| (curve.is_reference, curve.index, curve.scheme.clone())).collect()
    };
    let names: Vec<_> = studies.iter().map(of_study).collect();
    let mut all: Vec<_> = names.iter().flatten().collect();
    all.sort_by_key(|(is_reference, ..)| *is_reference);
    let mut styles = BTreeMap::new();
    for (.., name) in all {
        if !styles.contains_key(name) {
            let together = names.iter().filter(|own| own.iter().any(|other| other.2 == *name)).flatten();
            let taken: BTreeSet<usize> = together.filter_map(|other| styles.get(&other.2).copied()).collect();
            let free = (styles.len()..COLOURS.len()).chain(0..).find(|style| !taken.contains(style));
            styles.insert(name.clone(), free.unwrap_or(0));
        }
    }
    let panels =
        studies.iter_mut().flat_map(|study| &mut study.figures).flat_map(|figure| &mut figure.panels);
    for curve in panels.flat_map(|panel| &mut panel.curves) {
        curve.index = styles.get(&curve.scheme).copied().unwrap_or(0);
    }
}

pub(crate) fn colour(curve: &Curve) -> &'static str {
    COLOURS[curve.index % COLOURS.len()]
}

pub(crate) fn line(curve: &Curve, steps: &str) -> String {
    let (colour, dash) = (colour(curve), DASHES[curve.index % DASHES.len()]);
    let width = if curve.is_reference { 0.9 } else { 1.5 };
    path(
        steps,
        &format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" stroke-dasharray=\"{dash}\""),
    )
}

pub(crate) fn markers(curve: &Curve, points: impl Iterator<Item = (f64, f64)>) -> String {
    let steps: String =
        points.map(|(x, y)| format!("M{x:.2} {y:.2}{}", MARKERS[curve.index % MARKERS.len()])).collect();
    let fill = if curve.is_reference { "none" } else { colour(curve) };
    path(&steps, &format!("fill=\"{fill}\" stroke=\"{}\" stroke-width=\"0.9\"", colour(curve)))
}

/// A curve's sample for a legend, starting at a point.
pub(crate) fn sample(curve: &Curve, x: f64, y: f64) -> String {
    line(curve, &format!("M{x:.1} {y:.1}h{SAMPLE_WIDTH}"))
        + &markers(curve, [(x + SAMPLE_WIDTH / 2.0, y)].into_iter())
}
