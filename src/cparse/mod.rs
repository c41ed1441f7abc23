//! Reads C declarations.
