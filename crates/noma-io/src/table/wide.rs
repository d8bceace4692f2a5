//! Gains as a matrix, with or without labels.

use super::Decimals;
use super::body::Body;
use super::labels::{self, Verdict};
use super::row::{Kind, Row, Rows};
use crate::array::{Array, Axes, Frame};
use crate::error::{Fault, Place, Result, refuse};
use crate::limits;
use crate::names::{self, Role, quoted};
use crate::options::{DrawAxis, Reading};
use crate::text::number;

/// `start` holds the rows that have been taken from `source` already.
pub(super) fn read(start: Vec<Row>, source: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    let mut all: Vec<_> = start.iter().map(Row::classified).collect();
    let (mut row, mut bytes) = (Row::default(), 0);
    while source.next(&mut row)? {
        bytes = limits::UNPACKED.check(bytes + row.bytes())?;
        limits::MATRIX_LINES.check(all.len() + 1)?;
        all.push(row.classified());
    }
    let matrix = Matrix::new(Body::find(&all, reading)?, reading)?;
    let columns = matrix.columns(reading)?;
    matrix.read(&columns, Decimals::for_gains(source.delimiter(), reading), reading)
}

/// How many cells of one column are of each kind.
#[derive(Clone, Copy, Default)]
struct Tally {
    numbers: usize,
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

    fn filled(self) -> usize {
        self.numbers + self.broken + self.texts
    }

    fn is_text(self) -> bool {
        self.texts > self.numbers
    }

    fn has_values(self) -> bool {
        self.filled() > 0 && !self.is_text()
    }
}

struct Matrix<'a> {
    body: Body<'a>,
    tallies: Vec<Tally>,
    /// The header, and by how many cells it is short at the left, as R and pandas' printout leave it.
    header: Option<(&'a Row, usize)>,
}

struct Columns {
    gains: Vec<usize>,
    labels: Option<usize>,
}

impl<'a> Matrix<'a> {
    fn new(mut body: Body<'a>, reading: &mut Reading) -> Result<Self> {
        let nearest = body.above.iter().rfind(|row| !row.is_comment);
        let is_named = body
            .above
            .iter()
            .any(|row| row.len() > 1 && !row.is_comment && Role::of_labels(row.cells()).is_some());
        let is_numbered = match reading.options.header {
            Some(true) => !is_named && nearest.is_none_or(|row| row.len() + 1 < body.rows[0].len().max(3)),
            None => !is_named && labels::is_numbered_header(&body.rows, reading)?,
            Some(false) => false,
        };
        let numbered = is_numbered.then(|| (body.rows.remove(0), body.gaps.remove(0)).0);
        let mut matrix = Self { tallies: Tally::of(&body.rows), body, header: None };
        if let Some(row) = numbered {
            if matrix.body.rows.is_empty() {
                refuse!(at Place::line(row.line), "there are no gains below this header; if it holds gains, add --header no");
            }
            matrix.header = Some((row, matrix.shift(row).ok_or_else(|| matrix.misfit(row))?));
        } else if reading.options.header != Some(false) {
            matrix.header = matrix.named_header()?;
        }
        let is_title =
            |row: &&Row| !row.is_comment && matrix.header.is_none_or(|(header, _)| header.line != row.line);
        let titles: Vec<_> = matrix.body.above.iter().filter(is_title).map(|row| row.line).collect();
        reading.skipped(&titles, "titles or units");
        Ok(matrix)
    }

