//! How a scheme is drawn. Marker and dash differ as well as colour, so that a figure survives greyscale.

use crate::{geometry::Point, markup::path};
use noma_summary::{Curve, Figure, Study};
use std::collections::{BTreeMap, BTreeSet};

/// Okabe and Ito's colours, which readers with colour blindness can tell apart, and four dark ones.
const COLOURS: [&str; 10] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#a50f15", "#777777",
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
/// A star, which is larger than the others, so that it shows behind one that reaches the optimum.
const OPTIMUM_MARKER: &str =
    "m0 -5l1.4 3.1l3.4 .4l-2.6 2.2l.7 3.3l-2.9 -1.6l-2.9 1.6l.7 -3.3l-2.6 -2.2l3.4 -.4z";

pub(crate) const SAMPLE_WIDTH: f64 = 26.0;

/// Gives each curve the `index` of its style, which is the same for one name in all figures. Once the colours have run
/// out, a name takes a style that no other in its own figures has.
pub(crate) fn unify(studies: &mut [Study]) {
    let of_figure = |figure: &Figure| -> BTreeSet<(bool, usize, String)> {
        let curves = figure.panels.iter().flat_map(|panel| &panel.curves);
        curves.map(|curve| (curve.is_reference, curve.index, curve.scheme.clone())).collect()
    };
    let names: Vec<_> = studies.iter().flat_map(|study| &study.figures).map(of_figure).collect();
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

/// How one curve is drawn.
pub(crate) struct Pen {
    pub(crate) colour: &'static str,
    pub(crate) is_bold: bool,
    dash: &'static str,
    width: f64,
    marker: &'static str,
    is_hollow: bool,
}

impl Pen {
    pub(crate) fn line(&self, steps: &str) -> String {
        let Self { colour, width, dash, .. } = self;
        let look = format!("stroke=\"{colour}\" stroke-width=\"{width}\" stroke-dasharray=\"{dash}\"");
        path(steps, &format!("fill=\"none\" stroke-linejoin=\"round\" {look}"))
    }

    pub(crate) fn markers(&self, points: &[Point]) -> String {
        let steps: String = points.iter().map(|(x, y)| format!("M{x:.2} {y:.2}{}", self.marker)).collect();
        let fill = if self.is_hollow { "#fff" } else { self.colour };
        path(&steps, &format!("fill=\"{fill}\" stroke=\"{}\" stroke-width=\"0.9\"", self.colour))
    }
}

/// The pens of one figure. Black is kept for two things: theory is a thin solid line, and the optimum a wide one.
pub(crate) struct Pens<'a> {
    /// Then no other line is solid.
    pub(crate) has_theory: bool,
    /// The name of its optimum, if it has only one.
    optimum: Option<&'a str>,
}

impl<'a> Pens<'a> {
    pub(crate) fn new(figure: &'a Figure) -> Self {
        let curves = || figure.panels.iter().flat_map(|panel| &panel.curves);
        let optima: BTreeSet<&str> =
            curves().filter(|curve| curve.is_optimum).map(|curve| &*curve.scheme).collect();
        Self {
            has_theory: curves().any(|curve| !curve.theory.is_empty()),
            optimum: if optima.len() == 1 { optima.first().copied() } else { None },
        }
    }

    pub(crate) fn of(&self, curve: &Curve) -> Pen {
        let solid = if self.has_theory { "4.5 2" } else { "none" };
        if self.optimum == Some(&curve.scheme) {
            return Pen {
                colour: "#000",
                is_bold: true,
                dash: solid,
                width: 2.2,
                marker: OPTIMUM_MARKER,
                is_hollow: true,
            };
        }
        Pen {
            colour: COLOURS[curve.index % COLOURS.len()],
            is_bold: false,
            dash: if curve.index.is_multiple_of(DASHES.len()) {
                solid
            } else {
                DASHES[curve.index % DASHES.len()]
            },
            width: match (curve.is_reference, curve.is_optimum) {
                (true, true) => 1.8,
                (true, false) => 0.8,
                (false, _) => 1.2,
            },
            marker: MARKERS[(curve.index + curve.index / COLOURS.len()) % MARKERS.len()],
            is_hollow: curve.is_reference,
        }
    }
}

/// The line of a closed form.
pub(crate) fn theory(steps: &str) -> String {
    path(steps, "fill=\"none\" stroke=\"#000\" stroke-width=\"0.7\"")
}

/// Whether theory runs through all points of `curve`, and so takes the place of a joining line.
pub(crate) fn has_whole_theory(curve: &Curve) -> bool {
    !curve.theory.is_empty() && curve.theory.iter().all(Option::is_some)
}
