//! Passes over a scenario's stored trials, in their order, so that the sums never depend on who computed what.

use crate::claims::Inquiry;
use crate::columns::{Column, Columns};
use crate::leads::Leads;
use crate::paired::Paired;
use crate::panels::{Shares, Sources, of_users, shown};
use crate::percentiles::Distributions;
use crate::stats::{ALPHA, Confidence};
use crate::study::{Estimate, Figure, Study};
use crate::tally::Tally;
use crate::used::Used;
use crate::{advice, glossary, rare};
use noma_model::Metric;
use noma_scenario::internal::{Plot, Remarks, Spec, Status};
use noma_scenario::{Axis, Measure, Scenario};
use std::collections::BTreeMap;

/// Takes a scenario's trials in turn, and keeps only their sums. A *cell* is one scheme at one point.
pub struct Gatherer<'a> {
    spec: &'a Spec,
    axis: Option<&'a Axis>,
    remarks: &'a Remarks,
    columns: &'a Columns,
    trials: u64,
    cells: usize,
    /// Whether no trial is ever left out, no user ever absent, and no metric without a formula on some link.
    has_every_value: bool,
    /// The last trial.
    used: Used,
    /// Each cell's columns in turn.
    tally: Tally,
    /// For each cell, whether it ever sent nothing.
    was_silent: Vec<bool>,
    shares: Shares,
    leads: Leads<'a>,
    distributions: Distributions<'a>,
    inquiries: Vec<Inquiry<'a>>,
}

impl<'a> Gatherer<'a> {
    /// For trials of `scenario` whose records have `columns`.
    pub fn new(scenario: &'a Scenario, columns: &'a Columns) -> Self {
        Self::of_stored(&scenario.spec, scenario.axis.as_ref(), &scenario.remarks, columns)
    }

    #[doc(hidden)]
    pub fn of_stored(
        spec: &'a Spec,
        axis: Option<&'a Axis>,
        remarks: &'a Remarks,
        columns: &'a Columns,
    ) -> Self {
        let cells = spec.points() * spec.scheme.len();
        let has_ber = columns.measures().any(|(measure, _)| measure.metric() == Some(Metric::Ber));
        let mut gatherer = Self {
            spec,
            axis,
            remarks,
            columns,
            trials: 0,
            cells,
            has_every_value: spec.average.is_all() && !spec.has_distributions() && !has_ber,
            used: Used::new(spec, columns),
            tally: Tally::new(cells * columns.width()),
            was_silent: vec![false; cells],
            shares: Shares::new(),
            leads: Leads::new(spec),
            distributions: Distributions::new(&spec.percentiles, columns, cells),
            inquiries: spec.claim.iter().map(|claim| Inquiry::new(claim, spec, axis, columns)).collect(),
        };
        for plot in &spec.plot {
            gatherer.prepare(plot);
        }
        gatherer
    }

    /// Sets up what `plot` needs beyond the means.
    fn prepare(&mut self, plot: &Plot) {
        let (drawn, schemes) = (plot.scheme_indices(self.spec), self.spec.scheme.len());
        for (measure, column) in shown(plot, self.spec, self.columns) {
            self.leads.watch(&drawn, (measure, column));
            if let Some(base) = plot.base(self.spec) {
                let reach =
                    |cell: usize| if cell % schemes == base { 0.0 } else { self.reach(measure, cell) };
                let pairs = (0..self.cells).map(|cell| Paired::new(reach(cell))).collect();
                self.shares.insert((base, column), pairs);
            }
            if plot.cdf {
                let users = of_users(plot, measure, self.columns);
                for own in if users.is_empty() { vec![measure] } else { users } {
                    for cell in (0..self.cells).filter(|cell| drawn.contains(&(cell % schemes))) {
                        self.distributions.want_curve(cell, own);
                    }
                }
            }
        }
    }

    /// Takes in one trial: the records of each point's schemes in turn. Says whether it had just that many
    /// numbers; if not, it is left out.
    pub fn add(&mut self, trial: &[f64]) -> bool {
        let (width, schemes) = (self.columns.width(), self.spec.scheme.len());
        if trial.len() != width * self.cells {
            return false;
        }
        self.used.take(trial);
        let used = &self.used;
        self.distributions.add(used);
        if !self.distributions.is_first_pass() {
            return true;
        }
        self.trials += 1;
        for (record, was_silent) in trial.chunks_exact(width).zip(&mut self.was_silent) {
            *was_silent |= Columns::has_status(record, Status::Infeasible);
        }
        if self.has_every_value {
            self.tally.add(&used.values);
        } else {
            self.tally.add_unless_nan(&used.values);
        }
        self.leads.add(trial, used);
        for inquiry in &mut self.inquiries {
            inquiry.add(used);
        }
        for (&(base, column), pairs) in &mut self.shares {
            for (cell, pair) in pairs.iter_mut().enumerate() {
                pair.add(used.get(cell, column), used.get(cell - cell % schemes + base, column));
            }
        }
        true
    }

