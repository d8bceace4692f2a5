//! A panel's box with its ticks and labels, laid out so that no text meets another.

use crate::{
    chart::Chart,
    geometry::Rectangle,
    markup::path,
    ruler::{self, Ruler},
    text::{self, Block, FONT_SIZE, HALF_DIGIT, LINE},
};

/// Leaves room for the exponent of the highest label.
const TOP: f64 = 9.0;
const TICK: f64 = 3.0;
/// Between two things that must not touch.
const GAP: f64 = 2.5;
/// Keeps the outermost markers off the box.
const INSET: f64 = 5.0;
const MOST_LABEL_LINES: f64 = 3.0;

pub(crate) struct Frame {
    pub(crate) x: Ruler,
    pub(crate) y: Ruler,
    pub(crate) area: Rectangle,
    /// None under `y_range`, whose ends are those of the box.
    y_inset: f64,
    x_label: Block,
    y_label: Block,
}

impl Frame {
    /// For panels of one `width`, with their boxes in line.
    pub(crate) fn all(charts: &[Chart], width: f64) -> Vec<Self> {
        let left = charts.iter().map(|chart| Self::new(chart, width, 0.0).area.left).fold(0.0, f64::max);
        charts.iter().map(|chart| Self::new(chart, width, left)).collect()
    }

    fn new(chart: &Chart, width: f64, least_left: f64) -> Self {
        let mut height = (0.62 * width).clamp(110.0, 280.0).round();
        let y = ruler::vertical(chart, (height / (2.0 * LINE)).clamp(5.0, 7.0));
        let upright = |height: f64| Block::new(&y.label, FONT_SIZE, height + 2.0 * (TOP - GAP));
        while upright(height).height() > MOST_LABEL_LINES * LINE {
            height += LINE;
        }
        let y_label = upright(height);
        let widest = y.scale.labels().map(|(_, label)| label.width).fold(0.0, f64::max);
        let left = (y_label.height() + widest + TICK + 3.0 * GAP).max(least_left);

        let mut area = Rectangle { left, top: TOP, right: width, bottom: TOP + height };
        let mut steps = 7.0;
        let x = loop {
            let x = ruler::horizontal(chart, steps);
            let overhang = x.scale.labels().last().map_or(0.0, |(_, label)| label.width / 2.0);
            area.right = width - GAP - (overhang - INSET).max(GAP);
            if steps <= 1.0 || are_labels_apart(&x, area.width() - 2.0 * INSET) {
                break x;
            }
            steps -= 1.0;
        };
        let x_label = Block::new(&x.label, FONT_SIZE, area.width());
        Self { x, y, area, y_inset: if chart.plot.y_range.is_some() { 0.0 } else { INSET }, x_label, y_label }
    }

    pub(crate) fn across(&self, x: f64) -> f64 {
        self.area.left + INSET + (self.area.width() - 2.0 * INSET) * self.x.place(x)
    }

    pub(crate) fn down(&self, y: f64) -> f64 {
        self.area.bottom - self.y_inset - (self.area.height() - 2.0 * self.y_inset) * self.y.place(y)
    }

    fn x_label_top(&self) -> f64 {
        self.area.bottom + GAP + if self.x.scale.ticks.is_empty() { 0.0 } else { TICK + LINE + GAP }
    }

    /// That of the whole panel.
    pub(crate) fn height(&self) -> f64 {
        (self.x_label_top() + self.x_label.height() + GAP).max(self.area.bottom + TOP).ceil()
    }

    pub(crate) fn draw(&self) -> String {
        let Rectangle { left, top, right, bottom } = self.area;
        let (mut grid, mut ticks, mut labels) = (String::new(), String::new(), String::new());
        for (value, label) in &self.x.scale.ticks {
            let x = self.across(value * self.x.multiple);
            ticks += &format!("M{x:.2} {bottom:.2}v{}", if label.is_some() { TICK } else { TICK / 2.0 });
            if let Some(label) = label {
                grid += &format!("M{x:.2} {top:.2}V{bottom:.2}");
                labels += &text::element(x, bottom + TICK + LINE, "middle", &label.markup);
            }
        }
        for (value, label) in &self.y.scale.ticks {
            let y = self.down(value * self.y.multiple);
            ticks += &format!("M{left:.2} {y:.2}h-{}", if label.is_some() { TICK } else { TICK / 2.0 });
            if let Some(label) = label {
                grid += &format!("M{left:.2} {y:.2}H{right:.2}");
                labels += &text::element(left - TICK - GAP, y + HALF_DIGIT, "end", &label.markup);
            }
        }
        let upright = self.y_label.draw(-(top + bottom) / 2.0, GAP / 2.0, "middle");
        [
            path(&grid, "fill=\"none\" stroke=\"#e4e4e4\" stroke-width=\"0.5\""),
            path(&(self.area.outline() + &ticks), "fill=\"none\" stroke=\"#000\" stroke-width=\"0.6\""),
            labels,
            self.x_label.draw((left + right) / 2.0, self.x_label_top(), "middle"),
            format!("<g transform=\"rotate(-90)\">{upright}</g>\n"),
        ]
        .concat()
    }
}

/// Whether the labels of a ruler of this `length` leave room between them.
fn are_labels_apart(ruler: &Ruler, length: f64) -> bool {
    let labels: Vec<_> =
        ruler.scale.labels().map(|(value, label)| (length * ruler.scale.place(value), label.width)).collect();
    labels.windows(2).all(|pair| pair[1].0 - pair[0].0 >= (pair[0].1 + pair[1].1) / 2.0 + 2.0 * GAP)
}
