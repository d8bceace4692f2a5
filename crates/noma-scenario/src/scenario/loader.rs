//! From a scenario's text to a checked scenario.

use super::{
    checked::{Draws, Scenario},
    document::{Document, Target, check_encoding, typed},
    files::Files,
    point::Point,
    recorded::recorded,
    sweep::{Parameter, Snr, Sweep, on_axis},
    theory::remarks,
    views::{average, measures, percentiles},
};
use crate::{
    Axis, Error,
    input::{Field, Names, PER_USER, Place, Section, Table},
    plot::Plot,
    spec::{Claim, Spec},
    words::pick,
};
use noma_io::Spelling;
use noma_model::Decibels;
use noma_solve::Methods;
use serde_json::{Map, Value};
use std::{path::Path, sync::Arc};

const MAX_FILE_BYTES: u64 = 4 << 20;
const MAX_TRIALS: u64 = 1_000_000_000_000;
const MAX_SCHEMES: usize = 100;
const MAX_VIEWS: usize = 200;
/// Schemes times sweep points: one trial's records fit a chunk.
const MAX_RECORDS: usize = 50_000;

/// Reads scenarios. Whatever is wrong with one is found here, before any work.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    methods: Methods,
    overrides: Vec<(String, Value)>,
    spelling: Spelling,
}

/// A document with its overrides set, and all its points read.
struct Draft {
    /// The cell, channel and schemes hold the stored values that all points share.
    document: Document,
    sweep: Option<Sweep>,
    points: Vec<Point>,
    files: Files,
    seed: u64,
    trials: u64,
}

impl Loader {
    /// A loader whose scenarios can name `methods`. The default knows the built-in ones.
    pub fn new(methods: Methods) -> Self {
        Self { methods, ..Self::default() }
    }

