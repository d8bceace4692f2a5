//! The keys of `[parameters]`, whose names the user chooses.
//!
//! They belong to the channel, so they stand among its keys, each under its whole path, such as `parameters.height`. Sweeps,
//! overrides and a scheme's `set` then treat them as they treat any other.

use crate::input::key::{Key, key};
use crate::input::value::Kind;
use crate::words::PARAMETERS;
use std::sync::{Mutex, PoisonError};

/// The key of the parameter `name`. Like a declared key, it is made once and kept for good.
pub(crate) fn parameter_key(name: &str) -> Result<&'static Key, String> {
    static KEYS: Mutex<Vec<&'static Key>> = Mutex::new(Vec::new());
    let is_word = name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if name.is_empty() || name.len() > 100 || !is_word {
        return Err("a parameter's name has only letters, digits and _, and at most 100".into());
    }
    let mut keys = KEYS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = keys.iter().find(|known| known.label == name) {
        return Ok(known);
    }
    let path: &'static str = format!("{PARAMETERS}.{name}").leak();
    let made = Box::leak(Box::new(key(path, Kind::Parameter, &path[PARAMETERS.len() + 1..])));
    keys.push(made);
    Ok(made)
}
