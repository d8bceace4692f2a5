//! Judging a claim from differences between results of the same trials.
//!
//! A claim holds if every comparison that it needs is significant at 5%, which takes no correction. It fails
//! if any one goes the other way, and that is tested at 5% over their number, so that many chances to fail
//! do not add up.

use crate::columns::{Column, Columns};
use crate::paired::Paired;
use crate::rare;
use crate::stats::{ALPHA, Confidence, wilson};
use crate::study::{Judgement, Study, Verdict};
use crate::used::Used;
use noma_scenario::internal::{Claim, Relation, Spec, prefix};
use noma_scenario::{Axis, Measure};

/// One scheme at one point.
#[derive(Clone, Copy, PartialEq)]
struct Cell {
    scheme: usize,
    point: usize,
}

/// Two cells, of which the claim says that the first is higher.
struct Comparison {
    cells: [Cell; 2],
    paired: Paired,
}

pub(crate) struct Inquiry<'a> {
    claim: &'a Claim,
    schemes: Vec<String>,
    axis: Option<&'a Axis>,
    measure: Measure,
    /// `None` if the records do not hold the measure.
    column: Option<Column>,
    /// The cells that the claim is about, in the order of their x.
    cells: Vec<Cell>,
    comparisons: Vec<Comparison>,
    /// For each scheme of a trend, the comparison of its two ends.
    ends: Vec<usize>,
}

