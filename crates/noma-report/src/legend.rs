//! What each line and marker of a figure stands for.

use crate::{
    markup::moved,
    style::{self, Pens, SAMPLE_WIDTH},
    text::{Block, FONT_SIZE, HALF_DIGIT},
};
use noma_summary::{Curve, Figure};
use std::collections::BTreeSet;

/// From the start of a sample to that of its name.
const INDENT: f64 = SAMPLE_WIDTH + 4.0;
const COLUMN_GAP: f64 = 9.0;

pub(crate) struct Entry<'a> {
    pub(crate) name: &'a str,
    /// Markup that runs from the origin to the right.
    pub(crate) sample: String,
}

/// Each curve once, and then the theory.
pub(crate) fn entries<'a>(figure: &'a Figure, pens: &Pens) -> Vec<Entry<'a>> {
    let curves = || figure.panels.iter().flat_map(|panel| &panel.curves);
    // A line takes two points.
    let is_joined = |curve: &&Curve| !style::has_whole_theory(curve) && curve.estimates.len() != 1;
    let joined: BTreeSet<&str> = curves().filter(is_joined).map(|curve| &*curve.scheme).collect();
    let stroke = format!("M0 0h{SAMPLE_WIDTH}");
    let entry = |curve: &'a Curve| {
        let pen = pens.of(curve);
        let line = if joined.contains(&*curve.scheme) { pen.line(&stroke) } else { String::new() };
        Entry { name: &curve.scheme, sample: line + &pen.markers(&[(SAMPLE_WIDTH / 2.0, 0.0)]) }
    };
    let mut seen = BTreeSet::new();
    let mut entries: Vec<Entry> = curves().filter(|curve| seen.insert(&curve.scheme)).map(entry).collect();
    if pens.has_theory {
        entries.push(Entry { name: "Theory", sample: style::theory(&stroke) });
    }
    entries
}

/// Entries in rows and columns, from the origin.
pub(crate) struct Grid {
    pub(crate) markup: String,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Grid {
    /// As few rows as fit into `room`.
    pub(crate) fn flat(entries: &[Entry], room: f64) -> Self {
        let most_columns = entries.len().min((room / INDENT) as usize);
        let mut grids =
            (2..=most_columns).rev().map(|columns| Self::new(entries, entries.len().div_ceil(columns), room));
        grids.find(|grid| grid.width <= room).unwrap_or_else(|| Self::new(entries, entries.len(), room))
    }

    /// The entries run down each column of so many `rows`.
    pub(crate) fn new(entries: &[Entry], rows: usize, room: f64) -> Self {
        let rows = rows.max(1);
        let names: Vec<Block> =
            entries.iter().map(|entry| Block::new(entry.name, FONT_SIZE, room - INDENT)).collect();
        let row_height =
            |row: usize| names.iter().skip(row).step_by(rows).map(Block::height).fold(0.0, f64::max) + 1.0;
        let (mut markup, mut left) = (String::new(), 0.0);
        for (entries, names) in entries.chunks(rows).zip(names.chunks(rows)) {
            let mut top = 0.0;
            for (row, (entry, name)) in entries.iter().zip(names).enumerate() {
                let middle = top + FONT_SIZE - HALF_DIGIT;
                markup += &moved(left, middle, &entry.sample);
                markup += &name.draw(left + INDENT, top, "start");
                top += row_height(row);
            }
            left += INDENT + names.iter().map(Block::width).fold(0.0, f64::max) + COLUMN_GAP;
        }
        Self { markup, width: (left - COLUMN_GAP).max(0.0), height: (0..rows).map(row_height).sum() }
    }
}
