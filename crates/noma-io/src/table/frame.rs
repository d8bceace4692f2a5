//! An array with named columns, such as a stored pandas frame, read as the table that it would be as CSV.

use super::{Row, Rows};
use crate::array::{Array, Number};
use crate::error::Result;

/// `array` is a matrix with labels for its columns. If its rows have labels too, a name for those comes first.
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
        let Some(record) = record else {
            return names.iter().flatten().try_for_each(|name| row.push(name)).map(|()| true);
        };
        index.iter().try_for_each(|index| row.push(&index[record]))?;
        for column in 0..frame.shape[1] {
            match numbers.values().get(record * frame.strides[0] + column * frame.strides[1]) {
                Number::Real(value) => row.push_exact(value),
                Number::Complex([real, imaginary]) => row.push(&format!("({real:e}{imaginary:+e}j)")),
            }?;
        }
        Ok(true)
    }

    fn delimiter(&self) -> Option<u8> {
        None
    }
}
