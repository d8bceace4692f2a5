//! What a scenario's numbers depend on besides its text: files, and the code of users' own methods and channels.

use super::own_channel::NamedChannel;
use crate::{
    Error,
    input::{Field, Section},
    spec::identity,
};
use noma_io::{ReadOptions, Seating, Shape};
use noma_model::{Gains, Problem, Settings, internal::Recorded};
use noma_solve::Scheme;
use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};
use xxhash_rust::xxh3::Xxh3;

/// A scheme's index, its file, and the subchannels and users that it was read for.
type AllocationsId = (usize, PathBuf, (usize, usize));

#[derive(Default)]
pub(super) struct Files {
    /// The folder that relative paths start from.
    base: PathBuf,
    /// For each point that is read, its place among the sweep's values; and the number of those.
    points: (Vec<usize>, usize),
    pub(super) channels: Vec<NamedChannel>,
    /// The sweep point that is being read.
    pub(super) point: usize,
    /// The scheme whose own channel is being read, if it is not the scenario's.
    pub(super) owner: Option<usize>,
    /// The last file of each owner.
    gains: BTreeMap<Option<usize>, (PathBuf, ReadOptions, Arc<Recorded>)>,
    allocations: BTreeMap<AllocationsId, Arc<Vec<Seating>>>,
    /// A hash of each input, by what it is.
    pub(super) inputs: BTreeMap<String, String>,
    /// The file with the fewest draws, and their number.
    pub(super) shortest: Option<(u64, PathBuf)>,
    pub(super) notes: Vec<String>,
    /// What was understood of each file of gains.
    pub(super) descriptions: Vec<String>,
}

impl Files {
    pub(super) fn new(base: &Path, points: (Vec<usize>, usize), channels: &[NamedChannel]) -> Self {
        Self { base: base.into(), points, channels: channels.to_vec(), ..Self::default() }
    }

    /// This point's file, and its [`identity`].
    fn path(&self, section: &mut Section, key: &str) -> Result<(PathBuf, PathBuf), Error> {
        let (mut paths, (kept, points)): (Vec<String>, _) = (section.or(key, Vec::new())?, &self.points);
        if paths.len() == *points {
            paths = kept.iter().map(|&point| paths[point].clone()).collect();
            section.filled.insert(key.into(), paths.write());
        } else if paths.len() != 1 {
            let files = paths.len();
            let reason = format_args!("lists {files} files; give one, or one for each of {points} points");
            return Err(section.error(key, reason));
        }
        let path = paths.get(self.point).unwrap_or(&paths[0]);
        Ok((self.base.join(path), identity(path)))
    }

    /// Takes note of a file. Its `values` are hashed, not its bytes, so that saving it again changes nothing.
    /// The hash does not say which points use the file: `Spec::shared_files` does.
    fn register(&mut self, what: String, path: &Path, draws: usize, values: impl Iterator<Item = u64>) {
        let mut hash = Xxh3::new();
        let chain = self.inputs.entry(what).or_default();
        hash.update(chain.as_bytes());
        values.for_each(|value| hash.update(&value.to_le_bytes()));
        *chain = format!("{:016x}", hash.digest());
        if self.shortest.as_ref().is_none_or(|shortest| (draws as u64) < shortest.0) {
            self.shortest = Some((draws as u64, path.into()));
        }
    }

    pub(super) fn gains(
        &mut self,
        channel: &mut Section,
        options: ReadOptions,
    ) -> Result<Arc<Recorded>, Error> {
        let (path, id) = self.path(channel, "file")?;
        let is_known = |last: &(PathBuf, ReadOptions, _)| last.0 == id && last.1 == options;
        if let Some((.., draws)) = self.gains.get(&self.owner).filter(|last| is_known(last)) {
            return Ok(draws.clone());
        }
        let draws = match self.gains.values().find(|last| is_known(last)) {
            Some((.., draws)) => draws.clone(),
            None => self.read_gains(&path, &options).map_err(|error| channel.error("file", error))?,
        };
        let values = draws.0.iter().flat_map(Gains::as_slice).map(|gain| gain.to_bits());
        match self.owner {
            None => self.register("channel.file".into(), &path, draws.0.len(), values),
            // A scheme's hash also says from which point on it has this file.
            Some(scheme) => {
                let values = std::iter::once(self.point as u64).chain(values);
                self.register(format!("scheme {}: channel.file", scheme + 1), &path, draws.0.len(), values);
            }
        }
        self.gains.insert(self.owner, (id, options, draws.clone()));
        Ok(draws)
    }

