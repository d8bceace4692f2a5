//! The answers for a stack of draws, as one table or as arrays. docs/command.md describes the files.

use super::{ArrayFile, ArrayFormat, ArrayKind, WholeFile, csv_field};
use crate::error::Fault;
use crate::{Error, GainFile, Shape};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const OF_DRAW: [&str; 5] = ["value", "upper_bound", "gap", "total_power_w", "required_power_w"];
const MARKER: &str = "answers of noma solve";
const FOREIGN: &str = "the answers are for other gains";

/// The arrays after `status` and those of a draw: of each user, and then of each seat.
const OF_USER: usize = 1 + OF_DRAW.len();
const OF_SEAT: usize = OF_USER + 3;

#[derive(Debug)]
enum Sink {
    Table(WholeFile),
    Arrays(ArrayFile),
}

/// One draw's answer.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Answer {
    pub status: &'static str,
    /// The value, its bound, the gap, the total power and the least budget.
    pub numbers: [Option<f64>; 5],
    /// Each seat's subchannel, user, power and rate.
    pub seats: Vec<(usize, usize, f64, f64)>,
    /// One subchannel after another; empty if the file has none.
    pub gradient: Vec<f64>,
}

/// Writes answers as they come, and holds none. It serves noma-runner, whose `Answers` is the type to use.
#[doc(hidden)]
#[derive(Debug)]
pub struct AnswerFile {
    path: PathBuf,
    subchannels: usize,
    users: usize,
    has_free_seats: bool,
    /// Of the subchannels, and of the users.
    labels: [Option<Vec<String>>; 2],
    has_gradient: bool,
    draws: usize,
    sink: Sink,
}

impl AnswerFile {
    /// Checks that `path` can be written, and that it holds nothing but earlier answers unless one `may_replace` it.
    pub fn new(path: &Path, gains: &GainFile, may_replace: bool, has_gradient: bool) -> Result<Self, Error> {
        let refusal = |reason: &str| Fault::new(reason).in_file(path);
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => None,
            Some("npz") => Some(ArrayFormat::Npz),
            Some("mat") => Some(ArrayFormat::Mat),
            _ => return Err(refusal("the name must end in .csv, .npz or .mat, which chooses the format")),
        };
        if !may_replace
            && path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0)
            && !is_ours(path, format)
        {
            return Err(refusal(
                "the file holds something else than earlier answers; remove it, or choose another name",
            ));
        }
        let Shape { subchannels, users, has_free_seats, .. } = gains.shape();
        if users == 0 {
            return Err(refusal(FOREIGN));
        }
        let labels = [gains.subchannel_labels.clone(), gains.user_labels.clone()];
        let open = || {
            std::fs::create_dir_all(path.parent().unwrap_or(path))?;
            let mut file = WholeFile::create(path)?;
            match format {
                Some(format) => arrays(path, format, gains.shape(), &labels, has_gradient).map(Sink::Arrays),
                None => {
                    writeln!(
                        file.out(),
                        "{}",
                        csv_header(labels.each_ref().map(Option::is_some), has_gradient)
                    )?;
                    Ok(Sink::Table(file))
                }
            }
        };
        let sink = open().map_err(|cause| Error::Write { path: path.into(), cause })?;
        Ok(Self {
            path: path.into(),
            subchannels,
            users,
            has_free_seats,
            labels,
            has_gradient,
            draws: 0,
            sink,
        })
    }

    pub fn push(&mut self, answer: &Answer) -> Result<(), Error> {
        if answer
            .seats
            .iter()
            .any(|&(subchannel, user, ..)| subchannel >= self.subchannels || user >= self.users)
            || answer.gradient.len() != if self.has_gradient { self.subchannels * self.users } else { 0 }
        {
            return Err(Fault::new(FOREIGN).in_file(&self.path));
        }
        let written = match &mut self.sink {
            Sink::Table(file) => write_rows(file.out(), self.draws, answer, self.users, &self.labels),
            Sink::Arrays(arrays) => push_arrays(arrays, self.draws, answer, self.users, self.has_free_seats),
        };
        self.draws += 1;
        written.map_err(|cause| Error::Write { path: self.path.clone(), cause })
    }

    pub fn write(self) -> Result<(), Error> {
        let written = match self.sink {
            Sink::Table(file) => file.finish(),
            Sink::Arrays(arrays) => arrays.write(MARKER, true),
        };
        written.map_err(|cause| Error::Write { path: self.path, cause })
    }
}

/// Whether `path` holds answers in this `format`, or without one as a table.
fn is_ours(path: &Path, format: Option<ArrayFormat>) -> bool {
    let Ok(file) = File::open(path) else { return false };
    let start = |file: File| {
        let mut bytes = Vec::new();
        file.take(256).read_to_end(&mut bytes).map(|_| String::from_utf8_lossy(&bytes).into_owned())
    };
    match format {
        Some(ArrayFormat::Npz) => {
            zip::ZipArchive::new(file).is_ok_and(|zip| zip.comment() == MARKER.as_bytes())
        }
        Some(ArrayFormat::Mat) => start(file).is_ok_and(|text| text.contains(MARKER)),
        None => start(file).is_ok_and(|text| {
            let labels = [[false, false], [true, false], [false, true], [true, true]];
            let mut headers = labels
                .into_iter()
                .flat_map(|labels| [false, true].map(|gradient| csv_header(labels, gradient)));
            headers.any(|header| text.lines().next() == Some(&header))
        }),
    }
}

