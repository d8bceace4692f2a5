//! One point of a sweep, ready to compute.

use super::{
    document::Document,
    files::Files,
    own_keys::OwnKeys,
    snr::Snr,
    source::{ChannelReader, ChannelSettings, Source},
};
use crate::{
    Error,
    input::{
        CellSettings, Field, Section, Weights, check_scheme, read_conventions, read_scheme, read_tolerance,
    },
};
use noma_io::Seating;
use noma_model::{
    BandSplit, Feature, Settings,
    internal::{Link, link_of},
};
use noma_solve::{Methods, Scheme};
use std::sync::Arc;

#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Method {
    Ours(Box<Scheme>),
    Outside(Arc<Vec<Seating>>),
}

/// A cell's users and their gains.
#[derive(Debug)]
#[doc(hidden)]
pub struct Environment {
    pub source: Source,
    /// The subchannels and the users.
    pub size: (usize, usize),
    /// σ² of the estimate that the schemes see.
    pub estimation_error: f64,
    pub weights: Weights,
}

/// One scheme at one point.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Case {
    pub environment: Arc<Environment>,
    /// Weights that each trial draws have stand-ins here.
    pub settings: Settings,
    pub method: Method,
    /// δ.
    pub outage_target: Option<f64>,
    /// If its powers are a user's own, and one is set.
    pub tolerance: Option<f64>,
}

impl Case {
    /// Whether no setting but the minimum rates asks who has a place, or with what gain. Shortcuts that keep each
    /// place's power from draw to draw need that, so a new feature has none until it is listed here.
    pub fn has_plain_places(&self) -> bool {
        self.settings.features().all(|feature| {
            matches!(feature, Feature::Weights | Feature::SubchannelBudget | Feature::DecodingOrder)
        })
    }
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Point {
    /// That of `[cell]` and `[channel]`, and so of each scheme without a `set`.
    pub common: Arc<Environment>,
    pub schemes: Vec<Case>,
}

impl Point {
    /// Reads the cell, the channel and the schemes of `document`, in which the swept key is already set.
    /// Without `methods` it leaves the schemes out.
    pub(super) fn read(
        document: &mut Document,
        snr: Option<&Snr>,
        methods: Option<&Methods>,
        files: &mut Files,
    ) -> Result<Self, Error> {
        let Document { cell, channel, schemes, own_keys, .. } = document;
        let frees_seats = schemes
            .iter()
            .any(|scheme| scheme.has("max_users_per_subchannel") || scheme.has("max_subchannels_per_user"));
        files.owner = None;
        let common = Base::read(cell.clone(), channel.clone(), snr, frees_seats, files)?;
        let mut point = Self { common: common.environment.clone(), schemes: Vec::new() };
        if let Some(methods) = methods {
            for (index, (section, own)) in schemes.iter_mut().zip(own_keys.iter_mut()).enumerate() {
                if own.is_empty() {
                    point.schemes.push(common.read_scheme(section, index, methods, files)?);
                    continue;
                }
                files.owner = Some(index);
                let snr = if own.has("power_budget") { own.snr.as_ref() } else { snr };
                let base = Base::read(own.over(cell), own.over(channel), snr, frees_seats, files)?;
                own.compare(&base.cell, cell, &common.cell);
                own.compare(&base.channel, channel, &common.channel);
                point.schemes.push(base.read_scheme(section, index, methods, files)?);
            }
        }
        (*cell, *channel) = (common.cell, common.channel);
        point.store_defaults_of_links(cell, own_keys, common.open.has_own_powers());
        Ok(point)
    }

