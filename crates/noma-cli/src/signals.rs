//! Ctrl-C and SIGTERM.
//!
//! Work that has something to save listens for them, and stops in its own way. At any other time they end the process
//! at once, without leaving an unfinished file. SIGHUP is left alone, so that `nohup` works.

use signal_hook::{
    consts::{SIGINT, SIGTERM},
    flag, low_level,
};
use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

static HAS_LISTENER: AtomicBool = AtomicBool::new(false);

/// Whether a signal has come. The first use installs the handlers.
static HAS_COME: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let (has_come, which) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
    for signal in [SIGINT, SIGTERM] {
        // The second signal waits for nobody.
        let _ = flag::register_conditional_shutdown(signal, 1, has_come.clone());
        let _ = flag::register_usize(signal, which.clone(), signal as usize);
        let _ = flag::register(signal, has_come.clone());
    }
    // Caught, a limit on file size makes the write fail with a message.
    #[cfg(unix)]
    let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    let own = has_come.clone();
    let _ = std::thread::Builder::new().stack_size(1 << 16).spawn(move || {
        while !own.load(SeqCst) || HAS_LISTENER.load(SeqCst) {
            std::thread::sleep(Duration::from_millis(20));
        }
        noma_io::WholeFile::remove_parts();
        let _ = low_level::emulate_default_handler(which.load(SeqCst) as i32);
    });
    has_come
});

/// For a command that writes files.
pub(crate) fn install() {
    HAS_COME.store(false, SeqCst);
    HAS_LISTENER.store(false, SeqCst);
}

/// While it lives, and from then on if it has heard a signal, a first signal does not end the process.
pub(crate) struct Listener(AtomicBool);

impl Listener {
    pub(crate) fn new() -> Self {
        HAS_LISTENER.store(true, SeqCst);
        Self(AtomicBool::new(false))
    }

    pub(crate) fn has_heard(&self) -> bool {
        self.0.store(HAS_COME.load(SeqCst), SeqCst);
        self.0.load(SeqCst)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        HAS_LISTENER.store(self.0.load(SeqCst), SeqCst);
    }
}
