use std::f64::consts::PI;

use approx::assert_relative_eq;
use platocam_core::nalgebra::{Rotation3, Vector3};
use platocam_core::rotation::{about_y, about_z, direction};
use platocam_core::{Area, Ccd, EffectError, Frame, ImageEffect, Series, Setup, Timing};
use platocam_sky::{Body, Passband, StrayLight, Transmittance};
use platocam_testkit::Laws;

const MOON_KM: f64 = 1e6;
const SUN_KM: f64 = 1.5e8;

/// A full Moon in the direction `towards` from the spacecraft, which is far from the Earth.
fn ephemeris(towards: Vector3<f64>, last_s: f64) -> Series<9> {
    let spacecraft = Vector3::new(0.0, 0.0, -1.5e6);
    let moon = spacecraft + MOON_KM * towards;
    let positions = [spacecraft, moon - SUN_KM * towards, moon];
    let sample = std::array::from_fn(|k| positions[k / 3][k % 3]);
    Series::new("moon.csv", vec![0.0, last_s], vec![sample; 2]).unwrap()
}

/// 10²⁰ at azimuth 0° and three times that at 180°, up to 70° from the axis.
fn transmittance() -> Transmittance {
    let profile = |value: f64| vec![(0.0, value), (70.0, value)];
    Transmittance::new(&[(0.0, profile(1e20)), (180.0, profile(3e20))]).unwrap()
}

fn full_moon(towards: Vector3<f64>) -> StrayLight {
    StrayLight::new(ephemeris(towards, 1e9), transmittance()).unwrap()
}

/// The Sun's solid angle, times the geometric albedo of a Lambert sphere, times `(R / d)²`.
fn full_moon_dilution_sr() -> f64 {
    PI * (695_990.0 / SUN_KM).powi(2) * (2.0 / 3.0 * 0.11) * (1738.1 / MOON_KM).powi(2)
}

#[test]
fn the_phase_law_is_the_sum_over_the_surface() {
    const STEPS: i32 = 400;
    for phase_deg in [0.0, 40.0, 90.0, 150.0] {
        let (sun, observer) = (Vector3::x(), direction(phase_deg, 0.0));
        let step_deg = 180.0 / f64::from(STEPS);
        let angles = || (0..STEPS).map(|k| (f64::from(k) + 0.5) * step_deg - 90.0);
        let sum: f64 = angles()
            .flat_map(|longitude| angles().map(move |latitude| direction(longitude, latitude)))
            .map(|normal| normal.dot(&sun) * normal.dot(&observer).max(0.0) * normal.xy().norm())
            .sum();
        let surface_km2 = sum * (1738.1 * PI / f64::from(STEPS)).powi(2);
        let expected = 0.11 * (695_990.0 / SUN_KM).powi(2) * surface_km2 / MOON_KM.powi(2);
        let dilution_sr = Body::moon().dilution_sr(&(SUN_KM * sun), &(MOON_KM * observer));
        assert_relative_eq!(dilution_sr / expected, 1.0, epsilon = 1e-3);
    }
}

#[test]
fn the_table_is_read_towards_the_moon_in_the_cameras_frame() {
    let camera = about_z(0.7) * about_y(1.1);
    for (azimuth_deg, off_axis_deg, psi) in [
        (0.0, 60.0, 1e20),
        (-90.0, 60.0, 2e20),
        (180.0, 60.0, 3e20),
        (0.0, 80.0, 0.0),
        (0.0, 120.0, 0.0),
    ] {
        let light = full_moon(camera * direction(azimuth_deg, 90.0 - off_axis_deg));
        let expected = psi * full_moon_dilution_sr() * 0.5;
        assert_relative_eq!(light.electrons_per_s_m2(&camera, 0.0), expected, max_relative = 1e-9);
    }
}

#[test]
fn the_earth_adds_its_own_light() {
    // Both are full, and on the axis.
    let light = |bodies: &[Body]| {
        full_moon(Vector3::z()).with_bodies(bodies).electrons_per_s_m2(&Rotation3::identity(), 0.0)
    };
    let (moon, earth) = (light(&[Body::moon()]), light(&[Body::earth()]));
    let expected = 0.3 / 0.11 * (6371.0 / 1738.1 / 1.5 * SUN_KM / (SUN_KM + 5e5)).powi(2);
    assert_relative_eq!(earth / moon, expected, max_relative = 1e-12);
    assert_eq!(light(&[Body::moon(), Body::earth()]), moon + earth);
}

