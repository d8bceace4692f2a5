//! Turns eight coordinates of eight particles into eight particles for each coordinate.

use fearless_simd::{Simd, f64x2, f64x8, mask64x4, prelude::*};
use noma_simd::LANES;

/// `columns[j][i]` ← `rows[i][j]`.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(simd: S, rows: &[f64x8<S>; LANES], columns: &mut [[f64; LANES]; LANES]) {
    // AVX2 is slow to move a number between the two halves of a register.
    if const { size_of::<S::f64s>() == 32 } {
        by_pairs(simd, rows, columns);
    } else {
        by_shuffles(*rows, columns);
    }
}

/// Three perfect shuffles transpose an 8 × 8 tile.
#[inline(always)]
fn by_shuffles<S: Simd>(mut tile: [f64x8<S>; LANES], columns: &mut [[f64; LANES]; LANES]) {
    for _ in 0..3 {
        let before = tile;
        for half in 0..LANES / 2 {
            (tile[2 * half], tile[2 * half + 1]) = before[half].interleave(before[half + LANES / 2]);
        }
    }
    for (column, vector) in columns.iter_mut().zip(tile) {
        vector.store_array(column);
    }
}

/// Takes two columns of four rows a, b, c and d at a time, and loads each pair into the half where it belongs.
#[inline(always)]
fn by_pairs<S: Simd>(simd: S, rows: &[f64x8<S>; LANES], columns: &mut [[f64; LANES]; LANES]) {
    let is_odd = mask64x4::from_bitmask(simd, 0b1010);
    for i in [0, 4] {
        for j in [0, 2, 4, 6] {
            let pair = |row: usize| f64x2::from_slice(simd, &rows[row].as_slice()[j..j + 2]);
            let ac = pair(i).combine(pair(i + 2)); // a0 a1 c0 c1
            let bd = pair(i + 1).combine(pair(i + 3)); // b0 b1 d0 d1
            let middle = ac.slide_within_blocks::<1>(bd); // a1 b0 c1 d0
            is_odd.select(middle, ac).store_slice(&mut columns[j][i..i + 4]); // a0 b0 c0 d0
            is_odd.select(bd, middle).store_slice(&mut columns[j + 1][i..i + 4]); // a1 b1 c1 d1
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::array::from_fn;

    #[test]
    fn both_ways_swap_rows_and_columns() {
        let number = |i: usize, j: usize| (10 * i + j) as f64;
        for path in noma_simd::Path::available() {
            let mut found = [[[0.0; LANES]; LANES]; 2];
            fearless_simd::dispatch!(path.force(noma_simd::level), simd => {
                let rows = from_fn(|i| f64x8::from_fn(simd, |j| number(i, j)));
                by_shuffles(rows, &mut found[0]);
                by_pairs(simd, &rows, &mut found[1]);
            });
            assert_eq!(found, [from_fn(|j| from_fn(|i| number(i, j))); 2], "{}", path.name());
        }
    }
}
