//! Claims against readings.

use super::list::READINGS;
use noma_runner::{Judgement, Study, Verdict, io::csv_field};

/// One claim, with its judgement and its trials under each reading so far.
struct Line {
    figure: String,
    judged: Vec<(Judgement, u64)>,
}

#[derive(Default)]
pub(super) struct Table(Vec<Line>);

fn letter(reading: usize) -> char {
    ('a'..='z').nth(reading).unwrap_or('?')
}

impl Line {
    /// The letters of the readings with this `verdict`, with a dash for three or more in a row.
    fn under(&self, verdict: Verdict) -> String {
        let readings: Vec<usize> =
            (0..self.judged.len()).filter(|&at| self.judged[at].0.verdict == verdict).collect();
        let run = |run: &[usize]| match *run {
            [first, _, .., last] => format!("{}–{}", letter(first), letter(last)),
            _ => run.iter().map(|&at| letter(at).to_string()).collect::<Vec<_>>().join(", "),
        };
        readings.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(", ")
    }
}

impl Table {
    /// Takes the next reading. A figure that is not among its `studies` is as under the first.
    pub(super) fn add(&mut self, studies: &[Study]) {
        if self.0.is_empty() {
            for study in studies {
                let line = |own: &Judgement| Line {
                    figure: study.name.clone(),
                    judged: vec![(own.clone(), study.trials)],
                };
                self.0.extend(study.judgements.iter().map(line));
            }
            return;
        }
        for Line { figure, judged } in &mut self.0 {
            let own = studies.iter().find(|study| study.name == *figure).and_then(|study| {
                Some((
                    study.judgements.iter().find(|own| own.claim == judged[0].0.claim)?.clone(),
                    study.trials,
                ))
            });
            judged.push(own.unwrap_or(judged[0].clone()));
        }
    }

    pub(super) fn markdown(&self) -> String {
        let mut text = String::from(
            "| figure | claim | holds under | fails under | inconclusive under |\n|---|---|---|---|---|\n",
        );
        for line in &self.0 {
            let holds = match line.judged.iter().filter(|own| own.0.verdict == Verdict::Holds).count() {
                0 => "**none**".into(),
                count if count == line.judged.len() => "**all**".into(),
                _ => format!("some: {}", line.under(Verdict::Holds)),
            };
            let [fails, open] = [Verdict::Fails, Verdict::Inconclusive].map(|verdict| line.under(verdict));
            text +=
                &format!("| {} | {} | {holds} | {fails} | {open} |\n", line.figure, line.judged[0].0.claim);
        }
        text += "\n| | reading |\n|---|---|\n";
        text.extend(
            READINGS
                .iter()
                .enumerate()
                .map(|(at, reading)| format!("| {} | {} |\n", letter(at), reading.words)),
        );
        text
    }

    pub(super) fn csv(&self) -> String {
        let mut text = String::from("scenario,claim,reading,verdict,evidence,trials\n");
        for line in &self.0 {
            for (reading, (judged, trials)) in READINGS.iter().zip(&line.judged) {
                let fields =
                    [&line.figure, &judged.claim, reading.name, judged.verdict.name(), &judged.evidence];
                text += &format!("{},{trials}\n", fields.map(csv_field).join(","));
            }
        }
        text
    }
}
