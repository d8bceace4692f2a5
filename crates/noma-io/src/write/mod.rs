//! Files for other programs to load. Each appears only once it is whole.

mod answers;
mod arrays;
mod gains;
mod whole;

pub use crate::binary::spool::ArrayKind;
pub use answers::{Answer, AnswerFile};
pub use arrays::{ArrayFile, ArrayFormat};
pub use gains::write_gains;
pub use whole::WholeFile;

use std::borrow::Cow;

/// A user's text as one CSV field: quoted where it needs to be, and with `'` before anything that a
/// spreadsheet would run as a formula. It is for text only, since a negative number would get the `'` too.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { Cow::Owned(format!("'{text}")) } else { Cow::Borrowed(text) };
    // Spreadsheets of many countries split at semicolons.
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        return Cow::Owned(format!("\"{}\"", text.replace('"', "\"\"")));
    }
    text
}
