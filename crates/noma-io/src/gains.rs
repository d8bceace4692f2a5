//! Gains from a file or an array.

use crate::allocation::Habits;
use crate::array::{Axes, Frame, Values};
use crate::error::{Fault, Result, refuse};
use crate::formats::read_array;
use crate::meaning::Converter;
use crate::options::{DrawAxis, Reading};
use crate::{Error, ReadOptions, Shape, axes, limits, names, source};
use noma_model::Gains;
use std::path::Path;

/// The gains of one file or array.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GainFile {
    /// At least one, and all of one shape.
    pub draws: Vec<Gains>,
    /// Whether the source has an axis of draws, even if it holds just one.
    pub is_stack: bool,
    /// The source's names for the users: distinct, and free of control characters.
    pub user_labels: Option<Vec<String>>,
    /// The same for the subchannels.
    pub subchannel_labels: Option<Vec<String>>,
    /// What was assumed or skipped. Show these to the user.
    pub notes: Vec<String>,
    /// What was understood, in one line: the draws, subchannels and users, and what the values were taken for.
    pub description: String,
    pub(crate) has_free_seats: bool,
    pub(crate) habits: Habits,
}

impl GainFile {
    /// The size and the labels that an allocation for these gains must fit.
    pub fn shape(&self) -> Shape<'_> {
        let (subchannels, users) =
            self.draws.first().map_or((0, 0), |draw| (draw.subchannels(), draw.users()));
        Shape {
            subchannels,
            users,
            subchannel_labels: self.subchannel_labels.as_deref(),
            user_labels: self.user_labels.as_deref(),
            has_free_seats: self.has_free_seats,
            slack: 0,
            habits: Habits { draws: Some(self.draws.len()), ..self.habits },
        }
    }
}

/// Reads one gain matrix or a stack of draws. The content tells the format, whatever the file is called.
pub fn read_gains(path: &Path, options: &ReadOptions) -> Result<GainFile, Error> {
    let mut reading = Reading::new(options);
    let content = source::open(path, &mut reading)?;
    let failed = |fault: Fault| fault.spelled(options.spelling).in_file(path);
    let array = read_array(content, &mut reading).map_err(failed)?;
    let part = array.frame.part.clone();
    assemble(array.frame, array.numbers.values(), reading)
        .map_err(|fault| failed(fault.within(part.as_deref())))
}

/// Takes gains from an array in C order, by the rules for a `.npy` file.
pub fn gains_from_array(
    shape: &[usize],
    values: Values<'_>,
    options: &ReadOptions,
) -> Result<GainFile, Error> {
    let read = || {
        if limits::value_count(shape)? != values.len() {
            refuse!("{} values do not fill the shape {}", values.len(), names::dimensions(shape));
        }
        assemble(
            Frame::row_major(shape.to_vec(), Axes::Habit(DrawAxis::First)),
            values,
            Reading::new(options),
        )
    };
    read().map_err(|fault| fault.spelled(options.spelling).in_source("the gain array".into()))
}

fn assemble(frame: Frame, values: Values, mut reading: Reading) -> Result<GainFile> {
    if reading.options.names_columns() && !reading.columns_used {
        let key = if reading.options.columns.is_empty() { "keys" } else { "columns" };
        refuse!("`{key}` needs a table, but this is an array; a number in `axes` picks a slice");
    }
    let plan = axes::plan(&frame, &mut reading)?;
    let converter = Converter::new(&frame, values, &plan, &mut reading)?;
    let draws = converter.draws(&mut reading)?;
    if let Some(name) = reading.take_variable() {
        reading.note(format!(
            "`variable` {} is not used: there is just one array, without a name",
            names::quoted(&name)
        ));
    }
    // Labels belong to the last two axes.
    let labels =
        |axis: axes::Axis| frame.labels[(axis.position? + 2).checked_sub(frame.shape.len())?].clone();
    let parts = [plan.describe(), format!("values taken as {}", converter.describe())];
    let ReadOptions { draw_axis, decimal, header, row_labels, .. } = *reading.options;
    let is_transposed =
        plan.users.position.zip(plan.carriers.position).is_some_and(|(users, carriers)| users < carriers);
    let departs_from = match frame.axes {
        Axes::Habit(habit) if plan.draw_axis().is_some_and(|own| own != habit) => Some(habit),
        _ => None,
    };
    Ok(GainFile {
        habits: Habits { draws: None, is_transposed, departs_from, draw_axis, decimal, header, row_labels },
        draws,
        is_stack: plan.is_stack(),
        user_labels: labels(plan.users),
        subchannel_labels: labels(plan.carriers).filter(|_| plan.carriers.size == plan.subchannels),
        has_free_seats: reading.options.has_free_seats,
        notes: reading.notes,
        description: parts.into_iter().chain(plan.steps()).collect::<Vec<_>>().join("; "),
    })
}
