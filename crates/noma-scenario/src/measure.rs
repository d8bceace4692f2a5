//! What is recorded of each trial, and summarised.

use crate::{spec::Spec, words::pick};
use noma_model::{MAX_USERS, Metric, Objective};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// A metric of a summary: one of the model's, the same of one user, or `proven`, which is 1 where a result has a proof.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Measure {
    metric: Option<Metric>,
    user: Option<usize>,
    name: &'static str,
    label: &'static str,
    unit: &'static str,
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        (self.metric, self.user) == (other.metric, other.user)
    }
}

/// `text`, kept for good. There are only so many users, so only so many texts.
fn kept(text: String) -> &'static str {
    static ALL: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
    all.get(&*text).copied().unwrap_or_else(|| {
        let text = text.leak();
        all.insert(text);
        text
    })
}

impl Measure {
    /// The measures that a run has unless it asks for others, in the order of summary.csv.
    pub fn all() -> impl Iterator<Item = Self> {
        Metric::ALL.iter().copied().map(Self::of).chain([Self::PROVEN])
    }

    /// Its name in files.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Its name on an axis.
    pub fn label(self) -> &'static str {
        self.label
    }

    /// Its SI unit; empty for a number from 0 to 1.
    pub fn unit(self) -> &'static str {
        self.unit
    }
}

#[doc(hidden)]
impl Measure {
    pub const PROVEN: Self =
        Self { metric: None, user: None, name: "proven", label: "Share of proven results", unit: "" };

    /// Every measure that is not of one user.
    pub fn known() -> impl Iterator<Item = Self> {
        Metric::known().map(Self::of).chain([Self::PROVEN])
    }

    pub fn of(metric: Metric) -> Self {
        let (label, unit) = metric.label_and_unit();
        Self { metric: Some(metric), user: None, name: metric.name(), label, unit }
    }

    /// The same of one `user`, if users have it.
    pub fn of_user(self, user: usize) -> Option<Self> {
        self.metric.filter(|&metric| {
            metric.for_each_user() == Some(metric) && self.user.is_none() && user < MAX_USERS
        })?;
        let (name, label) = (format!("{}_user_{user}", self.name), format!("{}, user {user}", self.label));
        Some(Self { user: Some(user), name: kept(name), label: kept(label), ..self })
    }

    /// `value` in the words of the objective, if the `schemes` of `spec` have the same one.
    pub fn in_terms_of<'a>(self, spec: &Spec, schemes: impl Iterator<Item = &'a String>) -> Self {
        let names = spec.scheme_names();
        let objective =
            |name: &String| spec.scheme[names.iter().position(|own| own == name)?].get("objective")?.as_str();
        let objectives: Vec<_> = schemes.map(objective).collect();
        let is_shared = |one: &&Objective| objectives.iter().all(|&own| own == Some(one.name()));
        let Some(&objective) =
            Objective::ALL.iter().find(is_shared).filter(|_| self.metric == Some(Metric::Value))
        else {
            return self;
        };
        let label = match Metric::of_objective(objective).label_and_unit().0 {
            _ if objective == Objective::MaxServed => "Served",
            label if spec.cell.contains_key("weights") => kept(format!("Weighted {}", label.to_lowercase())),
            label => label,
        };
        Self { label, unit: objective.unit(), ..self }
    }

    pub fn named(name: &str) -> Result<Self, String> {
        let lower = name.trim().to_lowercase().replace('-', "_");
        let (kind, user) =
            match lower.rsplit_once("_user_").and_then(|(kind, user)| Some((kind, user.parse().ok()?))) {
                Some((kind, user)) => (kind, Some(user)),
                None => (name, None),
            };
        let all: Vec<_> = Self::known().collect();
        let whole = all[pick(kind, &all.iter().map(|measure| measure.name).collect::<Vec<_>>())?];
        user.map_or(Some(whole), |user| whole.of_user(user))
            .ok_or_else(|| format!("there is no {name}; each user has rate, outage, decoding_outage and ber"))
    }

    /// `None` for `proven`.
    pub fn metric(self) -> Option<Metric> {
        self.metric
    }

    pub fn user(self) -> Option<usize> {
        self.user
    }

    /// Whether sending nothing gives a value that a reader would not expect of a failed trial, such as the
    /// lowest power, or an outage for every user.
    pub fn is_swayed_by_silence(self) -> bool {
        self.is_error_rate()
            || matches!(self.metric, Some(Metric::JainSubchannel | Metric::JainUser))
            || self.unit == "W"
    }

    /// Whether each trial gives 0 or 1.
    pub fn is_binary(self) -> bool {
        match self.metric {
            None | Some(Metric::Feasible) => true,
            Some(Metric::Outage | Metric::DecodingOutage) => self.user.is_some(),
            Some(_) => false,
        }
    }

    /// Whether it is the rate of an event that may be rare.
    pub fn is_error_rate(self) -> bool {
        matches!(self.metric, Some(Metric::Outage | Metric::DecodingOutage | Metric::Ber))
    }
}
