//! Joining shards.

use super::{Entry, Folder, Manifest, Trials, Wanted, disk, timing_file};
use crate::{
    Error, Shard,
    shard::{lacking, total},
};
use std::{fs, ops::Range, path::Path};

/// A chunk's trials, and the index of the folder that holds it.
type Held = (Range<u64>, usize);

/// Joins the trials of the run folders `shards` in the run folder `out`. The shards stay as they are.
///
/// Before it writes anything, it refuses shards that are missing, unfinished, overlapping or of another run.
pub fn merge(shards: &[impl AsRef<Path>], out: &Path) -> Result<(), Error> {
    let shards: Vec<&Path> = shards.iter().map(AsRef::as_ref).collect();
    let manifests = shards.iter().map(|shard| Manifest::read(shard)).collect::<Result<Vec<_>, _>>()?;
    let first = manifests.first().ok_or_else(|| Error::Folder("there are no shards to merge".into()))?;
    for (manifest, shard) in manifests.iter().zip(&shards) {
        if let Some(difference) = difference(first, manifest) {
            let (shard, first) = (shard.display(), shards[0].display());
            return Err(Error::Folder(format!(
                "{shard} is a foreign shard: it is of another run than {first}{difference}"
            )));
        }
    }
    let (mut entries, mut chunks) = (Vec::new(), Vec::new());
    for entry in &first.scenarios {
        let all: Vec<_> = manifests.iter().filter_map(|manifest| manifest.entry(&entry.spec.name)).collect();
        chunks.push(cover(&shards, &all)?);
        let mut whole = entry.clone();
        whole.shard = None;
        entries.push(whole);
    }
    let opened = Folder::open(out, Wanted { entries: &entries, scenarios: &[], overwrites: false })?;
    for (entry, chunks) in opened.entries.iter().zip(chunks) {
        let joined = Trials::new(out, entry);
        let audit = joined.audit()?;
        joined.tidy(&audit.damaged)?;
        for (trials, shard) in &chunks {
            if audit
                .sound
                .binary_search_by_key(&(trials.start, trials.end), |held| (held.start, held.end))
                .is_err()
            {
                link(&Trials::new(shards[*shard], entry).path(trials), &joined.path(trials))?;
            }
        }
        // The shards have brought these trials in their present version.
        let mut superseded = audit.outdated;
        superseded.retain(|old| old.end <= entry.spec.trials && chunks.iter().all(|(new, _)| new != old));
        joined.tidy(&superseded)?;
        if entry.spec.timing {
            timing_file::take_over(&shards, out, &entry.spec.name)?;
        }
    }
    Ok(())
}

fn difference(first: &Manifest, other: &Manifest) -> Option<String> {
    let names = |manifest: &Manifest| {
        manifest.scenarios.iter().map(|entry| entry.spec.name.clone()).collect::<Vec<_>>()
    };
    if names(first) != names(other) {
        return Some(format!(
            "\n  scenarios: {} here, {} there",
            names(other).join(", "),
            names(first).join(", ")
        ));
    }
    first.scenarios.iter().zip(&other.scenarios).find_map(|(first, other)| {
        let (here, there) = (other.spec.trials, first.spec.trials);
        let trials = (here != there).then(|| format!("\n  trials: {here} here, {there} there"));
        let releases = (!first.has_contents_of(other)).then(|| {
            "\n  a method's version, or the columns; run the older shard again to bring it up to date".into()
        });
        other.differences(first, ["here", "there"]).or(trials).or(releases)
    })
}

/// The chunks that hold each trial of one scenario exactly once.
fn cover(shards: &[&Path], entries: &[&Entry]) -> Result<Vec<Held>, Error> {
    let (name, wanted) = (&entries[0].spec.name, entries[0].spec.trials);
    let label = |index: usize| {
        format!("{} (shard {})", shards[index].display(), entries[index].shard.as_deref().unwrap_or("0/1"))
    };
    let mut chunks: Vec<Held> = Vec::new();
    for (index, (shard, entry)) in shards.iter().zip(entries).enumerate() {
        let sound = Trials::new(shard, entry).audit()?.sound;
        chunks.extend(sound.into_iter().filter(|trials| trials.start < wanted).map(|trials| (trials, index)));
    }
    chunks.sort_by_key(|(trials, _)| trials.start);
    let (mut reached, mut holder) = (0, 0);
    for (trials, index) in &chunks {
        if trials.start < reached && *index != holder {
            let (a, b, trial) = (label(holder), label(*index), trials.start);
            return Err(Error::Folder(format!("{a} and {b} overlap: both hold trial {trial} of {name}")));
        }
        if trials.end > reached {
            (reached, holder) = (trials.end, *index);
        }
    }

    let held: Vec<_> = chunks.iter().map(|chunk| chunk.0.clone()).collect();
    if lacking(&Shard::default().ranges(wanted), &held).is_empty() {
        return Ok(chunks);
    }
    let cut: Shard = entries[0].shard.as_deref().and_then(|shard| shard.parse().ok()).unwrap_or_default();
    let faults = cut.siblings().filter_map(|shard| {
        let lacks = total(&lacking(&shard.ranges(wanted), &held));
        let given =
            entries.iter().position(|entry| entry.shard.as_deref().unwrap_or("0/1") == shard.to_string());
        (lacks > 0).then(|| match given {
            Some(index) => format!(
                "\n  {} is unfinished or damaged: {lacks} trials are missing; run it again",
                label(index)
            ),
            None => format!("\n  shard {shard} is missing"),
        })
    });
    Err(Error::Folder(format!(
        "the shards do not hold all {wanted} trials of {name}:{}",
        faults.take(20).collect::<String>()
    )))
}

/// A chunk is only ever replaced, never changed, so a second name serves as well as a copy, and takes no room.
fn link(from: &Path, to: &Path) -> Result<(), Error> {
    fs::create_dir_all(to.parent().unwrap_or(to))
        .and_then(|()| fs::hard_link(from, to))
        .or_else(|_| disk::write(to, &fs::read(from).map_err(Error::storage("read", from))?))
}
