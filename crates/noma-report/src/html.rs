//! report.html: one file, with no script and nothing to fetch.

use crate::{
    data,
    figure::{PANEL_WIDTH, Panels, partial},
    findings,
    legend::{self, Entry},
    markup::{drawing, escape, moved},
    style::{Pens, SAMPLE_WIDTH},
};
use noma_runner::Summary;
use noma_summary::{Figure, Judgement, Study, Verdict};

const STYLE: &str = include_str!("report.css");

const METHOD: &str = "All schemes of a scenario see the same channel draws, and no trial is dropped for being \
    infeasible unless its figures say so. Bars, bands and \"give or take\" are 95% intervals. A claim is judged from differences between results of \
    the same trials: it <b>holds</b> if every comparison that it needs is significant, it <b>fails</b> if one \
    goes the other way at the stricter level of 5% divided by the number of comparisons, and otherwise it is \
    <b>inconclusive</b>. The numbers are in summary.csv and \
    claims.csv, and the figures, as SVG, PDF and CSV, in the folder figures.";

pub(crate) fn page(summary: &Summary) -> String {
    let studies = || summary.studies.iter().enumerate();
    let contents: String = studies()
        .map(|(index, study)| {
            format!("<li><a href=\"#s{index}\">{}</a> {}</li>\n", heading(study), tally(study))
        })
        .collect();
    let contents = match summary.studies.len() {
        0 | 1 => String::new(),
        count => format!(
            "<details><summary>Contents: {count} scenarios</summary><nav><ul>\n{contents}</ul></nav></details>\n"
        ),
    };
    let sections: String = studies().map(|(index, study)| section(index, study)).collect();
    let is_partial = summary.studies.iter().any(Study::is_partial);
    let partial = is_partial.then_some("This report is partial: some trials are not yet stored.");
    let warnings = partial.into_iter().chain(summary.notes.iter().map(String::as_str));
    let warning: String =
        warnings.map(|text| format!("<p class=\"partial\">{}</p>\n", escape(text))).collect();
    let (opening, glossary) = (findings::opening(&summary.studies), findings::glossary(&summary.studies));
    let version = escape(&summary.product_version);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>nomakit report</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <h1>nomakit report</h1>\n{warning}{opening}{contents}{sections}{glossary}\
         <footer><h2>How to read this</h2>\n<p>{METHOD}</p>\n<p>Made with nomakit {version}.</p></footer>\n</body>\n</html>\n"
    )
}

fn heading(study: &Study) -> String {
    escape(study.title.as_ref().unwrap_or(&study.name))
}

fn badge(verdict: Verdict, count: &str) -> String {
    format!("<span class=\"verdict {0}\">{0}{count}</span>", verdict.name())
}

fn tally(study: &Study) -> String {
    let count = |verdict| study.judgements.iter().filter(|judged| judged.verdict == verdict).count();
    let present = [Verdict::Holds, Verdict::Fails, Verdict::Inconclusive]
        .into_iter()
        .filter(|&verdict| count(verdict) > 0);
    present.map(|verdict| badge(verdict, &format!(": {}", count(verdict)))).collect::<Vec<_>>().join(" ")
}

fn section(index: usize, study: &Study) -> String {
    let warning = partial(study).map_or(String::new(), |words| format!("<p class=\"partial\">{words}</p>\n"));
    // A figure's own warning stands under it.
    let of_figures = study.warnings();
    let notes = study.notes.iter().filter(|note| !of_figures.contains(&note.as_str()));
    let notes: String = notes.map(|note| format!("<p class=\"note\">{}</p>\n", escape(note))).collect();
    let about =
        study.description.as_ref().map_or(String::new(), |words| format!("<p>{}</p>\n", escape(words)));
    let mut figures = study.figures.iter().map(|one| figure(study, one));
    let (first, others): (_, String) = (figures.next().unwrap_or_default(), figures.collect());
    let claims: String = study.judgements.iter().map(claim).collect();
    format!(
        "<section id=\"s{index}\">\n<h2>{}</h2>\n<p class=\"aside\">Scenario {}, {} trials.</p>\n{warning}{first}{about}{notes}{others}{claims}\
         <details><summary>Settings</summary><pre>{}</pre></details>\n</section>\n",
        heading(study),
        escape(&study.name),
        study.trials,
        escape(&study.settings),
    )
}

/// Each panel is a drawing of its own, so that panels stack on a narrow screen.
fn figure(study: &Study, figure: &Figure) -> String {
    let (pens, mut panels) = (Pens::new(figure), String::new());
    let all = Panels::new(study, figure, &pens, PANEL_WIDTH);
    for (frame, drawn) in all.frames.iter().zip(&all.drawn) {
        let label = escape(&format!("{} against {}", frame.y.label, frame.x.label));
        panels += &drawing(
            PANEL_WIDTH,
            frame.height(),
            &format!("role=\"img\" aria-label=\"{label}\""),
            &drawn.markup,
        );
    }
    let mut notes = all.notes(study, figure);
    if pens.has_theory {
        notes.insert(0, "Solid lines are theory; markers are simulation.");
    }
    notes.extend(findings::meanings(figure));
    let formulas: std::collections::BTreeSet<_> =
        figure.panels.iter().flat_map(|panel| &panel.formulas).map(String::as_str).collect();
    let mut caption: Vec<_> =
        figure.title.as_deref().into_iter().chain(notes).chain(formulas).map(escape).collect();
    let (stem, address) = (escape(&figure.file_stem), data::address(&data::csv(study, figure)));
    caption
        .push(format!("<a download=\"{stem}.csv\" href=\"{address}\">The data of this figure, as CSV</a>"));
    let entry = |entry: &Entry| {
        let sample = drawing(SAMPLE_WIDTH, 12.0, "aria-hidden=\"true\"", &moved(0.0, 6.0, &entry.sample));
        format!("<li>{sample}{}</li>\n", escape(entry.name))
    };
    let legend: String = legend::entries(figure, &pens).iter().map(entry).collect();
    let warning = figure
        .warning
        .as_ref()
        .map_or(String::new(), |words| format!("<p class=\"warning\">{}</p>\n", escape(words)));
    format!(
        "<figure>\n<div class=\"panels\">\n{panels}</div>\n<ul class=\"legend\">\n{legend}</ul>\n{warning}\
         <figcaption class=\"aside\">{}</figcaption>\n</figure>\n",
        caption.join("<br>")
    )
}

fn claim(judged: &Judgement) -> String {
    format!(
        "<div class=\"claim\">{}<div>{}{}<div class=\"aside\">{} Metric: {}.</div></div></div>\n",
        badge(judged.verdict, ""),
        escape(&judged.claim),
        judged
            .by
            .as_ref()
            .map_or(String::new(), |by| format!(" <i class=\"aside\">(claimed by {})</i>", escape(by))),
        escape(&judged.explanation),
        judged.metric,
    )
}
