//! One point of a sweep, ready to compute.

use super::{
    document::Document,
    files::Files,
    source::{ChannelReader, ChannelSettings, Source},
    sweep::Snr,
};
use crate::{
    Error,
    input::{CellSettings, Section, Weights, check_scheme, read_conventions, read_scheme, read_tolerance},
};
use noma_io::Seating;
use noma_model::Settings;
use noma_solve::{Methods, Scheme};
use std::sync::Arc;

#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Method {
    Ours(Box<Scheme>),
    Outside(Arc<Vec<Seating>>),
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Point {
    pub source: Source,
    /// σ² of the estimate that the schemes see.
    pub estimation_error: f64,
    /// δ of each scheme.
    pub outage_targets: Vec<Option<f64>>,
    /// That of each scheme whose powers are a user's own, if one is set.
    pub tolerances: Vec<Option<f64>>,
    /// The subchannels and the users.
    pub size: (usize, usize),
    /// Weights that each trial draws have stand-ins in these settings.
    pub schemes: Vec<(Settings, Method)>,
    pub weights: Weights,
}

impl Point {
    /// Reads the cell, the channel and the schemes of `document`, in which the swept key is already set.
    /// Without `methods` it leaves the schemes out.
    pub(super) fn read(
        document: &mut Document,
        snr: Option<Snr>,
        methods: Option<&Methods>,
        files: &mut Files,
    ) -> Result<Self, Error> {
        let Document { cell, channel, schemes, .. } = document;
        let open = CellSettings::read(cell)?;
        let has_free_seats = open.has_free_seats()
            || schemes.iter().any(|scheme| {
                scheme.has("max_users_per_subchannel") || scheme.has("max_subchannels_per_user")
            });
        let ChannelSettings { source, size, estimation_error, budget } =
            ChannelReader { channel, cell, settings: &open, has_free_seats }.read(snr, files)?;
        let mut settings = open.on(size.0, cell)?;
        settings.power_budget = budget.unwrap_or(settings.power_budget);
        if !matches!(open.weights, Weights::Given(_)) {
            settings.weights = (0..size.1).map(|user| 1.0 / (2 + user) as f64).collect();
        }
        cell.finish()?;
        channel.finish()?;

        let mut point = Self {
            source,
            size,
            estimation_error,
            outage_targets: Vec::new(),
            tolerances: Vec::new(),
            schemes: Vec::new(),
            weights: open.weights,
        };
        if let Some(methods) = methods {
            let shared = Shared { cell, channel, settings, tolerance: open.tolerance, methods };
            for section in schemes {
                point.add_scheme(section, &shared, files)?;
            }
        }
        Ok(point)
    }

    fn add_scheme(&mut self, section: &mut Section, shared: &Shared, files: &mut Files) -> Result<(), Error> {
        // The name comes first in the stored form, though its default is known last.
        section.or("name", String::new())?;
        let mut settings = shared.settings.clone();
        read_conventions(section, &mut settings)?;
        settings
            .check(self.size.0, self.size.1)
            .map_err(|error| Section::blame(&[section, shared.cell], &error))?;

        let index = self.schemes.len();
        let mut tolerance = None;
        let method = if section.has("allocations") {
            tolerance = read_tolerance(section)?.or(shared.tolerance);
            Method::Outside(files.allocations(section, index, self.size, &settings, tolerance)?)
        } else {
            let scheme = read_scheme(section, shared.methods)?;
            check_scheme(section, &scheme, &settings, self.size)?;
            files.revise(index, &scheme);
            if scheme.power.is_own() {
                tolerance = read_tolerance(section)?.or(shared.tolerance);
            }
            Method::Ours(scheme.into())
        };
        let outage_target = self.read_outage_target(section, shared.channel)?;
        section.or("name", default_name(&method, &settings))?;
        section.or("reference", false)?;
        section.optional::<String>("description")?;
        section.finish()?;

        self.schemes.push((settings, method));
        self.outage_targets.push(outage_target);
        self.tolerances.push(tolerance);
        Ok(())
    }

    /// A scheme takes one only where the channel is estimated.
    fn read_outage_target(&self, section: &mut Section, channel: &Section) -> Result<Option<f64>, Error> {
        if let Some(cell) = self.source.cell()
            && channel.has("estimation_error")
        {
            let target = section.optional("outage_target")?;
            cell.check_estimate(self.estimation_error, target)
                .map_err(|error| Section::blame(&[section], &error))?;
            return Ok(target);
        }
        Ok(None)
    }
}

/// What all schemes of a point start from.
struct Shared<'a> {
    cell: &'a Section,
    channel: &'a Section,
    settings: Settings,
    tolerance: Option<f64>,
    methods: &'a Methods,
}

/// Such as `ssa-exact`, or `ofdma-ssa-exact`.
fn default_name(method: &Method, settings: &Settings) -> String {
    let Method::Ours(scheme) = method else { return "outside".into() };
    let name = format!("{}-{}", scheme.pairing.name(), scheme.power.name());
    let access = settings.access.name();
    let usual = Settings::default().access.name();
    if access == usual { name } else { format!("{access}-{name}") }
}
