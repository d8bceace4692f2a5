//! A scheme whose mean beats a proven optimum only because it is infeasible in some trials.

use crate::columns::Column;
use crate::study::Study;
use crate::used::Used;
use noma_model::Metric;
use noma_scenario::Measure;
use noma_scenario::internal::{Average, Plot, Spec};
use std::collections::BTreeMap;

/// A proof covers this share of the optimum, so a smaller lead is none.
const PROVEN_GAP: f64 = 1e-6;
const MOST_NAMES: usize = 3;

/// Whether a `scheme` searches all pairings with exact powers.
pub(crate) fn seeks_optimum(spec: &Spec, scheme: usize) -> bool {
    let is = |key: &str, value: &str| spec.has_choice(scheme, key, value);
    is("power", "exact") && (is("pairing", "optimal") || is("pairing", "exhaustive"))
}

/// An orthogonal scheme is a baseline, however well it is solved.
pub(crate) fn is_orthogonal(spec: &Spec, scheme: usize) -> bool {
    spec.has_choice(scheme, "access", "ofdma")
}

/// Whether an `optimum` says anything of a `scheme`: not of one with another `set` or link, nor an orthogonal one of NOMA.
fn covers(spec: &Spec, optimum: usize, scheme: usize) -> bool {
    changes(spec, optimum) == changes(spec, scheme)
        && spec.scheme[optimum].get("link") == spec.scheme[scheme].get("link")
        && (!is_orthogonal(spec, optimum) || is_orthogonal(spec, scheme))
}

/// 1 if a `scheme` with exact powers wants more of `measure`, and −1 if less.
fn direction(spec: &Spec, scheme: usize, measure: Measure) -> Option<f64> {
    let is = |key: &str, value: &str| spec.has_choice(scheme, key, value);
    let is_plain_mean = measure.user().is_none() && measure.percent().is_none();
    if !is("power", "exact") || !is_plain_mean || measure.metric() == Some(Metric::EeQos) {
        return None;
    }
    match measure.unit() {
        "bit/s" | "bit/J" | "users" => Some(1.0),
        "W" if is("objective", "min-power") => Some(-1.0),
        _ => None,
    }
}

/// The keys of a `scheme`'s `set` that differ from the scenario's own, with their values as text.
fn changes(spec: &Spec, scheme: usize) -> BTreeMap<&str, String> {
    let set = spec.scheme[scheme].get("set").and_then(|set| set.as_object()).into_iter().flatten();
    let changed = set.filter(|(path, value)| spec.common_setting(path) != Some(value));
    changed.map(|(path, value)| (path.as_str(), value.to_string())).collect()
}

pub(crate) struct Leads<'a> {
    spec: &'a Spec,
    /// For each cell, the trials in which it is feasible.
    feasible: Vec<u64>,
    /// For each scheme with exact powers and each column that is drawn: by how much every cell exceeds that scheme
    /// at its point, summed over the cell's own feasible trials.
    sums: BTreeMap<(usize, Column), Vec<f64>>,
}

impl<'a> Leads<'a> {
    pub(crate) fn new(spec: &'a Spec) -> Self {
        Self { spec, feasible: vec![0; spec.points() * spec.scheme.len()], sums: BTreeMap::new() }
    }

    /// Follows a measure that is drawn for `schemes`.
    pub(crate) fn watch(&mut self, schemes: &[usize], (measure, column): (Measure, Column)) {
        if self.spec.average == Average::Common || schemes.len() < 2 {
            return;
        }
        for &optimum in schemes.iter().filter(|&&scheme| direction(self.spec, scheme, measure).is_some()) {
            self.sums.insert((optimum, column), vec![0.0; self.feasible.len()]);
        }
    }

    pub(crate) fn add(&mut self, trial: &[f64], used: &Used) {
        if self.sums.is_empty() {
            return;
        }
        let (width, schemes) = (trial.len() / self.feasible.len(), self.spec.scheme.len());
        for (cell, record) in trial.chunks_exact(width).enumerate() {
            if !used.is_feasible(record) {
                continue;
            }
            self.feasible[cell] += 1;
            for (&(optimum, column), sums) in &mut self.sums {
                sums[cell] +=
                    column.of(record) - column.of(&trial[(cell - cell % schemes + optimum) * width..]);
            }
        }
    }

    /// Whether the mean of `cell` beats that of `optimum`, though in its feasible trials it does not.
    fn misleads(&self, study: &Study, cell: usize, optimum: usize, shown: (Measure, Column)) -> Option<bool> {
        let ((measure, column), rival) = (shown, cell - cell % self.spec.scheme.len() + optimum);
        let (sign, sums) = (direction(self.spec, optimum, measure)?, self.sums.get(&(optimum, column))?);
        let (own, best) = (study.estimate(cell, measure)?.mean, study.estimate(rival, measure)?.mean);
        let slack = PROVEN_GAP * best.abs();
        Some(
            covers(self.spec, optimum, cell % self.spec.scheme.len())
                && study.estimate(rival, Measure::PROVEN)?.mean > 0.0
                && self.feasible[cell] < study.trials
                && sign * (own - best) > slack
                && sign * sums[cell] <= slack * self.feasible[cell] as f64,
        )
    }

    /// The note for a plot of the measures `shown`, if it needs one.
    pub(crate) fn warning(&self, study: &Study, plot: &Plot, shown: &[(Measure, Column)]) -> Option<String> {
        let (drawn, schemes) = (plot.scheme_indices(self.spec), self.spec.scheme.len());
        let mut optima = drawn.clone();
        optima.sort_by_key(|&scheme| !seeks_optimum(self.spec, scheme));
        optima.into_iter().find_map(|optimum| {
            let misleads = |&cell: &usize| {
                shown.iter().any(|&own| self.misleads(study, cell, optimum, own) == Some(true))
            };
            let cells = (0..self.feasible.len()).filter(|cell| drawn.contains(&(cell % schemes)));
            self.in_words(study, optimum, &cells.filter(misleads).collect::<Vec<_>>())
        })
    }

    fn in_words(&self, study: &Study, optimum: usize, cells: &[usize]) -> Option<String> {
        let (names, count) = (&study.schemes, study.schemes.len());
        let worst = *cells.iter().min_by_key(|&&cell| self.feasible[cell])?;
        let is_ahead = |&scheme: &usize| cells.iter().any(|cell| cell % count == scheme);
        let ahead: Vec<&str> = (0..count).filter(is_ahead).map(|scheme| names[scheme].as_str()).collect();
        let (last, others) = ahead.split_last()?;
        let subject = match others.len() {
            0 => format!("{last} beats"),
            1..MOST_NAMES => format!("{} and {last} beat", others.join(", ")),
            many => format!("{} and {many} other schemes beat", names[worst % count]),
        };
        let cause = match self.spec.average {
            Average::All => "by breaking constraints such as the minimum rates",
            _ => "by leaving out harder trials",
        };
        // Rounded down, so that a share below 1 never reads 100%.
        let percent = (1000 * self.feasible[worst] / study.trials) as f64 / 10.0;
        Some(format!(
            "{subject} the proven optimum ({}) only {cause}: the feasible share of {} is {percent}%. Set \
             average = \"common\" to compare the trials in which all are feasible.",
            names[optimum],
            study.name_of(worst),
        ))
    }
}
