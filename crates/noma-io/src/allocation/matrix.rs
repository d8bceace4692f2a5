//! A matrix or a stack of powers, in any format that gains may have. The gains' size tells its axes.

use super::{
    Habits, Seating, Shape,
    unit::{self, Unit},
};
use crate::array::{Array, Axes, Frame, Numbers};
use crate::error::{Fault, Result, refuse};
use crate::names::{counted, dimensions};
use crate::options::{DrawAxis, Layout, Reading};
use crate::source::Content;
use crate::{ReadOptions, limits, memory};

/// Notes with these words are about what only gains leave open.
const ONLY_FOR_GAINS: [&str; 3] = ["the blocks of", "--gains", "indices follow"];

/// Where the powers lie in an array.
#[derive(Clone, Copy, PartialEq)]
struct Lie {
    draws: usize,
    /// From one draw, subchannel and user to the next.
    strides: [usize; 3],
    is_transposed: bool,
}

pub(super) fn read(content: Content, shape: Shape, reading: &mut Reading) -> Result<Vec<Seating>> {
    let mut attempt = |content, options: ReadOptions| {
        let mut own = Reading::new(&options);
        own.seeks_powers = true;
        let draws = read_with(content, shape, &mut own)?;
        reading.notes.extend(
            own.notes.into_iter().filter(|note| !ONLY_FOR_GAINS.iter().any(|words| note.contains(words))),
        );
        Ok(draws)
    };
    // A table that leaves its header or its decimal mark open is read with what the user has said of the gains.
    let Habits { draw_axis, decimal, header, row_labels, .. } = shape.habits;
    let as_gains = ReadOptions { draw_axis, decimal, header, row_labels, ..ReadOptions::default() };
    if !is_table(&content) || as_gains == ReadOptions::default() {
        return attempt(content, ReadOptions::default());
    }
    attempt(content.clone(), ReadOptions::default()).or_else(|_| attempt(content, as_gains))
}

fn is_table(content: &Content) -> bool {
    matches!(content, Content::Text(_) | Content::Xlsx(_))
}

fn read_with(content: Content, shape: Shape, reading: &mut Reading) -> Result<Vec<Seating>> {
    let is_table = is_table(&content);
    let explain = |fault: Fault| match is_table {
        true => fault.advising(
            "It is read as a matrix of powers, because no header names the columns user and subchannel",
        ),
        false => fault,
    };
    let remarks = unit::remarks(&content)?;
    let Array { frame, numbers } = crate::formats::read_array(content, reading).map_err(explain)?;
    let in_part = |fault: Fault| fault.within(frame.part.as_deref());
    let Numbers::Real(values) = numbers else {
        return Err(in_part(Fault::new("a power is a complex number")));
    };
    let unit = unit::of_matrix(&frame, &remarks).map_err(in_part)?;
    if unit != Unit::Watts {
        reading.note(format!("the powers are read as {}", unit.name()));
    }
    let lie = find_lie(&frame, shape, reading).map_err(explain).map_err(in_part)?;

    let [of_rows, of_columns] = &frame.labels;
    let (of_subchannels, of_users) =
        if lie.is_transposed { (of_columns, of_rows) } else { (of_rows, of_columns) };
    let subchannels =
        order(of_subchannels.as_deref(), shape.subchannel_labels, shape.subchannels, "subchannel", reading);
    let users = order(of_users.as_deref(), shape.user_labels, shape.users, "user", reading);
    memory::check(limits::DRAWS.check(lie.draws)? * (80 + 8 * subchannels.len() * users.len()))?;
    let mut draws = Vec::with_capacity(lie.draws);
    for draw in 0..lie.draws {
        let mut powers = Vec::with_capacity(subchannels.len() * users.len());
        for subchannel in &subchannels {
            let start = draw * lie.strides[0] + subchannel * lie.strides[1];
            powers.extend(users.iter().map(|user| unit.watts(values[start + user * lie.strides[2]])));
        }
        draws.push(Seating::of_matrix(powers, frame.is_single));
    }
    Ok(draws)
}

