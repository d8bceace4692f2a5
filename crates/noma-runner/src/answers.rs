//! A stack's answers in one file.

use crate::Error;
use noma_io::{Answer, AnswerFile, GainFile};
use noma_solve::Record;
use std::{panic::AssertUnwindSafe, path::Path};

/// What `noma solve --out` writes: a .csv, .npz or .mat file, by its name. The answers wait on disk, not in memory.
#[derive(Debug)]
pub struct Answers {
    file: AnswerFile,
    has_gradient: bool,
    /// Why an answer could not be kept. The wrapper lets callers use `Answers` within `catch_unwind`.
    failure: AssertUnwindSafe<Option<noma_io::Error>>,
}

impl Answers {
    /// Checks, before any work, that the answers for `gains` can go to `path`. Earlier answers there will be
    /// replaced; anything else only if one `may_replace` it.
    pub fn new(path: &Path, gains: &GainFile, may_replace: bool) -> Result<Self, Error> {
        Self::with_gradient(path, gains, may_replace, false)
    }

    /// The same, and if it `has_gradient`, for records that all have their gradient.
    pub fn with_gradient(
        path: &Path,
        gains: &GainFile,
        may_replace: bool,
        has_gradient: bool,
    ) -> Result<Self, Error> {
        let file = AnswerFile::new(path, gains, may_replace, has_gradient)?;
        Ok(Self { file, has_gradient, failure: AssertUnwindSafe(None) })
    }

    /// Adds the next draw's answer. If that fails, [`write`](Self::write) says so.
    pub fn push(&mut self, record: &Record) {
        if self.failure.is_none() {
            self.failure.0 = self.try_push(record).err();
        }
    }

    /// The same, for a caller that gives up at the first failure.
    #[doc(hidden)]
    pub fn try_push(&mut self, record: &Record) -> Result<(), noma_io::Error> {
        let seats = record.subchannels.iter().enumerate().flat_map(|(subchannel, cluster)| {
            let numbers = cluster.power_w.iter().zip(&cluster.rate_bps);
            cluster
                .users
                .iter()
                .zip(numbers)
                .map(move |(&user, (&power, &rate))| (subchannel, user, power, rate))
        });
        self.file.push(&Answer {
            status: record.status.name(),
            numbers: [
                record.value,
                record.upper_bound,
                record.gap,
                record.total_power_w,
                record.required_power_w,
            ],
            seats: seats.collect(),
            gradient: record
                .gradient
                .as_ref()
                .filter(|_| self.has_gradient)
                .map_or(Vec::new(), |rows| rows.concat()),
        })
    }

    /// Writes the file, which appears only once it is whole.
    pub fn write(self) -> Result<(), Error> {
        Ok(self.failure.0.map_or_else(|| self.file.write(), Err)?)
    }
}

/// Released programs may rely on these.
const _: () = {
    const fn is_unwind_safe<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_unwind_safe::<Answers>();
};
