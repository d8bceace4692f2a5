//! Gains in the columns that the user names.

use super::body::MISPLACED_TOTAL;
use super::row::Kind;
use super::{Decimals, Records, Row, labels};
use crate::array::{Array, Axes, Frame};
use crate::error::{Fault, Place, Result, refuse};
use crate::limits;
use crate::names::{self, Role, listed, quoted};
use crate::options::{AxisRole, DrawAxis, Reading};

/// The columns of `header` that are called `name`: exactly, or failing that in another letter case.
fn called(header: &Row, name: &str) -> Vec<usize> {
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..header.len()).filter(|&at| same(header.cell(at))).collect::<Vec<_>>()
    };
    let exact = matching(&|cell| cell == name);
    if exact.is_empty() { matching(&|cell| cell.to_lowercase() == name.to_lowercase()) } else { exact }
}

pub(super) fn has_all(row: &Row, names: &[String]) -> bool {
    names.iter().all(|name| !called(row, name).is_empty())
}

/// For a table whose first `rows` have no header with all `names`.
pub(super) fn not_found(rows: &[Row], names: &[String]) -> Fault {
    let found = |row: &Row| names.iter().filter(|name| !called(row, name).is_empty()).count();
    let headers = rows.iter().rev().filter(|row| row.count(Kind::Number) == 0);
    let Some(header) = headers.max_by_key(|row| (found(row), !row.is_comment, row.len())) else {
        return Fault::new(
            "the table has no header that names its columns; give their positions from 0, as in `columns=2:5`",
        );
    };
    if has_all(header, names) {
        let reason =
            "the rows below this header do not have one cell for each of its names; name every column";
        return Fault::new(reason).at(Place::line(header.line));
    }
    lacks(header, names)
}

/// For a `header` without some of the `names`.
pub(super) fn lacks(header: &Row, names: &[String]) -> Fault {
    let missing =
        listed(names.iter().filter(|name| called(header, name).is_empty()).map(|name| quoted(name)));
    let choices = listed(header.cells().filter(|name| !name.is_empty()).map(quoted));
    Fault::new(format!("there is no column {missing}; `keys` and `columns` can name {choices}"))
        .at(Place::line(header.line))
}

/// The columns that the user names, in that order.
pub(super) struct Picks {
    pub(super) columns: Vec<usize>,
    /// Whether they are real and imaginary parts in turn.
    pub(super) is_complex: bool,
}

impl Picks {
    pub(super) fn find(header: &Row, names: &[String]) -> Result<Self> {
        let mut columns = Vec::new();
        for name in names {
            match called(header, name)[..] {
                [at] if !columns.contains(&at) => columns.push(at),
                [_] => refuse!("`columns` names {} twice", quoted(name)),
                _ => {
                    refuse!(at Place::line(header.line), "several columns are called {}; rename one", quoted(name))
                }
            }
        }
        let is_real = |at| names::says_real_part(header.cell(at));
        let is_imaginary = |at| names::says_imaginary_part(header.cell(at));
        let is_complex = columns.iter().any(|&at| is_imaginary(at));
        let is_pair =
            |pair: &[usize]| matches!(*pair, [real, imaginary] if is_real(real) && is_imaginary(imaginary));
        if is_complex && !columns.chunks(2).all(is_pair) {
            refuse!("in `columns`, list each real part with its imaginary part right after it");
        }
        Ok(Self { columns, is_complex })
    }

    /// One column for each value: that of its real part.
    pub(super) fn leading(&self) -> Vec<usize> {
        self.columns.iter().copied().step_by(1 + usize::from(self.is_complex)).collect()
    }
}

/// The columns of `header` that the user has named for the draw, the subchannel and the user.
pub(super) fn stated_keys(
    header: &Row,
    names: &[Option<String>; 3],
    gains: &Picks,
) -> Result<[Option<usize>; 3]> {
    let mut columns = [None; 3];
    for (axis, name) in names.iter().enumerate() {
        let Some(name) = name else { continue };
        match called(header, name)[..] {
            [at] if !columns.contains(&Some(at)) && !gains.columns.contains(&at) => columns[axis] = Some(at),
            [_] => refuse!("`keys` and `columns` name {} twice", quoted(name)),
            _ => refuse!(at Place::line(header.line), "`keys` needs exactly one column {}", quoted(name)),
        }
    }
    Ok(columns)
}

