//! A table's columns with their ranges, for `inspect`.

use super::row::{Kind, Row, Rows};
use crate::error::Result;
use crate::listing::Span;
use crate::names::{counted, quoted};
use crate::number;
use crate::options::Listing;

/// Adds a line for each column of `rows`, whose name follows `prefix`.
pub(super) fn list(rows: &mut dyn Rows, prefix: &str, listing: &mut Listing) -> Result<()> {
    let (mut row, mut header, mut columns) = (Row::default(), Row::default(), Vec::<(Span, usize)>::new());
    while rows.next(&mut row)? {
        if columns.is_empty() && row.count(Kind::Number) == 0 {
            // The widest line of words above the numbers; a row of units is no wider than the header above it.
            if row.len() > header.len() || (header.is_comment && row.len() == header.len()) {
                header.clone_from(&row);
            }
        } else if !row.is_comment {
            columns.resize(columns.len().max(row.len()), Default::default());
            for (cell, (span, texts)) in row.cells().zip(&mut columns) {
                match number::read_any(cell) {
                    Some(number) => span.add(number),
                    None => *texts += usize::from(!cell.is_empty()),
                }
            }
        }
    }
    for (at, (span, texts)) in columns.iter().enumerate() {
        let name = Some(header.cell(at)).filter(|name| !name.is_empty() && header.len() == columns.len());
        let counts = [(span.count, "number"), (*texts, "text")].into_iter().filter(|(count, _)| *count > 0);
        listing.push([
            format!("{prefix}column {}", name.map_or((at + 1).to_string(), quoted)),
            counts.map(|(count, noun)| counted(count, noun)).collect::<Vec<_>>().join(", "),
            span.to_string(),
        ]);
    }
    Ok(())
}
