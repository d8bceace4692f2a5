//! NumPy's .npy and .npz, as `numpy.lib.format` describes them.

use super::archive::Archive;
use super::element::{Element, Kind, unsigned};
use super::spool::{ArrayKind, Spool, Variable};
use super::take;
use crate::array::{Array, Axes, Frame, Numbers};
use crate::catalog::Catalog;
use crate::error::{Fault, Result, refuse};
use crate::options::{DrawAxis, Reading};
use crate::{axes, limits};
use std::io::{self, Seek, SeekFrom, Write};
use std::iter::repeat;
use zip::{CompressionMethod, System, ZipWriter, write::SimpleFileOptions};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// A Python comment, because NumPy allows no further key in the header.
const MARKER: &str = "# axes: draw, subchannel, user";
/// NumPy itself refuses a header above 10,000 bytes.
const HEADER_BYTES: usize = 16_384;

struct Header {
    frame: Frame,
    /// The type of one real number, and how many of those make an element. None for anything but numbers.
    element: Option<(Element, usize)>,
}

impl Header {
    /// Takes the header off `bytes`.
    fn parse(bytes: &mut &[u8]) -> Result<Self> {
        let width = match take(bytes, 8)?.strip_prefix(MAGIC) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err(Fault::damaged("it is of no known .npy version")),
        };
        let length = limits::size(unsigned(take(bytes, width)?, false));
        let text = String::from_utf8_lossy(take(bytes, length)?).replace('"', "'");
        Self::from_dictionary(&text).ok_or_else(|| Fault::damaged("its .npy header makes no sense"))
    }

    fn from_dictionary(text: &str) -> Option<Self> {
        let value = |key: &str| Some(text.rsplit_once(key)?.1.trim_start().strip_prefix(':')?.trim_start());
        let (sizes, _) = value("'shape'")?.strip_prefix('(')?.split_once(')')?;
        // Python 2 wrote an L after long integers.
        let sizes =
            sizes.split(',').map(|size| size.trim().trim_end_matches('L')).filter(|size| !size.is_empty());
        let shape = sizes.map(|size| size.parse().ok()).collect::<Option<_>>()?;
        let axes = if text.contains(MARKER) { Axes::Marked } else { Axes::Habit }(DrawAxis::First);
        let frame = match value("'fortran_order'")? {
            order if order.starts_with("True") => Frame::column_major(shape, axes),
            order if order.starts_with("False") => Frame::row_major(shape, axes),
            _ => return None,
        };
        Some(Self { frame, element: element(value("'descr'")?) })
    }
}

/// From a type such as `'<f8'`.
fn element(description: &str) -> Option<(Element, usize)> {
    let (code, _) = description.strip_prefix('\'')?.split_once('\'')?;
    let (letter, size) = code.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let (kind, parts) = match letter {
        "f" => (Kind::Float, 1),
        "c" => (Kind::Float, 2),
        "i" => (Kind::Signed, 1),
        "u" => (Kind::Unsigned, 1),
        _ => return None,
    };
    let size = usize::from(size.parse::<u8>().ok()?) / parts;
    (size > 0).then_some((Element { kind, size, big_endian: code.starts_with('>') }, parts))
}

pub(crate) fn read(mut bytes: &[u8]) -> Result<Array> {
    let Header { frame, element } = Header::parse(&mut bytes)?;
    let Some((element, parts)) = element else {
        refuse!(
            "the array holds objects, records, text or truth values; if these are your own numbers, convert them in \
             Python with: numpy.save('gains.npy', numpy.array(numpy.load(FILE, allow_pickle=True).tolist())), \
             where a dict needs its key after tolist()"
        )
    };
    let stride = element.size * parts;
    let data = take(&mut bytes, limits::value_count(&frame.shape)?.saturating_mul(stride))?;
    if bytes.starts_with(MAGIC) {
        refuse!("the file holds several arrays, one after another; save numpy.stack of them instead");
    } else if !bytes.is_empty() {
        return Err(Fault::damaged("it holds more data than its header says"));
    }
    let imaginary = (parts == 2).then(|| element.read(data, stride, element.size)).transpose()?;
    let frame = Frame { is_single: element.is_single(), ..frame };
    Ok(Array { frame, numbers: Numbers::from_parts(element.read(data, stride, 0)?, imaginary)? })
}

