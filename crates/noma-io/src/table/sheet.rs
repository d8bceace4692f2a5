//! One sheet of an Excel workbook, row by row.

use super::{Row, Rows};
use crate::error::{Fault, Result};
use crate::limits;
use crate::{names::trim, number::NO_VALUE};
use calamine::{Cell, DataRef, XlsxCellFormulaMetadataRecord as Stored, XlsxError};
use std::collections::BTreeMap;

/// For the top cell of each range that is merged down a column: by its row and column, the range's last row.
pub(super) type Merges = BTreeMap<(u32, u32), u32>;

pub(super) struct Sheet<'a, F> {
    next_cell: F,
    /// Whether a formula's 0 only stands in for a value, as where XlsxWriter has written the file.
    doubts_zeros: bool,
    merges: &'a Merges,
    /// For each column, the last merged value, and the last row that it covers.
    carried: BTreeMap<u32, (DataRef<'a>, u32)>,
    /// The first cell of the next row.
    waiting: Option<Cell<DataRef<'a>>>,
    is_done: bool,
    /// The last row that was not blank, from 1.
    line: u32,
    /// Shared strings and far-off columns make rows much larger than the file.
    bytes: usize,
}

impl<'a, F: FnMut() -> Result<Option<Stored<'a>>, XlsxError>> Sheet<'a, F> {
    pub(super) fn new(next_cell: F, doubts_zeros: bool, merges: &'a Merges) -> Self {
        let carried = BTreeMap::new();
        Self { next_cell, doubts_zeros, merges, carried, waiting: None, is_done: false, line: 0, bytes: 0 }
    }

    /// The next cell that holds something.
    fn cell(&mut self) -> Result<Option<Cell<DataRef<'a>>>> {
        while self.waiting.is_none() && !self.is_done {
            let Some(Stored { pos, value, formula }) = (self.next_cell)().map_err(Fault::damaged)? else {
                self.is_done = true;
                break;
            };
            let is_unknown = value == DataRef::Empty || (self.doubts_zeros && value == DataRef::Float(0.0));
            let value = if formula.is_some() && is_unknown { DataRef::SharedString(NO_VALUE) } else { value };
            self.waiting = (value != DataRef::Empty).then(|| Cell::new(pos, value));
        }
        Ok(self.waiting.take())
    }

    /// Fills `row` up to the column `end` with empty cells, or with those that are merged down into it.
    fn pad(&self, row: &mut Row, end: u32) -> Result<()> {
        (row.len() as u32..end).try_for_each(|column| match self.carried.get(&column) {
            Some((value, last)) if row.line - 1 <= *last => push(row, value),
            _ => row.push(""),
        })
    }
}

impl<'a, F: FnMut() -> Result<Option<Stored<'a>>, XlsxError>> Rows for Sheet<'a, F> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        while let Some(first) = self.cell()? {
            let line = first.get_position().0.saturating_add(1);
            row.start(line, line - 1 > self.line);
            self.waiting = Some(first);
            while let Some(cell) = self.cell()? {
                let (index, column) = cell.get_position();
                if index.saturating_add(1) != line {
                    self.waiting = Some(cell);
                    break;
                }
                if line <= self.line || (column as usize) < row.len() {
                    return Err(Fault::damaged("its cells are out of order"));
                }
                self.pad(row, column)?;
                push(row, cell.get_value())?;
                if let Some(&last) = self.merges.get(&(index, column)) {
                    self.carried.insert(column, (cell.get_value().clone(), last));
                }
            }
            self.pad(row, self.carried.last_key_value().map_or(0, |(column, _)| column + 1))?;
            self.bytes = limits::UNPACKED.check(self.bytes + row.bytes())?;
            if row.finish() {
                self.line = line;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn delimiter(&self) -> Option<u8> {
        None
    }
}

fn push(row: &mut Row, value: &DataRef) -> Result<()> {
    match value {
        DataRef::Float(value) => row.push_exact(*value),
        DataRef::Int(value) => row.push_exact(*value as f64),
        DataRef::String(text) => row.push(trim(text)),
        DataRef::SharedString(text) => row.push(trim(text)),
        DataRef::Bool(value) => row.push(if *value { "TRUE" } else { "FALSE" }),
        DataRef::Error(error) => row.push(&error.to_string()),
        // Excel turns a typed 1.5 into the first of May in some countries, and keeps the day's number.
        _ => row.push("#DATE!"),
    }
}
