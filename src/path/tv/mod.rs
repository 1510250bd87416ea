//! Total variation at a fixed weight.
