//! From a scenario's text to a checked scenario.

use super::{
    checked::{Draws, Reread, Scenario},
    document::{check_encoding, typed},
    draft::{Context, Draft, check_views},
    own_channel::{ChannelSetup, NamedChannel},
    point::Point,
    recorded::recorded,
    source::Source,
    sweep::{Parameter, on_axis},
    theory::remarks,
    views::{average, measures, percentiles},
};
use crate::{
    Axis, Error,
    input::{Names, PER_USER, Section},
    plot::Plot,
    spec::{Claim, Spec},
    words::pick,
};
use noma_io::Spelling;
use noma_model::channel::ChannelModel;
use noma_solve::Methods;
use serde_json::{Map, Value};
use std::{path::Path, sync::Arc};

const MAX_FILE_BYTES: u64 = 4 << 20;

/// Reads scenarios. Whatever is wrong with one is found here, before any work.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    methods: Methods,
    channels: Vec<NamedChannel>,
    overrides: Vec<(String, Value)>,
    spelling: Spelling,
}

impl Loader {
    /// A loader whose scenarios can name `methods`. The default knows the built-in ones.
    pub fn new(methods: Methods) -> Self {
        Self { methods, ..Self::default() }
    }

    /// Lets `channel.function = "name"` stand for a channel model of your own. `make` builds it for each point of a sweep.
    /// `revision` marks the version of its code: stored trials of another revision are never mixed with new ones.
    pub fn with_channel<Model: ChannelModel + 'static>(
        mut self,
        name: &str,
        revision: &str,
        make: impl Fn(&ChannelSetup) -> Result<Model, noma_model::Error> + Send + Sync + 'static,
    ) -> Self {
        let make = Arc::new(move |setup: &ChannelSetup| Ok(Box::new(make(setup)?) as Box<dyn ChannelModel>));
        self.channels.retain(|other| other.name != name);
        self.channels.push(NamedChannel {
            name: name.into(),
            revision: revision.into(),
            converts_values: false,
            make,
        });
        self
    }

    /// Says that all models so far heed [`ChannelSetup::reading`], so that the keys `gains` and `measured_at` apply.
    #[doc(hidden)]
    pub fn with_converted_values(mut self) -> Self {
        for channel in &mut self.channels {
            channel.converts_values = true;
        }
        self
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
        self.parse_points(text, path, None)
    }

    /// The same, or if `points` are given, with only those of the sweep, and without the plots and claims.
    fn parse_points(&self, text: &str, path: &Path, points: Option<&[usize]>) -> Result<Scenario, Error> {
        let context = Context { methods: Some(&self.methods), points, ..self.context() };
        let Draft { mut document, sweep, mut copies, points, mut files, seed, trials } =
            Draft::read(text, path, context)?;
        if context.points.is_some() {
            (document.plots, document.claims) = (Vec::new(), Vec::new());
        }
        copies.label(&mut document.schemes);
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
            timing: document.top.get("timing")?,
            cell: document.cell.filled,
            channel: document.channel.filled,
            parameters: Map::new(),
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
        for section in document.plots.into_iter().flat_map(|plot| copies.plots(plot)) {
            spec.plot.push(Plot::read(section, &spec, sweep.as_ref().map(|sweep| &sweep.axis), &names)?);
        }
        if spec.plot.is_empty() {
            spec.plot.push(Plot::usual(&spec, &names));
        }
        for section in document.claims.into_iter().flat_map(|claim| copies.claims(claim)) {
            spec.claim.push(Claim::read(section, &names, sweep.as_ref())?);
        }
        check_views(&document.top, spec.plot.len(), spec.claim.len())?;
        files.notes.extend(sweep.iter().flat_map(|sweep| slips(&spec, &sweep.axis, &points)));
        let by_iteration = sweep.as_ref().filter(|sweep| matches!(sweep.parameter, Parameter::Iteration));
        let measures = recorded(&spec, &points).map_err(|(key, reason)| document.top.error(key, reason))?;
        let mut remarks = remarks(&spec, &points, &measures);
        remarks.notes.extend(super::cautions::cautions(&spec, &points));
        remarks.bandwidths = super::plots::bandwidths(&spec, &points);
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
            reread: {
                let (loader, text, path) = (self.clone(), text.to_owned(), path.to_owned());
                Reread(Arc::new(move |points| loader.parse_points(&text, &path, Some(points))))
            },
        })
    }

    /// The channel draws of the scenario in `text`, whose schemes are not read. Where its sweep changes the
    /// gains, `at` must name one point.
    pub fn draws(&self, text: &str, path: &Path, at: Option<&str>) -> Result<Draws, Error> {
        let Draft { sweep, points, seed, trials, .. } = Draft::read(text, path, self.context())?;
        let argument = self.spelling.key("at");
        let index = match (&sweep, at) {
            (Some(sweep), Some(at)) => {
                let x =
                    on_axis(&at.into(), sweep.kind).map_err(|reason| Error::setting(&argument, reason))?;
                sweep.axis.position(x).map(|index| index.min(points.len() - 1))
            }
            (None, Some(_)) => return Err(Error::setting(argument, "the scenario has no sweep")),
            _ => are_equal(points.iter().map(|point| &point.common.source)).then_some(0),
        };
        let Some(point) = index.map(|index| &points[index]) else {
            let values = sweep.iter().flat_map(|sweep| &sweep.spec.values).take(50).map(Value::to_string);
            let values = values.collect::<Vec<_>>().join(", ");
            let reason = format!(
                "each point of the sweep has its own gains; choose one with {argument}, from {values}"
            );
            return Err(Error::setting(path.display(), reason));
        };
        Ok(Draws { source: point.common.source.clone(), size: point.common.size, seed, trials })
    }

    /// The text of a scenario file, in whichever encoding it was saved.
    pub fn read(path: &Path) -> Result<String, Error> {
        let text = noma_io::read_text(path, MAX_FILE_BYTES)?;
        check_encoding(&text, path)?;
        Ok(text)
    }

    fn context(&self) -> Context<'_> {
        Context { overrides: &self.overrides, methods: None, channels: &self.channels, points: None }
    }
}

/// What is allowed in a sweep, but seldom meant.
fn slips(spec: &Spec, axis: &Axis, points: &[Point]) -> Vec<String> {
    let mut notes = Vec::new();
    for (claim, number) in spec.claim.iter().zip(1..) {
        notes.extend(claim.doubt(axis).map(|doubt| format!("{}, claim {number}: {doubt}", spec.name)));
    }
    for (index, (scheme, name)) in spec.scheme.iter().zip(spec.scheme_names()).enumerate() {
        let sources = points.iter().map(|point| &point.schemes[index].environment.source);
        if scheme.get("allocations").is_some_and(Value::is_string) && !are_equal(sources) {
            notes.push(format!(
                "{name} has the same allocations at every point, though the sweep changes the gains"
            ));
        }
    }
    notes
}

fn are_equal<'a>(mut sources: impl Iterator<Item = &'a Source>) -> bool {
    let first = sources.next();
    sources.all(|source| Some(source) == first)
}

fn check_name(section: &Section, name: &str) -> Result<(), Error> {
    if name.trim().is_empty() || name.chars().count() > 200 || name.contains(char::is_control) {
        return Err(section.error("name", "must be one line of 1 to 200 characters"));
    }
    Ok(())
}
