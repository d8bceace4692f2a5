//! MAT-files of level 5, which `save -v6` and `-v7` write, as MathWorks' "MAT-File Format" describes them.

use super::archive::unpack;
use super::element::{Element, Kind, unsigned};
use super::spool::{ArrayKind, Spool, Variable};
use super::take;
use crate::array::{Array, Axes, Frame, Numbers};
use crate::catalog::{self, Catalog, Container};
use crate::error::{Fault, Result};
use crate::limits;
use crate::options::{DrawAxis, Reading};
use flate2::bufread::ZlibDecoder;
use std::borrow::Cow;
use std::io::{self, Seek, SeekFrom, Write};

/// In the header's free text, which does not outlive a `load` and `save` that might permute the axes.
const MARKER: &str = "axes of H: subchannel, user, draw";
const HEADER_BYTES: usize = 128;
/// Enough for a variable's class, shape and name.
const PEEK_BYTES: usize = 1024;

mod data_type {
    pub(super) const INT8: u32 = 1;
    pub(super) const INT32: u32 = 5;
    pub(super) const UINT32: u32 = 6;
    pub(super) const DOUBLE: u32 = 9;
    pub(super) const MATRIX: u32 = 14;
    pub(super) const COMPRESSED: u32 = 15;
    pub(super) const UTF16: u32 = 17;
}

mod class {
    pub(super) const CELL: u8 = 1;
    pub(super) const STRUCT: u8 = 2;
    pub(super) const CHAR: u8 = 4;
    pub(super) const SPARSE: u8 = 5;
    pub(super) const DOUBLE: u8 = 6;
    pub(super) const SINGLE: u8 = 7;
    pub(super) const UINT64: u8 = 15;
    pub(super) const OPAQUE: u8 = 17;
}

pub(crate) fn is_mat(bytes: &[u8]) -> bool {
    matches!(bytes.get(124..HEADER_BYTES), Some(b"\0\x01IM" | b"\x01\0MI"))
        || (bytes.starts_with(b"MATLAB ") && bytes.get(10..19) == Some(b" MAT-file"))
}

/// The start of a matrix element.
struct Head {
    class: u8,
    is_complex: bool,
    is_logical: bool,
    shape: Vec<usize>,
    name: String,
}

/// Where a variable is: in which top-level element, and how far into its unpacked content.
#[derive(Clone, Copy)]
struct Address<'a> {
    data_type: u32,
    data: &'a [u8],
    offset: usize,
}

struct Parser {
    big_endian: bool,
    unpacked: usize,
}

impl Parser {
    fn word(&self, bytes: &mut &[u8]) -> Result<u32> {
        Ok(unsigned(take(bytes, 4)?, self.big_endian) as u32)
    }

