//! What is subtracted from a faint star's mask.

use platocam_tests::{NO_NOISE, Trial};

use crate::{mean, target};

/// Without noise, and without what moves charge or light between pixels.
fn steady(magnitude: f64) -> Trial {
    target(magnitude).with(NO_NOISE).with(
        "Platform/UseJitter = no; CCD/IncludeCTIeffects = no; CCD/IncludeBFE = no
        CCD/IncludeOpenShutterSmearing = no",
    )
}

#[test]
fn neither_sky_nor_stray_light_is_left_in_a_mask_on_an_uneven_flat_field() {
    // The camera has the Sun behind it, and the Moon before it.
    let places = |day| format!("202607{day}T000000,a,b,0,-1e6,1e6,1,0,-1e8,1e8,1,2e5,0,0,1,0\n");
    let block = |azimuth| format!("AZ:{azimuth}\n#rho_a,500,1000\n0,1e-3,1e-3\n180,1e-4,1e-4\n");
    let plain = steady(15.0).with("CCD/Flatfield/FromRedNoise/FlatfieldNoiseRMS = 0.05");
    let lit = plain
        .with("Sky/StrayLight/IncludeStrayLight = yes")
        .file("Sky/StrayLight/FilePath", &[18, 19].map(places).concat())
        .file("Sky/StrayLight/PstRadiancePath", &[0, 45, 90, 135, 180].map(block).concat());
    assert!(lit.image().values()[0] > plain.image().values()[0] + 10.0);
    for trial in [plain, lit] {
        let mask = trial.run().photometer().apertures(0).unwrap()[0].mask.clone();
        let starless = trial.with("Photometry/IncludePhotometry = no").catalogue("0 0 30");
        let star_e = mask.sum(&trial.image()) - mask.sum(&starless.image());
        let found_e = trial.light_curve()[0];
        assert!((found_e / star_e - 1.0).abs() < 1e-3, "{found_e} {star_e}");
    }
}

#[test]
fn a_measured_background_gives_the_flux_of_the_known_one() {
    let trial = target(13.0).window(2996..3012, 996..1012).with(NO_NOISE).exposures(0..2);
    let flux_e = |background: &str| {
        mean(trial.with(format!("Platocam/Photometry/Background = {background}")).light_curve())
    };
    let ratio = flux_e("Measured") / flux_e("Known");
    assert!(ratio != 1.0 && (ratio - 1.0).abs() < 0.005, "{ratio}");
}

#[test]
fn a_dead_pixel_in_a_trail_changes_neither_the_flux_nor_what_is_expected_of_it() {
    let whole = steady(5.0).window(2954..3054, 996..1012);
    let [whole, holed] =
        [whole.clone(), whole.file("Platocam/BadPixels/File", "3004 1003")].map(|trial| {
            let mut photometer = trial.run().instrument().photometer().unwrap();
            let expected_e = photometer.apertures(0).unwrap()[0].budget.target_e;
            let [rows_e, columns_e] = photometer.sensitivity(0, 0).unwrap().target_e_per_px;
            // Hardly any light leaves such a mask as the star moves.
            assert!(libm::hypot(rows_e, columns_e) < 0.01 * expected_e, "{rows_e} {columns_e}");
            [expected_e, trial.light_curve()[0]]
        });
    assert!(
        whole.iter().zip(holed).all(|(a, b)| (a / b - 1.0).abs() < 1e-3),
        "{whole:?} {holed:?}"
    );
}
