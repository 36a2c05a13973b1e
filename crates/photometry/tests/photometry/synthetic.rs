//! Images whose truth is known.

use platocam_core::{Area, Map, Pixel};
use platocam_kernels::{Key, add_normal, draw_poisson};
use platocam_photometry::{Detector, Reading, SampledPsf, Window};
use platocam_testkit::statistics::{assert_mean, assert_variance};

pub const SKY_E: f64 = 2000.0;
pub const READ_NOISE_E: f64 = 50.0;
/// A star of V = 9.
pub const BRIGHT_E: f64 = 1.4e6;
pub const CENTRE: Pixel = Pixel::new(104.2, 203.9);

pub fn area() -> Area {
    Area::new(100..108, 200..208)
}

pub fn detector() -> Detector {
    Detector::new(READ_NOISE_E).unwrap()
}

pub fn window() -> Window {
    Window::new(detector(), area()).unwrap()
}

pub fn moved(position: Pixel, rows: f64, columns: f64) -> Pixel {
    Pixel::new(position.row + rows, position.column + columns)
}

/// The light in a pixel whose centre lies `offset` from a Gaussian of 0.45 by 0.6 pixels.
pub fn share(offset: Pixel) -> f64 {
    let along = |x: f64, sigma: f64| {
        let below = |edge: f64| 0.5 * libm::erf(edge / (sigma * 2f64.sqrt()));
        below(x + 0.5) - below(x - 0.5)
    };
    along(offset.row, 0.45) * along(offset.column, 0.6)
}

pub fn gaussian() -> SampledPsf {
    SampledPsf::from_fn(4, share).unwrap()
}

pub fn stars(area: Area, sky_e: f64, stars: &[(Pixel, f64)]) -> Map {
    Map::from_fn(area, |row, column| {
        let centre = Pixel::new(row as f64 + 0.5, column as f64 + 0.5);
        sky_e
            + stars.iter().map(|(at, e)| e * share(moved(centre, -at.row, -at.column))).sum::<f64>()
    })
}

pub fn noisy(mean_e: &Map, key: Key) -> Map {
    let mut image = mean_e.clone();
    draw_poisson(key.child(0), mean_e.area(), image.values_mut());
    add_normal(key.child(1), mean_e.area(), READ_NOISE_E, image.values_mut());
    image
}

/// A flat field of 1 % rms.
pub fn flat() -> Map {
    let mut rng = Key::new(7).rng();
    Map::from_fn(area(), |_, _| 1.0 + 0.01 * rng.normal())
}

pub fn through(flat: &Map, mut image: Map) -> Map {
    image.view_mut().zip_mut_with(&flat.view(), |e, response| *e *= response);
    image
}

pub fn largest_difference(a: &Map, b: &Map) -> f64 {
    a.values().iter().zip(b.values()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// The readings have the true mean and the scatter that they quote. With 6000 of them, five standard
/// errors of the scatter are under 5 %.
#[track_caller]
pub fn assert_honest(readings: &[Reading], true_e: f64) {
    assert!(readings.len() >= 6000);
    let fluxes: Vec<_> = readings.iter().map(|reading| reading.flux_e).collect();
    assert_mean(&fluxes, true_e);
    let pulls: Vec<_> = readings.iter().map(|r| (r.flux_e - true_e) / r.error_e).collect();
    assert_variance(&pulls, 1.0);
}