impl<'a> Inquiry<'a> {
    pub(crate) fn new(claim: &'a Claim, spec: &Spec, axis: Option<&'a Axis>, columns: &Columns) -> Self {
        let named = Measure::named(claim.metric.as_deref().unwrap_or("feasible")).ok();
        let named = named.map(|measure| measure.in_terms_of(spec, claim.scheme.iter().chain(&claim.than)));
        let schemes = spec.scheme_names();
        let (measure, column) =
            (named.unwrap_or(Measure::PROVEN), named.and_then(|measure| columns.find(measure)));
        let mut points = axis.map_or(vec![0], |axis| {
            let at = claim.at.filter(|_| claim.relation != Relation::PeakAt);
            axis.between(at.or(claim.from).unwrap_or(f64::MIN), at.or(claim.to).unwrap_or(f64::MAX))
        });
        if matches!(claim.relation, Relation::Rising | Relation::Falling) && points.len() < 2 {
            points.clear();
        }
        let window = (claim.at.zip(claim.within).zip(axis))
            .map_or(Vec::new(), |((at, within), axis)| axis.between(at - within, at + within));
        let indices = |names: &[String]| -> Vec<usize> {
            names.iter().filter_map(|name| schemes.iter().position(|scheme| scheme == name)).collect()
        };
        let (mut cells, mut pairs, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for scheme in indices(&claim.scheme) {
            let own: Vec<_> = points.iter().map(|&point| Cell { scheme, point }).collect();
            match (claim.relation, &own[..]) {
                (Relation::Above | Relation::Below, _) => {
                    for scheme in indices(&claim.than) {
                        pairs.extend(own.iter().map(|&cell| [cell, Cell { scheme, ..cell }]));
                    }
                }
                (Relation::Rising | Relation::Falling, &[first, ref between @ .., last]) => {
                    ends.push(pairs.len());
                    pairs.push([last, first]);
                    pairs.extend(
                        own.windows(2).filter(|_| !between.is_empty()).map(|step| [step[1], step[0]]),
                    );
                }
                (Relation::PeakAt, _) => {
                    let (inside, outside): (Vec<Cell>, Vec<_>) =
                        own.iter().partition(|cell| window.contains(&cell.point));
                    pairs.extend(
                        inside.iter().flat_map(|&top| outside.iter().map(move |&other| [top, other])),
                    );
                }
                _ => {}
            }
            cells.extend(own);
        }
        let is_reversed = matches!(claim.relation, Relation::Below | Relation::Falling);
        let comparisons = (pairs.into_iter())
            .map(|[a, b]| if is_reversed { [b, a] } else { [a, b] })
            .map(|cells| {
                let [a, b] = cells
                    .map(|cell| rare::reach(spec, axis, measure, cell.point * schemes.len() + cell.scheme));
                Comparison { cells, paired: Paired::new(a.max(b)) }
            })
            .collect();
        Self { claim, schemes: schemes.to_vec(), axis, measure, column, cells, comparisons, ends }
    }

    pub(crate) fn measured(&self) -> Option<(Measure, Column)> {
        Some((self.measure, self.column?))
    }

    fn index(&self, cell: Cell) -> usize {
        cell.point * self.schemes.len() + cell.scheme
    }

    pub(crate) fn add(&mut self, trial: &Used) {
        let (Some(column), schemes) = (self.column, self.schemes.len()) else { return };
        for Comparison { cells, paired } in &mut self.comparisons {
            let [a, b] = cells.map(|cell| trial.get(cell.point * schemes + cell.scheme, column));
            paired.add(a, b);
        }
    }

    pub(crate) fn judge(&self, study: &Study, was_silent: &[bool]) -> Judgement {
        let (count, mean) =
            (study.trials, |cell: Cell| Some(study.estimate(self.index(cell), self.measure)?.mean));
        let tests = if self.claim.share.is_some() { self.cells.len() } else { self.comparisons.len() };
        let [plain, strict] = [1, tests.max(1)].map(|tests| Confidence::new(ALPHA / tests as f64));
        let mut sentences = None;
        let (verdict, mut evidence) = match self.claim.share {
            _ if tests == 0 => (Verdict::Inconclusive, "the sweep lacks the points to judge it".into()),
            _ if self.column.is_none() => (Verdict::Inconclusive, "its metric is not stored".into()),
            _ if count == 0 => (Verdict::Inconclusive, "no trial is stored yet".into()),
            Some(share) => {
                let quantiles = [&plain, &strict].map(|confidence| confidence.at(count as f64).normal);
                self.judge_shares(share, count as f64, |cell| mean(cell).unwrap_or(0.0), quantiles)
            }
            None if self.claim.relation == Relation::PeakAt => self.judge_peaks(mean, [&plain, &strict]),
            None => {
                let (verdict, [evidence, in_words]) = self.judge_differences([&plain, &strict]);
                sentences = Some(in_words);
                (verdict, evidence)
            }
        };
        let mut compared = self.comparisons.iter().flat_map(|test| test.cells);
        let mut explanation = sentences.unwrap_or(evidence.clone()) + ".";
        if let Some(rest) = explanation.strip_prefix("the ") {
            explanation = format!("The {rest}");
        }
        if !study.average.is_all() && !self.measure.counts_events() {
            evidence += "; this counts only feasible trials";
            explanation += " This counts only feasible trials.";
        } else if self.measure.is_swayed_by_silence() && compared.any(|cell| was_silent[self.index(cell)]) {
            evidence += "; this counts infeasible trials, in which nothing is sent";
            explanation += " This counts infeasible trials, in which nothing is sent.";
        }
        let (claim, metric) = (self.claim.text.clone(), self.measure.name());
        Judgement {
            claim,
            relation: self.claim.relation.name(),
            metric,
            verdict,
            evidence,
            explanation,
            by: self.claim.by.clone(),
        }
    }

    /// The evidence comes in brief, and as sentences.
    fn judge_differences(&self, [plain, strict]: [&Confidence; 2]) -> (Verdict, [String; 2]) {
        let needed: Vec<&Comparison> = match self.ends.is_empty() {
            true => self.comparisons.iter().collect(),
            false => self.ends.iter().map(|&index| &self.comparisons[index]).collect(),
        };
        let against: Vec<_> = self.comparisons.iter().filter(|test| test.paired.sign(strict) < 0).collect();
        let open: Vec<_> = needed.iter().copied().filter(|test| test.paired.sign(plain) <= 0).collect();
        let (verdict, shown, all, words) = match (against.is_empty(), open.is_empty()) {
            (false, _) => (Verdict::Fails, against, self.comparisons.len(), "go the other way"),
            (true, false) => (Verdict::Inconclusive, open, needed.len(), "are not significant"),
            (true, true) => (Verdict::Holds, needed.clone(), needed.len(), "agree"),
        };
        let margin = |test: &Comparison| test.paired.difference().unwrap_or(f64::MIN);
        let worst = shown.iter().min_by(|a, b| margin(a).total_cmp(&margin(b)));
        let evidence = worst.map_or(String::new(), |test| {
            let [a, b] = test.cells.map(|cell| self.name(cell));
            let (unit, Some(difference)) = (self.measure.unit(), test.paired.difference()) else {
                return format!("{a} or {b} has no mean");
            };
            let interval = (test.paired.interval(plain)).map_or(String::new(), |(low, high)| {
                format!(" (95%: {} to {})", brief(low, unit), brief(high, unit))
            });
            format!("{a} minus {b} is {}{interval}", brief(difference, unit))
        });
        let sentence = worst.map_or(String::new(), |test| self.in_words(test, plain));
        if all == 1 {
            return (verdict, [evidence, sentence]);
        }
        let count = format!("{} of {all} comparisons {words}", shown.len());
        (
            verdict,
            [
                format!("{count}; least favourable: {evidence}"),
                format!("{count}. The least favourable: {sentence}"),
            ],
        )
    }

    fn in_words(&self, test: &Comparison, confidence: &Confidence) -> String {
        let name = |cell: Cell| match self.axis.filter(|axis| axis.unit.is_empty()) {
            Some(axis) => format!(
                "{} ({}: {})",
                self.schemes[cell.scheme],
                axis.label.to_lowercase(),
                axis.show(axis.x[cell.point])
            ),
            None => self.name(cell),
        };
        let ([a, b], unit) = (test.cells.map(name), self.measure.unit());
        let Some(difference) = test.paired.difference() else { return format!("{a} or {b} has no mean") };
        let what = self.measure.label().to_lowercase().replace("jain", "Jain").replace("sinr", "SINR");
        let what = what.split_once(", ").map_or(what.clone(), |(what, aside)| format!("{what} ({aside})"));
        if difference == 0.0 {
            return format!("{a} and {b} have the same {what}");
        }
        let margin = test.paired.interval(confidence).map(|(_, high)| brief(high - difference, unit));
        let margin = margin.map_or(String::new(), |margin| format!(", give or take {margin}"));
        let side = if difference > 0.0 { "higher" } else { "lower" };
        format!("{a} has a {side} {what} than {b}, by {}{margin}", brief(difference.abs(), unit))
    }

    /// A peak holds if a point in its window beats all outside, and fails if one outside beats all in it.
    fn judge_peaks(
        &self,
        mean: impl Fn(Cell) -> Option<f64>,
        [plain, strict]: [&Confidence; 2],
    ) -> (Verdict, String) {
        let judge = |cells: &[Cell]| {
            let wins = |side: usize, confidence, sign| {
                cells.iter().any(|&cell| {
                    let mut tests =
                        self.comparisons.iter().filter(|test| test.cells[side] == cell).peekable();
                    tests.peek().is_some() && tests.all(|test| test.paired.sign(confidence) == sign)
                })
            };
            let means = cells.iter().rev().filter_map(|&cell| Some((cell, mean(cell)?)));
            let evidence = match means.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((top, mean)) => {
                    format!("the highest mean is {}, of {}", brief(mean, self.measure.unit()), self.name(top))
                }
                None => format!("{} has no mean", self.schemes[cells[0].scheme]),
            };
            (Verdict::of(wins(0, plain, 1), wins(1, strict, -1)), evidence)
        };
        worst(self.cells.chunk_by(|a, b| a.scheme == b.scheme).map(judge).collect())
    }

