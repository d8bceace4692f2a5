//! Scenarios: a cell, a sweep, and the schemes that compete in it.

mod by;
mod cautions;
mod checked;
mod document;
mod draft;
mod files;
mod loader;
mod own_channel;
mod own_keys;
mod plots;
mod point;
mod recorded;
mod snr;
mod source;
mod sweep;
mod target;
mod theory;
mod views;

pub use checked::{Draws, Scenario};
pub use loader::Loader;
pub use own_channel::ChannelSetup;
pub use point::{Case, Method, Point};
pub use source::Source;
