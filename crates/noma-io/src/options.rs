//! What a user can say about a gain file.

use crate::{Error, Spelling, names::quoted};
use noma_model::{Decibels, Hertz, Settings, WattsPerHertz, channel::Channel};

/// What the numbers are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Meaning {
    Cnr,
    CnrDb,
    Power,
    PowerDb,
    Amplitude,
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
/// The public fields give the noise σ² = N0·F·B/N that turns |h|², |h| and h into gains over noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// B, over all subchannels; 5 MHz by default.
    pub bandwidth: Hertz,
    /// N0; -174 dBm/Hz by default.
    pub noise_density: WattsPerHertz,
    /// F; 0 dB by default.
    pub noise_figure: Decibels,
    /// How messages and notes name these options; as flags by default.
    pub spelling: Spelling,
    pub(crate) meaning: Option<Meaning>,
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
            spelling: Spelling::default(),
            meaning: None,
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
            help: "What the numbers are: |h|²/σ² in 1/W (cnr, the default), |h|² (power), either in dB, or \
                   |h| (amplitude). Complex values are h itself",
            choices: &["cnr", "cnr-db", "power", "power-db", "amplitude"],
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
    ];

    /// Sets one of [`KEYS`](Self::KEYS). Letter case matters only in the value of `variable`.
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
        use {Layout::*, Meaning::*};
        match known.name {
            "gains" => self.meaning = Some([Cnr, CnrDb, Power, PowerDb, Amplitude][choice()?]),
            "layout" => self.layout = Some([SubchannelsByUsers, UsersBySubchannels][choice()?]),
            "draw_axis" => self.draw_axis = Some([DrawAxis::First, DrawAxis::Last][choice()?]),
            "decimal" => self.decimal = Some([Mark::Point, Mark::Comma][choice()?]),
            "header" => self.header = Some(choice()? == 0),
            "row_labels" => self.row_labels = Some(choice()? == 0),
            _ => self.variable = Some(value.to_owned()),
        }
        Ok(())
    }
}

fn same_word(known: &str, typed: &str) -> bool {
    known.replace('_', "-").eq_ignore_ascii_case(&typed.trim().replace('_', "-"))
}

/// One reading of one file: what the user said, and what we have to say back.
pub(crate) struct Reading<'a> {
    pub(crate) options: &'a ReadOptions,
    pub(crate) notes: Vec<String>,
    variable_used: bool,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        Self { options, notes: Vec::new(), variable_used: false }
    }

    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(self.options.spelling.apply(&note.into()));
    }

    /// The name given by `--variable`, once: a name that chose a sheet does not also choose a column.
    pub(crate) fn take_variable(&mut self) -> Option<&'a str> {
        let used = std::mem::replace(&mut self.variable_used, true);
        self.options.variable.as_deref().filter(|_| !used)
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
