//! A user's Python functions as pairing rules and allocators.

use crate::arrays::{to_numpy, warn};
use noma_model::{BandSplit, Clusters, Feature, Problem, Stream};
use noma_solve::{
    Methods, Pairing, Power,
    pairing::{self, PairingRule},
    power::{self, Allocator},
};
use pyo3::prelude::*;
use serde_json::json;
use std::{
    cell::Cell,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

/// Each function with whether it is a pairing, its name, its revision and the features that it supports.
pub(crate) type Own = Vec<(bool, String, String, Vec<String>, Py<PyAny>)>;

pub(crate) fn methods(own: Own) -> Methods {
    let mut methods = Methods::default();
    for (is_pairing, name, revision, features, function) in own {
        let function = Function { function, features, has_warned: AtomicBool::new(false) };
        match is_pairing {
            true => methods.add_pairing(Pairing::rule(&name, function).with_revision(&revision)),
            false => methods.add_power(Power::rule(&name, function).with_revision(&revision)),
        }
    }
    methods
}

pub(crate) fn rounding_note(tolerance: f64) -> String {
    format!("a limit or a minimum rate is missed only by rounding; tolerance={tolerance:e} forgives that")
}

thread_local! {
    /// Whether the last allocator on this thread returned 32-bit floats.
    static WAS_SINGLE: Cell<bool> = const { Cell::new(false) };
}

struct Function {
    function: Py<PyAny>,
    features: Vec<String>,
    has_warned: AtomicBool,
}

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
            "link": settings.link.name(),
            "access": settings.access.name(),
            "power_order": settings.power_order,
            "sic_residual": settings.sic_residual,
            "decoding_order": settings.decoding_order.name(),
            "seed": stream.bits(),
            "weights": (0..gains.users()).map(|user| problem.weight(user)).collect::<Vec<_>>(),
            "max_users_per_subchannel": problem.limits().has_free_sizes.then_some(problem.limits().largest),
            "max_subchannels_per_user": problem.limits().seats_per_user,
            "subchannel_budget_w": settings.subchannel_budget.map(|budget| budget.get()),
            "power_cost_bit_per_j": problem.power_cost(),
            "sic_gap": settings.sic_gap,
            "user_power_w": (!settings.user_power.is_empty()).then(|| (0..gains.users()).map(|user| problem.user_power(user)).collect::<Vec<_>>()),
            "spend_all": settings.spend_all,
            "band_split": if let Some(BandSplit::Given(shares)) = &settings.band_split { Some(shares) } else { None },
        });
        Python::attach(|py| {
            let gains = to_numpy(py, gains.as_slice().to_vec(), &[gains.subchannels(), gains.users()])?;
            self.function.call1(py, (gains, facts.to_string(), clusters.map(Clusters::to_lists)))?.extract(py)
        })
    }
}

impl PairingRule for Function {
    fn pair(&self, problem: &Problem, stream: &mut Stream) -> Result<Clusters, pairing::Error> {
        let lists = self.call::<Vec<Vec<usize>>>(problem, None, stream);
        Ok(problem.clusters(&lists.map_err(|error| pairing::Error::Custom(error.into()))?)?)
    }

    fn supports(&self, feature: Feature) -> bool {
        self.features.iter().any(|name| name == feature.name())
    }
}

impl Allocator for Function {
    fn allocate(
        &self,
        problem: &Problem,
        clusters: &Clusters,
        stream: &mut Stream,
    ) -> Result<Vec<f64>, power::Error> {
        let failed = |error: PyErr| power::Error::Custom(error.into());
        let (powers, is_single): (Vec<f64>, bool) =
            self.call(problem, Some(clusters), stream).map_err(failed)?;
        WAS_SINGLE.set(is_single);
        if !self.has_warned.load(Relaxed) {
            let judge = power::internal::judge(problem, self);
            let allocation = power::internal::allocation(&judge, clusters.clone(), powers.clone())?;
            if let Some(tolerance) = judge.tolerance_needed(&allocation) {
                self.has_warned.store(true, Relaxed);
                Python::attach(|py| warn(py, &[rounding_note(tolerance)])).map_err(failed)?;
            }
        }
        Ok(powers)
    }

    fn was_single_precision(&self) -> bool {
        WAS_SINGLE.get()
    }

    fn supports(&self, feature: Feature) -> bool {
        self.features.iter().any(|name| name == feature.name())
    }
}