    /// Takes one data element off `bytes`, and gives its type and its data.
    fn element<'a>(&self, bytes: &mut &'a [u8]) -> Result<(u32, &'a [u8])> {
        let first = self.word(bytes)?;
        // Up to four bytes of data may share eight with their type and length.
        if first >> 16 != 0 {
            return Ok((first & 0xffff, take(&mut take(bytes, 4)?, (first >> 16) as usize)?));
        }
        let length = self.word(bytes)? as usize;
        let data = take(bytes, length)?;
        if first != data_type::COMPRESSED {
            take(bytes, (length.next_multiple_of(8) - length).min(bytes.len()))?;
        }
        Ok((first, data))
    }

    fn head(&self, bytes: &mut &[u8]) -> Result<Head> {
        let flags = self.word(&mut self.element(bytes)?.1)?;
        let class = flags as u8;
        // Strings, tables and other objects have no shape here.
        let sizes = if class == class::OPAQUE { &[] } else { self.element(bytes)?.1 };
        let shape = sizes.chunks_exact(4).map(|size| unsigned(size, self.big_endian) as usize).collect();
        let name = text(self.element(bytes)?.1);
        Ok(Head { class, is_complex: flags & 0x800 != 0, is_logical: flags & 0x200 != 0, shape, name })
    }

    /// The content of a top-level element; with `peek`, only its start.
    fn content<'a>(&mut self, address: Address<'a>, peek: bool) -> Result<Cow<'a, [u8]>> {
        match address.data_type {
            data_type::MATRIX => Ok(Cow::Borrowed(address.data)),
            data_type::COMPRESSED => {
                let mut stream = ZlibDecoder::new(address.data);
                let length = self.word(&mut unpack(&mut stream, 8)?.get(4..).unwrap_or_default())? as usize;
                if peek {
                    return unpack(stream, length.min(PEEK_BYTES)).map(Cow::Owned);
                }
                self.unpacked = limits::UNPACKED.check(self.unpacked.saturating_add(length))?;
                // Asking for more than there is makes the stream reach its checksum.
                match unpack(stream, length.saturating_add(8))? {
                    content if content.len() < length.saturating_add(8) => Ok(Cow::Owned(content)),
                    _ => Err(Fault::damaged("a variable is longer than it says")),
                }
            }
            _ => Err(Fault::damaged("it holds something that is no variable")),
        }
    }

    /// Lists the variable whose head has been taken off `rest`, or its fields if it is a single struct.
    fn list<'a>(&self, head: Head, rest: &[u8], at: Address<'a>, found: &mut Listing<'a, '_>) -> Result<()> {
        match head.class {
            class::SPARSE..=class::UINT64 if !head.is_logical => found.catalog.add(head.name, head.shape, at),
            class::STRUCT if head.shape == [1, 1] && head.name.matches('.').count() < limits::DEPTH => {
                self.list_fields(&head.name, rest, at, found)
            }
            class::CELL => found.catalog.add_container(head.name, Container::Cell),
            class::STRUCT => found.catalog.add_container(head.name, Container::StructArray),
            class::OPAQUE => found.catalog.add_container(head.name, Container::Object),
            _ => found.catalog.add_other(head.name),
        }
    }

    fn list_fields<'a>(
        &self,
        name: &str,
        mut rest: &[u8],
        at: Address<'a>,
        found: &mut Listing<'a, '_>,
    ) -> Result<()> {
        let width = self.word(&mut self.element(&mut rest)?.1)? as usize;
        for field in self.element(&mut rest)?.1.chunks_exact(width.max(1)) {
            let (_, mut content) = self.element(&mut rest)?;
            if content.is_empty() {
                continue;
            }
            let offset = content.as_ptr().addr() - found.content.as_ptr().addr();
            let head = Head { name: format!("{name}.{}", text(field)), ..self.head(&mut content)? };
            self.list(head, content, Address { offset, ..at }, found)?;
        }
        Ok(())
    }

    fn load(&self, mut bytes: &[u8], axes: Axes) -> Result<Array> {
        let head = self.head(&mut bytes)?;
        if head.class == class::SPARSE {
            return Err(catalog::sparse());
        }
        let count = limits::value_count(&head.shape)?;
        let real = self.numbers(&mut bytes, count)?;
        let imaginary = head.is_complex.then(|| self.numbers(&mut bytes, count)).transpose()?;
        Ok(Array {
            frame: Frame { is_single: head.class == class::SINGLE, ..Frame::column_major(head.shape, axes) },
            numbers: Numbers::from_parts(real, imaginary)?,
        })
    }

    /// MATLAB stores whole numbers in the smallest type that holds them, whatever their class.
    fn numbers(&self, bytes: &mut &[u8], count: usize) -> Result<Vec<f64>> {
        let (code, data) = self.element(bytes)?;
        let integer = if code % 2 == 1 { Kind::Signed } else { Kind::Unsigned };
        let (kind, size) = match code {
            1..=6 => (integer, 1 << ((code - 1) / 2)),
            7 => (Kind::Float, 4),
            data_type::DOUBLE => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(Fault::damaged("its numbers are of no known type")),
        };
        if data.len() != count * size {
            return Err(Fault::damaged("its numbers do not fill its shape"));
        }
        Element { kind, size, big_endian: self.big_endian }.read(data, size, 0)
    }
}

/// The variables found so far, and the top-level element that is being walked.
struct Listing<'a, 'b> {
    catalog: &'b mut Catalog<Address<'a>>,
    content: &'b [u8],
}

