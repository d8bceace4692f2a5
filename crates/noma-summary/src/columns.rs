//! A record: one scheme's result at one point of one trial.

use noma_model::Metric;
use noma_scenario::{Measure, internal::Status};

/// A status is recorded as its place in this list.
const STATUSES: [Status; 4] = [Status::Optimal, Status::Feasible, Status::Infeasible, Status::NotFound];

/// What the records of a scenario hold. A record is a row of numbers: its status, and then these metrics.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Columns(Vec<Measure>);

/// Where a measure is found in a record.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Column(pub(crate) usize);

impl Column {
    /// `proven` follows from the status, which comes first.
    pub(crate) fn of(self, record: &[f64]) -> f64 {
        if self.0 == 0 {
            f64::from(
                Columns::has_status(record, Status::Optimal)
                    | Columns::has_status(record, Status::Infeasible),
            )
        } else {
            record[self.0]
        }
    }
}

impl Columns {
    /// For records of `metrics`, in this order.
    pub fn new(metrics: &[Metric]) -> Self {
        Self(metrics.iter().copied().map(Measure::of).collect())
    }

    #[doc(hidden)]
    pub fn of_measures(measures: &[Measure]) -> Self {
        Self(measures.to_vec())
    }

    /// The numbers in one record.
    pub fn width(&self) -> usize {
        1 + self.0.len()
    }

    /// The first number of a record with this `status`.
    #[doc(hidden)]
    #[inline]
    pub fn code(status: Status) -> f64 {
        f64::from(STATUSES.iter().position(|&known| known == status).unwrap_or(STATUSES.len() - 1) as u8)
    }

    /// The status of a record.
    pub fn status(record: &[f64]) -> Status {
        record
            .first()
            .and_then(|&code| STATUSES.get(usize::from(code as u8)))
            .copied()
            .unwrap_or(Status::NotFound)
    }

    /// Whether a record has this `status`.
    #[inline]
    pub(crate) fn has_status(record: &[f64], status: Status) -> bool {
        record[0] == Self::code(status)
    }

    /// One measure of a record, if it holds that.
    pub fn get(&self, record: &[f64], measure: Measure) -> Option<f64> {
        self.find(measure).filter(|_| record.len() == self.width()).map(|column| column.of(record))
    }

    pub(crate) fn find(&self, measure: Measure) -> Option<Column> {
        self.measures().find(|&(own, _)| own == measure).map(|(_, column)| column)
    }

    /// Each user's own `measure`, as far as the records hold it.
    pub(crate) fn of_users(&self, measure: Measure) -> impl Iterator<Item = (Measure, Column)> {
        let is_pool = measure.is_of_users() && measure.percent().is_none();
        self.measures()
            .filter(move |(own, _)| is_pool && own.metric() == measure.metric() && own.user().is_some())
    }

    pub(crate) fn measures(&self) -> impl Iterator<Item = (Measure, Column)> {
        self.0.iter().copied().zip((1..).map(Column)).chain([(Measure::PROVEN, Column(0))])
    }
}
