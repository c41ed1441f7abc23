//! Runs call plans.
