//! What is derived from the stored trials: tables, figures and the report.

use crate::store::{Lock, Manifest, disk};
use crate::{Error, Summary};
use std::{
    fs,
    path::{Component, Path, PathBuf},
};

/// Lists a hash and a name for each file that we wrote, so that a file of the user's is never lost.
const LEDGER: &str = ".written";
/// These tables come from several run folders, so a report of one leaves them where they are.
const LASTING: [&str; 2] = ["readings.md", "readings.csv"];

/// The summary of a run folder, with the sole right to write its results. A run may be under way.
#[derive(Debug)]
pub struct Results {
    folder: PathBuf,
    summary: Summary,
    _lock: Lock,
}

impl Results {
    /// Summarises the trials that `folder` holds now.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        Manifest::read(folder)?;
        let _lock = Lock::wait_for(folder, ".report.lock")?;
        Ok(Self { folder: folder.into(), summary: Summary::of(folder)?, _lock })
    }

    /// Whether the last results were written to the end, and are those of the trials that `folder` holds now.
    #[doc(hidden)]
    pub fn are_written(folder: &Path) -> Result<bool, Error> {
        let ledger =
            String::from_utf8_lossy(&disk::read(&folder.join(LEDGER))?.unwrap_or_default()).into_owned();
        let mut names = ledger.lines().filter_map(|line| Some(line.split_once(' ')?.1));
        if !names.all(|name| folder.join(name).exists()) {
            return Ok(false);
        }
        // The tables are written last.
        for (name, text) in Summary::of(folder)?.tables() {
            if disk::read(&folder.join(name))? != Some(text.into_bytes()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The means, intervals and verdicts.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Writes the tables and `files`, whose paths lie within the folder, in place of the last results.
    /// A file in their way that we did not write is kept under another name, with a note in the summary.
    pub fn write(mut self, mut files: Vec<(String, Vec<u8>)>) -> Result<Summary, Error> {
        files.extend(self.summary.tables().into_iter().map(|(name, text)| (name.into(), text.into_bytes())));
        let is_inside =
            |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        if let Some((name, _)) = files.iter().find(|(name, _)| !is_inside(name)) {
            return Err(Error::Folder(format!("{name} lies outside the run folder")));
        }
        let line = |name: &str, bytes: &[u8]| format!("{:016x} {name}", xxhash_rust::xxh3::xxh3_64(bytes));
        let ledger = self.folder.join(LEDGER);
        let old = String::from_utf8_lossy(&disk::read(&ledger)?.unwrap_or_default()).into_owned();
        let is_stale = |name: &str| files.iter().all(|file| file.0 != name);
        let lasting = old.lines().filter(|known| {
            known.split_once(' ').is_some_and(|(_, name)| LASTING.contains(&name) && is_stale(name))
        });
        let new: String = files
            .iter()
            .map(|(name, bytes)| line(name, bytes))
            .chain(lasting.map(String::from))
            .map(|line| line + "\n")
            .collect();
        let was_written = |name: &str, bytes: &[u8]| old.lines().any(|known| known == line(name, bytes));
        // While both lists stand, a kill leaves no file unaccounted for.
        disk::write(&ledger, (old.clone() + &new).as_bytes())?;

        for (name, bytes) in &files {
            let path = self.folder.join(name);
            match disk::read(&path)? {
                Some(present) if present == *bytes => continue,
                Some(present) if !was_written(name, &present) => {
                    let kept = set_aside(&path)?;
                    self.summary
                        .notes
                        .push(format!("{name} is not as we wrote it, so it is kept as {}", kept.display()));
                }
                _ => {}
            }
            disk::write(&path, bytes)?;
        }
        let names = old.lines().filter_map(|line| Some(line.split_once(' ')?.1));
        for name in names.filter(|&name| is_inside(name) && is_stale(name) && !LASTING.contains(&name)) {
            let path = self.folder.join(name);
            if disk::read(&path)?.is_some_and(|present| was_written(name, &present)) {
                fs::remove_file(&path).map_err(Error::storage("remove", &path))?;
            }
        }
        disk::write(&ledger, new.as_bytes())?;
        Ok(self.summary)
    }
}

fn set_aside(path: &Path) -> Result<PathBuf, Error> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    let mut names = (1..).map(|number| path.with_extension(format!("kept-{number}.{extension}")));
    let kept = names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    fs::rename(path, &kept).map_err(Error::storage("move", path))?;
    Ok(kept)
}
