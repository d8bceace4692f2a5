//! Gains in a long table: each row names its subchannel and user, and perhaps its draw.

use super::keys::Entry;
use super::picked::Picks;
use super::{Decimals, Keys, Members, Records, Row, labels, quantities};
use crate::array::{Array, Axes, Frame};
use crate::error::{Fault, Place, Result, refuse};
use crate::names::{self, Role, listed, quoted};
use crate::number;
use crate::options::Reading;

/// Whether `row` names two of the three axes.
pub(super) fn is_header(row: &Row) -> bool {
    let mut roles = row.cells().filter_map(Role::of_column);
    roles.next().is_some_and(|first| roles.any(|role| role != first))
}

/// The columns that hold the gains, and the axis that they run along if no column names it.
struct Source {
    picks: Picks,
    across: Option<Role>,
}

impl Source {
    fn find(
        header: &Row,
        keys: [Option<usize>; 3],
        picks: Option<Picks>,
        reading: &mut Reading,
    ) -> Result<Self> {
        let is_free = |&at: &usize| {
            !header.cell(at).is_empty() && !names::is_index(header.cell(at)) && !keys.contains(&Some(at))
        };
        let free: Vec<_> = (0..header.len()).filter(is_free).collect();
        let place = Place::line(header.line);
        let across = [Role::Subchannel, Role::User].into_iter().find(|&role| keys[role as usize].is_none());
        let real = |columns| Picks { columns, is_complex: false };
        let is_member =
            |&at: &usize| Role::of_label(header.cell(at)) == across || number::is_number(header.cell(at));
        let picks = match (picks, across) {
            (Some(picks), None) if picks.leading().len() > 1 => {
                refuse!(at place, "each row is one user on one subchannel, so `columns` must name one gain")
            }
            (Some(picks), _) => picks,
            (None, Some(_)) if !free.is_empty() && free.iter().all(is_member) => {
                quantities::check(
                    header,
                    &free.iter().map(|&at| header.cell(at)).collect::<Vec<_>>(),
                    reading,
                )?;
                real(free)
            }
            (None, Some(role)) => {
                let noun = role.noun();
                refuse!(
                    at place,
                    "there is no column {noun}, nor one column for each {noun} and no others; name the columns \
                     that hold gains with `columns=NAME,NAME`"
                );
            }
            (None, None) => Self::only_gain(header, &free, reading)?,
        };
        Ok(Self { picks, across })
    }

    /// The one of the `free` columns that holds the gain, or the two that hold its parts.
    fn only_gain(header: &Row, free: &[usize], reading: &mut Reading) -> Result<Picks> {
        let place = Place::line(header.line);
        let choices = || listed(free.iter().map(|&at| quoted(header.cell(at))));
        if let Some(name) = reading.take_variable() {
            let Some(&at) = free.iter().find(|&&at| header.cell(at) == name) else {
                refuse!(at place, "there is no column {}; `variable` can be {}", quoted(&name), choices())
            };
            return Ok(Picks { columns: vec![at], is_complex: false });
        }
        let named = |says: fn(&str) -> bool| -> Vec<usize> {
            free.iter().copied().filter(|&at| says(header.cell(at))).collect()
        };
        let (real, imaginary) = (named(names::says_real_part), named(names::says_imaginary_part));
        let mut gains = named(|name| {
            names::says_gain(name) || names::says_amplitude(name) || names::has_word(name, "value")
        });
        gains.retain(|at| !real.contains(at) && !imaginary.contains(at));
        let used = match (&gains[..], &real[..], &imaginary[..], free) {
            ([], &[real], &[imaginary], _) => vec![real, imaginary],
            (&[at], [], [], _) | (_, _, _, &[at]) => vec![at],
            (.., []) => refuse!(at place, "there is no column for the gains; name one gain"),
            _ => {
                refuse!(
                    at place,
                    "several columns could be the gains: {}; choose one with `columns=NAME` or `variable=NAME`", choices()
                )
            }
        };
        if gains.is_empty() && free.len() == 1 {
            reading.note(format!("read the column {} as the gains", choices()));
        } else if free.len() > used.len() {
            let rest = free.iter().filter(|at| !used.contains(at)).map(|&at| quoted(header.cell(at)));
            reading.note(format!(
                "read the column {}, and skipped {}",
                quoted(header.cell(used[0])),
                listed(rest)
            ));
        }
        Ok(Picks { is_complex: used.len() == 2, columns: used })
    }
}

