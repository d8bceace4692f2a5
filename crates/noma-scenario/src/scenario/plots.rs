//! Reading a plot. Changing one keeps the stored trials valid.

use super::point::Point;
use super::views::names;
use crate::input::Section;
use crate::plot::{Legend, Plot};
use crate::{Axis, Error, Measure, spec::Spec, unit::Unit, words::pick};
use noma_model::{Metric, Objective};

const MAX_LABEL_CHARACTERS: usize = 200;
/// Schemes times points under `cdf`.
const MAX_DISTRIBUTIONS: usize = 100;

impl Plot {
    /// The plot of a scenario that has none: its `metrics`, or else its objective and the share of feasible trials.
    pub(super) fn usual(spec: &Spec, schemes: &[String]) -> Self {
        let is_chosen = |objective: &&Objective| spec.cell.get("objective") == Some(&objective.name().into());
        let main = Metric::of_objective(Objective::ALL.iter().find(is_chosen).copied().unwrap_or_default());
        let main = if spec.has_weights() { Metric::Value } else { main };
        let metric = spec.metrics.clone().unwrap_or(vec![main.name().into(), "feasible".into()]);
        Self { metric, schemes: schemes.to_vec(), ..Self::default() }
    }

    pub(super) fn read(
        mut section: Section,
        spec: &Spec,
        axis: Option<&Axis>,
        schemes: &[String],
    ) -> Result<Self, Error> {
        let metric = section.convert("metric", |listed: &Vec<String>| metrics(listed))?;
        let plot = Self {
            name: section.optional("name")?,
            title: section.optional("title")?,
            metric: metric.unwrap_or(vec![section.default_of("metric")?]),
            schemes: names(&mut section, "schemes", schemes)?.unwrap_or(schemes.to_vec()),
            log: section.optional("log")?,
            per_user: section.optional("per_user")?,
            relative_to: section
                .convert("relative_to", |name: &String| Ok(schemes[pick(name, schemes)?].clone()))?,
            cdf: section.get("cdf")?,
            x_label: section.convert("x_label", |all: &Vec<String>| labels(all))?.unwrap_or_default(),
            y_label: section.convert("y_label", |all: &Vec<String>| labels(all))?.unwrap_or_default(),
            y_range: section.convert("y_range", |ends: &Vec<f64>| range(ends))?,
            unit: section.optional("unit")?,
            legend: section.convert("legend", |name: &String| legend(name))?,
            width: section.optional("width")?,
        };
        let measures = plot.measures(spec);
        (plot.check_measures(spec, &measures))
            .and_then(|()| plot.check_unit(&measures))
            .and_then(|()| plot.check_layout(&measures))
            .and_then(|()| plot.check_labels(&measures, axis))
            .map_err(|(key, reason)| section.error(key, reason))?;
        Ok(plot)
    }

    /// Each check gives the key at fault, and why.
    fn check_measures(&self, spec: &Spec, measures: &[Measure]) -> Result<(), (&'static str, String)> {
        for measure in measures {
            let name = measure.name();
            if let Some(percent) = measure.percent() {
                if !spec.percentiles.contains(&percent) {
                    return Err((
                        "metric",
                        format!("{name} needs {percent} among the percentiles at the top"),
                    ));
                }
                if self.cdf || self.relative_to.is_some() {
                    let key = if self.cdf { "cdf" } else { "relative_to" };
                    return Err((key, format!("takes a metric of single trials, not the percentile {name}")));
                }
            }
            if self.cdf && !measure.has_distribution() {
                return Err(("cdf", format!("{name} counts events, so it has no distribution to draw")));
            }
            if (self.cdf || measure.percent().is_some()) && measure.is_of_users() && spec.per_user.is_none() {
                let reason = format!("{name} pools all users here; add per_user = \"index\" at the top");
                return Err(("metric", reason));
            }
            if self.relative_to.is_some() && measure.unit() == "dB" {
                return Err(("relative_to", format!("{name} is in dB, so a share of it means nothing")));
            }
        }
        if self.cdf && self.relative_to.is_some() {
            return Err(("relative_to", "draws shares of means, so it does not go with cdf".into()));
        }
        let curves = self.schemes.len() * spec.points();
        if self.cdf && curves > MAX_DISTRIBUTIONS {
            let reason = format!(
                "draws a curve for each scheme and point, and {curves} are over the limit of {MAX_DISTRIBUTIONS}"
            );
            return Err(("cdf", reason));
        }
        Ok(())
    }

    fn check_unit(&self, measures: &[Measure]) -> Result<(), (&'static str, String)> {
        let Some(name) = &self.unit else { return Ok(()) };
        let mut misfits = Vec::new();
        for (panel, &measure) in measures.iter().enumerate() {
            match (Unit::named(name, self.si_unit(measure)), self.unit_in_label(panel, measure)) {
                (Ok(unit), Some(other)) if !unit.is_same(&other) => {
                    return Err(("unit", format!("is {name}, but the label says {}", other.name)));
                }
                (Ok(_), _) => {}
                (Err(choices), _) => {
                    let share = if self.relative_to.is_some() { "a share of " } else { "" };
                    misfits.push(format!("{share}{}, which takes {choices}", measure.name()));
                }
            }
        }
        if misfits.len() == measures.len() {
            return Err(("unit", format!("\"{name}\" does not fit {}", misfits.join(", nor "))));
        }
        Ok(())
    }

