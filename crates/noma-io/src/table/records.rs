//! A table whose columns are found by their names.

use super::row::{Kind, Row, Rows, SPACES};
use crate::error::{Place, Result, refuse};
use crate::names::{self, Role, quoted};
use crate::options::Reading;

/// How far down a header is looked for.
const HEADER_ROWS: usize = 200;

pub(crate) enum Table<'a> {
    Named(Records<'a>),
    /// No header was found in these first rows.
    Plain(Vec<Row>),
}

impl<'a> Table<'a> {
    pub(crate) fn open(rows: &'a mut dyn Rows, is_header: &dyn Fn(&Row) -> bool) -> Result<Self> {
        let (mut seen, mut row) = (Vec::<Row>::new(), Row::default());
        let mut header: Option<usize> = None;
        while seen.len() < HEADER_ROWS && rows.next(&mut row)? {
            seen.push(row.clone());
            let is_named = |at: usize| !seen[at].is_comment;
            if is_header(&row) && (!row.is_comment || !header.is_some_and(is_named)) {
                header = Some(seen.len() - 1);
            } else if let Some(at) = header.filter(|_| !row.is_comment && row.count(Kind::Number) > 0) {
                // A sentence in a comment, or in a file split at spaces, may name users and subchannels too.
                let is_fitted = |(at, name)| Role::of_column(name).is_none() || !row.is_fractional(at);
                let fits = seen[at].len() == row.len() && seen[at].cells().enumerate().all(is_fitted);
                if fits || (is_named(at) && rows.delimiter() != Some(SPACES)) {
                    break;
                }
                header = None;
            }
        }
        let Some(at) = header else { return Ok(Self::Plain(seen)) };
        let waiting = seen.split_off(at + 1).into_iter();
        let header = seen.remove(at);
        let skipped = seen.iter().filter(|row| !row.is_comment).map(|row| row.line).collect();
        Ok(Self::Named(Records {
            rows,
            waiting,
            header,
            above: seen,
            units: None,
            skipped,
            count: 0,
            has_keys: true,
        }))
    }
}

pub(crate) struct Records<'a> {
    rows: &'a mut dyn Rows,
    waiting: std::vec::IntoIter<Row>,
    pub(crate) header: Row,
    pub(super) above: Vec<Row>,
    /// A row of words right under the header.
    pub(crate) units: Option<Row>,
    skipped: Vec<u32>,
    count: usize,
    /// Whether each record names its user, so that one that is wrongly skipped will be missed.
    has_keys: bool,
}

impl Records<'_> {
    pub(crate) fn delimiter(&self) -> Option<u8> {
        self.rows.delimiter()
    }

    /// From now on only what is plainly no record is skipped.
    pub(super) fn expect_no_keys(&mut self) {
        self.has_keys = false;
    }

    /// The columns for the draw, the subchannel and the user, among all but those of `values`.
    pub(crate) fn key_columns(&self, values: &[usize]) -> Result<[Option<usize>; 3]> {
        let mut columns = [None; 3];
        for (at, name) in self.header.cells().enumerate().filter(|(at, _)| !values.contains(at)) {
            let Some(role) = Role::of_column(name) else { continue };
            if let Some(other) = columns[role as usize].replace(at) {
                let (other, name, noun) = (quoted(self.header.cell(other)), quoted(name), role.noun());
                refuse!(
                    at self.header.place(at),
                    "both {other} and {name} name the {noun}; rename or remove one"
                );
            }
        }
        Ok(columns)
    }

    /// Fills `row` with the next record. `value` is a column that holds a number in every record.
    pub(crate) fn next(&mut self, row: &mut Row, value: usize) -> Result<bool> {
        loop {
            if let Some(waiting) = self.waiting.next() {
                *row = waiting;
            } else if !self.rows.next(row)? {
                return Ok(false);
            }
            if row.is_comment {
                // It may be a record whose name starts with #.
                if !self.has_keys && row.len() == self.header.len() && row.kind(value) == Kind::Number {
                    self.skipped.push(row.line);
                }
                continue;
            }
            let (cells, names) = (row.len(), self.header.len());
            let is_usual = cells == names && row.cell(0).starts_with(|letter: char| letter.is_ascii_digit());
            if (!is_usual || self.count == 0) && self.is_aside(row, value) {
                self.skipped.push(row.line);
            } else if self.is_misaligned(cells) {
                let hint = if self.delimiter() == Some(b',') {
                    "; is there a comma inside a number or a name?"
                } else {
                    ""
                };
                refuse!(
                    at Place::line(row.line),
                    "there are {cells} cells here, but the header has {names}{hint}"
                );
            } else {
                self.count += 1;
                return Ok(true);
            }
        }
    }

    /// In text, a stray delimiter shifts the cells after it, and between spaces so does an empty cell.
    fn is_misaligned(&self, cells: usize) -> bool {
        match self.delimiter() {
            None => false,
            Some(SPACES) => cells != self.header.len(),
            Some(_) => cells > self.header.len(),
        }
    }

    /// Whether `row` holds units, totals, a remark or the header again.
    fn is_aside(&mut self, row: &Row, value: usize) -> bool {
        // A total stands in the place of a user or a subchannel; elsewhere "sum-ee" is just a word.
        let lacks_key = |(at, name)| {
            Role::of_column(name).is_some() && (row.cell(at).is_empty() || names::is_total(row.cell(at)))
        };
        if row.cells().eq(self.header.cells())
            || (names::is_total(row.first()) && self.header.cells().enumerate().any(lacks_key))
        {
            return true;
        }
        let filled = row.cells().filter(|cell| !cell.is_empty()).count();
        if row.kind(value) == Kind::Number {
            // A sum with nothing beside it.
            return filled == 1 && self.has_keys;
        }

        // In "Ann,-,-" and "Ann,blocked" the gain is missing.
        let is_named = names::is_index(self.header.cell(0)) && row.kind(0) == Kind::Text;
        let has_unit =
            self.has_keys || (!is_named && (row.kind(value) == Kind::Text || row.cell(value) == "-"));
        if self.count == 0 && self.units.is_none() && row.may_be_units() && has_unit {
            self.units = Some(row.clone());
            return true;
        }
        if !self.has_keys {
            let is_sentence = row.first().contains(':') || row.first().split(' ').count() > 4;
            return row.count(Kind::Number) == 0 && filled == 1 && (row.after_gap || is_sentence);
        }
        let has_no_number = row.count(Kind::Number) == 0;
        Kind::of(row.first()) == Kind::Text
            && (filled == 1 || (has_no_number && row.len() != self.header.len()))
    }

    pub(crate) fn finish(&self, reading: &mut Reading) -> Result<()> {
        if self.count == 0 {
            refuse!(at Place::line(self.header.line), "there are no rows below this header");
        }
        reading.skipped(&self.skipped, "titles, units, totals or remarks");
        Ok(())
    }
}
