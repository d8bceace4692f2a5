//! Tells a matrix's rows from the titles above it and the totals and remarks below.

use super::row::{Kind, Row};
use crate::error::{Place, Result, refuse};
use crate::names;
use crate::options::Reading;
use std::collections::BTreeMap;

pub(super) const MISPLACED_TOTAL: &str =
    "this row looks like a total, but more rows follow; remove or rename it";

pub(super) struct Body<'a> {
    /// Titles, comments and headers.
    pub(super) above: &'a [Row],
    /// At least one.
    pub(super) rows: Vec<&'a Row>,
    /// For each row, whether a blank line or a comment comes before it.
    pub(super) gaps: Vec<bool>,
}

fn values(row: &Row) -> usize {
    row.count(Kind::Number) + row.count(Kind::Broken)
}

/// What a row of the matrix looks like, going by all rows of the table.
struct Pattern {
    /// The count of values that most values' rows have.
    width: usize,
    /// The line of the first row that is no comment.
    top: Option<u32>,
    /// What the last labelled row's name has before its number.
    stem: Option<String>,
}

impl Pattern {
    fn of(all: &[Row]) -> Self {
        let uncommented = all.iter().filter(|row| !row.is_comment);
        let mut shares = BTreeMap::new();
        for count in uncommented.clone().map(values) {
            *shares.entry(count).or_insert(0) += count;
        }
        let width = shares.into_iter().max_by_key(|&(_, share)| share).map_or(0, |(count, _)| count);
        let mut pattern = Self { width, top: uncommented.clone().next().map(|row| row.line), stem: None };
        let last_labelled = uncommented
            .rev()
            .find(|row| pattern.is_mostly_values(row) && Kind::of(row.first()) == Kind::Text);
        pattern.stem = last_labelled.and_then(|row| names::stem(row.first()));
        pattern
    }

    fn is_mostly_values(&self, row: &Row) -> bool {
        let (values, texts) = (values(row), row.count(Kind::Text));
        if values == 0 || (row.may_be_units() && Some(row.line) != self.top) {
            return false;
        }
        // Words beside a number may be a title, but only while the numbers are few.
        texts == 0
            || (2 * values >= self.width && (texts <= values + 1 || values == self.width && self.width > 2))
    }

    fn fits(&self, row: &Row) -> bool {
        if row.is_comment || names::is_total(row.first()) {
            return false;
        }
        // A row named like the others belongs to the matrix, however little is left of it.
        let is_header = values(row) == 0 && row.count(Kind::Text) > 1;
        self.is_mostly_values(row)
            || (self.stem.is_some() && names::stem(row.first()) == self.stem && !is_header)
    }
}

/// Whether `row`, right above a matrix with labels that starts with `first`, belongs to it. A row as wide as that, with a
/// label and a number, is one gone wrong, or a user "Sum".
fn is_attached_above(row: &Row, first: &Row) -> bool {
    !first.after_gap
        && !row.is_comment
        && row.len() == first.len()
        && !row.may_be_units()
        && row.count(Kind::Text) == 1
}

/// Whether `row`, under a matrix of `width` values whose `last` row fits the pattern, belongs to it. That is so for a row
/// with a number, with a word for every number, or with just a label.
fn is_attached_below(row: &Row, last: &Row, width: usize, is_split_at_spaces: bool) -> bool {
    if row.is_comment || row.after_gap || names::is_total(row.first()) {
        return false;
    }
    let has_values = values(row) > 0 && row.count(Kind::Text) <= 1;
    let is_as_wide = width > 1 && row.len() == last.len() && row.count(Kind::Empty) == 0;
    let is_labelled = has_label(last) && row.len() <= last.len() && !row.is_remark(is_split_at_spaces);
    has_values || is_labelled || (is_as_wide && !is_prose(row))
}

fn has_label(row: &Row) -> bool {
    Kind::of(row.cell(0)) == Kind::Text
}

/// The refusal of a table in which no row fits the pattern.
fn refuse_all<T>(all: &[Row]) -> Result<T> {
    let lines: Vec<_> = all.iter().filter(|row| !row.is_comment).collect();
    let Some(row) = lines.get(1).or(lines.first()) else {
        refuse!("the file holds nothing but comments or separators")
    };
    refuse!(
        at Place::line(row.line),
        "no row holds a matrix's numbers; this one starts with {}",
        names::quoted(row.first())
    );
}

impl<'a> Body<'a> {
    /// From the first row that fits the pattern to the last, and the rows that are attached to those.
    pub(super) fn find(all: &'a [Row], is_split_at_spaces: bool, reading: &mut Reading) -> Result<Self> {
        let pattern = Pattern::of(all);
        let fits = |row| pattern.fits(row);
        let (Some(mut first), Some(last)) = (all.iter().position(fits), all.iter().rposition(fits)) else {
            return refuse_all(all);
        };
        while first > 0 && has_label(&all[last]) && is_attached_above(&all[first - 1], &all[first]) {
            first -= 1;
        }
        let attached = all[last + 1..]
            .iter()
            .take_while(|row| is_attached_below(row, &all[last], pattern.width, is_split_at_spaces));
        Self::between(all, first, last + attached.count(), reading)
    }

    /// The rows from `first` to `last` that are no comments. It notes those below as skipped.
    fn between(all: &'a [Row], first: usize, last: usize, reading: &mut Reading) -> Result<Self> {
        let (mut rows, mut gaps, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
        for (at, row) in all.iter().enumerate().skip(first).filter(|(_, row)| !row.is_comment) {
            if at > last {
                skipped.push(row.line);
            } else if names::is_total(row.first()) {
                refuse!(at Place::line(row.line), "{MISPLACED_TOTAL}");
            } else {
                rows.push(row);
                gaps.push(at > first && (row.after_gap || all[at - 1].is_comment));
            }
        }
        reading.skipped(&skipped, "totals or remarks");
        Ok(Self { above: &all[..first], rows, gaps })
    }

    /// The number of rows in each block, if gaps part the rows into equal blocks.
    pub(super) fn block_size(&self) -> Option<usize> {
        let size = self.gaps.iter().skip(1).position(|&gap| gap)? + 1;
        let is_regular = self.gaps.iter().enumerate().skip(1).all(|(at, &gap)| gap == (at % size == 0));
        (is_regular && self.rows.len().is_multiple_of(size)).then_some(size)
    }
}

fn is_prose(row: &Row) -> bool {
    row.cells().all(|cell| cell.starts_with(char::is_alphabetic))
}