/// Reads the rows as a matrix.
pub(super) fn read(mut records: Records, picks: &Picks, reading: &mut Reading) -> Result<Array> {
    let header = records.header.clone();
    let others = || (0..header.len()).filter(|at| !picks.columns.contains(at));
    let label_column = (others().find(|&at| records.role(at).is_some()))
        .or(others().find(|&at| Role::of_corner(header.cell(at)).is_some()))
        .or(others().find(|&at| header.cell(at).is_empty() || names::is_index(header.cell(at))));
    records.expect_no_keys();
    let mut decimals = Decimals::for_gains(records.delimiter(), reading);
    let (mut row, mut lines, mut row_labels, mut totals) =
        (Row::default(), Vec::new(), Vec::new(), Vec::new());
    let (mut may_have_totals, mut gaps) = (true, Vec::new());
    while records.next(&mut row, picks.columns[0])? {
        // "sum-rate" is a scheme's name, and so is "mean" where the first row has it too.
        let is_total = names::is_total(row.first()) && !row.first().contains(['-', '_']);
        may_have_totals &= !(lines.is_empty() && is_total);
        if may_have_totals && is_total && totals.iter().all(|(_, name)| name != row.first()) {
            totals.push((row.line, row.first().to_owned()));
            continue;
        }
        gaps.extend((row.after_gap && !lines.is_empty()).then(|| row.line - 1));
        if let Some(&(line, _)) = totals.first() {
            refuse!(at Place::line(line), "{MISPLACED_TOTAL}");
        }
        picks.columns.iter().try_for_each(|&column| decimals.push(&row, column))?;
        lines.push(row.line);
        // Rows past this many can only be draws, which keep no labels.
        if let Some(at) = label_column.filter(|_| lines.len() <= limits::USERS.0) {
            row_labels.push(row.cell(at).to_owned());
        }
    }
    records.finish(reading)?;
    reading.skipped(&totals.iter().map(|(line, _)| *line).collect::<Vec<_>>(), "totals");
    // A blank line after every row is only double spacing.
    if let Some(&line) = gaps.first().filter(|_| gaps.len() + 1 < lines.len()) {
        if header.len() == 1 {
            refuse!(at Place::line(line), "a value is missing; fill this line in, or remove it");
        }
        reading.skipped(&gaps, "blank, so no index counts it");
    }
    let numbers = decimals.finish(reading)?;

    let leading = picks.leading();
    let mut frame = Frame::row_major(vec![lines.len(), leading.len()], Axes::Habit(DrawAxis::First));
    let names = || leading.iter().map(|&at| header.cell(at));
    let corner = label_column.map_or("", |at| header.cell(at));
    let heading = label_column.and_then(|at| records.role(at)).map_or(corner, |role| role.noun());
    let distinct = labels::distinct(row_labels.iter().map(String::as_str));
    let are_draws = reading.options.axes.as_ref().is_some_and(|axes| axes[0] == AxisRole::Draws);
    let is_key = matches!(Role::of_corner(heading), Some(Role::User | Role::Subchannel));
    if is_key && distinct.is_none() && !are_draws {
        refuse!(
            "the column {} repeats a name or lacks one; several draws need a column named draw, or `keys=draw=NAME`",
            quoted(corner)
        );
    }
    let roles = [Role::of_labels(row_labels.iter().map(String::as_str)), Role::of_labels(names())];
    frame.layout = labels::layout(roles[0], roles[1], heading, reading)?;
    frame.labels = [
        distinct.filter(|labels| labels.len() == lines.len()),
        labels::distinct(names()).filter(|_| records.has_names()),
    ]
    .map(|labels| labels.filter(|labels| !labels::are_indices(labels)));
    let units = |at: &usize| records.units.as_ref().map_or("", |units| units.cell(*at));
    let mut captions = names().chain(leading.iter().map(units));
    frame.caption = captions.find(|name| labels::says_meaning(name)).unwrap_or_default().to_owned();
    labels::note_decibels(&records.above, &frame.caption, reading);
    frame.locate =
        Some(Box::new(move |at| Place::cell(lines[at / leading.len()], leading[at % leading.len()])));
    Ok(Array { frame, numbers: if picks.is_complex { numbers.paired()? } else { numbers } })
}