fn write_rows(
    out: &mut impl Write,
    draw: usize,
    answer: &Answer,
    users: usize,
    labels: &[Option<Vec<String>>; 2],
) -> io::Result<()> {
    let Answer { status, numbers, seats, gradient } = answer;
    // Debug gives the shortest text that reads back exactly.
    let numbers = numbers.map(|number| format!("{:?}", number.unwrap_or(f64::NAN))).join(",");
    let mut is_seated = vec![false; users];
    seats.iter().for_each(|seat| is_seated[seat.1] = true);
    let unserved = (0..users).filter(|&user| !is_seated[user]).map(|user| (usize::MAX, user, 0.0, 0.0));
    for (subchannel, user, power, rate) in seats.iter().copied().chain(unserved) {
        write!(out, "{draw},{status},{numbers},{},{user},{power:?},{rate:?}", subchannel as isize)?;
        if let Some(first) = gradient.first() {
            // A user without a seat has 0 on every subchannel, or NaN if all have.
            let of_none = if first.is_nan() { f64::NAN } else { 0.0 };
            write!(
                out,
                ",{:?}",
                if is_seated[user] { gradient[subchannel * users + user] } else { of_none }
            )?;
        }
        for (labels, index) in labels.iter().zip([subchannel, user]) {
            labels.iter().try_for_each(|labels| {
                write!(out, ",{}", csv_field(labels.get(index).map_or("", String::as_str)))
            })?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// The arrays, still empty but for the labels.
fn arrays(
    path: &Path,
    format: ArrayFormat,
    shape: Shape,
    labels: &[Option<Vec<String>>; 2],
    has_gradient: bool,
) -> io::Result<ArrayFile> {
    let mut arrays = ArrayFile::new(path, format);
    arrays.add("status", ArrayKind::Texts, &[]);
    for name in OF_DRAW {
        arrays.add(name, ArrayKind::Numbers, &[]);
    }
    arrays.add("subchannel", ArrayKind::Indices, &[shape.users]);
    arrays.add("power_w", ArrayKind::Numbers, &[shape.users]);
    arrays.add("rate_bps", ArrayKind::Numbers, &[shape.users]);
    if shape.has_free_seats {
        arrays.add("seats", ArrayKind::Indices, &[3]);
        arrays.add("seat_power_w", ArrayKind::Numbers, &[]);
        arrays.add("seat_rate_bps", ArrayKind::Numbers, &[]);
    }
    if has_gradient {
        arrays.add("gradient", ArrayKind::Numbers, &[shape.subchannels, shape.users]);
    }
    for (name, labels) in LABELS.into_iter().zip(labels) {
        if let Some(labels) = labels {
            let array = arrays.add(name, ArrayKind::Texts, &[]);
            labels.iter().try_for_each(|label| arrays.push_text(array, label))?;
        }
    }
    Ok(arrays)
}

fn push_arrays(
    arrays: &mut ArrayFile,
    draw: usize,
    answer: &Answer,
    users: usize,
    has_free_seats: bool,
) -> io::Result<()> {
    arrays.push_text(0, answer.status)?;
    for (array, number) in (1..).zip(answer.numbers) {
        arrays.push(array, &[number.unwrap_or(f64::NAN)])?;
    }
    let [mut subchannels, mut most, mut powers, mut rates] =
        [-1.0, -1.0, 0.0, 0.0].map(|start| vec![start; users]);
    for &(subchannel, user, power, rate) in &answer.seats {
        (powers[user], rates[user]) = (powers[user] + power, rates[user] + rate);
        if power > most[user] {
            (subchannels[user], most[user]) = (subchannel as f64, power);
        }
        if has_free_seats {
            arrays.push(OF_SEAT, &[draw, subchannel, user].map(|index| index as f64))?;
            arrays.push(OF_SEAT + 1, &[power])?;
            arrays.push(OF_SEAT + 2, &[rate])?;
        }
    }
    if !answer.gradient.is_empty() {
        arrays.push(if has_free_seats { OF_SEAT + 3 } else { OF_SEAT }, &answer.gradient)?;
    }
    (OF_USER..).zip([subchannels, powers, rates]).try_for_each(|(array, row)| arrays.push(array, &row))
}

/// "user_label" would pass for a second column of users when the table is read as an allocation.
const LABELS: [&str; 2] = ["label_of_subchannel", "label_of_user"];

fn csv_header(has_labels: [bool; 2], has_gradient: bool) -> String {
    let labels = LABELS.iter().zip(has_labels).filter(|(_, has)| *has).map(|(name, _)| format!(",{name}"));
    format!(
        "draw,status,{},subchannel,user,power_w,rate_bps{}{}",
        OF_DRAW.join(","),
        if has_gradient { ",gradient" } else { "" },
        labels.collect::<String>()
    )
}