    /// Ends a pass over the trials, and says whether the very same trials must be added once more. Only percentiles and
    /// distributions ask for that, and they stay empty without it.
    pub fn wants_another_pass(&mut self) -> bool {
        self.distributions.next_pass()
    }

    /// What the trials so far say.
    pub fn finish(self) -> Study {
        let (spec, confidence) = (self.spec, Confidence::new(ALPHA));
        let mut study = self.numbers(&confidence);
        let sources = Sources {
            spec,
            columns: self.columns,
            study: &study,
            shares: &self.shares,
            distributions: &self.distributions,
            was_silent: &self.was_silent,
            confidence: &confidence,
        };
        let figure = |(plot, file_stem): (&Plot, String)| Figure {
            file_stem,
            title: plot.title.clone(),
            panels: sources.panels(plot),
            warning: self.leads.warning(&study, plot, &shown(plot, spec, self.columns)),
            plot: plot.clone(),
        };
        study.figures = spec.plot.iter().zip(spec.figure_stems()).map(figure).collect();
        let judge = |inquiry: &Inquiry| inquiry.judge(&study, &self.was_silent);
        study.judgements = self.inquiries.iter().map(judge).collect();
        study.advice = self.calls_for_trials(&study);
        study.advice.extend(advice::without_trials(&study, spec));
        study.advice.extend(advice::without_pools(spec));
        let warnings: Vec<String> = study.warnings().into_iter().map(String::from).collect();
        study.notes.extend(warnings.into_iter().chain(study.advice.clone()));
        study
    }

    /// The study without its figures, verdicts and advice.
    fn numbers(&self, confidence: &Confidence) -> Study {
        let (spec, schemes) = (self.spec, self.spec.scheme_names());
        let mut percentiles = Vec::new();
        for measure in self.distributions.measures() {
            percentiles.extend(spec.percentiles.iter().map(|&percent| (measure, percent)));
        }
        let of_cell = |cell: usize| {
            let means = self.columns.measures().map(|own| self.mean(cell, own, confidence));
            let percentile = |&(measure, percent)| self.distributions.percentile(cell, measure, percent);
            means.chain(percentiles.iter().map(percentile)).collect()
        };
        let measures = self.columns.measures().map(|(measure, _)| measure);
        let measures =
            measures.chain(percentiles.iter().map(|&(measure, percent)| measure.percentile(percent)));
        Study {
            name: spec.name.clone(),
            title: spec.title.clone(),
            description: spec.description.clone(),
            preface: spec.preface.clone(),
            glossary: schemes.iter().cloned().zip(spec.scheme.iter().map(glossary::describe)).collect(),
            trials: self.trials,
            trials_wanted: spec.trials,
            axis: self.axis.cloned(),
            figures: Vec::new(),
            judgements: Vec::new(),
            settings: spec.to_toml(),
            notes: self.remarks.notes.clone(),
            advice: Vec::new(),
            average: spec.average,
            theory: self.remarks.theory.clone(),
            bandwidths: self.remarks.bandwidths.clone(),
            measures: measures.map(|measure| measure.in_terms_of(spec, schemes.iter())).collect(),
            estimates: if self.trials > 0 { (0..self.cells).map(of_cell).collect() } else { Vec::new() },
            schemes,
        }
    }

    fn reach(&self, measure: Measure, cell: usize) -> f64 {
        rare::reach(self.spec, self.axis, measure, cell)
    }

    fn mean(
        &self,
        cell: usize,
        (measure, column): (Measure, Column),
        confidence: &Confidence,
    ) -> Option<Estimate> {
        let moments = self.tally.moments(cell * self.columns.width() + column.0);
        if moments.count == 0.0 {
            return None;
        }
        let quantiles = confidence.at(moments.count);
        Some(match measure.is_signed(self.spec) {
            true => moments.signed_estimate(quantiles),
            false => moments.estimate(
                measure,
                quantiles,
                self.reach(measure, cell),
                rare::may_vanish(self.spec, self.axis, measure, cell),
            ),
        })
    }

    /// A note for each metric whose means are drawn or judged, and rest on too few trials somewhere.
    fn calls_for_trials(&self, study: &Study) -> Vec<String> {
        let mut all = BTreeMap::<Column, (Measure, Vec<Measure>)>::new();
        for plot in self.spec.plot.iter().filter(|plot| !plot.cdf) {
            for (measure, column) in shown(plot, self.spec, self.columns) {
                if measure.percent().is_none() {
                    all.entry(column).or_insert((measure, Vec::new())).1.extend(of_users(
                        plot,
                        measure,
                        self.columns,
                    ));
                }
            }
        }
        for (measure, column) in self.inquiries.iter().filter_map(Inquiry::measured) {
            all.entry(column).or_insert((measure, Vec::new()));
        }
        all.values()
            .filter_map(|(measure, users)| advice::call_for_trials(study, self.spec, *measure, users))
            .collect()
    }
}
