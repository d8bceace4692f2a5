//! The summary as CSV.

use crate::summary::Summary;
use noma_io::csv_field;
use noma_summary::Row;

/// The shortest text that reads back as `number`; empty for none, and for NaN.
pub(crate) fn cell(number: Option<f64>) -> String {
    match number {
        Some(number) if number.is_nan() => String::new(),
        Some(number) if number == 0.0 || (1e-5..1e16).contains(&number.abs()) => number.to_string(),
        Some(number) => format!("{number:e}"),
        None => String::new(),
    }
}

/// The columns that say what a row is of.
fn place(row: &Row) -> String {
    let [scenario, scheme, parameter, unit] =
        [row.scenario, row.scheme, row.parameter, row.unit].map(csv_field);
    format!("{scenario},{scheme},{parameter},{},{unit},{}", cell(row.x), row.metric)
}

fn line(row: &Row) -> String {
    let [mean, low, high] = [Some(row.mean), row.ci_low, row.ci_high].map(cell);
    format!("{},{mean},{low},{high},{}", place(row), row.trials)
}

impl Summary {
    /// Each table's file name and text. shares.csv is there only if a plot has `relative_to`, and theory.csv only if
    /// a closed form applies.
    pub(crate) fn tables(&self) -> Vec<(&'static str, String)> {
        const COLUMNS: &str = "scenario,scheme,parameter,x,unit,metric,mean,ci_low,ci_high,trials";
        let means: String = self.rows().iter().map(|row| line(row) + "\n").collect();
        let (mut claims, mut shares) = (String::new(), String::new());
        for study in &self.studies {
            for judged in &study.judgements {
                let fields = [
                    &study.name,
                    &judged.claim,
                    judged.relation,
                    judged.metric,
                    judged.verdict.name(),
                    &judged.evidence,
                ];
                claims += &format!("{},{}\n", fields.map(csv_field).join(","), study.trials);
            }
            shares.extend(
                study.shares().iter().map(|(row, base)| format!("{},{}\n", line(row), csv_field(base))),
            );
        }
        let mut tables = vec![
            ("summary.csv", format!("{COLUMNS}\n{means}")),
            ("claims.csv", format!("scenario,claim,relation,metric,verdict,evidence,trials\n{claims}")),
        ];
        tables
            .extend((!shares.is_empty()).then(|| ("shares.csv", format!("{COLUMNS},relative_to\n{shares}"))));
        let theory: String = self
            .studies
            .iter()
            .flat_map(|study| study.theory())
            .map(|row| place(&row) + "," + &cell(Some(row.mean)) + "\n")
            .collect();
        tables
            .extend((!theory.is_empty()).then(|| {
                ("theory.csv", format!("scenario,scheme,parameter,x,unit,metric,theory\n{theory}"))
            }));
        tables
    }
}
