//! Percentiles with their intervals, and the points of a distribution's curve.
//!
//! The p-th percentile of n values is the ⌈n·p/100⌉-th smallest: the least value that p% of all do not exceed.

use crate::columns::{Column, Columns};
use crate::order::Selection;
use crate::stats::ALPHA;
use crate::study::Estimate;
use crate::used::Used;
use noma_scenario::Measure;
use std::collections::BTreeMap;

/// A curve has a point for every half percent.
const CURVE_STEPS: u32 = 200;

/// The values of one measure in one cell.
struct Series {
    cell: usize,
    /// One, or one for each user of a pool.
    columns: Vec<Column>,
    has_curve: bool,
    /// Those that gave it values.
    trials: u64,
    selection: Selection,
}

impl Series {
    /// The ranks of the two ends of a percentile's interval. The users of one trial depend on each other, so a pool
    /// gets the interval of as many single values as it has trials, which is on the safe side.
    fn ends(&self, percent: f64) -> Option<[u64; 2]> {
        let (low, high) = interval_ranks(self.trials, percent / 100.0)?;
        let users = self.selection.count() / self.trials;
        Some([(low - 1) * users + 1, high * users])
    }

    fn ranks(&self, percents: &[f64]) -> Vec<u64> {
        let count = self.selection.count();
        let mut ranks = if self.has_curve { curve_ranks(count) } else { Vec::new() };
        for &percent in percents {
            ranks.push(rank(count, percent / 100.0));
            ranks.extend(self.ends(percent).into_iter().flatten());
        }
        ranks
    }
}

