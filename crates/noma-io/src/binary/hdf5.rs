//! MAT-files of version 7.3, and other HDF5 files.

use super::element::{Element, Kind};
use super::guarded;
use super::hdf5_storage::{self, unreadable};
use crate::array::{Array, Axes, Frame, Numbers};
use crate::catalog::{self, Catalog, Container};
use crate::error::{Fault, Result};
use crate::limits;

use crate::options::{DrawAxis, Reading};
use hdf5_pure::{AttrValue, Dataset, Datatype, DatatypeByteOrder, File, Group};

pub(crate) fn is_hdf5(bytes: &[u8]) -> bool {
    // MATLAB puts 512 bytes of its own first.
    [0, 512].into_iter().any(|at| bytes.get(at..at + 8) == Some(b"\x89HDF\r\n\x1a\n"))
}

/// A dataset of numbers.
struct Numeric {
    dataset: Dataset,
    /// From the root, as in `/run/H`.
    path: String,
    frame: Frame,
    /// The bytes of one element.
    stride: usize,
    /// The type and offset of the real part, and of the imaginary part if there is one.
    parts: Vec<(Element, usize)>,
}

struct Walk<'a> {
    /// The whole file.
    bytes: &'a [u8],
    /// An array that cannot be read is offered like any other, so that no second one is read in its place.
    catalog: Catalog<Result<Numeric>>,
    /// The variable that the user has named.
    wanted: String,
    groups: usize,
}

pub(crate) fn read(mut bytes: Vec<u8>, reading: &mut Reading) -> Result<Array> {
    let is_matlab = bytes.starts_with(b"MATLAB");
    drop_soft_links(&mut bytes);
    // HDF5's own tools write run/H or /run/H for our run.H.
    let wanted = reading.respell_variable(|name| name.trim_start_matches('/').replace('/', "."));
    guarded(|| {
        let file = File::from_bytes(bytes).map_err(unreadable)?;
        let mut walk = Walk { bytes: file.as_bytes(), catalog: Catalog::new(), wanted, groups: 0 };
        walk.list(&file.root(), "", "", is_matlab)?;
        walk.catalog.read(reading, |numeric| numeric?.load(file.as_bytes()))
    })
}

/// Takes soft links out of the symbol table nodes of old-style groups, which the library cannot list with them.
/// They are only second names. The HDF5 File Format Specification, III.B and III.C, gives the layout.
fn drop_soft_links(bytes: &mut [u8]) {
    const ENTRY_BYTES: usize = 40;
    /// A node has 8 by default.
    const MOST_ENTRIES: usize = 256;
    // An undefined object address, and the cache type of a symbolic link.
    let is_link =
        |entry: &[u8; ENTRY_BYTES]| entry[8..16] == [0xff; 8] && entry[16..24] == [2, 0, 0, 0, 0, 0, 0, 0];
    let nodes: Vec<_> = memchr::memmem::find_iter(bytes, b"SNOD\x01\0").collect();
    for node in nodes {
        let Some((count, rest)) = bytes[node + 6..].split_first_chunk_mut() else { continue };
        let length = usize::from(u16::from_le_bytes(*count));
        let Some(entries) = rest.as_chunks_mut().0.get_mut(..length).filter(|_| length <= MOST_ENTRIES)
        else {
            continue;
        };
        // The links go to the end, past the new count.
        entries.sort_by_key(is_link);
        *count = (entries.partition_point(|entry| !is_link(entry)) as u16).to_le_bytes();
    }
}

