//! Our errors as Python's ordinary exceptions.

use noma_runner::Error;
use noma_solve::{pairing, power};
use pyo3::{
    exceptions::{PyOSError, PyRuntimeError, PyTypeError, PyValueError},
    prelude::*,
};

pub(crate) fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub(crate) fn raise(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        Error::Method {
            cause:
                noma_solve::Error::Pairing(pairing::Error::Custom(own))
                | noma_solve::Error::Power(power::Error::Custom(own)),
            ..
        } => own.downcast().map_or_else(|_| PyRuntimeError::new_err(message), |own| *own),
        Error::Method { .. } => PyValueError::new_err(message),
        Error::Setting { is_unknown_argument: true, .. } => PyTypeError::new_err(message),
        Error::Storage { cause, .. } => std::io::Error::new(cause.kind(), message).into(),
        _ if error.is_bad_input() => PyValueError::new_err(message),
        Error::Busy(_) | Error::File(_) => PyOSError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}
