//! Finds a matrix's header, and lays it over the columns.

use super::body::Body;
use super::labels;
use super::row::{Kind, Row};
use crate::error::{Fault, Place, Result, refuse};
use crate::names::{self, Role};
use crate::options::Reading;

/// How many cells of one column are of each kind.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) numbers: usize,
    broken: usize,
    texts: usize,
}

impl Tally {
    fn of(rows: &[&Row]) -> Vec<Self> {
        let mut tallies = vec![Self::default(); rows.iter().map(|row| row.len()).max().unwrap_or(0)];
        for row in rows {
            for (at, tally) in tallies[..row.len()].iter_mut().enumerate() {
                match row.kind(at) {
                    Kind::Number => tally.numbers += 1,
                    Kind::Broken => tally.broken += 1,
                    Kind::Text => tally.texts += 1,
                    Kind::Empty => {}
                }
            }
        }
        tallies
    }

    pub(super) fn filled(self) -> usize {
        self.numbers + self.broken + self.texts
    }

    pub(super) fn is_text(self) -> bool {
        self.texts > self.numbers
    }

    fn has_values(self) -> bool {
        self.filled() > 0 && !self.is_text()
    }
}

pub(super) struct Matrix<'a> {
    pub(super) body: Body<'a>,
    pub(super) tallies: Vec<Tally>,
    /// The header, and by how many cells it is short at the left, as R and pandas' printout leave it.
    pub(super) header: Option<(&'a Row, usize)>,
    is_split_at_spaces: bool,
}

impl<'a> Matrix<'a> {
    pub(super) fn new(body: Body<'a>, is_split_at_spaces: bool, reading: &mut Reading) -> Result<Self> {
        let mut matrix = Self { tallies: Tally::of(&body.rows), body, header: None, is_split_at_spaces };
        if matrix.starts_with_header(reading)? {
            let row = matrix.body.rows.remove(0);
            matrix.body.gaps.remove(0);
            if matrix.body.rows.is_empty() {
                refuse!(
                    at Place::line(row.line),
                    "no gains follow this header; if it holds gains, add `header=no`"
                );
            }
            matrix.tallies = Tally::of(&matrix.body.rows);
            matrix.header = Some((row, matrix.shift(row).ok_or_else(|| matrix.misfit(row))?));
        } else if reading.options.header != Some(false) {
            matrix.header = matrix.named_header()?;
            matrix.check_below_header()?;
        }
        let is_title =
            |row: &&Row| !row.is_comment && matrix.header.is_none_or(|(header, _)| header.line != row.line);
        let titles: Vec<_> = matrix.body.above.iter().filter(is_title).map(|row| row.line).collect();
        reading.skipped(&titles, "titles or units");
        Ok(matrix)
    }

    /// Whether the first row with numbers is the header.
    fn starts_with_header(&self, reading: &mut Reading) -> Result<bool> {
        if self.body.above.iter().any(|row| !row.is_comment && has_role(&row)) {
            return Ok(false);
        }
        let first = self.body.rows[0];
        let numbers: Vec<_> =
            (0..first.len()).filter(|&at| first.kind(at).is_value()).map(|at| (first, at)).collect();
        let is_counted = numbers.len() > 1 && labels::counts_from(&numbers).is_some();
        match reading.options.header {
            Some(true) => Ok(is_counted || self.named_header()?.is_none()),
            Some(false) => Ok(false),
            None => {
                // Split at spaces, a title may fit the columns by chance.
                let fits = |row: &Row| {
                    !row.is_comment && row.len() == first.len() && row.may_be_units() && is_distinct(&row)
                };
                let is_like_header = |row: &Row| !self.is_split_at_spaces || names::is_index(row.first());
                let is_below_header = self.body.above.iter().any(|row| fits(row) && is_like_header(row));
                labels::is_numbered_header(&self.body.rows, is_below_header, reading)
            }
        }
    }

