//! An array with named columns, such as a stored pandas frame, read as the table that it would be as CSV.

use super::{Row, Rows};
use crate::array::{Array, Number};
use crate::error::Result;

/// `array` is a matrix with labels for its columns, and perhaps for its rows.
pub(super) struct FrameRows<'a> {
    pub(super) array: &'a Array,
    /// The rows given so far, with the header.
    pub(super) line: u32,
}

impl Rows for FrameRows<'_> {
    fn next(&mut self, row: &mut Row) -> Result<bool> {
        let Array { frame, numbers } = self.array;
        let [index, names] = &frame.labels;
        let record = (self.line as usize).checked_sub(1);
        if record.is_some_and(|record| record >= frame.shape[0]) {
            return Ok(false);
        }
        self.line += 1;
        row.start(self.line, false);
        if let Some(index) = index {
            row.push(record.map_or("", |record| &index[record]))?;
        }
        for (column, name) in names.iter().flatten().enumerate() {
            match record
                .map(|record| numbers.values().get(record * frame.strides[0] + column * frame.strides[1]))
            {
                None => row.push(name),
                Some(Number::Real(value)) => row.push_exact(value),
                Some(Number::Complex([real, imaginary])) => row.push(&format!("({real:e}{imaginary:+e}j)")),
            }?;
        }
        Ok(true)
    }

    fn delimiter(&self) -> Option<u8> {
        None
    }
}