    /// Overrides a key such as `trials`, `cell.users`, `scheme.particles` or `scheme.NAME.particles`.
    /// `value` is TOML, or else plain text.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.overrides.push((key.into(), typed(value)));
        self
    }

    /// Sets how messages name the argument `at` of [`draws`](Self::draws); as a flag by default.
    pub fn spelled(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// Reads a scenario file.
    pub fn load(&self, path: &Path) -> Result<Scenario, Error> {
        self.parse(&Self::read(path)?, path)
    }

    /// Reads `text` as if it stood in the file `path`, which gives the default name and the start of
    /// relative paths.
    pub fn parse(&self, text: &str, path: &Path) -> Result<Scenario, Error> {
        let Draft { mut document, sweep, points, mut files, seed, trials } = self.draft(text, path, true)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut spec = Spec {
            name: document.top.or("name", stem.into_owned())?,
            title: document.top.optional("title")?,
            description: document.top.optional("description")?,
            preface: document.top.optional("preface")?,
            seed,
            trials,
            per_user: document
                .top
                .convert("per_user", |name: &String| Ok(PER_USER[pick(name, &PER_USER)?].into()))?,
            metrics: document.top.convert("metrics", |Names(listed)| measures(listed))?,
            average: average(&mut document.top)?,
            percentiles: percentiles(&mut document.top)?,
            cell: document.cell.filled,
            channel: document.channel.filled,
            sweep: sweep.as_ref().map(|sweep| sweep.spec.clone()),
            scheme: document.schemes.iter().map(|scheme| scheme.filled.clone()).collect(),
            plot: Vec::new(),
            claim: Vec::new(),
        };
        check_name(&document.top, &spec.name)?;
        let names = spec.scheme_names();
        for (index, (name, section)) in names.iter().zip(&document.schemes).enumerate() {
            check_name(section, name)?;
            if names[..index].contains(name) {
                return Err(section
                    .error("name", format_args!("another scheme is named \"{name}\"; give each its own")));
            }
        }
        if let Some((index, iterations)) = spec.short_swarm() {
            let reason = format!(
                "{} stops after {iterations}, but the sweep goes on; raise `iterations`, or end sweep.values there",
                names[index]
            );
            return Err(document.schemes[index].error("iterations", reason));
        }
        for section in document.plots {
            spec.plot.push(Plot::read(section, &spec, &names)?);
        }
        if spec.plot.is_empty() {
            spec.plot.push(Plot::usual(&spec, &names));
        }
        for section in document.claims {
            spec.claim.push(Claim::read(section, &names, sweep.as_ref())?);
        }
        files.notes.extend(sweep.iter().flat_map(|sweep| slips(&spec, &sweep.axis, &points)));
        let by_iteration = sweep.as_ref().filter(|sweep| matches!(sweep.parameter, Parameter::Iteration));
        let measures = recorded(&spec, &points).map_err(|(key, reason)| document.top.error(key, reason))?;
        let mut remarks = remarks(&spec, &points, &measures);
        remarks.notes.extend(super::cautions::cautions(&spec, &points));
        files.notes.extend(remarks.notes.iter().cloned());
        Ok(Scenario {
            spec,
            measures,
            remarks,
            iterations: by_iteration.map(|sweep| sweep.axis.x.iter().map(|&x| x as usize).collect()),
            axis: sweep.map(|sweep| sweep.axis),
            points,
            inputs: files.inputs,
            notes: files.notes,
            descriptions: files.descriptions,
            base: path.parent().unwrap_or(path).into(),
        })
    }

    /// The channel draws of the scenario in `text`, whose schemes are not read. Where its sweep changes the
    /// gains, `at` must name one point.
    pub fn draws(&self, text: &str, path: &Path, at: Option<&str>) -> Result<Draws, Error> {
        let Draft { sweep, points, seed, trials, .. } = self.draft(text, path, false)?;
        let argument = self.spelling.key("at");
        let index = match (&sweep, at) {
            (Some(sweep), Some(at)) => {
                let x =
                    on_axis(&at.into(), sweep.kind).map_err(|reason| Error::setting(&argument, reason))?;
                sweep.axis.position(x).map(|index| index.min(points.len() - 1))
            }
            (None, Some(_)) => return Err(Error::setting(argument, "the scenario has no sweep")),
            _ => have_same_gains(&points).then_some(0),
        };
        let Some(point) = index.map(|index| &points[index]) else {
            let values = sweep.iter().flat_map(|sweep| &sweep.spec.values).take(50).map(Value::to_string);
            let values = values.collect::<Vec<_>>().join(", ");
            let reason = format!(
                "each point of the sweep has its own gains; choose one with {argument}, from {values}"
            );
            return Err(Error::setting(path.display(), reason));
        };
        Ok(Draws { source: point.source.clone(), size: point.size, seed, trials })
    }

    /// The text of a scenario file, in whichever encoding it was saved.
    pub fn read(path: &Path) -> Result<String, Error> {
        let text = noma_io::read_text(path, MAX_FILE_BYTES)?;
        check_encoding(&text, path)?;
        Ok(text)
    }

    fn draft(&self, text: &str, path: &Path, with_schemes: bool) -> Result<Draft, Error> {
        let origin: Arc<str> = path.display().to_string().into();
        let mut document = Document::parse(text, &origin)?;
        let outside = Place::Override(origin);
        let mut changed = Vec::new();
        for (key, value) in &self.overrides {
            let target = document.target(key, &outside)?;
            document.set(&target, value, &outside);
            changed.push((target, outside.clone()));
        }
        let sweep = Sweep::read(&document)?;
        check_size(&document, sweep.as_ref(), with_schemes)?;
        if let Some(sweep) = &sweep {
            let swept = if let Parameter::Snr(_) = sweep.parameter {
                "cell.power_budget"
            } else {
                &sweep.spec.parameter
            };
            if changed.iter().any(|(target, _)| target.path() == swept) {
                return Err(outside.error(
                    Table::Top,
                    swept,
                    "the sweep sets this key; change sweep.values instead",
                ));
            }
            if let Parameter::Key(target) = &sweep.parameter {
                changed.push((target.clone(), sweep.places[0].clone()));
            }
        }
        let count = sweep.as_ref().filter(|sweep| !matches!(sweep.parameter, Parameter::Iteration));
        let count = count.map_or(1, |sweep| sweep.spec.values.len());
        let mut files = Files::new(path.parent().unwrap_or(path), count);
        let (mut points, mut shared) = (Vec::new(), None);
        for index in 0..count {
            files.point = index;
            let mut here = document.clone();
            let snr = sweep.as_ref().and_then(|sweep| enter(&mut here, sweep, index));
            let point = Point::read(&mut here, snr, with_schemes.then_some(&self.methods), &mut files);
            points.push(point.map_err(|mut error| {
                if let (Error::Setting { reason, .. }, Some(Sweep { axis, .. }), 1..) =
                    (&mut error, &sweep, index)
                {
                    *reason += &format!(" (at {} = {})", axis.parameter, axis.show(axis.x[index]));
                }
                error
            })?);
            keep_shared(shared.get_or_insert_with(|| here.clone()), &here);
            if index == 0 && with_schemes {
                check_effect(&mut here, &changed)?;
            }
        }
        let mut document = shared.unwrap_or(document);
        let seed = document.top.get("seed")?;
        let trials = read_trials(&mut document.top, &files)?;
        Ok(Draft { document, sweep, points, files, seed, trials })
    }
}