    /// The nearest row above that gives each column a name of its own; but one that names users or
    /// subchannels goes first, even from a comment.
    fn named_header(&self) -> Result<Option<(&'a Row, usize)>> {
        let above = || self.body.above.iter().rev().take(50);

        let fitted = |row: &'a Row| Some((row, self.shift(row)?));
        if let Some(header) = above().filter(has_role).find_map(fitted) {
            return Ok(Some(header));
        }
        if let Some(row) = above().filter(has_role).find(|row| !row.is_comment) {
            return Err(self.misfit(row));
        }
        // Split at spaces, a title may have just as many words as there are columns.
        let is_title_word =
            |cell: &str| names::is_among(&cell.to_lowercase(), "gain gains") || names::is_small_word(cell);
        let is_title =
            |row: &Row| row.is_comment || (self.is_split_at_spaces && row.cells().skip(1).any(is_title_word));
        let headers =
            || above().filter(|row| !is_title(row)).filter(is_distinct).filter(|row| !self.are_units(row));
        // "user,A,B" heads the table even where "Ann,high,low" follows it.
        let has_corner = |row: &&Row| self.has_labels() && names::names_nobody(row.cell(0));
        Ok(headers().filter(has_corner).find_map(fitted).or_else(|| headers().find_map(fitted)))
    }

    fn has_labels(&self) -> bool {
        self.tallies.first().is_some_and(|tally| tally.is_text())
    }

    /// Whether `row` gives the columns' units, or says nothing of any one row.
    fn are_units(&self, row: &Row) -> bool {
        let is_unit = |at: usize| row.cell(at).is_empty() || names::is_unit(row.cell(at));
        let values = (0..self.tallies.len()).filter(|&at| self.tallies[at].has_values());
        // Users may be called M and W.
        let is_same =
            values.clone().all(|at| !row.cell(at).starts_with(char::is_alphabetic) || row.cell(at).len() > 1);
        row.may_be_units()
            && is_same
            && values.clone().all(is_unit)
            && (!self.has_labels() || names::names_nobody(row.cell(0)))
    }

    /// Refuses a row between the header and the first gains that may be a row of gains gone wrong.
    fn check_below_header(&self) -> Result<()> {
        let Some((header, _)) = self.header.filter(|(header, _)| !header.is_comment) else { return Ok(()) };
        for row in self.body.above.iter().filter(|row| row.line > header.line && !row.is_comment) {
            let has_no_label = self.has_labels() && names::names_nobody(row.cell(0)) && row.may_be_units();
            if !has_no_label && !self.are_units(row) {
                refuse!(
                    at Place::line(row.line),
                    "this row stands below the header, but its gains are missing or are not numbers; complete it, \
                     remove it, or start it with #"
                );
            }
        }
        Ok(())
    }

    /// How `header` lies over the columns, if it does.
    fn shift(&self, header: &Row) -> Option<usize> {
        let first = self.tallies.iter().position(|tally| tally.filled() > 0)?;
        let is_index = self.tallies[first].is_text()
            || labels::counts_from(&labels::column(&self.body.rows, first)).is_some();
        let is_named =
            |(at, tally): (usize, &Tally)| at == first || !tally.has_values() || !header.cell(at).is_empty();
        let is_member = |at| Role::of_label(header.cell(at)).is_some() || header.kind(at) == Kind::Number;
        let width = self.tallies.len();
        if self.tallies.iter().enumerate().all(is_named)
            && !(width..header.len()).any(is_member)
            && header.len() <= width + 1
        {
            return Some(0);
        }
        (is_index && header.len() + 1 == width && header.count(Kind::Empty) == 0).then_some(1)
    }

    fn misfit(&self, header: &Row) -> Fault {
        let row = self.body.rows.iter().max_by_key(|row| row.len().abs_diff(header.len())).unwrap_or(&header);
        let (names, line, cells) = (header.len(), row.line, row.len());
        let reason = match names == cells {
            true => "the header leaves a column without a name; name it, or add `header=no`".into(),
            false => format!(
                "the header has {names} cells, but line {line} has {cells}; give each column one name"
            ),
        };
        Fault::new(reason).at(Place::line(header.line))
    }

    pub(super) fn name(&self, column: usize) -> &'a str {
        self.header.and_then(|(row, shift)| Some(row.cell(column.checked_sub(shift)?))).unwrap_or_default()
    }

    pub(super) fn column_role(&self) -> Option<Role> {
        let columns = (0..self.tallies.len()).filter(|&at| self.tallies[at].has_values());
        Role::of_labels(
            columns.map(|at| self.name(at)).filter(|name| !names::is_index(name) && !names::is_total(name)),
        )
    }
}

fn has_role(row: &&Row) -> bool {
    row.len() > 1 && Role::of_labels(row.cells()).is_some()
}

fn is_distinct(row: &&Row) -> bool {
    labels::distinct(row.cells().filter(|name| !name.is_empty())).is_some()
}