    fn judge_shares(
        &self,
        share: f64,
        count: f64,
        mean: impl Fn(Cell) -> f64,
        quantiles: [f64; 2],
    ) -> (Verdict, String) {
        let judge = |&cell: &Cell| {
            let [(low, high), wide] = quantiles.map(|quantile| wilson(mean(cell), count, quantile));
            let verdict = match self.claim.relation {
                Relation::FeasibleAt => Verdict::of(low > share, wide.1 < share),
                _ => Verdict::of(high < share, wide.0 > share),
            };
            let [mean, low, high] = [mean(cell), low, high].map(|share| format!("{:.1}%", 100.0 * share));
            (verdict, format!("{} is feasible in {mean} of trials (95%: {low} to {high})", self.name(cell)))
        };
        worst(self.cells.iter().map(judge).collect())
    }

    fn name(&self, cell: Cell) -> String {
        let place = self.axis.map_or(String::new(), |axis| format!(" at {}", axis.show(axis.x[cell.point])));
        format!("{}{place}", self.schemes[cell.scheme])
    }
}

/// The verdict on all `parts` together, with the evidence of those that decide it.
fn worst(parts: Vec<(Verdict, String)>) -> (Verdict, String) {
    let any = |verdict| parts.iter().any(|part| part.0 == verdict);
    let verdict = Verdict::of(!any(Verdict::Inconclusive), any(Verdict::Fails));
    let evidence: Vec<_> =
        parts.into_iter().filter(|part| part.0 == verdict).map(|part| part.1).take(4).collect();
    (verdict, evidence.join("; "))
}

/// Three digits, with a prefix on the unit.
fn brief(value: f64, unit: &str) -> String {
    let (size, prefix) = prefix(value, unit);
    let rounded: f64 = format!("{:.2e}", value / size).parse().unwrap_or(value);
    let number =
        if rounded != 0.0 && rounded.abs() < 1e-4 { format!("{rounded:e}") } else { rounded.to_string() };
    format!("{number} {prefix}{unit}").trim().into()
}
