//! The built-in PSF against the mission's published figures.

use std::f64::consts::TAU;

use platocam::ndarray::s;
use platocam::psf::{AnalyticPsf, FieldPoint};
use platocam::{Area, Map, Pixel};
use platocam_config::platocam_photometry::{Detector, Scene};
use platocam_tests::Trial;

/// One star of `light_e` in pixel (5, 5): at six field angles of equal area, and 36 places in the pixel.
fn stamps(light_e: f64) -> impl Iterator<Item = Map> {
    let (psf, sixth) = (AnalyticPsf::plato(), |k: u32| (f64::from(k % 6) + 0.5) / 6.0);
    (0..216).map(move |k| {
        let field = FieldPoint::new(18.9 * sixth(k / 36).sqrt(), 0.1 * TAU, 0.0);
        let mut map = Map::zeros(Area::new(0..11, 0..11));
        let position = Pixel::new(5.0 + sixth(k), 5.0 + sixth(k / 6));
        psf.add_star(map.view_mut(), position, light_e, field, 0.0);
        map
    })
}

/// Reduced from the tables of PSLS 2.0 (Samadi et al. 2019, A&A 624, A117), with its inputs.
#[test]
fn masks_and_their_noise_are_those_of_psls() {
    let detector = Detector::new(52.0).unwrap().with_quantisation(25.0, 0.0).unwrap();
    let mut sky_e = Map::zeros(Area::new(0..11, 0..11));
    sky_e.view_mut().fill(3000.0);
    for (p, published_pixels, published_ppm) in [
        (8.65, 11.2, 15.5),
        (9.66, 8.9, 25.5),
        (10.64, 7.0, 42.2),
        (11.64, 5.4, 72.9),
        (12.61, 4.2, 139.0),
        (13.09, 3.7, 190.2),
    ] {
        let (mut pixels, mut nsr_ppm) = (0.0, 0.0);
        for stamp in stamps(21.0 * libm::pow(10.0, -0.4 * (p - 20.62))) {
            let scene = Scene::new(detector, stamp).unwrap().with_sky(sky_e.clone()).unwrap();
            let mask = scene.optimal_mask();
            pixels += mask.pixels().len() as f64 / 216.0;
            // 144 exposures of 24 cameras.
            nsr_ppm += 1e6 * scene.budget(&mask).nsr() / f64::sqrt(144.0 * 24.0) / 216.0;
        }
        println!("P = {p}: {pixels:.1} pixels, {nsr_ppm:.1} ppm");
        assert!((pixels / published_pixels - 1.0).abs() < 0.15, "{pixels} pixels at P = {p}");
        assert!((nsr_ppm / published_ppm - 1.0).abs() < 0.04, "{nsr_ppm} ppm at P = {p}");
    }
}

/// Jannsen et al. (2024), appendix B.
#[test]
fn five_by_five_pixels_hold_99_percent_wherever_the_star_is() {
    for stamp in stamps(1.0) {
        let share = stamp.view().slice(s![3..8, 3..8]).sum();
        assert!((0.99..0.995).contains(&share), "{share}");
    }
}

/// Jannsen et al. (2024), Sect. 8.3. A star in a pixel's middle saturates first, and one on a corner last.
#[test]
fn saturation_starts_at_v_8_5() {
    let trial =
        Trial::imagette().with(platocam_tests::NO_NOISE).with("CCD/IncludeFullWellSaturation = no");
    let mut limits: Vec<f64> = (0..16)
        .map(|k| {
            let [row, column] = [k / 4, k % 4].map(|quarter| (f64::from(quarter) + 0.5) / 4.0);
            let image = trial.star(3003.0 + row, 1003.0 + column, 8.5).image();
            let peak_e = image.values().iter().copied().fold(0.0, f64::max);
            8.5 + 2.5 * libm::log10(peak_e / 900_000.0)
        })
        .collect();
    limits.sort_by(f64::total_cmp);
    println!("saturation from V = {limits:.2?}");
    assert!((limits[8] - 8.5).abs() < 0.3 && (limits[15] - 8.5).abs() < 0.3, "{limits:?}");
}
