//! Someone's own allocations, from JSON, a table of seats, a matrix of powers, or our own answers.

mod answers;
mod json;
mod matrix;
mod seat;
mod seating;
mod shape;
mod table;
mod unit;

pub use seating::Seating;
pub(crate) use shape::Habits;
pub use shape::Shape;

use crate::error::Result;
use crate::options::Reading;
use crate::source::{self, Content};
use crate::text::Delimited;
use crate::{Error, ReadOptions};
use std::path::Path;

/// The allocations of one file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AllocationFile {
    /// One for each draw, in the draws' order; at least one.
    pub draws: Vec<Seating>,
    /// What was assumed or skipped. Show these to the user.
    pub notes: Vec<String>,
}

/// Reads JSON as `noma solve --json` prints it, or a table with the columns user, subchannel, power_w and
/// perhaps draw. Users and subchannels are counted from 0 or from 1, or named by the labels of `shape`. It also reads what
/// `noma solve --out` writes, and a matrix or a stack of powers in any format that gains may have.
pub fn read_allocations(path: &Path, shape: Shape<'_>) -> Result<AllocationFile, Error> {
    shape.check()?;
    let options = ReadOptions::default();
    let mut reading = Reading::new(&options);
    let content = source::open(path, &mut reading)?;
    read(content, shape, reading).map_err(|fault| fault.in_file(path))
}

/// The same as [`read_allocations`], from JSON in memory.
pub fn allocations_from_json(value: &serde_json::Value, shape: Shape<'_>) -> Result<AllocationFile, Error> {
    shape.check()?;
    let file = json::from_value(value, shape.has_free_seats)
        .and_then(|seats| seats.finish(shape, Reading::new(&ReadOptions::default())));
    // A program that hands over lists counts from 0 as a matter of course.
    let file = file.map(|mut file| {
        file.notes.retain(|note| !note.ends_with("counted from 0"));
        file
    });
    file.map_err(|fault| fault.in_source("the allocation".into()))
}

fn read(content: Content, shape: Shape, mut reading: Reading) -> Result<AllocationFile> {
    let seats = match &content {
        Content::Text(text) if json::is_json(text) => json::from_text(text, shape.has_free_seats)?,
        Content::Text(text) if table::has_header(&mut Delimited::new(text)) => {
            table::read(&mut Delimited::new(text), &mut reading)?
        }
        Content::Xlsx(bytes) if has_sheet_of_seats(bytes)? => {
            let rank = |row: &_| usize::from(table::is_header(row));
            crate::table::read_sheet(bytes, &rank, "keep just one", &mut reading, table::read)?.0
        }
        _ => {
            let draws = match answers::read(&content, shape)? {
                Some(draws) => draws,
                None => matrix::read(content, shape, &mut reading)?,
            };
            return Ok(AllocationFile { draws, notes: reading.notes });
        }
    };
    seats.finish(shape, reading)
}

fn has_sheet_of_seats(workbook: &[u8]) -> Result<bool> {
    let mut is_found = false;
    crate::table::each_sheet(workbook, |_, rows| {
        is_found |= table::has_header(rows);
        Ok(())
    })?;
    Ok(is_found)
}
