//! The bytes of an HDF5 dataset, however it is stored.
//!
//! hdf5-pure reads all but some of the chunked layouts that `libver="latest"` writes: those with filters from HDF5 2.0
//! on, with several unlimited axes, or with very long chunks. hdf5-reader takes over there. It cannot do the whole job,
//! because it fails on a dataset whose inner axes have room to grow.

use crate::error::{Fault, Result};
use crate::limits;
use crate::names::printable;
use hdf5_pure::{Dataset, Layout};

/// Deflate shrinks by about 1,032 to 1 at best, so a larger array cannot be in the file.
const BEST_COMPRESSION: usize = 1100;

/// The `length` bytes of the `dataset` at `path` in `file`, whose elements have `stride` bytes each.
pub(super) fn read(
    file: &[u8],
    dataset: &Dataset,
    path: &str,
    stride: usize,
    length: usize,
) -> Result<Vec<u8>> {
    if length > file.len().saturating_mul(BEST_COMPRESSION) {
        return Err(unwritten());
    }
    // The libraries may hold each chunk beside the whole.
    crate::memory::check(2 * length)?;
    let shape = dataset.shape().map_err(unreadable)?;
    match dataset.layout() {
        Ok(Layout::Contiguous { address: None, .. }) => Err(unwritten()),
        Ok(Layout::Chunked { .. }) | Err(_) => {
            let (Ok(Some(chunk)), Ok(chunks)) = (dataset.chunk_shape(), dataset.chunks()) else {
                return read_newest(file, path, &shape, stride);
            };
            check_chunk_size(&chunk, stride)?;
            check_every_chunk(&shape, &chunk, chunks.into_iter().map(|chunk| chunk.offset).collect())?;
            dataset.read_raw().map_err(unreadable)
        }
        Ok(_) => dataset.read_raw().map_err(unreadable),
    }
}

fn read_newest(file: &[u8], path: &str, shape: &[u64], stride: usize) -> Result<Vec<u8>> {
    crate::memory::check(file.len() + 3 * stride * shape.iter().product::<u64>() as usize)?;
    let dataset =
        hdf5_reader::Hdf5File::from_bytes(file).and_then(|file| file.dataset(path)).map_err(unreadable)?;
    let chunk = dataset.chunks().ok_or_else(|| unreadable("an unknown layout"))?;
    let chunk: Vec<u64> = chunk.into_iter().map(u64::from).collect();
    check_chunk_size(&chunk, stride)?;
    let mut corners = Vec::new();
    for stored in dataset.iter_chunks().map_err(unreadable)? {
        corners.push(stored.map_err(unreadable)?.offsets().to_vec());
    }
    // Room to grow looks just like missing chunks here.
    check_every_chunk(shape, &chunk, corners)
        .map_err(|_| unreadable("chunks that were never written, or not found"))?;
    dataset.read_raw_bytes().map_err(unreadable)
}

/// The libraries do not tell damage from a filter or a layout that they lack.
pub(super) fn unreadable(error: impl ToString) -> Fault {
    let detail = printable(&error.to_string());
    Fault::new(format!(
        "the file is damaged, or uses a part of HDF5 that cannot be read ({detail}); convert it in Python with: \
         numpy.save('gains.npy', h5py.File(FILE)[NAME]), or in MATLAB with: load FILE; save -v7 gains.mat"
    ))
}

/// HDF5 reads what was never written as zeros, which would pass for gains.
fn unwritten() -> Fault {
    Fault::new("a part of the array was never written, or the file is damaged; save it again, all at once")
}

fn check_chunk_size(chunk: &[u64], stride: usize) -> Result<()> {
    limits::UNPACKED
        .check(chunk.iter().fold(stride, |bytes, &size| bytes.saturating_mul(limits::size(size))))
        .map(drop)
}

/// Checks that chunks of the size `chunk`, which start at these `corners`, fill the `shape`.
fn check_every_chunk(shape: &[u64], chunk: &[u64], mut corners: Vec<Vec<u64>>) -> Result<()> {
    let needed: u64 = shape.iter().zip(chunk).map(|(size, step)| size.div_ceil(*step.max(&1))).product();
    corners.retain(|corner| {
        let mut axes = corner.iter().zip(shape).zip(chunk);
        axes.all(|((at, size), &step)| at < size && at.is_multiple_of(step))
    });
    corners.sort_unstable();
    corners.dedup();
    if corners.len() as u64 == needed { Ok(()) } else { Err(unwritten()) }
}
