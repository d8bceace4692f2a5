//! Solutions that become Python objects only when they are looked at.

use crate::{
    arrays::{Array, to_numpy},
    errors::invalid,
    interrupt::poll,
};
use noma_model::{Problem, internal::Interrupt};
use noma_runner::{Error, Request};
use noma_solve::{Record, Solution};
use pyo3::{exceptions::PyIndexError, prelude::*};

/// One solution, with what Python shows beyond its record.
pub(crate) struct Solved {
    pub(crate) record: Record,
    /// These two are for each seat.
    sinrs: Vec<f64>,
    gradient: Option<Vec<f64>>,
}

impl Solved {
    pub(crate) fn new(
        request: &Request,
        problem: &Problem,
        solution: &Solution,
    ) -> Result<Self, noma_solve::Error> {
        Ok(Self {
            record: request.record(problem, solution)?,
            sinrs: problem.sinrs(&solution.allocation)?,
            gradient: solution.seat_gradient(problem, &problem.assess(&solution.allocation)?),
        })
    }

    fn users(&self) -> usize {
        self.record.user_rate_bps.as_ref().map_or(0, Vec::len)
    }

    /// Each seat's subchannel and user.
    fn seats(&self) -> impl Iterator<Item = (usize, usize)> {
        let clusters = self.record.subchannels.iter().enumerate();
        clusters.flat_map(|(subchannel, cluster)| cluster.users.iter().map(move |&user| (subchannel, user)))
    }

    fn powers(&self) -> impl Iterator<Item = &f64> {
        self.record.subchannels.iter().flat_map(|cluster| &cluster.power_w)
    }

    /// The seats' `values` as subchannels by users, with `rest` elsewhere.
    fn matrix<'a, 'py>(
        &self,
        py: Python<'py>,
        values: impl Iterator<Item = &'a f64>,
        rest: f64,
    ) -> PyResult<Array<'py>> {
        let (subchannels, users) = (self.record.subchannels.len(), self.users());
        let mut matrix = vec![rest; subchannels * users];
        for ((subchannel, user), value) in self.seats().zip(values) {
            matrix[subchannel * users + user] = *value;
        }
        to_numpy(py, matrix, &[subchannels, users])
    }
}

#[pyclass(frozen)]
pub(crate) struct Solutions(pub(crate) Vec<Solved>);

impl Solutions {
    /// Solves one draw on the calling thread. Call it inside `polled`, so that Ctrl-C stops it.
    pub(crate) fn of_draw(request: &Request, problem: Problem, draw: u64) -> Result<Self, Error> {
        let finish = |problem: &Problem, solution: &Solution| Solved::new(request, problem, solution);
        Ok(Self(vec![request.solve_here(problem, draw, &Interrupt::polling(poll), finish)?]))
    }

    fn get(&self, index: usize) -> PyResult<&Solved> {
        self.0.get(index).ok_or_else(|| PyIndexError::new_err(index))
    }
}

#[pymethods]
impl Solutions {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn json(&self, index: usize) -> PyResult<String> {
        serde_json::to_string(&self.get(index)?.record).map_err(invalid)
    }

    /// What most callers want, without the cost of the rest.
    fn headline(&self, index: usize) -> PyResult<(&'static str, Option<f64>)> {
        self.get(index).map(|solved| (solved.record.status.name(), solved.record.value))
    }

    /// The array of a `Solution` with this `name`.
    fn array<'py>(&self, py: Python<'py>, index: usize, name: &str) -> PyResult<Array<'py>> {
        let solved = self.get(index)?;
        match (name, &solved.gradient) {
            ("power_matrix_w", _) => solved.matrix(py, solved.powers(), 0.0),
            ("sinr", _) => solved.matrix(py, solved.sinrs.iter(), 0.0),
            ("gradient", Some(gradient)) => solved.matrix(py, gradient.iter(), 0.0),
            ("gradient", None) => solved.matrix(py, [].iter(), f64::NAN),
            ("rate_bps", _) => {
                to_numpy(py, solved.record.user_rate_bps.clone().unwrap_or_default(), &[solved.users()])
            }
            ("power_w", _) => {
                let mut totals = vec![0.0; solved.users()];
                for ((_, user), power) in solved.seats().zip(solved.powers()) {
                    totals[user] += power;
                }
                to_numpy(py, totals, &[solved.users()])
            }
            _ => Err(invalid(format!("a solution has no array {name}"))),
        }
    }
}
