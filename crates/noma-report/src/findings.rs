//! How a report opens: what it is about, and what the run found.

use crate::markup::escape;
use noma_summary::{Judgement, Study, Verdict};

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

/// The claims of one source in a sentence, and a list of those that do not hold.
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
    let open: String = claims.iter().filter(|claim| claim.2.verdict != Verdict::Holds).map(item).collect();
    format!(
        "<p>Of {} claim{}{}, <b>{}</b>.</p>\n{}",
        claims.len(),
        if claims.len() == 1 { "" } else { "s" },
        by.map_or(String::new(), |by| format!(" by {}", escape(by))),
        counts.collect::<Vec<_>>().join(", "),
        if open.is_empty() { open } else { format!("<ul>\n{open}</ul>\n") },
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

/// What each scheme is. A name that means several things is listed with each.
pub(crate) fn glossary(studies: &[Study]) -> String {
    let entry =
        |(name, words): &(String, String)| format!("<dt>{}</dt><dd>{}</dd>\n", escape(name), escape(words));
    let entries: String =
        distinct(studies.iter().flat_map(|study| &study.glossary)).into_iter().map(entry).collect();
    format!("<h2>The schemes</h2>\n<dl>\n{entries}</dl>\n")
}
