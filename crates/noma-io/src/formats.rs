//! From a file's content to its array, by the reader of its format.

use crate::array::Array;
use crate::binary::{archive::Archive, hdf5, mat, npy};
use crate::error::Result;
use crate::options::Reading;
use crate::source::Content;
use crate::{table, text};

pub(crate) fn read_array(content: Content, reading: &mut Reading) -> Result<Array> {
    match content {
        Content::Npy(bytes) => npy::read(&bytes),
        Content::Npz(bytes) => npy::read_archive(Archive::open(&bytes)?, reading),
        Content::Mat(bytes) => mat::read(&bytes, reading),
        Content::Hdf5(bytes) => match hdf5::read(bytes, reading)? {
            array if array.frame.labels[1].is_some() => table::read_frame(&array, reading),
            array => Ok(array),
        },
        Content::Xlsx(bytes) => table::read_workbook(&bytes, reading),
        Content::Text(text) => text::read(&text, reading),
    }
}
