//! What a measure or a plot means among the schemes of one scenario.

use crate::{Measure, plot::Plot, spec::Spec};
use noma_model::{Metric, Objective};

#[doc(hidden)]
impl Measure {
    /// `value` in the words of the objective, if the `schemes` of `spec` have the same one.
    pub fn in_terms_of<'a>(self, spec: &Spec, schemes: impl Iterator<Item = &'a String>) -> Self {
        if self.metric() != Some(Metric::Value) {
            return self;
        }
        let names = spec.scheme_names();
        let objective =
            |name: &String| spec.scheme[names.iter().position(|own| own == name)?].get("objective")?.as_str();
        let objectives: Vec<_> = schemes.map(objective).collect();
        let is_shared = |one: &&Objective| objectives.iter().all(|&own| own == Some(one.name()));
        let Some(&objective) = Objective::ALL.iter().find(is_shared) else {
            return self;
        };
        let label = match Metric::of_objective(objective).label_and_unit().0 {
            _ if objective == Objective::MaxServed => "Served".into(),
            _ if objective == Objective::PricedRate => "Rate less the cost of power".into(),
            label if spec.has_weights() => format!("Weighted {}", label.to_lowercase()),
            label => label.into(),
        };
        self.worded(label, objective.unit())
    }

    /// Whether it can be negative in a run of `spec`.
    pub fn is_signed(self, spec: &Spec) -> bool {
        let is_priced = |scheme: usize| spec.has_choice(scheme, "objective", Objective::PricedRate.name());
        self.unit() == "dB" || (self.metric() == Some(Metric::Value) && (0..spec.scheme.len()).any(is_priced))
    }
}

impl Plot {
    /// What each panel shows.
    pub fn measures(&self, spec: &Spec) -> Vec<Measure> {
        let named = self.metric.iter().filter_map(|name| Measure::or_percentile(name).ok());
        named.map(|measure| measure.in_terms_of(spec, self.schemes.iter())).collect()
    }

    /// Where each of its schemes stands among those of `spec`.
    pub fn scheme_indices(&self, spec: &Spec) -> Vec<usize> {
        let names = spec.scheme_names();
        self.schemes.iter().filter_map(|name| names.iter().position(|own| own == name)).collect()
    }

    /// The same of the scheme that it draws shares of.
    pub fn base(&self, spec: &Spec) -> Option<usize> {
        let base = self.relative_to.as_ref()?;
        spec.scheme_names().iter().position(|name| name == base)
    }
}
