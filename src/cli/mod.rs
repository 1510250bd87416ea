//! The command line: arguments, progress bars and messages.

mod path;
mod programs;
