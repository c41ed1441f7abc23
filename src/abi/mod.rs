//! Turns a function type into a plan of registers and stack.
