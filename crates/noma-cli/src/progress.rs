//! Showing how far a run is, and stopping it cleanly on Ctrl-C or SIGTERM.

use crate::{counted, say};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use noma_runner::Event;
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag,
};
use std::{
    io::IsTerminal,
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

/// Where there is no terminal, as in a batch job's log, a line is written this often.
const LOG_EVERY: Duration = Duration::from_secs(30);

pub(crate) struct Progress {
    is_quiet: bool,
    is_stopped: Arc<AtomicBool>,
    bar: ProgressBar,
    logged: Instant,
}

impl Progress {
    pub(crate) fn new(is_quiet: bool) -> Self {
        // Without a handler a signal kills the run, which also leaves a folder that resumes. SIGHUP is left
        // alone, so that `nohup` works.
        let is_stopped = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // The second signal does not wait for the solves under way.
            let _ = flag::register_conditional_shutdown(signal, 1, is_stopped.clone());
            let _ = flag::register(signal, is_stopped.clone());
        }
        // Caught, a limit on file size makes the write fail with a message.
        #[cfg(unix)]
        let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        Self { is_quiet, is_stopped, bar: ProgressBar::hidden(), logged: Instant::now() }
    }

    pub(crate) fn observe(&mut self, event: Event<'_>) -> ControlFlow<()> {
        match event {
            Event::Start { scenario, stored, new, damaged, .. } => {
                self.bar.finish_and_clear();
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
                    let style =
                        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} trials, {eta} left");
                    self.bar =
                        ProgressBar::new(new).with_style(style.unwrap_or(ProgressStyle::default_bar()));
                }
            }
            Event::Outdated { scenario, scheme, .. } => {
                self.bar.finish_and_clear();
                say(format_args!(
                    "{scenario}: the method of {scheme} has changed; its stored trials are renewed"
                ));
            }
            Event::Progress { done, .. } if !self.is_quiet => {
                self.bar.set_position(done);
                if self.logged.elapsed() >= LOG_EVERY && !std::io::stderr().is_terminal() {
                    let (all, left) = (self.bar.length().unwrap_or(0), HumanDuration(self.bar.eta()));
                    say(format_args!("{done}/{all} trials, {left} left"));
                    self.logged = Instant::now();
                }
            }
            _ => {}
        }
        if self.is_stopped.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
