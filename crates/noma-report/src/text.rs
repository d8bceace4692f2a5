//! Text in a drawing: how wide it is, and where it breaks. Sizes are in points.

pub(crate) use crate::markup::FONT_SIZE;
use crate::markup::escape;
use std::sync::OnceLock;
use ttf_parser::Face;

/// That of notes and exponents.
pub(crate) const SMALL_SIZE: f64 = 7.0;
/// From one line to the next, as a multiple of the size.
pub(crate) const LEADING: f64 = 1.25;
pub(crate) const LINE: f64 = LEADING * FONT_SIZE;
/// From the middle of a digit down to its baseline.
pub(crate) const HALF_DIGIT: f64 = 3.2;

/// The width of a `character` as a multiple of the size, if the font has it.
fn advance(character: char) -> Option<f64> {
    static FACE: OnceLock<Option<Face>> = OnceLock::new();
    let face = FACE.get_or_init(|| Face::parse(dejavu::sans::regular(), 0).ok()).as_ref()?;
    Some(f64::from(face.glyph_hor_advance(face.glyph_index(character)?)?) / f64::from(face.units_per_em()))
}

/// The first character of `text` that the font does not have.
pub(crate) fn first_lacking(text: &str) -> Option<char> {
    text.chars().find(|&character| !character.is_ascii() && advance(character).is_none())
}

pub(crate) fn width(text: &str, size: f64) -> f64 {
    size * text.chars().map(|character| advance(character).unwrap_or(1.1)).sum::<f64>()
}

/// Text that is broken into lines, so that none of it is lost.
pub(crate) struct Block {
    lines: Vec<String>,
    size: f64,
}

impl Block {
    /// Breaks `text` after spaces and hyphens, and within a word only if that alone is wider than `room`.
    pub(crate) fn new(text: &str, size: f64, room: f64) -> Self {
        let (mut lines, mut line) = (Vec::new(), String::new());
        for word in text.split_inclusive([' ', '-']) {
            if !line.is_empty() && width(&line, size) + width(word.trim_end(), size) > room {
                lines.push(std::mem::take(&mut line));
            }
            let is_long = width(word.trim_end(), size) > room;
            for character in word.chars() {
                if is_long && width(&format!("{line}{character}"), size) > room {
                    lines.push(std::mem::take(&mut line));
                }
                line.push(character);
            }
        }
        lines.push(line);
        lines.retain(|line| !line.is_empty());
        Self { lines, size }
    }

    pub(crate) fn width(&self) -> f64 {
        self.lines.iter().map(|line| width(line.trim_end(), self.size)).fold(0.0, f64::max)
    }

    pub(crate) fn height(&self) -> f64 {
        self.lines.len() as f64 * LEADING * self.size
    }

    /// One text element, whose lines go down from `top`.
    pub(crate) fn draw(&self, x: f64, top: f64, anchor: &str) -> String {
        let Some((first, others)) = self.lines.split_first() else { return String::new() };
        let mut content = escape(first);
        for line in others {
            content +=
                &format!("<tspan x=\"{x:.1}\" dy=\"{}\">{}</tspan>", LEADING * self.size, escape(line));
        }
        element(x, top + self.size, anchor, &content)
    }
}

/// A text element on the baseline `y`. `content` is markup already.
pub(crate) fn element(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
}
