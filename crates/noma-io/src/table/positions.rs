//! Columns that the user gives as numbers: positions in a table without a header, or else names in a header of numbers.

use super::row::{Kind, Row, Rows};
use super::{Records, labels, picked};
use crate::error::{Place, Result, refuse};
use crate::options::Reading;
use crate::{limits, names};

/// `items` with each range such as `2:5` written out, if all are whole numbers or ranges.
pub(super) fn expanded(items: &[String]) -> Option<Vec<String>> {
    let mut names = Vec::new();
    for item in items {
        let (first, last) = item.split_once(':').unwrap_or((item, item));
        let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        if last.checked_sub(first)? + names.len() >= limits::COLUMNS.0 {
            return None;
        }
        names.extend((first..=last).map(|position| position.to_string()));
    }
    Some(names)
}

/// The records of a table that begins with the rows `start`, under a header that has the numbers `names`.
pub(super) fn open<'a>(
    mut start: Vec<Row>,
    rows: &'a mut dyn Rows,
    names: &[String],
    reading: &mut Reading,
) -> Result<Records<'a>> {
    let with_numbers: Vec<&Row> =
        start.iter().filter(|row| !row.is_comment && row.count(Kind::Number) > 0).collect();
    let Some(&usual) = with_numbers.get(with_numbers.len() / 2) else {
        return Err(picked::not_found(&start, names));
    };
    let first =
        (0..start.len()).find(|&at| !start[at].is_comment && !is_title(&start[at..], usual)).unwrap_or(0);
    let body: Vec<&Row> = start[first..].iter().filter(|row| !row.is_comment).collect();
    let width = body.iter().map(|row| row.len()).max().unwrap_or(0);

    // NumPy writes a header as a comment.
    let counts_columns = |row: &Row| {
        let cells: Vec<_> = (0..row.len()).map(|at| (row, at)).collect();
        row.is_comment && row.len() == width && labels::counts_from(&cells).is_some()
    };
    let header_at = match reading.options.header {
        Some(false) => None,
        _ if first > 0 && counts_columns(&start[first - 1]) => Some(first - 1),
        Some(true) => Some(first),
        None => has_header(&body, names, reading)?.then_some(first),
    };
    if let Some(at) = header_at {
        if !picked::has_all(&start[at], names) {
            return Err(
                picked::lacks(&start[at], names).advising("Positions count only in a table without a header")
            );
        }
        let waiting = start.split_off(at + 1);
        let header = start.remove(at);
        return Ok(Records::new(rows, start, header, waiting));
    }

    let mut header = Row::default();
    (0..width).try_for_each(|position| header.push(&position.to_string()))?;
    if !picked::has_all(&header, names) {
        refuse!(
            at Place::line(body[0].line),
            "the table has no header, so `columns` counts its {width} columns from 0 to {}; if this row is a \
             header, add `header=yes`",
            width - 1
        );
    }
    let waiting = start.split_off(first);
    // A comment such as "% time IMSI sinr" still tells what each column holds.
    let units =
        start.last().filter(|row| row.is_comment && row.len() == width && row.may_be_units()).cloned();
    let mut records = Records::new(rows, start, header, waiting);
    records.units = units;
    Ok(records)
}

/// Whether the first of `rows` is a title above records like the `usual` one. "Ann,40" above "Bob,43,290" is none.
fn is_title(rows: &[Row], usual: &Row) -> bool {
    let row = &rows[0];
    let is_set_off = rows.get(1).is_some_and(|next| next.after_gap || names::is_index(next.first()));
    Kind::of(row.first()) == Kind::Text
        && row.len() != usual.len()
        && (Kind::of(usual.first()) == Kind::Number || is_set_off || row.is_remark(false))
}

/// Whether the first of `rows` is a header.
fn has_header(rows: &[&Row], names: &[String], reading: &mut Reading) -> Result<bool> {
    let first = rows[0];
    let heads_numbers = (0..first.len()).any(|at| {
        first.kind(at) == Kind::Text && rows.get(1).is_some_and(|next| next.kind(at) == Kind::Number)
    });
    // Users' numbers may head their gains too.
    let cells: Vec<_> = (0..first.len()).map(|at| (first, at)).collect();
    let heads_fractions = rows.len() > 1
        && !labels::has_fractions(&rows[..1], 0)
        && rows[1..].chunks(1).all(|row| labels::has_fractions(row, 0));
    let is_counted = cells.len() > 2 && labels::counts_from(&cells).is_some();
    let may_be_header = heads_numbers || (picked::has_all(first, names) && (heads_fractions || is_counted));
    // In "time,2400,2410", 2400 can be no position.
    let is_beyond =
        names.iter().any(|name| name.parse().is_ok_and(|position: usize| position >= first.len()));
    if first.may_be_units()
        || (may_be_header && is_beyond)
        || labels::is_numbered_header(rows, false, reading)?
    {
        return Ok(true);
    }
    if may_be_header {
        refuse!(at Place::line(first.line), "this row could be a header or data; add `header=yes` or `header=no`");
    }
    Ok(false)
}
