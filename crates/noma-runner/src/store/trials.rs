//! One scenario's trials, in checksummed files of consecutive trials.

use super::chunk::{self, Address, Chunk, Contents};
use super::{Entry, disk};
use noma_scenario::{Error, internal::file_stem};
use noma_summary::Columns;
use serde_json::Value;
use std::{
    collections::{BTreeMap, BTreeSet},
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
    /// That of its own chunks, and those from before schemes or points were added.
    layouts: Vec<Layout>,
    contents: Contents,
    pub(crate) columns: Columns,
    schemes: usize,
    /// Records in one trial: each point's schemes in turn.
    records: usize,
}

/// The records in each trial of the chunks of one fingerprint.
struct Layout {
    fingerprint: u64,
    points: usize,
    /// For each of today's points, its place among those.
    places: Vec<Option<usize>>,
    /// For each of its schemes, the version that counts as the present one.
    versions: Vec<Option<u32>>,
}

impl Layout {
    fn all(entry: &Entry) -> Vec<Self> {
        let mut all = Vec::new();
        for fingerprint in
            [&entry.fingerprint].into_iter().chain(entry.earlier.keys()).chain(entry.earlier_sweeps.keys())
        {
            let Some(sweep) = entry.sweep_of(fingerprint) else { continue };
            let stored: BTreeMap<_, _> = sweep.values.iter().map(Value::to_string).zip(0..).collect();
            let place = |point: usize| match entry.values().get(point) {
                Some(value) => stored.get(&value.to_string()).copied(),
                None => Some(0),
            };
            all.push(Self {
                fingerprint: u64::from_str_radix(fingerprint, 16).unwrap_or(0),
                points: sweep.values.len().max(1),
                places: (0..entry.spec.points()).map(place).collect(),
                versions: sweep.method_versions,
            });
        }
        all
    }

    fn records(&self) -> usize {
        self.points * self.versions.len()
    }
}

/// The trials of each chunk, by its state.
#[derive(Default)]
pub(crate) struct Audit {
    pub(crate) sound: Vec<Range<u64>>,
    /// Whole, but from another version of a method, or without a column, a scheme or a point.
    pub(crate) outdated: Vec<Range<u64>>,
    pub(crate) damaged: Vec<Range<u64>>,
}

/// A chunk as it is read.
pub(crate) struct Stored {
    /// For each record that a trial needs, its place in a trial of this chunk, unless it has to be computed.
    pub(crate) places: Vec<Option<usize>>,
    /// How many of the points it lacks.
    pub(crate) new_points: usize,
    /// The records in each of its trials.
    pub(crate) per_trial: usize,
    pub(crate) records: Vec<f64>,
}

impl Stored {
    fn is_current(&self) -> bool {
        self.places.iter().copied().eq((0..self.per_trial).map(Some))
    }
}

impl Trials {
    pub(crate) fn new(run_folder: &Path, entry: &Entry) -> Self {
        Self {
            folder: run_folder.join("trials").join(file_stem(&entry.spec.name)),
            fingerprint: u64::from_str_radix(&entry.fingerprint, 16).unwrap_or(0),
            layouts: Layout::all(entry),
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

    /// Those of the chunks that are whole.
    pub(crate) fn fingerprints(&self) -> Result<BTreeSet<String>, Error> {
        let mut all = BTreeSet::new();
        for trials in self.listed()? {
            let bytes = disk::read(&self.path(&trials))?.unwrap_or_default();
            all.extend(Chunk::parse(&bytes).map(|chunk| format!("{:016x}", chunk.address[0])));
        }
        Ok(all)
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
        let [_, first, count, _] = self.address(trials);
        let fits = |own: &&Layout| {
            own.records() > 0 && chunk.address == [own.fingerprint, first, count, own.records() as u64]
        };
        let Some(layout) = self.layouts.iter().find(fits) else {
            let path = path.display();
            return Err(Error::Folder(format!(
                "{path} belongs to another run than this folder's; move it away"
            )));
        };
        let has_columns = self.contents.columns.iter().all(|name| chunk.contents.columns.contains(name));
        let mut places = Vec::with_capacity(self.records);
        for point in &layout.places {
            for scheme in 0..self.schemes {
                let is_good =
                    has_columns && layout.versions.get(scheme) == Some(&Some(chunk.contents.version(scheme)));
                places.push(if is_good {
                    point.map(|point| point * layout.versions.len() + scheme)
                } else {
                    None
                });
            }
        }
        let new_points = layout.places.iter().filter(|place| place.is_none()).count();
        let records = chunk.records(if has_columns { &self.contents.columns } else { &[] }, memory);
        Ok(records.map(|records| Stored { places, new_points, per_trial: layout.records(), records }))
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
                Some(stored) if !stored.is_current() => audit.outdated.push(trials),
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
