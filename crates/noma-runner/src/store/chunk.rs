//! The bytes of one chunk file, in formats 1 and 2. docs/runs.md describes both.

use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use xxhash_rust::xxh3::xxh3_64;

const MAGIC_1: &[u8; 8] = b"NOMATRL1";
const MAGIC_2: &[u8; 8] = b"NOMATRL2";
/// LZ4 shrinks nothing by more than this, so a chunk that claims more records is no chunk.
const BEST_COMPRESSION: usize = 256;
/// So many records stay in the cache while their bytes are sorted.
const BLOCK: usize = 512;

/// The columns of every record of format 1.
pub(super) fn format_1_columns() -> Vec<String> {
    let names =
        "ee ee_qos feasible global_ee sum_rate min_rate total_power jain_subchannel jain_user outage ber";
    names.split(' ').map(String::from).collect()
}

/// The scenario's fingerprint, the first trial, the number of trials, and the records in a trial.
pub(super) type Address = [u64; 4];

/// What a scenario's records hold. The manifest says this, and so does each chunk of its own records.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Contents {
    /// The metrics that follow each record's status.
    #[serde(default = "format_1_columns")]
    pub(crate) columns: Vec<String>,
    /// The version of each scheme's method. One that is left out is 0.
    #[serde(default)]
    pub(crate) method_versions: Vec<u32>,
}

impl Contents {
    pub(crate) fn version(&self, scheme: usize) -> u32 {
        self.method_versions.get(scheme).copied().unwrap_or(0)
    }
}

/// What a chunk of format 2 says of itself.
#[derive(Serialize, Deserialize)]
struct Description {
    #[serde(flatten)]
    contents: Contents,
    /// The places of the bytes that are 0 in every record, and are left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    zero_bytes: Vec<usize>,
}

/// A chunk whose checksum is right.
pub(super) struct Chunk<'a> {
    pub(super) address: Address,
    pub(super) contents: Contents,
    zero_bytes: Vec<usize>,
    is_compressed: bool,
    body: &'a [u8],
}

/// The column of a record's byte `at`, which follows the status, and its shift in that number.
fn slot_and_shift(at: usize) -> (usize, usize) {
    (1 + (at - 1) / 8, (at - 1) % 8 * 8)
}

/// A chunk of format 2. `records` are rows of a status and one number for each column.
pub(super) fn encode(address: Address, contents: &Contents, records: &[f64]) -> Vec<u8> {
    let width = 1 + contents.columns.len();
    let (count, mut used) = (records.len() / width, vec![0; width]);
    for block in records.chunks(BLOCK * width) {
        for (slot, used) in used.iter_mut().enumerate().skip(1) {
            *used = block.chunks_exact(width).fold(*used, |all, row| all | row[slot].to_bits());
        }
    }
    let is_zero = |&at: &usize| (used[slot_and_shift(at).0] >> slot_and_shift(at).1) as u8 == 0;
    let (zero_bytes, kept): (Vec<usize>, Vec<usize>) = (1..8 * width - 7).partition(is_zero);
    // The same byte of the same column is much alike from record to record, so those are put side by side.
    let mut planes = vec![0; count * (1 + kept.len())];
    for (block, first) in records.chunks(BLOCK * width).zip((0..).step_by(BLOCK)) {
        let rows = || block.chunks_exact(width);
        planes[first..].iter_mut().zip(rows()).for_each(|(byte, row)| *byte = row[0] as u8);
        for (plane, (slot, shift)) in (1..).zip(kept.iter().copied().map(slot_and_shift)) {
            let bytes = planes[plane * count + first..].iter_mut();
            bytes.zip(rows()).for_each(|(byte, row)| *byte = (row[slot].to_bits() >> shift) as u8);
        }
    }
    // Lists of strings and numbers always have a form in JSON.
    let description =
        serde_json::to_vec(&Description { contents: contents.clone(), zero_bytes }).unwrap_or_default();
    let mut bytes = MAGIC_2.to_vec();
    bytes.extend(address.into_iter().chain([description.len() as u64]).flat_map(u64::to_le_bytes));
    bytes.extend(description);
    bytes.extend(lz4_flex::block::compress(&planes));
    bytes.extend(xxh3_64(&bytes).to_le_bytes());
    bytes
}

fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(*bytes.split_off(..8)?.first_chunk()?))
}

impl<'a> Chunk<'a> {
    /// `None` if the bytes are damaged.
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (mut body, _) =
            bytes.split_last_chunk().filter(|(body, sum)| xxh3_64(body).to_le_bytes() == **sum)?;
        let magic = body.split_off(..8)?;
        let mut number = || take_number(&mut body);
        let address = [number()?, number()?, number()?, number()?];
        let Description { contents, zero_bytes } = if magic == MAGIC_1 {
            Description {
                contents: Contents { columns: format_1_columns(), method_versions: Vec::new() },
                zero_bytes: Vec::new(),
            }
        } else {
            let length = take_number(&mut body).filter(|_| magic == MAGIC_2)?;
            serde_json::from_slice(body.split_off(..length.try_into().ok()?)?).ok()?
        };
        Some(Self { address, contents, zero_bytes, is_compressed: magic == MAGIC_2, body })
    }

    /// Its records with just the `wanted` columns; `None` if it lacks one, or its size is wrong. They take over the
    /// memory of `records`.
    pub(super) fn records(&self, wanted: &[String], mut records: Vec<f64>) -> Option<Vec<f64>> {
        let [_, _, trials, per_trial] = self.address;
        let count = usize::try_from(trials.checked_mul(per_trial)?).ok()?;
        let kept: Vec<usize> = (1..=8 * self.contents.columns.len())
            .filter(|at| self.zero_bytes.binary_search(at).is_err())
            .collect();
        let row_bytes = 1 + kept.len();
        let size = count.checked_mul(row_bytes).filter(|&size| size / BEST_COMPRESSION <= self.body.len())?;
        let unpacked =
            self.is_compressed.then(|| lz4_flex::block::decompress(self.body, size)).transpose().ok()?;
        let bytes = Some(unpacked.as_deref().unwrap_or(self.body)).filter(|bytes| bytes.len() == size)?;
        // Format 1 has record after record, and format 2 has one byte of all records after another.
        let planes: Cow<[u8]> = match self.is_compressed {
            true => bytes.into(),
            false => {
                (0..row_bytes).flat_map(|at| bytes.iter().skip(at).step_by(row_bytes).copied()).collect()
            }
        };

        let width = 1 + wanted.len();
        let mut places = Vec::new();
        for (slot, name) in (1..).zip(wanted) {
            let own = 1 + self.contents.columns.iter().position(|own| own == name)?;
            let all = (1..).zip(kept.iter().copied().map(slot_and_shift));
            places.extend(
                all.filter(|(_, place)| place.0 == own).map(|(plane, (_, shift))| (plane, slot, shift)),
            );
        }
        records.resize(count * width, 0.0);
        for (block, first) in records.chunks_mut(BLOCK * width).zip((0..).step_by(BLOCK)) {
            block.fill(0.0);
            block
                .chunks_exact_mut(width)
                .zip(&planes[first..])
                .for_each(|(row, &status)| row[0] = status.into());
            for &(plane, slot, shift) in &places {
                for (row, &byte) in block.chunks_exact_mut(width).zip(&planes[plane * count + first..]) {
                    row[slot] = f64::from_bits(row[slot].to_bits() | u64::from(byte) << shift);
                }
            }
        }
        Some(records)
    }
}
