//! From keys to a scheme.

use super::{
    Field, Section, Table,
    keys::method::{CODINGS, CONSTRAINTS, FURTHER_POWERS, JUDGES, MOVES, WALLS},
};
use crate::{Error, words::pick};
use noma_io::Spelling;
use noma_model::{Clusters, Decibels, Gains, Settings, Watts};
use noma_solve::{
    Methods, Pairing, Power, Scheme,
    optim::{self, Acceleration, Constraints, Inertia, Move, Walls},
    power::{self, Coding, Fractional, Ftpa, Full, Shares},
};
use serde_json::Value;

/// Reads the pairing or the given clusters, and the power method. `noise_power` is σ² of a subchannel in W, if that is known yet.
pub(crate) fn read_scheme(
    section: &mut Section,
    methods: &Methods,
    noise_power: Option<f64>,
) -> Result<Scheme, Error> {
    let mut pairing = match section.convert("clusters", read_clusters)? {
        Some(clusters) => Pairing::fixed(clusters),
        None => {
            let names: Vec<_> = methods.pairings().iter().map(Pairing::name).collect();
            methods.pairings()[section.choice("pairing", &names)?].clone()
        }
    };
    let mut names: Vec<_> = methods.powers().iter().map(Power::name).collect();
    let is_free = |name: &&str| methods.powers().iter().all(|power| !power.name().eq_ignore_ascii_case(name));
    names.extend(FURTHER_POWERS.into_iter().filter(is_free));
    let chosen = section.choice("power", &names)?;
    let mut power = match methods.powers().get(chosen) {
        Some(power) => power.clone(),
        None if names[chosen] == "full" => Power::rule("full", Full::default()),
        None if names[chosen] == "fractional" => read_power_control(section, noise_power)?,
        None => {
            let shares = section.convert("split", |shares: &Vec<f64>| {
                Shares::new(shares.clone()).map_err(|error| error.to_string())
            })?;
            let missing =
                || section.error("power", "fixed needs a `split`, such as 0.25 for a pair's strong user");
            Power::rule("fixed", shares.ok_or_else(missing)?)
        }
    };

    // A method is rebuilt only on request, so that a user's own method under a built-in name stays.
    if pairing.name() == "optimal" {
        let limit = section.get("work_limit")?;
        if limit != Pairing::DEFAULT_WORK_LIMIT {
            pairing = Pairing::optimal_within(limit);
        }
    }
    if pairing.name() == "exhaustive" && JUDGES[section.choice("judge", &JUDGES)?] == "own" {
        pairing = Pairing::exhaustive_by_own_power();
    }
    if power.name() == "ftpa" {
        let decay = section.get("ftpa_decay")?;
        if decay != Ftpa::DEFAULT_DECAY {
            power =
                Power::rule("ftpa", Ftpa::new(decay).map_err(|error| section.error("ftpa_decay", error))?);
        }
    }
    if let Some(swarm) = power.swarm_mut() {
        read_search(section, &mut swarm.search, Walls::Clamp)?;
        swarm.coding = one_of(section, "coding", CODINGS, [Coding::Direct, Coding::Feasible], swarm.coding)?;
        section.update("power_range", &mut swarm.power_range)?;
        if swarm.power_range <= 0.0 {
            return Err(section.error("power_range", "must be above 0"));
        }
    }
    Ok(Scheme::new(pairing, power))
}

/// The power method `fractional`.
pub(crate) fn read_power_control(section: &mut Section, noise_power: Option<f64>) -> Result<Power, Error> {
    let (target, compensation): (Watts, f64) = (section.get("target_power")?, section.get("compensation")?);
    let back_off: Decibels = section.get("back_off")?;
    // No older folder has this method, so its defaults can be stored, and a report shows them.
    for (key, value) in [
        ("target_power", target.write()),
        ("compensation", compensation.write()),
        ("back_off", back_off.write()),
    ] {
        section.filled.insert(key.into(), value);
    }
    let key = if back_off.get() < 0.0 { "back_off" } else { "compensation" };
    let mut rule =
        Fractional::new(target, compensation, back_off).map_err(|error| section.error(key, error))?;
    if let Some(watts) = noise_power {
        rule = rule.with_noise_power(Watts::new(watts).map_err(|error| section.error("power", error))?);
    }
    Ok(Power::rule("fractional", rule))
}

fn read_clusters(value: &Value) -> Result<Vec<Vec<usize>>, String> {
    // A subchannel may be empty.
    let users = |list: &Value| match list {
        Value::String(text) if text.trim().is_empty() => Ok(Vec::new()),
        Value::Array(users) if users.is_empty() => Ok(Vec::new()),
        _ => Vec::read(list),
    };
    let lists = match value {
        Value::String(text) => text.split(['/', ';']).map(|list| users(&list.into())).collect(),
        Value::Array(lists) if !lists.is_empty() => lists.iter().map(users).collect(),
        _ => Vec::read(value),
    };
    lists.map_err(|reason| format!("a user {reason}; list each subchannel's users, as in 1,6/5,7/2,3/0,4"))
}