impl Walk<'_> {
    /// `prefix` starts the names of the variables in the group at `path`. MATLAB and Octave store their column-major
    /// arrays with the axes `reversed`.
    fn list(&mut self, group: &Group, path: &str, prefix: &str, reversed: bool) -> Result<()> {
        for (name, dataset) in group.iter_datasets().map_err(unreadable)? {
            let (path, name) = (format!("{path}/{name}"), format!("{prefix}{name}"));
            let container = container(&dataset);
            match (Numeric::of(dataset, path, reversed)?, container) {
                (Some(numeric), _) => self.catalog.add(name, numeric.frame.shape.clone(), Ok(numeric))?,
                (None, Some(kind)) => self.catalog.add_container(name, kind)?,
                (None, None) => self.catalog.add_other(name)?,
            }
        }
        for (name, inner) in group.iter_groups().map_err(unreadable)? {
            // Links can lead in circles, which the count and the depth end.
            self.groups = limits::VARIABLES.check(self.groups + 1)?;
            // "#refs#" and "#subsystem#" hold the insides of cells and objects.
            if name.starts_with('#') || prefix.matches('.').count() >= limits::DEPTH {
                continue;
            }
            let (path, name) = (format!("{path}/{name}"), format!("{prefix}{name}"));
            let attributes = inner.attrs().map_err(unreadable)?;
            if let Some(rows) = attributes.get("MATLAB_sparse").and_then(AttrValue::as_u64) {
                let starts = inner.dataset("jc").and_then(|starts| starts.shape()).map_err(unreadable)?;
                let columns = starts.first().map_or(0, |count| count.saturating_sub(1));
                self.catalog.add(
                    name,
                    vec![limits::size(rows), limits::size(columns)],
                    Err(catalog::sparse()),
                )?;
            } else if let Some(kind @ ("frame" | "frame_table")) =
                attributes.get("pandas_type").and_then(AttrValue::as_str)
                && !self.wanted.starts_with(&format!("{name}."))
            {
                let text = |key| attributes.get(key).and_then(AttrValue::as_str);
                let is_one_block = kind == "frame"
                    && attributes.get("nblocks").and_then(AttrValue::as_u64) == Some(1)
                    && ![text("axis0_variety"), text("axis1_variety")].contains(&Some("multi"));
                self.add_frame(name, &inner, &path, is_one_block)?;
            } else if let Some(kind) = container_of_group(&inner) {
                self.catalog.add_container(name, kind)?;
            } else {
                self.list(
                    &inner,
                    &path,
                    &format!("{name}."),
                    reversed || attributes.contains_key("OCTAVE_NEW_FORMAT"),
                )?;
            }
        }
        Ok(())
    }

    /// pandas stores a frame's columns in blocks, as a rule one for each type. One block is not the whole frame.
    fn add_frame(&mut self, name: String, group: &Group, path: &str, is_one_block: bool) -> Result<()> {
        let strings = |name| group.dataset(name).and_then(|dataset| dataset.read_string()).ok();
        let block = group.dataset("block0_values").ok().filter(|_| is_one_block);
        let Some(mut numeric) = block
            .map(|block| Numeric::of(block, format!("{path}/block0_values"), false))
            .transpose()?
            .flatten()
        else {
            let reason = "this pandas frame is stored in several blocks, with a MultiIndex or as a table, and \
                          cannot be read whole; convert it with: pandas.read_hdf(FILE).to_csv('gains.csv')";
            let length = |name| group.dataset(name).and_then(|axis| axis.shape()).ok()?.first().copied();
            let shape = ["axis1", "axis0"].map(|axis| length(axis).map_or(2, limits::size));
            return self.catalog.add(name, shape.into(), Err(Fault::new(reason)));
        };
        let shape = numeric.frame.shape.clone();
        if let [rows, columns] = shape[..] {
            let names = strings("block0_items").filter(|names| names.len() == columns);
            let index = group.dataset("axis1").ok();
            // A name of None is stored as its pickle.
            let corner =
                index.as_ref().and_then(|index| Some(index.attrs().ok()?.get("name")?.as_str()?.to_owned()));
            let corner = corner.filter(|corner| corner != "N.");
            let numbers = || {
                let array = Numeric::of(index.filter(|_| corner.is_some())?, format!("{path}/axis1"), false)
                    .ok()??
                    .load(self.bytes)
                    .ok()?;
                let values = array.numbers.values();
                Some((0..values.len()).map(|at| values.get(at).parts()[0].to_string()).collect())
            };
            let index: Option<Vec<_>> = strings("axis1").or_else(numbers).filter(|index| index.len() == rows);
            if names.is_some() || index.is_some() {
                // pandas numbers the columns that have no names.
                let names = names.unwrap_or_else(|| (0..columns).map(|column| column.to_string()).collect());
                let corner = index.as_ref().map(|_| corner.unwrap_or_default());
                numeric.frame.labels = [index, Some(corner.into_iter().chain(names).collect())];
            }
        }
        self.catalog.add(name, shape, Ok(numeric))
    }
}

