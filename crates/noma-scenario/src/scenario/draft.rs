//! From a scenario's text to the points of its sweep.

use super::{
    by::{By, Copies},
    document::Document,
    files::Files,
    own_channel::NamedChannel,
    own_keys::OwnKeys,
    point::Point,
    sweep::{Parameter, Sweep},
    target::Target,
};
use crate::{
    Error,
    input::{Place, Section, Table},
    words::normal,
};
use noma_solve::Methods;
use serde_json::{Map, Value};
use std::{path::Path, sync::Arc};

const MAX_TRIALS: u64 = 1_000_000_000_000;
const MAX_SCHEMES: usize = 100;
const MAX_VIEWS: usize = 200;
/// Schemes times sweep points: one trial's records fit a chunk.
const MAX_RECORDS: usize = 50_000;

/// A document with its overrides set, and all its points read.
pub(super) struct Draft {
    /// The cell, channel and schemes hold the stored values that all points share.
    pub(super) document: Document,
    pub(super) sweep: Option<Sweep>,
    pub(super) copies: Copies,
    pub(super) points: Vec<Point>,
    pub(super) files: Files,
    pub(super) seed: u64,
    pub(super) trials: u64,
}

/// What a text is read with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) overrides: &'a [(String, Value)],
    /// Without them the schemes are left out.
    pub(super) methods: Option<&'a Methods>,
    pub(super) channels: &'a [NamedChannel],
    /// If set, the sweep has only these of its points, in this order.
    pub(super) points: Option<&'a [usize]>,
}

impl Draft {
    pub(super) fn read(text: &str, path: &Path, context: Context<'_>) -> Result<Self, Error> {
        let Context { overrides, methods, .. } = context;
        let origin: Arc<str> = path.display().to_string().into();
        let mut document = Document::parse(text, &origin)?;
        let outside = Place::Override(origin);
        let mut changed = Vec::new();
        for (key, value) in overrides {
            changed.push((set_from_outside(&mut document, key, value, &outside)?, outside.clone()));
        }
        let mut sweep = document.sweep.clone().map(|section| Sweep::read(section, &document)).transpose()?;
        let mut places = (vec![0], 1);
        if let Some(sweep) = &mut sweep {
            let all = sweep.spec.values.len();
            let kept = context.points.map_or((0..all).collect(), <[usize]>::to_vec);
            sweep.keep(&kept);
            // One search yields all iterations.
            if !matches!(sweep.parameter, Parameter::Iteration) {
                places = (kept, all);
            }
        }
        let by = sweep.as_ref().map_or(Ok(None), |sweep| By::read(&document, sweep))?;
        check_size(&document, document.schemes.len(), sweep.as_ref(), methods.is_some())?;
        for (target, _) in &changed {
            let refuse = |table| {
                let reason = format!("the sweep sets this key; change {table}.values instead");
                Err(outside.error(Table::Top, &target.path(), reason))
            };
            if sweep.as_ref().is_some_and(|sweep| sweep.parameter.sets(target)) {
                return refuse("sweep");
            }
            if by.as_ref().is_some_and(|by| by.parameter.sets(target)) {
                return refuse("sweep.by");
            }
        }
        if let Some(Sweep { parameter: Parameter::Key(target), places, .. }) = &sweep {
            changed.push((target.clone(), places[0].clone()));
        }
        for index in 0..document.schemes.len() {
            let mut scheme = document.schemes[index].clone();
            let own = OwnKeys::read(&mut scheme, |path, place| document.target(path, place))?;
            document.own_keys.push(own);
            document.schemes[index] = scheme;
        }

        let reader = Reader { sweep: sweep.as_ref(), places, context, folder: path.parent().unwrap_or(path) };
        let mut copies = Copies::default();
        if let Some(by) = &by {
            by.enter_common(&mut document, 0);
            if methods.is_some() {
                copies = reader.expand(&mut document, by, &std::mem::take(&mut changed))?;
            } else {
                reader.check_same_gains(&document, by)?;
            }
        }
        let (mut document, points, files) = reader.read_all(&document, &changed)?;
        let seed = document.top.get("seed")?;
        let trials = read_trials(&mut document.top, &files)?;
        Ok(Self { document, sweep, copies, points, files, seed, trials })
    }
}

/// Sets the key that `path` names, and returns that.
fn set_from_outside(
    document: &mut Document,
    path: &str,
    value: &Value,
    place: &Place,
) -> Result<Target, Error> {
    let (mut path, mut value) = (path, value.clone());
    if let Some(key) = normal(path).strip_prefix("sweep.by.") {
        let by = document.sweep.as_ref().and_then(|sweep| sweep.given("by")?.as_object());
        let mut by = by.cloned().unwrap_or_default();
        by.insert(key.into(), value);
        (path, value) = ("sweep.by", by.into());
    }
    let target = document.target(path, place)?;
    document.set(&target, &value, place);
    Ok(target)
}

/// Reads the points of a sweep.
struct Reader<'a> {
    sweep: Option<&'a Sweep>,
    /// For each point, its place among the values that the text lists; and the number of those.
    places: (Vec<usize>, usize),
    context: Context<'a>,
    /// Where relative paths start.
    folder: &'a Path,
}

