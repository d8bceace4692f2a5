//! A record: one scheme's result at one point of one trial.

use noma_model::{Metric, Metrics};
use noma_scenario::{Measure, internal::Status};

/// A status is recorded as its place in this list.
const STATUSES: [Status; 4] = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::NotFound];

/// What the records of a scenario hold. A record is a row of numbers: its status, and then these metrics.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(Vec<Metric>);

/// Where a measure is found in a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Column(pub(crate) usize);

impl Column {
    /// `proven` follows from the status, which comes first.
    pub(crate) fn of(self, record: &[f64]) -> f64 {
        if self.0 == 0 { f64::from(Columns::status(record).is_proven()) } else { record[self.0] }
    }
}

impl Columns {
    /// For records of `metrics`, in this order.
    pub fn new(metrics: &[Metric]) -> Self {
        Self(metrics.to_vec())
    }

    /// The metrics.
    pub fn metrics(&self) -> &[Metric] {
        &self.0
    }

    /// The numbers in one record.
    pub fn width(&self) -> usize {
        1 + self.0.len()
    }

    /// The record of one result.
    pub fn record(&self, status: Status, metrics: &Metrics) -> impl Iterator<Item = f64> {
        let code = STATUSES.iter().position(|&known| known == status).unwrap_or(STATUSES.len() - 1);
        std::iter::once(code as f64).chain(self.0.iter().map(|&metric| metrics.get(metric)))
    }

    /// The status of a record.
    pub fn status(record: &[f64]) -> Status {
        record.first().and_then(|&code| STATUSES.get(code as usize)).copied().unwrap_or(Status::NotFound)
    }

    /// One measure of a record, if it holds that.
    pub fn get(&self, record: &[f64], measure: Measure) -> Option<f64> {
        self.find(measure).filter(|_| record.len() == self.width()).map(|column| column.of(record))
    }

    pub(crate) fn find(&self, measure: Measure) -> Option<Column> {
        let Some(metric) = measure.metric() else { return Some(Column(0)) };
        self.0.iter().position(|&own| own == metric).map(|index| Column(1 + index))
    }

    pub(crate) fn measures(&self) -> impl Iterator<Item = (Measure, Column)> {
        Measure::of(&self.0).filter_map(|measure| Some((measure, self.find(measure)?)))
    }
}
