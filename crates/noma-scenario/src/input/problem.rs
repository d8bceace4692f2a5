//! From keys to the model's settings and channel.

use super::{
    Section, Table,
    keys::{FADINGS, FadingKind, PATH_LOSSES, PathLossKind},
    value::{CountOrAny, Names, Rate, Weights},
};
use crate::Error;
use noma_io::ReadOptions;
use noma_model::{
    Access, Decibels, DecodingOrder, Gains, Hertz, Meters, Objective, Settings, Watts, WattsPerHertz,
    channel::{Channel, Fading, PathLoss, Urban},
};

/// The settings of a cell whose size is not known yet.
#[derive(Clone, Debug)]
pub(crate) struct CellSettings {
    settings: Settings,
    min_rate: Vec<Rate>,
    pub(crate) weights: Weights,
    pub(crate) tolerance: Option<f64>,
}

impl CellSettings {
    pub(crate) fn read(section: &mut Section) -> Result<Self, Error> {
        let mut settings = Settings::default();
        section.update("bandwidth", &mut settings.bandwidth)?;
        section.update("power_budget", &mut settings.power_budget)?;
        section.update("circuit_power", &mut settings.circuit_power)?;
        let min_rate =
            section.or("min_rate", settings.min_rate.iter().copied().map(Rate::Absolute).collect())?;
        read_conventions(section, &mut settings)?;
        let weights = section.or("weights", Weights::Given(Vec::new()))?;
        if let Weights::Given(given) = &weights {
            settings.weights.clone_from(given);
        }
        Ok(Self { settings, min_rate, weights, tolerance: read_tolerance(section)? })
    }

    pub(crate) fn check_limits(&self) -> Result<(), noma_model::Error> {
        let mut limits = Settings::default();
        limits.max_users_per_subchannel = self.settings.max_users_per_subchannel;
        limits.max_subchannels_per_user = self.settings.max_subchannels_per_user;
        limits.check(1, 1)
    }

    /// Whether a subchannel holds 0 to K users, so that there may be more subchannels than users.
    pub(crate) fn has_free_seats(&self) -> bool {
        self.settings.limits(1, 1).has_free_sizes
    }

    pub(crate) fn power_budget(&self) -> f64 {
        self.settings.power_budget.get()
    }

    pub(crate) fn bandwidth(&self) -> Hertz {
        self.settings.bandwidth
    }

    /// The settings on so many `subchannels`. `section` is the one that they were read from.
    pub(crate) fn on(&self, subchannels: usize, section: &Section) -> Result<Settings, Error> {
        let (mut settings, width) = (self.settings.clone(), self.bandwidth().get() / subchannels as f64);
        let rates = self.min_rate.iter().map(|rate| rate.on(width)).collect::<Result<_, _>>();
        settings.min_rate = rates.map_err(|error| section.error("min_rate", error))?;
        Ok(settings)
    }
}

/// The settings that a scheme may have for itself.
pub(crate) fn read_conventions(section: &mut Section, settings: &mut Settings) -> Result<(), Error> {
    let objectives: Vec<_> = Objective::ALL.iter().map(|objective| objective.name()).collect();
    settings.objective =
        Objective::ALL[section.choice_or("objective", &objectives, settings.objective.name())?];
    let kinds: Vec<_> = Access::ALL.iter().map(|access| access.name()).collect();
    settings.access = Access::ALL[section.choice_or("access", &kinds, settings.access.name())?];
    section.update("power_order", &mut settings.power_order)?;
    section.update("sic_residual", &mut settings.sic_residual)?;
    settings.max_users_per_subchannel =
        section.optional("max_users_per_subchannel")?.or(settings.max_users_per_subchannel);
    settings.subchannel_budget = section.optional("subchannel_budget")?.or(settings.subchannel_budget);
    let seats = CountOrAny(settings.max_subchannels_per_user);
    let orders: Vec<_> = DecodingOrder::ALL.iter().map(|order| order.name()).collect();
    settings.decoding_order =
        DecodingOrder::ALL[section.choice_or("decoding_order", &orders, settings.decoding_order.name())?];
    // A scheme's own value is stored even where the cell has the same, because a sweep may change the cell's.
    settings.max_subchannels_per_user = match section.table() {
        Table::Scheme => section.optional("max_subchannels_per_user")?.unwrap_or(seats).0,
        _ => section.or("max_subchannels_per_user", seats)?.0,
    };
    Ok(())
}

pub(crate) fn read_tolerance(section: &mut Section) -> Result<Option<f64>, Error> {
    let tolerance = section.optional("tolerance")?;
    tolerance
        .map_or(Ok(()), noma_model::internal::check_tolerance)
        .map_err(|error| Section::blame(&[section], &error))?;
    Ok(tolerance)
}

pub(crate) fn positive(&count: &usize) -> Result<usize, String> {
    if count > 0 { Ok(count) } else { Err("must be at least 1".into()) }
}

