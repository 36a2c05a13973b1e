//! FITS and CSV, read back byte by byte.

use std::fs;
use std::path::Path;

use fitsio_pure::header::{Card, header_byte_len, parse_header_blocks};
use fitsio_pure::value::Value;
use platocam_formats::FileError;
use platocam_formats::output::{
    Layout, OutputFile, TableFormat, Wcs, Writer, export_images, export_light_curves,
};
use platocam_formats::platocam_core::nalgebra::{Matrix2, Rotation3, Vector2, Vector3};
use platocam_formats::platocam_core::{Area, Frame, Pixel, Setup, Star, rotation};
use tempfile::tempdir;

use crate::run::{self, names_in};

const FOCAL_LENGTH_PX: f64 = 247.52 / 0.018;

/// A camera like PLATO's, with the optical axis near a corner of the CCD and its radial distortion.
fn sky(camera: Rotation3<f64>, pixel: Pixel) -> (f64, f64) {
    let distorted = Vector2::new(pixel.column + 72.0, pixel.row - 4582.0) / FOCAL_LENGTH_PX;
    let ideal = (0..60).fold(distorted, |ideal, _| {
        let r2 = ideal.norm_squared();
        distorted / (1.0 + r2 * (0.32419 + r2 * (0.023_290_9 + r2 * 0.407_979)))
    });
    rotation::ra_dec_deg(&(camera * Vector3::new(ideal.x, ideal.y, 1.0)))
}

/// The header and the bytes that follow it.
fn split(bytes: &[u8]) -> (Vec<Card>, &[u8]) {
    let (header, rest) = bytes.split_at(header_byte_len(bytes).unwrap());
    (parse_header_blocks(header).unwrap(), rest)
}

fn value<'a>(cards: &'a [Card], keyword: &str) -> Option<&'a Value> {
    cards.iter().find(|card| card.keyword_str() == keyword)?.value.as_ref()
}

/// FITS leaves out coefficients that are zero.
fn number(cards: &[Card], keyword: &str) -> f64 {
    match value(cards, keyword) {
        Some(Value::Float(value)) => *value,
        Some(Value::Integer(value)) => *value as f64,
        _ => 0.0,
    }
}

fn sip(cards: &[Card], names: [&str; 2], at: Vector2<f64>) -> Vector2<f64> {
    at + Vector2::from(names.map(|name| {
        let order = number(cards, &format!("{name}_ORDER")) as i32;
        let powers = (0..=order).flat_map(|p| (0..=order - p).map(move |q| (p, q)));
        powers
            .map(|(p, q)| number(cards, &format!("{name}_{p}_{q}")) * at.x.powi(p) * at.y.powi(q))
            .sum()
    }))
}

fn blank(path: &Path, window: Area) -> OutputFile {
    let setup = Setup::plato(window).unwrap();
    let mut layout = Layout::new(setup, 0..1, [Star::new("=1+1", 0.0, 0.0, 9.0).unwrap()].into());
    (layout.content.images, layout.targets) = (true, vec![0]);
    let mut writer = Writer::create(path, layout, true).unwrap();
    let mut block = writer.template().block(0);
    block.push(&Frame::new(setup, 0));
    block.push_flux(0, 0.1, 1e-30);
    writer.append(block).unwrap();
    writer.finish().unwrap();
    OutputFile::open(path).unwrap()
}

