//! The summary as tables for LaTeX, which need no package.

use crate::{chart, figure, ruler};
use noma_runner::Summary;
use noma_summary::{Panel, Study};

/// What fits across and down a page. Further metrics and points go into further tables.
const MOST_METRICS: usize = 2;
const MOST_LINES: usize = 30;
/// A scheme's name of more characters breaks into lines, and so does a heading.
const NAME_LINE: usize = 20;
const HEADING_LINE: usize = 14;

/// The Greek letters from α to ω, as mathematics.
const GREEK: &str = "\\alpha \\beta \\gamma \\delta \\varepsilon \\zeta \\eta \\theta \\iota \\kappa \\lambda \\mu \\nu \\xi o \\pi \
    \\rho \\varsigma \\sigma \\tau \\upsilon \\varphi \\chi \\psi \\omega";
/// Other signs that pdfLaTeX does not take as text.
const SIGNS: &str = "Γ\\Gamma Δ\\Delta Θ\\Theta Λ\\Lambda Ξ\\Xi Π\\Pi Σ\\Sigma Φ\\Phi Ψ\\Psi Ω\\Omega µ\\mu −- ≤\\le ≥\\ge ≈\\approx \
    ∞\\infty ×\\times ±\\pm ·\\cdot";

/// Every row of summary.csv, as `tabular`s.
#[doc(hidden)]
pub fn latex(summary: &Summary) -> String {
    let mut text = comment("Means with their 95% intervals, from nomakit.");
    for study in &summary.studies {
        text += &format!("\n{}", comment(&format!("Scenario {}, {} trials.", study.name, study.trials)));
        let notes = figure::partial(study).into_iter().chain(figure::trials_used(study).map(String::from));
        text.extend(notes.chain(study.notes.clone()).map(|note| comment(&note)));
        let (panels, xs) = (study.table(), study.axis.as_ref().map_or(&[0.0][..], |axis| &axis.x));
        let points: Vec<usize> = (0..xs.len()).collect();
        let columns: Vec<Column> = panels.iter().map(|panel| Column::new(panel, xs)).collect();
        let lines: usize = study.glossary.iter().map(|(name, _)| 1 + name.chars().count() / NAME_LINE).sum();
        for columns in columns.chunks(MOST_METRICS) {
            for points in points.chunks((MOST_LINES / lines).max(1)) {
                text += &tabular(study, columns, points);
            }
        }
    }
    text
}

fn comment(text: &str) -> String {
    format!("% {}\n", text.replace(char::is_control, " "))
}

/// One metric.
struct Column {
    heading: String,
    /// For each scheme and point.
    cells: Vec<Vec<String>>,
}

impl Column {
    fn new(panel: &Panel, xs: &[f64]) -> Self {
        let samples: Vec<_> = panel.curves.iter().map(|curve| chart::sweep(panel, curve, xs)).collect();
        let size =
            samples.iter().flatten().filter_map(|sample| sample.y).fold(0.0, |most, y| y.abs().max(most));
        let (multiple, heading) = ruler::metric_label(panel, None, size);
        let cell = |sample: &chart::Sample| match sample.y {
            Some(mean) => estimate(
                mean / multiple,
                sample.interval.map(|(low, high)| (low / multiple, high / multiple)),
            ),
            None => "--".into(),
        };
        Self { heading, cells: samples.iter().map(|curve| curve.iter().map(cell).collect()).collect() }
    }
}

/// A row for each scheme at each of `points`.
fn tabular(study: &Study, columns: &[Column], points: &[usize]) -> String {
    let sweep = study.axis.as_ref().map(|axis| {
        let (multiple, label) = ruler::sweep_label(axis, None, axis.x.iter().copied().fold(0.0, f64::max));
        (axis, multiple, label)
    });
    let headings =
        sweep.iter().map(|sweep| &*sweep.2).chain(["Scheme"]).chain(columns.iter().map(|own| &*own.heading));
    let has_long_names = study.glossary.iter().any(|(name, _)| name.chars().count() > NAME_LINE);
    let ragged = if has_long_names { "\\raggedright " } else { "" };
    let row = |cells: Vec<String>| cells.join(" & ") + " \\\\\n";
    let mut text = format!(
        "\\begingroup\\renewcommand{{\\arraystretch}}{{1.25}}\\noindent\n\\begin{{tabular}}{{{}{}{}}}\n\\hline\n{}",
        if sweep.is_some() { "r" } else { "" },
        if has_long_names { "p{3.6cm}" } else { "l" },
        "r".repeat(columns.len()),
        row(headings.map(stacked).collect()),
    );
    for &point in points {
        text += "\\hline\n";
        for (scheme, (name, _)) in study.glossary.iter().enumerate() {
            let x =
                sweep.iter().map(|(axis, multiple, _)| format!("${}$", shortest(axis.x[point] / multiple)));
            let cells =
                columns.iter().map(|column| column.cells[scheme].get(point).cloned().unwrap_or_default());
            text += &row(x.chain([format!("{ragged}{}", escape(name))]).chain(cells).collect());
        }
    }
    text + "\\hline\n\\end{tabular}\\endgroup\\par\\medskip\n"
}