pub(super) fn read(mut records: Records, picks: Option<Picks>, reading: &mut Reading) -> Result<Array> {
    let key_columns = records.key_columns(picks.as_ref().map_or(&[], |picks| &picks.columns))?;
    let (header, has_names) = (records.header.clone(), records.has_names());
    let is_ordered = picks.is_some();
    let Source { picks, across } = Source::find(&header, key_columns, picks, reading)?;
    let (columns, entry_columns) = (&picks.columns, picks.leading());
    // Keys are sorted by their numbers, so columns that the user has put in order go by their positions.
    let key = |(position, &at): (usize, &usize)| {
        if is_ordered { position.to_string() } else { header.cell(at).into() }
    };
    let entry_keys: Vec<String> = entry_columns.iter().enumerate().map(key).collect();
    let mut decimals = Decimals::for_gains(records.delimiter(), reading);
    let (mut keys, mut row) = (Keys::default(), Row::default());
    while records.next(&mut row, columns[0])? {
        for (&column, key) in entry_columns.iter().zip(&entry_keys) {
            let name = |axis: usize| match key_columns[axis] {
                Some(at) => (row.cell(at), row.place(at)),
                None if axis == Role::Draw as usize => ("0", Place::default()),
                None => (key.as_str(), header.place(column)),
            };
            keys.push([name(0), name(1), name(2)], row.line)?;
        }
        columns.iter().try_for_each(|&column| decimals.push(&row, column))?;
    }
    records.finish(reading)?;
    let mut numbers = decimals.finish(reading)?;
    if picks.is_complex {
        numbers = numbers.paired()?;
    }
    let (mut members, entries) = keys.finish()?;
    if let Some(role) = across.filter(|_| is_ordered) {
        let names = entry_columns.iter().map(|&at| header.cell(at).into()).collect();
        members[role as usize] =
            Members { names, numbers: None, ..std::mem::take(&mut members[role as usize]) };
    }
    let is_stack = key_columns[0].is_some();
    let order = order(&members, &entries, is_stack)?;
    if let Some(order) = &order {
        numbers = numbers.picked(order.iter().map(|&at| at as usize));
    }

    let shape = members[usize::from(!is_stack)..].iter().map(|axis| axis.names.len()).collect();
    let mut frame = Frame::row_major(shape, Axes::Named);
    let units = records.units.as_ref().map_or("", |units| units.cell(columns[0]));
    frame.caption = format!("{} {units}", header.cell(columns[0]));
    labels::note_decibels(&records.above, &frame.caption, reading);
    let [draws, subchannels, users] = members;
    note_gaps(&draws, Role::Draw, reading);
    frame.labels = [(subchannels, Role::Subchannel), (users, Role::User)].map(|(members, role)| {
        note_gaps(&members, role, reading);
        // The one column "gain" is no subchannel's name.
        let is_named = members.counts_from() != Some(0)
            && !(across == Some(role)
                && (!has_names || (members.names.len() == 1 && Role::of_label(&members.names[0]).is_none())));
        labels::distinct(members.names.iter().map(String::as_str)).filter(|_| is_named)
    });
    frame.locate = Some(Box::new(move |at| {
        let at = order.as_ref().map_or(at, |order| order[at] as usize);
        Place::cell(entries[at].line, entry_columns[at % entry_columns.len()])
    }));
    Ok(Array { frame, numbers })
}

fn note_gaps(members: &Members, role: Role, reading: &mut Reading) {
    if members.numbers.is_some() && members.counts_from().is_none() {
        let (noun, names) = (role.noun(), listed(&members.names));
        reading
            .note(format!("the {noun}s do not count up from 0 or 1, and are taken in this order: {names}"));
    }
}

/// Which entry fills each cell of the stack; none if they are in that order already.
fn order(members: &[Members; 3], entries: &[Entry], is_stack: bool) -> Result<Option<Vec<u32>>> {
    let [draws, subchannels, users] = members.each_ref().map(|axis| axis.names.len() as u64);
    let cell = |entry: &Entry| {
        let [draw, subchannel, user] = entry.key.map(u64::from);
        (draw * subchannels + subchannel) * users + user
    };
    let is_full = draws * subchannels * users == entries.len() as u64;
    if is_full && entries.iter().zip(0..).all(|(entry, at)| cell(entry) == at) {
        return Ok(None);
    }
    if is_full {
        let mut order = vec![u32::MAX; entries.len()];
        entries.iter().zip(0..).for_each(|(entry, at)| order[cell(entry) as usize] = at);
        if !order.contains(&u32::MAX) {
            return Ok(Some(order));
        }
    }
    let describe = |cell: u64| {
        let name = |axis: usize, at: u64| quoted(&members[axis].names[at as usize]);
        let draw = if is_stack {
            format!(" in draw {}", name(0, cell / users / subchannels))
        } else {
            String::new()
        };
        format!("user {} on subchannel {}{draw}", name(2, cell % users), name(1, cell / users % subchannels))
    };
    let mut cells: Vec<_> = entries.iter().map(|entry| (cell(entry), entry.line)).collect();
    cells.sort_unstable();
    if let Some(&[(cell, first), (_, again)]) = cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let fix = if is_stack { "" } else { "; for several draws, name their column with `keys=draw=NAME`" };
        refuse!(
            at Place::line(again),
            "the gain of {} is given in line {first} already{fix}", describe(cell)
        );
    }
    let missing = cells.iter().zip(0..).take_while(|((cell, _), at)| cell == at).count();
    // A mistyped name makes a member with fewer entries than any other, and its line is the one to look at.
    let lone = (0..3).find_map(|axis| {
        let mut counts = vec![0_usize; members[axis].names.len()];
        entries.iter().for_each(|entry| counts[entry.key[axis] as usize] += 1);
        let at =
            counts.iter().position(|&count| count == 1).filter(|_| counts.iter().any(|&count| count > 2))?;
        Some(format!(
            "; {} appears only in line {}",
            quoted(&members[axis].names[at]),
            members[axis].places[at].line
        ))
    });
    let (cell, lone) = (describe(missing as u64), lone.unwrap_or_default());
    Err(Fault::new(format!(
        "there is no gain for {cell}; every user needs one on every subchannel, even if it is 0{lone}"
    )))
}