    fn read_gains(&mut self, path: &Path, options: &ReadOptions) -> Result<Arc<Recorded>, noma_io::Error> {
        let file = noma_io::read_gains(path, options)?;
        self.notes.extend(file.notes.iter().map(|note| format!("{}: {note}", path.display())));
        let description = format!("{}: {}", path.display(), file.description);
        if self.descriptions.last() != Some(&description) {
            self.descriptions.push(description);
        }
        let same = self.gains.values().find(|(.., known)| known.0 == file.draws);
        Ok(same.map_or_else(|| Arc::new(Recorded(file.draws)), |(.., known)| known.clone()))
    }

    pub(super) fn allocations(
        &mut self,
        scheme: &mut Section,
        index: usize,
        (subchannels, users): (usize, usize),
        settings: &Settings,
        tolerance: Option<f64>,
    ) -> Result<Arc<Vec<Seating>>, Error> {
        let (path, id) = self.path(scheme, "allocations")?;
        let id = (index, id, (subchannels, users));
        // Whether an allocation is well formed does not depend on the gains.
        let flat = Gains::of_any_shape(subchannels, users, vec![1.0; subchannels * users]);
        let flat = flat
            .and_then(|flat| Problem::new(flat, settings.clone()))
            .map_err(|error| scheme.error("allocations", error))?
            .with_stated_tolerance(tolerance);
        let judge =
            |draws: &[Seating]| flat.clone().with_stated_tolerance(tolerance.or(draws[0].tolerance()));
        if let Some(draws) = self.allocations.get(&id) {
            let flat = judge(draws);
            // A sweep may have changed the limits.
            let check = |seating: &Seating| {
                seating.within(&flat).map(drop).map_err(|error| scheme.error("allocations", error))
            };
            draws.iter().filter(|_| flat.limits().has_free_sizes).try_for_each(check)?;
            return Ok(draws.clone());
        }
        let file = noma_io::read_allocations(
            &path,
            Shape::new(subchannels, users)
                .with_free_seats(flat.limits().has_free_sizes)
                .with_tolerance_of(&flat),
        );
        let file = file.map_err(|error| scheme.error("allocations", error))?;
        let flat = judge(&file.draws);
        let check = || -> Result<Vec<u64>, noma_model::Error> {
            let mut values = Vec::from_iter(file.draws[0].tolerance().map(f64::to_bits));
            for seating in &file.draws {
                let allocation = seating.within(&flat)?;
                for cluster in allocation.clusters().iter() {
                    values.extend(cluster.iter().map(|&user| user as u64).chain([u64::MAX]));
                }
                let powers =
                    if flat.limits().has_free_sizes { allocation.seat_powers() } else { allocation.powers() };
                values.extend(powers.iter().map(|power| power.to_bits()));
            }
            Ok(values)
        };
        let values = check().map_err(|error| scheme.error("allocations", error))?;
        self.register(
            format!("scheme {}: allocations", index + 1),
            &path,
            file.draws.len(),
            values.into_iter(),
        );
        self.notes.extend(file.notes.iter().map(|note| format!("{}: {note}", path.display())));
        Ok(self.allocations.entry(id).or_insert(Arc::new(file.draws)).clone())
    }

    pub(super) fn revise_channel(&mut self, revision: &str) {
        let owner = self.owner.map_or(String::new(), |scheme| format!("scheme {}: ", scheme + 1));
        if !revision.is_empty() {
            self.inputs.insert(format!("{owner}revision of channel.function"), revision.into());
        }
    }

    pub(super) fn revise(&mut self, index: usize, scheme: &Scheme) {
        for (what, revision) in [("pairing", scheme.pairing.revision()), ("power", scheme.power.revision())] {
            if !revision.is_empty() {
                self.inputs.insert(format!("scheme {}: revision of its {what}", index + 1), revision.into());
            }
        }
    }
}