#[test]
fn the_wcs_follows_the_distortion_over_a_whole_ccd_and_across_the_pole() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.fits");
    for (window, tilt_rad) in [
        (Area::new(0..4510, 0..4510), 0.15),
        (Area::new(7..8, 4500..4501), 2.0),
        (Area::new(0..4510, 90..98), 1.0),
    ] {
        let camera = rotation::about_x(-tilt_rad) * rotation::about_y(-0.15);
        let file = blank(&folder.path().join("a"), window);
        let wcs = Wcs::fit(window, |pixel| sky(camera, pixel)).unwrap();
        export_images(&file, 0..1, &path, true, |_| Ok::<_, FileError>(Some(wcs.clone()))).unwrap();

        let cards = split(&fs::read(&path).unwrap()).0;
        let key = |keyword| number(&cards, keyword);
        let cd = Matrix2::new(key("CD1_1"), key("CD1_2"), key("CD2_1"), key("CD2_2"));
        for (i, j) in Area::new(0..14, 0..14).pixels() {
            let (row, column) = (i * (window.height() - 1) / 13, j * (window.width() - 1) / 13);
            let (ra_deg, dec_deg) = sky(
                camera,
                Pixel::new(
                    (window.rows().start + row) as f64 + 0.5,
                    (window.columns().start + column) as f64 + 0.5,
                ),
            );
            // The textbook's standard coordinates.
            let (sin_a, cos_a) = (ra_deg - key("CRVAL1")).to_radians().sin_cos();
            let (sin_d, cos_d) = dec_deg.to_radians().sin_cos();
            let (sin_0, cos_0) = key("CRVAL2").to_radians().sin_cos();
            let plane = Vector2::new(cos_d * sin_a, sin_d * cos_0 - cos_d * sin_0 * cos_a)
                / (sin_d * sin_0 + cos_d * cos_0 * cos_a);
            let ideal = cd.try_inverse().unwrap() * plane.map(f64::to_degrees);
            let at =
                Vector2::new(column as f64 + 1.0 - key("CRPIX1"), row as f64 + 1.0 - key("CRPIX2"));
            assert!((sip(&cards, ["A", "B"], at) - ideal).norm() < Wcs::MAX_ERROR_PX);
            assert!((sip(&cards, ["AP", "BP"], ideal) - at).norm() < Wcs::MAX_ERROR_PX);
        }
    }
}

#[test]
fn a_sky_that_no_polynomial_follows_is_refused() {
    let window = Area::new(0..100, 0..100);
    assert!(Wcs::fit(window, |_| (f64::NAN, 0.0)).is_err());
    assert!(Wcs::fit(window, |_| (10.0, 10.0)).is_err());
    assert!(
        Wcs::fit(window, |at| (0.004 * (at.column + (at.row / 30.0).floor()), 0.004 * at.row))
            .is_err()
    );
}

#[test]
fn images_keep_their_values_and_row_0_comes_first() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.fits");
    run::write(&folder.path().join("a"), run::layout(10..14), 4);
    let file = OutputFile::open(folder.path().join("a")).unwrap();
    let export =
        |exposures| export_images(&file, exposures, &path, false, |_| Ok::<_, FileError>(None));
    assert!(export(9..11).is_err() && export(13..15).is_err());
    assert_eq!(names_in(folder.path()), ["a"]);
    export(11..13).unwrap();
    assert!(export(11..13).unwrap_err().cause.contains("exists"));

    let bytes = fs::read(&path).unwrap();
    let (cards, data) = split(&split(&bytes).1[2880..]);
    assert_eq!(["NAXIS1", "NAXIS2", "TSTART"].map(|key| number(&cards, key)), [6.0, 8.0, 300.0]);
    for (index, stored) in data.as_chunks().0[..48].iter().enumerate() {
        let value = f64::from(i16::from_be_bytes(*stored)) + number(&cards, "BZERO");
        assert_eq!(value, run::pixel(12, 0, index));
    }
}

#[test]
fn light_curves_keep_their_digits_and_identifiers_stay_text() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("table");
    run::write(&folder.path().join("a"), run::layout(10..11), 1);
    let file = OutputFile::open(folder.path().join("a")).unwrap();
    export_light_curves(&file, &[3, 42], TableFormat::Csv, &path, false).unwrap();
    let expected = "star,exposure,time_s,input_flux_photons,estimated_flux_e\n\
        \"../α Cen/B, \"\"the\"\" second\",10,250.0,10.0,6.0\n42,10,250.0,10.0,5.0\n";
    assert_eq!(fs::read_to_string(&path).unwrap(), expected);

    export_light_curves(&file, &[3], TableFormat::Fits, &path, true).unwrap();
    let bytes = fs::read(&path).unwrap();
    let (cards, data) = split(split(&bytes).1);
    assert_eq!(
        value(&cards, "OBJECT"),
        Some(&Value::String("../%CE%B1 Cen/B, \"the\" second".into()))
    );
    assert_eq!(data[..8], 10i64.to_be_bytes());
    assert_eq!(data[8..32], *[250.0, 10.0, 6.0].map(f64::to_be_bytes).as_flattened());

    let file = blank(&folder.path().join("b"), Area::new(0..1, 0..1));
    export_light_curves(&file, &[1], TableFormat::Csv, &path, true).unwrap();
    assert!(fs::read_to_string(&path).unwrap().ends_with("\"'=1+1\",0,0.0,0.1,1e-30\n"));
}
