//! Tells a matrix's labels from its gains.

use super::row::{Kind, Row};
use crate::error::{Place, Result, refuse};
use crate::names::{self, Role, printable};
use crate::number;
use crate::options::{Layout, Reading};
use std::collections::HashSet;

/// What to make of a first row or column of numbers.
#[derive(PartialEq)]
pub(super) enum Verdict {
    Labels,
    /// Labels or gains, and the user must say which.
    Unclear,
    /// Gains, though they rise like labels.
    Suspect,
    Gains,
}

/// Judges `cells`, each a row and a column, by whether they count up while the other numbers are not whole.
pub(super) fn judge(cells: &[(&Row, usize)], others_have_fractions: bool) -> Verdict {
    let is_plain = cells.iter().all(|(row, at)| row.cell(*at).bytes().all(|byte| byte.is_ascii_digit()));
    let rises = || cells.is_sorted_by(|(a, at), (b, next)| a.value(*at) < b.value(*next));
    match (counts_from(cells), is_plain, cells.len(), others_have_fractions) {
        (None, true, 3.., true) if rises() => Verdict::Suspect,
        (None, ..) | (_, _, 0 | 1, _) => Verdict::Gains,
        (Some(0), true, 3.., _) | (Some(0), true, _, true) => Verdict::Labels,
        (Some(0), true, ..) | (Some(0), _, 3.., true) | (_, true, 3.., true) => Verdict::Unclear,
        (_, _, 3.., _) | (_, true, _, true) => Verdict::Suspect,
        _ => Verdict::Gains,
    }
}

/// 0 or 1, if `cells` count up from there.
pub(super) fn counts_from(cells: &[(&Row, usize)]) -> Option<usize> {
    (0..2).find(|&start| {
        cells.iter().zip(start..).all(|((row, at), count)| row.value(*at) == Some(count as f64))
    })
}

pub(super) fn column<'a>(rows: &[&'a Row], at: usize) -> Vec<(&'a Row, usize)> {
    rows.iter().map(|&row| (row, at)).collect()
}

/// Whether any number from column `from` on is not whole.
pub(super) fn has_fractions(rows: &[&Row], from: usize) -> bool {
    rows.iter().any(|row| (from..row.len()).any(|at| row.is_fractional(at)))
}

/// Whether the first of `rows`, which has numbers in it, is a header. It may stand below a header in words.
pub(super) fn is_numbered_header(
    rows: &[&Row],
    is_below_header: bool,
    reading: &mut Reading,
) -> Result<bool> {
    let (first, others) = (rows[0], &rows[1..]);
    let Some(lead) = (0..first.len()).find(|&at| first.kind(at).is_value()) else { return Ok(false) };
    let cells: Vec<_> = (lead..first.len()).map(|at| (first, at)).collect();
    let corner = lead.checked_sub(1).map(|at| (at, first.cell(at)));
    // Text below an empty corner, or an index, shows a labelled table whatever numbers head its columns.
    let is_open = |at| others.first().is_some_and(|next| next.kind(at) == Kind::Text);
    let is_indexed = |at| !others.is_empty() && counts_from(&column(others, at)).is_some();
    let is_whole = cells.iter().all(|&(_, at)| first.kind(at) == Kind::Number && !first.is_fractional(at));
    let is_counted = counts_from(&cells).is_some();
    let rises = cells.is_sorted_by(|(_, at), (_, next)| first.value(*at) < first.value(*next));
    let verdict = match corner {
        // "U" and "Chan" may head a column, but may be users too.
        Some((at, name)) if names::is_index(name) && others.iter().all(|row| row.first() != name) => {
            let is_heading =
                names::has_word(name, "user users subchannel subchannels subcarrier index id unnamed");
            // "SC" heads SC1, SC2 and so on.
            let is_stem = |next: &&Row| names::stem(next.first()).is_some_and(|stem| stem.trim() == name);
            let is_letter = name.len() == 1 && name != "#" && is_open(at);
            match (is_heading, is_below_header) {
                (false, true) => Verdict::Gains,
                _ if is_heading || others.first().is_some_and(is_stem) || (is_counted && !is_letter) => {
                    Verdict::Labels
                }
                _ if is_letter && !rises && !is_whole => Verdict::Suspect,
                _ => Verdict::Unclear,
            }
        }
        // A row with a label like those below it is never dropped for its numbers alone.
        Some((at, name)) if !name.is_empty() && is_open(at) => {
            match judge(&cells, has_fractions(others, 0)) {
                _ if is_below_header => Verdict::Gains,
                Verdict::Labels => Verdict::Unclear,
                verdict => verdict,
            }
        }
        Some((at, "")) if is_whole && (is_open(at) || is_indexed(at)) => Verdict::Labels,
        Some((at, "")) if is_open(at) => Verdict::Unclear,
        Some((at, _))
            if others.first().is_some_and(|next| next.kind(at) == Kind::Number)
                && is_counted
                && cells.len() > 1 =>
        {
            Verdict::Labels
        }
        _ => match judge(&cells, has_fractions(others, 0)) {
            Verdict::Labels if is_below_header => Verdict::Unclear,
            verdict => verdict,
        },
    };
    let line = first.line;
    match verdict {
        Verdict::Labels => reading.note(format!(
            "line {line} is read as a header that numbers the columns, as pandas writes one; if it holds \
             gains, add \
             `header=no`"
        )),
        Verdict::Unclear => {
            refuse!(
                at Place::line(line),
                "this row could be labels or gains; add `header=yes` or `header=no`"
            )
        }
        Verdict::Suspect => reading.note(format!(
            "line {line} is read as gains; if it numbers the columns, \
         add `header=yes`"
        )),
        Verdict::Gains => {}
    }
    Ok(verdict == Verdict::Labels)
}

