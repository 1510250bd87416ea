//! `tvpath._native`: the library, for the Python modules in `../tvpath`.
//!
//! Those give the arrays their layout and the results their classes. This side only converts, and
//! runs each call as a [`job::Job`].

mod arrays;
mod failure;
mod images;
mod job;
mod keywords;
mod programs;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::images::{Path, denoise};
    #[pymodule_export]
    use crate::programs::{Polyline, nmf, nnls, solve_file, solve_qp};
}