pub(crate) fn read_archive(mut archive: Archive, reading: &mut Reading) -> Result<Array> {
    let mut catalog = Catalog::new();
    let parts = std::mem::take(&mut archive.parts);
    if !parts.iter().any(|(name, _)| name.ends_with(".npy")) {
        refuse!(
            "this zip file is neither a .npz with arrays nor a .xlsx; unpack it, or save it as one of those. \
             Convert a PyTorch tensor with: numpy.save('gains.npy', torch.load(FILE).numpy(force=True))"
        );
    }
    for (index, (name, size)) in parts.into_iter().enumerate() {
        let Some(name) = name.strip_suffix(".npy").map(String::from) else { continue };
        // The Finder's zip adds a file of attributes, named like the file itself.
        if name.rsplit('/').next().is_some_and(|own| own.starts_with("._")) {
            continue;
        }
        match Header::parse(&mut &archive.read(index, HEADER_BYTES)?[..])? {
            Header { frame, element: Some(_) } => catalog.add(name, frame.shape, (index, size))?,
            Header { frame, element: None } if frame.shape.is_empty() => catalog.add_other(name)?,
            _ => catalog.add_objects(name)?,
        }
    }
    // The byte past the end makes the reader reach the checksum.
    catalog.read(reading, |(index, size)| read(&archive.read(index, limits::UNPACKED.check(size)? + 1)?))
}

/// What goes before the doubles of a stack of draws × subchannels × users.
pub(crate) fn header(shape: [usize; 3]) -> Vec<u8> {
    let [draws, subchannels, users] = shape;
    // Readers in other languages may not expect a comment, so it is written only where it is needed.
    let marker = if axes::needs_marker(shape) { MARKER } else { "" };
    header_of("<f8", &format!("{draws}, {subchannels}, {users}"), marker)
}

fn header_of(element: &str, shape: &str, comment: &str) -> Vec<u8> {
    let text = format!("{{'descr': '{element}', 'fortran_order': False, 'shape': ({shape}), }} {comment}");
    let width = (text.len() + 11).next_multiple_of(64) - 11;
    [MAGIC, &[1, 0], &(width as u16 + 1).to_le_bytes(), format!("{text:width$}\n").as_bytes()].concat()
}

/// Writes a .npz that needs no pickle, with `comment` as the archive's own.
pub(crate) fn write_archive(
    out: &mut (impl Write + Seek),
    comment: &str,
    variables: &[Variable],
    spool: &Spool,
) -> io::Result<()> {
    let mut out = Unfailing { out, position: 0, error: None };
    let mut zip = ZipWriter::new(&mut out);
    zip.set_comment(comment)?;
    for variable in variables {
        let letters = variable.texts.iter().map(|text| text.chars().count()).max().unwrap_or(0).max(1);
        let (element, size) = match variable.kind {
            ArrayKind::Texts => (format!("<U{letters}"), 4 * letters),
            ArrayKind::Numbers => ("<f8".into(), 8),
            ArrayKind::Indices => ("<i8".into(), 8),
        };
        let count = variable.count;
        let shape = match variable.row[..] {
            [] => format!("{count},"),
            _ => format!(
                "{}, {}",
                count / variable.width(),
                variable.row.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
            ),
        };
        // A fixed date and system keep the bytes the same everywhere.
        let options =
            SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored).system(System::Unix);
        zip.start_file(
            format!("{}.npy", variable.name),
            options.large_file(count * size > i32::MAX as usize),
        )?;
        zip.write_all(&header_of(&element, &shape, ""))?;
        spool.read(variable, |numbers| {
            numbers.chunks(1024).try_for_each(|numbers| zip.write_all(&elements(variable, numbers, letters)))
        })?;
    }
    zip.finish()?;
    out.error.map_or(Ok(()), Err)
}

/// The bytes for some `numbers` of `variable`, whose texts are padded to so many `letters`.
fn elements(variable: &Variable, numbers: &[f64], letters: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &number in numbers {
        match variable.kind {
            ArrayKind::Texts => {
                let text = variable.texts[number as usize].chars().chain(repeat('\0')).take(letters);
                bytes.extend(text.flat_map(|letter| u32::from(letter).to_le_bytes()));
            }
            ArrayKind::Numbers => bytes.extend(number.to_le_bytes()),
            ArrayKind::Indices => bytes.extend((number as i64).to_le_bytes()),
        }
    }
    bytes
}

/// Keeps its first error for later, and then only pretends to write. A zip writer that fails prints debug text.
struct Unfailing<W> {
    out: W,
    position: u64,
    error: Option<io::Error>,
}

impl<W> Unfailing<W> {
    fn attempt(&mut self, action: impl FnOnce(&mut W) -> io::Result<()>) {
        if self.error.is_none() {
            self.error = action(&mut self.out).err();
        }
    }
}

impl<W: Write> Write for Unfailing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|out| out.write_all(bytes));
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(W::flush);
        Ok(())
    }
}

impl<W: Seek> Seek for Unfailing<W> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) | SeekFrom::End(step) => self.position.saturating_add_signed(step),
        };
        self.attempt(|out| out.seek(to).map(|reached| position = reached));
        self.position = position;
        Ok(position)
    }
}
