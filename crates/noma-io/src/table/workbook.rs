//! Chooses the sheet of an Excel workbook.

use super::sheet::{Merges, Sheet};
use super::{Row, Rows};
use crate::binary::{archive::Archive, guarded};
use crate::error::{Fault, Result, refuse};
use crate::limits;
use crate::names::{listed, quoted};
use crate::options::Reading;
use calamine::{Reader, Xlsx, XlsxError};
use std::io::Cursor;

/// How many rows of each sheet are looked at to choose one.
const SAMPLE_ROWS: usize = 200;

struct Workbook<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    /// Whether its writer has left the formulas for a spreadsheet to compute.
    is_uncalculated: bool,
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self> {
        let mut archive = Archive::open(bytes)?;
        archive.verify()?;
        let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(Fault::damaged)?;
        limits::SHEETS.check(xlsx.sheet_names().len())?;
        Ok(Self { xlsx, is_uncalculated: archive.workbook_text()?.contains("fullCalcOnLoad=\"1\"") })
    }

    /// What `read` makes of the sheet `name`; none if that is a chart.
    fn with_rows<T>(
        &mut self,
        name: &str,
        merges: &Merges,
        read: impl FnOnce(&mut dyn Rows) -> Result<T>,
    ) -> Result<Option<T>> {
        let mut cells = match self.xlsx.worksheet_cells_reader(name) {
            Err(XlsxError::NotAWorksheet(_)) => return Ok(None),
            cells => cells.map_err(Fault::damaged)?,
        };
        read(&mut Sheet::new(|| cells.next_cell_with_formula_metadata(), self.is_uncalculated, merges))
            .map(Some)
    }

    fn merges(&mut self, name: &str) -> Merges {
        let ranges = self.xlsx.merge_cells_by_sheet_name(name).unwrap_or_default().into_iter();
        let downward = ranges.filter(|range| range.start.1 == range.end.1 && range.start.0 < range.end.0);
        downward.map(|range| (range.start, range.end.0)).collect()
    }
}

fn sheet(name: &str) -> String {
    format!("sheet {}", quoted(name))
}

/// Shows `visit` each sheet, with its name for messages.
pub(crate) fn each_sheet(
    bytes: &[u8],
    mut visit: impl FnMut(&str, &mut dyn Rows) -> Result<()>,
) -> Result<()> {
    guarded(|| {
        let mut workbook = Workbook::open(bytes)?;
        for name in workbook.xlsx.sheet_names() {
            workbook.with_rows(&name, &Merges::new(), |rows| visit(&sheet(&name), rows))?;
        }
        Ok(())
    })
}

/// Reads the sheet that the user named, or else the one with the best `rank` of any of its first rows. Gives
/// the result, and the sheet's name for messages. `fix` tells the user how to break a tie.
pub(crate) fn read_sheet<T>(
    bytes: &[u8],
    rank: &dyn Fn(&Row) -> usize,
    fix: &str,
    reading: &mut Reading,
    read: impl Fn(&mut dyn Rows, &mut Reading) -> Result<T>,
) -> Result<(T, String)> {
    guarded(|| {
        let mut workbook = Workbook::open(bytes)?;
        let name = choose(&mut workbook, rank, fix, reading)?;
        let (part, before) = (sheet(&name), reading.clone());
        let mut result = workbook.with_rows(&name, &Merges::new(), |rows| read(rows, reading));
        // A merged cell leaves gaps below it, which are refused. Finding the merges takes a pass of its own.
        if let Some(merges) =
            result.is_err().then(|| workbook.merges(&name)).filter(|merges| !merges.is_empty())
        {
            *reading = before;
            result = workbook.with_rows(&name, &merges, |rows| read(rows, reading));
        }
        let result = result.and_then(|table| table.ok_or_else(|| Fault::new("this is a chart, not a table")));
        Ok((result.map_err(|fault| fault.within(Some(&part)))?, part))
    })
}

fn choose(
    workbook: &mut Workbook,
    rank: &dyn Fn(&Row) -> usize,
    fix: &str,
    reading: &mut Reading,
) -> Result<String> {
    let names = workbook.xlsx.sheet_names();
    let list = |names: &[String]| listed(names.iter().map(|name| quoted(name)));
    match (reading.options.variable.as_ref(), &names[..]) {
        (Some(wanted), _) if names.contains(wanted) => {
            return Ok(reading.take_variable().unwrap_or_default());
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
        let (mut row, mut own) = (Row::default(), 0);
        workbook.with_rows(name, &Merges::new(), |rows| {
            for _ in 0..SAMPLE_ROWS {
                if !rows.next(&mut row)? {
                    break;
                }
                own = own.max(rank(&row));
            }
            Ok(())
        })?;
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
