//! Which trials a mean or a percentile is taken over.

use crate::columns::{Column, Columns};
use noma_model::Metric;
use noma_scenario::Measure;
use noma_scenario::internal::{Average, Spec, Status};

/// One trial as it is summed up.
pub(crate) struct Used {
    average: Average,
    schemes: usize,
    width: usize,
    /// Without it the status tells, which knows only the gains that a scheme has seen.
    feasible: Option<Column>,
    /// The columns that `average` applies to.
    averaged: Vec<Column>,
    /// Each cell's columns in turn, with `proven` in place of the status, and NaN where the trial is left out or a user absent.
    pub(crate) values: Vec<f64>,
}

impl Used {
    pub(crate) fn new(spec: &Spec, columns: &Columns) -> Self {
        let averaged = columns.measures().filter(|(measure, _)| !measure.counts_events());
        Self {
            average: spec.average,
            schemes: spec.scheme.len(),
            width: columns.width(),
            feasible: columns.find(Measure::of(Metric::Feasible)),
            averaged: averaged.map(|(_, column)| column).collect(),
            values: Vec::new(),
        }
    }

    pub(crate) fn is_feasible(&self, record: &[f64]) -> bool {
        match self.feasible {
            Some(column) => column.of(record) == 1.0,
            None => matches!(Columns::status(record), Status::Optimal | Status::Feasible),
        }
    }

    /// Takes `trial` in place of the last one.
    pub(crate) fn take(&mut self, trial: &[f64]) {
        let (width, schemes) = (self.width, self.schemes);
        trial.clone_into(&mut self.values);
        for record in self.values.chunks_exact_mut(width) {
            record[0] = Column(0).of(record);
        }
        // So many records in a row are used only if all of them are feasible.
        let together = match self.average {
            Average::All => return,
            Average::Feasible => 1,
            Average::Common => schemes,
        };
        for (group, records) in trial.chunks_exact(together * width).enumerate() {
            if records.chunks_exact(width).all(|record| self.is_feasible(record)) {
                continue;
            }
            for cell in group * together..(group + 1) * together {
                for column in &self.averaged {
                    self.values[cell * width + column.0] = f64::NAN;
                }
            }
        }
    }

    /// NaN if the trial is left out there.
    pub(crate) fn get(&self, cell: usize, column: Column) -> f64 {
        self.values[cell * self.width + column.0]
    }
}
