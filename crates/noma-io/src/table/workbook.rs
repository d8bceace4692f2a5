//! The sheets of an Excel workbook, row by row.

use super::{Row, Rows};
use crate::binary::{archive::Archive, guarded};
use crate::error::{Fault, Result, refuse};
use crate::limits;
use crate::names::{listed, quoted};
use crate::options::Reading;
use crate::text::trim;
use calamine::{Cell, DataRef, Reader, Xlsx, XlsxError};
use std::io::Cursor;

/// How many rows of each sheet are looked at to choose one.
const SAMPLE_ROWS: usize = 200;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Reads the sheet that the user named, or else the one with the best `rank` of any of its first rows. Gives
/// the result, and the sheet's name for messages. `fix` tells the user how to break a tie.
pub(crate) fn read_sheet<T>(
    bytes: &[u8],
    rank: fn(&Row) -> usize,
    fix: &str,
    reading: &mut Reading,
    read: impl FnOnce(&mut dyn Rows, &mut Reading) -> Result<T>,
) -> Result<(T, String)> {
    Archive::open(bytes)?.verify()?;
    guarded(|| {
        let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(Fault::damaged)?;
        let name = choose(&mut workbook, rank, fix, reading)?;
        let part = format!("sheet {}", quoted(&name));
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(Fault::damaged)?;
        let result = read(&mut Sheet::new(|| cells.next_cell()), reading);
        Ok((result.map_err(|fault| fault.within(Some(&part)))?, part))
    })
}

fn choose(
    workbook: &mut Workbook,
    rank: fn(&Row) -> usize,
    fix: &str,
    reading: &mut Reading,
) -> Result<String> {
    let names = workbook.sheet_names();
    limits::SHEETS.check(names.len())?;
    let list = |names: &[String]| listed(names.iter().map(|name| quoted(name)));
    match (reading.options.variable.as_ref(), &names[..]) {
        (Some(wanted), _) if names.contains(wanted) => {
            return Ok(reading.take_variable().unwrap_or_default().into());
        }
        // The name may be a column's instead.
        (_, [only]) => return Ok(only.clone()),
        (Some(wanted), _) => {
            refuse!("there is no sheet {}; `variable` can be {}", quoted(wanted), list(&names))
        }
        (None, _) => {}
    }
    let (mut best, mut rivals) = (1, Vec::new());
    for name in &names {
        let mut cells = match workbook.worksheet_cells_reader(name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            cells => cells.map_err(Fault::damaged)?,
        };
        let (mut sheet, mut row, mut own) = (Sheet::new(|| cells.next_cell()), Row::default(), 0);
        for _ in 0..SAMPLE_ROWS {
            if !sheet.next(&mut row)? {
                break;
            }
            own = own.max(rank(&row));
        }
        if own > best {
            (best, rivals) = (own, Vec::new());
        }
        rivals.extend((own == best).then(|| name.clone()));
    }
    match &rivals[..] {
        [name] => {
            reading.note(format!("read the sheet {} of {}", quoted(name), list(&names)));
            Ok(name.clone())
        }
        [] => refuse!("no sheet holds a table of the kind needed"),
        _ => refuse!("several sheets could be meant: {}; {fix}", list(&rivals)),
    }
}

struct Sheet<'a, F> {
    next_cell: F,
    /// The first cell of the next row.
    waiting: Option<Cell<DataRef<'a>>>,
    is_done: bool,
    /// The last row that was not blank, from 1.
    line: u32,
    /// Shared strings and far-off columns make rows much larger than the file.
    bytes: usize,
}

impl<'a, F: FnMut() -> Result<Option<Cell<DataRef<'a>>>, XlsxError>> Sheet<'a, F> {
    fn new(next_cell: F) -> Self {
        Self { next_cell, waiting: None, is_done: false, line: 0, bytes: 0 }
    }

    /// The next cell that holds something.
    fn cell(&mut self) -> Result<Option<Cell<DataRef<'a>>>> {
        while self.waiting.is_none() && !self.is_done {
            let cell = (self.next_cell)().map_err(Fault::damaged)?;
            self.is_done = cell.is_none();
            self.waiting = cell.filter(|cell| *cell.get_value() != DataRef::Empty);
        }
        Ok(self.waiting.take())
    }
}

impl<'a, F: FnMut() -> Result<Option<Cell<DataRef<'a>>>, XlsxError>> Rows for Sheet<'a, F> {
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
                (row.len()..column as usize).try_for_each(|_| row.push(""))?;
                push(row, cell.get_value())?;
            }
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
