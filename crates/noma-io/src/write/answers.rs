//! The answers for a stack of draws, as one table or as arrays. docs/command.md describes the files.

use super::{WholeFile, csv_field};
use crate::binary::{Variable, mat, npy};
use crate::error::Fault;
use crate::{Error, GainFile, Shape};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const OF_DRAW: [&str; 5] = ["value", "upper_bound", "gap", "total_power_w", "required_power_w"];
const MARKER: &str = "answers of noma solve";

#[derive(Clone, Copy, Debug)]
enum Format {
    Csv,
    Npz,
    Mat,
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
}

/// Gathers answers for a file. It serves noma-runner, whose `Answers` is the type to use.
#[doc(hidden)]
#[derive(Debug)]
pub struct AnswerFile {
    path: PathBuf,
    format: Format,
    subchannels: usize,
    users: usize,
    has_free_seats: bool,
    /// Of the subchannels, and of the users.
    labels: [Option<Vec<String>>; 2],
    answers: Vec<Answer>,
}

impl AnswerFile {
    /// Checks that `path` can be written, and that it holds nothing but earlier answers unless one `may_replace` it.
    pub fn new(path: &Path, gains: &GainFile, may_replace: bool) -> Result<Self, Error> {
        let refusal = |reason: &str| Fault::new(reason).in_file(path);
        let format = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Format::Csv,
            Some("npz") => Format::Npz,
            Some("mat") => Format::Mat,
            _ => return Err(refusal("the name must end in .csv, .npz or .mat, which chooses the format")),
        };
        let Shape { subchannels, users, has_free_seats, .. } = gains.shape();
        let labels = [gains.subchannel_labels.clone(), gains.user_labels.clone()];
        let file = Self {
            path: path.into(),
            format,
            subchannels,
            users,
            has_free_seats,
            labels,
            answers: Vec::new(),
        };
        if !may_replace && path.metadata().is_ok_and(|old| old.is_file() && old.len() > 0) && !file.is_ours()
        {
            return Err(refusal(
                "the file holds something else than earlier answers; remove it, or choose another name",
            ));
        }
        let folder = path.parent().unwrap_or(path);
        std::fs::create_dir_all(folder)
            .and_then(|()| WholeFile::create(path))
            .map_err(|cause| file.failed(cause))?;
        Ok(file)
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::Write { path: self.path.clone(), cause }
    }

    fn is_ours(&self) -> bool {
        let Ok(file) = File::open(&self.path) else { return false };
        let start = |file: File| {
            let mut bytes = Vec::new();
            file.take(256).read_to_end(&mut bytes).map(|_| String::from_utf8_lossy(&bytes).into_owned())
        };
        match self.format {
            Format::Npz => zip::ZipArchive::new(file).is_ok_and(|zip| zip.comment() == MARKER.as_bytes()),
            Format::Mat => start(file).is_ok_and(|text| text.contains(MARKER)),
            Format::Csv => start(file).is_ok_and(|text| {
                let headers = [[false, false], [true, false], [false, true], [true, true]].map(csv_header);
                headers.iter().any(|header| text.lines().next() == Some(header))
            }),
        }
    }

    pub fn push(&mut self, answer: Answer) {
        self.answers.push(answer);
    }

    pub fn write(self) -> Result<(), Error> {
        let is_foreign = |&(subchannel, user, ..): &(usize, usize, f64, f64)| {
            subchannel >= self.subchannels || user >= self.users
        };
        if self.users == 0 || self.answers.iter().flat_map(|answer| &answer.seats).any(is_foreign) {
            return Err(Fault::new("the answers are for other gains").in_file(&self.path));
        }
        let write = || {
            let mut file = WholeFile::create(&self.path)?;
            match self.format {
                Format::Csv => self.write_table(file.out()),
                Format::Npz => npy::write_archive(file.out(), MARKER, &self.variables()),
                Format::Mat => mat::write(file.out(), MARKER, &self.variables()),
            }?;
            file.finish()
        };
        write().map_err(|cause| self.failed(cause))
    }

    fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", csv_header(self.labels.each_ref().map(Option::is_some)))?;
        for (draw, Answer { status, numbers, seats }) in self.answers.iter().enumerate() {
            // Debug gives the shortest text that reads back exactly.
            let numbers = numbers.map(|number| format!("{:?}", number.unwrap_or(f64::NAN))).join(",");
            let mut is_seated = vec![false; self.users];
            seats.iter().for_each(|seat| is_seated[seat.1] = true);
            let unserved =
                (0..self.users).filter(|&user| !is_seated[user]).map(|user| (usize::MAX, user, 0.0, 0.0));
            for (subchannel, user, power, rate) in seats.iter().copied().chain(unserved) {
                write!(out, "{draw},{status},{numbers},{},{user},{power:?},{rate:?}", subchannel as isize)?;
                for (labels, index) in self.labels.iter().zip([subchannel, user]) {
                    labels.iter().try_for_each(|labels| {
                        write!(out, ",{}", csv_field(labels.get(index).map_or("", String::as_str)))
                    })?;
                }
                writeln!(out)?;
            }
        }
        Ok(())
    }

    fn variables(&self) -> Vec<(&'static str, Variable<'_>)> {
        let (answers, users) = (&self.answers, self.users);
        let mut all = vec![("status", Variable::Texts(answers.iter().map(|answer| answer.status).collect()))];
        all.extend(OF_DRAW.into_iter().enumerate().map(|(at, name)| {
            (
                name,
                Variable::Vector(
                    answers.iter().map(|answer| answer.numbers[at].unwrap_or(f64::NAN)).collect(),
                ),
            )
        }));
        let [mut subchannels, mut most, mut powers, mut rates] =
            [-1.0, -1.0, 0.0, 0.0].map(|start| vec![start; answers.len() * users]);
        let (mut seats, mut seat_powers, mut seat_rates) = (Vec::new(), Vec::new(), Vec::new());
        for (draw, answer) in answers.iter().enumerate() {
            for &(subchannel, user, power, rate) in &answer.seats {
                let at = draw * users + user;
                (powers[at], rates[at]) = (powers[at] + power, rates[at] + rate);
                if power > most[at] {
                    (subchannels[at], most[at]) = (subchannel as f64, power);
                }
                if self.has_free_seats {
                    seats.extend([draw, subchannel, user].map(|index| index as f64));
                    seat_powers.push(power);
                    seat_rates.push(rate);
                }
            }
        }
        let matrix = |values, is_index| Variable::Matrix { values, columns: users, is_index };
        all.push(("subchannel", matrix(subchannels, true)));
        all.extend([("power_w", matrix(powers, false)), ("rate_bps", matrix(rates, false))]);
        if self.has_free_seats {
            all.push(("seats", Variable::Matrix { values: seats, columns: 3, is_index: true }));
            all.extend([
                ("seat_power_w", Variable::Vector(seat_powers)),
                ("seat_rate_bps", Variable::Vector(seat_rates)),
            ]);
        }
        for (name, labels) in LABELS.into_iter().zip(&self.labels) {
            all.extend(
                labels
                    .iter()
                    .map(|labels| (name, Variable::Texts(labels.iter().map(String::as_str).collect()))),
            );
        }
        all
    }
}

/// "user_label" would pass for a second column of users when the table is read as an allocation.
const LABELS: [&str; 2] = ["label_of_subchannel", "label_of_user"];

fn csv_header(has_labels: [bool; 2]) -> String {
    let labels = LABELS.iter().zip(has_labels).filter(|(_, has)| *has).map(|(name, _)| format!(",{name}"));
    format!(
        "draw,status,{},subchannel,user,power_w,rate_bps{}",
        OF_DRAW.join(","),
        labels.collect::<String>()
    )
}
