//! From keys to a cell's size, its noise, and the way to read a file of gains.

use super::{Section, value::Names};
use crate::Error;
use noma_io::ReadOptions;
use noma_model::{Decibels, Gains, Hertz, Watts, WattsPerHertz};

pub(crate) fn positive(&count: &usize) -> Result<usize, String> {
    if count > 0 { Ok(count) } else { Err("must be at least 1".into()) }
}

/// Subchannels and users. Either default comes from a file of gains, or from a list in the channel.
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

/// The noise power on a subchannel, if that is given; and otherwise reads the density and the figure.
pub(super) fn read_noise(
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

/// How to read a file of gains.
pub(crate) fn read_file_options(section: &mut Section, bandwidth: Hertz) -> Result<ReadOptions, Error> {
    read_value_options(section, bandwidth, |_| true)
}

/// The noise, and those keys for reading that `apply`.
pub(crate) fn read_value_options(
    section: &mut Section,
    bandwidth: Hertz,
    apply: impl Fn(&str) -> bool,
) -> Result<ReadOptions, Error> {
    let mut options = ReadOptions::default();
    (options.bandwidth, options.spelling) = (bandwidth, section.spelling());
    options.noise_power = read_noise(section, &mut options.noise_density, &mut options.noise_figure)?;
    if apply("columns") {
        options.columns = section.optional("columns")?.map_or(Vec::new(), |Names(columns)| columns);
    }
    for key in ["axes", "keys"].into_iter().filter(|key| apply(key)) {
        section.convert(key, |Names(items)| {
            options.set(key, &items.join(",")).map_err(|error| error.to_string())
        })?;
    }
    if apply("measured_at") {
        section.convert("measured_at", |power: &Watts| {
            options.set("measured_at", &power.to_string()).map_err(|error| error.to_string())
        })?;
    }
    for key in ReadOptions::KEYS
        .iter()
        .filter(|key| apply(key.name) && !matches!(key.name, "axes" | "columns" | "keys" | "measured_at"))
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
