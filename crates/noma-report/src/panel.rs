//! One set of axes with its curves.

use crate::{
    markup::{escape, fit, path, text, through},
    scale::Scale,
    style,
};
use noma_runner::prefix;
use noma_summary::{Axis, Curve, Estimate, Panel};
use std::collections::BTreeSet;

pub(crate) const WIDTH: f64 = 340.0;
pub(crate) const HEIGHT: f64 = 262.0;
const LEFT: f64 = 60.0;
const RIGHT: f64 = WIDTH - 12.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = HEIGHT - 38.0;
/// Keeps the outermost markers off the frame.
const INSET: f64 = 7.0;
/// A curve of more points gets a band for its intervals, and markers on only some.
const MOST_MARKERS: usize = 14;

pub(crate) struct Drawn {
    pub(crate) markup: String,
    pub(crate) label: String,
    /// What a reader must know to read it.
    pub(crate) notes: BTreeSet<&'static str>,
}

/// A scale whose values are in a multiple of the data's unit.
struct Ruler {
    scale: Scale,
    multiple: f64,
    label: String,
}

fn span(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn with_unit(label: &str, prefix: &str, unit: &str) -> String {
    if unit.is_empty() { label.into() } else { format!("{label} ({prefix}{unit})") }
}

fn x_ruler(axis: Option<&Axis>, curves: usize) -> Ruler {
    let Some(axis) = axis else {
        let mut scale = Scale::linear(-0.5, curves as f64 - 0.5, false, 1.0);
        scale.ticks.clear();
        return Ruler { scale, multiple: 1.0, label: "Scheme".into() };
    };
    let (low, high) = span(axis.x.iter().copied()).unwrap_or((0.0, 1.0));
    // Points that crowd at the low end, such as 0.001, 0.01 and 0.1, were meant for a logarithmic axis.
    let crowded = axis.x.iter().filter(|&&x| x < high / 6.0).count();
    let least = axis.x.iter().copied().filter(|&x| x > 0.0).fold(high, f64::min);
    if low >= 0.0
        && high > 0.0
        && high >= 30.0 * least
        && 2 * crowded > axis.x.len()
        && !axis.unit.starts_with("dB")
    {
        return Ruler {
            scale: if low > 0.0 {
                Scale::log(low, high, false)
            } else {
                Scale::log(least, high, false).with_zero()
            },
            multiple: 1.0,
            label: with_unit(&axis.label, "", &axis.unit),
        };
    }
    let (multiple, prefix) = prefix(high, &axis.unit);
    let is_count = axis.unit.is_empty() && high > 1.0 && axis.x.iter().all(|x| x.fract() == 0.0);
    let scale = Scale::linear(low / multiple, high / multiple, false, f64::from(is_count));
    Ruler { scale, multiple, label: with_unit(&axis.label, prefix, &axis.unit) }
}

fn y_ruler(panel: &Panel) -> Ruler {
    let estimates = || panel.curves.iter().flat_map(|curve| curve.estimates.iter().flatten());
    let ends =
        |estimate: &Estimate| <[f64; 2]>::from(estimate.interval.unwrap_or((estimate.mean, estimate.mean)));
    let (label, unit) = match &panel.relative_to {
        Some(base) => (format!("Share of {base} ({})", panel.measure.name()), ""),
        None => (panel.measure.label().into(), panel.measure.unit()),
    };
    if panel.is_log {
        let shown = || estimates().filter(|estimate| estimate.mean > 0.0);
        // Theory may lie a little below the lowest mean, and its line must still reach that point.
        let pairs = panel.curves.iter().flat_map(|curve| curve.estimates.iter().zip(&curve.theory));
        let theory = pairs.filter_map(|(own, theory)| {
            theory.filter(|&value| value > 0.0 && own.is_some_and(|own| own.mean > 0.0))
        });
        let low = span(shown().map(|estimate| estimate.mean).chain(theory)).map_or(1e-3, |span| span.0);
        let high = span(shown().flat_map(ends)).map_or(1.0, |span| span.1);
        return Ruler {
            scale: Scale::log(low, high, true),
            multiple: 1.0,
            label: with_unit(&label, "", unit),
        };
    }
    let (low, high) = span(estimates().flat_map(ends)).unwrap_or((0.0, 1.0));
    let (low, high) = match panel.measure.name() {
        "feasible" | "proven" if panel.relative_to.is_none() => (0.0, 1.0),
        _ if low == 1.0 && high == 1.0 => (0.0, 1.0),
        _ => (if low < 0.35 * high { 0.0 } else { low }, high),
    };
    let (multiple, prefix) = prefix(high, unit);
    let scale = Scale::linear(low / multiple, high / multiple, true, 0.0);
    Ruler { scale, multiple, label: with_unit(&label, prefix, unit) }
}

struct Frame {
    x: Ruler,
    y: Ruler,
}

impl Frame {
    fn across(&self, x: f64) -> f64 {
        LEFT + INSET + (RIGHT - LEFT - 2.0 * INSET) * self.x.scale.place(x / self.x.multiple)
    }

    fn down(&self, y: f64) -> f64 {
        BOTTOM - INSET - (BOTTOM - TOP - 2.0 * INSET) * self.y.scale.place(y / self.y.multiple)
    }

    fn axes(&self) -> String {
        let (mut grid, mut ticks, mut labels) = (String::new(), String::new(), String::new());
        for (value, label) in &self.x.scale.ticks {
            let x = self.across(value * self.x.multiple);
            ticks += &format!("M{x:.2} {BOTTOM}v{}", if label.is_some() { 3.5 } else { 2.0 });
            if let Some(label) = label {
                grid += &format!("M{x:.2} {TOP}V{BOTTOM}");
                labels += &text(x, BOTTOM + 15.0, "middle", label);
            }
        }
        for (value, label) in &self.y.scale.ticks {
            let y = self.down(value * self.y.multiple);
            ticks += &format!("M{LEFT} {y:.2}h-{}", if label.is_some() { 3.5 } else { 2.0 });
            if let Some(label) = label {
                grid += &format!("M{LEFT} {y:.2}H{RIGHT}");
                labels += &text(LEFT - 6.0, y + 3.5, "end", label);
            }
        }
        let upright = text(-(HEIGHT - 14.0) / 2.0, 11.0, "middle", &escape(&fit(&self.y.label, HEIGHT)));
        [
            path(&grid, "fill=\"none\" stroke=\"#e4e4e4\" stroke-width=\"0.6\""),
            path(
                &format!("M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z{ticks}"),
                "fill=\"none\" stroke=\"#000\" stroke-width=\"0.7\"",
            ),
            labels,
            text((LEFT + RIGHT) / 2.0, HEIGHT - 7.0, "middle", &escape(&self.x.label)),
            format!("<g transform=\"rotate(-90)\">{upright}</g>\n"),
        ]
        .concat()
    }

    /// `points` are in the order of their x. The line breaks where one has no estimate.
    fn curve(&self, curve: &Curve, points: &[(f64, Option<Estimate>)]) -> String {
        let (colour, every) = (style::colour(curve), points.len().div_ceil(MOST_MARKERS));
        let (mut line, mut spread, mut marks) = (String::new(), String::new(), Vec::new());
        for run in points.split(|point| point.1.is_none()) {
            let run: Vec<_> =
                run.iter().filter_map(|&(x, estimate)| Some((self.across(x), estimate?))).collect();
            let means = || run.iter().map(|(x, estimate)| (*x, self.down(estimate.mean)));
            let intervals = || run.iter().filter_map(|(x, estimate)| Some((*x, estimate.interval?)));
            if curve.theory.is_empty() {
                line += &through(means());
            }
            // Staggered, so that the markers of curves that coincide stay visible.
            marks.extend(means().skip(curve.index % every.min(run.len()).max(1)).step_by(every));
            if every > 1 {
                let upper = intervals().map(|(x, (_, high))| (x, self.down(high)));
                spread += &through(upper.chain(intervals().rev().map(|(x, (low, _))| (x, self.down(low)))));
            } else {
                for (x, (low, high)) in intervals() {
                    // A bar that goes on below the axis runs into the frame, without a cap.
                    let rest = match self.y.scale.shows(low / self.y.multiple) {
                        true => format!("V{:.2}h-2h4", self.down(low)),
                        false => format!("V{BOTTOM}"),
                    };
                    spread += &format!("M{x:.2} {:.2}h-2h4h-2{rest}", self.down(high));
                }
            }
        }
        let look = match every {
            1 => format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"0.7\""),
            _ => format!("fill=\"{colour}\" fill-opacity=\"0.18\""),
        };
        path(&spread, &look) + &style::line(curve, &line) + &style::markers(curve, marks.into_iter())
    }
}

