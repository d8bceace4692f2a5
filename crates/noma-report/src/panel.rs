//! The curves of one panel, within its frame.

use crate::{
    chart::{Chart, Sample},
    frame::Frame,
    geometry::{Point, Rectangle},
    markup::{path, through},
    style::{self, Pen, Pens},
};

/// Markers keep at least this far apart. A curve of more points gets a band for its intervals, and markers on only some.
const MARKER_ROOM: f64 = 11.0;
/// The length of a distribution's line from one marker to the next.
const DISTRIBUTION_MARKER_ROOM: f64 = 55.0;

pub(crate) struct Drawn {
    pub(crate) markup: String,
    /// Whether a mean lies off the axis.
    pub(crate) hides_means: bool,
    /// Whether a curve has no value that the axes show.
    pub(crate) hides_a_curve: bool,
    /// Each curve's line, its theory and its intervals.
    lines: Vec<Vec<Option<Point>>>,
}

impl Drawn {
    /// Whether any of its data lies in `part`.
    pub(crate) fn has_data_in(&self, part: Rectangle) -> bool {
        let meets =
            |a: Option<Point>, b: Option<Point>| a.zip(b).is_some_and(|(a, b)| part.clip(a, b).is_some());
        self.lines.iter().any(|line| {
            line.iter().any(|&point| meets(point, point))
                || line.windows(2).any(|pair| meets(pair[0], pair[1]))
        })
    }
}

pub(crate) fn draw(chart: &Chart, frame: &Frame, pens: &Pens) -> Drawn {
    let mut drawn =
        Drawn { markup: frame.draw(), hides_means: false, hides_a_curve: false, lines: Vec::new() };
    let mut curves: Vec<_> = chart.panel.curves.iter().zip(&chart.samples).enumerate().collect();
    // Later curves cover earlier ones: the wide optimum and the references go to the back, and the first scheme to the front.
    curves.sort_by_key(|(place, (curve, _))| {
        (!pens.of(curve).is_bold, !curve.is_reference, std::cmp::Reverse(*place))
    });
    // Intervals lie under all theory, and that under all markers.
    let [mut intervals, mut theories, mut means] = [const { String::new() }; 3];
    for (_, (curve, samples)) in curves {
        let (pen, line) = (pens.of(curve), located(frame, samples, |sample| sample.y));
        let is_shown =
            |sample: &Sample| sample.y.is_some_and(|y| frame.y.shows(y)) && frame.x.shows(sample.x);
        let shown: Vec<Sample> = samples.iter().copied().filter(is_shown).collect();
        let mut marked: Vec<Point> =
            located(frame, &shown, |sample| sample.y).into_iter().flatten().collect();
        if chart.plot.cdf {
            marked = spaced_along(&marked, curve.index);
        } else if samples.len() as f64 * MARKER_ROOM <= frame.area.width() {
            intervals += &bars(frame, &shown, &pen);
        } else {
            intervals += &band(frame, samples, &pen);
            // Staggered, so that the markers of curves that coincide stay visible.
            let every = (samples.len() as f64 * 2.0 * MARKER_ROOM / frame.area.width()).ceil() as usize;
            let first = curve.index % every.min(marked.len()).max(1);
            marked = marked.into_iter().skip(first).step_by(every.max(1)).collect();
        }
        let theory = located(frame, samples, |sample| sample.theory);
        theories += &style::theory(&theory_steps(frame, &theory));
        if !style::has_whole_theory(curve) {
            means += &pen.line(&frame.area.line(&line));
        }
        means += &pen.markers(&marked);
        drawn.hides_a_curve |= shown.is_empty();
        drawn.hides_means |= !chart.plot.cdf && samples.iter().any(|own| own.y.is_some() && !is_shown(own));
        drawn
            .lines
            .extend(shown.iter().filter_map(|sample| ends(frame, sample)).map(|ends| ends.map(Some).into()));
        drawn.lines.extend([line, theory]);
    }
    drawn.markup += &[intervals, theories, means].concat();
    drawn
}

/// Where one `value` of each sample falls, if it has a place: 0 has none on a logarithmic axis.
fn located(frame: &Frame, samples: &[Sample], value: impl Fn(&Sample) -> Option<f64>) -> Vec<Option<Point>> {
    let locate = |sample: &Sample| {
        let (x, y) = (frame.across(sample.x), frame.down(value(sample)?));
        (x.is_finite() && y.is_finite()).then_some((x, y))
    };
    samples.iter().map(locate).collect()
}

/// A value without neighbours gets a short level stroke.
fn theory_steps(frame: &Frame, theory: &[Option<Point>]) -> String {
    let of_run = |run: &[Option<Point>]| match *run {
        [Some((x, y))] => frame.area.line(&[Some((x - 9.0, y)), Some((x + 9.0, y))]),
        _ => frame.area.line(run),
    };
    theory.split(Option::is_none).map(of_run).collect()
}

/// The lower and the upper end of an interval, or where it meets the box.
fn ends(frame: &Frame, sample: &Sample) -> Option<[Point; 2]> {
    let ((low, high), area) = (sample.interval?, frame.area);
    let end = |value: f64| match frame.down(value) {
        y if y.is_nan() => area.bottom,
        y => y.clamp(area.top, area.bottom),
    };
    Some([low, high].map(|value| (frame.across(sample.x), end(value))))
}

/// A bar that goes on beyond the box runs into it, without a cap.
fn bars(frame: &Frame, samples: &[Sample], pen: &Pen) -> String {
    let cap = |y: f64| if frame.area.top < y && y < frame.area.bottom { "h-1.8h3.6h-1.8" } else { "" };
    let bar =
        |[(x, low), (_, high)]: [Point; 2]| format!("M{x:.2} {high:.2}{}V{low:.2}{}", cap(high), cap(low));
    let steps: String = samples.iter().filter_map(|sample| ends(frame, sample)).map(bar).collect();
    path(&steps, &format!("fill=\"none\" stroke=\"{}\" stroke-width=\"0.6\"", pen.colour))
}

fn band(frame: &Frame, samples: &[Sample], pen: &Pen) -> String {
    let mut steps = String::new();
    for run in samples.split(|sample| !sample.y.is_some_and(|y| frame.down(y).is_finite())) {
        let all = || run.iter().filter_map(|sample| ends(frame, sample));
        steps += &through(all().map(|[_, high]| high).chain(all().rev().map(|[low, _]| low)));
    }
    path(&steps, &format!("fill=\"{}\" fill-opacity=\"0.1\"", pen.colour))
}

/// Some of the `places` of a line, about evenly far apart. Each `index` starts elsewhere.
fn spaced_along(places: &[Point], index: usize) -> Vec<Point> {
    let mut gone = DISTRIBUTION_MARKER_ROOM * (0.3 + 0.38 * index as f64).fract();
    let mut chosen = Vec::new();
    for pair in places.windows(2) {
        gone += libm::hypot(pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
        if gone >= DISTRIBUTION_MARKER_ROOM {
            chosen.push(pair[1]);
            gone = 0.0;
        }
    }
    chosen
}
