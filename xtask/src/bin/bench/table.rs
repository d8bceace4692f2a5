//! Markdown output.

/// Prints a table's heading and column names. All columns but the first hold numbers.
pub(crate) fn begin(title: &str, columns: &[&str]) {
    println!("\n### {title}\n");
    row(columns);
    println!("|---|{}", "--:|".repeat(columns.len() - 1));
}

pub(crate) fn row(cells: &[impl AsRef<str>]) {
    println!("| {} |", cells.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(" | "));
}

/// Three significant digits, or all those before the point.
pub(crate) fn figure(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

pub(crate) fn milliseconds(seconds: f64) -> String {
    figure(1e3 * seconds)
}

/// A `goal` in words, and whether the measurement reached it.
pub(crate) fn verdict(goal: impl std::fmt::Display, is_met: bool) -> String {
    format!("{goal}: {}", if is_met { "met" } else { "**missed**" })
}

/// The [`verdict`] in brackets, if there is a goal.
pub(crate) fn beside(goal: Option<(impl std::fmt::Display, bool)>) -> String {
    goal.map_or(String::new(), |(goal, is_met)| format!(" ({})", verdict(goal, is_met)))
}