/// Refuses row labels that are missing, that hide a gain, or that show several matrices where `height` rows
/// should make one.
pub(super) fn check_rows(cells: &[(&Row, usize)], height: usize, reading: &Reading) -> Result<()> {
    let label = |index: usize| cells[index].0.cell(cells[index].1);
    let place = |index: usize| cells[index].0.place(cells[index].1);
    let hides_gain = |&index: &usize| {
        let last = label(index).rsplit([' ', '\t', ':', '=']).next().unwrap_or_default();
        let last = last.trim_matches(|letter: char| !letter.is_alphanumeric());
        cells[index].0.kind(cells[index].1) == Kind::Text
            && last.contains(['.', ',', 'e'])
            && number::is_number(last)
    };
    if let Some(index) =
        (0..cells.len()).find(hides_gain).filter(|_| reading.options.row_labels != Some(true))
    {
        let label = names::quoted(label(index));
        refuse!(at place(index), "{label} is not a number; if it is just a label, add `row_labels=yes`");
    }
    if let Some(index) = (0..cells.len()).find(|&index| label(index).is_empty()) {
        refuse!(at place(index), "this row has no label, though others have; label it, or remove it");
    }
    let is_first = |&index: &usize| label(index) == label(0);
    let again = (0..height).skip_while(is_first).find(is_first);
    if let Some(index) = again.or((0..cells.len()).find(|&index| label(index) != label(index % height))) {
        let label = names::quoted(label(index));
        refuse!(
            at place(index),
            "{label} comes again or out of turn; several draws need a column named draw"
        );
    }
    Ok(())
}

/// `names`, made printable, if each tells its member from all others.
pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Option<Vec<String>> {
    let names: Vec<_> = names.map(printable).collect();
    let set: HashSet<_> = names.iter().filter(|name| !name.is_empty()).collect();
    (set.len() == names.len()).then_some(names)
}

/// Whether `labels` are 0, 1, 2 and so on, and so say no more than the indices do.
pub(super) fn are_indices(labels: &[String]) -> bool {
    labels.iter().zip(0_usize..).all(|(label, index)| label.parse() == Ok(index))
}

/// Whether a column's name or unit says that its values are not plain gains over noise.
pub(super) fn says_meaning(name: &str) -> bool {
    use names::{says_amplitude, says_decibels, says_loss, says_received, says_snr};
    [says_decibels, says_loss, says_amplitude, says_snr, says_received].iter().any(|says| says(name))
}

/// Indices go by position, which may surprise where the labels count in another order.
pub(super) fn note_order(labels: &[String], reading: &mut Reading) {
    let numbers: Option<Vec<_>> = labels.iter().map(|label| names::number_in(label, &labels[0])).collect();
    if numbers.is_some_and(|numbers| !numbers.is_sorted()) {
        reading.note(format!("indices follow the file's order, so index 0 is {}", names::quoted(&labels[0])));
    }
}

/// The layout that the labels show. The corner counts only if they show none, as it may name either axis.
pub(super) fn layout(
    rows: Option<Role>,
    columns: Option<Role>,
    corner: &str,
    reading: &Reading,
) -> Result<Option<Layout>> {
    let rows = rows.or(Role::of_corner(corner).filter(|&role| columns.is_none() || role == Role::Draw));
    let is_open = reading.options.layout.is_none() && reading.options.axes.is_none();
    Ok(match (rows, columns) {
        (Some(Role::Draw), _) | (_, Some(Role::Draw)) if is_open => refuse!(
            "the labels name draws; say what the rows and the columns are, as in `axes=draws,users` (if this is \
             one matrix, say how it lies with `layout`)"
        ),
        (Some(Role::Draw), _) | (_, Some(Role::Draw)) | (None, None) => None,
        (Some(role), _) if rows == columns && is_open => {
            refuse!(
                "both the rows and the columns are labelled as {}s; say which they are with `layout`",
                role.noun()
            )
        }
        _ if rows == columns => None,
        (Some(Role::Subchannel), _) | (_, Some(Role::User)) => Some(Layout::SubchannelsByUsers),
        _ => Some(Layout::UsersBySubchannels),
    })
}

/// A title may speak of dB for many reasons, so it only earns a note; a `caption` that does is refused later.
pub(super) fn note_decibels(above: &[Row], caption: &str, reading: &mut Reading) {
    if reading.options.meaning.is_none()
        && !names::says_decibels(caption)
        && let Some(row) = above.iter().find(|row| row.cells().any(names::says_decibels))
    {
        reading.note(format!(
            "line {} speaks of dB, but the gains are read as linear; if they are in dB, add `gains=cnr-db`, \
             `gains=power-db` or `gains=loss-db`",
            row.line
        ));
    }
}
