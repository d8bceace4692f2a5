//! Tells a matrix's columns of gains from those of labels, remarks and totals.

use super::header::{Matrix, Tally};
use super::labels::{self, Verdict};
use super::row::{Kind, Row};
use crate::error::{Place, Result, refuse};
use crate::names::{self, Role, quoted};
use crate::number;
use crate::options::Reading;

pub(super) struct Columns {
    /// At least one.
    pub(super) gains: Vec<usize>,
    pub(super) labels: Option<usize>,
}

impl Matrix<'_> {
    pub(super) fn columns(&self, reading: &mut Reading) -> Result<Columns> {
        let (role, options) = (self.column_role(), reading.options);
        let mut columns = Columns { gains: Vec::new(), labels: None };
        let mut skipped = Vec::new();
        for (at, &tally) in self.tallies.iter().enumerate() {
            let name = self.name(at);
            let is_member = (role.is_some() && Role::of_label(name) == role) || number::is_number(name);
            let is_stranger = (role.is_some() && Role::of_label(name).is_none()) || names::is_index(name);
            let is_first = columns.gains.is_empty() && columns.labels.is_none();
            // Beyond the first column, text that starts with a digit is more likely a misspelt number.
            let is_words = tally.is_text() && (is_first || self.is_remarks(at, tally));
            match options.row_labels {
                Some(true) if is_first && tally.filled() > 0 => columns.labels = Some(at),
                Some(false) if is_first && tally.filled() > 0 && !is_words => columns.gains.push(at),
                _ if is_member => columns.gains.push(at),
                _ if tally.filled() == 0 || names::is_total(name) => skipped.push(at + 1),
                _ if is_words
                    && (columns.labels.is_some() || tally.filled() * 2 <= self.body.rows.len())
                    && !columns.gains.is_empty() =>
                {
                    skipped.push(at + 1)
                }
                _ if is_words || self.is_named_index(at, role) => {
                    skipped.extend(columns.labels.replace(at).map(|at| at + 1))
                }
                // An index may follow labels in words, but not another index.
                _ if columns.gains.is_empty()
                    && columns.labels.is_none_or(|at| self.tallies[at].is_text()) =>
                {
                    match self.is_index(at, role, reading)? {
                        true => columns.labels = columns.labels.or(Some(at)),
                        false => columns.gains.push(at),
                    }
                }
                _ if is_stranger && options.header.is_none() => refuse!(
                    at self.header.map_or(Place::default(), |(row, _)| row.place(at)),
                    "{} is not named like the other columns; name those that hold gains with \
                     `columns=NAME,NAME`, or add `header=yes` if this one does too",
                    quoted(name)
                ),
                _ => columns.gains.push(at),
            }
        }
        if !skipped.is_empty() {
            let noun = if skipped.len() == 1 { "column" } else { "columns" };
            reading.note(format!("skipped {noun} {}: empty, text or totals", names::listed(skipped)));
        }
        // Any sentence with a number in it would pass for one user on one subchannel.
        let is_sentence = columns.gains.len() == 1 && self.body.rows.len() == 1 && self.tallies.len() > 1;
        if columns.gains.is_empty() || (is_sentence && role.is_none() && options.row_labels.is_none()) {
            refuse!(at Place::line(self.body.rows[0].line), "no column holds gains");
        }
        Ok(columns)
    }

    /// Whether the column is named like an index, and its numbers or its neighbours' names bear that out.
    fn is_named_index(&self, at: usize, role: Option<Role>) -> bool {
        let rows = &self.body.rows;
        names::is_index(self.name(at))
            && (role.is_some()
                || number::is_number(self.name(at + 1))
                || labels::counts_from(&labels::column(rows, at)).is_some())
    }

    fn is_remarks(&self, at: usize, tally: Tally) -> bool {
        let starts_with_digit = |row: &&Row| {
            row.cell(at).chars().find(|letter| letter.is_alphanumeric()).is_some_and(char::is_numeric)
        };
        tally.numbers == 0 && (!self.name(at).is_empty() || !self.body.rows.iter().any(starts_with_digit))
    }

    /// Whether the first column of numbers only numbers the rows.
    fn is_index(&self, at: usize, role: Option<Role>, reading: &mut Reading) -> Result<bool> {
        let rows = &self.body.rows;
        let verdict = labels::judge(&labels::column(rows, at), labels::has_fractions(rows, at + 1));
        let (name, column) = (self.name(at), at + 1);
        let is_unnamed = self.header.is_some() && name.is_empty() && column < self.tallies.len();
        let has_fractions = rows.iter().any(|row| row.is_fractional(at));
        // Split at spaces, the labels "SC 1", "SC 2" leave the same word in one column and an index in the
        // next.
        let follows_word = at > 0
            && rows
                .iter()
                .all(|row| row.kind(at - 1) == Kind::Text && row.cell(at - 1) == rows[0].cell(at - 1));
        let verdict = match verdict {
            _ if follows_word && labels::counts_from(&labels::column(rows, at)).is_some() => Verdict::Labels,
            _ if is_unnamed || names::is_index(name) => Verdict::Unclear,
            verdict => verdict,
        };
        match (reading.options.row_labels, verdict) {
            (Some(false), _) | (Some(true), Verdict::Gains | Verdict::Suspect) => return Ok(false),
            (Some(true), _) => {}
            _ if is_unnamed && !has_fractions => {}
            (_, Verdict::Labels) => {}
            (_, Verdict::Gains | Verdict::Suspect) if role.is_some() && reading.options.header.is_none() => {
                refuse!(
                    "{} is not named like the other columns; add `row_labels=yes` if it holds labels, or \
                     `row_labels=no` if it holds gains, or name those that do with `columns=NAME,NAME`",
                    quoted(name)
                )
            }
            (_, Verdict::Unclear) => refuse!(
                at rows[0].place(at),
                "this column could be labels or gains; add `row_labels=yes` or `row_labels=no`"
            ),
            (_, Verdict::Suspect) => {
                reading.note(format!(
                    "column {column} is read as gains; if it numbers the rows, add `row_labels=yes`"
                ));
                return Ok(false);
            }
            (_, Verdict::Gains) => return Ok(false),
        }
        reading.note(format!(
            "column {column} is read as the rows' labels; if it holds gains, add `row_labels=no`"
        ));
        Ok(true)
    }
}