    /// A label must not name a unit that its axis cannot be put in.
    fn check_labels(&self, measures: &[Measure], axis: Option<&Axis>) -> Result<(), (&'static str, String)> {
        for (panel, &measure) in measures.iter().enumerate() {
            let [x_label, y_label] = self.labels(panel).map(Option::unwrap_or_default);
            let (key, label) = if self.cdf { ("x_label", x_label) } else { ("y_label", y_label) };
            let si = self.si_unit(measure);
            if let Some(name) = Unit::claimed_by(label, si)
                && let Err(choices) = Unit::named(name, si)
            {
                let share = if self.relative_to.is_some() { "a share of " } else { "" };
                return Err((key, format!("says {name}, but {share}{} takes {choices}", measure.name())));
            }
            if let Some(axis) = axis.filter(|axis| !self.cdf && axis.in_unit_of(x_label).is_none())
                && let Some(name) = Unit::claimed_by(x_label, &axis.unit)
            {
                let own = if axis.unit.is_empty() { "plain numbers" } else { &axis.unit };
                return Err((
                    "x_label",
                    format!("says {name}, but the sweep is in {own}; change the label or sweep.values"),
                ));
            }
        }
        Ok(())
    }

    fn check_layout(&self, measures: &[Measure]) -> Result<(), (&'static str, String)> {
        let panels = measures.len();
        for (key, labels, names_metric) in
            [("x_label", &self.x_label, self.cdf), ("y_label", &self.y_label, !self.cdf)]
        {
            let is_shared = labels.len() == 1 && !names_metric;
            if !labels.is_empty() && labels.len() != panels && !is_shared {
                return Err((
                    key,
                    format!("needs one label for each metric, so {panels}, not {}", labels.len()),
                ));
            }
        }
        if self.width.is_some() && self.width_in_points().is_none() {
            return Err((
                "width",
                "must be from 2 to 40 inches, with in, mm, cm or pt, such as \"3.5 in\"".into(),
            ));
        }
        let is_in_db = |(panel, &measure): (usize, &Measure)| {
            measure.unit() == "dB" || self.unit_of(panel, measure).is_some_and(|unit| unit.is_level())
        };
        if self.log == Some(true) && !self.cdf && measures.iter().enumerate().any(is_in_db) {
            return Err(("log", "an axis in dB is logarithmic already".into()));
        }
        let Some([low, _]) = self.y_range else { return Ok(()) };
        if self.log == Some(true) && low <= 0.0 {
            return Err(("y_range", "must lie above 0 on a logarithmic axis".into()));
        }
        if !self.cdf && measures.iter().any(|&own| self.si_unit(own) != self.si_unit(measures[0])) {
            return Err(("y_range", "cannot fit metrics of different units; give each its own plot".into()));
        }
        Ok(())
    }
}

/// The bandwidth in Hz of each point's schemes in turn, if a plot is per Hz.
pub(super) fn bandwidths(spec: &Spec, points: &[Point]) -> Vec<f64> {
    let is_per_hertz = |plot: &Plot| {
        let mut panels = plot.measures(spec).into_iter().enumerate();
        panels.any(|(panel, measure)| plot.unit_of(panel, measure).is_some_and(|unit| unit.is_per_hertz()))
    };
    if !spec.plot.iter().any(is_per_hertz) {
        return Vec::new();
    }
    // A sweep over iterations has one point for all.
    let points = points.iter().cycle().take(spec.points());
    points.flat_map(|point| &point.schemes).map(|case| case.settings.bandwidth.get()).collect()
}

/// The `listed` names as we spell them, and each once.
fn metrics(listed: &[String]) -> Result<Vec<String>, String> {
    let mut names = Vec::new();
    for name in listed {
        let name = Measure::or_percentile(name)?.name().to_owned();
        if !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(names)
}

fn labels(all: &[String]) -> Result<Vec<String>, String> {
    if all
        .iter()
        .any(|label| label.chars().count() > MAX_LABEL_CHARACTERS || label.contains(char::is_control))
    {
        return Err(format!("must be one line of at most {MAX_LABEL_CHARACTERS} characters"));
    }
    Ok(all.to_vec())
}

fn range(ends: &[f64]) -> Result<[f64; 2], String> {
    let &[low, high] = ends else { return Err("must be two numbers, such as [0, 60]".into()) };
    if high <= low {
        return Err("must give its lower end first, and a higher one after it".into());
    }
    let size = low.abs().max(high.abs());
    if high - low < 1e-8 * size || !(1e-100..=1e100).contains(&size) {
        return Err("is too narrow or too wide to draw".into());
    }
    Ok([low, high])
}

/// `true` and `false` reach this as "yes" and "no".
fn legend(name: &str) -> Result<Legend, String> {
    match name {
        "yes" => Ok(Legend::default()),
        "no" => Ok(Legend::None),
        _ => Ok(Legend::ALL[pick(name, &Legend::NAMES)?]),
    }
}
