//! Showing how far a run is, and stopping it cleanly on Ctrl-C or SIGTERM.

use crate::{counted, say, signals::Listener};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use noma_runner::Event;
use std::{
    io::IsTerminal,
    ops::ControlFlow,
    time::{Duration, Instant},
};

/// Where there is no terminal, as in a batch job's log, a line is written this often.
const LOG_EVERY: Duration = Duration::from_secs(30);

/// A bar on a terminal, and otherwise a line now and then.
pub(crate) struct Meter {
    bar: ProgressBar,
    /// What is counted, in the plural.
    items: &'static str,
    logged: Instant,
}

impl Meter {
    pub(crate) fn new(count: u64, items: &'static str) -> Self {
        let template = format!("{{wide_bar}} {{human_pos}}/{{human_len}} {items}, {{eta}} left");
        let style = ProgressStyle::with_template(&template).unwrap_or(ProgressStyle::default_bar());
        Self { bar: ProgressBar::new(count).with_style(style), items, logged: Instant::now() }
    }

    pub(crate) fn show(&mut self, done: u64) {
        self.bar.set_position(done);
        if self.logged.elapsed() >= LOG_EVERY && !std::io::stderr().is_terminal() {
            let (all, left) = (self.bar.length().unwrap_or(0), HumanDuration(self.bar.eta()));
            say(format_args!("{done}/{all} {}, {left} left", self.items));
            self.logged = Instant::now();
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Shows the best value and the gap of a long solve: in one line on a terminal, and otherwise in ever rarer ones.
pub(crate) struct SearchLine {
    listener: Listener,
    started: Instant,
    due: Duration,
    line: Option<ProgressBar>,
}

impl SearchLine {
    pub(crate) fn new() -> Self {
        Self { listener: Listener::new(), started: Instant::now(), due: Duration::from_secs(1), line: None }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.listener.has_heard()
    }

    pub(crate) fn show(&mut self, words: impl FnOnce() -> String) {
        let elapsed = self.started.elapsed();
        if elapsed < self.due {
            return;
        }
        let text = format!("{} s: {}", elapsed.as_secs(), words());
        if std::io::stderr().is_terminal() {
            self.line.get_or_insert_with(ProgressBar::new_spinner).set_message(text + "; Ctrl-C takes it");
            self.due = elapsed + Duration::from_millis(200);
        } else {
            say(text);
            self.due = elapsed + elapsed.min(LOG_EVERY);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.line.take().inspect(|line| line.finish_and_clear());
    }
}

pub(crate) struct Progress {
    is_quiet: bool,
    listener: Listener,
    meter: Option<Meter>,
    /// Whether the meter counts stored trials that get new points.
    is_extending: bool,
}

impl Progress {
    pub(crate) fn new(is_quiet: bool) -> Self {
        Self { is_quiet, listener: Listener::new(), meter: None, is_extending: false }
    }

    pub(crate) fn clear(&mut self) {
        self.meter = None;
    }

    pub(crate) fn observe(&mut self, event: Event<'_>) -> ControlFlow<()> {
        match event {
            Event::Start { scenario, stored, new, damaged, .. } => {
                (self.meter, self.is_extending) = (None, false);
                if damaged > 0 {
                    say(format_args!(
                        "{scenario}: {} will be computed again",
                        counted(damaged as u64, "damaged chunk")
                    ));
                }
                if !self.is_quiet {
                    let resumed =
                        if stored > 0 { format!(", {stored} already stored") } else { String::new() };
                    say(format_args!("{scenario}: {} to compute{resumed}", counted(new, "trial")));
                    self.meter = Some(Meter::new(new, "trials"));
                }
            }
            Event::Outdated { scenario, scheme, .. } => {
                self.meter = None;
                say(format_args!(
                    "{scenario}: {scheme} is missing or outdated in the stored trials, and is computed for them"
                ));
            }
            Event::Extending { scenario, points, trials, done, .. } if !self.is_quiet => {
                if !std::mem::replace(&mut self.is_extending, true) {
                    let (points, stored) =
                        (counted(points as u64, "new point"), counted(trials, "stored trial"));
                    say(format_args!("{scenario}: {points} to compute for {stored}"));
                    self.meter = Some(Meter::new(trials, "trials"));
                }
                self.meter.iter_mut().for_each(|meter| meter.show(done));
            }
            Event::Progress { done, .. } if !self.is_extending => {
                self.meter.iter_mut().for_each(|meter| meter.show(done))
            }
            _ => {}
        }
        if self.listener.has_heard() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}
