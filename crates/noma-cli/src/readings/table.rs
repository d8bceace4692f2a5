//! Claims against readings.

use super::list::READINGS;
use noma_runner::{Judgement, Study, Verdict, io::csv_field};

const REMARKS: &str = "
A reading is left out of a row whose figure it does not change. One-user OFDMA leaves half of the users unserved. They count as
outages, as infeasible, and with a bit error rate of ½, so in Figures 7 to 9 the claims against OFDMA then hold by construction.
";

/// One claim, with its judgement and its trials under each reading so far that changes its figure.
struct Line {
    figure: String,
    claim: String,
    judged: Vec<Option<(Judgement, u64)>>,
}

#[derive(Default)]
pub(super) struct Table(Vec<Line>);

fn letter(reading: usize) -> char {
    ('a'..='z').nth(reading).unwrap_or('?')
}

impl Line {
    /// The letters of the readings with this `verdict`, with a dash for three or more in a row.
    fn under(&self, verdict: Verdict) -> String {
        let readings: Vec<usize> = (0..self.judged.len())
            .filter(|&at| self.judged[at].as_ref().is_some_and(|own| own.0.verdict == verdict))
            .collect();
        let run = |run: &[usize]| match *run {
            [first, _, .., last] => format!("{}–{}", letter(first), letter(last)),
            _ => run.iter().map(|&at| letter(at).to_string()).collect::<Vec<_>>().join(", "),
        };
        readings.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(", ")
    }
}

impl Table {
    /// Takes the next reading's `studies`. The first reading has every figure.
    pub(super) fn add(&mut self, studies: &[Study]) {
        if self.0.is_empty() {
            for study in studies {
                let line = |own: &Judgement| Line {
                    figure: study.name.clone(),
                    claim: own.claim.clone(),
                    judged: Vec::new(),
                };
                self.0.extend(study.judgements.iter().map(line));
            }
        }
        for Line { figure, claim, judged } in &mut self.0 {
            judged.push(studies.iter().find(|study| study.name == *figure).and_then(|study| {
                Some((study.judgements.iter().find(|own| own.claim == *claim)?.clone(), study.trials))
            }));
        }
    }

    /// `overrides` are the user's own changes to every reading.
    pub(super) fn markdown(&self, overrides: &[String]) -> String {
        let mut text = String::from(
            "| figure | trials | claim | holds under | fails under | inconclusive under |\n|---|--:|---|---|---|---|\n",
        );
        for line in &self.0 {
            let [holds, fails, open] =
                [Verdict::Holds, Verdict::Fails, Verdict::Inconclusive].map(|verdict| line.under(verdict));
            let holds = match (holds.is_empty(), fails.is_empty(), open.is_empty()) {
                (true, true, _) => "undecided".into(),
                (true, false, _) => "**none**".into(),
                (false, true, true) => "**all**".into(),
                _ => format!("some: {holds}"),
            };
            let trials = line.judged.iter().flatten().next().map_or(0, |own| own.1);
            text +=
                &format!("| {} | {trials} | {} | {holds} | {fails} | {open} |\n", line.figure, line.claim);
        }
        text += "\n| | reading |\n|---|---|\n";
        text.extend(
            READINGS
                .iter()
                .enumerate()
                .map(|(at, reading)| format!("| {} | {} |\n", letter(at), reading.words)),
        );
        text += REMARKS;
        text.extend(overrides.iter().map(|change| {
            format!("\nEvery reading was also changed by:\n\n    {}\n", change.escape_debug())
        }));
        text
    }

    pub(super) fn csv(&self) -> String {
        let mut text = String::from("scenario,claim,reading,verdict,evidence,trials\n");
        for line in &self.0 {
            for (reading, (judged, trials)) in
                READINGS.iter().zip(&line.judged).filter_map(|(reading, own)| Some((reading, own.as_ref()?)))
            {
                let fields =
                    [&line.figure, &line.claim, reading.name, judged.verdict.name(), &judged.evidence];
                text += &format!("{},{trials}\n", fields.map(csv_field).join(","));
            }
        }
        text
    }
}