/// What is allowed in a sweep, but seldom meant.
fn slips(spec: &Spec, axis: &Axis, points: &[Point]) -> Vec<String> {
    let mut notes = Vec::new();
    for (claim, number) in spec.claim.iter().zip(1..) {
        notes.extend(claim.doubt(axis).map(|doubt| format!("{}, claim {number}: {doubt}", spec.name)));
    }
    for (scheme, name) in spec.scheme.iter().zip(spec.scheme_names()) {
        if scheme.get("allocations").is_some_and(Value::is_string) && !have_same_gains(points) {
            notes.push(format!(
                "{name} has the same allocations at every point, though the sweep changes the gains"
            ));
        }
    }
    notes
}

fn have_same_gains(points: &[Point]) -> bool {
    points.iter().all(|point| point.source == points[0].source)
}

/// Sets the swept key to its value at point `index`, or returns that point's SNR.
fn enter<'a>(document: &mut Document, sweep: &'a Sweep, index: usize) -> Option<Snr<'a>> {
    let value = &sweep.spec.values[index];
    match &sweep.parameter {
        Parameter::Key(target) => document.set(target, value, &sweep.places[1]),
        &Parameter::Snr(kind) => return Some(Snr { kind, level: Decibels::read(value).ok()?, sweep }),
        Parameter::Iteration => {}
    }
    None
}

/// Drops the stored values that differ from point to point: they follow from the sweep.
fn keep_shared(shared: &mut Document, other: &Document) {
    let keep = |ours: &mut Map<String, Value>, theirs: &Section| {
        ours.retain(|key, value| theirs.filled.get(key) == Some(value));
    };
    keep(&mut shared.cell.filled, &other.cell);
    keep(&mut shared.channel.filled, &other.channel);
    shared.schemes.iter_mut().zip(&other.schemes).for_each(|(ours, theirs)| keep(&mut ours.filled, theirs));
}

/// A key that is set for all schemes must matter to one.
fn check_effect(document: &mut Document, changed: &[(Target, Place)]) -> Result<(), Error> {
    for (target, place) in changed.iter().filter(|(target, _)| target.table == Table::Scheme) {
        let sections = document.sections(target, place);
        if sections.iter().all(|section| !section.was_read(target.key.name)) {
            return Err(sections[0].without_effect(target.key.name));
        }
    }
    Ok(())
}

fn check_size(document: &Document, sweep: Option<&Sweep>, needs_schemes: bool) -> Result<(), Error> {
    let (schemes, points) = (document.schemes.len(), sweep.map_or(1, |sweep| sweep.axis.x.len()));
    let refuse = |key, reason: String| Err(document.top.error(key, reason));
    if schemes == 0 && needs_schemes {
        refuse(
            "scheme",
            "none is given; add a [[scheme]] table with pairing = \"ssa\" and power = \"exact\"".into(),
        )
    } else if schemes > MAX_SCHEMES {
        refuse("scheme", format!("{schemes} schemes are more than the limit of {MAX_SCHEMES}"))
    } else if schemes * points > MAX_RECORDS {
        refuse("sweep", format!("{schemes} schemes times {points} points is over the limit of {MAX_RECORDS}"))
    } else if document.plots.len().max(document.claims.len()) > MAX_VIEWS {
        refuse("", format!("the limit for plots, and for claims, is {MAX_VIEWS}"))
    } else {
        Ok(())
    }
}

fn read_trials(top: &mut Section, files: &Files) -> Result<u64, Error> {
    let trials =
        top.or("trials", files.shortest.as_ref().map_or(top.default_of("trials")?, |shortest| shortest.0))?;
    if !(1..=MAX_TRIALS).contains(&trials) {
        return Err(top.error("trials", format_args!("must lie between 1 and the limit of {MAX_TRIALS}")));
    }
    match &files.shortest {
        Some((draws, path)) if *draws < trials => Err(
            top.error("trials", format_args!("is {trials}, but {} holds only {draws} draws", path.display()))
        ),
        _ => Ok(trials),
    }
}

fn check_name(section: &Section, name: &str) -> Result<(), Error> {
    if name.trim().is_empty() || name.chars().count() > 200 || name.contains(char::is_control) {
        return Err(section.error("name", "must be one line of 1 to 200 characters"));
    }
    Ok(())
}
