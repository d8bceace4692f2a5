//! Pieces of SVG and HTML. Every text from a user passes through [`escape`].

/// The font of the PDFs, and what a browser may use in its place. It is the widest of them.
pub(crate) const FONTS: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
pub(crate) const FONT_SIZE: f64 = 9.0;

/// `text` as it may stand in an element or a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            // XML has no way to hold these.
            '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            other => escaped.push(other),
        }
    }
    escaped
}

/// `markup` with its origin at another place.
pub(crate) fn moved(x: f64, y: f64, markup: &str) -> String {
    format!("<g transform=\"translate({x:.2} {y:.2})\">\n{markup}</g>\n")
}

pub(crate) fn path(steps: &str, attributes: &str) -> String {
    if steps.is_empty() { String::new() } else { format!("<path d=\"{steps}\" {attributes}/>\n") }
}

/// The steps of a line through `points`.
pub(crate) fn through(points: impl Iterator<Item = (f64, f64)>) -> String {
    points
        .enumerate()
        .map(|(at, (x, y))| format!("{}{x:.2} {y:.2}", if at == 0 { 'M' } else { 'L' }))
        .collect()
}

/// A whole drawing, with `attributes` on its root.
pub(crate) fn drawing(width: f64, height: f64, attributes: &str, content: &str) -> String {
    format!(
        "<svg {attributes} viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\" font-size=\"{FONT_SIZE}\">\n{content}</svg>\n"
    )
}
