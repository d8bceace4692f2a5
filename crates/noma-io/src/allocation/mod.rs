//! Someone's own allocations, from JSON or a table.

mod json;
mod seat;
mod table;

use crate::error::{Result, refuse};
use crate::options::Reading;
use crate::source::{self, Content};
use crate::text::Delimited;
use crate::{Error, ReadOptions};
use noma_model::{Allocation, Clusters, Gains};
use seat::Seats;
use std::path::Path;

/// The gains that an allocation is for: their size, and their labels if they come from
/// [`GainFile::shape`](crate::GainFile::shape).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape<'a> {
    pub(crate) subchannels: usize,
    pub(crate) users: usize,
    pub(crate) subchannel_labels: Option<&'a [String]>,
    pub(crate) user_labels: Option<&'a [String]>,
}

impl Shape<'_> {
    /// Without labels.
    pub fn new(subchannels: usize, users: usize) -> Self {
        Self { subchannels, users, subchannel_labels: None, user_labels: None }
    }
}

/// Who sits on which subchannel with how much power, before any gains put the users in decoding order.
#[derive(Clone, Debug, PartialEq)]
pub struct Seating {
    clusters: Vec<Vec<usize>>,
    powers: Vec<f64>,
}

impl Seating {
    /// From each subchannel's users, counted from 0, and each user's power in W. [`on`](Self::on) checks
    /// them.
    pub fn new(mut clusters: Vec<Vec<usize>>, powers_by_user: Vec<f64>) -> Self {
        clusters.iter_mut().for_each(|users| users.sort_unstable());
        Self { clusters, powers: powers_by_user }
    }

    /// The allocation on one draw, if the seating fits it.
    pub fn on(&self, gains: &Gains) -> Result<Allocation, noma_model::Error> {
        Allocation::new(Clusters::new(gains, &self.clusters)?, self.powers.clone())
    }
}

/// The allocations of one file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct AllocationFile {
    /// One for each draw, in the draws' order; at least one.
    pub draws: Vec<Seating>,
    /// What was assumed or skipped. Show these to the user.
    pub notes: Vec<String>,
}

/// Reads JSON as `noma solve --json` prints it, or a table with the columns user, subchannel, power_w and
/// perhaps draw. Users and subchannels are counted from 0 or from 1, or named by the labels of `shape`.
pub fn read_allocations(path: &Path, shape: Shape<'_>) -> Result<AllocationFile, Error> {
    Gains::check_shape(shape.subchannels, shape.users)?;
    let options = ReadOptions::default();
    let mut reading = Reading::new(&options);
    let content = source::open(path, &mut reading)?;
    seats(content, &mut reading)
        .and_then(|seats| seats.finish(shape, reading))
        .map_err(|fault| fault.in_file(path))
}

/// The same as [`read_allocations`], from JSON in memory.
pub fn allocations_from_json(value: &serde_json::Value, shape: Shape<'_>) -> Result<AllocationFile, Error> {
    Gains::check_shape(shape.subchannels, shape.users)?;
    let file =
        json::from_value(value).and_then(|seats| seats.finish(shape, Reading::new(&ReadOptions::default())));
    file.map_err(|fault| fault.in_source("the allocation".into()))
}

fn seats(content: Content, reading: &mut Reading) -> Result<Seats> {
    match content {
        Content::Text(text) if json::is_json(&text) => json::from_text(&text),
        Content::Text(text) => table::read(&mut Delimited::new(&text), reading),
        Content::Xlsx(bytes) => {
            let rank = |row: &_| usize::from(table::is_header(row));
            crate::table::read_sheet(&bytes, &rank, "keep just one", reading, table::read)
                .map(|(seats, _)| seats)
        }
        _ => refuse!("an allocation is JSON, or a table with the columns user, subchannel and power_w"),
    }
}
