//! What a user can say about a gain file.

use crate::names::{Role, quoted};
use crate::{Error, Spelling};
use noma_model::{Decibels, Hertz, Settings, Watts, WattsPerHertz, channel::Channel};

/// What the numbers are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meaning {
    Cnr,
    CnrDb,
    Power,
    PowerDb,
    Amplitude,
    LossDb,
    Loss,
    Snr,
    SnrDb,
    ReceivedDbm,
}

impl Meaning {
    /// In the order of the choices of `gains`.
    const ALL: [Self; 10] = {
        use Meaning::*;
        [Cnr, CnrDb, Power, PowerDb, Amplitude, LossDb, Loss, Snr, SnrDb, ReceivedDbm]
    };

    /// Whether the values are divided by the noise already.
    pub(crate) fn is_over_noise(self) -> bool {
        matches!(self, Self::Cnr | Self::CnrDb | Self::Snr | Self::SnrDb)
    }

    /// Whether the values grow with the power that was sent.
    pub(crate) fn is_measured(self) -> bool {
        matches!(self, Self::Snr | Self::SnrDb | Self::ReceivedDbm)
    }

    pub(crate) fn is_in_decibels(self) -> bool {
        matches!(self, Self::CnrDb | Self::PowerDb | Self::LossDb | Self::SnrDb | Self::ReceivedDbm)
    }

    pub(crate) fn is_loss(self) -> bool {
        matches!(self, Self::Loss | Self::LossDb)
    }
}

/// What one axis of an array is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AxisRole {
    Draws,
    Users,
    Subchannels,
    Antennas,
    /// Only this index is read.
    Slice(usize),
}

impl AxisRole {
    const WORDS: [(&str, Self); 4] = [
        ("draws", Self::Draws),
        ("users", Self::Users),
        ("subchannels", Self::Subchannels),
        ("antennas", Self::Antennas),
    ];

    fn list(text: &str) -> Result<Vec<Self>, String> {
        let role = |word: &str| {
            let is_meant =
                |(known, _): &&(&str, _)| same_word(known, word) || same_word(known, &format!("{word}s"));
            let named = Self::WORDS.iter().find(is_meant).map(|(_, role)| *role);
            named.or(word.parse().ok().map(Self::Slice)).ok_or_else(|| {
                format!("an axis cannot be {}; choose from draws, users, subchannels, antennas, or an index from 0", quoted(word))
            })
        };
        let roles: Vec<_> =
            items(text).flat_map(str::split_whitespace).map(role).collect::<Result<_, _>>()?;
        let count = |wanted| roles.iter().filter(|&&role| role == wanted).count();
        if roles.is_empty() || count(Self::Users) > 1 || count(Self::Subchannels) > 1 {
            return Err(
                "list the axes, of which at most one may be users, and at most one subchannels".into()
            );
        }
        Ok(roles)
    }
}

/// From `draw=time,user=IMSI`: the column for each [`Role`] that has one.
fn key_names(text: &str) -> Result<[Option<String>; 3], String> {
    const FORM: &str = "name the columns for draw, user or subchannel, as in draw=time,user=IMSI";
    let mut names = [None, None, None];
    for item in items(text) {
        let (noun, name) = item.split_once('=').unwrap_or_default();
        let is_meant = |role: &Role| same_word(role.noun(), noun.trim().trim_end_matches('s'));
        let role = Role::ALL.into_iter().find(is_meant).filter(|_| !name.trim().is_empty());
        let Some(role) = role else { return Err(format!("{} is no key; {FORM}", quoted(item))) };
        if names[role as usize].replace(name.trim().to_owned()).is_some() {
            return Err(format!("the {} is named twice", role.noun()));
        }
    }
    if names.iter().all(Option::is_none) { Err(FORM.into()) } else { Ok(names) }
}

/// The items of a list between commas.
fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(',').map(str::trim).filter(|item| !item.is_empty())
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    SubchannelsByUsers,
    UsersBySubchannels,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DrawAxis {
    First,
    Last,
}

/// The decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

/// One key of [`ReadOptions::set`], from which a front end can make a flag or a keyword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Key {
    /// In snake case. As a flag, `draw_axis` is `--draw-axis`.
    pub name: &'static str,
    /// One line for `--help`.
    pub help: &'static str,
    /// The values that it takes; empty for free text.
    pub choices: &'static [&'static str],
}