/// The first way to read `frame` that fits the gains: as its labels say, or else as the gains lie, or else as is usual.
fn find_lie(frame: &Frame, shape: Shape, reading: &mut Reading) -> Result<Lie> {
    let names_users = |axis: usize| positions(frame.labels[axis].as_deref(), shape.user_labels).is_some();
    // The array of this name in our own results has one order, however the gains lie.
    let is_ours = frame.caption.ends_with("power_matrix_w");
    let shape = if is_ours {
        Shape { habits: Habits { draws: shape.habits.draws, ..Habits::default() }, ..shape }
    } else {
        shape
    };
    let layouts = match (frame.axes, frame.layout) {
        (Axes::Named | Axes::Marked(_), _) | (_, Some(Layout::SubchannelsByUsers)) => vec![false],
        (_, Some(Layout::UsersBySubchannels)) => vec![true],
        _ if names_users(0) != names_users(1) => vec![names_users(0)],
        _ => vec![shape.habits.is_transposed, false],
    };
    let draw_axes = match frame.axes {
        Axes::Named => vec![DrawAxis::First],
        Axes::Marked(axis) => vec![axis],
        Axes::Habit(habit) if (habit == DrawAxis::First) != (shape.habits.departs_from == Some(habit)) => {
            vec![DrawAxis::First, DrawAxis::Last]
        }
        Axes::Habit(_) => vec![DrawAxis::Last, DrawAxis::First],
    };
    let mut fitting = Vec::new();
    for &draw_axis in &draw_axes {
        fitting.extend(
            layouts
                .iter()
                .filter_map(|&is_transposed| Some((fit(frame, shape, is_transposed, draw_axis)?, draw_axis))),
        );
    }
    let Some(&(lie, draw_axis)) = fitting.first() else {
        let draws = shape
            .habits
            .draws
            .filter(|&draws| draws > 1)
            .map_or(String::new(), |draws| counted(draws, "draw") + " of ");
        refuse!(
            "the powers have the shape {}, but the gains are {draws}{} × {}; give each user's power on each subchannel",
            dimensions(&frame.shape),
            counted(shape.subchannels, "subchannel"),
            counted(shape.users, "user")
        );
    };
    if !is_ours && fitting.iter().any(|(other, _)| other.strides != lie.strides) {
        let mut axes =
            if lie.is_transposed { vec!["users", "subchannels"] } else { vec!["subchannels", "users"] };
        if lie.draws > 1 {
            axes.insert(if draw_axis == DrawAxis::First { 0 } else { 2 }, "draws");
        }
        reading.note(format!(
            "the powers' shape fits in several ways; their axes are read as {}",
            axes.join(", ")
        ));
    }
    Ok(lie)
}

/// How `frame` lies if its axes have this order, and if their sizes fit. Axes of length 1 do not count.
fn fit(frame: &Frame, shape: Shape, is_transposed: bool, draw_axis: DrawAxis) -> Option<Lie> {
    let draws = frame.shape.iter().product::<usize>() / (shape.subchannels * shape.users);
    if draws == 0 || shape.habits.draws.is_some_and(|wanted| wanted != draws) {
        return None;
    }
    let sizes = [draws, shape.subchannels, shape.users];
    let [rows, columns] = if is_transposed { [2, 1] } else { [1, 2] };
    let roles = if draw_axis == DrawAxis::First { [0, rows, columns] } else { [rows, columns, 0] };
    let mut axes: Vec<(usize, usize)> =
        frame.shape.iter().copied().zip(frame.strides.iter().copied()).collect();
    // A table has one draw below another.
    if let [(height, down), across] = axes[..]
        && frame.locate.is_some()
        && draw_axis == DrawAxis::First
        && height == draws * sizes[rows]
    {
        axes = vec![(draws, down * sizes[rows]), (sizes[rows], down), across];
    }
    let (mut axes, mut strides) = (axes.into_iter().filter(|&(size, _)| size != 1), [0; 3]);
    for role in roles.into_iter().filter(|&role| sizes[role] != 1) {
        strides[role] = axes.next().filter(|&(size, _)| size == sizes[role])?.1;
    }
    axes.next().is_none().then_some(Lie { draws, strides, is_transposed })
}

/// Where each of the gains' labels stands among the powers' `own`, if both have the same.
fn positions(own: Option<&[String]>, of_gains: Option<&[String]>) -> Option<Vec<usize>> {
    let (own, of_gains) = own.zip(of_gains).filter(|(own, of_gains)| own.len() == of_gains.len())?;
    of_gains.iter().map(|label| own.iter().position(|own| own == label)).collect()
}

/// For each of the gains' `count` users or subchannels, its place among the powers.
fn order(
    own: Option<&[String]>,
    of_gains: Option<&[String]>,
    count: usize,
    noun: &str,
    reading: &mut Reading,
) -> Vec<usize> {
    let own = own.filter(|own| own.len() == count);
    // Gains without labels go by numbers.
    let by_number = |first: usize| {
        positions(own, Some(&(first..first + count).map(|at| at.to_string()).collect::<Vec<_>>()))
    };
    let by_label =
        if of_gains.is_some() { positions(own, of_gains) } else { by_number(0).or_else(|| by_number(1)) };
    by_label.unwrap_or_else(|| {
        if own.is_some() && of_gains.is_some() {
            reading.note(format!(
                "the {noun}s have other labels than in the gains, and are taken in the order that they have"
            ));
        }
        (0..count).collect()
    })
}
