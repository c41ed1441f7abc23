//! Loading chunks.