    /// The nearest row above that gives each column a name of its own; but one that names users or subchannels
    /// goes first, even from a comment.
    fn named_header(&self) -> Result<Option<(&'a Row, usize)>> {
        let above = || self.body.above.iter().rev().take(50);
        let has_role = |row: &&Row| row.len() > 1 && Role::of_labels(row.cells()).is_some();
        let fitted = |row: &'a Row| Some((row, self.shift(row)?));
        if let Some(header) = above().filter(has_role).find_map(fitted) {
            return Ok(Some(header));
        }
        if let Some(row) = above().filter(has_role).find(|row| !row.is_comment) {
            return Err(self.misfit(row));
        }
        let is_distinct =
            |row: &&Row| labels::distinct(row.cells().filter(|name| !name.is_empty())).is_some();
        Ok(above().filter(|row| !row.is_comment).filter(is_distinct).find_map(fitted))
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
            true => "the header leaves a column without a name; name it, or add --header no".into(),
            false => format!(
                "the header has {names} cells, but line {line} has {cells}; give each column one name"
            ),
        };
        Fault::new(reason).at(Place::line(header.line))
    }

    fn name(&self, column: usize) -> &'a str {
        self.header.and_then(|(row, shift)| Some(row.cell(column.checked_sub(shift)?))).unwrap_or_default()
    }

    fn column_role(&self) -> Option<Role> {
        let columns = (0..self.tallies.len()).filter(|&at| self.tallies[at].has_values());
        Role::of_labels(
            columns.map(|at| self.name(at)).filter(|name| !names::is_index(name) && !names::is_total(name)),
        )
    }

    fn columns(&self, reading: &mut Reading) -> Result<Columns> {
        let (role, options) = (self.column_role(), reading.options);
        let mut columns = Columns { gains: Vec::new(), labels: None };
        let mut skipped = Vec::new();
        for (at, &tally) in self.tallies.iter().enumerate() {
            let name = self.name(at);
            let is_member = (role.is_some() && Role::of_label(name) == role) || number::is_number(name);
            let is_first = columns.gains.is_empty() && columns.labels.is_none();
            // Beyond the first column, text that starts with a digit is more likely a misspelt number.
            let is_words = tally.is_text() && (is_first || self.is_remarks(at, tally));
            match options.row_labels {
                Some(true) if is_first && tally.filled() > 0 => columns.labels = Some(at),
                Some(false) if is_first && tally.filled() > 0 => columns.gains.push(at),
                _ if is_member => columns.gains.push(at),
                _ if tally.filled() == 0 || names::is_total(name) => skipped.push(at + 1),
                _ if is_words
                    && (columns.labels.is_some() || tally.filled() * 2 <= self.body.rows.len())
                    && !columns.gains.is_empty() =>
                {
                    skipped.push(at + 1)
                }
                _ if is_words || names::is_index(name) => {
                    skipped.extend(columns.labels.replace(at).map(|at| at + 1))
                }
                _ if columns.gains.is_empty() => match self.is_index(at, role, reading)? {
                    true => columns.labels = columns.labels.or(Some(at)),
                    false => columns.gains.push(at),
                },
                _ if role.is_some() && Role::of_label(name).is_none() && options.header.is_none() => refuse!(
                    at self.header.map_or(Place::default(), |(row, _)| row.place(at)),
                    "{} is not named like the other columns; remove the column, or add --header yes if it holds \
                     gains too",
                    quoted(name)
                ),
                _ => columns.gains.push(at),
            }
        }
        if !skipped.is_empty() {
            let noun = if skipped.len() == 1 { "column" } else { "columns" };
            reading.note(format!("skipped {noun} {}: empty, text or totals", names::listed(skipped)));
        }
        if columns.gains.is_empty() {
            refuse!(at Place::line(self.body.rows[0].line), "no column holds gains");
        }
        Ok(columns)
    }

    fn is_remarks(&self, at: usize, tally: Tally) -> bool {
        let starts_with_digit = |row: &&Row| row.cell(at).starts_with(|letter: char| letter.is_ascii_digit());
        tally.numbers == 0 && (!self.name(at).is_empty() || !self.body.rows.iter().any(starts_with_digit))
    }

    /// Whether the first column of numbers only numbers the rows.
    fn is_index(&self, at: usize, role: Option<Role>, reading: &mut Reading) -> Result<bool> {
        let rows = &self.body.rows;
        let verdict = labels::judge(&labels::column(rows, at), labels::has_fractions(rows, at + 1));
        let (name, column) = (self.name(at), at + 1);
        match (reading.options.row_labels, verdict) {
            (Some(false), _) => return Ok(false),
            (Some(true), verdict) => return Ok(verdict != Verdict::Gains),
            _ if self.header.is_some() && name.is_empty() && column < self.tallies.len() => {}
            (_, Verdict::Labels) => {}
            (_, Verdict::Gains | Verdict::Suspect) if role.is_some() && reading.options.header.is_none() => {
                refuse!(
                    "{} is not named like the other columns; add --row-labels yes if it holds labels, or --row-labels no",
                    quoted(name)
                )
            }
            (_, Verdict::Unclear) => refuse!(
                at rows[0].place(at),
                "this column could be labels or gains; add --row-labels yes or --row-labels no"
            ),
            (_, Verdict::Suspect) => {
                reading.note(format!(
                    "column {column} is read as gains; if it numbers the rows, add --row-labels yes"
                ));
                return Ok(false);
            }
            (_, Verdict::Gains) => return Ok(false),
        }
        reading.note(format!(
            "column {column} is read as the rows' labels; if it holds gains, add --row-labels no"
        ));
        Ok(true)
    }

    fn read(mut self, columns: &Columns, mut decimals: Decimals, reading: &mut Reading) -> Result<Array> {
        self.check_widths(&columns.gains)?;
        self.drop_sum(columns, reading);
        let rows = &self.body.rows;
        for (index, row) in rows.iter().enumerate() {
            for &at in &columns.gains {
                if index == 0 && self.header.is_none() && row.kind(at) == Kind::Text {
                    refuse!(at row.place(at), "{}; if this row holds labels, add --header yes", number::why_not(row.cell(at)));
                }
                decimals.push(row, at)?;
            }
        }
        let numbers = decimals.finish(reading)?;

        let block = self.body.block_size();
        let (mut height, width) = (rows.len(), columns.gains.len());
        let mut frame = Frame::row_major(vec![height, width], Axes::Habit(DrawAxis::First));
        match (block, reading.options.draw_axis) {
            (Some(size), Some(DrawAxis::First)) => {
                frame = Frame::row_major(vec![height / size, size, width], frame.axes);
                height = size;
            }
            (Some(size @ 2..), _) => {
                frame.advice = "; if each block of rows is a draw, add --draw-axis first";
                reading.note(format!("the blocks of {size} rows are read as one matrix{}", frame.advice));
            }
            _ if (3..=4).contains(&width)
                && self.header.is_none()
                && !rows.iter().any(|row| row.is_fractional(columns.gains[1])) =>
            {
                frame.advice = "; if it is a long table, give it a header such as subchannel,user,gain";
            }
            _ => {}
        }
        self.label(&mut frame, columns, height, reading)?;
        let (lines, columns): (Vec<_>, _) =
            (rows.iter().map(|row| row.line).collect(), columns.gains.clone());
        frame.locate = Some(Box::new(move |at| Place::cell(lines[at / width], columns[at % width])));
        Ok(Array { frame, numbers })
    }

    fn check_widths(&self, gains: &[usize]) -> Result<()> {
        let (rows, last) = (&self.body.rows, gains[gains.len() - 1]);
        let (Some(short), Some(long)) =
            (rows.iter().find(|row| row.len() <= last), rows.iter().find(|row| row.len() > last))
        else {
            return Ok(());
        };
        let (odd, usual) =
            if 2 * self.tallies[last].filled() < rows.len() { (long, short) } else { (short, long) };
        refuse!(
            at Place::cell(odd.line, short.len()),
            "this row has {} cells, but line {} has {}; every row needs one value in each column",
            odd.len(),
            usual.line,
            usual.len()
        )
    }

    /// Drops a last row that is the sum of the others and is not labelled like them.
    fn drop_sum(&mut self, columns: &Columns, reading: &mut Reading) {
        let [others @ .., last] = &self.body.rows[..] else { return };
        let is_sum = |&at: &usize| {
            let sum: Option<f64> = others.iter().map(|row| row.value(at)).sum();
            sum.zip(last.value(at)).is_some_and(|(sum, value)| (sum - value).abs() < 1e-3 * value.abs())
        };
        if others.len() < 2 || columns.gains.len() < 2 || !columns.gains.iter().all(is_sum) {
            return;
        }
        let line = last.line;
        let is_unlike =
            |at| last.cell(at).is_empty() || names::stem(last.cell(at)) != names::stem(others[0].cell(at));
        if columns.labels.is_some_and(is_unlike) {
            reading.skipped(&[line], "the sum of the rows above");
            self.body.rows.pop();
            self.body.gaps.pop();
        } else {
            reading.note(format!(
                "line {line} is the sum of the rows above, but is read as gains; remove it if it is a total"
            ));
        }
    }

    /// Gives `frame` the labels and what they tell. One matrix has `height` rows.
    fn label(
        &self,
        frame: &mut Frame,
        columns: &Columns,
        height: usize,
        reading: &mut Reading,
    ) -> Result<()> {
        let mut row_role = None;
        if let Some(at) = columns.labels {
            let cells = labels::column(&self.body.rows, at);
            let names = || cells[..height].iter().map(|(row, _)| row.cell(at));
            let first = cells[0].0.cell(at);
            let again = cells[..height]
                .iter()
                .skip_while(|(row, _)| row.cell(at) == first)
                .find(|(row, _)| row.cell(at) == first);
            let moved = cells.iter().zip(names().cycle()).find(|((row, _), name)| row.cell(at) != *name);
            if let Some((row, _)) = again.filter(|_| !first.is_empty()).or(moved.map(|(cell, _)| cell)) {
                refuse!(
                    at row.place(at),
                    "the label {} comes again or out of turn; a table of several draws needs a column named draw",
                    quoted(row.cell(at))
                );
            }
            row_role = Role::of_labels(names());
            frame.labels[0] =
                labels::distinct(names()).filter(|_| labels::counts_from(&cells[..height]) != Some(0));
        }
        let names = || columns.gains.iter().map(|&at| self.name(at));
        let is_counted = names().zip(0_usize..).all(|(name, count)| name.parse() == Ok(count));
        frame.labels[1] = labels::distinct(names()).filter(|_| !is_counted);
        let corner = columns.labels.map_or("", |at| self.name(at));
        frame.layout = labels::layout(row_role, self.column_role(), corner, reading)?;

        let units = self.body.above.last().filter(|row| !row.is_comment && row.len() > 1);
        let units = columns.gains.iter().map(|&at| units.map_or("", |row| row.cell(at)));
        let is_in_decibels =
            |cells: Vec<&'a str>| cells.iter().all(|cell| names::says_decibels(cell)).then(|| cells[0]);
        let caption = is_in_decibels(names().collect()).or(is_in_decibels(units.collect()));
        frame.caption = caption.or(is_in_decibels(vec![corner])).unwrap_or_default().to_owned();
        labels::note_decibels(self.body.above, &frame.caption, reading);
        Ok(())
    }
}
