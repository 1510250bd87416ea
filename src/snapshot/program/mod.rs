//! A convex program's path, as a table and as plots.
