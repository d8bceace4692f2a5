//! `channels`, `export` and `init`: commands that write one file of the user's choice.

use crate::{
    args::Changes,
    counted, say,
    starters::{MATLAB, MATLAB_FILES, TEMPLATES},
    sweep::scenario_text,
    usage,
};
use anyhow::{Context, Result};
use noma_io::{ArrayFormat, WholeFile};
use noma_runner::Loader;
use std::{
    io::{self, BufWriter, Write},
    path::Path,
};

pub(crate) fn channels(
    scenario: &Path,
    out: &Path,
    at: Option<&str>,
    force: bool,
    changes: &Changes,
) -> Result<()> {
    let draws = changes.on(Loader::default())?.draws(&scenario_text(scenario)?, scenario, at)?;
    let (count, subchannels, users) = draws.shape();
    let is_ours =
        || noma_io::read_gains(out, &Default::default()).is_ok_and(|file| draws.supersede(&file.draws));
    if !force && out.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) && !is_ours() {
        return Err(usage(format_args!(
            "{} holds something else; choose another name, or add --force",
            out.display()
        )));
    }
    make_folder(out.parent().unwrap_or(out))?;
    noma_io::write_gains(out, subchannels, users, count, &mut |trial| draws.get(trial))?;
    say(format_args!(
        "{}: {} of {subchannels} subchannels by {users} users, as |h|²/σ² in 1/W",
        out.display(),
        counted(count, "draw")
    ));
    Ok(())
}

pub(crate) fn make_folder(folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))
}

fn prepare_new(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        return Err(usage(format_args!(
            "{} exists already; remove it, or choose another name",
            path.display()
        )));
    }
    make_folder(path.parent().unwrap_or(path))
}

/// Makes a new file that `fill` writes. It appears only once it is whole.
fn create<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    prepare_new(path)?;
    let failed = || format!("cannot write {}", path.display());
    let mut file = WholeFile::create(path).with_context(failed)?;
    let filled = fill(file.out())?;
    file.finish_as(false).with_context(failed)?;
    Ok(filled)
}

/// The format that the extension of `path` asks for; none for CSV.
fn array_format(path: &Path) -> Result<Option<ArrayFormat>> {
    const OTHERS: &str = "npy xlsx xls ods h5 hdf5 json jsonl parquet feather pkl pt html pdf gz zip";
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("npz") => Ok(Some(ArrayFormat::Npz)),
        Some("mat") => Ok(Some(ArrayFormat::Mat)),
        Some(other) if OTHERS.split(' ').any(|known| known == other) => Err(usage(format_args!(
            "trials cannot be written as .{other}; choose .csv, .npz or .mat, or .tex for the summary"
        ))),
        _ => Ok(None),
    }
}

pub(crate) fn export(folder: &Path, out: Option<&Path>) -> Result<()> {
    if let Some(path) = out.filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("tex")))
    {
        let summary = noma_runner::Summary::of(folder)?;
        create(path, |out| Ok(out.write_all(noma_report::latex(&summary).as_bytes())?))?;
        crate::sweep::say_notes_of(&summary, false);
        return Ok(());
    }
    let damaged = match (out, out.map_or(Ok(None), array_format)?) {
        (None, _) => noma_runner::export_trials(folder, &mut BufWriter::new(io::stdout().lock()))?,
        (Some(path), None) => create(path, |out| Ok(noma_runner::export_trials(folder, out)?))?,
        (Some(path), Some(format)) => {
            prepare_new(path)?;
            noma_runner::export_arrays(folder, path, format)?
        }
    };
    crate::say_notes(&noma_runner::Summary::of(folder)?.notes);
    if damaged > 0 {
        say(format_args!(
            "note: left out {}; run again to mend the folder",
            counted(damaged as u64, "damaged or outdated chunk")
        ));
    }
    Ok(())
}

pub(crate) fn init(file: &Path, template: Option<&str>) -> Result<()> {
    let name = template.or(file.to_str());
    if name == Some(MATLAB) {
        return init_matlab();
    }
    let (_, text) = TEMPLATES.into_iter().find(|known| Some(known.0) == name).unwrap_or(TEMPLATES[0]);
    let file = if file.extension().is_some() { file.into() } else { file.with_extension("toml") };
    create(&file, |out| Ok(out.write_all(text.as_bytes())?))?;
    say(format_args!("Wrote {0}. Run it with: noma run {0} --out results", file.display()));
    Ok(())
}

/// Writes both functions or neither. One that is there already, as we would write it, stays.
fn init_matlab() -> Result<()> {
    let is_missing =
        |(name, text): &(&str, &str)| std::fs::read(name).ok().as_deref() != Some(text.as_bytes());
    let missing: Vec<_> = MATLAB_FILES.into_iter().filter(is_missing).collect();
    for (name, _) in &missing {
        prepare_new(Path::new(name))?;
    }
    for (name, text) in missing {
        create(Path::new(name), |out| Ok(out.write_all(text.as_bytes())?))?;
    }
    say(
        "noma_solve.m and noma_evaluate.m are in this folder. In MATLAB or Octave, start with: help noma_solve",
    );
    Ok(())
}
