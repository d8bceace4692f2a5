//! From keys to a channel, a cell's size and the way to read a file of gains.

use super::{
    Section,
    keys::channel::{FADINGS, FadingKind, PATH_LOSSES, PathLossKind},
    value::Names,
};
use crate::Error;
use noma_io::ReadOptions;
use noma_model::{
    Decibels, Gains, Hertz, Meters, Watts, WattsPerHertz,
    channel::{Channel, Fading, PathLoss, Urban},
};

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
