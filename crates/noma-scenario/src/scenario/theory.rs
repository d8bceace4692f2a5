//! Closed forms for given power splits, and what a report must say of a scenario. docs/model.md has the formulas.

use super::point::{Case, Method, Point};
use crate::{
    Measure,
    spec::{Remarks, Spec, Theory},
};
use noma_model::{
    Allocation, Gains, Metric, Problem,
    channel::Fading,
    internal::{KernelTerms, Link, at_least, mean_nats},
};

const FIXED_ORDER: &str = "Decoding outage in a fixed order: P = F(φ/G), where F is the fading's distribution function, G the \
    user's mean gain, and φ the least gain with which it decodes. Under Rayleigh fading, P = 1 − exp(−φ/G).";
const GAIN_ORDER: &str = "Decoding outage in the order of the gains, for k users of one mean gain G: user l, from 1, fails with \
    the chance that at least k − l + 1 of k tosses with the chance F(φ/G) succeed.";
const MEAN_RATE: &str =
    "The mean rate of the first user in a fixed order: Bs·e^(1/a)·E1(1/a)/ln 2, where a = p·G.";
const ESTIMATE: &str = "Each scheme decides on an estimate of the channel, and is scored on the truth. A proof, and so `proven`, \
    covers only the estimate.";

/// One scheme at one point, if each place of its one cluster always has the same power.
struct Steady<'a> {
    /// On the mean gains, or on ones where those vary.
    problem: Problem,
    /// The form of the SINR, on which every formula here rests.
    terms: KernelTerms,
    allocation: Allocation,
    /// φ of each place.
    thresholds: Vec<f64>,
    /// The fading, and each user's mean gain, if formulas apply to the channel.
    channel: Option<(Fading, &'a [f64])>,
}

impl<'a> Steady<'a> {
    fn new(point: &'a Point, scheme: usize) -> Option<Self> {
        let Case { settings, method, environment: point, .. } = &point.schemes[scheme];
        let (Method::Ours(method), (1, users)) = (method, point.size) else {
            return None;
        };
        let channel = match point.source.cell().map(|cell| cell.statistics()) {
            Some((fading, Some(means))) => Some((fading, means)),
            _ => None,
        };
        let gains =
            Gains::new(1, users, channel.map_or(vec![1.0; users], |(_, means)| means.to_vec())).ok()?;
        let problem = Problem::new(gains, settings.clone()).ok()?;
        let terms = problem.link().properties().kernel_terms?;
        let allocation = method.steady_allocation(&problem)?;
        let mut thresholds: Vec<f64> =
            allocation.clusters().seats().iter().map(|&user| problem.least_sinr(user, users)).collect();
        problem.decoding_thresholds(&mut thresholds, allocation.seat_powers());
        let channel = channel.filter(|(fading, _)| point.estimation_error == 0.0 && *fading != Fading::None);
        Some(Self { problem, terms, allocation, thresholds, channel })
    }

    fn has_equal_rates(&self) -> bool {
        (0..self.thresholds.len()).all(|user| self.problem.min_rate(user) == self.problem.min_rate(0))
    }

    /// Whether it is the same for every user in every draw what it needs to decode.
    fn has_fixed_places(&self) -> bool {
        let powers = self.allocation.seat_powers();
        let are_alike = if self.terms.hears_earlier {
            powers.len() == 1
        } else {
            powers.windows(2).all(|pair| pair[0] == pair[1])
        };
        are_alike || !self.problem.has_gain_order()
    }

    fn place_of(&self, user: usize) -> Option<usize> {
        self.allocation.clusters().seats().iter().position(|&own| own == user)
    }

    /// The mean of `measure` and its formula, if there is one.
    fn mean(&self, measure: Measure, ranks_users: bool) -> Option<(f64, &'static str)> {
        let ((fading, means), users) = (self.channel?, self.thresholds.len());
        let below = |threshold: f64, mean: f64| {
            if threshold < f64::INFINITY { fading.cdf(threshold / mean) } else { 1.0 }
        };
        let over_all = |own: &dyn Fn(usize) -> f64| (0..users).map(own).sum::<f64>() / users as f64;
        match (measure.metric()?, measure.user()) {
            (Metric::DecodingOutage, user) if self.has_fixed_places() && !(ranks_users && user.is_some()) => {
                let of_user =
                    |user: usize| match self.place_of(user).filter(|_| self.problem.min_rate(user) > 0.0) {
                        Some(place) => below(self.thresholds[place], means[user]),
                        None => 0.0,
                    };
                Some((user.map_or(over_all(&of_user), of_user), FIXED_ORDER))
            }
            (Metric::DecodingOutage, user)
                if self.problem.has_gain_order()
                    && self.has_equal_rates()
                    && means.iter().all(|&mean| mean == means[0]) =>
            {
                let of_rank =
                    |rank: usize| at_least(users - rank, users, below(self.thresholds[rank], means[0]));
                Some((user.filter(|_| ranks_users).map_or(over_all(&of_rank), of_rank), GAIN_ORDER))
            }
            (Metric::Rate, Some(user))
                if self.has_fixed_places() && !ranks_users && fading == Fading::Rayleigh =>
            {
                let is_undisturbed =
                    self.terms.hears_earlier && self.terms.residual == 0.0 && self.place_of(user) == Some(0);
                let snr = self.allocation.powers()[user] * means[user];
                (is_undisturbed && snr > 0.0)
                    .then(|| (self.problem.rate_per_nat(users) * mean_nats(snr), MEAN_RATE))
            }
            _ => None,
        }
    }

    /// The last place whose message nobody can decode, if that is so in every draw.
    fn hopeless_place(&self) -> Option<usize> {
        let is_certain = self.has_equal_rates() || (self.has_fixed_places() && self.channel.is_some());
        self.thresholds.iter().rposition(|&threshold| is_certain && threshold == f64::INFINITY)
    }
}

pub(super) fn remarks(spec: &Spec, points: &[Point], measures: &[Measure]) -> Remarks {
    let mut remarks = Remarks::default();
    remarks.notes.extend(
        points
            .iter()
            .flat_map(|point| &point.schemes)
            .any(|case| case.environment.estimation_error > 0.0)
            .then(|| ESTIMATE.into()),
    );
    for (scheme, name) in spec.scheme_names().iter().enumerate() {
        let steady: Vec<Option<Steady>> = points.iter().map(|point| Steady::new(point, scheme)).collect();
        let hopeless: Vec<usize> = steady.iter().flatten().filter_map(Steady::hopeless_place).collect();
        if let Some(place) = hopeless.first() {
            let at = if hopeless.len() < points.len() {
                format!(" at {} of the points", hopeless.len())
            } else {
                String::new()
            };
            remarks.notes.push(format!(
                "Under the split of {name}{at}, message {place} of the decoding order (from 0) can never be decoded: its share \
                 is too small for its rate beside the signals that disturb it, at any power. Whoever needs it has an outage of 1."
            ));
        }
        for &measure in measures {
            let means: Vec<_> =
                steady.iter().map(|one| one.as_ref()?.mean(measure, spec.ranks_users())).collect();
            if let Some(&(_, formula)) = means.iter().flatten().next() {
                // A sweep over iterations has one point for all.
                let values = means
                    .iter()
                    .cycle()
                    .take(spec.points())
                    .map(|mean| mean.map(|(value, _)| value))
                    .collect();
                remarks.theory.push(Theory {
                    scheme,
                    measure: measure.name().into(),
                    formula: formula.into(),
                    values,
                });
            }
        }
    }
    remarks
}
