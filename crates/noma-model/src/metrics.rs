//! What a sweep records of each allocation.

use crate::{
    Allocation, Assessment, Error, Objective, Problem, Settings, Stream,
    assess::ratio,
    ber,
    decoding::Need,
    link::{self, Link},
    reception::Reception,
};
use std::borrow::BorrowMut;

/// One measure of an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// `sum-ee` in bit/J of what is transmitted, feasible or not.
    Ee,
    /// The same, but 0 where any constraint is broken.
    EeQos,
    /// 1 if every constraint is kept, else 0.
    Feasible,
    /// `global-ee` in bit/J.
    GlobalEe,
    /// The sum of all rates in bit/s.
    SumRate,
    /// The lowest user rate in bit/s.
    MinRate,
    /// Transmit power in W.
    TotalPower,
    /// Jain's index over the subchannels' sum rates; 0 if nothing is sent.
    JainSubchannel,
    /// Jain's index over the users' rates; 0 if nothing is sent.
    JainUser,
    /// The share of users under their minimum rate.
    Outage,
    /// The users' mean bit error rate, without coding. It is NaN on the NOMA uplink.
    Ber,
    /// The objective with its weights, in its SI unit, feasible or not. All other metrics are unweighted.
    Value,
    /// How far the value may be from the best in its scope, as a share: 0 for proven infeasibility, and 1 for a
    /// result without a bound. A bare allocation has no bound.
    Gap,
    /// The share of users who cannot decode their own message, or one that they must cancel, when every message is sent at
    /// its minimum rate.
    DecodingOutage,
    /// The users' mean rate in bit/s.
    Rate,
    /// The same if each message had to reach only its own user, and not those who cancel it. In the order of the gains it is
    /// [`Rate`](Self::Rate).
    OwnRate,
    /// The users' mean SINR for their own messages, at their own gains.
    Sinr,
    /// The mean of those SINRs in dB, each counted as at least −100 dB.
    SinrDb,
}

impl Metric {
    /// The metrics that a run records unless it asks for others.
    pub const ALL: &[Self] = &[
        Self::Ee,
        Self::EeQos,
        Self::Feasible,
        Self::GlobalEe,
        Self::SumRate,
        Self::MinRate,
        Self::TotalPower,
        Self::JainSubchannel,
        Self::JainUser,
        Self::Outage,
        Self::Ber,
    ];

    /// Every metric.
    #[doc(hidden)]
    pub fn known() -> impl Iterator<Item = Self> + Clone {
        let added = [
            Self::Value,
            Self::Gap,
            Self::DecodingOutage,
            Self::Rate,
            Self::OwnRate,
            Self::Sinr,
            Self::SinrDb,
        ];
        Self::ALL.iter().copied().chain(added)
    }

    /// The name in files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ee => "ee",
            Self::EeQos => "ee_qos",
            Self::Feasible => "feasible",
            Self::GlobalEe => "global_ee",
            Self::SumRate => "sum_rate",
            Self::MinRate => "min_rate",
            Self::TotalPower => "total_power",
            Self::JainSubchannel => "jain_subchannel",
            Self::JainUser => "jain_user",
            Self::Outage => "outage",
            Self::Ber => "ber",
            Self::Value => "value",
            Self::Gap => "gap",
            Self::DecodingOutage => "decoding_outage",
            Self::Rate => "rate",
            Self::OwnRate => "own_rate",
            Self::Sinr => "sinr",
            Self::SinrDb => "sinr_db",
        }
    }

    /// Its name on an axis, and its SI unit, which is empty for a number from 0 to 1. That of `value` is
    /// only a stand-in for the objective's.
    #[doc(hidden)]
    pub fn label_and_unit(self) -> (&'static str, &'static str) {
        match self {
            Self::Ee => ("Energy efficiency", "bit/J"),
            Self::EeQos => ("Energy efficiency, 0 if infeasible", "bit/J"),
            Self::Feasible => ("Share of feasible trials", ""),
            Self::GlobalEe => ("Global energy efficiency", "bit/J"),
            Self::SumRate => ("Sum rate", "bit/s"),
            Self::MinRate => ("Lowest user rate", "bit/s"),
            Self::TotalPower => ("Transmit power", "W"),
            Self::JainSubchannel => ("Jain's index over subchannels", ""),
            Self::JainUser => ("Jain's index over users", ""),
            Self::Outage => ("Outage probability", ""),
            Self::Ber => ("Bit error rate", ""),
            Self::Value => ("Objective", "SI"),
            Self::Gap => ("Gap to the bound", ""),
            Self::DecodingOutage => ("Decoding outage probability", ""),
            Self::Rate => ("User rate", "bit/s"),
            Self::OwnRate => ("Rate at the user's own gain", "bit/s"),
            Self::Sinr => ("SINR", "linear"),
            Self::SinrDb => ("SINR", "dB"),
        }
    }

    /// The metric that shows how well `objective` is met.
    #[doc(hidden)]
    pub fn of_objective(objective: Objective) -> Self {
        match objective {
            Objective::SumEe => Self::Ee,
            Objective::GlobalEe => Self::GlobalEe,
            Objective::SumRate => Self::SumRate,
            Objective::MinPower => Self::TotalPower,
            Objective::MaxMinRate => Self::MinRate,
            Objective::MaxServed => Self::Outage,
            Objective::PricedRate => Self::Value,
        }
    }

    /// Whether it has a formula on the link of these `settings`.
    #[doc(hidden)]
    pub fn applies_to(self, settings: &Settings) -> bool {
        let link = link::of(settings, settings.limits(1, 1)).properties();
        self != Self::Ber || !(link.has_own_powers && link.has_cancellation)
    }

    /// The metric for each user that goes with this one, if any does.
    #[doc(hidden)]
    pub fn for_each_user(self) -> Option<Self> {
        match self {
            Self::SumRate | Self::MinRate | Self::Rate => Some(Self::Rate),
            Self::Outage | Self::DecodingOutage | Self::Ber | Self::OwnRate | Self::Sinr | Self::SinrDb => {
                Some(self)
            }
            _ => None,
        }
    }
}

