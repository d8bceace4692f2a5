//! A figure as one SVG file: its panels, and below them the legend, clear of the data.

use crate::{
    markup::{drawing, escape, fit, text, text_width},
    panel::{self, HEIGHT, WIDTH},
    style::{self, SAMPLE_WIDTH},
};
use noma_summary::{Curve, Figure, Study};

const LINE: f64 = 15.0;

/// The curves of a figure's legend, each once.
pub(crate) fn curves(figure: &Figure) -> Vec<&Curve> {
    let mut seen = std::collections::BTreeSet::new();
    figure.panels.iter().flat_map(|panel| &panel.curves).filter(|curve| seen.insert(&curve.scheme)).collect()
}

/// The warning that a study carries while trials are missing.
pub(crate) fn partial(study: &Study) -> Option<String> {
    study.is_partial().then(|| format!("Partial: {} of {} trials", study.trials, study.trials_wanted))
}

pub(crate) fn svg(study: &Study, figure: &Figure) -> String {
    let columns = figure.panels.len().clamp(1, 2);
    let width = columns as f64 * WIDTH;
    let (mut content, mut notes) = (String::new(), std::collections::BTreeSet::new());
    for (index, panel) in figure.panels.iter().enumerate() {
        let drawn = panel::draw(panel, study.axis.as_ref());
        let (x, y) = ((index % columns) as f64 * WIDTH, (index / columns) as f64 * HEIGHT);
        content += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", drawn.markup);
        notes.extend(drawn.notes);
    }
    let mut bottom = figure.panels.len().div_ceil(columns) as f64 * HEIGHT;
    content += &legend(&curves(figure), width, &mut bottom);
    for note in partial(study).into_iter().chain(notes.into_iter().map(Into::into)) {
        bottom += LINE;
        content +=
            &format!("<g fill=\"#555\" font-size=\"9\">{}</g>\n", text(width / 2.0, bottom, "middle", &note));
    }
    let height = bottom + 8.0;
    let title = escape(figure.title.as_ref().or(study.title.as_ref()).unwrap_or(&study.name));
    let page = format!(
        "<title>{title}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{content}"
    );
    let size = format!("xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\"");
    drawing(width, height, &size, &page)
}

/// Centred rows of samples and names below `bottom`, which moves down past them.
fn legend(curves: &[&Curve], width: f64, bottom: &mut f64) -> String {
    const MARGINS: f64 = SAMPLE_WIDTH + 16.0;
    let names: Vec<_> = curves.iter().map(|curve| fit(&curve.scheme, width - MARGINS)).collect();
    let cell = names.iter().map(|name| text_width(name)).fold(0.0, f64::max) + MARGINS;
    let rows = curves.len().div_ceil(((width / cell) as usize).max(1)).max(1);
    let columns = curves.len().div_ceil(rows);
    let left = (width - columns as f64 * cell) / 2.0 + 6.0;
    let mut markup = String::new();
    for (index, (curve, name)) in curves.iter().zip(&names).enumerate() {
        let (x, y) = (left + (index % columns) as f64 * cell, *bottom + (index / columns + 1) as f64 * LINE);
        markup +=
            &(style::sample(curve, x, y - 3.5) + &text(x + SAMPLE_WIDTH + 5.0, y, "start", &escape(name)));
    }
    *bottom += rows as f64 * LINE;
    markup
}
