//! Tables, from delimited text or a spreadsheet.

mod body;
mod columns;
mod decimals;
mod frame;
mod header;
mod keys;
mod labels;
mod long;
mod picked;
mod quantities;
mod records;
mod row;
mod sheet;
mod survey;
mod wide;
mod workbook;

pub(crate) use decimals::Decimals;
pub(crate) use keys::{Keys, Members};
pub(crate) use records::{Records, Table};
pub(crate) use row::{Row, Rows, SPACES};
pub(crate) use workbook::read_sheet;

use crate::array::Array;
use crate::error::Result;
use crate::listing;
use crate::number::NO_VALUE;
use crate::options::Reading;
use picked::Picks;
use row::Kind;
use std::cell::Cell;

/// Reads gains from a matrix, or from a long table if the columns are named like one.
pub(crate) fn read(rows: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    if let Some(listing) = &mut reading.listing {
        return survey::list(rows, "", listing).and(listing::listed());
    }
    if !reading.options.columns.is_empty() {
        return read_columns(rows, reading);
    }
    match Table::open(rows, &long::is_header)? {
        Table::Named(records) => long::read(records, None, reading),
        Table::Plain(start) => wide::read(start, rows, reading),
    }
}

fn read_columns(rows: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    let names = &reading.options.columns;
    reading.columns_used = true;
    // Columns may be called 0, 1 and 2, and so may a later row's numbers.
    let is_found = Cell::new(false);
    let is_header =
        |row: &Row| picked::has_all(row, names) && (!is_found.replace(true) || row.count(Kind::Number) == 0);
    let records = match Table::open(rows, &is_header)? {
        Table::Named(records) => records,
        Table::Plain(start) => return Err(picked::not_found(&start, names)),
    };
    let picks = Picks::find(&records.header, names)?;
    match records.key_columns(&picks.columns) {
        Ok(keys) if keys.iter().flatten().count() > 1 => long::read(records, Some(picks), reading),
        Err(fault) if reading.options.axes.is_none() => Err(fault),
        _ => picked::read(records, &picks, reading),
    }
}

/// Reads a matrix whose columns have labels as the table that they make.
pub(crate) fn read_frame(array: &Array, reading: &mut Reading) -> Result<Array> {
    let part = &array.frame.part;
    let mut table = read(&mut frame::FrameRows { array, line: 0 }, reading)
        .map_err(|fault| fault.within(part.as_deref()))?;
    table.frame.part.clone_from(part);
    if table.frame.caption.is_empty() {
        table.frame.caption.clone_from(&array.frame.caption);
    }
    Ok(table)
}

pub(crate) fn read_workbook(bytes: &[u8], reading: &mut Reading) -> Result<Array> {
    if let Some(listing) = &mut reading.listing {
        let list = |name: &str, rows: &mut dyn Rows| survey::list(rows, &format!("{name}, "), listing);
        return workbook::each_sheet(bytes, list).and(listing::listed());
    }
    let names = &reading.options.columns;
    // A sheet of settings, with one number to a row, is no rival to a matrix.
    let rank = |row: &Row| match row {
        _ if !names.is_empty() && picked::has_all(row, names) => 3,
        _ if long::is_header(row) => 2,
        _ => (row.count(Kind::Number) + row.cells().filter(|&cell| cell == NO_VALUE).count()).min(2),
    };
    let (mut array, part) = read_sheet(bytes, &rank, "choose one with `variable=NAME`", reading, read)?;
    array.frame.part = Some(part);
    Ok(array)
}
