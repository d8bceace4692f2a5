//! The bytes of one chunk file, in formats 1 and 2. docs/runs.md describes both.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

const MAGIC_1: &[u8; 8] = b"NOMATRL1";
const MAGIC_2: &[u8; 8] = b"NOMATRL2";
/// LZ4 shrinks nothing by more than this, so a chunk that claims more records is no chunk.
const BEST_COMPRESSION: usize = 256;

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

/// A chunk whose checksum is right.
pub(super) struct Chunk<'a> {
    pub(super) address: Address,
    pub(super) contents: Contents,
    is_compressed: bool,
    body: &'a [u8],
}

/// A chunk of format 2. `records` are rows of a status and one number for each column.
pub(super) fn encode(address: Address, contents: &Contents, records: &[f64]) -> Vec<u8> {
    // The same byte of the same column is much alike from record to record, so those are put side by side.
    let rows = || records.chunks_exact(1 + contents.columns.len());
    let mut planes: Vec<u8> = rows().map(|row| row[0] as u8).collect();
    for column in 1..=contents.columns.len() {
        let numbers: Vec<u64> = rows().map(|row| row[column].to_bits()).collect();
        (0..8).for_each(|byte| planes.extend(numbers.iter().map(|bits| (bits >> (8 * byte)) as u8)));
    }
    // Lists of strings and numbers always have a form in JSON.
    let description = serde_json::to_vec(contents).unwrap_or_default();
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
        let contents = if magic == MAGIC_1 {
            Contents { columns: format_1_columns(), method_versions: Vec::new() }
        } else {
            let length = take_number(&mut body).filter(|_| magic == MAGIC_2)?;
            serde_json::from_slice(body.split_off(..length.try_into().ok()?)?).ok()?
        };
        Some(Self { address, contents, is_compressed: magic == MAGIC_2, body })
    }

    /// Its records with just the `wanted` columns; `None` if it lacks one, or its size is wrong.
    pub(super) fn records(&self, wanted: &[String]) -> Option<Vec<f64>> {
        let [_, _, trials, per_trial] = self.address;
        let count = usize::try_from(trials.checked_mul(per_trial)?).ok()?;
        let row_bytes = 1 + 8 * self.contents.columns.len();
        let size = count.checked_mul(row_bytes).filter(|&size| size / BEST_COMPRESSION <= self.body.len())?;
        let unpacked =
            self.is_compressed.then(|| lz4_flex::block::decompress(self.body, size)).transpose().ok()?;
        let bytes = Some(unpacked.as_deref().unwrap_or(self.body)).filter(|bytes| bytes.len() == size)?;
        // Format 1 has record after record, and format 2 has one byte of all records after another.
        let (record_step, byte_step) = if self.is_compressed { (1, count) } else { (row_bytes, 1) };
        let byte = |record: usize, at: usize| bytes[record * record_step + at * byte_step];

        let width = 1 + wanted.len();
        let mut records = vec![0.0; count * width];
        (0..count).for_each(|record| records[record * width] = byte(record, 0).into());
        for (slot, name) in (1..).zip(wanted) {
            let start = 1 + 8 * self.contents.columns.iter().position(|own| own == name)?;
            for record in 0..count {
                records[record * width + slot] =
                    f64::from_le_bytes(std::array::from_fn(|at| byte(record, start + at)));
            }
        }
        Some(records)
    }
}
