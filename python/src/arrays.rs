//! NumPy's arrays as the library's pictures and matrices, and back.
//!
//! Every array comes in row-major order, aligned, and in the machine's byte order. It is copied, so
//! that work which outlives an interrupted call reads nothing of Python's.

use numpy::{
    Element, IntoPyArray, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use tvpath::penalty::{Matrix, SparseMatrix};
use tvpath::{Axis, Picture, Samples, Stack};

use crate::failure::{Failure, Result};

pub type Vector<'py> = PyReadonlyArray1<'py, f64>;
pub type Dense<'py> = PyReadonlyArray2<'py, f64>;

/// The samples of some pages, one after the other. In Python they are an array of one axis.
#[derive(Default)]
pub struct Pages(Option<Samples>);

/// All that depends on the type of the samples.
macro_rules! sample_types {
    ($($variant:ident: $type:ty),*) => {
        /// The samples of `array`, in runs of `length`.
        fn split(array: &Bound<PyUntypedArray>, length: usize) -> PyResult<Vec<Samples>> {
            $(if let Ok(array) = array.cast::<PyArrayDyn<$type>>() {
                return split_typed(array, length);
            })*
            Err(PyTypeError::new_err(format!("samples cannot be of the type {}", array.dtype())))
        }

        impl Pages {
            /// Adds one of `count` pages that are alike.
            pub fn push(&mut self, page: &Picture, count: usize) {
                match (&mut self.0, page.samples()) {
                    $((Some(Samples::$variant(all)), Samples::$variant(page)) => {
                        all.reserve_exact(count * page.len() - all.len());
                        all.extend_from_slice(page);
                    })*
                    (all, first) => *all = Some(first.clone()),
                }
            }
        }

        impl<'py> IntoPyObject<'py> for Pages {
            type Target = PyAny;
            type Output = Bound<'py, PyAny>;
            type Error = PyErr;

            fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
                match self.0 {
                    $(Some(Samples::$variant(all)) => Ok(all.into_pyarray(py).into_any()),)*
                    _ => Err(PyTypeError::new_err("the result's samples have no type in NumPy")),
                }
            }
        }
    };
}

sample_types!(
    U8: u8, U16: u16, U32: u32, U64: u64, I8: i8, I16: i16, I32: i32, I64: i64, F32: f32, F64: f64
);

fn split_typed<T>(array: &Bound<PyArrayDyn<T>>, length: usize) -> PyResult<Vec<Samples>>
where
    T: Element + Copy,
    Samples: From<Vec<T>>,
{
    let array = array.try_readonly()?;
    let runs = array.as_slice()?.chunks(length.max(1));
    Ok(runs.map(|run| run.to_vec().into()).collect())
}

/// The pages of `samples`, whose axes are channel, page, row, column and colour. `alpha` has a value
/// for each pixel.
pub fn stack(
    samples: &Bound<PyUntypedArray>,
    alpha: Option<&Bound<PyUntypedArray>>,
) -> Result<Stack> {
    let &[channels, depth, height, width, colours] = samples.shape() else {
        return Err(Failure::value("the samples must have five axes"));
    };
    let opacities = alpha.map(|alpha| split(alpha, width * height));
    let mut opacities = opacities.transpose()?.into_iter().flatten();
    let page = |samples| {
        let page = Picture::new(width, height, colours, samples)?;
        match opacities.next() {
            Some(alpha) => page.with_alpha(alpha),
            None => Ok(page),
        }
    };
    let pages = split(samples, width * height * colours)?.into_iter();
    let stack = Stack::new(pages.map(page).collect::<tvpath::Result<_>>()?)?;
    Ok(stack.with_axes(&[(Axis::Channel, channels), (Axis::Z, depth)])?)
}

pub fn vector(array: &Vector) -> PyResult<Vec<f64>> {
    Ok(array.as_slice()?.to_vec())
}

/// The rows, the columns and the values of a matrix.
pub fn table<T: Element + Copy>(array: &PyReadonlyArray2<T>) -> PyResult<(usize, usize, Vec<T>)> {
    let (rows, columns) = array.as_array().dim();
    Ok((rows, columns, array.as_slice()?.to_vec()))
}

pub fn matrix(name: &str, array: &Dense) -> Result<Matrix> {
    let (rows, columns, values) = table(array)?;
    Matrix::new(rows, columns, values).map_err(|cause| Failure::value(format!("{name}: {cause}")))
}

/// A matrix's shape, and the row, the column and the value of each entry.
#[derive(FromPyObject)]
pub struct Triplets<'py>(
    (usize, usize),
    PyReadonlyArray1<'py, usize>,
    PyReadonlyArray1<'py, usize>,
    Vector<'py>,
);

impl Triplets<'_> {
    pub fn matrix(&self, name: &str) -> Result<SparseMatrix> {
        let Self((height, width), rows, columns, values) = self;
        let places = rows.as_array().into_iter().zip(columns.as_array());
        let entries = (places.zip(values.as_array())).map(|((&i, &j), &value)| (i, j, value));
        SparseMatrix::new(*height, *width, entries)
            .map_err(|cause| Failure::value(format!("{name}: {cause}")))
    }
}