/// `pairing` with exact power where that applies, and with the best swarm elsewhere.
#[doc(hidden)]
pub fn best_method(pairing: Pairing, settings: &Settings, subchannels: usize, users: usize) -> Scheme {
    match power::check_exact(settings, subchannels, users) {
        Ok(()) => Scheme::new(pairing, Power::exact()),
        Err(_) => Scheme::new(pairing, Power::in_place_of_exact()),
    }
}

/// Refuses, at the key to change, a scheme that cannot take problems of this kind.
pub(crate) fn check_scheme(
    section: &Section,
    scheme: &Scheme,
    settings: &Settings,
    (subchannels, users): (usize, usize),
) -> Result<(), Error> {
    if let Some(clusters) = section.filled.get("clusters").and_then(|given| read_clusters(given).ok()) {
        // Any gains will do to hold the clusters to the cell's limits.
        Gains::of_any_shape(subchannels, users, vec![0.0; subchannels * users])
            .and_then(|gains| Clusters::within(&gains, settings.limits(subchannels, users), &clusters))
            .map_err(|error| section.error("clusters", error))?;
    }
    scheme.check(settings, subchannels, users).map_err(|error| match error {
        noma_solve::Error::Power(power::Error::Swarm(optim::Error::Setting { key, reason, .. })) => {
            section.error(key, reason)
        }
        noma_solve::Error::Pairing(error) => section.error("pairing", error),
        error if section.was_read("split") => section.error("split", error),
        error => section.error("power", error),
    })
}

/// The settings of the swarm named `method`, changed by `options`, for use on any function.
pub fn search_settings(method: &str, options: &[(String, Value)]) -> Result<optim::Settings, Error> {
    let mut powers = Methods::default().powers().to_vec();
    powers.retain_mut(|power| power.swarm_mut().is_some());
    let names: Vec<_> = powers.iter().map(Power::name).collect();
    let index = pick(method, &names).map_err(|reason| Error::setting("method", reason))?;
    let mut search =
        powers[index].swarm_mut().map_or_else(optim::Settings::pso, |swarm| swarm.search.clone());
    // On an unknown scale a fixed penalty means nothing.
    search.constraints = Constraints::FeasibleFirst;
    let mut section = Section::of_request(Table::Search, options, Spelling::Keywords)?;
    read_search(&mut section, &mut search, Walls::Rebound)?;
    Ok(search)
}

fn one_of<T: Copy + PartialEq, const N: usize>(
    section: &mut Section,
    key: &str,
    names: [&str; N],
    values: [T; N],
    default: T,
) -> Result<T, Error> {
    let default = values.iter().position(|&value| value == default).unwrap_or(0);
    Ok(values[section.choice_or(key, &names, names[default])?])
}

/// A value that may change from the first iteration to the last.
fn schedule(section: &mut Section, key: &str, (start, end): (f64, f64)) -> Result<(f64, f64), Error> {
    match section.or(key, if start == end { vec![start] } else { vec![start, end] })?[..] {
        [constant] => Ok((constant, constant)),
        [start, end] => Ok((start, end)),
        _ => Err(section.error(key, "must be one number, or two as [start, end]")),
    }
}

/// `walls` is the rule for a search that has none.
fn read_search(section: &mut Section, search: &mut optim::Settings, walls: Walls) -> Result<(), Error> {
    section.update("particles", &mut search.particles)?;
    section.update("iterations", &mut search.iterations)?;
    let inertia = match search.inertia {
        Inertia::Constant(weight) => Some(((weight, weight), 10.0, 0.0)),
        Inertia::Decaying { start, end, rate, jitter } => Some(((start, end), rate, jitter)),
        _ => None,
    };
    if let Some((ends, rate, jitter)) = inertia {
        let (start, end) = schedule(section, "inertia", ends)?;
        let (rate, jitter) = (section.or("inertia_decay", rate)?, section.or("inertia_jitter", jitter)?);
        let is_constant = start == end && jitter == 0.0;
        search.inertia = if is_constant {
            Inertia::Constant(start)
        } else {
            Inertia::Decaying { start, end, rate, jitter }
        };
    }
    if let Acceleration::Linear { cognitive, social } = &mut search.acceleration {
        (*cognitive, *social) = (schedule(section, "c1", *cognitive)?, schedule(section, "c2", *social)?);
    }
    let moves = [Move::Velocity, Move::Differential, Move::Hybrid, Move::HybridByCoordinate, Move::Random];
    search.movement = one_of(section, "move", MOVES, moves, search.movement)?;
    section.update("mutation", &mut search.mutation)?;
    section.update("crossover", &mut search.crossover)?;
    section.update("speed_limit", &mut search.speed_limit)?;
    let walls = search.walls.unwrap_or(walls);
    search.walls = Some(one_of(section, "walls", WALLS, [Walls::Clamp, Walls::Rebound], walls)?);
    let weight = if let Constraints::Penalty(weight) = search.constraints { Some(weight) } else { None };
    let by_penalty = one_of(
        section,
        "constraints",
        CONSTRAINTS,
        [true, false],
        weight.is_some() || section.has("penalty"),
    )?;
    let weight = section.or("penalty", weight.unwrap_or(1.0))?;
    search.constraints = if by_penalty { Constraints::Penalty(weight) } else { Constraints::FeasibleFirst };
    Ok(())
}
