//! An error keeps the one that led to it.

use std::error::Error;
use std::io::{self, ErrorKind};
use std::panic::{RefUnwindSafe, UnwindSafe};

use platocam_formats::FileError;
use platocam_formats::campaign::NumberTable;
use platocam_formats::input::*;
use platocam_formats::output::OutputFile;

use crate::file;

#[test]
fn a_missing_file_has_the_systems_error_as_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("absent");
    for error in [
        read_series::<1>(&path).err(),
        read_flat_field(&path).err(),
        CatalogueReader::new().read(&path).err(),
        NumberTable::read(&path).err(),
        OutputFile::open(&path).err(),
    ] {
        let copy = error.as_ref().unwrap().clone();
        let source = copy.source().and_then(|source| source.downcast_ref::<io::Error>());
        assert_eq!(source.map(io::Error::kind), Some(ErrorKind::NotFound), "{copy}");
    }
}

#[test]
fn a_file_that_is_not_hdf5_has_the_librarys_error_as_its_source() {
    let text = file("0 1\n");
    for error in [read_flat_field(&text).err(), OutputFile::open(&text).err()] {
        assert!(error.unwrap().source().unwrap().is::<rust_hdf5::Hdf5Error>());
    }
}

#[test]
fn a_fault_in_the_text_has_no_source() {
    assert!(read_series::<1>(file("0 1\n1 x\n")).unwrap_err().source().is_none());
}

#[test]
fn a_source_changes_neither_message_nor_equality_nor_traits() {
    fn has_traits(_: &(impl Clone + Eq + Send + Sync + UnwindSafe + RefUnwindSafe)) {}
    let error = FileError::failure_from("out.hdf5", io::Error::other("the disk is full"));
    assert_eq!(error.to_string(), "out.hdf5: the disk is full");
    assert_eq!(error, FileError::failure("out.hdf5", "the disk is full"));
    has_traits(&error);
}
