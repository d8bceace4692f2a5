//! Gains between NumPy and the model.

use crate::{errors::raise, interrupt::interruptible};
use noma_io::{GainFile, ReadOptions, Values};
use numpy::{IntoPyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use std::path::PathBuf;

/// A file, or a C-ordered array with a flag for complex values, whose last axis then has both parts.
#[derive(FromPyObject)]
pub(crate) enum Source<'py> {
    Array(PyReadonlyArrayDyn<'py, f64>, bool),
    File(PathBuf),
}

impl Source<'_> {
    /// What had to be assumed becomes a warning.
    pub(crate) fn read(&self, py: Python<'_>, options: &ReadOptions) -> PyResult<GainFile> {
        let file = self.read_quietly(py, options)?;
        warn(py, &file.notes)?;
        Ok(file)
    }

    pub(crate) fn read_quietly(&self, py: Python<'_>, options: &ReadOptions) -> PyResult<GainFile> {
        let file = match self {
            Self::File(path) => {
                let (path, options) = (path.clone(), options.clone());
                interruptible(py, move |_| Ok(noma_io::read_gains(&path, &options)))?
            }
            Self::Array(array, false) => {
                noma_io::gains_from_array(array.shape(), Values::Real(array.as_slice()?), options)
            }
            Self::Array(array, true) => {
                let shape = array.shape().split_last().map_or(&[][..], |(_, shape)| shape);
                noma_io::gains_from_array(shape, Values::Complex(array.as_slice()?.as_chunks().0), options)
            }
        };
        file.map_err(raise)
    }
}

pub(crate) fn warn(py: Python<'_>, notes: &[String]) -> PyResult<()> {
    let category = py.get_type::<pyo3::exceptions::PyUserWarning>();
    notes
        .iter()
        .try_for_each(|note| py.import("warnings")?.call_method1("warn", (note, &category, 2)).map(drop))
}

pub(crate) type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

pub(crate) fn to_numpy<'py>(py: Python<'py>, values: Vec<f64>, shape: &[usize]) -> PyResult<Array<'py>> {
    values.into_pyarray(py).reshape(shape)
}
