//! What the words in a label or a column's name tell, and how a user's text goes into a message.

use std::fmt::Display;

/// What an axis counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Draw,
    Subchannel,
    User,
}

impl Role {
    pub(crate) const ALL: [Self; 3] = [Self::Draw, Self::Subchannel, Self::User];

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Draw => "draw",
            Self::Subchannel => "subchannel",
            Self::User => "user",
        }
    }

    fn of_word(word: &str) -> Option<Self> {
        const WORDS: [(Role, &str); 3] = [
            (Role::Draw, "draw trial realization realisation snapshot drop run sample"),
            (Role::User, "u ue user usr terminal device rx nutzer benutzer utilisateur usuario 用户"),
            (
                Role::Subchannel,
                "sc sub subch subchan subchannel subcarrier subband ch chan channel carrier tone band rb prb \
                 resourceblock kanal subkanal canal 子信道 信道",
            ),
        ];
        let singular = word.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(word);
        WORDS.iter().find(|(_, list)| is_among(singular, list)).map(|&(role, _)| role)
    }

    /// Of a column that names the axis itself: `user`, `Sub-channel`, `UE id`.
    pub(crate) fn of_column(name: &str) -> Option<Self> {
        if name.len() > 40 || name.contains(|letter: char| letter.is_ascii_digit()) {
            return None;
        }
        let joined = words(name).concat();
        let endings = ["", "id", "index", "idx", "no", "nr", "num", "number", "name", "label"];
        endings.iter().find_map(|ending| Self::of_word(joined.strip_suffix(ending)?))
    }

    /// Of one member of an axis: `U3`, `gain_user_3`, `Subchannel A`.
    pub(crate) fn of_label(label: &str) -> Option<Self> {
        match label.find(|letter: char| letter.is_ascii_digit()) {
            Some(digit) => Self::of_word(words(&label[..digit]).last()?),
            None => match &words(label)[..] {
                [word, letter] if letter.len() == 1 => Self::of_word(word),
                _ => None,
            },
        }
    }

    /// The role that more than half of `labels` have.
    pub(crate) fn of_labels<'a>(labels: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let roles: Vec<_> =
            labels.into_iter().filter(|label| !label.is_empty()).map(Self::of_label).collect();
        let has_most = |role: &Self| 2 * roles.iter().filter(|&&of| of == Some(*role)).count() > roles.len();
        [Self::User, Self::Subchannel, Self::Draw].into_iter().find(has_most)
    }

    /// What the rows are, by a table's top left cell: `user`, or `subchannel \ user`.
    pub(crate) fn of_corner(corner: &str) -> Option<Self> {
        Self::of_column(corner.split(['\\', '/']).next()?)
    }
}

