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

impl<'a> Body<'a> {
    pub(super) fn find(all: &'a [Row], is_split_at_spaces: bool, reading: &mut Reading) -> Result<Self> {
        let uncommented = || all.iter().filter(|row| !row.is_comment);
        let mut shares = BTreeMap::new();
        uncommented().map(values).for_each(|count| *shares.entry(count).or_insert(0) += count);
        let width = shares.into_iter().max_by_key(|&(_, share)| share).map_or(0, |(count, _)| count);
        let top = uncommented().next().map(|row| row.line);
        let is_mostly_values = |row: &Row| {
            let (values, texts) = (values(row), row.count(Kind::Text));
            if row.may_be_units() && Some(row.line) != top {
                return false;
            }
            // Words beside a number may be a title, but only while the numbers are few.
            values > 0
                && (texts == 0
                    || (2 * values >= width && (texts <= values + 1 || values == width && width > 2)))
        };
        // A row named like the others belongs to the matrix, however little is left of it.
        let labelled =
            uncommented().filter(|row| is_mostly_values(row) && Kind::of(row.first()) == Kind::Text);
        let stem = labelled.map(|row| names::stem(row.first())).next_back().flatten();
        let is_header = |row: &Row| values(row) == 0 && row.count(Kind::Text) > 1;
        let is_data = |row: &Row| {
            !row.is_comment
                && !names::is_total(row.first())
                && (is_mostly_values(row)
                    || (stem.is_some() && names::stem(row.first()) == stem && !is_header(row)))
        };
        let (Some(mut first), Some(mut last)) = (all.iter().position(is_data), all.iter().rposition(is_data))
        else {
            let lines: Vec<_> = uncommented().collect();
            let Some(row) = lines.get(1).or(lines.first()) else {
                refuse!("the file holds nothing but comments or separators")
            };
            refuse!(
                at Place::line(row.line),
                "no row holds a matrix's numbers; this one starts with {}",
                names::quoted(row.first())
            );
        };
        let has_labels = Kind::of(all[last].cell(0)) == Kind::Text;
        // Right above the matrix, a row as wide as it with a label and a number is one gone wrong, or a user "Sum".
        while first > 0 && has_labels && !all[first].after_gap {
            let row = &all[first - 1];
            if row.is_comment
                || row.len() != all[first].len()
                || row.may_be_units()
                || row.count(Kind::Text) != 1
            {
                break;
            }
            first -= 1;
        }
        // Right under it, so is a row with a number, with a word for every number, or with just a label.
        let is_attached = |row: &&Row| {
            let has_values = values(row) > 0 && row.count(Kind::Text) <= 1;
            let is_as_wide = width > 1 && row.len() == all[last].len() && row.count(Kind::Empty) == 0;
            let is_labelled =
                has_labels && row.len() <= all[last].len() && !row.is_remark(is_split_at_spaces);
            !row.is_comment
                && !row.after_gap
                && !names::is_total(row.first())
                && (has_values || is_labelled || (is_as_wide && !is_prose(row)))
        };
        last += all[last + 1..].iter().take_while(is_attached).count();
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
