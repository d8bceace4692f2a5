//! Reading a plot. Changing one keeps the stored trials valid.

use super::views::{measures, names};
use crate::input::Section;
use crate::plot::{Legend, Plot};
use crate::{Error, spec::Spec, words::pick};
use noma_model::{Metric, Objective};

impl Plot {
    /// The plot of a scenario that has none: its `metrics`, or else its objective and the share of feasible trials.
    pub(super) fn usual(spec: &Spec, schemes: &[String]) -> Self {
        let is_chosen = |objective: &&Objective| spec.cell.get("objective") == Some(&objective.name().into());
        let main = Metric::of_objective(Objective::ALL.iter().find(is_chosen).copied().unwrap_or_default());
        let main = if spec.cell.contains_key("weights") { Metric::Value } else { main };
        let metric = spec.metrics.clone().unwrap_or(vec![main.name().into(), "feasible".into()]);
        Self { metric, schemes: schemes.to_vec(), ..Self::default() }
    }

    pub(super) fn read(mut section: Section, _spec: &Spec, schemes: &[String]) -> Result<Self, Error> {
        let metric = section.convert("metric", |listed: &Vec<String>| measures(listed))?;
        Ok(Self {
            name: section.optional("name")?,
            title: section.optional("title")?,
            metric: metric.unwrap_or(vec![section.default_of("metric")?]),
            schemes: names(&mut section, "schemes", schemes)?.unwrap_or(schemes.to_vec()),
            log: section.optional("log")?,
            per_user: section.optional("per_user")?,
            relative_to: section
                .convert("relative_to", |name: &String| Ok(schemes[pick(name, schemes)?].clone()))?,
            legend: section
                .convert("legend", |name: &String| Ok(Legend::ALL[pick(name, &Legend::NAMES)?]))?,
        })
    }
}
