//! A stack's answers in one file.

use crate::Error;
use noma_io::{Answer, AnswerFile, GainFile};
use noma_solve::Record;
use std::path::Path;

/// What `noma solve --out` writes: a .csv, .npz or .mat file, by its name.
#[derive(Debug)]
pub struct Answers(AnswerFile);

impl Answers {
    /// Checks, before any work, that the answers for `gains` can go to `path`. Earlier answers there will be
    /// replaced; anything else only if one `may_replace` it.
    pub fn new(path: &Path, gains: &GainFile, may_replace: bool) -> Result<Self, Error> {
        Ok(Self(AnswerFile::new(path, gains, may_replace)?))
    }

    /// Adds the next draw's answer.
    pub fn push(&mut self, record: &Record) {
        let seats = record.subchannels.iter().enumerate().flat_map(|(subchannel, cluster)| {
            let numbers = cluster.power_w.iter().zip(&cluster.rate_bps);
            cluster
                .users
                .iter()
                .zip(numbers)
                .map(move |(&user, (&power, &rate))| (subchannel, user, power, rate))
        });
        self.0.push(Answer {
            status: record.status.name(),
            numbers: [
                record.value,
                record.upper_bound,
                record.gap,
                record.total_power_w,
                record.required_power_w,
            ],
            seats: seats.collect(),
        });
    }

    /// Writes the file, which appears only once it is whole.
    pub fn write(self) -> Result<(), Error> {
        Ok(self.0.write()?)
    }
}
