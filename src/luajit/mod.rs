//! The "luajit" profile.

mod translate;

pub use translate::{Linkage, Problem, Untranslatable, translate, without_literals, without_preamble};
