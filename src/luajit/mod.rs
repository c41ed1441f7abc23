//! The "luajit" profile.
