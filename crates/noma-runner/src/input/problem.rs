//! From keys to the model's settings and channel.

use super::{
    Section,
    keys::{FADINGS, PATH_LOSSES},
};
use crate::Error;
use noma_io::ReadOptions;
use noma_model::{
    Access, Decibels, Gains, Hertz, Meters, Objective, Settings,
    channel::{Channel, Fading, PathLoss, Urban},
};

pub(crate) fn read_settings(section: &mut Section) -> Result<Settings, Error> {
    let mut settings = Settings::default();
    section.update("bandwidth", &mut settings.bandwidth)?;
    section.update("power_budget", &mut settings.power_budget)?;
    section.update("circuit_power", &mut settings.circuit_power)?;
    section.update("min_rate", &mut settings.min_rate)?;
    read_conventions(section, &mut settings)?;
    Ok(settings)
}

/// The settings that a scheme may have for itself.
pub(crate) fn read_conventions(section: &mut Section, settings: &mut Settings) -> Result<(), Error> {
    let objectives: Vec<_> = Objective::ALL.iter().map(|objective| objective.name()).collect();
    settings.objective =
        Objective::ALL[section.choice("objective", &objectives, settings.objective.name())?];
    let kinds: Vec<_> = Access::ALL.iter().map(|access| access.name()).collect();
    settings.access = Access::ALL[section.choice("access", &kinds, settings.access.name())?];
    section.update("power_order", &mut settings.power_order)?;
    section.update("sic_residual", &mut settings.sic_residual)
}

/// Subchannels and users. Either default comes from a file of gains, or from a list of distances.
pub(crate) fn read_size(
    cell: &mut Section,
    default_subchannels: Option<usize>,
    default_users: Option<usize>,
) -> Result<(usize, usize), Error> {
    let positive = |&count: &usize| if count > 0 { Ok(count) } else { Err("must be at least 1".into()) };
    let subchannels = cell.convert("subchannels", positive)?;
    let each = cell.convert("users_per_subchannel", positive)?;
    let users = match (cell.convert("users", positive)?, subchannels.zip(each)) {
        (None, Some((subchannels, each))) => subchannels.saturating_mul(each),
        (users, _) => cell.or("users", users.or(default_users).unwrap_or(40))?,
    };
    let subchannels = match (subchannels, each, default_subchannels) {
        (Some(subchannels), Some(each), _) if subchannels != users.div_ceil(each) => {
            let reason =
                format!("{users} users at {each} each do not fill {subchannels}; give two of the three");
            return Err(cell.error("subchannels", reason));
        }
        (Some(subchannels), ..) => subchannels,
        (None, None, Some(subchannels)) => cell.or("subchannels", subchannels)?,
        _ => users.div_ceil(cell.or("users_per_subchannel", 2)?),
    };
    let key = if subchannels > users || !cell.has("users") { "subchannels" } else { "users" };
    Gains::check_shape(subchannels, users).map_err(|error| cell.error(key, error))?;
    Ok((subchannels, users))
}

pub(crate) fn read_channel(section: &mut Section) -> Result<Channel, Error> {
    let fail = |error| Error::setting("a default", error);
    let decibels = |value| Decibels::new(value).map_err(fail);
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
    channel.path_loss = match PATH_LOSSES[section.choice("path_loss", &PATH_LOSSES, "macro")?] {
        "macro" => PathLoss::Macro,
        "uma" => PathLoss::Uma(read_urban(section)?),
        "umi" => PathLoss::Umi(read_urban(section)?),
        _ => PathLoss::LogDistance {
            // Free space over 1 m at 2 GHz.
            reference_loss: section.or("reference_loss", decibels(38.5)?)?,
            reference_distance: section.or("reference_distance", Meters::new(1.0).map_err(fail)?)?,
            exponent: section.or("exponent", 3.5)?,
        },
    };
    // The wall belongs to the macro cell: someone who names a published formula expects that formula.
    if channel.path_loss != PathLoss::Macro {
        channel.wall_loss = decibels(0.0)?;
    }
    section.update("wall_loss", &mut channel.wall_loss)?;
    section.update("shadowing", &mut channel.shadowing)?;
    channel.fading = match FADINGS[section.choice("fading", &FADINGS, "rayleigh")?] {
        "rayleigh" => Fading::Rayleigh,
        "rician" => Fading::Rician(section.or("rician_k", decibels(6.0)?)?),
        "nakagami" => Fading::Nakagami(section.or("nakagami_m", 2.0)?),
        _ => Fading::None,
    };
    section.update("noise_density", &mut channel.noise_density)?;
    section.update("noise_figure", &mut channel.noise_figure)?;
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
    section.update("noise_density", &mut options.noise_density)?;
    section.update("noise_figure", &mut options.noise_figure)?;
    for key in ReadOptions::KEYS {
        if !key.choices.is_empty() && section.has(key.name) {
            let choice = key.choices[section.choice(key.name, key.choices, "")?];
            options.set(key.name, choice)?;
        } else if let Some(text) = section.optional::<String>(key.name)? {
            options.set(key.name, &text)?;
        }
    }
    Ok(options)
}
