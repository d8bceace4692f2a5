//! Binary numbers of any width and byte order.

use crate::error::{Result, refuse};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) kind: Kind,
    /// In bytes.
    pub(super) size: usize,
    pub(super) big_endian: bool,
}

impl Element {
    pub(super) fn is_single(self) -> bool {
        self.kind == Kind::Float && self.size <= 4
    }

    /// The number at `offset` in each `stride` bytes. The caller sees to `offset + size <= stride`.
    pub(super) fn read(self, bytes: &[u8], stride: usize, offset: usize) -> Result<Vec<f64>> {
        let Self { kind, size, big_endian } = self;
        crate::memory::check(bytes.len() / stride * size_of::<f64>())?;
        let items = || bytes.chunks_exact(stride).map(|item| &item[offset..offset + size]);
        let bits = || items().map(|item| unsigned(item, big_endian));
        Ok(match (kind, size) {
            (Kind::Float, 8) => bits().map(f64::from_bits).collect(),
            (Kind::Float, 4) => bits().map(|bits| f32::from_bits(bits as u32).into()).collect(),
            (Kind::Float, 2) => bits().map(|bits| half::f16::from_bits(bits as u16).to_f64()).collect(),
            (Kind::Float, 12 | 16) if !big_endian => {
                // A long double is Intel's 80 bits with padding, or IEEE's 128 bits; only the values tell
                // which.
                let intel: Option<Vec<_>> = items().map(extended).collect();
                let is_zero = intel.as_ref().is_some_and(|values| values.iter().all(|&value| value == 0.0));
                let ieee = if intel.is_none() || is_zero { items().map(quadruple).collect() } else { None };
                match ieee.or(intel) {
                    Some(values) => values,
                    None => {
                        refuse!("these long doubles are of an unknown kind or range; save them as float64")
                    }
                }
            }
            (Kind::Unsigned, 1 | 2 | 4 | 8) => bits().map(|bits| bits as f64).collect(),
            (Kind::Signed, 1 | 2 | 4 | 8) => {
                let spare = 64 - 8 * size;
                bits().map(|bits| ((bits << spare) as i64 >> spare) as f64).collect()
            }
            _ => refuse!("numbers of this kind ({size} bytes each) cannot be read; save them as float64"),
        })
    }
}

/// Of at most eight bytes.
#[inline]
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
    match (<[u8; 8]>::try_from(bytes), big_endian) {
        (Ok(all), false) => u64::from_le_bytes(all),
        (_, false) => bytes.iter().rev().fold(0, append),
        (_, true) => bytes.iter().fold(0, append),
    }
}

fn extended(item: &[u8]) -> Option<f64> {
    long_double(unsigned(&item[8..10], false), unsigned(&item[..8], false))
}

fn quadruple(item: &[u8]) -> Option<f64> {
    let bits = u128::from_le_bytes(item.try_into().ok()?);
    let head = (bits >> 112) as u64;
    let leading = u64::from(head & 0x7fff != 0) << 63;
    long_double(head, leading | ((bits << 16) >> 65) as u64)
}

/// From the sign with the exponent, and 64 bits of significand; none unless that is about in a double's
/// range.
fn long_double(head: u64, significand: u64) -> Option<f64> {
    let exponent = (head & 0x7fff) as i32 - 16383;
    let magnitude = match (exponent, significand >> 63) {
        (-16383, _) if significand == 0 => 0.0,
        (16384, 1) if significand << 1 == 0 => f64::INFINITY,
        (16384, 1) => f64::NAN,
        (-1100..=1100, 1) => libm::scalbn(significand as f64, exponent - 63),
        _ => return None,
    };
    Some(if head >> 15 == 1 { -magnitude } else { magnitude })
}
