//! A user's Python functions as pairing rules and allocators.

use crate::arrays::to_numpy;
use noma_model::{Clusters, Feature, Problem, Stream};
use noma_solve::{
    Methods, Pairing, Power,
    pairing::{self, PairingRule},
    power::{self, Allocator},
};
use pyo3::prelude::*;
use serde_json::json;

/// Each function with whether it is a pairing, its name, its revision and the features that it supports.
pub(crate) type Own = Vec<(bool, String, String, Vec<String>, Py<PyAny>)>;

pub(crate) fn methods(own: Own) -> Methods {
    let mut methods = Methods::default();
    for (is_pairing, name, revision, features, function) in own {
        let function = Function(function, features);
        match is_pairing {
            true => methods.add_pairing(Pairing::rule(&name, function).with_revision(&revision)),
            false => methods.add_power(Power::rule(&name, function).with_revision(&revision)),
        }
    }
    methods
}

struct Function(Py<PyAny>, Vec<String>);

impl Function {
    fn call<T>(&self, problem: &Problem, clusters: Option<&Clusters>, stream: &mut Stream) -> PyResult<T>
    where
        T: for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>,
    {
        let (gains, settings) = (problem.gains(), problem.settings());
        let facts = json!({
            "bandwidth_hz": settings.bandwidth.get(),
            "power_budget_w": problem.budget(),
            "circuit_power_w": problem.circuit_power(),
            "min_rate_bps": (0..gains.users()).map(|user| problem.min_rate(user)).collect::<Vec<_>>(),
            "objective": settings.objective.name(),
            "access": settings.access.name(),
            "power_order": settings.power_order,
            "sic_residual": settings.sic_residual,
            "decoding_order": settings.decoding_order.name(),
            "seed": stream.bits(),
            "weights": (0..gains.users()).map(|user| problem.weight(user)).collect::<Vec<_>>(),
            "max_users_per_subchannel": problem.limits().is_free.then_some(problem.limits().largest),
            "max_subchannels_per_user": problem.limits().seats,
            "subchannel_budget_w": settings.subchannel_budget.map(|budget| budget.get()),
        });
        Python::attach(|py| {
            let gains = to_numpy(py, gains.as_slice().to_vec(), &[gains.subchannels(), gains.users()])?;
            self.0.call1(py, (gains, facts.to_string(), clusters.map(Clusters::to_lists)))?.extract(py)
        })
    }
}

impl PairingRule for Function {
    fn pair(&self, problem: &Problem, stream: &mut Stream) -> Result<Clusters, pairing::Error> {
        let lists = self.call::<Vec<Vec<usize>>>(problem, None, stream);
        Ok(problem.clusters(&lists.map_err(|error| pairing::Error::Custom(error.into()))?)?)
    }

    fn supports(&self, feature: Feature) -> bool {
        self.1.iter().any(|name| name == feature.name())
    }
}

impl Allocator for Function {
    fn allocate(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
    ) -> Result<Vec<f64>, power::Error> {
        self.call(problem, Some(clusters), stream).map_err(|error| power::Error::Custom(error.into()))
    }

    fn supports(&self, feature: Feature) -> bool {
        self.1.iter().any(|name| name == feature.name())
    }
}