impl Reader<'_> {
    fn files(&self) -> Files {
        Files::new(self.folder, self.places.clone(), self.context.channels)
    }

    /// The document as it is read at point `index`, and that point.
    fn read_one(
        &self,
        document: &Document,
        index: usize,
        files: &mut Files,
    ) -> Result<(Document, Point), Error> {
        files.point = index;
        let mut here = document.clone();
        let snr = self.sweep.and_then(|sweep| sweep.enter(&mut here, index));
        let point =
            Point::read(&mut here, snr.as_ref(), self.context.methods, files).map_err(|mut error| {
                if let (Error::Setting { reason, .. }, Some(Sweep { axis, .. }), 1..) =
                    (&mut error, self.sweep, index)
                {
                    *reason += &format!(" (at {} = {})", axis.parameter, axis.show(axis.x[index]));
                }
                error
            })?;
        Ok((here, point))
    }

    /// The document with the stored values that all points share, the points, and their files. `changed` lists the keys
    /// that were set for the schemes from elsewhere.
    fn read_all(
        &self,
        document: &Document,
        changed: &[(Target, Place)],
    ) -> Result<(Document, Vec<Point>, Files), Error> {
        let mut files = self.files();
        let (mut shared, first) = self.read_one(document, 0, &mut files)?;
        if self.context.methods.is_some() {
            check_effect(&mut shared, changed)?;
        }
        let mut points = vec![first];
        for index in 1..self.places.0.len() {
            let (here, point) = self.read_one(document, index, &mut files)?;
            keep_shared(&mut shared, &here);
            points.push(point);
        }
        for (scheme, own) in shared.schemes.iter_mut().zip(&shared.own_keys) {
            own.store(&mut scheme.filled);
        }
        Ok((shared, points, files))
    }

    /// Repeats the schemes for each value of `by`. A first reading shows which of them have a use for it.
    fn expand(&self, document: &mut Document, by: &By, changed: &[(Target, Place)]) -> Result<Copies, Error> {
        let mut first = document.clone();
        let mut varies: Vec<bool> = (0..first.schemes.len())
            .map(|scheme| by.is_for(scheme) && by.enter(&mut first, scheme, 0))
            .collect();
        let (mut first, _) = self.read_one(&first, 0, &mut self.files())?;
        check_effect(&mut first, changed)?;
        for (scheme, varies) in varies.iter_mut().enumerate() {
            *varies &= by.was_read(&first, scheme);
        }
        if !varies.contains(&true) {
            let reason =
                format!("has no effect: each scheme has its own {}, or no use for it", by.parameter.key());
            return Err(by.place.error(Table::By, "parameter", reason));
        }
        let schemes = varies.iter().map(|&varies| if varies { by.values.len() } else { 1 }).sum();
        check_size(document, schemes, self.sweep, true)?;
        Ok(by.expand(document, &varies))
    }

    /// Draws are those of all schemes only if `by` leaves the gains alone.
    fn check_same_gains(&self, document: &Document, by: &By) -> Result<(), Error> {
        check_size(document, by.values.len(), self.sweep, false)?;
        let (_, first, _) = self.read_all(document, &[])?;
        for index in 1..by.values.len() {
            let mut other = document.clone();
            by.enter_common(&mut other, index);
            let (_, points, _) = self.read_all(&other, &[])?;
            if points.iter().zip(&first).any(|(own, first)| own.common.source != first.common.source) {
                let reason = "each value has its own gains; set sweep.by.values to one of them";
                return Err(by.place.error(Table::By, "values", reason));
            }
        }
        Ok(())
    }
}

/// Drops the stored values that differ from point to point: they follow from the sweep.
fn keep_shared(shared: &mut Document, other: &Document) {
    let keep = |ours: &mut Map<String, Value>, theirs: &Section| {
        ours.retain(|key, value| theirs.filled.get(key) == Some(value));
    };
    keep(&mut shared.cell.filled, &other.cell);
    keep(&mut shared.channel.filled, &other.channel);
    shared.schemes.iter_mut().zip(&other.schemes).for_each(|(ours, theirs)| keep(&mut ours.filled, theirs));
    for (ours, theirs) in shared.own_keys.iter_mut().zip(&other.own_keys) {
        ours.defaults.extend(theirs.defaults.iter().cloned());
    }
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

fn check_size(
    document: &Document,
    schemes: usize,
    sweep: Option<&Sweep>,
    needs_schemes: bool,
) -> Result<(), Error> {
    let points = sweep.map_or(1, |sweep| sweep.axis.x.len());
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
    } else {
        check_views(&document.top, document.plots.len(), document.claims.len())
    }
}

pub(super) fn check_views(top: &Section, plots: usize, claims: usize) -> Result<(), Error> {
    if plots.max(claims) > MAX_VIEWS {
        return Err(top.error("", format_args!("the limit for plots, and for claims, is {MAX_VIEWS}")));
    }
    Ok(())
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