/// How to read gains. What is left unset is taken from the file, or asked for where the file does not tell.
///
/// The first four fields give the noise σ² = N0·F·B/N that turns |h|², |h| and h into gains over noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// B, over all subchannels; 5 MHz by default.
    pub bandwidth: Hertz,
    /// N0; -174 dBm/Hz by default.
    pub noise_density: WattsPerHertz,
    /// F; 0 dB by default.
    pub noise_figure: Decibels,
    /// σ² on one subchannel, in place of N0 and F.
    pub noise_power: Option<Watts>,
    /// N. Without an axis of subchannels, each gain repeats on so many; a longer axis is averaged in N groups.
    pub subchannels: Option<usize>,
    /// The columns of a table that hold the gains: by name, or without a header by position from 0, such as `2` or
    /// `2:5`. If there are none, all must hold gains.
    pub columns: Vec<String>,
    /// How messages and notes name these options; as flags by default.
    pub spelling: Spelling,
    /// Whether the problem has free cluster sizes. There may then be more subchannels than users, and an allocation
    /// for these gains may give a user any number of seats.
    pub has_free_seats: bool,
    pub(crate) meaning: Option<Meaning>,
    /// P in W, for a measured meaning.
    pub(crate) measured_at: Option<f64>,
    /// The columns of the draw, the subchannel and the user, where the user names them.
    pub(crate) keys: [Option<String>; 3],
    pub(crate) axes: Option<Vec<AxisRole>>,
    pub(crate) layout: Option<Layout>,
    pub(crate) variable: Option<String>,
    pub(crate) draw_axis: Option<DrawAxis>,
    pub(crate) decimal: Option<Mark>,
    pub(crate) header: Option<bool>,
    pub(crate) row_labels: Option<bool>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        let channel = Channel::default();
        Self {
            bandwidth: Settings::default().bandwidth,
            noise_density: channel.noise_density,
            noise_figure: channel.noise_figure,
            noise_power: None,
            subchannels: None,
            columns: Vec::new(),
            spelling: Spelling::default(),
            has_free_seats: false,
            axes: None,
            meaning: None,
            measured_at: None,
            keys: [None, None, None],
            layout: None,
            variable: None,
            draw_axis: None,
            decimal: None,
            header: None,
            row_labels: None,
        }
    }
}

impl ReadOptions {
    /// Every key that [`set`](Self::set) takes.
    pub const KEYS: &[Key] = &[
        Key {
            name: "gains",
            help: "What the numbers are: |h|²/σ² in 1/W (cnr, the default), |h|² (power), path loss (loss) or a \
                   measured SNR (snr), each also in dB; a real h or |h| (amplitude); or received power such as \
                   RSRP (received-dbm). Complex values are h itself",
            choices: &[
                "cnr",
                "cnr-db",
                "power",
                "power-db",
                "amplitude",
                "loss-db",
                "loss",
                "snr",
                "snr-db",
                "received-dbm",
            ],
        },
        Key {
            name: "layout",
            help: "Rows by columns. By default the labels decide, and without them each row is a subchannel",
            choices: &["subchannels-by-users", "users-by-subchannels"],
        },
        Key {
            name: "variable",
            help: "The variable, sheet or column that holds the gains, where a file has several",
            choices: &[],
        },
        Key {
            name: "draw_axis",
            help: "The axis of a stack that counts the draws. By default first for NumPy, last for MATLAB",
            choices: &["first", "last"],
        },
        Key {
            name: "decimal",
            help: "The decimal mark, where the numbers of a table leave it open",
            choices: &["point", "comma"],
        },
        Key {
            name: "header",
            help: "Whether a table's first row holds labels, where it could be gains",
            choices: &["yes", "no"],
        },
        Key {
            name: "row_labels",
            help: "Whether a table's first column holds labels, where it could be gains",
            choices: &["yes", "no"],
        },
        Key {
            name: "axes",
            help: "What each axis is, such as draws,users: draws, users, subchannels, antennas (their powers \
                   add), or a number to pick that slice. For a table, rows and then columns",
            choices: &[],
        },
        Key {
            name: "columns",
            help: "The columns of a table that hold the gains: by name, or without a header by position from 0, \
                   such as 2 or 2:5",
            choices: &[],
        },
        Key {
            name: "keys",
            help: "The columns of a long table that name its draw, user or subchannel, such as draw=time,user=IMSI",
            choices: &[],
        },
        Key {
            name: "measured_at",
            help: "The power that was sent when snr, snr-db or received-dbm values were measured, with its unit",
            choices: &[],
        },
    ];

