//! Pieces of SVG and HTML. Every text from a user passes through [`escape`].

/// The font of the PDFs, and what a browser may use in its place. It is the widest of them.
pub(crate) const FONTS: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
pub(crate) const FONT_SIZE: f64 = 10.0;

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

/// A generous guess of the width of `text`.
pub(crate) fn text_width(text: &str) -> f64 {
    let width = |character: char| match character {
        ' ' | '-' | '.' | ',' | '(' | ')' | '/' | 'i' | 'l' | 't' | 'f' | 'r' | 'I' | 'j' => 0.42,
        'm' | 'w' | 'M' | 'W' | '\u{2000}'.. => 1.0,
        'A'..='Z' => 0.72,
        _ => 0.64,
    };
    FONT_SIZE * text.chars().map(width).sum::<f64>()
}

/// `text`, cut short with an ellipsis if it is wider than `width`.
pub(crate) fn fit(text: &str, width: f64) -> String {
    if text_width(text) <= width {
        return text.into();
    }
    let ends = text.char_indices().map(|(at, _)| at);
    let end = ends.take_while(|&end| text_width(&text[..end]) + FONT_SIZE <= width).last().unwrap_or(0);
    format!("{}…", &text[..end])
}

/// A text element. `content` is markup already.
pub(crate) fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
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
