//! One pass over a scenario's stored trials, in their order, so that the sums never depend on who computed what.

use super::{
    Curve, Figure, Panel, Study,
    claims::Inquiry,
    stats::{ALPHA, Moments, Paired, Quantiles},
};
use crate::{
    Error, Measure,
    scenario::Plot,
    store::{Entry, Trials},
};
use std::{collections::BTreeMap, path::Path};

pub(super) fn study(folder: &Path, entry: &Entry, notes: &mut Vec<String>) -> Result<Study, Error> {
    let (spec, trials) = (&entry.spec, Trials::new(folder, entry));
    let names = spec.scheme_names();
    let index_of = |name: &String| names.iter().position(|scheme| scheme == name);
    let measures =
        |plot: &Plot| plot.metric.iter().filter_map(|name| Measure::named(name).ok()).collect::<Vec<_>>();

    let mut moments = vec![[Moments::default(); Measure::COUNT]; trials.width];
    let mut inquiries: Vec<_> =
        spec.claim.iter().map(|claim| Inquiry::new(claim, &names, entry.axis.as_ref())).collect();
    // For each base scheme and measure, every cell against the base at its point.
    let mut shares = BTreeMap::new();
    for (plot, base) in
        spec.plot.iter().filter_map(|plot| Some((plot, index_of(plot.relative_to.as_ref()?)?)))
    {
        shares.extend(
            measures(plot).iter().map(|measure| ((base, measure.0), vec![Paired::default(); trials.width])),
        );
    }
    let (mut count, mut was_silent) = (0, vec![false; trials.width]);
    let damaged = trials.for_each(spec.trials, |_, records| {
        count += 1;
        for ((moments, was_silent), record) in moments.iter_mut().zip(&mut was_silent).zip(records) {
            *was_silent |= record.status() == noma_solve::Status::Infeasible;
            moments
                .iter_mut()
                .zip(Measure::all())
                .for_each(|(moments, measure)| moments.add(record.get(measure)));
        }
        inquiries.iter_mut().for_each(|inquiry| inquiry.add(records));
        for (&(base, measure), pairs) in &mut shares {
            for (cell, pair) in pairs.iter_mut().enumerate() {
                let [value, base] =
                    [cell, cell - cell % names.len() + base].map(|cell| records[cell].get(Measure(measure)));
                pair.add(value, base);
            }
        }
        Ok(())
    })?;
    notes.extend(
        damaged
            .iter()
            .map(|path| format!("{} is damaged and left out; run again to mend it", path.display())),
    );
    notes.extend(entry.overclaimed().iter().map(|scheme| {
        format!("{}: a faulty bound may have left some trials of {scheme} short of the optimum; run it again to renew them", spec.name)
    }));
    notes.extend(spec.short_swarm().map(|(index, iterations)| {
        let (study, scheme) = (&spec.name, &names[index]);
        format!(
            "{study}: {scheme} stopped after {iterations} iterations; its later points only repeat that one"
        )
    }));

    let quantiles = Quantiles::new(ALPHA, count);
    let estimates: Vec<Vec<_>> = (moments.iter().filter(|_| count > 0))
        .map(|cell| Measure::all().map(|measure| cell[measure.0].estimate(measure, quantiles)).collect())
        .collect();
    let panel = |plot: &Plot, measure: Measure| {
        let shares =
            plot.relative_to.as_ref().and_then(index_of).and_then(|base| shares.get(&(base, measure.0)));
        let estimate = |cell: usize| match shares {
            Some(pairs) => pairs[cell].ratio(quantiles.student),
            None => estimates.get(cell).map(|cell| cell[measure.0]),
        };
        let curve = |scheme: usize| Curve {
            scheme: names[scheme].clone(),
            index: scheme,
            is_reference: spec.scheme[scheme].get("reference") == Some(&true.into()),
            estimates: (0..spec.points()).map(|point| estimate(point * names.len() + scheme)).collect(),
        };
        Panel {
            measure,
            relative_to: plot.relative_to.clone(),
            is_log: plot.log.unwrap_or(measure.is_error_rate() && shares.is_none()),
            counts_silence: measure.is_swayed_by_silence()
                && (0..trials.width)
                    .any(|cell| was_silent[cell] && plot.schemes.contains(&names[cell % names.len()])),
            curves: plot.schemes.iter().filter_map(index_of).map(curve).collect(),
        }
    };
    let figure = |(plot, file_stem): (&Plot, String)| Figure {
        file_stem,
        title: plot.title.clone(),
        panels: measures(plot).into_iter().map(|measure| panel(plot, measure)).collect(),
    };
    Ok(Study {
        name: spec.name.clone(),
        title: spec.title.clone(),
        trials: count,
        trials_wanted: spec.trials,
        axis: entry.axis.clone(),
        figures: spec.plot.iter().zip(spec.figure_stems()).map(figure).collect(),
        judgements: inquiries.iter().map(|inquiry| inquiry.judge(&moments, &was_silent, count)).collect(),
        settings: spec.to_toml(),
        schemes: names.clone(),
        estimates,
    })
}
