//! One pass over a scenario's stored trials, in their order, so that the sums never depend on who computed what.

use crate::claims::Inquiry;
use crate::columns::{Column, Columns};
use crate::rare;
use crate::stats::{ALPHA, Moments, Paired, Quantiles};
use crate::study::{Curve, Estimate, Figure, Panel, Study};
use crate::tally::Tally;
use noma_scenario::internal::{Plot, Remarks, Spec, Status};
use noma_scenario::{Axis, Measure, Scenario};
use std::collections::BTreeMap;

/// With more users than this, a panel shows their mean.
const MOST_USER_CURVES: usize = 8;

/// Takes a scenario's trials in turn, and keeps only their sums. A *cell* is one scheme at one point.
pub struct Gatherer<'a> {
    spec: &'a Spec,
    axis: Option<&'a Axis>,
    remarks: &'a Remarks,
    columns: &'a Columns,
    schemes: Vec<String>,
    trials: u64,
    cells: usize,
    /// Each cell's columns in turn.
    tally: Tally,
    /// The last trial, with `proven` in place of each status.
    values: Vec<f64>,
    /// For each cell, whether it ever sent nothing.
    was_silent: Vec<bool>,
    /// For each base scheme and column, every cell against the base at its point.
    shares: BTreeMap<(usize, Column), Vec<Paired>>,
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
        let (schemes, cells) = (spec.scheme_names(), spec.points() * spec.scheme.len());
        let mut gatherer = Self {
            spec,
            axis,
            remarks,
            columns,
            trials: 0,
            cells,
            tally: Tally::new(cells * columns.width()),
            values: Vec::new(),
            was_silent: vec![false; cells],
            shares: BTreeMap::new(),
            inquiries: spec.claim.iter().map(|claim| Inquiry::new(claim, spec, axis, columns)).collect(),
            schemes,
        };
        for plot in &spec.plot {
            let Some(base) = gatherer.base_of(plot) else { continue };
            for (measure, column) in gatherer.measures_of(plot) {
                let against_base = |cell: usize| {
                    Paired::new(if cell % spec.scheme.len() == base {
                        0.0
                    } else {
                        gatherer.reach(measure, cell)
                    })
                };
                gatherer.shares.insert((base, column), (0..cells).map(against_base).collect());
            }
        }
        gatherer
    }

    fn moments(&self, cell: usize, column: Column) -> Moments {
        self.tally.moments(cell * self.columns.width() + column.0)
    }

    fn reach(&self, measure: Measure, cell: usize) -> f64 {
        rare::reach(self.spec, self.axis, measure, cell / self.schemes.len())
    }

    fn estimate(&self, cell: usize, (measure, column): (Measure, Column), quantiles: Quantiles) -> Estimate {
        let may_vanish = rare::may_vanish(self.spec, measure);
        self.moments(cell, column).estimate(measure, quantiles, self.reach(measure, cell), may_vanish)
    }

    /// A note for each metric that is drawn or judged, and rests on too few trials somewhere.
    fn calls_for_trials(&self, quantiles: Quantiles) -> Vec<String> {
        let mut shown: Vec<(Measure, Column)> = Vec::new();
        for plot in &self.spec.plot {
            shown.extend(self.measures_of(plot));
        }
        shown.extend(self.inquiries.iter().filter_map(Inquiry::measured));
        shown.sort_by_key(|&(_, column)| column);
        shown.dedup_by_key(|&mut (_, column)| column);
        let mut notes = Vec::new();
        for (measure, column) in shown {
            // Users' own curves show what their mean may hide.
            let drawn =
                self.spec.plot.iter().filter(|plot| self.measures_of(plot).contains(&(measure, column)));
            let all: Vec<_> =
                drawn.flat_map(|plot| self.of_users(plot, measure)).chain([(measure, column)]).collect();
            let is_thin = |&cell: &usize| {
                all.iter().any(|&own| rare::needs_more_trials(own.0, self.estimate(cell, own, quantiles)))
            };
            let thin: Vec<usize> = (0..self.cells).filter(is_thin).collect();
            let Some(&first) = thin.first() else { continue };
            let place = self.axis.map_or(String::new(), |axis| {
                format!(" at {}", axis.show(axis.x[first / self.schemes.len()]))
            });
            let why = match measure.is_error_rate() {
                true => {
                    "too few trials had errors, so the true rate may be over twice the mean. Quote its interval"
                }
                false => "a few trials carry the mean, so even its interval may be too narrow",
            };
            notes.push(format!(
                "More trials are needed for {} at {} of {} points, such as {}{place}: {why}.",
                measure.name(),
                thin.len(),
                self.cells,
                self.schemes[first % self.schemes.len()],
            ));
        }
        notes
    }

    fn index_of(&self, name: &String) -> Option<usize> {
        self.schemes.iter().position(|scheme| scheme == name)
    }

    fn base_of(&self, plot: &Plot) -> Option<usize> {
        self.index_of(plot.relative_to.as_ref()?)
    }

    fn measures_of(&self, plot: &Plot) -> Vec<(Measure, Column)> {
        let measures = plot.metric.iter().filter_map(|name| Measure::named(name).ok());
        measures
            .filter_map(|measure| {
                Some((measure.in_terms_of(self.spec, plot.schemes.iter()), self.columns.find(measure)?))
            })
            .collect()
    }

    /// Takes in one trial: the records of each point's schemes in turn. Says whether it had just that many
    /// numbers; if not, it is left out.
    pub fn add(&mut self, trial: &[f64]) -> bool {
        let (width, schemes) = (self.columns.width(), self.schemes.len());
        if trial.len() != width * self.cells {
            return false;
        }
        self.trials += 1;
        let record = |cell: usize| &trial[cell * width..][..width];
        trial.clone_into(&mut self.values);
        for (own, was_silent) in self.values.chunks_exact_mut(width).zip(&mut self.was_silent) {
            *was_silent |= Columns::has_status(own, Status::Infeasible);
            own[0] = Column(0).of(own);
        }
        self.tally.add(&self.values);
        self.inquiries.iter_mut().for_each(|inquiry| inquiry.add(record));
        for (&(base, column), pairs) in &mut self.shares {
            for (cell, pair) in pairs.iter_mut().enumerate() {
                pair.add(column.of(record(cell)), column.of(record(cell - cell % schemes + base)));
            }
        }
        true
    }

    /// What the trials so far say.
    pub fn finish(self) -> Study {
        let (spec, quantiles) = (self.spec, Quantiles::new(ALPHA, self.trials));
        let estimates = |cell: usize| {
            self.columns.measures().map(|own| (own.0, self.estimate(cell, own, quantiles))).collect()
        };
        let calls = if self.trials > 1 { self.calls_for_trials(quantiles) } else { Vec::new() };
        let figure = |(plot, file_stem): (&Plot, String)| Figure {
            file_stem,
            title: plot.title.clone(),
            panels: self
                .measures_of(plot)
                .into_iter()
                .map(|shown| self.panel(plot, shown, quantiles))
                .collect(),
        };
        let judge = |inquiry: &Inquiry| {
            inquiry.judge(|cell, column| self.moments(cell, column), &self.was_silent, self.trials)
        };
        Study {
            name: spec.name.clone(),
            title: spec.title.clone(),
            description: spec.description.clone(),
            preface: spec.preface.clone(),
            glossary: self
                .schemes
                .iter()
                .cloned()
                .zip(spec.scheme.iter().map(crate::glossary::describe))
                .collect(),
            trials: self.trials,
            trials_wanted: spec.trials,
            axis: self.axis.cloned(),
            figures: spec.plot.iter().zip(spec.figure_stems()).map(figure).collect(),
            judgements: self.inquiries.iter().map(judge).collect(),
            settings: spec.to_toml(),
            estimates: (0..self.cells).filter(|_| self.trials > 0).map(estimates).collect(),
            notes: [&self.remarks.notes[..], &calls].concat(),
            calls_for_trials: calls,
            theory: self.remarks.theory.clone(),
            schemes: self.schemes,
        }
    }

    /// Each user's own measure, if `plot` draws `measure` with a curve for each.
    fn of_users(&self, plot: &Plot, measure: Measure) -> Vec<(Measure, Column)> {
        let found = (0..)
            .map_while(|user| measure.of_user(user).and_then(|own| Some((own, self.columns.find(own)?))));
        let all: Vec<_> = found.take(MOST_USER_CURVES + 1).collect();
        let is_wanted =
            plot.per_user != Some(false) && plot.relative_to.is_none() && all.len() <= MOST_USER_CURVES;
        if is_wanted { all } else { Vec::new() }
    }

    fn panel(&self, plot: &Plot, (measure, column): (Measure, Column), quantiles: Quantiles) -> Panel {
        let (schemes, shares) =
            (self.schemes.len(), self.base_of(plot).and_then(|base| self.shares.get(&(base, column))));
        let estimate = |cell: usize, (measure, column): (Measure, Column)| -> Option<Estimate> {
            match shares {
                Some(pairs) => pairs[cell].ratio(quantiles.student),
                None => (self.trials > 0).then(|| self.estimate(cell, (measure, column), quantiles)),
            }
        };
        let of_users = self.of_users(plot, measure);
        // Users' curves come after the schemes' own in the order of styles, if the figure has those too.
        let has_whole =
            self.measures_of(plot).iter().any(|&(other, _)| self.of_users(plot, other).is_empty());
        let (mut curves, mut formulas, whole) = (Vec::new(), Vec::new(), [(measure, column)]);
        for scheme in plot.schemes.iter().filter_map(|name| self.index_of(name)) {
            for &shown in if of_users.is_empty() { &whole[..] } else { &of_users } {
                let (name, noun) =
                    (&self.schemes[scheme], if self.spec.ranks_users() { "rank" } else { "user" });
                let (name, index) = match shown.0.user().filter(|_| !of_users.is_empty()) {
                    Some(user) => (
                        format!("{name}, {noun} {user}"),
                        usize::from(has_whole) * schemes + scheme * of_users.len() + user,
                    ),
                    None => (name.clone(), scheme),
                };
                let theory =
                    self.remarks.theory.iter().find(|own| {
                        shares.is_none() && own.scheme == scheme && own.measure == shown.0.name()
                    });
                formulas.extend(
                    theory.map(|own| own.formula.clone()).filter(|formula| !formulas.contains(formula)),
                );
                curves.push(Curve {
                    scheme: name,
                    index,
                    is_reference: self.spec.scheme[scheme].get("reference") == Some(&true.into()),
                    estimates: (0..self.spec.points())
                        .map(|point| estimate(point * schemes + scheme, shown))
                        .collect(),
                    theory: theory.map_or(Vec::new(), |own| own.values.clone()),
                });
            }
        }
        let is_shown_silent =
            |cell: usize| self.was_silent[cell] && plot.schemes.contains(&self.schemes[cell % schemes]);
        Panel {
            measure,
            relative_to: plot.relative_to.clone(),
            is_log: plot.log.unwrap_or(measure.is_error_rate() && shares.is_none()),
            counts_silence: measure.is_swayed_by_silence() && (0..self.cells).any(is_shown_silent),
            curves,
            formulas,
        }
    }
}
