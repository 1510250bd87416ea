//! The library's errors as Python's exceptions.

use std::io;

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use tvpath::penalty;

pub type Result<T> = std::result::Result<T, Failure>;

/// An exception. It can be made on any thread, without the interpreter's lock.
pub struct Failure(PyErr);

impl Failure {
    pub fn value(message: impl ToString) -> Self {
        Self(PyValueError::new_err(message.to_string()))
    }
}

impl From<tvpath::Error> for Failure {
    fn from(error: tvpath::Error) -> Self {
        match error {
            tvpath::Error::Memory(_) => Self(PyMemoryError::new_err(error.to_string())),
            _ => Self::value(error),
        }
    }
}

impl From<penalty::Error> for Failure {
    fn from(error: penalty::Error) -> Self {
        match &error {
            penalty::Error::Read { cause, .. } if cause.raw_os_error().is_some() => {
                Self(io::Error::new(cause.kind(), error.to_string()).into())
            }
            _ => Self::value(error),
        }
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}