fn container(dataset: &Dataset) -> Option<Container> {
    match dataset.attrs().ok()?.get("MATLAB_class")?.as_str()? {
        "cell" => Some(Container::Cell),
        "table" | "timetable" => Some(Container::Object),
        _ => None,
    }
}

/// MATLAB stores each field of a struct array as references without a class.
fn container_of_group(group: &Group) -> Option<Container> {
    let is_struct = group.attrs().ok()?.get("MATLAB_class")?.as_str()? == "struct";
    let (_, field) = group.iter_datasets().ok()?.next()?;
    let is_reference = matches!(field.datatype().ok()?, Datatype::Reference { .. });
    (is_struct && is_reference && !field.attrs().ok()?.contains_key("MATLAB_class"))
        .then_some(Container::StructArray)
}

impl Numeric {
    fn of(dataset: Dataset, path: String, reversed: bool) -> Result<Option<Self>> {
        let attributes = dataset.attrs().map_err(unreadable)?;
        let class = attributes.get("MATLAB_class").and_then(AttrValue::as_str);
        // Text, truth values and objects are stored as integers too, and an empty array as its shape.
        let is_number = |class: &str| {
            matches!(class, "double" | "single") || class.trim_start_matches('u').starts_with("int")
        };
        if !class.is_none_or(is_number) || attributes.contains_key("MATLAB_empty") {
            return Ok(None);
        }
        let Some((stride, parts)) = parts(&dataset.datatype().map_err(unreadable)?) else {
            return Ok(None);
        };
        let shape = dataset.shape().map_err(unreadable)?.into_iter().map(limits::size);
        let frame = if reversed || class.is_some() {
            Frame::column_major(shape.rev().collect(), Axes::Habit(DrawAxis::Last))
        } else {
            Frame::row_major(shape.collect(), Axes::Habit(DrawAxis::First))
        };
        Ok(Some(Self { dataset, path, frame, stride, parts }))
    }

    fn load(self, file: &[u8]) -> Result<Array> {
        let Self { dataset, path, frame, stride, parts } = self;
        let length = limits::UNPACKED.check(limits::value_count(&frame.shape)?.saturating_mul(stride))?;
        let bytes = hdf5_storage::read(file, &dataset, &path, stride, length)?;
        if bytes.len() != length {
            return Err(Fault::damaged("its numbers do not fill its shape"));
        }
        let frame = Frame { is_single: parts.iter().all(|(element, _)| element.is_single()), ..frame };
        let mut parts = parts.into_iter().map(|(element, offset)| element.read(&bytes, stride, offset));
        let (real, imaginary) = (parts.next().transpose()?, parts.next().transpose()?);
        Ok(Array { frame, numbers: Numbers::from_parts(real.unwrap_or_default(), imaginary)? })
    }
}

/// The size and the parts of a real or complex type.
fn parts(datatype: &Datatype) -> Option<(usize, Vec<(Element, usize)>)> {
    let Datatype::Compound { size, members, .. } = datatype else {
        return element(datatype).map(|element| (element.size, vec![(element, 0)]));
    };
    let part = |names: [&str; 3]| {
        let member = members.iter().find(|member| names.contains(&member.name.as_str()))?;
        let (element, offset) = (element(&member.datatype)?, limits::size(member.byte_offset));
        (offset.saturating_add(element.size) <= *size as usize).then_some((element, offset))
    };
    Some((*size as usize, vec![part(["real", "re", "r"])?, part(["imag", "im", "i"])?]))
}

fn element(datatype: &Datatype) -> Option<Element> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order, layout, .. }
            if matches!((size, layout.mantissa_size), (2, 10) | (4, 23) | (8, 52) | (12 | 16, 64 | 112)) =>
        {
            (Kind::Float, *size, byte_order)
        }
        Datatype::FixedPoint { size: size @ 1..=8, byte_order, layout, .. }
            if u32::from(layout.bit_precision) == 8 * size =>
        {
            (if layout.signed { Kind::Signed } else { Kind::Unsigned }, *size, byte_order)
        }
        _ => return None,
    };
    let big_endian = *order == DatatypeByteOrder::BigEndian;
    (*order != DatatypeByteOrder::Vax).then_some(Element { kind, size: size as usize, big_endian })
}