/// Every [`Metric`] of one allocation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Metrics([f64; Metric::SinrDb as usize + 1]);

impl Metrics {
    /// One metric's value.
    #[inline]
    pub fn get(&self, metric: Metric) -> f64 {
        self.0[metric as usize]
    }
}

/// (Σx)²/(n·Σx²).
fn jain(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    let (sum, squares) = values.fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x));
    ratio(sum * sum, count * squares).min(1.0)
}

impl Problem {
    /// Measures `allocation`. `symbols` is drawn from only where a bit error rate has to be simulated: in
    /// NOMA clusters of more than six users.
    pub fn metrics(&self, allocation: &Allocation, symbols: &mut Stream) -> Result<Metrics, Error> {
        let mut scorer = Scorer::new(Metric::known());
        scorer.score(self, self, allocation, || symbols)?;
        Ok(scorer.metrics)
    }
}

/// Measures one allocation after another in the same memory, and only as far as it was asked to.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Scorer {
    wants_rates: bool,
    wants_ber: bool,
    wants_reception: bool,
    wants_decoding: bool,
    metrics: Metrics,
    assessment: Assessment,
    needs: Vec<Need>,
    thresholds: Vec<f64>,
    /// The users who fail to decode.
    failed: u32,
    /// For each user.
    shortfalls: Vec<f64>,
    failures: Vec<f64>,
    bers: Vec<f64>,
    reception: Reception,
}

impl Scorer {
    pub fn new(mut wanted: impl Iterator<Item = Metric> + Clone) -> Self {
        let mut metrics = Metrics([0.0; _]);
        metrics.0[Metric::Gap as usize] = 1.0;
        Self {
            wants_rates: wanted
                .clone()
                .any(|metric| !matches!(metric, Metric::Ber | Metric::DecodingOutage | Metric::Gap)),
            wants_ber: wanted.clone().any(|metric| metric == Metric::Ber),
            wants_reception: wanted
                .clone()
                .any(|metric| matches!(metric, Metric::OwnRate | Metric::Sinr | Metric::SinrDb)),
            wants_decoding: wanted.any(|metric| metric == Metric::DecodingOutage),
            metrics,
            assessment: Assessment::default(),
            needs: Vec::new(),
            thresholds: Vec::new(),
            failed: 0,
            shortfalls: Vec::new(),
            failures: Vec::new(),
            bers: Vec::new(),
            reception: Reception::default(),
        }
    }

    /// The same, which can also tell whether [`all_decode`](Self::all_decode).
    pub fn with_decoding(self) -> Self {
        Self { wants_decoding: true, ..self }
    }

    /// Measures on `problem` an `allocation` that was made for `plan`.
    #[inline]
    pub fn score<S: BorrowMut<Stream>>(
        &mut self,
        problem: &Problem,
        plan: &Problem,
        allocation: &Allocation,
        symbols: impl FnOnce() -> S,
    ) -> Result<(), Error> {
        let users = allocation.clusters().users() as f64;
        if self.wants_rates {
            self.score_rates(problem, allocation)?;
        }
        if self.wants_reception {
            self.reception.measure(problem, allocation);
            let Reception { rates, sinrs, sinrs_db } = &self.reception;
            for (metric, by_user) in
                [(Metric::OwnRate, rates), (Metric::Sinr, sinrs), (Metric::SinrDb, sinrs_db)]
            {
                self.metrics.0[metric as usize] = by_user.iter().sum::<f64>() / users;
            }
        }
        if self.wants_ber {
            self.metrics.0[Metric::Ber as usize] =
                ber::sum_over_users(problem, allocation, symbols().borrow_mut(), &mut self.bers) / users;
        }
        if self.wants_decoding {
            let shares = if problem.limits().seats_per_user > 1 {
                planned_shares(plan, allocation)?
            } else {
                Vec::new()
            };
            problem.list_needs(allocation, &shares, &mut self.thresholds, &mut self.needs);
            self.failures.clear();
            self.failures.resize(allocation.clusters().users(), 0.0);
            self.decode(problem.gains().as_slice());
        }
        Ok(())
    }

