//! Gains as a matrix, with or without labels.

use super::Decimals;
use super::body::Body;
use super::columns::Columns;
use super::header::Matrix;
use super::labels;
use super::row::{Kind, Row, Rows, SPACES};
use crate::array::{Array, Axes, Frame};
use crate::error::{Place, Result, refuse};
use crate::names::{self, Role, quoted};
use crate::number;
use crate::options::{DrawAxis, Reading};
use crate::{limits, memory};

/// `start` holds the rows that have been taken from `source` already.
pub(super) fn read(start: Vec<Row>, source: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    let mut all: Vec<_> = start.iter().map(Row::classified).collect();
    let (mut row, mut bytes) = (Row::default(), 0);
    while source.next(&mut row)? {
        bytes = limits::UNPACKED.check(bytes + row.bytes())?;
        limits::MATRIX_LINES.check(all.len() + 1)?;
        memory::check_growth(&all, row.bytes() + 128)?;
        all.push(row.classified());
    }
    // Each row is listed a few more times.
    memory::check(100 * all.len())?;
    let is_split_at_spaces = source.delimiter() == Some(SPACES);
    let matrix = Matrix::new(Body::find(&all, is_split_at_spaces, reading)?, is_split_at_spaces, reading)?;
    let columns = matrix.columns(reading)?;
    matrix.check_quantities(&columns.gains, reading)?;
    matrix.read(&columns, Decimals::for_gains(source.delimiter(), reading), reading)
}

impl<'a> Matrix<'a> {
    fn read(mut self, columns: &Columns, mut decimals: Decimals, reading: &mut Reading) -> Result<Array> {
        self.check_widths(&columns.gains)?;
        self.drop_sum(columns, reading);
        let rows = &self.body.rows;
        for (index, row) in rows.iter().enumerate() {
            for &at in &columns.gains {
                if index == 0 && self.header.is_none() && row.kind(at) == Kind::Text {
                    refuse!(
                        at row.place(at),
                        "{}; if this row holds labels, add `header=yes`", number::why_not(row.cell(at))
                    );
                }
                decimals.push(row, at)?;
            }
        }
        let numbers = decimals.finish(reading)?;

        let block = self.body.block_size();
        let (mut height, width) = (rows.len(), columns.gains.len());
        let mut frame = Frame::row_major(vec![height, width], Axes::Habit(DrawAxis::First));
        let listed = reading.options.axes.as_ref().map(Vec::len);
        match (block, reading.options.draw_axis == Some(DrawAxis::First) || listed == Some(3)) {
            (Some(size), true) => {
                frame = Frame::row_major(vec![height / size, size, width], frame.axes);
                height = size;
            }
            (Some(size @ 2..), _) if listed.is_some() => {
                reading.note(format!("the blocks of {size} rows are read as one; a third of the `axes`, listed first, parts them"));
            }
            (Some(size @ 2..), _) => {
                frame.advice = "; if each block of rows is a draw, add `draw_axis=first`";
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
            "this row has {} cells, but line {} has {}; every row needs one value in each column, and a remark a # before it",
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
            labels::check_rows(&cells, height, reading)?;
            row_role = Role::of_labels(names());
            if let Some(stranger) = names().find(|name| row_role.is_some() && Role::of_label(name).is_none())
            {
                reading.note(format!(
                    "the row {} is not named like the others, but is read as gains",
                    quoted(stranger)
                ));
            }
            frame.labels[0] =
                labels::distinct(names()).filter(|_| labels::counts_from(&cells[..height]) != Some(0));
        }
        let names = || columns.gains.iter().map(|&at| self.name(at));
        frame.labels[1] = labels::distinct(names()).filter(|names| !labels::are_indices(names));
        frame.labels.iter().flatten().for_each(|names| labels::note_order(names, reading));
        let corner = columns.labels.map_or("", |at| self.name(at));
        frame.layout = labels::layout(row_role, self.column_role(), corner, reading)?;

        let units = self.body.above.last().filter(|row| !row.is_comment && row.len() > 1);
        let units = columns.gains.iter().map(|&at| units.map_or("", |row| row.cell(at)));
        let telling =
            |cells: Vec<&'a str>| cells.iter().all(|cell| labels::says_meaning(cell)).then(|| cells[0]);
        let caption = telling(names().collect()).or(telling(units.collect()));
        frame.caption = caption.or(telling(vec![corner])).unwrap_or_default().to_owned();
        labels::note_decibels(self.body.above, &frame.caption, reading);
        Ok(())
    }
}
