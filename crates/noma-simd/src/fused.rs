//! A multiply-add that is rounded once on every path.

use fearless_simd::{Simd, SimdInto, f64x8, prelude::*};

/// Adds [`fused`](Self::fused) to a vector.
pub trait Fused<S: Simd> {
    /// `self`·`factor` + `term`, rounded once.
    fn fused(self, factor: impl SimdInto<f64x8<S>, S>, term: impl SimdInto<f64x8<S>, S>) -> f64x8<S>;
}

impl<S: Simd> Fused<S> for f64x8<S> {
    #[inline(always)]
    fn fused(self, factor: impl SimdInto<f64x8<S>, S>, term: impl SimdInto<f64x8<S>, S>) -> f64x8<S> {
        let (factor, term) = (factor.simd_into(self.simd), term.simd_into(self.simd));
        // NEON has the instruction, and so has every x86 path whose vectors are wider than SSE's.
        if const { cfg!(target_arch = "aarch64") || size_of::<S::f64s>() > 16 } {
            self.mul_add_precise(factor, term)
        } else {
            f64x8::load_array(self.simd, by_lane(self.to_array(), factor.to_array(), term.to_array()))
        }
    }
}

/// Out of line, because an emulation inlined into every kernel takes minutes to compile.
#[inline(never)]
fn by_lane(a: [f64; 8], b: [f64; 8], c: [f64; 8]) -> [f64; 8] {
    std::array::from_fn(|lane| a[lane].mul_add(b[lane], c[lane]))
}
