//! The output files: written, read back, resumed, merged and exported.
#![cfg(feature = "output")]

mod run;
mod writing;
