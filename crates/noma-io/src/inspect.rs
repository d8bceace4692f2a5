//! What a file holds, and how it would be read.

use crate::listing::line;
use crate::options::{Listing, Reading};
use crate::{Error, ReadOptions, read_gains, source};
use std::path::Path;

const LINES_SHOWN: usize = 100;

/// Lists the arrays or columns of a file with their shapes and ranges, and says how [`read_gains`] reads it with
/// these options, or which options would settle that. The text is for people, and its form may change.
///
/// It is an error only if nothing in the file can be listed.
pub fn inspect(path: &Path, options: &ReadOptions) -> Result<String, Error> {
    let mut reading = Reading::new(options);
    reading.listing = Some(Listing::new());
    let array = crate::formats::read_array(source::open(path, &mut reading)?, &mut reading);
    let mut lines = reading.listing.unwrap_or_default();
    lines.extend(array.ok().map(|array| line("", &array.frame.shape, Some(&array))));

    let widths = [0, 1].map(|at| lines.iter().take(LINES_SHOWN).map(|line| line[at].chars().count()).max());
    let [names, sizes] = widths.map(Option::unwrap_or_default);
    let show = |[name, size, range]: &[String; 3]| {
        format!("{name:names$}  {size:sizes$}  {range}").trim_end().to_owned()
    };
    let mut text: Vec<_> = lines.iter().take(LINES_SHOWN).map(show).collect();
    text.extend((lines.len() > LINES_SHOWN).then(|| format!("and {} more", lines.len() - LINES_SHOWN)));
    match read_gains(path, options) {
        Ok(file) => {
            text.push(format!("\nread as: {}", file.description));
            text.extend(file.notes.iter().map(|note| format!("note: {note}")));
        }
        Err(error) if lines.is_empty() => return Err(error),
        Err(error) => text.push(format!("\nnot read as it stands: {error}")),
    }
    Ok(text.join("\n"))
}
