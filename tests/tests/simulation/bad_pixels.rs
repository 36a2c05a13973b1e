//! Bad pixels that are given: what they read, and that photometry avoids them.

use platocam::ndarray::Array2;
use platocam_tests::{NO_NOISE, Trial, hdf5};

/// The star's brightest pixel.
const PEAK: (usize, usize) = (20, 12);

fn star() -> Trial {
    let ccd = "CCD = {NumRows: 40, NumColumns: 30, BadPixelMap: {includeBadPixelMap: no}}";
    let trial = Trial::defaults().with(ccd).with(NO_NOISE).window(16..24, 8..16).exposures(0..1);
    trial.star(20.5, 12.5, 11.0).with_photometry()
}

fn mask(trial: &Trial) -> Vec<(usize, usize)> {
    trial.run().photometer().apertures(0).unwrap()[0].mask.pixels().to_vec()
}

/// The pixels that the output marks, read as the bad pixels of another run.
fn marked(trial: &Trial) -> Vec<(usize, usize)> {
    let ccd = *trial.run().simulation().setup().ccd();
    platocam_formats::input::read_bad_pixels(trial.write(1).path(), &ccd).unwrap()
}

#[test]
fn listed_pixels_read_zero_or_are_only_avoided() {
    assert!(mask(&star()).contains(&PEAK));
    let dead = star().file("Platocam/BadPixels/File", "x,y\n12,20\n1,39\n");
    let mut expected = star().image();
    *expected.get_mut(PEAK.0, PEAK.1).unwrap() = 0.0;
    assert_eq!(dead.image(), expected);

    let avoided = dead.with("Platocam/BadPixels/AreDead = no");
    assert_eq!(avoided.image(), star().image());
    assert_eq!(avoided.light_curve(), dead.light_curve());
    for trial in [dead, avoided] {
        assert!(!mask(&trial).is_empty() && !mask(&trial).contains(&PEAK));
        assert_eq!(marked(&trial), [PEAK, (39, 1)]);
    }
}

#[test]
fn a_fit_is_not_misled_by_a_listed_pixel() {
    let fitted =
        star().with("Platocam/Photometry/Method = PSF; Platocam/Microscan/NumExposures = 100");
    let dead = fitted.file("Platocam/BadPixels/File", "21 12\n");
    let [whole_e, without_e] = [&fitted, &dead].map(|trial| trial.light_curve()[0]);
    // The pixel holds several times as much of the light.
    assert!((without_e / whole_e - 1.0).abs() < 0.01, "{without_e} against {whole_e}");
}

#[test]
fn weak_pixels_of_a_measured_flat_field_keep_their_light_and_are_avoided() {
    let mut responses = Array2::ones((40, 30));
    (responses[PEAK], responses[(20, 13)]) = (0.69, 0.7);
    let flat = star().with("CCD/Flatfield = {Source: FromFile, FromFile: {FilePath: flat.hdf5}}");
    hdf5::write_responses(&flat.path("flat.hdf5"), &responses);
    assert!(mask(&flat).contains(&PEAK));

    let threshold = "Platocam/BadPixels/FlatfieldThreshold = 0.7";
    let weak = flat.with(threshold);
    assert!(!mask(&weak).contains(&PEAK) && mask(&weak).contains(&(20, 13)));
    assert_eq!((weak.image(), marked(&weak)), (flat.image(), vec![PEAK]));
    star().with(threshold).refusal(&["FlatfieldThreshold", "needs a measured flat field"]);
}

#[test]
fn a_pipeline_in_rust_has_the_same() {
    let instrument = star().run().instrument().clone().with_bad_pixels([PEAK]);
    let pixels = instrument.photometer().unwrap().apertures(0).unwrap()[0].mask.pixels().to_vec();
    assert_eq!(pixels, mask(&star().file("Platocam/BadPixels/File", "20 12\n")));
}
