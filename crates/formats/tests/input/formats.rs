//! One catalogue, as astropy, pandas, pyarrow and TOPCAT write it.

use approx::assert_abs_diff_eq;
use platocam_formats::input::*;

use crate::{assert_refused, file, fixture, gzip};

pub const FIXTURES: [&str; 12] = [
    "stars.fits",
    "stars_ascii.fits",
    "stars_tabledata.vot",
    "stars_binary.vot",
    "stars_binary2.vot",
    "stars_pandas.ftr",
    "stars_views.ftr",
    "stars_dictionary.ftr",
    "stars.colfits",
    "stars.ecsv",
    "stars_astropy.tbl",
    "stars_topcat.tbl",
];

fn check(name: &str, bytes: &[u8]) {
    let path = file(bytes);
    let catalogue = CatalogueReader::new().read(&path).expect(name);
    assert_eq!((catalogue.rows, catalogue.rows_without_magnitude), (4, 1), "{name}");
    assert_eq!((catalogue.stars.len(), catalogue.band), (3, Band::GaiaG), "{name}");
    let expected = [
        (5274768495792155137, [95.25, -47.5, 8.5], Some(5772.0)),
        (17, [0.5, -0.25, 12.25], None),
        (9223372036854775807, [359.875, 89.0, -0.75], Some(9940.0)),
    ];
    for (star, (id, numbers, temperature_k)) in catalogue.stars.iter().zip(expected) {
        assert_eq!((star.id(), star.temperature_k()), (&id.into(), temperature_k), "{name}");
        let found = [star.ra_deg(), star.dec_deg(), star.magnitude()];
        assert_abs_diff_eq!(found[..], numbers, epsilon = 1e-12);
    }

    let by_name = CatalogueReader::new().with_column(Quantity::Identifier, "name").read(&path);
    let names: Vec<_> = by_name.unwrap().stars.iter().map(|star| star.id().to_string()).collect();
    assert_eq!(names, ["HD 45348", "007", "a name beyond twelve bytes, <&>"], "{name}");
}

#[test]
#[cfg(all(feature = "feather", feature = "fits", feature = "votable"))]
fn every_format_gives_the_same_stars_also_in_gzip() {
    for name in FIXTURES {
        let bytes = std::fs::read(fixture(name)).unwrap();
        check(name, &bytes);
        check(name, &gzip(bytes));
    }
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_gives_the_same_stars() {
    check("stars.parquet", &std::fs::read(fixture("stars.parquet")).unwrap());
}

#[test]
fn a_format_that_is_switched_off_is_refused_with_the_name_of_its_feature() {
    for (name, feature, is_on) in [
        ("stars.fits", "fits", cfg!(feature = "fits")),
        ("stars_binary.vot", "votable", cfg!(feature = "votable")),
        ("stars_pandas.ftr", "feather", cfg!(feature = "feather")),
        ("stars.parquet", "parquet", cfg!(feature = "parquet")),
    ] {
        let result = CatalogueReader::new().read(fixture(name));
        if is_on {
            result.expect(name);
        } else {
            assert_refused(result, None, &format!("feature `{feature}`"));
        }
    }
}

#[test]
fn a_file_that_is_cut_short_never_gives_fewer_stars() {
    for name in &FIXTURES[..9] {
        let plain = std::fs::read(fixture(name)).unwrap();
        for bytes in [gzip(&plain), plain] {
            for length in (1..bytes.len()).step_by(37) {
                if let Ok(catalogue) = CatalogueReader::new().read(file(&bytes[..length])) {
                    assert_eq!(catalogue.rows, 4, "{name} cut at {length}");
                }
            }
        }
    }
}

#[test]
#[cfg(all(feature = "feather", feature = "fits", feature = "votable"))]
fn a_column_of_arrays_is_refused_by_name() {
    for (name, column) in
        [("stars.fits", "vector"), ("stars_binary2.vot", "vector"), ("stars_views.ftr", "nested")]
    {
        let reader = CatalogueReader::new().with_column(Quantity::Magnitude, column);
        assert_refused(
            reader.read(fixture(name)),
            None,
            &format!("{column:?} must hold one number"),
        );
    }
}

#[test]
#[cfg(feature = "votable")]
fn a_votable_states_its_epoch_in_its_coordinate_system() {
    let text = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
        <v:VOTABLE xmlns:v="v"><v:COOSYS ID="c" epoch="J2015.5"/><v:RESOURCE>
        <v:TABLE><v:FIELD name="other"/></v:TABLE><v:TABLE>
        <v:FIELD name="ra" ref="c"/><v:FIELD name="dec"/><v:FIELD name="mag"/><v:FIELD name="id"/>
        <v:FIELD name="pmra"/><v:FIELD name="pmdec" unit="mas.yr**-1"/><v:DATA><v:TABLEDATA>
        <v:TR><v:TD>1</v:TD><v:TD>0</v:TD><v:TD>3</v:TD><v:TD>é&#x3b1;<![CDATA[<]]></v:TD>
        <v:TD>0</v:TD><v:TD>360</v:TD></v:TR></v:TABLEDATA></v:DATA></v:TABLE></v:RESOURCE></v:VOTABLE>"#;
    let latin_1: Vec<u8> = text.chars().map(|character| character as u8).collect();
    let catalogue = CatalogueReader::new().with_epoch_yr(2025.5).read(file(latin_1)).unwrap();
    assert_eq!(catalogue.stars[0].id(), &"éα<".into());
    assert_abs_diff_eq!(catalogue.stars[0].dec_deg(), 0.001, epsilon = 1e-12);
}

#[test]
#[cfg(feature = "votable")]
fn a_web_page_is_no_catalogue() {
    let page = file("<!DOCTYPE html><html><body>Please log in</body></html>");
    assert_refused(CatalogueReader::new().read(page), None, "holds no VOTable table");
}

#[test]
#[cfg(feature = "fits")]
fn a_colfits_table_may_be_empty_and_its_arrays_are_no_magnitudes() {
    assert_eq!(CatalogueReader::new().read(fixture("empty.colfits")).unwrap().stars, []);
    let reader = CatalogueReader::new().with_column(Quantity::Magnitude, "vector");
    assert_refused(reader.read(fixture("stars.colfits")), None, "must hold one number");
}