    /// Sets one of [`KEYS`](Self::KEYS). Letter case matters only in the names of variables and columns.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let Some(known) = Self::KEYS.iter().find(|known| same_word(known.name, key)) else {
            let names = Self::KEYS.iter().map(|known| known.name).collect::<Vec<_>>().join(", ");
            return Err(Error::Option(format!("{} is no option for gains; there are {names}", quoted(key))));
        };
        let choice = || {
            known.choices.iter().position(|choice| same_word(choice, value)).ok_or_else(|| {
                let (name, choices) = (known.name, known.choices.join(", "));
                Error::Option(format!("{name} cannot be {}; choose from {choices}", quoted(value)))
            })
        };
        use Layout::*;
        match known.name {
            "gains" => self.meaning = Some(Meaning::ALL[choice()?]),
            "keys" => self.keys = key_names(value).map_err(Error::Option)?,
            "measured_at" => match value.parse::<Watts>()?.get() {
                0.0 => return Err(Error::Option("the power that was sent must be above 0".into())),
                power => self.measured_at = Some(power),
            },
            "layout" => self.layout = Some([SubchannelsByUsers, UsersBySubchannels][choice()?]),
            "draw_axis" => self.draw_axis = Some([DrawAxis::First, DrawAxis::Last][choice()?]),
            "decimal" => self.decimal = Some([Mark::Point, Mark::Comma][choice()?]),
            "header" => self.header = Some(choice()? == 0),
            "row_labels" => self.row_labels = Some(choice()? == 0),
            "axes" => self.axes = Some(AxisRole::list(value).map_err(Error::Option)?),
            "columns" if items(value).next().is_none() => {
                return Err(Error::Option("name at least one column".into()));
            }
            "columns" => self.columns = items(value).map(String::from).collect(),
            _ => self.variable = Some(value.to_owned()),
        }
        Ok(())
    }

    /// Whether the user names columns, so that the file must be a table.
    pub(crate) fn names_columns(&self) -> bool {
        !self.columns.is_empty() || self.keys.iter().any(Option::is_some)
    }

    /// σ² in W on one of so many `subchannels`.
    #[doc(hidden)]
    pub fn noise(&self, subchannels: usize) -> f64 {
        let whole_band = self.noise_density.get() * self.noise_figure.ratio() * self.bandwidth.get();
        self.noise_power.map_or(whole_band / subchannels as f64, Watts::get)
    }
}

fn same_word(known: &str, typed: &str) -> bool {
    known.replace('_', "-").eq_ignore_ascii_case(&typed.trim().replace('_', "-"))
}

/// For each array or column: its name, its size and its range.
pub(crate) type Listing = Vec<[String; 3]>;

/// One reading of one file: what the user said, and what we have to say back.
#[derive(Clone)]
pub(crate) struct Reading<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) notes: Vec<String>,
    /// For `inspect`: the readers list every array or column here, and choose none.
    pub(crate) listing: Option<Listing>,
    pub(crate) columns_used: bool,
    /// Whether the numbers are powers, so that their name may tell them from the gains beside them.
    pub(crate) seeks_powers: bool,
    /// The names of the numeric variables that the file has shown.
    pub(crate) variables: Vec<String>,
    /// The name that the user gave for the variable, until it is used.
    variable: Option<String>,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            notes: Vec::new(),
            listing: None,
            columns_used: false,
            seeks_powers: false,
            variables: Vec::new(),
            variable: options.variable.clone(),
        }
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(self.options.spelling.apply(&note.into()).0);
    }

    /// The name given by `--variable`, once: a name that chose a sheet does not also choose a column.
    pub(crate) fn take_variable(&mut self) -> Option<String> {
        self.variable.take()
    }

    /// Puts that name in a format's own spelling, and returns it; empty if there is none.
    pub(crate) fn respell_variable(&mut self, respell: impl Fn(&str) -> String) -> String {
        self.variable = self.variable.as_deref().map(respell);
        self.variable.clone().unwrap_or_default()
    }

    /// Notes that `lines` hold no data.
    pub(crate) fn skipped(&mut self, lines: &[u32], what: &str) {
        match lines {
            [] => {}
            [line] => self.note(format!("skipped line {line}: {what}")),
            _ => self.note(format!("skipped lines {}: {what}", crate::names::listed(lines))),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_message_can_name_every_key() {
        assert!(super::ReadOptions::KEYS.iter().all(|key| crate::spelling::KEYS.contains(&key.name)));
    }
}