/// ⌈count·share⌉, where a product that is whole but for rounding stays as it is.
fn rank(count: u64, share: f64) -> u64 {
    ((count as f64 * share * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64).clamp(1, count.max(1))
}

/// Even steps, and ten to a decade in the lower tail, which a logarithmic axis shows.
fn curve_ranks(count: u64) -> Vec<u64> {
    let even = (0..=CURVE_STEPS).map(|step| f64::from(step) / f64::from(CURVE_STEPS));
    let tail = (17..=90).map(|tenths| libm::exp10(f64::from(-tenths) / 10.0));
    let mut ranks: Vec<u64> = even.chain(tail).map(|share| rank(count, share)).collect();
    ranks.sort_unstable();
    ranks.dedup();
    ranks
}

/// The ranks between which the true percentile lies with 95%, whatever the distribution, if `count` trials are enough.
/// With B ~ Binomial(count, share), they are the greatest l with P(B < l) ≤ 2.5% and the least u with P(B ≥ u) ≤ 2.5%.
fn interval_ranks(count: u64, share: f64) -> Option<(u64, u64)> {
    let mean = count as f64 * share;
    let reach = 10.0 * (mean * (1.0 - share)).sqrt() + 10.0;
    let (first, last) = ((mean - reach).max(0.0) as u64, ((mean + reach) as u64).min(count));
    // P(B = k), up to a common factor.
    let chances = || {
        (first..=last).scan(1.0, |next, k| {
            let chance = *next;
            *next *= (count - k) as f64 / (k + 1) as f64 * share / (1.0 - share);
            Some((k, chance))
        })
    };
    let total: f64 = chances().map(|(_, chance)| chance).sum();
    let (mut low, mut up_to_k) = (None, 0.0);
    for (k, chance) in chances() {
        up_to_k += chance / total;
        if up_to_k <= ALPHA / 2.0 {
            low = Some(k + 1);
        } else if up_to_k >= 1.0 - ALPHA / 2.0 {
            return low.zip((k < count).then_some(k + 1));
        }
    }
    None
}

/// Every series that has percentiles or a curve.
pub(crate) struct Distributions<'a> {
    percents: &'a [f64],
    columns: &'a Columns,
    series: Vec<Series>,
    /// Where the series of a cell and a measure's name stands.
    places: BTreeMap<(usize, &'static str), usize>,
    /// The passes that have ended.
    passes: u32,
}

impl<'a> Distributions<'a> {
    pub(crate) fn new(percents: &'a [f64], columns: &'a Columns, cells: usize) -> Self {
        let mut all = Self { percents, columns, series: Vec::new(), places: BTreeMap::new(), passes: 0 };
        for measure in all.measures() {
            for cell in 0..cells {
                all.follow(cell, measure);
            }
        }
        all
    }

    /// Those that have percentiles. That of a user metric is of all users' own values, never of their mean.
    pub(crate) fn measures(&self) -> Vec<Measure> {
        if self.percents.is_empty() {
            return Vec::new();
        }
        let of_one_user =
            self.columns.measures().map(|(measure, _)| measure).filter(|own| own.user().is_some());
        let all = Measure::known().chain(of_one_user);
        all.filter(|&measure| measure.has_distribution() && !self.columns_of(measure).is_empty()).collect()
    }

    fn columns_of(&self, measure: Measure) -> Vec<Column> {
        if measure.is_of_users() {
            self.columns.of_users(measure).map(|(_, column)| column).collect()
        } else {
            self.columns.find(measure).into_iter().collect()
        }
    }

    fn follow(&mut self, cell: usize, measure: Measure) -> Option<&mut Series> {
        if !self.places.contains_key(&(cell, measure.name())) {
            let columns = Some(self.columns_of(measure)).filter(|columns| !columns.is_empty())?;
            self.places.insert((cell, measure.name()), self.series.len());
            self.series.push(Series {
                cell,
                columns,
                has_curve: false,
                trials: 0,
                selection: Selection::new(),
            });
        }
        self.series.get_mut(self.places[&(cell, measure.name())])
    }

    /// Asks for a curve, before the first trial.
    pub(crate) fn want_curve(&mut self, cell: usize, measure: Measure) {
        if let Some(series) = self.follow(cell, measure) {
            series.has_curve = true;
        }
    }

    pub(crate) fn is_first_pass(&self) -> bool {
        self.passes == 0
    }

    pub(crate) fn add(&mut self, trial: &Used) {
        for series in &mut self.series {
            if self.passes == 0 && !trial.get(series.cell, series.columns[0]).is_nan() {
                series.trials += 1;
            }
            for &column in &series.columns {
                match trial.get(series.cell, column) {
                    value if value.is_nan() => {}
                    value if self.passes == 0 => series.selection.count_in(value),
                    value => series.selection.add(value),
                }
            }
        }
    }

    /// Ends a pass, and says whether another is needed.
    pub(crate) fn next_pass(&mut self) -> bool {
        for series in &mut self.series {
            if self.passes == 0 {
                series.selection.ask(series.ranks(self.percents));
            } else {
                series.selection.end_pass();
            }
        }
        self.passes += 1;
        let brackets = self.series.iter().map(|series| series.selection.brackets()).sum();
        for series in &mut self.series {
            series.selection.begin_pass(Selection::bins_for(brackets));
        }
        brackets > 0
    }

    fn series(&self, cell: usize, measure: Measure) -> Option<&Series> {
        Some(&self.series[*self.places.get(&(cell, measure.name()))?])
    }

    pub(crate) fn percentile(&self, cell: usize, measure: Measure, percent: f64) -> Option<Estimate> {
        let series @ Series { selection, .. } = self.series(cell, measure)?;
        Some(Estimate {
            mean: selection.get(rank(selection.count(), percent / 100.0))?,
            interval: series
                .ends(percent)
                .and_then(|[low, high]| selection.get(low).zip(selection.get(high))),
            trials: series.trials,
        })
    }

    /// The k-th smallest of n values with k/n, for rising k.
    pub(crate) fn curve(&self, cell: usize, measure: Measure) -> Vec<(f64, f64)> {
        let Some(Series { selection, .. }) = self.series(cell, measure) else { return Vec::new() };
        let point = |rank: u64| Some((selection.get(rank)?, rank as f64 / selection.count() as f64));
        curve_ranks(selection.count()).into_iter().filter_map(point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From sums of the binomial distribution in Python.
    #[test]
    fn intervals_have_the_binomial_ranks() {
        for (count, share, ranks) in [
            (5, 0.5, None),
            (6, 0.5, Some((1, 6))),
            (100, 0.5, Some((40, 61))),
            (71, 0.05, None),
            (72, 0.05, Some((1, 9))),
            (72, 0.95, Some((64, 72))),
            (1_000_000, 0.05, Some((49_573, 50_429))),
            (0, 0.5, None),
        ] {
            assert_eq!(interval_ranks(count, share), ranks, "{share} of {count}");
        }
    }

    #[test]
    fn a_whole_rank_is_not_rounded_up() {
        assert!((1..1000).all(|tenths| rank(1000, tenths as f64 / 10.0 / 100.0) == tenths));
        assert_eq!([rank(10, 0.051), rank(10, 0.101), rank(10, 0.0)], [1, 2, 1]);
    }
}