/// Draws `panel` in a box of [`WIDTH`] by [`HEIGHT`]. Without an axis, each scheme gets one place.
pub(crate) fn draw(panel: &Panel, axis: Option<&Axis>) -> Drawn {
    let frame = Frame { x: x_ruler(axis, panel.curves.len()), y: y_ruler(panel) };
    let mut curves: Vec<_> = panel.curves.iter().enumerate().collect();
    // Later curves cover earlier ones: references go to the back, and the first scheme to the front.
    curves.sort_by_key(|(place, curve)| (!curve.is_reference, std::cmp::Reverse(*place)));
    let (mut markup, mut hides_points) = (frame.axes(), false);
    for (place, curve) in curves {
        let xs = axis.map_or(vec![place as f64], |axis| axis.x.clone());
        let mut points: Vec<_> = xs.into_iter().zip(curve.estimates.iter().copied()).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, estimate) in &mut points {
            hides_points |=
                estimate.take_if(|estimate| !frame.y.scale.shows(estimate.mean / frame.y.multiple)).is_some();
        }
        let mut theory: Vec<_> = axis.iter().flat_map(|axis| &axis.x).zip(&curve.theory).collect();
        theory.sort_by(|a, b| a.0.total_cmp(b.0));
        let is_shown =
            |value: &Option<f64>| value.is_some_and(|value| frame.y.scale.shows(value / frame.y.multiple));
        let run = |run: &[(&f64, &Option<f64>)]| {
            through(run.iter().filter_map(|&(&x, &value)| Some((frame.across(x), frame.down(value?)))))
        };
        if !theory.is_empty() {
            markup +=
                &style::line(curve, &theory.split(|point| !is_shown(point.1)).map(run).collect::<String>());
        }
        markup += &frame.curve(curve, &points);
    }
    let notes = [
        (
            axis.is_some() && !panel.formulas.is_empty(),
            "Lines are theory, where it applies; markers are simulation.",
        ),
        (hides_points, "Means of 0, or below the axis, are not drawn."),
        (panel.counts_silence, "Means include infeasible trials, in which exact power sends nothing."),
    ];
    let notes = notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect();
    Drawn { markup, label: format!("{} against {}", frame.y.label, frame.x.label), notes }
}
