//! How a report opens: what it is about, and what the run found.

use crate::markup::escape;
use noma_runner::model::Metric;
use noma_summary::{Figure, Judgement, Study, Verdict};

const CAVEAT: &str =
    "Each verdict holds under the settings that its scenario states, and may differ under others.";

/// `items` in their order, each once.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// The claims of one source in a sentence, with a list of those that fail, and a folded one of the inconclusive.
fn of_source(by: Option<&str>, claims: &[(usize, &Study, &Judgement)]) -> String {
    let forms = [
        (Verdict::Holds, "holds", "hold"),
        (Verdict::Fails, "fails", "fail"),
        (Verdict::Inconclusive, "is inconclusive", "are inconclusive"),
    ];
    let counts = forms.into_iter().filter_map(|(verdict, one, many)| {
        match claims.iter().filter(|claim| claim.2.verdict == verdict).count() {
            0 => None,
            1 => Some(format!("1 {one}")),
            count => Some(format!("{count} {many}")),
        }
    });
    let item = |&(index, study, judged): &(usize, &Study, &Judgement)| {
        let (claim, name, verdict) = (escape(&judged.claim), escape(&study.name), judged.verdict.name());
        format!("<li>{claim} (<a href=\"#s{index}\">{name}</a>): {verdict}</li>\n")
    };
    let list = |verdict: Verdict| {
        let items: String = claims.iter().filter(|claim| claim.2.verdict == verdict).map(item).collect();
        (!items.is_empty()).then(|| format!("<ul>\n{items}</ul>\n"))
    };
    let folded = list(Verdict::Inconclusive)
        .map(|list| format!("<details><summary>Which are inconclusive</summary>{list}</details>\n"));
    format!(
        "<p>Of {} claim{}{}, <b>{}</b>.</p>\n{}",
        claims.len(),
        if claims.len() == 1 { "" } else { "s" },
        by.map_or(String::new(), |by| format!(" by {}", escape(by))),
        counts.collect::<Vec<_>>().join(", "),
        list(Verdict::Fails).into_iter().chain(folded).collect::<String>(),
    )
}

pub(crate) fn opening(studies: &[Study]) -> String {
    let mut claims = Vec::new();
    for (index, study) in studies.iter().enumerate() {
        claims.extend(study.judgements.iter().map(|judged| (index, study, judged)));
    }
    let prefaces = distinct(studies.iter().filter_map(|study| study.preface.as_deref()));
    let mut text: String =
        prefaces.into_iter().map(|preface| format!("<p>{}</p>\n", escape(preface))).collect();
    for by in distinct(claims.iter().map(|claim| claim.2.by.as_deref())) {
        text += &of_source(
            by,
            &claims.iter().copied().filter(|claim| claim.2.by.as_deref() == by).collect::<Vec<_>>(),
        );
    }
    if claims.is_empty() { text } else { format!("{text}<p>{CAVEAT}</p>\n") }
}

/// What a reader may not know of the metrics that `figure` shows.
pub(crate) fn meanings(figure: &Figure) -> Vec<&'static str> {
    let mut all = Vec::new();
    for panel in &figure.panels {
        let measure = panel.measure;
        all.extend(match measure.metric() {
            Some(Metric::OwnRate) => Some("This rate asks only that a user decodes its own message, not that those who cancel it do."),
            Some(Metric::Sinr) => Some("The SINR is that of a user's own message, at its own gain. A mean is of the ratios."),
            Some(Metric::SinrDb) => Some("The SINR is that of a user's own message, at its own gain, and at least −100 dB. A mean is of the dB."),
            _ => None,
        });
        let is_pooled =
            measure.percent().is_some() || (figure.plot.cdf && figure.plot.per_user != Some(true));
        if is_pooled && measure.is_of_users() {
            all.push("The values of all users are pooled.");
        }
        if panel.unit.as_ref().is_some_and(|unit| unit.name.ends_with("/Hz")) {
            all.push("Per Hz means of the whole band.");
        }
    }
    distinct(all.into_iter())
}

/// What each scheme is. A name that means several things is listed with each.
pub(crate) fn glossary(studies: &[Study]) -> String {
    let entry =
        |(name, words): &(String, String)| format!("<dt>{}</dt><dd>{}</dd>\n", escape(name), escape(words));
    let entries: String =
        distinct(studies.iter().flat_map(|study| &study.glossary)).into_iter().map(entry).collect();
    format!("<h2>The schemes</h2>\n<dl>\n{entries}</dl>\n")
}
