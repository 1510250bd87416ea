//! Text and tables, as people save them.

mod decode;
mod fault;
#[cfg(test)]
pub(crate) mod fuzz;
mod number;
mod sheet;
mod table;

pub(crate) use decode::Text;
pub(crate) use fault::{Fault, nearest, printable, quoted};
pub(crate) use number::{ALL_DIGITS, DIGITS, parse_number, rounded, short, with_digits};
pub(crate) use sheet::Sheet;
pub use table::{Table, TableLabels};
