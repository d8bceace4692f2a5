//! Someone's own allocations, from JSON or a table.

mod json;
mod seat;
mod table;

use crate::error::{Result, refuse};
use crate::options::Reading;
use crate::source::{self, Content};
use crate::text::Delimited;
use crate::{Error, ReadOptions};
use noma_model::{Allocation, Clusters, Gains, Problem};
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
    pub(crate) has_free_seats: bool,
    /// The bits of how far below 0 W a power may lie, so that a shape stays `Eq`.
    pub(crate) slack: u64,
}

impl Shape<'_> {
    /// Without labels.
    pub fn new(subchannels: usize, users: usize) -> Self {
        Self {
            subchannels,
            users,
            subchannel_labels: None,
            user_labels: None,
            has_free_seats: false,
            slack: 0,
        }
    }

    /// The same, for a problem in which a user may have any number of seats, or for one in which it may not.
    pub fn with_free_seats(self, has_free_seats: bool) -> Self {
        Self { has_free_seats, ..self }
    }

    /// The same, in which a power may lie as far below 0 as `problem` forgives.
    pub fn with_tolerance_of(self, problem: &Problem) -> Self {
        Self { slack: (problem.tolerance() * problem.budget()).to_bits(), ..self }
    }

    fn check(self) -> Result<(), noma_model::Error> {
        (if self.has_free_seats { Gains::check_size } else { Gains::check_shape })(
            self.subchannels,
            self.users,
        )
    }
}

/// Who sits on which subchannel with how much power, before any gains put the users in decoding order.
#[derive(Clone, Debug, PartialEq)]
pub struct Seating {
    clusters: Vec<Vec<usize>>,
    powers: Powers,
}

#[derive(Clone, Debug, PartialEq)]
enum Powers {
    ByUser(Vec<f64>),
    /// In the order of the clusters.
    BySeat(Vec<Vec<f64>>),
}

impl Seating {
    /// From each subchannel's users, counted from 0, and each user's power in W. [`on`](Self::on) checks
    /// them.
    pub fn new(mut clusters: Vec<Vec<usize>>, powers_by_user: Vec<f64>) -> Self {
        clusters.iter_mut().for_each(|users| users.sort_unstable());
        Self { clusters, powers: Powers::ByUser(powers_by_user) }
    }

    /// From each subchannel's users, each with its power in W there.
    pub fn of_seats(mut seats: Vec<Vec<(usize, f64)>>) -> Self {
        seats.iter_mut().for_each(|seats| seats.sort_by_key(|seat| seat.0));
        let (clusters, powers) = seats.into_iter().map(|seats| seats.into_iter().unzip()).unzip();
        Self { clusters, powers: Powers::BySeat(powers) }
    }

    /// The allocation on one draw of the paper's cell, if the seating fits it.
    pub fn on(&self, gains: &Gains) -> Result<Allocation, noma_model::Error> {
        self.with(Clusters::new(gains, &self.clusters)?)
    }

    /// The allocation within the limits of `problem`. Where sizes are free, an entry of 0 W is no seat if the
    /// seating lists every user on every subchannel, or would break a limit. A power within the problem's
    /// tolerance of 0 W counts as that if it is negative, or would break a limit.
    pub fn within(&self, problem: &Problem) -> Result<Allocation, noma_model::Error> {
        let has_negative = match &self.powers {
            Powers::ByUser(powers) => powers.iter().any(|&power| power < 0.0),
            Powers::BySeat(powers) => powers.iter().flatten().any(|&power| power < 0.0),
        };
        if !has_negative {
            return self.seat(problem);
        }
        let rounded =
            |powers: &Vec<f64>| powers.iter().map(|&power| problem.zero_if_rounding(power)).collect();
        let powers = match &self.powers {
            Powers::ByUser(powers) => Powers::ByUser(rounded(powers)),
            Powers::BySeat(powers) => Powers::BySeat(powers.iter().map(rounded).collect()),
        };
        Self { clusters: self.clusters.clone(), powers }.seat(problem)
    }

    fn seat(&self, problem: &Problem) -> Result<Allocation, noma_model::Error> {
        let is_whole = self.clusters.iter().all(|users| users.len() == problem.gains().users());
        match problem.clusters(&self.clusters) {
            clusters if problem.limits().has_free_sizes && (is_whole || clusters.is_err()) => {
                let above = |least: f64| {
                    let in_use = |(n, users): (usize, &Vec<usize>)| {
                        let is_trace =
                            |user| self.power(n, user).is_some_and(|power| (0.0..=least).contains(&power));
                        users.iter().copied().filter(|&user| !is_trace(user)).collect()
                    };
                    problem
                        .clusters(&self.clusters.iter().enumerate().map(in_use).collect::<Vec<Vec<usize>>>())
                };
                self.with(above(0.0).or_else(|_| above(problem.tolerance() * problem.budget()))?)
            }
            clusters => self.with(clusters?),
        }
    }

    fn power(&self, subchannel: usize, user: usize) -> Option<f64> {
        match &self.powers {
            Powers::ByUser(powers) => powers.get(user).copied(),
            Powers::BySeat(powers) => {
                Some(powers[subchannel][self.clusters[subchannel].binary_search(&user).ok()?])
            }
        }
    }

    fn with(&self, clusters: Clusters) -> Result<Allocation, noma_model::Error> {
        if let Powers::ByUser(powers) = &self.powers {
            return Allocation::new(clusters, powers.clone());
        }
        let powers = clusters
            .iter()
            .enumerate()
            .flat_map(|(n, users)| users.iter().filter_map(move |&user| self.power(n, user)))
            .collect();
        Allocation::from_seats(clusters, powers)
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
    shape.check()?;
    let options = ReadOptions::default();
    let mut reading = Reading::new(&options);
    let content = source::open(path, &mut reading)?;
    seats(content, shape, &mut reading)
        .and_then(|seats| seats.finish(shape, reading))
        .map_err(|fault| fault.in_file(path))
}

/// The same as [`read_allocations`], from JSON in memory.
pub fn allocations_from_json(value: &serde_json::Value, shape: Shape<'_>) -> Result<AllocationFile, Error> {
    shape.check()?;
    let file = json::from_value(value, shape.has_free_seats)
        .and_then(|seats| seats.finish(shape, Reading::new(&ReadOptions::default())));
    // A program that hands over lists counts from 0 as a matter of course.
    let file = file.map(|mut file| {
        file.notes.retain(|note| !note.ends_with("counted from 0"));
        file
    });
    file.map_err(|fault| fault.in_source("the allocation".into()))
}

fn seats(content: Content, shape: Shape, reading: &mut Reading) -> Result<Seats> {
    match content {
        Content::Text(text) if json::is_json(&text) => json::from_text(&text, shape.has_free_seats),
        Content::Text(text) => table::read(&mut Delimited::new(&text), reading),
        Content::Xlsx(bytes) => {
            let rank = |row: &_| usize::from(table::is_header(row));
            crate::table::read_sheet(&bytes, &rank, "keep just one", reading, table::read)
                .map(|(seats, _)| seats)
        }
        _ => refuse!("an allocation is JSON, or a table with the columns user, subchannel and power_w"),
    }
}
