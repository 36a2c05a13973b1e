//! The output files: written, read back, resumed, merged and exported.

mod exporting;
mod merging;
mod reading;
mod resuming;
mod run;
mod writing;
