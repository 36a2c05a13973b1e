//! Maps and lists of bad pixels.

use platocam_core::Ccd;
use platocam_formats::input::read_bad_pixels;

use crate::{assert_refused, file, fixture};

const BAD: [(usize, usize); 2] = [(0, 4), (2, 1)];

fn ccd() -> Ccd {
    Ccd::new(3, 5, 18.0).unwrap().with_id(2)
}

#[test]
fn every_form_gives_the_same_pixels() {
    for name in ["bool.hdf5", "flags.hdf5", "unsigned.fits.gz", "nan.fits.gz", "tiled.fits.gz"] {
        assert_eq!(
            read_bad_pixels(fixture(&format!("bad_{name}")), &ccd()).unwrap(),
            BAD,
            "{name}"
        );
    }
    for text in [
        "0 4\n2 1\n",
        "# found in the lab\n0.0e+00,4.0e+00\r\n2,1",
        "# x y\n4 0\n1 2\n",
        ",Col,Row,why\n0,4,0,hot\n1,1,2,dead\n",
        "ccd;row;column\n1;1;1\n2;0;4\n2;2;1\n4;99;99\n",
    ] {
        assert_eq!(read_bad_pixels(file(text), &ccd()).expect(text), BAD, "{text}");
    }
}

#[test]
fn a_map_that_could_be_misread_is_refused() {
    assert_refused(
        read_bad_pixels(fixture("bad_inverted.fits.gz"), &ccd()),
        None,
        "0 must mean good",
    );
    assert_refused(read_bad_pixels(fixture("bad_twice.fits.gz"), &ccd()), None, "2 maps");
    let turned = Ccd::new(5, 3, 18.0).unwrap();
    for name in ["bad_bool.hdf5", "bad_nan.fits.gz"] {
        assert_refused(read_bad_pixels(fixture(name), &turned), None, "5 rows of 3 pixels");
    }
}

#[test]
fn a_list_that_could_be_misread_is_refused() {
    for (text, line, cause) in [
        ("0 4\n3 1\n", Some(2), "the row must be a whole number from 0 to 2, got 3"),
        ("0 -1\n", Some(1), "column must be"),
        ("0.5 1\n", Some(1), "whole number"),
        ("0 0 0 0 1\n0 0 0 0 0\n0 1 0 0 0\n", Some(1), "without a header"),
        ("serial,parallel\n1,1\n", None, "must name the columns"),
        ("ccd,row,column\n0,1,1\n", Some(2), "from 1 to 4"),
    ] {
        assert_refused(read_bad_pixels(file(text), &ccd()), line, cause);
    }
}
