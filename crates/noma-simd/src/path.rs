//! Which instruction set the kernels use.

use fearless_simd::{Level, Simd};
use std::{cell::Cell, sync::LazyLock};

thread_local! {
    static FORCED: Cell<Option<Path>> = const { Cell::new(None) };
}

static CHOSEN: LazyLock<Path> = LazyLock::new(|| {
    let paths = Path::available();
    let wanted = std::env::var("NOMA_SIMD").unwrap_or_default();
    *paths.iter().find(|path| path.name.eq_ignore_ascii_case(&wanted)).unwrap_or(&paths[0])
});

/// An instruction set that this CPU can run.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    name: &'static str,
    level: Level,
}

impl Path {
    /// Every path of this CPU, fastest first. The last is the portable one.
    pub fn available() -> Vec<Path> {
        let mut levels: Vec<(&str, Option<Level>)> = Vec::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        levels.extend([
            ("avx512", Level::new().as_avx512().map(Simd::level)),
            ("avx2", Level::new().as_avx2().map(Simd::level)),
            ("sse4.2", Level::new().as_sse4_2().map(Simd::level)),
            ("sse2", Level::new().as_sse2().map(Simd::level)),
        ]);
        #[cfg(target_arch = "aarch64")]
        levels.push(("neon", Level::new().as_neon().map(Simd::level)));
        levels.push(("portable", Some(Level::fallback())));
        levels.into_iter().filter_map(|(name, level)| Some(Path { name, level: level? })).collect()
    }

    /// The path in use: the fastest, unless `NOMA_SIMD` names another that this CPU has.
    pub fn current() -> Path {
        FORCED.get().unwrap_or_else(|| *CHOSEN)
    }

    /// `avx512`, `avx2`, `sse4.2`, `sse2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Runs `work` with this path in use on the calling thread.
    pub fn force<T>(self, work: impl FnOnce() -> T) -> T {
        let before = FORCED.replace(Some(self));
        let result = work();
        FORCED.set(before);
        result
    }
}

/// The level of [`Path::current`], to hand to [`fearless_simd::dispatch`].
pub fn level() -> Level {
    Path::current().level
}
