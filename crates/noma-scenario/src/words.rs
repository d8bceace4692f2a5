//! Names as people type them.

/// A name without what people vary: letter case, and hyphens or spaces for underscores.
pub(crate) fn normal(name: &str) -> String {
    name.trim().to_lowercase().replace(['-', ' '], "_")
}

/// A sentence that names the nearest of `choices`, or else all of them.
pub(crate) fn suggest(name: &str, choices: &[&str]) -> String {
    let typed: String = normal(name).chars().take(100).collect();
    let likeness = |choice: &str| {
        let choice = normal(choice);
        let is_part = typed.len() > 2 && (choice.contains(&typed) || typed.starts_with(&choice));
        strsim::normalized_damerau_levenshtein(&typed, &choice).max(if is_part { 0.6 } else { 0.0 })
    };
    let nearest =
        choices.iter().rev().map(|choice| (likeness(choice), choice)).max_by(|a, b| a.0.total_cmp(&b.0));
    let all = choices.join(", ");
    match nearest {
        Some((likeness, choice)) if likeness >= 0.5 => {
            format!("Did you mean \"{choice}\"? The choices are {all}")
        }
        _ => format!("The choices are {all}"),
    }
}

/// Where `name` stands among `choices`: spelled exactly, or else in any letter case.
pub(crate) fn pick(name: &str, choices: &[impl AsRef<str>]) -> Result<usize, String> {
    let choices: Vec<&str> = choices.iter().map(AsRef::as_ref).collect();
    (choices.iter().position(|&choice| choice == name))
        .or_else(|| choices.iter().position(|choice| normal(choice) == normal(name)))
        .ok_or_else(|| format!("\"{name}\" is not known. {}", suggest(name, &choices)))
}

/// The table of the numbers for a user's own channel.
pub(crate) const PARAMETERS: &str = "parameters";

/// The name in a `path` such as `parameters.height`.
pub(crate) fn parameter_in(path: &str) -> Option<&str> {
    path.strip_prefix(PARAMETERS)?.strip_prefix('.')
}
