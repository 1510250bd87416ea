//! Keyword arguments, with errors that name them.

use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::failure::{Failure, Result};

/// The keywords of a call that have not been taken yet. A value of `None` asks for the default.
pub struct Keywords<'py>(pub Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    pub fn take<T: FromPyObjectOwned<'py>>(&self, name: &str) -> Result<Option<T>> {
        let Some(value) = self.0.get_item(name)? else {
            return Ok(None);
        };
        self.0.del_item(name)?;
        let py = value.py();
        value.extract::<Option<T>>().map_err(|error| {
            let error: PyErr = error.into();
            match error.is_instance_of::<PyOverflowError>(py) {
                true => Failure::value(format!("{name} cannot be {value}")),
                false => PyTypeError::new_err(format!("{name}: {}", error.value(py))).into(),
            }
        })
    }

    /// Sets `slot`, if the keyword is given.
    pub fn set<T: FromPyObjectOwned<'py>>(&self, name: &str, slot: &mut T) -> Result<()> {
        if let Some(value) = self.take(name)? {
            *slot = value;
        }
        Ok(())
    }

    /// The one of `choices` that the keyword names.
    pub fn choose<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(given) = self.take::<String>(name)? else {
            return Ok(None);
        };
        if let Some(&(_, choice)) = choices.iter().find(|choice| choice.0 == given) {
            return Ok(Some(choice));
        }
        let names = Vec::from_iter(choices.iter().map(|choice| format!("'{}'", choice.0)));
        let names = names.join(", ");
        Err(Failure::value(format!(
            "{name} must be one of {names}, not '{given}'"
        )))
    }

    /// Refuses any keyword that is left.
    pub fn finish(self) -> Result<()> {
        match self.0.keys().iter().next() {
            Some(name) => Err(PyTypeError::new_err(format!("unexpected keyword '{name}'")).into()),
            None => Ok(()),
        }
    }
}