/// A long heading in short lines, so that its column stays narrow.
fn stacked(heading: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in heading.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < HEADING_LINE => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    let lines: Vec<String> = lines.iter().map(|line| escape(line)).collect();
    if let [only] = &lines[..] {
        only.clone()
    } else {
        format!("\\shortstack{{\\strut {}}}", lines.join("\\\\"))
    }
}

/// How far the interval reaches to two digits, and the mean to four, or as far as the first digit of that reach.
fn estimate(mean: f64, interval: Option<(f64, f64)>) -> String {
    let Some((low, high)) = interval.filter(|_| mean.is_finite()) else {
        return format!("${}$", number(mean, 4));
    };
    // What is below this comes from rounding.
    let [up, down] =
        [high - mean, mean - low].map(|reach| if reach > 1e-9 * mean.abs() { reach } else { 0.0 });
    let decade = |value: f64| libm::log10(value.abs()).floor();
    let digits = if up.max(down) > 0.0 { (decade(mean) - decade(up.max(down)) + 1.0).max(4.0) } else { 4.0 };
    let (mean, up, down) = (number(mean, digits as i32), number(up, 2), number(down, 2));
    if up == down { format!("${mean} \\pm {up}$") } else { format!("${mean}\\,{{}}^{{+{up}}}_{{-{down}}}$") }
}

/// With so many significant `digits`.
fn number(value: f64, digits: i32) -> String {
    let scientific = format!("{value:.*e}", digits as usize - 1);
    let parts =
        scientific.split_once('e').and_then(|(factor, power)| Some((factor, power.parse::<i32>().ok()?)));
    match parts {
        None => if value < 0.0 { "-\\infty" } else { "\\infty" }.into(),
        Some(_) if value == 0.0 => "0".into(),
        Some((_, power @ -4..=4)) => format!("{value:.*}", (digits - 1 - power).max(0) as usize),
        Some((factor, power)) => format!("{factor}\\cdot10^{{{power}}}"),
    }
}

/// A point of the sweep, without what rounding has added.
fn shortest(x: f64) -> String {
    format!("{x:.11e}").parse().unwrap_or(x).to_string()
}

/// `text` as LaTeX that prints just that.
fn escape(text: &str) -> String {
    let (mut escaped, mut last) = (String::new(), ' ');
    for character in text.chars() {
        // These would join the character before them, as in --, '' and !`.
        if matches!((last, character), ('-', '-') | ('\'', '\'') | (',', ',') | ('`' | '!' | '?', '`')) {
            escaped += "{}";
        }
        escaped += &match character {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
            // After the \\ that ends a row, these would be taken for its options.
            '[' | ']' | '*' => format!("{{{character}}}"),
            '\\' => "\\textbackslash{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '<' => "\\textless{}".into(),
            '>' => "\\textgreater{}".into(),
            '|' => "\\textbar{}".into(),
            '"' => "\\texttt{\\char34}".into(),
            _ if character.is_control() => " ".into(),
            _ => as_mathematics(character).map_or(character.into(), |sign| format!("\\ensuremath{{{sign}}}")),
        };
        last = character;
    }
    escaped
}

fn as_mathematics(character: char) -> Option<&'static str> {
    match character {
        'α'..='ω' => GREEK.split(' ').nth(character as usize - 'α' as usize),
        _ => SIGNS.split(' ').find_map(|sign| sign.strip_prefix(character)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_at_any_size() {
        assert_eq!(estimate(43.8712, Some((43.7478, 43.9946))), "$43.87 \\pm 0.12$");
        assert_eq!(estimate(0.99996, Some((0.99994, 0.99998))), "$0.99996 \\pm 2.0\\cdot10^{-5}$");
        assert_eq!(estimate(-9.99996, None), "$-10.00$");
        assert_eq!(estimate(0.0, Some((0.0, 0.00762))), "$0\\,{}^{+0.0076}_{-0}$");
        assert_eq!(estimate(1.25e-7, None), "$1.250\\cdot10^{-7}$");
        assert_eq!(estimate(f64::NEG_INFINITY, Some((f64::NEG_INFINITY, 3.0))), "$-\\infty$");
    }

    #[test]
    fn a_name_is_never_a_command() {
        assert_eq!(escape("[a_1] 5% & $#{}"), "{[}a\\_1{]} 5\\% \\& \\$\\#\\{\\}");
        assert_eq!(
            escape("*\\x~^^--"),
            "{*}\\textbackslash{}x\\textasciitilde{}\\textasciicircum{}\\textasciicircum{}-{}-"
        );
        assert_eq!(escape("εω≥"), "\\ensuremath{\\varepsilon}\\ensuremath{\\omega}\\ensuremath{\\ge}");
    }
}
