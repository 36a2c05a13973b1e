//! Input beyond the stated limits is refused before it fills the memory.

use platocam_formats::input::*;

use crate::{assert_refused, file, fixture, gzip};

#[test]
fn a_line_without_end() {
    let text = format!("0 1\n{}", "7".repeat(2 * limits::LINE_BYTES));
    assert_refused(read_series::<1>(file(text)), Some(2), "a line may have at most");
}

#[test]
fn titles_without_end() {
    let error = read_series::<1>(file(format!("#{}\n", "x".repeat(999)).repeat(5000))).unwrap_err();
    assert_eq!(error.cause, "no row of numbers in the first 4 MiB");
}

#[test]
fn gzip_that_expands_out_of_proportion() {
    let padding = gzip(("#".repeat(1023) + "\n").repeat(1024)).repeat(1000);
    let bytes = [gzip("0 1\n1 2\n"), padding].concat();
    assert_refused(read_series::<1>(file(bytes)), None, "expand more than 200 times");
}

#[test]
#[cfg(feature = "votable")]
fn xml_that_nests_or_expands_without_end() {
    let read = |text: String| CatalogueReader::new().read(file(text));
    assert_refused(read("<VOTABLE>".repeat(100_000)), None, "may nest 64 deep");
    assert_refused(
        read(format!("<VOTABLE>{}", "x".repeat(2 << 20))),
        None,
        "at most 1048576 bytes",
    );
}

#[test]
#[cfg(feature = "fits")]
fn a_fits_header_that_claims_more_than_there_is() {
    let mut bytes = std::fs::read(fixture("stars.fits")).unwrap();
    let card = bytes.windows(8).rposition(|word| word == b"NAXIS1  ").unwrap();
    bytes[card + 20..card + 30].copy_from_slice(b"9999999999");
    assert_refused(
        CatalogueReader::new().read(file(bytes)),
        None,
        "NAXIS1 must be a count of at most",
    );
}

#[test]
#[cfg(feature = "feather")]
fn a_small_feather_file_of_rows_that_take_no_bytes() {
    assert_refused(CatalogueReader::new().read(fixture("nulls.ftr")), None, "hold no values");
}
