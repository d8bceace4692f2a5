//! A figure as one SVG file: its panels, its legend, and below them its notes. Sizes are in points.

use crate::{
    chart::Chart,
    frame::Frame,
    geometry::Rectangle,
    legend::{self, Entry, Grid},
    markup::{drawing, escape, moved, path},
    panel::{self, Drawn},
    style::Pens,
    text::{Block, SMALL_SIZE},
};
use noma_summary::internal::{Average, Legend};
use noma_summary::{Figure, Study};

/// That of a panel, unless the plot has a `width`.
pub(crate) const PANEL_WIDTH: f64 = 306.0;
/// Panels stand two abreast if each gets this much.
const NARROWEST_ABREAST: f64 = 200.0;
const MARGIN: f64 = 4.0;

/// The panels of a figure, each drawn in its own box of one width.
pub(crate) struct Panels {
    pub(crate) frames: Vec<Frame>,
    pub(crate) drawn: Vec<Drawn>,
}

impl Panels {
    pub(crate) fn new(study: &Study, figure: &Figure, pens: &Pens, width: f64) -> Self {
        let charts = Chart::all(&figure.panels, &figure.plot, study.axis.as_ref());
        let frames = Frame::all(&charts, width);
        let drawn =
            charts.iter().zip(&frames).map(|(chart, frame)| panel::draw(chart, frame, pens)).collect();
        Self { frames, drawn }
    }

    /// What a reader must know to read them.
    pub(crate) fn notes(&self, study: &Study, figure: &Figure) -> Vec<&'static str> {
        let mut notes = Vec::new();
        if self.drawn.iter().any(|drawn| drawn.hides_means) {
            notes.push(match figure.plot.y_range {
                Some(_) => "Means beyond the axis are not drawn.",
                None => "Means of 0, or below the axis, are not drawn.",
            });
        }
        if figure.panels.iter().any(|panel| panel.counts_silence) {
            notes.push("Means include infeasible trials, in which exact power sends nothing.");
        }
        if figure.panels.iter().any(|panel| !panel.measure.counts_events()) {
            notes.extend(trials_used(study));
        }
        notes
    }
}

/// Which trials the means are over, unless that is all of them.
pub(crate) fn trials_used(study: &Study) -> Option<&'static str> {
    match study.average {
        Average::All => None,
        Average::Feasible => {
            Some("But for outages and shares of trials, only each scheme's feasible trials count.")
        }
        Average::Common => {
            Some("But for outages and shares of trials, only trials in which all schemes are feasible count.")
        }
    }
}

/// The warning that a study carries while trials are missing.
pub(crate) fn partial(study: &Study) -> Option<String> {
    study.is_partial().then(|| format!("Partial: {} of {} trials", study.trials, study.trials_wanted))
}

/// Markup that grows downwards.
struct Page {
    markup: String,
    width: f64,
    bottom: f64,
}

impl Page {
    fn add_legend(&mut self, entries: &[Entry]) {
        let grid = Grid::flat(entries, self.width - 2.0 * MARGIN);
        self.markup += &moved((self.width - grid.width) / 2.0, self.bottom + MARGIN / 2.0, &grid.markup);
        self.bottom += grid.height + MARGIN;
    }

    fn add_panels(&mut self, panels: &Panels, columns: usize) {
        for (frames, row) in panels.frames.chunks(columns).zip(panels.drawn.chunks(columns)) {
            for (column, drawn) in row.iter().enumerate() {
                self.markup +=
                    &moved(column as f64 * self.width / columns as f64, self.bottom, &drawn.markup);
            }
            self.bottom += frames.iter().map(Frame::height).fold(0.0, f64::max);
        }
    }

    fn add_note(&mut self, note: &str) {
        let block = Block::new(note, SMALL_SIZE, self.width - 2.0 * MARGIN);
        let text = block.draw(self.width / 2.0, self.bottom, "middle");
        self.markup += &format!("<g fill=\"#444\" font-size=\"{SMALL_SIZE}\">{text}</g>\n");
        self.bottom += block.height() + MARGIN / 2.0;
    }
}

