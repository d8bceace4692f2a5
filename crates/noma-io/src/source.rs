//! Opens a file, and tells its format from its first bytes.

use crate::binary::{archive, hdf5, mat, npy};
use crate::error::{Fault, Result, refuse};
use crate::options::Reading;
use crate::{Error, decode, limits, memory};
use std::{fs::File, io::Read, path::Path};

#[derive(Clone)]
pub(crate) enum Content {
    Text(String),
    Npy(Vec<u8>),
    Npz(Vec<u8>),
    Mat(Vec<u8>),
    Hdf5(Vec<u8>),
    Xlsx(Vec<u8>),
}

/// Formats that users may hand us by mistake: their first bytes, their name, and the way out.
const FOREIGN: [(&[u8], &str, &str); 7] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old or password-protected Excel file",
        "save it as a plain .xlsx, or in Python: pandas.read_excel(FILE).to_csv('gains.csv', index=False)",
    ),
    (b"Octave-1-", "in Octave's own binary format", "convert it with: load FILE; save -v7 gains.mat"),
    (
        b"PAR1",
        "a Parquet file",
        "convert it with: pandas.read_parquet(FILE).to_csv('gains.csv', index=False)",
    ),
    (
        b"ARROW1",
        "a Feather file",
        "convert it with: pandas.read_feather(FILE).to_csv('gains.csv', index=False)",
    ),
    (b"\x80\x03c", "a Python pickle", UNPICKLE),
    (b"\x80\x04\x95", "a Python pickle", UNPICKLE),
    (b"\x80\x05\x95", "a Python pickle", UNPICKLE),
];
const UNPICKLE: &str =
    "if it is your own, convert it with: numpy.save('gains.npy', pandas.read_pickle(FILE))";

fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let failed = |cause| Error::Read { path: path.to_owned(), cause };
    let too_large =
        || Fault::too_large(format!("the file is larger than the limit of {limit} bytes")).in_file(path);
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(limits::size(size)).map_err(|error| failed(error.into()))?;
    // A pipe tells no size beforehand.
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit {
        return Err(too_large());
    }
    // Every format takes some more.
    memory::check(bytes.len() / 4).map_err(|fault| fault.in_file(path))?;
    Ok(bytes)
}

/// Reads a text file of at most `limit_bytes`, without its byte-order mark. It may be UTF-8, or UTF-16 with
/// or without a mark; bytes that are neither are taken as Windows-1252. Line ends stay as they are.
pub fn read_text(path: &Path, limit_bytes: u64) -> Result<String, Error> {
    let (text, _) = decode::decode(read_bytes(path, limit_bytes)?).map_err(|fault| fault.in_file(path))?;
    Ok(text)
}

pub(crate) fn open(path: &Path, reading: &mut Reading) -> Result<Content, Error> {
    identify(read_bytes(path, limits::FILE_BYTES)?, reading).map_err(|fault| fault.in_file(path))
}

fn identify(mut bytes: Vec<u8>, reading: &mut Reading) -> Result<Content> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = archive::gunzip(&bytes)?;
    }
    if let Some((_, name, fix)) = FOREIGN.iter().find(|(start, ..)| bytes.starts_with(start)) {
        refuse!("the file is {name}, which cannot be read; {fix}");
    }
    Ok(if bytes.starts_with(npy::MAGIC) {
        Content::Npy(bytes)
    } else if hdf5::is_hdf5(&bytes) {
        Content::Hdf5(bytes)
    } else if mat::is_mat(&bytes) {
        Content::Mat(bytes)
    } else if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        let is_workbook = archive::Archive::open(&bytes)?.is_workbook();
        if is_workbook { Content::Xlsx(bytes) } else { Content::Npz(bytes) }
    } else {
        let (text, guessed) = decode::decode(bytes)?;
        if guessed {
            reading.note(
                "the text is not UTF-8, and is read as Windows-1252; save it as UTF-8 if labels look wrong",
            );
        }
        if text.trim().is_empty() {
            refuse!("the file is empty");
        }
        Content::Text(text)
    })
}
