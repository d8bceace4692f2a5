//! What a run says of its progress.

/// What a run tells its observer, on the calling thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A scenario begins.
    #[non_exhaustive]
    Start {
        /// Its name.
        scenario: &'a str,
        /// The trials that were stored before.
        stored: u64,
        /// The trials to compute now.
        new: u64,
        /// The damaged chunks that were found. Their trials are among the new ones.
        damaged: usize,
    },
    /// A scheme's stored trials are from an older version of its method, lack a metric, or lack the scheme
    /// itself, and are computed again.
    #[non_exhaustive]
    Outdated {
        /// The scenario's name.
        scenario: &'a str,
        /// The scheme's name.
        scheme: &'a str,
    },
    /// Points that the sweep has gained are computed for the stored trials. It comes many times a second.
    #[non_exhaustive]
    Extending {
        /// The scenario's name.
        scenario: &'a str,
        /// The new points.
        points: usize,
        /// The stored trials that need them.
        trials: u64,
        /// How many of those have them by now.
        done: u64,
    },
    /// Comes many times a second.
    #[non_exhaustive]
    Progress {
        /// How many of the new trials are done.
        done: u64,
    },
}