/// A name, which may be padded with zeros. MATLAB's longest has 2,048 letters.
fn text(bytes: &[u8]) -> String {
    bytes.iter().take(2048).take_while(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect()
}

pub(crate) fn read(mut bytes: &[u8], reading: &mut Reading) -> Result<Array> {
    let header = take(&mut bytes, HEADER_BYTES)?;
    let axes = if text(header).contains(MARKER) { Axes::Marked } else { Axes::Habit }(DrawAxis::Last);
    let mut parser = Parser { big_endian: header.ends_with(b"MI"), unpacked: 0 };
    let mut catalog = Catalog::new();
    while !bytes.is_empty() {
        let (data_type, data) = parser.element(&mut bytes)?;
        let address = Address { data_type, data, offset: 0 };
        let mut content = parser.content(address, true)?;
        if parser.head(&mut &content[..])?.class == class::STRUCT {
            content = parser.content(address, false)?;
        }
        let mut rest = &content[..];
        let head = parser.head(&mut rest)?;
        // The data behind objects comes last, as an array of bytes without a name.
        if !head.name.is_empty() {
            parser.list(head, rest, address, &mut Listing { catalog: &mut catalog, content: &content })?;
        }
    }
    parser.unpacked = 0;
    catalog.read(reading, |address| {
        let content = parser.content(address, false)?;
        parser.load(&content[address.offset..], axes)
    })
}

/// What goes before the doubles of the variable H. `shape` is draws, subchannels, users, within the limits.
pub(crate) fn header(shape: [usize; 3]) -> Vec<u8> {
    let [draws, subchannels, users] = shape.map(|size| size as u32);
    let bytes = 8 * draws * subchannels * users;
    let elements: [&[u32]; 5] = [
        &[data_type::MATRIX, 64 + bytes],
        &[data_type::UINT32, 8, class::DOUBLE.into(), 0],
        &[data_type::INT32, 12, subchannels, users, draws, 0],
        &[data_type::INT8, 1, b'H'.into(), 0],
        &[data_type::DOUBLE, bytes],
    ];
    [file_header(MARKER), elements.concat().into_iter().flat_map(u32::to_le_bytes).collect()].concat()
}

fn file_header(remark: &str) -> Vec<u8> {
    let text = format!("MATLAB 5.0 MAT-file, written by nomakit, {remark}");
    [format!("{text:116}").as_bytes(), b"\0\0\0\0\0\0\0\0\0\x01IM"].concat()
}

/// A data element: its type, its length, and its data padded to eight bytes.
fn packed(data_type: u32, data: &[u8]) -> Vec<u8> {
    let padding = &[0; 8][..data.len().next_multiple_of(8) - data.len()];
    [&data_type.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, padding].concat()
}

/// The start of a matrix element, which `length` bytes of content follow.
fn matrix(class: u8, shape: &[usize], name: &str, length: usize) -> io::Result<Vec<u8>> {
    let head = [
        packed(data_type::UINT32, &u64::from(class).to_le_bytes()),
        packed(
            data_type::INT32,
            &shape.iter().flat_map(|&size| (size as u32).to_le_bytes()).collect::<Vec<_>>(),
        ),
        packed(data_type::INT8, name.as_bytes()),
    ]
    .concat();
    let too_large = |_| {
        io::Error::other(format!("{name} is over the 2 GiB that a .mat variable holds; use .npz or .csv"))
    };
    let length = i32::try_from(head.len() + length).map_err(too_large)?;
    Ok([&data_type::MATRIX.to_le_bytes(), &length.to_le_bytes(), &head[..]].concat())
}

/// Writes a MAT-file with `remark` in its header. Vectors become columns, texts a column of cells, and a stack of matrices has
/// its draws last.
pub(crate) fn write(
    out: &mut (impl Write + Seek),
    remark: &str,
    variables: &[Variable],
    spool: &Spool,
) -> io::Result<()> {
    out.write_all(&file_header(remark))?;
    variables.iter().try_for_each(|variable| match variable.kind {
        ArrayKind::Texts => write_cells(out, variable, spool),
        ArrayKind::Numbers | ArrayKind::Indices => write_doubles(out, variable, spool),
    })
}

fn write_cells(out: &mut impl Write, variable: &Variable, spool: &Spool) -> io::Result<()> {
    let mut cells = Vec::new();
    for text in &variable.texts {
        // SciPy cannot load a letter that takes two code units.
        let units = text.chars().map(|letter| u16::try_from(letter).unwrap_or(0xfffd));
        let data: Vec<_> = units.flat_map(u16::to_le_bytes).collect();
        let content = packed(data_type::UTF16, &data);
        cells.push([matrix(class::CHAR, &[1, data.len() / 2], "", content.len())?, content].concat());
    }
    let mut length = 0;
    spool.read(variable, |places| {
        length += places.iter().map(|&place| cells[place as usize].len()).sum::<usize>();
        Ok(())
    })?;
    out.write_all(&matrix(class::CELL, &[variable.count, 1], &variable.name, length)?)?;
    spool.read(variable, |places| places.iter().try_for_each(|&place| out.write_all(&cells[place as usize])))
}

fn write_doubles(out: &mut (impl Write + Seek), variable: &Variable, spool: &Spool) -> io::Result<()> {
    let (columns, length) = (variable.width(), 8 * variable.count);
    let rows = variable.count / columns;
    let shape =
        if let [height, width] = variable.row[..] { vec![height, width, rows] } else { vec![rows, columns] };
    out.write_all(&matrix(class::DOUBLE, &shape, &variable.name, 8 + length)?)?;
    out.write_all([data_type::DOUBLE, length as u32].map(u32::to_le_bytes).as_flattened())?;
    if let [_, width] = variable.row[..] {
        return spool.read(variable, |block| {
            let pages = block.chunks_exact(columns);
            let mut values = pages
                .flat_map(|page| (0..width).flat_map(move |column| page[column..].iter().step_by(width)));
            values.try_for_each(|value| out.write_all(&value.to_le_bytes()))
        });
    }
    // MATLAB has column after column, so each block of rows goes to one place in each.
    let (start, mut row) = (out.stream_position()?, 0);
    spool.read(variable, |block| {
        for column in 0..columns {
            out.seek(SeekFrom::Start(start + 8 * (column * rows + row) as u64))?;
            block
                .iter()
                .skip(column)
                .step_by(columns)
                .try_for_each(|value| out.write_all(&value.to_le_bytes()))?;
        }
        row += block.len() / columns;
        Ok(())
    })
}
