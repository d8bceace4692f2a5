//! Gains from a file or an array.

use crate::array::{Array, Axes, Frame, Values};
use crate::binary::{archive::Archive, hdf5, mat, npy};
use crate::error::{Fault, Result, refuse};
use crate::options::{DrawAxis, Layout, Reading};
use crate::source::{self, Content};
use crate::{Error, ReadOptions, Shape, axes, limits, meaning, names, table, text};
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

fn read_array(content: Content, reading: &mut Reading) -> Result<Array> {
    match content {
        Content::Npy(bytes) => npy::read(&bytes),
        Content::Npz(bytes) => npy::read_archive(Archive::open(&bytes)?, reading),
        Content::Mat(bytes) => mat::read(&bytes, reading),
        Content::Hdf5(bytes) => hdf5::read(bytes, reading),
        Content::Xlsx(bytes) => table::read_workbook(&bytes, reading),
        Content::Text(text) => text::read(&text, reading),
    }
}

fn assemble(frame: Frame, values: Values, mut reading: Reading) -> Result<GainFile> {
    let plan = axes::plan(&frame, &mut reading)?;
    let draws = meaning::draws(&frame, values, &plan, &mut reading)?;
    if let Some(name) = reading.take_variable() {
        reading.note(format!(
            "`variable` {} is not used: there is just one array, without a name",
            names::quoted(name)
        ));
    }
    let [rows, columns] = frame.labels;
    let (subchannel_labels, user_labels) = match plan.layout {
        Layout::SubchannelsByUsers => (rows, columns),
        Layout::UsersBySubchannels => (columns, rows),
    };
    Ok(GainFile {
        draws,
        is_stack: frame.shape.len() == 3,
        user_labels,
        subchannel_labels,
        notes: reading.notes,
    })
}
