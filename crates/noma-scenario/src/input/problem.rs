//! From keys to the model's settings.

use super::{
    Section, Table,
    value::{CountOrAny, Rate, RatioOrLevel, Weights},
};
use crate::{Error, words::normal};
use noma_model::{Access, DecodingOrder, Direction, Hertz, Modulation, Objective, Settings, Watts};

/// The settings of a cell whose size is not known yet.
#[derive(Clone, Debug)]
pub(crate) struct CellSettings {
    settings: Settings,
    /// Whether the budget is given.
    has_budget: bool,
    min_rate: Vec<Rate>,
    pub(crate) weights: Weights,
    pub(crate) tolerance: Option<f64>,
}

impl CellSettings {
    pub(crate) fn read(section: &mut Section) -> Result<Self, Error> {
        let mut settings = Settings::default();
        section.update("bandwidth", &mut settings.bandwidth)?;
        section.update("power_budget", &mut settings.power_budget)?;
        let in_watts = |&watts: &f64| match Watts::new(watts) {
            Ok(budget) if watts >= 1e-30 => Ok(budget),
            _ => Err(format!("is {watts}, but must lie between 1e-30 and 1e30")),
        };
        if let Some(budget) = section.convert("power_budget_w", in_watts)? {
            if section.has("power_budget") {
                return Err(section.error("power_budget_w", "the budget is given twice; keep one"));
            }
            settings.power_budget = budget;
        }
        section.update("circuit_power", &mut settings.circuit_power)?;
        let min_rate =
            section.or("min_rate", settings.min_rate.iter().copied().map(Rate::Absolute).collect())?;
        read_conventions(section, &mut settings)?;
        let weights = section.or("weights", Weights::Given(Vec::new()))?;
        if let Weights::Given(given) = &weights {
            settings.weights.clone_from(given);
        }
        let has_budget = section.has("power_budget") || section.has("power_budget_w");
        Ok(Self { settings, has_budget, min_rate, weights, tolerance: read_tolerance(section)? })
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

    /// A power in W that is not above Ptot, however many users there are.
    pub(crate) fn least_budget(&self) -> f64 {
        let mut settings = self.with_defaults_of_link(self.settings.clone());
        settings.limit_budget_to_caps(settings.user_power.len());
        settings.power_budget.get()
    }

    /// `settings`, which come from these and a scheme's own. Where users have their own powers, these have a default, and the budget has none.
    pub(crate) fn with_defaults_of_link(&self, mut settings: Settings) -> Settings {
        if settings.has_own_powers() {
            let usual = Settings::uplink();
            if !self.has_budget {
                settings.power_budget = usual.power_budget;
            }
            if settings.user_power.is_empty() {
                settings.user_power = usual.user_power;
            }
        }
        settings
    }

    pub(crate) fn has_own_powers(&self) -> bool {
        self.settings.has_own_powers()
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
    read_power_cost(section, settings)?;
    let links: Vec<_> = Direction::ALL.iter().map(|link| link.name()).collect();
    settings.link = Direction::ALL[section.choice_or("link", &links, settings.link.name())?];
    let kinds: Vec<_> = Access::ALL.iter().map(|access| access.name()).collect();
    settings.access = Access::ALL[section.choice_or("access", &kinds, settings.access.name())?];
    section.update("power_order", &mut settings.power_order)?;
    section.update("sic_residual", &mut settings.sic_residual)?;
    settings.max_users_per_subchannel =
        section.optional("max_users_per_subchannel")?.or(settings.max_users_per_subchannel);
    settings.subchannel_budget = section.optional("subchannel_budget")?.or(settings.subchannel_budget);
    if let Some(caps) = section.optional("user_power")? {
        settings.user_power = caps;
    }
    let in_watts = |caps: &Vec<f64>| {
        caps.iter().map(|&cap| Watts::new(cap).map_err(|error| error.to_string())).collect()
    };
    if let Some(caps) = section.convert("user_power_w", in_watts)? {
        if section.has("user_power") {
            return Err(section.error("user_power_w", "the caps are given twice; keep one"));
        }
        settings.user_power = caps;
    }
    settings.sic_gap = section.optional("sic_gap")?.map(RatioOrLevel::ratio).or(settings.sic_gap);
    settings.spend_all = section.optional("spend_all")?.unwrap_or(settings.spend_all);
    settings.band_split = section.optional("band_split")?;
    let seats = CountOrAny(settings.max_subchannels_per_user);
    let orders: Vec<_> = DecodingOrder::KNOWN.iter().map(|order| order.name()).collect();
    settings.decoding_order =
        DecodingOrder::KNOWN[section.choice_or("decoding_order", &orders, settings.decoding_order.name())?];
    let names: Vec<_> = Modulation::ALL.iter().map(|modulation| modulation.name()).collect();
    settings.modulation =
        Modulation::ALL[section.choice_or("modulation", &names, settings.modulation.name())?];
    // A copy is read, because the power method has its own place in the stored form.
    if section.clone().optional::<String>("power")?.is_some_and(|name| normal(&name) == "cognitive") {
        section.update("give_up", &mut settings.give_up)?;
    }
    // A scheme's own value is stored even where the cell has the same, because a sweep may change the cell's.
    settings.max_subchannels_per_user = match section.table() {
        Table::Scheme => section.optional("max_subchannels_per_user")?.unwrap_or(seats).0,
        _ => section.or("max_subchannels_per_user", seats)?.0,
    };
    Ok(())
}

/// A scenario's cell may hold one for those of its schemes that have a use for it.
fn read_power_cost(section: &mut Section, settings: &mut Settings) -> Result<(), Error> {
    let is_cell = section.table() == Table::Cell;
    if is_cell || settings.objective == Objective::PricedRate {
        settings.power_cost = section.optional("power_cost")?.or(settings.power_cost);
        if !is_cell && settings.power_cost.is_none() {
            return Err(section
                .error("power_cost", "is missing, and priced-rate needs it; write it like \"2 Mbit/J\""));
        }
    }
    Ok(())
}

pub(crate) fn read_tolerance(section: &mut Section) -> Result<Option<f64>, Error> {
    let tolerance = section.optional("tolerance")?;
    tolerance
        .map_or(Ok(()), noma_model::internal::check_tolerance)
        .map_err(|error| Section::blame(&[section], &error))?;
    Ok(tolerance)
}
