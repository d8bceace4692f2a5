//! One scenario's trials, in checksummed files of consecutive trials.

use super::chunk::{self, Address, Chunk, Contents};
use super::{Entry, disk};
use noma_scenario::{Error, internal::file_stem};
use noma_summary::Columns;
use std::{
    fs, io,
    ops::Range,
    path::{Path, PathBuf},
};

/// A chunk is written once it has this many records: about 8 MB in memory.
pub(crate) const MAX_RECORDS: usize = 90_000;

/// The folder of one scenario's chunks.
pub(crate) struct Trials {
    folder: PathBuf,
    fingerprint: u64,
    /// The fingerprints that it had with fewer schemes, and how many those were.
    earlier: Vec<(u64, usize)>,
    contents: Contents,
    pub(crate) columns: Columns,
    schemes: usize,
    /// Records in one trial: each point's schemes in turn.
    records: usize,
}

/// The trials of each chunk, by its state.
#[derive(Default)]
pub(crate) struct Audit {
    pub(crate) sound: Vec<Range<u64>>,
    /// Whole, but from another version of a method, or without a column.
    pub(crate) outdated: Vec<Range<u64>>,
    pub(crate) damaged: Vec<Range<u64>>,
}

/// A chunk as it is read.
pub(crate) struct Stored {
    /// For each scheme, whether its records have to be computed again.
    pub(crate) outdated: Vec<bool>,
    /// Blank if a column is missing.
    pub(crate) records: Vec<f64>,
}

impl Trials {
    pub(crate) fn new(run_folder: &Path, entry: &Entry) -> Self {
        Self {
            folder: run_folder.join("trials").join(file_stem(&entry.spec.name)),
            fingerprint: u64::from_str_radix(&entry.fingerprint, 16).unwrap_or(0),
            earlier: entry
                .earlier
                .iter()
                .map(|(own, &schemes)| (u64::from_str_radix(own, 16).unwrap_or(0), schemes))
                .collect(),
            contents: entry.contents.clone(),
            columns: Columns::of_measures(&entry.measures().unwrap_or_default()),
            schemes: entry.spec.scheme.len(),
            records: entry.spec.points() * entry.spec.scheme.len(),
        }
    }

    /// The numbers in one trial.
    pub(crate) fn width(&self) -> usize {
        self.records * self.columns.width()
    }

    pub(crate) fn path(&self, trials: &Range<u64>) -> PathBuf {
        self.folder.join(format!("{:012}-{:012}.chunk", trials.start, trials.end - 1))
    }

    fn address(&self, trials: &Range<u64>) -> Address {
        [self.fingerprint, trials.start, trials.end - trials.start, self.records as u64]
    }

    pub(crate) fn write(&self, first: u64, records: &[f64]) -> Result<(), Error> {
        let trials = first..first + (records.len() / self.width()) as u64;
        disk::write(&self.path(&trials), &chunk::encode(self.address(&trials), &self.contents, records))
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

    /// `None` if the chunk is damaged or gone.
    pub(crate) fn read(&self, trials: &Range<u64>) -> Result<Option<Stored>, Error> {
        self.read_into(trials, Vec::new())
    }

    /// The same, in the `memory` of earlier records.
    fn read_into(&self, trials: &Range<u64>, memory: Vec<f64>) -> Result<Option<Stored>, Error> {
        let path = self.path(trials);
        let bytes = disk::read(&path)?.unwrap_or_default();
        let Some(chunk) = Chunk::parse(&bytes) else { return Ok(None) };
        let ([_, first, count, _], points) = (self.address(trials), self.records / self.schemes);
        let fits = |&&(own, schemes): &&(u64, usize)| {
            (1..=self.schemes).contains(&schemes)
                && chunk.address == [own, first, count, (points * schemes) as u64]
        };
        let Some(&(_, schemes)) = [(self.fingerprint, self.schemes)].iter().chain(&self.earlier).find(fits)
        else {
            let path = path.display();
            return Err(Error::Folder(format!(
                "{path} belongs to another run than this folder's; move it away"
            )));
        };
        let (own, wanted) = (&chunk.contents, &self.contents);
        let has_columns = wanted.columns.iter().all(|name| own.columns.contains(name));
        let is_outdated =
            |scheme| !has_columns || scheme >= schemes || own.version(scheme) != wanted.version(scheme);
        let records = match has_columns {
            true => chunk.records(&wanted.columns, memory),
            false => {
                chunk.records(&[], memory).map(|statuses| vec![0.0; statuses.len() * self.columns.width()])
            }
        };
        let widen = |records: Vec<f64>| {
            let blank = || std::iter::repeat_n(0.0, (self.schemes - schemes) * self.columns.width());
            records
                .chunks(schemes * self.columns.width())
                .flat_map(|point| point.iter().copied().chain(blank()))
                .collect()
        };
        let records = if schemes < self.schemes { records.map(widen) } else { records };
        Ok(records.map(|records| Stored { outdated: (0..self.schemes).map(is_outdated).collect(), records }))
    }

    pub(crate) fn audit(&self) -> Result<Audit, Error> {
        self.for_each(u64::MAX, |_, _| Ok(()))
    }

    /// The same. Now and then `watch` may end it.
    pub(crate) fn audit_watched(&self, watch: &mut dyn FnMut() -> Result<(), Error>) -> Result<Audit, Error> {
        let mut unwatched = 0;
        self.for_each(u64::MAX, |_, _| {
            unwatched += self.records;
            if unwatched < MAX_RECORDS {
                return Ok(());
            }
            unwatched = 0;
            watch()
        })
    }

    /// Removes `unwanted` chunks, and what a killed run left half written. The caller holds the run's lock.
    pub(crate) fn tidy(&self, unwanted: &[Range<u64>]) -> Result<(), Error> {
        let unfinished =
            self.file_names()?.into_iter().filter(|name| name.ends_with(noma_io::WholeFile::UNFINISHED));
        for path in unfinished
            .map(|name| self.folder.join(name))
            .chain(unwanted.iter().map(|trials| self.path(trials)))
        {
            fs::remove_file(&path).map_err(Error::storage("remove", &path))?;
        }
        Ok(())
    }

    /// Shows `visit` each trial below `limit` that a sound chunk holds, once and in order.
    pub(crate) fn for_each(
        &self,
        limit: u64,
        mut visit: impl FnMut(u64, &[f64]) -> Result<(), Error>,
    ) -> Result<Audit, Error> {
        let (mut next, mut audit, mut memory) = (0, Audit::default(), Vec::new());
        for trials in self.listed()?.into_iter().take_while(|trials| trials.start < limit) {
            match self.read_into(&trials, std::mem::take(&mut memory))? {
                None => audit.damaged.push(trials),
                Some(stored) if stored.outdated.contains(&true) => audit.outdated.push(trials),
                Some(stored) => {
                    for (trial, records) in trials.clone().zip(stored.records.chunks_exact(self.width())) {
                        if (next..limit).contains(&trial) {
                            visit(trial, records)?;
                            next = trial + 1;
                        }
                    }
                    audit.sound.push(trials);
                    memory = stored.records;
                }
            }
        }
        Ok(audit)
    }
}
