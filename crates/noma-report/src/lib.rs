#![doc = include_str!("../README.md")]

mod chart;
mod data;
mod figure;
mod findings;
mod frame;
mod geometry;
mod html;
mod latex;
mod legend;
mod markup;
mod panel;
mod pdf;
mod ruler;
mod scale;
mod style;
mod text;

#[doc(hidden)]
pub use latex::latex;

use noma_runner::{Results, Summary};
use std::path::Path;

/// Why a report was not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The run folder could not be read or written.
    #[error(transparent)]
    Folder(#[from] noma_runner::Error),
    /// A figure could not be turned into a PDF.
    #[error("cannot make a PDF of a figure: {0}")]
    Pdf(String),
}

/// Writes the tables, the figures and report.html of the run `folder`, from the trials that it holds now.
pub fn write(folder: &Path) -> Result<Summary, Error> {
    let results = Results::open(folder)?;
    let mut styled = results.summary().clone();
    style::unify(&mut styled.studies);
    let mut files = vec![("report.html".into(), html::page(&styled).into_bytes())];
    let (printer, mut notes) = (pdf::Printer::new(), Vec::new());
    for study in &styled.studies {
        for figure in &study.figures {
            let mut complaints = Vec::new();
            let svg = figure::svg(study, figure, &mut complaints);
            notes.extend(complaints.iter().map(|why| format!("figures/{}.svg: {why}", figure.file_stem)));
            // The title is never drawn.
            if let Some(character) =
                svg.split_once("</title>").and_then(|(_, drawn)| text::first_lacking(drawn))
            {
                notes.push(format!("figures/{}.pdf cannot show {character}; the SVG can", figure.file_stem));
            }
            files.push((format!("figures/{}.pdf", figure.file_stem), printer.print(&svg)?));
            files.push((format!("figures/{}.svg", figure.file_stem), svg.into_bytes()));
            files.push((format!("figures/{}.csv", figure.file_stem), data::csv(study, figure).into_bytes()));
        }
    }
    let mut summary = results.write(files)?;
    summary.notes.extend(notes);
    Ok(summary)
}
