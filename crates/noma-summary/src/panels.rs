//! From a study's numbers to the curves of each plot.

use crate::columns::{Column, Columns};
use crate::leads::{is_orthogonal, seeks_optimum};
use crate::paired::Paired;
use crate::percentiles::Distributions;
use crate::stats::Confidence;
use crate::study::{Curve, Panel, Study};
use noma_scenario::Measure;
use noma_scenario::internal::{Plot, Spec};
use std::collections::BTreeMap;

/// With more users than this, a panel shows them together.
const MOST_USER_CURVES: usize = 8;

/// For each base scheme and column, every cell against the base at its point.
pub(crate) type Shares = BTreeMap<(usize, Column), Vec<Paired>>;

/// The measures of `plot` that the records hold, each with the column that it comes from.
pub(crate) fn shown(plot: &Plot, spec: &Spec, columns: &Columns) -> Vec<(Measure, Column)> {
    let with_column = |measure: Measure| Some((measure, columns.find(measure.in_trials())?));
    plot.measures(spec).into_iter().filter_map(with_column).collect()
}

/// Each user's own measure, if `plot` draws `measure` with a curve for each.
pub(crate) fn of_users(plot: &Plot, measure: Measure, columns: &Columns) -> Vec<Measure> {
    let all: Vec<_> = columns.of_users(measure).map(|(own, _)| own).take(MOST_USER_CURVES + 1).collect();
    let is_wanted = plot.per_user.unwrap_or(!plot.cdf) && plot.relative_to.is_none();
    if is_wanted && all.len() <= MOST_USER_CURVES { all } else { Vec::new() }
}

fn is_reference(spec: &Spec, scheme: usize) -> bool {
    spec.scheme[scheme].get("reference") == Some(&true.into())
}

/// The schemes that the others are measured by: those of the first rule that finds any.
fn optima(spec: &Spec) -> Vec<usize> {
    let rules: [fn(&Spec, usize) -> bool; 3] = [
        |spec, scheme| seeks_optimum(spec, scheme) && is_reference(spec, scheme),
        |spec, scheme| seeks_optimum(spec, scheme) && !is_orthogonal(spec, scheme),
        |spec, scheme| spec.has_choice(scheme, "power", "exact") && is_reference(spec, scheme),
    ];
    let mut found =
        rules.into_iter().map(|rule| (0..spec.scheme.len()).filter(|&scheme| rule(spec, scheme)).collect());
    found.find(|schemes: &Vec<usize>| !schemes.is_empty()).unwrap_or_default()
}

/// What the curves come from.
pub(crate) struct Sources<'a> {
    pub(crate) spec: &'a Spec,
    pub(crate) columns: &'a Columns,
    pub(crate) study: &'a Study,
    pub(crate) shares: &'a Shares,
    pub(crate) distributions: &'a Distributions<'a>,
    pub(crate) was_silent: &'a [bool],
    pub(crate) confidence: &'a Confidence,
}

impl Sources<'_> {
    pub(crate) fn panels(&self, plot: &Plot) -> Vec<Panel> {
        let all = shown(plot, self.spec, self.columns);
        // Users' curves come after the schemes' own in the order of styles, if the figure has those too.
        let has_whole = all.iter().any(|&(measure, _)| of_users(plot, measure, self.columns).is_empty());
        let first_user_style = if has_whole { self.spec.scheme.len() } else { 0 };
        let panel = |(place, &(measure, _))| self.panel(plot, place, measure, first_user_style);
        all.iter().enumerate().map(panel).collect()
    }

    fn panel(&self, plot: &Plot, place: usize, measure: Measure, first_user_style: usize) -> Panel {
        let (drawn, users) = (plot.scheme_indices(self.spec), of_users(plot, measure, self.columns));
        let noun = if self.spec.ranks_users() { "rank" } else { "user" };
        let (mut curves, mut formulas) = (Vec::new(), Vec::new());
        for &scheme in &drawn {
            let whole = self.blank_curve(scheme);
            if users.is_empty() {
                curves.extend(self.filled(plot, (scheme, measure), whole.clone(), &mut formulas));
            }
            for (user, &own) in users.iter().enumerate() {
                let name = format!("{}, {noun} {user}", whole.scheme);
                let index = first_user_style + scheme * users.len() + user;
                let curve = Curve { scheme: name, index, ..whole.clone() };
                curves.extend(self.filled(plot, (scheme, own), curve, &mut formulas));
            }
        }
        let counts_all_trials = self.spec.average.is_all() || measure.counts_events();
        let is_shown_silent = |(cell, &was_silent): (usize, &bool)| {
            was_silent && drawn.contains(&(cell % self.spec.scheme.len()))
        };
        let is_log_by_default = measure.is_error_rate()
            && plot.relative_to.is_none()
            && !plot.cdf
            && plot.y_range.is_none_or(|[low, _]| low > 0.0);
        Panel {
            measure,
            relative_to: plot.relative_to.clone(),
            is_log: plot.log.unwrap_or(is_log_by_default),
            counts_silence: measure.is_swayed_by_silence()
                && counts_all_trials
                && self.was_silent.iter().enumerate().any(is_shown_silent),
            unit: plot.unit_of(place, measure),
            curves,
            formulas,
        }
    }

    fn blank_curve(&self, scheme: usize) -> Curve {
        let (is_reference, is_optimum) =
            (is_reference(self.spec, scheme), optima(self.spec).contains(&scheme));
        Curve { is_reference, is_optimum, ..self.study.blank_curve(scheme) }
    }

    /// `curve` with the numbers of a scheme's measure; under `cdf`, one such for each point.
    fn filled(
        &self,
        plot: &Plot,
        (scheme, measure): (usize, Measure),
        mut curve: Curve,
        formulas: &mut Vec<String>,
    ) -> Vec<Curve> {
        let (study, points) = (self.study, self.spec.points());
        let cells = (0..points).map(|point| point * study.schemes.len() + scheme);
        if plot.cdf {
            let at_point = |(point, cell): (usize, usize)| Curve {
                scheme: match &study.axis {
                    Some(axis) if points > 1 => format!("{}, {}", curve.scheme, axis.describe(axis.x[point])),
                    _ => curve.scheme.clone(),
                },
                index: curve.index * points + point,
                distribution: Some((point, self.distributions.curve(cell, measure))),
                ..curve.clone()
            };
            return cells.enumerate().map(at_point).collect();
        }
        if let Some(pairs) =
            plot.base(self.spec).zip(self.columns.find(measure)).and_then(|key| self.shares.get(&key))
        {
            let is_signed = measure.is_signed(self.spec);
            curve.estimates = cells.map(|cell| pairs[cell].ratio(self.confidence, is_signed)).collect();
            return vec![curve];
        }
        curve.estimates = cells.map(|cell| study.estimate(cell, measure)).collect();
        if let Some(theory) =
            study.theory.iter().find(|own| own.scheme == scheme && own.measure == measure.name())
        {
            curve.theory = theory.values.clone();
            if !formulas.contains(&theory.formula) {
                formulas.push(theory.formula.clone());
            }
        }
        vec![curve]
    }
}