    /// Whether [`decode`](Self::decode) is all that the last allocation needs on other gains, if its order stays.
    #[inline]
    pub fn only_decodes(&self) -> bool {
        !self.wants_rates && !self.wants_ber && !self.failures.is_empty()
    }

    /// Measures who decodes the last allocation with these `gains`, which have the shape of its own.
    #[inline(always)]
    pub fn decode(&mut self, gains: &[f64]) {
        let (failures, mut failed) = (&mut self.failures[..], 0);
        // The needs of one user stand together.
        let (mut user, mut has_failed) = (usize::MAX, false);
        for need in &self.needs {
            let before = has_failed & (user == need.user);
            (user, has_failed) = (need.user, before | (gains[need.at] < need.gain));
            failures[user] = f64::from(u8::from(has_failed));
            failed += u32::from(has_failed & !before);
        }
        self.failed = failed;
        self.metrics.0[Metric::DecodingOutage as usize] = f64::from(failed) / self.failures.len() as f64;
    }

    /// A bit for each of the last allocation's needs that these `gains` miss. It decides all that [`decode`](Self::decode)
    /// finds. `None` if there are more than `most` needs.
    #[inline(always)]
    pub fn missed_needs(&self, gains: &[f64], most: usize) -> Option<usize> {
        if self.needs.len() > most {
            return None;
        }
        let mut missed = 0;
        for need in &self.needs {
            missed = 2 * missed + usize::from(gains[need.at] < need.gain);
        }
        Some(missed)
    }

    fn score_rates(&mut self, problem: &Problem, allocation: &Allocation) -> Result<(), Error> {
        problem.assess_into(allocation, &mut self.assessment)?;
        let (found, feasible) = (&self.assessment, f64::from(self.assessment.is_feasible()));
        self.shortfalls.clear();
        self.shortfalls.extend(
            found.rates.iter().enumerate().map(|(user, &rate)| f64::from(problem.is_short(user, rate))),
        );
        let cluster_rates = allocation.clusters().cut(&found.seat_rates).map(|rates| rates.iter().sum());
        let values = [
            (Metric::Ee, found.sum_ee),
            (Metric::EeQos, found.sum_ee * feasible),
            (Metric::Feasible, feasible),
            (Metric::GlobalEe, found.global_ee),
            (Metric::SumRate, found.sum_rate),
            (Metric::MinRate, found.min_rate),
            (Metric::TotalPower, found.total_power),
            (Metric::JainSubchannel, jain(cluster_rates)),
            (Metric::JainUser, jain(found.rates.iter().copied())),
            (Metric::Outage, self.shortfalls.iter().sum::<f64>() / found.rates.len() as f64),
            (Metric::Value, found.value),
            (Metric::Rate, found.sum_rate / found.rates.len() as f64),
        ];
        for (metric, value) in values {
            self.metrics.0[metric as usize] = value;
        }
        Ok(())
    }

    /// Whether every user decodes, which is so exactly if every rate reaches its minimum.
    #[inline]
    pub fn all_decode(&self) -> bool {
        self.failed == 0
    }

    /// A metric of the last allocation, or that of one `user`.
    #[inline(always)]
    pub fn get(&self, metric: Metric, user: Option<usize>) -> f64 {
        let Some(user) = user else { return self.metrics.get(metric) };
        let by_user = match metric {
            Metric::Outage => &self.shortfalls,
            Metric::DecodingOutage => &self.failures,
            Metric::Ber => &self.bers,
            Metric::OwnRate => &self.reception.rates,
            Metric::Sinr => &self.reception.sinrs,
            Metric::SinrDb => &self.reception.sinrs_db,
            _ => &self.assessment.rates,
        };
        by_user.get(user).copied().unwrap_or(f64::NAN)
    }
}

/// Each seat's share of its user's rate in the `plan`; equal parts for a user without any.
fn planned_shares(plan: &Problem, allocation: &Allocation) -> Result<Vec<f64>, Error> {
    let (planned, clusters) = (plan.assess(allocation)?, allocation.clusters());
    let share = |(&user, rate): (&usize, &f64)| match planned.rates[user] {
        0.0 => 1.0 / f64::from(clusters.seat_counts()[user]),
        total => rate / total,
    };
    Ok(clusters.seats().iter().zip(&planned.seat_rates).map(share).collect())
}