/// The runs of letters, in lower case.
pub(crate) fn words(text: &str) -> Vec<String> {
    text.split(|letter: char| !letter.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Whether `word` is in the space-separated `list`.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// Whether a column of this name numbers or names the rows.
pub(crate) fn is_index(name: &str) -> bool {
    name == "#"
        || name.starts_with("Unnamed: ")
        || is_among(&name.trim_end_matches('.').to_lowercase(), "index idx id row no nr name label")
        || Role::of_corner(name).is_some()
}

/// Whether `cell` is a unit, the dash of "no unit", or the rule under a header.
pub(crate) fn is_unit(cell: &str) -> bool {
    const UNITS: &str = "- – — w mw watt watts dbm dbw db 1/w 1/mw /w w^-1 w⁻¹ linear lin ratio m km s ms hz khz mhz ghz \
                         bps bit/s mbit/s mbps deg degrees ° % metres meters unitless";
    let is_bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    let is_rule = cell.len() > 2 && cell.chars().all(|letter| "-_=+".contains(letter));
    is_bracketed || is_rule || is_among(&cell.to_lowercase(), UNITS)
}

/// Whether `cell`, in a column of labels, names nobody. "U" and "W" may be users.
pub(crate) fn names_nobody(cell: &str) -> bool {
    let is_word = cell.starts_with(char::is_alphabetic);
    cell.is_empty()
        || (is_unit(cell) && !is_word)
        || is_among(&cell.to_lowercase(), "# id index name user subchannel unit units")
}

/// Whether a row or column of this name sums up the others. "Max" and "Min" are left out: they are people
/// too.
pub(crate) fn is_total(name: &str) -> bool {
    const TOTALS: &str = "total totals subtotal sum mean average avg median std summe gesamt mittelwert \
     somme \
                          moyenne suma totale итого 合计 总计 合計";
    name.starts_with(char::is_alphabetic)
        && !name.contains(|letter: char| letter.is_ascii_digit())
        && matches!(&words(name)[..], words @ ([_] | [_, _]) if words.iter().any(|word| is_among(word, TOTALS)))
}

pub(crate) fn says_decibels(text: &str) -> bool {
    text.split(|letter: char| !letter.is_alphabetic())
        .any(|word| word.ends_with("dB") || is_among(&word.to_lowercase(), "db dbm dbw"))
}

/// Whether one of the words of `name` is in the space-separated `list`.
pub(crate) fn has_word(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_among(word, list))
}

/// Whether `cell` shows that its line is a sentence.
pub(crate) fn is_small_word(cell: &str) -> bool {
    is_among(&cell.to_lowercase(), "of the for per in on at by and with matrix")
}

pub(crate) fn says_real_part(name: &str) -> bool {
    has_word(name, "re real")
}

pub(crate) fn says_imaginary_part(name: &str) -> bool {
    has_word(name, "im imag imaginary")
}

pub(crate) fn says_gain(name: &str) -> bool {
    has_word(name, "gain gains cnr snr h g")
}

/// Whether a name says that its values are a loss, as `path_loss` and `PL` do.
pub(crate) fn says_loss(name: &str) -> bool {
    has_word(name, "loss losses pathloss pathlosses pl attenuation")
        && !says_gain(name)
        && !has_word(name, "with without no")
}

/// Whether a name says that its values are a signal over the noise, at some power that was sent.
pub(crate) fn says_snr(name: &str) -> bool {
    has_word(name, "snr sinr snir")
}

/// Whether a name says that its values are a received power, as `RSRP` and `rxPower` do.
pub(crate) fn says_received(name: &str) -> bool {
    has_word(name, "rsrp ssrsrp rssi rss rscp rxpower rxlev prx received")
        || (has_word(name, "rx") && has_word(name, "power"))
}

pub(crate) fn says_amplitude(name: &str) -> bool {
    has_word(name, "amplitude magnitude")
}

/// A label without its digits, which is the same for `SC1` and `SC12`; none if it has no digit.
pub(crate) fn stem(label: &str) -> Option<String> {
    let stem = label.replace(|letter: char| letter.is_ascii_digit(), "");
    (stem.len() < label.len()).then_some(stem)
}

/// The one number in `label`, if that is all that sets it apart from `sibling`.
pub(crate) fn number_in(label: &str, sibling: &str) -> Option<u64> {
    let digits = label.trim_matches(|letter: char| !letter.is_ascii_digit());
    digits.parse().ok().filter(|_| stem(label) == stem(sibling))
}

/// One line of text that cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut pieces = text.split("\u{1b}[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let code = piece.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ';');
        plain.push_str(code.strip_prefix('m').unwrap_or(code));
    }
    let parts = plain.split(|letter: char| letter.is_control() || letter.is_whitespace());
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
}

/// A user's text for a message: in quotes, and short.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}…\"", printable(&text[..end])),
        None => format!("\"{}\"", printable(text)),
    }
}

/// The first few of `items`, for a message.
pub(crate) fn listed(items: impl IntoIterator<Item: Display>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(12).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A shape for a message: `4 × 8`.
pub(crate) fn dimensions(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// `3 users`, or `1 user`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Without spaces around it, nor the invisible marks that editors and exports leave.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    if text.as_bytes().first().is_some_and(u8::is_ascii_graphic)
        && text.as_bytes().last().is_some_and(u8::is_ascii_graphic)
    {
        return text;
    }
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\0' | '\u{1a}' | '\u{feff}' | '\u{200b}')
    })
}
