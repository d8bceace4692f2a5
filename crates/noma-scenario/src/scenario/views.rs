//! Averages, percentiles and claims: what is asked of the trials. Changing them keeps the stored trials valid.

use super::sweep::{Sweep, on_axis};
use crate::input::{Kind, Section};
use crate::spec::Relation::{self, Above, Below, Falling, FeasibleAt, InfeasibleAt, PeakAt, Rising};
use crate::{Axis, Error, Measure, words::pick};
use crate::{average::Average, spec::Claim};
use serde_json::Value;

/// A peak is judged by comparing points inside its window with all outside.
const MAX_PEAK_POINTS: usize = 500;
const MAX_PERCENTILES: usize = 20;

/// The names listed under `key`, as `known` spells them, and each once.
pub(super) fn names(
    section: &mut Section,
    key: &str,
    known: &[impl AsRef<str>],
) -> Result<Option<Vec<String>>, Error> {
    section.convert(key, |listed: &Vec<String>| {
        let mut names = Vec::new();
        for name in listed {
            let name = known[pick(name, known)?].as_ref().to_owned();
            if !names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names)
    })
}

/// The names of the `listed` measures as we spell them, and each once.
pub(super) fn measures(listed: &[String]) -> Result<Vec<String>, String> {
    let mut names = Vec::new();
    for name in listed {
        let name = Measure::named(name)?.name().to_owned();
        names.extend((!names.contains(&name)).then_some(name));
    }
    Ok(names)
}

pub(super) fn average(top: &mut Section) -> Result<Average, Error> {
    Ok(Average::ALL[top.choice("average", &Average::NAMES)?])
}

/// In rising order, and each once.
pub(super) fn percentiles(top: &mut Section) -> Result<Vec<f64>, Error> {
    let mut listed: Vec<f64> = top.optional("percentiles")?.unwrap_or_default();
    listed.sort_by(f64::total_cmp);
    listed.dedup();
    if listed.iter().any(|&percent| percent <= 0.0 || percent >= 100.0) {
        return Err(top.error("percentiles", "each must lie strictly between 0 and 100"));
    }
    if listed.len() > MAX_PERCENTILES {
        return Err(top.error("percentiles", format_args!("takes at most {MAX_PERCENTILES}")));
    }
    Ok(listed)
}

impl Claim {
    pub(super) fn read(
        mut section: Section,
        schemes: &[String],
        sweep: Option<&Sweep>,
    ) -> Result<Self, Error> {
        let missing =
            |section: &Section, key, advice: &str| section.error(key, format_args!("is missing; {advice}"));
        let relation = (section
            .convert("relation", |name: &String| Ok(Relation::ALL[pick(name, &Relation::NAMES)?]))?)
        .ok_or_else(|| {
            missing(&section, "relation", &format!("choose from {}", Relation::NAMES.join(", ")))
        })?;
        let scheme = (names(&mut section, "scheme", schemes)?)
            .ok_or_else(|| missing(&section, "scheme", "name the scheme that the claim is about"))?;
        let (text, than) = (String::new(), Vec::new());
        let (metric, at, from, to, within, share) = (None, None, None, None, None, None);
        let by = section.optional("by")?;
        let mut claim = Self { text, by, scheme, relation, metric, than, at, from, to, within, share };

        if matches!(relation, FeasibleAt | InfeasibleAt) {
            claim.share = Some(section.get("share")?).filter(|share| 0.0 < *share && *share < 1.0);
            claim.share.ok_or_else(|| section.error("share", "must lie strictly between 0 and 1"))?;
        } else {
            let metric =
                section.convert("metric", |name: &String| Ok(Measure::named(name)?.name().into()))?;
            claim.metric = Some(metric.unwrap_or(section.default_of("metric")?));
        }
        if matches!(relation, Above | Below) {
            claim.than = (names(&mut section, "than", schemes)?)
                .ok_or_else(|| missing(&section, "than", "name the scheme to compare with"))?;
            if let Some(name) = claim.than.iter().find(|name| claim.scheme.contains(name)) {
                return Err(section.error("than", format_args!("compares {name} with itself")));
            }
        }
        match sweep {
            Some(sweep) => claim.read_places(&mut section, sweep)?,
            None if matches!(relation, Rising | Falling | PeakAt) => {
                return Err(section.error("relation", "needs a [sweep]"));
            }
            None => {}
        }
        if relation == PeakAt && claim.at.is_none() {
            return Err(missing(&section, "at", "say where the peak lies"));
        }
        claim.text = section
            .optional("text")?
            .filter(|text: &String| !text.is_empty())
            .unwrap_or(claim.in_words(sweep));
        section.finish()?;
        Ok(claim)
    }

    fn read_places(&mut self, section: &mut Section, sweep: &Sweep) -> Result<(), Error> {
        let place =
            |section: &mut Section, key, kind| section.convert(key, |value: &Value| on_axis(value, kind));
        if !matches!(self.relation, Rising | Falling) {
            self.at = place(section, "at", sweep.kind)?;
        }
        if self.at.is_none() || self.relation == PeakAt {
            (self.from, self.to) = (place(section, "from", sweep.kind)?, place(section, "to", sweep.kind)?);
        }
        if self.relation == PeakAt {
            if sweep.axis.x.len() > MAX_PEAK_POINTS {
                return Err(
                    section.error("relation", format_args!("takes at most {MAX_PEAK_POINTS} sweep points"))
                );
            }
            let kind =
                if matches!(sweep.kind, Kind::Power | Kind::Density) { Kind::Ratio } else { sweep.kind };
            self.within =
                Some(place(section, "within", kind)?.unwrap_or(section.default_of("within")?).abs());
        }
        Ok(())
    }

    /// What is odd about the places that it names. That is no error, because `--set` may thin out a sweep.
    pub(super) fn doubt(&self, axis: &Axis) -> Option<String> {
        let is_inside = |x| !axis.between(f64::MIN, x).is_empty() && !axis.between(x, f64::MAX).is_empty();
        if let Some(x) = [self.at, self.from, self.to].into_iter().flatten().find(|&x| !is_inside(x)) {
            return Some(format!("{} lies outside the sweep", axis.show(x)));
        }
        let within = self.within.unwrap_or(0.0);
        let whole = (self.from.unwrap_or(f64::MIN), self.to.unwrap_or(f64::MAX));
        let (low, high) = self.at.map_or(whole, |at| (at - within, at + within));
        axis.between(low, high)
            .is_empty()
            .then(|| "the sweep has no point there, so it stays inconclusive".into())
    }

    fn in_words(&self, sweep: Option<&Sweep>) -> String {
        let within = self.within.filter(|&within| within > 0.0);
        let places =
            [("at", self.at), ("give or take", within), ("from", self.from), ("to", self.to)].into_iter();
        let places = places.filter_map(|(word, x)| Some(format!("{word} {}", sweep?.axis.show(x?))));
        let subject = self.metric.as_ref().map_or(String::new(), |metric| format!("{metric} of"));
        let relation = self.relation.name().trim_end_matches(" at").into();
        let words = [subject, self.scheme.join(", ") + ":", relation, self.than.join(", ")].into_iter();
        words.chain(places).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }
}