#[test]
fn open_pixels_get_the_recorded_electrons() {
    let ccd = Ccd::plato().with_first_exposed_row(2).unwrap();
    let mut frame = Frame::new(Setup::new(ccd, Area::new(0..4, 0..3), Timing::plato()).unwrap(), 0);
    let towards = direction(0.0, 30.0);
    full_moon(towards).with_open_area(Area::new(0..9, 1..9)).apply(&mut frame).unwrap();
    let e = frame.truth.stray_light_e;
    let expected = 1e20 * full_moon_dilution_sr() * 0.5 * 18e-6 * 18e-6 * 20.973474;
    assert_relative_eq!(e, expected, max_relative = 1e-9);
    assert_eq!(frame.maps.image.values()[6..], [0.0, e, e, 0.0, e, e]);
    assert_eq!(frame.maps.image.values()[..6], [0.0; 6]);
}

#[test]
fn the_cubic_is_scipys_pchip() {
    let samples = vec![(0.0, 9.0), (2.0, 8.0), (4.0, 5.0), (10.0, 1.0), (12.0, 4.0), (20.0, 6.0)];
    let table = Transmittance::new(&[(90.0, samples)]).unwrap();
    for (angle_deg, expected) in
        [(3.0, 6.55907534), (7.0, 2.26027397), (11.0, 2.375), (20.0, 6.0), (20.1, 0.0)]
    {
        assert_relative_eq!(table.at(angle_deg, 0.0), expected, epsilon = 1e-8);
    }
}

#[test]
fn a_bare_transmittance_is_weighted_as_in_numpy() {
    let profiles = [(0.0, vec![[0.0, 1e-3, 3e-3, 2e-3], [50.0, 0.0, 0.0, 0.0]])];
    let table =
        Transmittance::from_spectral(&[500.0, 750.0, 1000.0], &profiles, &Passband::plato());
    assert_relative_eq!(table.unwrap().at(0.0, 0.0), 4.163429e22, max_relative = 1e-5);
}

#[test]
fn a_short_ephemeris_is_an_error_except_in_a_survey() {
    let mut light = StrayLight::new(ephemeris(Vector3::z(), 100.0), transmittance()).unwrap();
    let mut frame = Frame::new(Setup::plato(Area::new(0..1, 0..1)).unwrap(), 4);
    assert!(matches!(light.apply(&mut frame), Err(EffectError::OutsideSeries { .. })));
    frame.exposure.is_survey = true;
    light.apply(&mut frame).unwrap();
    assert!(frame.truth.stray_light_e > 0.0);
}

#[test]
fn bad_input_is_refused_by_name() {
    let short = [(0.0, vec![[0.0, 1.0], [9.0, 1.0]])];
    for (error, parameter) in [
        (Transmittance::new(&[]).err(), "number of azimuths"),
        (Transmittance::new(&[(0.0, vec![(0.0, 1.0)])]).err(), "number of samples"),
        (Transmittance::new(&[(0.0, vec![(1.0, 1.0), (1.0, 1.0)])]).err(), "off_axis_deg"),
        (Transmittance::new(&[(0.0, vec![(0.0, 1.0), (1.0, -1.0)])]).err(), "value"),
        (
            Transmittance::from_spectral(&[500.0, 900.0], &short, &Passband::plato()).err(),
            "numbers in a sample",
        ),
        (Body::moon().with_albedo(11.0).err(), "albedo"),
    ] {
        assert_eq!(error.unwrap().parameter, parameter);
    }
}

#[test]
fn stray_light_obeys_the_laws() {
    // The laws' camera looks roughly this way.
    let light = full_moon(direction(250.0, -30.0)).with_bodies(&[Body::moon(), Body::earth()]);
    Laws::of(light.clone()).check();
    Laws::of(light.with_open_area(Area::new(30..92, 3..40))).check();
}