/// Subchannels and users. Either default comes from a file of gains, or from a list of distances.
pub(crate) fn read_size(
    cell: &mut Section,
    default_subchannels: Option<usize>,
    default_users: Option<usize>,
    has_free_seats: bool,
) -> Result<(usize, usize), Error> {
    let subchannels = cell.convert("subchannels", positive)?;
    let each = cell.convert("users_per_subchannel", positive)?;
    let users = match (cell.convert("users", positive)?, subchannels.zip(each)) {
        (None, Some((subchannels, each))) => subchannels.saturating_mul(each),
        (users, _) => cell.or("users", users.or(default_users).unwrap_or(cell.default_of("users")?))?,
    };
    let subchannels = match (subchannels, each, default_subchannels) {
        (Some(subchannels), Some(each), _) if subchannels != users.div_ceil(each) => {
            let reason =
                format!("{users} users at {each} each do not fill {subchannels}; give two of the three");
            return Err(cell.error("subchannels", reason));
        }
        (Some(subchannels), ..) => subchannels,
        (None, None, Some(subchannels)) => cell.or("subchannels", subchannels)?,
        _ => users.div_ceil(cell.get("users_per_subchannel")?),
    };
    let key = if subchannels > users || !cell.has("users") { "subchannels" } else { "users" };
    Gains::check_size(subchannels, users).map_err(|error| cell.error(key, error))?;
    if !has_free_seats {
        let advice = "To give a user several, add max_subchannels_per_user = \"any\"";
        Gains::check_shape(subchannels, users)
            .map_err(|error| cell.error(key, format_args!("{error}. {advice}")))?;
    }
    Ok((subchannels, users))
}

/// The channel to draw from, and the cell's subchannels and users.
pub(crate) fn read_cell(
    section: &mut Section,
    cell: &mut Section,
    bandwidth: Hertz,
    has_free_seats: bool,
) -> Result<(Channel, (usize, usize)), Error> {
    let mut channel = read_channel(section)?;
    let noise_power = read_noise(section, &mut channel.noise_density, &mut channel.noise_figure)?;
    let size =
        read_size(cell, None, Some(channel.distances.len()).filter(|&users| users > 0), has_free_seats)?;
    if let Some(power) = noise_power {
        let density = WattsPerHertz::new(power.get() * size.0 as f64 / bandwidth.get());
        channel.noise_density = density.map_err(|error| section.error("noise_power", error))?;
    }
    Ok((channel, size))
}

/// The noise power on a subchannel, if that is given; and otherwise reads the density and the figure.
fn read_noise(
    section: &mut Section,
    density: &mut WattsPerHertz,
    figure: &mut Decibels,
) -> Result<Option<Watts>, Error> {
    let positive = |&power: &Watts| if power.get() > 0.0 { Ok(power) } else { Err("must be above 0".into()) };
    let power = section.convert("noise_power", positive)?;
    if power.is_none() {
        section.update("noise_density", density)?;
        section.update("noise_figure", figure)?;
    }
    Ok(power)
}

fn read_channel(section: &mut Section) -> Result<Channel, Error> {
    let mut channel = Channel::default();
    match section.optional::<Vec<Meters>>("distances")? {
        Some(distances) => {
            // The edge, at which an SNR is set, lies at the farthest user.
            channel.radius =
                distances.iter().copied().reduce(|a, b| if a > b { a } else { b }).unwrap_or(channel.radius);
            channel.distances = distances;
        }
        None => section.update("min_distance", &mut channel.min_distance)?,
    }
    section.update("radius", &mut channel.radius)?;
    channel.path_loss = match section.chosen("path_loss", &PATH_LOSSES)? {
        PathLossKind::Macro => PathLoss::Macro,
        PathLossKind::Uma => PathLoss::Uma(read_urban(section)?),
        PathLossKind::Umi => PathLoss::Umi(read_urban(section)?),
        PathLossKind::LogDistance => PathLoss::LogDistance {
            reference_loss: section.get("reference_loss")?,
            reference_distance: section.get("reference_distance")?,
            exponent: section.get("exponent")?,
        },
    };
    // The wall belongs to the macro cell: someone who names a published formula expects that formula.
    if channel.path_loss != PathLoss::Macro {
        channel.wall_loss = Decibels::new(0.0).map_err(|error| section.error("wall_loss", error))?;
    }
    section.update("wall_loss", &mut channel.wall_loss)?;
    section.update("shadowing", &mut channel.shadowing)?;
    channel.fading = match section.chosen("fading", &FADINGS)? {
        FadingKind::Rayleigh => Fading::Rayleigh,
        FadingKind::Rician => Fading::Rician(section.get("rician_k")?),
        FadingKind::Nakagami => Fading::Nakagami(section.get("nakagami_m")?),
        FadingKind::None => Fading::None,
    };
    Ok(channel)
}

fn read_urban(section: &mut Section) -> Result<Urban, Error> {
    let mut urban = Urban::default();
    section.update("carrier", &mut urban.carrier)?;
    section.update("user_height", &mut urban.user_height)?;
    section.update("line_of_sight", &mut urban.line_of_sight)?;
    Ok(urban)
}

/// How to read a file of gains.
pub(crate) fn read_file_options(section: &mut Section, bandwidth: Hertz) -> Result<ReadOptions, Error> {
    let mut options = ReadOptions::default();
    (options.bandwidth, options.spelling) = (bandwidth, section.spelling());
    options.noise_power = read_noise(section, &mut options.noise_density, &mut options.noise_figure)?;
    options.columns = section.optional("columns")?.map_or(Vec::new(), |Names(columns)| columns);
    for key in ["axes", "keys"] {
        section.convert(key, |Names(items)| {
            options.set(key, &items.join(",")).map_err(|error| error.to_string())
        })?;
    }
    section.convert("measured_at", |power: &Watts| {
        options.set("measured_at", &power.to_string()).map_err(|error| error.to_string())
    })?;
    for key in ReadOptions::KEYS
        .iter()
        .filter(|key| !matches!(key.name, "axes" | "columns" | "keys" | "measured_at"))
    {
        if !key.choices.is_empty() && section.has(key.name) {
            let choice = key.choices[section.choice_or(key.name, key.choices, "")?];
            options.set(key.name, choice)?;
        } else if let Some(text) = section.optional::<String>(key.name)? {
            options.set(key.name, &text)?;
        }
    }
    Ok(options)
}
