//! One point of a sweep, ready to compute.

use super::{document::Document, files::Files};
use crate::{
    Error,
    input::{
        CellSettings, Place, Section, Table, Weights, check_scheme, positive, read_cell, read_conventions,
        read_file_options, read_scheme, read_size, read_tolerance,
    },
};
use noma_io::Seating;
use noma_model::{Decibels, Gains, Settings, channel::Cell};
use noma_solve::{Methods, Scheme};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
pub enum Source {
    Drawn(Cell),
    Replayed(Arc<Vec<Gains>>),
}

impl Source {
    pub(super) fn gains(&self, seed: u64, trial: u64) -> Result<Gains, noma_model::Error> {
        match self {
            Self::Drawn(cell) => cell.draw(seed, trial),
            // Loading has checked that every file reaches the last trial.
            Self::Replayed(draws) => Ok(draws[trial as usize].clone()),
        }
    }
}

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
        snr: Option<(Decibels, &Place)>,
        methods: Option<&Methods>,
        files: &mut Files,
    ) -> Result<Self, Error> {
        let Document { cell, channel, schemes, .. } = document;
        let (open, mut budget) = (CellSettings::read(cell)?, None);
        let bandwidth = open.bandwidth();
        let frees_seats = |scheme: &Section| {
            scheme.has("max_users_per_subchannel") || scheme.has("max_subchannels_per_user")
        };
        let has_free_seats = open.has_free_seats() || schemes.iter().any(frees_seats);
        let mut estimation_error = 0.0;
        let (source, size) = if channel.has("file") {
            if let Some((_, place)) = snr {
                let reason = "a file of gains has no cell edge to set an SNR at; sweep cell.power_budget";
                return Err(place.error(Table::Sweep, "parameter", reason));
            }
            let mut options = read_file_options(channel, bandwidth)?;
            options.subchannels = cell.convert("subchannels", positive)?;
            options.has_free_seats = has_free_seats;
            if open.weights == Weights::Distance {
                return Err(cell.error(
                    "weights",
                    "a file of gains has no distances; list the weights, or use \"uniform\"",
                ));
            }
            let draws = files.gains(channel, options)?;
            let held = (draws[0].subchannels(), draws[0].users());
            let size = read_size(cell, Some(held.0), Some(held.1), has_free_seats)?;
            if size != held {
                let ((n, m), (cell_n, cell_m)) = (held, size);
                let reason =
                    format!("holds {m} users on {n} subchannels, but the cell has {cell_m} on {cell_n}");
                return Err(channel.error("file", reason));
            }
            (Source::Replayed(draws), size)
        } else {
            let (model, size) = read_cell(channel, cell, bandwidth, has_free_seats)?;
            let drawn = model.cell(size.0, size.1, bandwidth);
            let drawn = drawn.map_err(|error| Section::blame(&[channel], &error))?;
            estimation_error = channel.get("estimation_error")?;
            drawn
                .check_estimate(estimation_error, None)
                .map_err(|error| Section::blame(&[channel], &error))?;
            if let Some((snr, place)) = snr {
                let reaching = model.budget_for_snr(snr, bandwidth);
                budget = Some(reaching.map_err(|error| place.error(Table::Sweep, "values", error))?);
                cell.filled.shift_remove("power_budget");
            }
            (Source::Drawn(drawn), size)
        };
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
        let Some(methods) = methods else { return Ok(point) };
        let read = |(index, section): (usize, &mut Section)| {
            // The name comes first in the stored form, though its default is known last.
            section.or("name", String::new())?;
            let mut settings = settings.clone();
            read_conventions(section, &mut settings)?;
            settings.check(size.0, size.1).map_err(|error| Section::blame(&[section, cell], &error))?;
            let mut tolerance = None;
            let (method, name) = if section.has("allocations") {
                tolerance = read_tolerance(section)?.or(open.tolerance);
                (
                    Method::Outside(files.allocations(section, index, size, &settings, tolerance)?),
                    "outside".into(),
                )
            } else {
                let scheme = read_scheme(section, methods, None)?;
                check_scheme(section, &scheme, &settings, size)?;
                files.revise(index, &scheme);
                if scheme.power.is_own() {
                    tolerance = read_tolerance(section)?.or(open.tolerance);
                }
                let prefix = if settings.access == Default::default() {
                    String::new()
                } else {
                    format!("{}-", settings.access.name())
                };
                let name = format!("{prefix}{}-{}", scheme.pairing.name(), scheme.power.name());
                (Method::Ours(scheme.into()), name)
            };
            let mut target = None;
            if let (Source::Drawn(drawn), true) = (&point.source, channel.has("estimation_error")) {
                target = section.optional("outage_target")?;
                drawn
                    .check_estimate(estimation_error, target)
                    .map_err(|error| Section::blame(&[section], &error))?;
            }
            section.or::<String>("name", name)?;
            section.or("reference", false)?;
            section.optional::<String>("description")?;
            section.finish()?;
            Ok(((settings, method), target, tolerance))
        };
        (point.schemes, point.outage_targets, point.tolerances) =
            schemes.iter_mut().enumerate().map(read).collect::<Result<_, Error>>()?;
        Ok(point)
    }

    /// Whether `other` has the same gains in every trial.
    pub fn shares_channel(&self, other: &Self) -> bool {
        match (&self.source, &other.source) {
            (Source::Replayed(own), Source::Replayed(other)) => Arc::ptr_eq(own, other),
            (own, other) => own == other,
        }
    }
}
