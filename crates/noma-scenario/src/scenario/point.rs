//! One point of a sweep, ready to compute.

use super::{
    document::Document,
    files::Files,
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
    BandSplit, Feature, Settings, Watts,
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
        // The stored cell has the downlink's default budget.
        for (case, own) in point.schemes.iter().zip(own_keys) {
            if case.settings.has_own_powers() && !cell.has("power_budget") {
                own.defaults.insert("cell.power_budget".into());
            }
        }
        (*cell, *channel) = (common.cell, common.channel);
        Ok(point)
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
        if settings.has_own_powers() {
            settings = self.with_own_powers(section, settings)?;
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

    /// `settings` with the users' caps: the given ones, those of the SNR, or the default, which is stored with the `scheme`.
    fn with_own_powers(&self, scheme: &mut Section, given: Settings) -> Result<Settings, Error> {
        let mut settings = self.open.with_defaults_of_link(given.clone());
        let Some(snr) = &self.snr else {
            if given.user_power.is_empty() {
                scheme.filled.insert("user_power".into(), settings.user_power.write());
            }
            return Ok(settings);
        };
        if given.user_power.len() == 1 {
            return Err(snr.error(
                "sets user_power on the uplink; remove that, or list one for each user to give their ratios",
            ));
        }
        // The highest cap is one subchannel's even share of the budget that has this SNR.
        let highest = settings.user_power.iter().map(|cap| cap.get()).fold(f64::MIN_POSITIVE, f64::max);
        let wanted = given.power_budget.get() / self.environment.size.0 as f64;
        for cap in &mut settings.user_power {
            *cap = Watts::new(cap.get() / highest * wanted).map_err(|error| snr.error(error))?;
        }
        Ok(settings)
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
