use approx::assert_relative_eq;
use platocam_core::{Area, Frame, Map, MapKind, Maps, Setup};
use platocam_kernels::Key;
use platocam_photometry::{Calibration, Detector, Half, Mask, Scene, scatter_ppm};
use platocam_testkit::statistics::{assert_consistent, assert_mean, assert_variance};

/// Three columns in each half.
fn setup() -> Setup {
    Setup::plato(Area::new(10..14, 2252..2258)).unwrap()
}

fn maps(mut value: impl FnMut(MapKind, usize, usize) -> f64) -> Maps {
    let mut maps = Frame::new(setup(), 0).maps;
    for (kind, map) in maps.iter_mut() {
        *map = Map::from_fn(map.area(), |row, column| value(kind, row, column));
    }
    maps
}

#[test]
fn each_half_loses_its_own_bias_and_each_column_its_smearing() {
    let raw = maps(|kind, row, column| {
        let (bias_adu, gain) = if column < 2255 { (1000.0, 0.05) } else { (1100.0, 0.04) };
        let smearing_e = 3.0 * column as f64;
        match kind {
            MapKind::Image => bias_adu + gain * (100.0 * row as f64 - 1200.0 + smearing_e + 30.0),
            MapKind::Overscan => bias_adu + gain * (smearing_e + 5.0),
            MapKind::BiasLeft => 1000.0,
            _ => 1100.0,
        }
    });
    let detector = Detector::new(50.0).unwrap().with_layout(&setup()).with_dark_e(30.0, 5.0);
    let mut calibration = Calibration::new(detector.unwrap());
    let gain = |half| if half == Half::Left { 0.05 } else { 0.04 };
    let electrons =
        calibration.calibrate(&raw, |half, adu| adu.iter_mut().for_each(|x| *x /= gain(half)));
    for ((row, _), &value) in electrons.area().pixels().zip(electrons.values()) {
        assert_relative_eq!(value, 100.0 * row as f64 - 1200.0, epsilon = 1e-8);
    }
}

#[test]
fn a_cosmic_ray_in_the_overscan_leaves_the_image_alone() {
    let raw = maps(|kind, row, column| match (kind, row, column) {
        (MapKind::Overscan, 4520..4523, 2253) => 4000.0,
        (MapKind::Image | MapKind::Overscan, ..) => 400.0,
        _ => 0.0,
    });
    let mut calibration = Calibration::new(Detector::new(50.0).unwrap().with_layout(&setup()));
    assert_eq!(calibration.calibrate(&raw, |_, _| {}).values(), [0.0; 24]);
}

#[test]
fn the_budget_is_the_variance_of_calibrated_sums_with_and_without_an_overscan() {
    let mask = Mask::new(Area::new(10..14, 2253..2256).pixels());
    for overscan_rows in [4, 0] {
        let setup =
            setup().with_overscan_rows(overscan_rows).unwrap().with_bias_maps(3, 2).unwrap();
        let detector = Detector::new(50.0).unwrap().with_layout(&setup);
        let detector = detector.with_quantisation(60.0, 1000.0).unwrap();
        let (mut calibration, mut rng) = (Calibration::new(detector), Key::new(1).rng());
        let mut raw = Frame::new(setup, 0).maps;
        let measure = |_| {
            let values = raw.iter_mut().flat_map(|(_, map)| map.values_mut());
            values.for_each(|adu| *adu = (1000.0 + 50.0 * rng.normal() / 60.0).floor());
            mask.sum(calibration.calibrate(&raw, |_, adu| adu.iter_mut().for_each(|x| *x *= 60.0)))
        };
        let sums: Vec<f64> = (0..40_000).map(measure).collect();
        let scene = Scene::new(detector, Map::zeros(setup.window())).unwrap();
        assert_mean(&sums, 0.0);
        assert_variance(&sums, scene.budget(&mask).variance_e2());
    }
}

#[test]
fn white_noise_averages_down_whatever_the_trend() {
    let mut rng = Key::new(2).rng();
    let flux: Vec<f64> =
        (0..400_000).map(|n| 1.0 + 1e-3 * rng.normal() + 5e-8 * f64::from(n - 200_000)).collect();
    // Neighbouring differences share a bin, which makes the variance of their rms 3σ²/4n.
    let standard_error = 100.0 * (0.75f64 / 4000.0).sqrt();
    assert_consistent("the scatter", scatter_ppm(&flux, 100).unwrap(), 100.0, standard_error);
    assert_eq!(scatter_ppm(&flux[..150], 100), None);
}
