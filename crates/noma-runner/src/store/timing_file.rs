//! timing.csv, in which each scenario of a folder has its rows.

use super::disk;
use crate::Error;
use noma_io::csv_field;
use std::path::Path;

const FILE: &str = "timing.csv";
const HEADER: &str = "scenario,scheme,parameter,x,unit,trials,cpu_seconds";

/// The rows of all scenarios.
fn read(folder: &Path) -> Result<Vec<String>, Error> {
    let path = folder.join(FILE);
    let Some(bytes) = disk::read(&path)? else { return Ok(Vec::new()) };
    let text = String::from_utf8_lossy(&bytes);
    if text.lines().next() != Some(HEADER) {
        return Err(Error::Folder(format!(
            "{} is not as we wrote it; move it away, and run again",
            path.display()
        )));
    }
    Ok(text.lines().skip(1).map(String::from).collect())
}

fn is_row_of(row: &str, name: &str) -> bool {
    row.starts_with(&format!("{},", csv_field(name)))
}

pub(crate) fn rows_of(folder: &Path, name: &str) -> Result<Vec<String>, Error> {
    Ok(read(folder)?.into_iter().filter(|row| is_row_of(row, name)).collect())
}

pub(crate) fn replace_rows(folder: &Path, name: &str, fresh: Vec<String>) -> Result<(), Error> {
    let mut lines = vec![HEADER.to_owned()];
    lines.extend(read(folder)?.into_iter().filter(|row| !is_row_of(row, name)));
    lines.extend(fresh);
    disk::write(&folder.join(FILE), (lines.join("\n") + "\n").as_bytes())
}

/// Gives `out` the rows of the scenario `name` from the first of `shards` that has any.
pub(super) fn take_over(shards: &[&Path], out: &Path, name: &str) -> Result<(), Error> {
    for shard in shards {
        let rows = rows_of(shard, name)?;
        if !rows.is_empty() {
            return replace_rows(out, name, rows);
        }
    }
    Ok(())
}
