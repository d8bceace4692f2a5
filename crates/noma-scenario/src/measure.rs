//! What is recorded of each trial, and summarised.

use crate::words::pick;
use noma_model::{MAX_USERS, Metric};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// A metric of a summary: one of the model's, the same of one user, a percentile of either, or `proven`, which is 1 where a
/// result has a proof.
#[derive(Clone, Copy, Debug, Eq)]
pub struct Measure {
    metric: Option<Metric>,
    user: Option<usize>,
    /// The bits of a number from 0 to 100.
    percent: Option<u64>,
    name: &'static str,
    label: &'static str,
    unit: &'static str,
}

impl PartialEq for Measure {
    fn eq(&self, other: &Self) -> bool {
        (self.metric, self.user, self.percent) == (other.metric, other.user, other.percent)
    }
}

/// `text`, kept for good. There are only so many users and percentiles, so only so many texts.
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
    pub const PROVEN: Self = Self {
        metric: None,
        user: None,
        percent: None,
        name: "proven",
        label: "Share of proven results",
        unit: "",
    };

    /// Every measure that is not of one user.
    pub fn known() -> impl Iterator<Item = Self> {
        Metric::known().map(Self::of).chain([Self::PROVEN])
    }

    pub fn of(metric: Metric) -> Self {
        let (label, unit) = metric.label_and_unit();
        Self { metric: Some(metric), user: None, percent: None, name: metric.name(), label, unit }
    }

    /// The same of one `user`, if users have it.
    pub fn of_user(self, user: usize) -> Option<Self> {
        if !self.is_of_users() || self.percent.is_some() || user >= MAX_USERS {
            return None;
        }
        let (name, label) = (format!("{}_user_{user}", self.name), format!("{}, user {user}", self.label));
        Some(Self { user: Some(user), name: kept(name), label: kept(label), ..self })
    }

    /// A percentile of it, such as `sum_rate_p5`.
    pub fn percentile(self, percent: f64) -> Self {
        let number = percent.to_string();
        let ending = match number.as_bytes() {
            [.., b'1' | b'.', _] => "th",
            [.., b'1'] => "st",
            [.., b'2'] => "nd",
            [.., b'3'] => "rd",
            _ => "th",
        };
        let (name, label) =
            (format!("{}_p{number}", self.name), format!("{}, {number}{ending} percentile", self.label));
        Self { percent: Some(percent.to_bits()), name: kept(name), label: kept(label), ..self }
    }

    /// What single trials give of it: itself, unless it is a percentile.
    pub fn in_trials(self) -> Self {
        let (Some(metric), Some(_)) = (self.metric, self.percent) else { return self };
        let whole = Self::of(metric);
        self.user.and_then(|user| whole.of_user(user)).unwrap_or(whole)
    }

    /// The same under another `label`, and in another `unit`.
    pub(crate) fn worded(self, label: String, unit: &'static str) -> Self {
        let worded = Self { label: kept(label), unit, ..self.in_trials() };
        self.percent().map_or(worded, |percent| worded.percentile(percent))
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
        user.map_or(Some(whole), |user| whole.of_user(user)).ok_or_else(|| {
            let kinds: Vec<_> = all.iter().filter(|kind| kind.is_of_users()).map(|kind| kind.name).collect();
            format!("there is no {name}; each user has {}", kinds.join(", "))
        })
    }

    /// The same, which also takes a name such as `rate_p5`.
    pub fn or_percentile(name: &str) -> Result<Self, String> {
        let lower = name.trim().to_lowercase();
        let parts = lower.rsplit_once("_p").and_then(|(kind, percent)| Some((kind, percent.parse().ok()?)));
        let Some((kind, percent)) = parts else { return Self::named(name) };
        let measure = Self::named(kind)?;
        if !measure.has_distribution() {
            return Err(format!("{} counts events, so it has no percentiles", measure.name));
        }
        Ok(measure.percentile(percent))
    }

    /// `None` for `proven`.
    pub fn metric(self) -> Option<Metric> {
        self.metric
    }

    pub fn user(self) -> Option<usize> {
        self.user
    }

    pub fn percent(self) -> Option<f64> {
        self.percent.map(f64::from_bits)
    }

    /// Whether each user has such a value, and this is of all of them.
    pub fn is_of_users(self) -> bool {
        self.user.is_none() && self.metric.is_some_and(|metric| metric.for_each_user() == Some(metric))
    }

    /// Whether it tells how often something fails or succeeds, so that no trial may be left out of it.
    pub fn counts_events(self) -> bool {
        matches!(self.metric, None | Some(Metric::Feasible | Metric::Outage | Metric::DecodingOutage))
    }

    /// Whether it has percentiles.
    pub fn has_distribution(self) -> bool {
        !self.counts_events()
    }

    /// Whether sending nothing gives a value that a reader would not expect of a failed trial, such as the
    /// lowest power, or an outage for every user.
    pub fn is_swayed_by_silence(self) -> bool {
        self.is_error_rate()
            || matches!(self.metric, Some(Metric::JainSubchannel | Metric::JainUser))
            || matches!(self.unit, "W" | "dB")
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
