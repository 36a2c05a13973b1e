//! The readers, on files as users bring them.

// The tests of a format that is switched off leave their helpers unused.
#![cfg_attr(not(all(feature = "feather", feature = "fits", feature = "votable")), allow(unused))]

mod bad_pixels;
mod catalogues;
mod damage;
mod errors;
mod formats;
mod hdf5;
mod limits;
mod number_table;
mod reference;
mod series;
mod small_files;
mod targets;
mod text_forms;
mod units;

use std::fmt::Debug;
use std::io::Write;
use std::path::{Path, PathBuf};

use platocam_formats::FileError;
use tempfile::NamedTempFile;

fn file(content: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(content.as_ref()).unwrap();
    file
}

/// A file that `fixtures/generate.py` wrote.
fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/input/fixtures").join(name)
}

fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T, FileError>, line: Option<usize>, cause: &str) {
    let error = result.expect_err(cause);
    assert!(error.is_bad_input && error.line == line && error.cause.contains(cause), "{error:?}");
}
