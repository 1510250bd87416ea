//! The `tvpath` program.

mod cli;

fn main() {}
