//! Work that Ctrl-C ends. Python hears a signal only on its main thread, so the work either gets another, or asks by itself.

use crate::errors::raise;
use noma_model::internal::Interrupt;
use noma_runner::Error;
use pyo3::prelude::*;
use std::{
    cell::{Cell, RefCell},
    ops::ControlFlow,
    sync::mpsc::{self, RecvTimeoutError},
    time::{Duration, Instant},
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

thread_local! {
    /// When [`poll`] last asked Python, and the exception that it got.
    static ASKED: Cell<Instant> = Cell::new(Instant::now());
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Whether the work of [`polled`] should stop.
pub(crate) fn poll() -> bool {
    if RAISED.with_borrow(Option::is_none) && ASKED.get().elapsed() >= 2 * CHECK_EVERY {
        RAISED.set(Python::attach(|py| py.check_signals()).err());
        ASKED.set(Instant::now());
    }
    RAISED.with_borrow(Option::is_some)
}

/// Runs `work` without the GIL on this very thread, which saves starting one. It must call [`poll`] often.
pub(crate) fn polled<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    ASKED.set(Instant::now());
    let outcome = py.detach(work);
    RAISED.take().map_or_else(|| outcome.map_err(raise), Err)
}
