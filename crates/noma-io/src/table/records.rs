//! A table whose columns are found by their names.

use super::row::{Kind, Row, Rows, SPACES};
use crate::error::{Place, Result, refuse};
use crate::names::{self, Role, quoted};
use crate::options::Reading;

/// How far down a header is looked for.
const HEADER_ROWS: usize = 200;

#[expect(clippy::large_enum_variant, reason = "there is one for each file")]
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
            let has_numbers = !row.is_comment && row.count(Kind::Number) > 0;
            // Below a header, "U,RB,2" is a record.
            let is_below_header = header.is_some_and(is_named) && (row.is_comment || has_numbers);
            if is_header(&row) && !is_below_header {
                header = Some(seen.len() - 1);
            } else if let Some(at) = header.filter(|_| has_numbers) {
                // A sentence in a comment, or in a file split at spaces, may name users and subchannels too.
                let is_fitted = |(at, name)| Role::of_column(name).is_none() || !row.is_fractional(at);
                let fits = seen[at].len() == row.len() && seen[at].cells().enumerate().all(is_fitted);
                if fits || (is_named(at) && rows.delimiter() != Some(SPACES)) {
                    break;
                }
                header = is_header(&row).then_some(seen.len() - 1);
            }
        }
        let Some(at) = header else { return Ok(Self::Plain(seen)) };
        let waiting = seen.split_off(at + 1);
        let header = seen.remove(at);
        Ok(Self::Named(Records::new(rows, seen, header, waiting)))
    }
}

pub(crate) struct Records<'a> {
    rows: &'a mut dyn Rows,
    waiting: std::vec::IntoIter<Row>,
    pub(crate) header: Row,
    pub(super) above: Vec<Row>,
    /// A row of units right under the header.
    pub(crate) units: Option<Row>,
    skipped: Vec<u32>,
    /// The first total or remark. No record may follow it.
    footer: Option<u32>,
    count: usize,
    /// The columns that the user has named for the draw, the subchannel and the user.
    stated_keys: [Option<usize>; 3],
    /// Whether each record names its user.
    has_keys: bool,
}

impl<'a> Records<'a> {
    /// The records are those `waiting`, and then the rest of `rows`.
    pub(super) fn new(rows: &'a mut dyn Rows, above: Vec<Row>, header: Row, waiting: Vec<Row>) -> Self {
        Self {
            rows,
            waiting: waiting.into_iter(),
            header,
            skipped: above.iter().filter(|row| !row.is_comment).map(|row| row.line).collect(),
            above,
            units: None,
            footer: None,
            count: 0,
            stated_keys: [None; 3],
            has_keys: true,
        }
    }

    /// Whether the header stands in the file, and does not just count the columns for a table without one.
    pub(super) fn has_names(&self) -> bool {
        self.header.line > 0
    }

    pub(super) fn state_keys(&mut self, columns: [Option<usize>; 3]) {
        self.stated_keys = columns;
    }

    /// What the column `at` counts: as the user says, or else as its name does.
    pub(super) fn role(&self, at: usize) -> Option<Role> {
        let stated = Role::ALL.into_iter().find(|&role| self.stated_keys[role as usize] == Some(at));
        stated
            .or(Role::of_column(self.header.cell(at))
                .filter(|&role| self.stated_keys[role as usize].is_none()))
    }

    pub(crate) fn delimiter(&self) -> Option<u8> {
        self.rows.delimiter()
    }

    /// From now on a number with nothing beside it is a record, and not a sum.
    pub(super) fn expect_no_keys(&mut self) {
        self.has_keys = false;
    }

    /// The columns for the draw, the subchannel and the user, among all but those of `values`.
    pub(crate) fn key_columns(&self, values: &[usize]) -> Result<[Option<usize>; 3]> {
        let mut columns = [None; 3];
        for (at, name) in self.header.cells().enumerate().filter(|(at, _)| !values.contains(at)) {
            let Some(role) = self.role(at) else { continue };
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

    /// Fills `row` with the next record. `value` is a column that holds a number in every record. Between the first
    /// record and the last, only comments and the header again are passed over.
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
            if (!is_usual || self.count == 0) && self.set_aside(row, value) {
                self.skipped.push(row.line);
            } else if let Some(line) = self.footer {
                refuse!(
                    at Place::line(line),
                    "this row looks like a total or a remark, but more rows follow; complete it, remove it, or \
                     start it with #"
                );
            } else if cells == 1 && names > 1 && row.kind(0) == Kind::Text {
                refuse!(
                    at Place::line(row.line),
                    "the numbers of this row are missing; complete it, or start it with # if it is a remark"
                );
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
                if self.count == 0 {
                    self.check_above(row, value)?;
                }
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

    /// Refuses a row like the `first` record right above the header, where sorting a sheet leaves some.
    fn check_above(&self, first: &Row, value: usize) -> Result<()> {
        let is_alike = |row: &&Row| {
            !row.is_comment
                && !self.header.after_gap
                && row.kind(value) == Kind::Number
                && (0..row.len().max(first.len())).all(|at| row.kind(at) == first.kind(at))
        };
        match self.above.last().filter(is_alike) {
            Some(row) => refuse!(
                at Place::line(row.line),
                "this row looks like data, but stands above the header; move it, or start it with #"
            ),
            None => Ok(()),
        }
    }

    /// Says whether `row` is no record: the header again, its units, or a total or a remark.
    fn set_aside(&mut self, row: &Row, value: usize) -> bool {
        if self.has_names() && row.cells().eq(self.header.cells()) {
            return true;
        }
        if self.has_names() && self.count == 0 && self.units.is_none() && self.are_units(row, value) {
            self.units = Some(row.clone());
            return true;
        }
        let lacks_key =
            (0..self.header.len()).any(|at| self.role(at).is_some() && names::names_nobody(row.cell(at)));
        let is_total = names::is_total(row.first()) && lacks_key;
        let is_footer = match row.kind(value) {
            // A sum may have nothing beside it.
            Kind::Number => is_total || (self.has_keys && row.count(Kind::Empty) + 1 == row.len()),
            _ => is_total || row.is_remark(self.delimiter() == Some(SPACES)),
        };
        if is_footer {
            self.footer.get_or_insert(row.line);
        }
        is_footer
    }

    /// In "Ann,-,-" and "Ann,SC1,W" the value is missing.
    fn are_units(&self, row: &Row, value: usize) -> bool {
        let names_somebody = |at: usize| {
            let is_label = self.role(at).is_some() || names::is_index(self.header.cell(at));
            let is_time = self.role(at) == Some(Role::Draw) && names::is_unit(row.cell(at));
            is_label && !is_time && !names::names_nobody(row.cell(at))
        };
        let has_unit = row.kind(value) == Kind::Text && names::is_unit(row.cell(value));
        row.may_be_units()
            && !(0..row.len()).any(names_somebody)
            && (has_unit || row.cells().all(|cell| names::is_unit(cell) || names::names_nobody(cell)))
    }

    pub(crate) fn finish(&self, reading: &mut Reading) -> Result<()> {
        if self.count == 0 {
            refuse!(at Place::line(self.header.line), "there are no rows below this header");
        }
        reading.skipped(&self.skipped, "titles, units, totals or remarks");
        Ok(())
    }
}
