//! Tables, from delimited text or a spreadsheet.

mod body;
mod columns;
mod decimals;
mod header;
mod keys;
mod labels;
mod long;
mod records;
mod row;
mod wide;
mod workbook;

pub(crate) use decimals::Decimals;
pub(crate) use keys::{Keys, Members};
pub(crate) use records::{Records, Table};
pub(crate) use row::{Row, Rows, SPACES};
pub(crate) use workbook::read_sheet;

use crate::array::Array;
use crate::error::Result;
use crate::options::Reading;
use row::Kind;

/// Reads gains from a matrix, or from a long table if the columns are named like one.
pub(crate) fn read(rows: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    match Table::open(rows, long::is_header)? {
        Table::Named(records) => long::read(records, reading),
        Table::Plain(start) => wide::read(start, rows, reading),
    }
}

pub(crate) fn read_workbook(bytes: &[u8], reading: &mut Reading) -> Result<Array> {
    // A sheet of settings, with one number to a row, is no rival to a matrix.
    let rank = |row: &Row| if long::is_header(row) { 2 } else { row.count(Kind::Number).min(2) };
    let (mut array, part) = read_sheet(bytes, rank, "choose one with `variable=NAME`", reading, read)?;
    array.frame.part = Some(part);
    Ok(array)
}
