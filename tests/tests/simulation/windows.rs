//! A window is a cut-out of the CCD, whatever the PSF.

use platocam_tests::{NO_NOISE, Trial, assert_cut_out, hdf5, sum};

/// The end of life, about half way between two surveys.
const EXPOSURE: u64 = 1386 * 4096 + 2000;

fn check(trial: Trial) {
    let tenth_of_noise_e = |charge_e: f64| 0.1 * (charge_e.max(0.0) + 50.2 * 50.2).sqrt();
    // The automatic level would be that of each window's own centre.
    let trial = trial.with("Sky/SkyBackground/BackgroundValue = 160");
    let trial = trial.with(NO_NOISE).exposures(EXPOSURE..EXPOSURE + 1).star(3004.3, 1003.6, 11.0);
    let alone_e = sum(&trial.image());
    for bright_row in [2964.4, 3044.4] {
        let trial = trial.star(bright_row, 1004.2, 6.0);
        let small = trial.frame().maps;
        // Its smearing alone puts about 7000 e⁻ into eight rows.
        assert!(sum(&small.image) > alone_e + 4000.0, "the bright star must show");
        for (rows, columns) in [(2904..3104, 904..1104), (0..4510, 996..1012)] {
            let what = format!("bright star in row {bright_row}, rows {rows:?}");
            let large = trial.window(rows, columns).frame().maps;
            assert_cut_out(&what, &small.image, &large.image, tenth_of_noise_e);
            assert_cut_out(&what, &small.overscan, &large.overscan, tenth_of_noise_e);
        }
    }
}

#[test]
fn an_imagette_is_a_cut_out_with_the_analytic_psf() {
    check(Trial::imagette());
}

#[test]
fn an_imagette_is_a_cut_out_with_the_gaussian_psf() {
    check(Trial::imagette().with("PSF/Model = AnalyticGaussian"));
}

#[test]
fn an_imagette_is_a_cut_out_with_a_mapped_psf() {
    let trial = Trial::imagette();
    hdf5::write_psf_library(&trial.path("psf.hdf5"), 0.5);
    check(trial.with("PSF/Model = MappedFromFile; PSF/MappedFromFile/Filename = psf.hdf5"));
}

#[test]
fn an_imagette_is_a_cut_out_with_the_psf_of_the_pupil() {
    check(Trial::imagette().with("PSF/Model = MappedFromFile; Platocam/Pupil/ComputePSF = yes"));
}
