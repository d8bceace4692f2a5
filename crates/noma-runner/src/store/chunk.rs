//! One scenario's trials, in checksummed files of consecutive trials.

use super::{Entry, disk};
use crate::{Error, Measure, measure::STORED};
use noma_model::Metrics;
use noma_solve::Status;
use std::{
    fs, io,
    ops::Range,
    path::{Path, PathBuf},
};
use xxhash_rust::xxh3::xxh3_64;

const MAGIC: &[u8; 8] = b"NOMATRL1";
const HEADER_BYTES: usize = 40;
const RECORD_BYTES: usize = 1 + 8 * STORED.len();
/// A chunk is written once it has this many records: about 8 MB.
pub(crate) const MAX_RECORDS: usize = 90_000;
const STATUSES: [Status; 4] = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::NotFound];

/// One scheme's result at one point of one trial, as it is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record([u8; RECORD_BYTES]);

impl Default for Record {
    fn default() -> Self {
        Self([0; RECORD_BYTES])
    }
}

impl Record {
    pub(crate) fn new(status: Status, metrics: &Metrics) -> Self {
        let mut record = Self::default();
        record.0[0] = STATUSES.iter().position(|&known| known == status).unwrap_or(3) as u8;
        for (bytes, (metric, ..)) in record.0[1..].as_chunks_mut().0.iter_mut().zip(STORED) {
            *bytes = metrics.get(metric).to_le_bytes();
        }
        record
    }

    pub(crate) fn status(&self) -> Status {
        STATUSES[usize::from(self.0[0]) % STATUSES.len()]
    }

    pub(crate) fn get(&self, measure: Measure) -> f64 {
        match self.0[1..].as_chunks().0.get(measure.0) {
            Some(bytes) => f64::from_le_bytes(*bytes),
            None => f64::from(self.status().is_proven()),
        }
    }
}

/// The folder of one scenario's chunks.
pub(crate) struct Trials {
    folder: PathBuf,
    fingerprint: u64,
    /// Records in one trial: each point's schemes in turn.
    pub(crate) width: usize,
}

impl Trials {
    pub(crate) fn new(run_folder: &Path, entry: &Entry) -> Self {
        Self {
            folder: run_folder.join("trials").join(crate::scenario::file_stem(&entry.spec.name)),
            fingerprint: u64::from_str_radix(&entry.fingerprint, 16).unwrap_or(0),
            width: entry.spec.points() * entry.spec.scheme.len(),
        }
    }

    pub(crate) fn path(&self, trials: &Range<u64>) -> PathBuf {
        self.folder.join(format!("{:012}-{:012}.chunk", trials.start, trials.end - 1))
    }

    fn header(&self, trials: &Range<u64>) -> Vec<u8> {
        let fields = [self.fingerprint, trials.start, trials.end - trials.start, self.width as u64];
        MAGIC.iter().copied().chain(fields.into_iter().flat_map(u64::to_le_bytes)).collect()
    }

    pub(crate) fn write(&self, first: u64, records: &[Record]) -> Result<(), Error> {
        let trials = first..first + (records.len() / self.width) as u64;
        let mut bytes = self.header(&trials);
        bytes.reserve_exact(records.len() * RECORD_BYTES + 8);
        records.iter().for_each(|record| bytes.extend_from_slice(&record.0));
        bytes.extend(xxh3_64(&bytes).to_le_bytes());
        disk::write(&self.path(&trials), &bytes)
    }

    fn file_names(&self) -> Result<Vec<String>, Error> {
        let names = fs::read_dir(&self.folder).and_then(|files| {
            files.map(|file| Ok(file?.file_name().to_string_lossy().into_owned())).collect::<io::Result<_>>()
        });
        match names {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            other => other.map_err(Error::storage("list", &self.folder)),
        }
    }

    /// The trials of each chunk file, by its name alone, in order.
    pub(crate) fn listed(&self) -> Result<Vec<Range<u64>>, Error> {
        let range = |name: &String| {
            let (first, last) = name.strip_suffix(".chunk")?.split_once('-')?;
            let trials = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
            (!trials.is_empty() && self.path(&trials).ends_with(name)).then_some(trials)
        };
        let mut ranges: Vec<_> = self.file_names()?.iter().filter_map(range).collect();
        ranges.sort_by_key(|trials| (trials.start, trials.end));
        Ok(ranges)
    }

    /// A chunk's records; `None` if it is damaged or gone.
    pub(crate) fn read(&self, trials: &Range<u64>) -> Result<Option<Vec<Record>>, Error> {
        let path = self.path(trials);
        let bytes = disk::read(&path)?.unwrap_or_default();
        let Some((body, _)) =
            bytes.split_last_chunk().filter(|(body, sum)| xxh3_64(body).to_le_bytes() == **sum)
        else {
            return Ok(None);
        };
        let (records, rest) = body.get(HEADER_BYTES..).unwrap_or_default().as_chunks::<RECORD_BYTES>();
        let expected = (trials.end - trials.start).saturating_mul(self.width as u64);
        if !body.starts_with(&self.header(trials)) || !rest.is_empty() || records.len() as u64 != expected {
            let path = path.display();
            return Err(Error::Folder(format!(
                "{path} belongs to another run than this folder's; move it away"
            )));
        }
        Ok(Some(records.iter().copied().map(Record).collect()))
    }

    /// The trials of the sound chunks, and those of the damaged ones.
    pub(crate) fn audit(&self) -> Result<[Vec<Range<u64>>; 2], Error> {
        let mut found = [Vec::new(), Vec::new()];
        for trials in self.listed()? {
            found[usize::from(self.read(&trials)?.is_none())].push(trials);
        }
        Ok(found)
    }

    /// Removes `damaged` chunks, and what a killed run left half written. The caller holds the run's lock.
    pub(crate) fn tidy(&self, damaged: &[Range<u64>]) -> Result<(), Error> {
        let unfinished = self.file_names()?.into_iter().filter(|name| name.ends_with(disk::UNFINISHED));
        for path in unfinished
            .map(|name| self.folder.join(name))
            .chain(damaged.iter().map(|trials| self.path(trials)))
        {
            fs::remove_file(&path).map_err(Error::storage("remove", &path))?;
        }
        Ok(())
    }

    /// Shows `visit` each stored trial below `limit`, once and in order. Returns the damaged chunks.
    pub(crate) fn for_each(
        &self,
        limit: u64,
        mut visit: impl FnMut(u64, &[Record]) -> Result<(), Error>,
    ) -> Result<Vec<PathBuf>, Error> {
        let (mut next, mut damaged) = (0, Vec::new());
        for trials in self.listed()?.into_iter().take_while(|trials| trials.start < limit) {
            let Some(records) = self.read(&trials)? else {
                damaged.push(self.path(&trials));
                continue;
            };
            for (trial, records) in trials.zip(records.chunks_exact(self.width)) {
                if (next..limit).contains(&trial) {
                    visit(trial, records)?;
                    next = trial + 1;
                }
            }
        }
        Ok(damaged)
    }
}
