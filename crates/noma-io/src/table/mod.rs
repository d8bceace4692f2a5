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
mod positions;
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
pub(crate) use workbook::{each_sheet, read_sheet};

use crate::array::Array;
use crate::error::{Result, refuse};
use crate::listing;
use crate::number::NO_VALUE;
use crate::options::Reading;
use picked::Picks;
use row::Kind;

/// Reads gains from a matrix, or from a long table if the columns are named like one.
pub(crate) fn read(rows: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    if let Some(listing) = &mut reading.listing {
        return survey::list(rows, "", listing).and(listing::listed());
    }
    if reading.options.names_columns() {
        return read_columns(rows, reading);
    }
    match Table::open(rows, &long::is_header)? {
        Table::Named(records) => long::read(records, None, reading),
        Table::Plain(start) => wide::read(start, rows, reading),
    }
}

/// Reads a table of which the user names some columns.
fn read_columns(rows: &mut dyn Rows, reading: &mut Reading) -> Result<Array> {
    let options = reading.options;
    reading.columns_used = true;
    let keys: Vec<String> = options.keys.iter().flatten().cloned().collect();
    let all = [&options.columns[..], &keys].concat();
    // Where all are numbers, a row of data may have them too.
    let as_positions = positions::expanded(&all);
    let is_header =
        |row: &Row| picked::has_all(row, &all) && (as_positions.is_none() || row.count(Kind::Number) == 0);
    let (mut records, columns) = match (Table::open(rows, &is_header)?, &as_positions) {
        (Table::Named(records), _) => (records, options.columns.clone()),
        (Table::Plain(start), None) => return Err(picked::not_found(&start, &all)),
        (Table::Plain(start), Some(names)) => {
            (positions::open(start, rows, names, reading)?, names[..names.len() - keys.len()].to_vec())
        }
    };
    let picks = Picks::find(&records.header, &columns)?;
    records.state_keys(picked::stated_keys(&records.header, &options.keys, &picks)?);
    if columns.is_empty() && !records.has_names() && records.header.len() > keys.len() + 1 {
        refuse!(
            "the table has no header, so give the positions of its gains too, as in `columns=3` or `columns=2:5`"
        );
    }
    let picks = (!columns.is_empty()).then_some(picks);
    match (records.key_columns(picks.as_ref().map_or(&[], |picks| &picks.columns)), picks) {
        (Ok(keys), picks) if keys.iter().flatten().count() > 1 => long::read(records, picks, reading),
        (Err(fault), _) if options.axes.is_none() => Err(fault.advising("Or choose with `keys`")),
        (_, Some(picks)) => picked::read(records, &picks, reading),
        (_, None) => {
            refuse!("with just one of `keys`, name the columns that hold gains with `columns=NAME,NAME`")
        }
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
