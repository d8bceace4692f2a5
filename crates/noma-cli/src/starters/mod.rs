//! The scenarios and functions that `noma init` writes.

/// Each template's name and text. The first is the default.
pub(crate) const TEMPLATES: [(&str, &str); 7] = [
    ("paper", include_str!("paper.toml")),
    ("two-users", include_str!("two-users.toml")),
    ("ranked-disc", include_str!("ranked-disc.toml")),
    ("bpsk", include_str!("bpsk.toml")),
    ("weighted", include_str!("weighted.toml")),
    ("uplink", include_str!("uplink.toml")),
    ("own-data", include_str!("own-data.toml")),
];

/// The name that stands for the functions for MATLAB and Octave.
pub(crate) const MATLAB: &str = "matlab";

/// Their files and texts.
pub(crate) const MATLAB_FILES: [(&str, &str); 2] =
    [("noma_solve.m", include_str!("noma_solve.m")), ("noma_evaluate.m", include_str!("noma_evaluate.m"))];
