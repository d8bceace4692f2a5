//! A matrix as the command window of MATLAB or Octave shows it: with a scale factor, in blocks of columns, in
//! pages.

use super::{Lines, code, number, printed_number, words};
use crate::array::{Array, Axes, Frame, Number, Numbers};
use crate::catalog::Catalog;
use crate::error::{Place, Result, refuse};
use crate::options::{DrawAxis, Reading};
use crate::{limits, memory};

enum Heading<'a> {
    /// `H =`
    Name(&'a str),
    /// `H(:,:,2) =`
    Page(&'a str, usize),
    /// `1.0e+03 *`
    Scale(f64),
    /// `Columns 7 through 12`, from 1.
    Columns(usize, usize),
}

fn heading(line: &str) -> Option<Heading<'_>> {
    let is_name = |name: &str| name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
    if let Some(target) = line.strip_suffix('=').map(str::trim_end) {
        return match target.split_once("(:,:,") {
            Some((name, page)) => Some(Heading::Page(name, page.strip_suffix(')')?.parse().ok()?)),
            None => is_name(target).then_some(Heading::Name(target)),
        };
    }
    if let Some(factor) = line.strip_suffix('*').or(line.strip_prefix("Common scale factor is")) {
        return factor.trim().parse().ok().map(Heading::Scale);
    }
    let range = line.strip_prefix("Columns ").or(line.strip_prefix("Column "))?.trim_end_matches(':');
    let (first, last) = range.split_once(" through ").or(range.split_once(" and ")).unwrap_or((range, range));
    Some(Heading::Columns(first.parse().ok()?, last.parse().ok()?))
}

pub(super) fn is_heading(line: &str) -> bool {
    heading(line).is_some()
}

/// Whether a line that starts with `word` is meant as values, even if they are misspelt.
fn starts_row(word: &str) -> bool {
    let is_size = word.contains(['x', '×']);
    number::is_number(word) || (word.starts_with(|letter: char| !letter.is_alphabetic()) && !is_size)
}

#[derive(Default)]
struct Page {
    rows: Vec<Vec<(Number, Place)>>,
    scale: Option<f64>,
    /// The block of columns being read, from 1.
    block: Option<(usize, usize)>,
    next_row: usize,
}

impl Page {
    fn row(&mut self, text: &str, line: u32) -> Result<()> {
        let first = self.block.map_or(1, |(first, _)| first);
        if first == 1 {
            self.rows.push(Vec::new());
        }
        let expected = self.block.map_or(self.rows.first().map_or(0, Vec::len), |(_, last)| last);
        let Some(row) = self.rows.get_mut(self.next_row).filter(|row| row.len() + 1 == first) else {
            refuse!(
                at Place::line(line),
                "this row does not go on from a row above; paste all blocks of columns"
            )
        };
        for (column, word) in words(text).enumerate() {
            let (place, scale) = (Place::cell(line, column), self.scale.unwrap_or(1.0));
            let scaled = match printed_number(word, place)? {
                Number::Real(value) => Number::Real(value * scale),
                Number::Complex(parts) => Number::Complex(parts.map(|part| part * scale)),
            };
            row.push((scaled, place));
            limits::COLUMNS.check(row.len())?;
        }
        if expected > 0 && row.len() != expected {
            refuse!(at Place::line(line), "this row ends at column {}, not at column {expected}", row.len());
        }
        self.next_row += 1;
        Ok(())
    }
}

#[derive(Default)]
struct Shown<'a> {
    name: &'a str,
    pages: Vec<Page>,
    is_stack: bool,
}

impl Shown<'_> {
    fn page(&mut self) -> &mut Page {
        if self.pages.is_empty() {
            self.pages.push(Page::default());
        }
        let last = self.pages.len() - 1;
        &mut self.pages[last]
    }

    fn shape(&self) -> Vec<usize> {
        let rows = self.pages.first().map_or(&[][..], |page| &page.rows);
        let pages = self.is_stack.then_some(self.pages.len());
        [rows.len(), rows.first().map_or(0, Vec::len)].into_iter().chain(pages).collect()
    }

    fn load(self) -> Result<Array> {
        let mut frame = Frame::column_major(self.shape(), Axes::Habit(DrawAxis::Last));
        let (rows, columns) = (frame.shape[0], frame.shape[1]);
        frame.strides[..2].copy_from_slice(&[columns, 1]);
        let (mut numbers, mut places) = (Numbers::default(), Vec::new());
        for (index, page) in self.pages.into_iter().enumerate() {
            if page.rows.len() != rows || page.rows.iter().any(|row| row.len() != columns) {
                refuse!(
                    "a part of page {} is missing: it is not {rows} × {columns}; paste all of it",
                    index + 1
                );
            }
            for (number, place) in page.rows.into_iter().flatten() {
                numbers.push(number)?;
                memory::check_growth(&places, 0)?;
                places.push(place);
            }
        }
        Ok(Array { frame: frame.with_places(places), numbers })
    }
}

pub(super) fn read(text: &str, reading: &mut Reading) -> Result<Array> {
    let (mut earlier, mut shown, mut skipped) = (Vec::new(), Shown::default(), Vec::new());
    for (line, raw) in Lines::new(text) {
        let (text, place) = (code(raw), Place::line(line));
        limits::MATRIX_LINES.check(line as usize)?;
        match heading(text) {
            Some(Heading::Name(name)) => {
                earlier.push(std::mem::replace(&mut shown, Shown { name, ..Shown::default() }))
            }
            Some(Heading::Page(name, index)) => {
                // Octave gives the name once, and then calls each page "ans".
                if index == 1 && (shown.name.is_empty() || !shown.pages.is_empty()) {
                    earlier.push(std::mem::replace(&mut shown, Shown { name, ..Shown::default() }));
                }
                if index != shown.pages.len() + 1 {
                    refuse!(at place, "page {} should come here; paste all pages", shown.pages.len() + 1);
                }
                shown.pages.push(Page::default());
                shown.is_stack = true;
            }
            Some(Heading::Scale(factor)) => shown.page().scale = Some(factor),
            Some(Heading::Columns(first, last)) => {
                let page = shown.page();
                (page.block, page.next_row) = (Some((first, last)), 0);
            }
            None if text.is_empty() || raw.trim_start().starts_with(">>") => {}
            // Words may come before the values: a title, or "4×8 single matrix".
            None if shown.pages.is_empty() && !words(text).next().is_some_and(starts_row) => {
                skipped.push(line)
            }
            None => shown.page().row(text, line)?,
        }
    }
    reading.skipped(&skipped, "not part of a matrix");
    let mut catalog = Catalog::new();
    for shown in earlier.into_iter().chain([shown]).filter(|shown| !shown.pages.is_empty()) {
        catalog.add(shown.name.to_owned(), shown.shape(), shown)?;
    }
    let array = catalog.read(reading, Shown::load)?;
    reading.note("a printout is rounded; for exact values, write a file with save -v7");
    Ok(array)
}
