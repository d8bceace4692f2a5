//! From keys to a cell whose gains are drawn.

use super::{
    Field, Section,
    channel::{positive, read_noise, read_size},
    keys::channel::{FADINGS, FadingKind, PATH_LOSSES, PathLossKind},
    value::RatioOrLevel,
};
use crate::{Error, words::normal};
use noma_model::{
    Decibels, Gains, Hertz, Meters, WattsPerHertz,
    channel::{Cell, Channel, Fading, PathLoss, Urban},
};
use serde_json::Value;

pub(crate) struct Drawn {
    pub(crate) channel: Channel,
    pub(crate) cell: Cell,
    /// The subchannels and the users.
    pub(crate) size: (usize, usize),
    /// σ² of the estimate that the schemes see.
    pub(crate) estimation_error: f64,
}

/// Reads the channel from `section`, and its size from `cell`.
pub(crate) fn read_drawn(
    section: &mut Section,
    cell: &mut Section,
    bandwidth: Hertz,
    has_free_seats: bool,
) -> Result<Drawn, Error> {
    let mut channel = read_channel(section)?;
    if !channel.mean_gains.is_empty() && !section.has("noise_power") && !section.has("noise_density") {
        section.assume("noise_power", "1 W".into());
    }
    let noise_power = read_noise(section, &mut channel.noise_density, &mut channel.noise_figure)?;

    // One mean gain stands for any number of users, and one distance does not.
    let listed = match (channel.mean_gains.len(), channel.distances.len()) {
        (0 | 1, 0) => None,
        (means, distances) => Some(means.max(distances)),
    };
    let ranks: Option<Ranks> = section.optional("ranks")?;
    let mut candidates = listed;
    if ranks.is_some() {
        candidates = section.convert("candidates", positive)?.or(listed);
    }
    let usual_users = if let Some(Ranks::Listed(ranks)) = &ranks { Some(ranks.len()) } else { candidates };
    let (subchannels, users) = read_size(cell, None, usual_users, has_free_seats)?;
    let candidates = if ranks.is_some() { candidates.unwrap_or(users) } else { users };
    if let Some(ranks) = &ranks {
        check_counts(section, ranks, (subchannels, users), (candidates, listed))?;
    }

    if let Some(power) = noise_power {
        let density = WattsPerHertz::new(power.get() * subchannels as f64 / bandwidth.get());
        channel.noise_density = density.map_err(|error| section.error("noise_power", error))?;
    }
    let estimation_error = section.get("estimation_error")?;
    let blame = |error| Section::blame(&[section], &error);
    let all = channel.cell(subchannels, candidates, bandwidth).map_err(blame)?;
    all.check_estimate(estimation_error, None).map_err(blame)?;
    let cell = match ranks {
        None => all,
        Some(Ranks::All) => all.ranked((0..users).collect(), estimation_error).map_err(blame)?,
        Some(Ranks::Listed(ranks)) => all.ranked(ranks, estimation_error).map_err(blame)?,
    };
    Ok(Drawn { channel, cell, size: (subchannels, users), estimation_error })
}

/// `listed` is the number of mean gains or distances, if each candidate has its own.
fn check_counts(
    section: &Section,
    ranks: &Ranks,
    (subchannels, users): (usize, usize),
    (candidates, listed): (usize, Option<usize>),
) -> Result<(), Error> {
    if let Some(listed) = listed
        && listed != candidates
    {
        let reason = format!("is {candidates}, but the channel lists {listed} mean gains or distances");
        return Err(section.error("candidates", reason));
    }
    if let Ranks::Listed(ranks) = ranks
        && ranks.len() != users
    {
        return Err(section.error("ranks", format_args!("has {} values for {users} users", ranks.len())));
    }
    if candidates < users {
        let key = if section.has("candidates") { "candidates" } else { "ranks" };
        return Err(section.error(key, format_args!("{candidates} candidates are too few for {users} users")));
    }
    Gains::check_size(subchannels, candidates).map_err(|error| section.error("candidates", error))
}

fn read_channel(section: &mut Section) -> Result<Channel, Error> {
    let mut channel = Channel::default();
    match section.optional::<Vec<RatioOrLevel>>("mean_gains")? {
        Some(means) => channel.mean_gains = means.into_iter().map(RatioOrLevel::ratio).collect(),
        None => read_losses(section, &mut channel)?,
    }
    section.update("shadowing", &mut channel.shadowing)?;
    channel.fading = match section.chosen("fading", &FADINGS)? {
        FadingKind::Rayleigh => Fading::Rayleigh,
        FadingKind::Rician => Fading::Rician(section.get("rician_k")?),
        FadingKind::Nakagami => Fading::Nakagami(section.get("nakagami_m")?),
        FadingKind::None => Fading::None,
    };
    section.update("flat", &mut channel.flat)?;
    Ok(channel)
}

/// Where the users lie, and what that costs.
fn read_losses(section: &mut Section, channel: &mut Channel) -> Result<(), Error> {
    match section.optional::<Vec<Meters>>("distances")? {
        Some(distances) => {
            // The edge, at which an SNR is set, lies at the farthest user.
            channel.radius =
                distances.iter().copied().reduce(|a, b| if a > b { a } else { b }).unwrap_or(channel.radius);
            channel.distances = distances;
        }
        None => channel.min_distance = section.get::<LeastDistance>("min_distance")?.0,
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
        PathLossKind::Bounded => PathLoss::Bounded { exponent: section.get("exponent")? },
    };
    // The wall belongs to the macro cell: someone who names a published formula expects that formula.
    if channel.path_loss != PathLoss::Macro {
        channel.wall_loss = Decibels::new(0.0).map_err(|error| section.error("wall_loss", error))?;
    }
    section.update("wall_loss", &mut channel.wall_loss)
}

fn read_urban(section: &mut Section) -> Result<Urban, Error> {
    let mut urban = Urban::default();
    section.update("carrier", &mut urban.carrier)?;
    section.update("user_height", &mut urban.user_height)?;
    section.update("line_of_sight", &mut urban.line_of_sight)?;
    Ok(urban)
}

/// A distance, or 0.
#[derive(Clone, Copy)]
struct LeastDistance(Meters);

impl Field for LeastDistance {
    fn read(value: &Value) -> Result<Self, String> {
        let text = String::read(value)?.to_lowercase();
        if text.trim().trim_end_matches(['k', 'm']).trim().parse() == Ok(0.0) {
            return Ok(Self(Channel::CENTRE));
        }
        Meters::read(value).map(Self)
    }

    fn write(&self) -> Value {
        self.0.write()
    }
}

/// Each user's rank among the candidates.
#[derive(Clone)]
enum Ranks {
    /// 0, 1, and so on.
    All,
    Listed(Vec<usize>),
}

impl Field for Ranks {
    fn read(value: &Value) -> Result<Self, String> {
        if value.as_str().is_some_and(|text| normal(text) == "all") {
            return Ok(Self::All);
        }
        let listed = Vec::read(value).map(Self::Listed);
        listed.map_err(|_| format!("must be \"all\", or whole numbers from 0 as in [1, 4], not {value}"))
    }

    fn write(&self) -> Value {
        match self {
            Self::All => "all".into(),
            Self::Listed(ranks) => ranks.clone().into(),
        }
    }
}