/// The legend in a `corner` of the first panel, if it fits there and covers no data.
fn legend_inside(entries: &[Entry], panels: &Panels, corner: Legend) -> Option<String> {
    let (area, drawn) = (panels.frames.first()?.area, panels.drawn.first()?);
    let grid = Grid::new(entries, entries.len(), area.width() - 4.0 * MARGIN);
    let (width, height) = (grid.width + 2.0 * MARGIN, grid.height + MARGIN);
    let is_left = matches!(corner, Legend::UpperLeft | Legend::LowerLeft);
    let is_upper = matches!(corner, Legend::UpperLeft | Legend::UpperRight);
    let left = if is_left { area.left + MARGIN } else { area.right - MARGIN - width };
    let top = if is_upper { area.top + MARGIN } else { area.bottom - MARGIN - height };
    let own = Rectangle { left, top, right: left + width, bottom: top + height };
    // A marker reaches beyond its point.
    let reach =
        Rectangle { left: left - 3.0, top: top - 3.0, right: own.right + 3.0, bottom: own.bottom + 3.0 };
    if height + 2.0 * MARGIN > area.height() || drawn.has_data_in(reach) {
        return None;
    }
    let ground = path(&own.outline(), "fill=\"#fff\" stroke=\"#999\" stroke-width=\"0.5\"");
    Some(ground + &moved(left + MARGIN, top + MARGIN / 2.0, &grid.markup))
}

/// The file's text. Where it is not as the plot asks, `complaints` gets the reason.
pub(crate) fn svg(study: &Study, figure: &Figure, complaints: &mut Vec<&'static str>) -> String {
    let (wanted, place) = (figure.plot.width_in_points(), figure.plot.legend.unwrap_or_default());
    let is_abreast = figure.panels.len() > 1 && wanted.is_none_or(|width| width >= 2.0 * NARROWEST_ABREAST);
    let columns = if is_abreast { 2 } else { 1 };
    let width = wanted.unwrap_or(columns as f64 * PANEL_WIDTH);
    let pens = Pens::new(figure);
    let (panels, entries) =
        (Panels::new(study, figure, &pens, width / columns as f64), legend::entries(figure, &pens));

    let mut page = Page { markup: String::new(), width, bottom: 0.0 };
    if place == Legend::Above {
        page.add_legend(&entries);
    }
    page.add_panels(&panels, columns);
    match place {
        Legend::Above | Legend::None => {}
        Legend::Below => page.add_legend(&entries),
        corner => match legend_inside(&entries, &panels, corner) {
            Some(markup) => page.markup += &markup,
            None => {
                complaints.push("its legend would cover data in that corner, so it stands below");
                page.add_legend(&entries);
            }
        },
    }
    let has_gaps = panels.drawn.iter().any(|drawn| drawn.hides_means);
    if has_gaps && figure.plot.y_range.is_some() && figure.panels.iter().all(|panel| panel.unit.is_none()) {
        let has_prefixes = |unit: &str| noma_runner::prefix(1e3, unit).0 > 1.0;
        if figure.panels.iter().any(|panel| has_prefixes(figure.plot.si_unit(panel.measure))) {
            complaints.push("some means lie beyond y_range, which is in SI unless the plot has a unit");
        }
    }
    let draws_no_means = figure.plot.cdf || figure.plot.relative_to.is_some();
    if panels.drawn.iter().any(|drawn| drawn.hides_a_curve)
        && (draws_no_means || figure.plot.y_range.is_some())
    {
        complaints.push("a curve is missing, because the axes can show none of its values");
    }
    for warning in partial(study).iter().chain(&figure.warning) {
        page.add_note(warning);
    }
    // A figure of a given width goes into a paper, whose own caption explains it.
    if wanted.is_none() {
        for note in panels.notes(study, figure) {
            page.add_note(note);
        }
    }

    let (width, height) = ((width * 1e4).round() / 1e4, page.bottom.ceil());
    let title = escape(figure.title.as_ref().or(study.title.as_ref()).unwrap_or(&study.name));
    let ground =
        format!("<title>{title}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n");
    let size = format!("xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\"");
    drawing(width, height, &size, &(ground + &page.markup))
}
