//! Long work that Ctrl-C ends. Python hears a signal only on its main thread, so the work gets another.

use crate::errors::raise;
use noma_model::internal::Interrupt;
use noma_runner::Error;
use pyo3::prelude::*;
use std::{
    ops::ControlFlow,
    sync::mpsc::{self, RecvTimeoutError},
    time::Duration,
};

const CHECK_EVERY: Duration = Duration::from_millis(40);
/// Work that takes longer than this to stop, such as a user's own function, is left to end by itself.
const PATIENCE: Duration = Duration::from_millis(500);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// What the work asks, as often as it can, whether to go on.
pub(crate) type Check<'a> = &'a dyn Fn() -> ControlFlow<()>;

/// Runs `work` without the GIL, until it ends or Ctrl-C is pressed.
pub(crate) fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Check<'_>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    watched(py, work, || Ok(()))
}

/// The same, and calls `tick` many times a second, whose exception ends the work too.
pub(crate) fn watched<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(Check<'_>) -> Result<T, Error> + Send + 'static,
    mut tick: impl FnMut() -> PyResult<()>,
) -> PyResult<T> {
    let ((sender, mut receiver), interrupt) = (mpsc::channel(), Interrupt::default());
    let own = interrupt.clone();
    let check = move || if own.is_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let worker =
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work(&check))))?;
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    loop {
        match wait(CHECK_EVERY) {
            Ok(outcome) => return outcome.map_err(raise),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => match worker.join() {
                Err(panic) => std::panic::resume_unwind(panic),
                Ok(()) => return Err(raise(Error::Stopped)),
            },
        }
        if let Err(error) = py.check_signals().and_then(|()| tick()) {
            interrupt.request();
            drop(wait(PATIENCE));
            return Err(error);
        }
    }
}