    /// The stored `cell` has the default budget, which does not hold for a scheme whose users have their own powers. If
    /// all have those, it has their default cap in its place.
    fn store_defaults_of_links(
        &self,
        cell: &mut Section,
        own_keys: &mut [OwnKeys],
        cell_has_own_powers: bool,
    ) {
        let has_own_powers = |case: &Case| case.settings.has_own_powers();
        if cell_has_own_powers && self.schemes.iter().all(has_own_powers) {
            if !cell.has("power_budget") {
                cell.filled.shift_remove("power_budget");
            }
            cell.filled.entry("user_power").or_insert_with(|| Settings::uplink().user_power.write());
        } else if !cell.has("power_budget") {
            for (_, own) in self.schemes.iter().zip(own_keys).filter(|(case, _)| has_own_powers(case)) {
                own.defaults.insert("cell.power_budget".into());
            }
        }
    }
}

/// What a scheme starts from: a cell and a channel that are read.
struct Base {
    cell: Section,
    channel: Section,
    environment: Arc<Environment>,
    open: CellSettings,
    /// Those of `open` at this size, with the budget of an SNR.
    settings: Settings,
    snr: Option<Snr>,
    /// σ² of one subchannel, in W.
    noise_power: f64,
}

impl Base {
    /// `frees_seats` says whether a scheme lifts the rule of one subchannel for each user.
    fn read(
        mut cell: Section,
        mut channel: Section,
        snr: Option<&Snr>,
        frees_seats: bool,
        files: &mut Files,
    ) -> Result<Self, Error> {
        let open = CellSettings::read(&mut cell)?;
        let has_free_seats = open.has_free_seats() || frees_seats;
        let reader =
            ChannelReader { channel: &mut channel, cell: &mut cell, settings: &open, has_free_seats };
        let ChannelSettings { source, size, estimation_error, noise_power, budget } =
            reader.read(snr, files)?;
        let mut settings = open.on(size.0, &cell)?;
        settings.power_budget = budget.unwrap_or(settings.power_budget);
        if !matches!(open.weights, Weights::Given(_)) {
            settings.weights = (0..size.1).map(|user| 1.0 / (2 + user) as f64).collect();
        }
        cell.finish()?;
        channel.finish()?;
        let environment =
            Arc::new(Environment { source, size, estimation_error, weights: open.weights.clone() });
        Ok(Self { cell, channel, environment, open, settings, snr: snr.cloned(), noise_power })
    }

    fn read_scheme(
        &self,
        section: &mut Section,
        index: usize,
        methods: &Methods,
        files: &mut Files,
    ) -> Result<Case, Error> {
        let size = self.environment.size;
        // The name comes first in the stored form, though its default is known last.
        section.or("name", String::new())?;
        let mut settings = self.settings.clone();
        read_conventions(section, &mut settings)?;
        let settings = self.open.with_defaults_of_link(settings);
        if let Some(snr) = self.snr.as_ref().filter(|_| settings.has_own_powers()) {
            return Err(snr.error(
                "an SNR sets the budget of the downlink; on the uplink, set or sweep cell.user_power",
            ));
        }
        settings.check(size.0, size.1).map_err(|error| Section::blame(&[section, &self.cell], &error))?;
        if settings.band_split == Some(BandSplit::Optimal) && self.environment.estimation_error > 0.0 {
            let reason =
                "cannot be optimal beside an estimation_error, as the shares would follow the true gains";
            return Err(section.error("band_split", reason));
        }

        let mut tolerance = None;
        let method = if section.has("allocations") {
            tolerance = read_tolerance(section)?.or(self.open.tolerance);
            let draws = files.allocations(section, index, size, &settings, tolerance)?;
            tolerance = tolerance.or(draws[0].tolerance());
            Method::Outside(draws)
        } else {
            let scheme = read_scheme(section, methods, Some(self.noise_power))?;
            check_scheme(section, &scheme, &settings, size)?;
            files.revise(index, &scheme);
            if scheme.power.is_own() {
                tolerance = read_tolerance(section)?.or(self.open.tolerance);
            }
            Method::Ours(scheme.into())
        };
        let outage_target = self.read_outage_target(section)?;
        let link = link_of(&settings, settings.limits(size.0, size.1)).properties();
        if outage_target.is_some() && link.has_own_powers && link.has_cancellation {
            let reason = "has no formula on the NOMA uplink, where the other users' errors count too";
            return Err(section.error("outage_target", reason));
        }
        section.or("name", default_name(&method, &settings))?;
        section.or("reference", false)?;
        section.optional::<String>("description")?;
        section.finish()?;

        Ok(Case { environment: self.environment.clone(), settings, method, outage_target, tolerance })
    }

    /// A scheme takes one only where the channel is estimated.
    fn read_outage_target(&self, section: &mut Section) -> Result<Option<f64>, Error> {
        if let Some(cell) = self.environment.source.cell()
            && self.channel.has("estimation_error")
        {
            let target = section.optional("outage_target")?;
            cell.check_estimate(self.environment.estimation_error, target)
                .map_err(|error| Section::blame(&[section], &error))?;
            return Ok(target);
        }
        Ok(None)
    }
}

/// Such as `ssa-exact`, or `ofdma-ssa-exact`.
fn default_name(method: &Method, settings: &Settings) -> String {
    let Method::Ours(scheme) = method else { return "outside".into() };
    let name = format!("{}-{}", scheme.pairing.name(), scheme.power.name());
    let access = settings.access.name();
    let usual = Settings::default().access.name();
    if access == usual { name } else { format!("{access}-{name}") }
}
