use std::f64::consts::PI;

use approx::assert_relative_eq;
use platocam_variability::platocam_core::units::DAY_S;
use platocam_variability::{
    EclipsingBinary, LimbDarkening, Orbit, Planet, Signal, StarModel, Transits,
};
use proptest::prelude::*;

use crate::{curve, midpoint_mean, seeded, solar_limb};

#[test]
fn transits_agree_with_batman_within_a_tenth_of_a_ppm() {
    let lines = include_str!("batman.txt").lines().filter(|line| !line.starts_with('#'));
    let (mut worst_ppm, mut count) = (0.0_f64, 0);
    for line in lines {
        let (law, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|word| word.parse().unwrap()).collect();
        let (&[c1, c2, radius, axis, inclination, e, omega, first_s, cadence_s], expected_ppm) =
            numbers.split_first_chunk().unwrap();
        let law = if law == "power2" { LimbDarkening::power2 } else { LimbDarkening::quadratic };
        let orbit = Orbit::new(4.0 * DAY_S, 0.0, axis)
            .and_then(|orbit| orbit.with_inclination_deg(inclination)?.with_eccentricity(e, omega));
        let transits = Transits::new(law(c1, c2).unwrap()).with_planet(radius, orbit.unwrap());
        let fluxes = curve(&transits.unwrap(), first_s, cadence_s, 0.0, expected_ppm.len());
        for (flux, expected_ppm) in fluxes.iter().zip(expected_ppm) {
            let error_ppm = (1e6 * (1.0 - flux) - expected_ppm).abs();
            assert!(error_ppm < 0.1, "{error_ppm} ppm at {expected_ppm} in {line}");
            (worst_ppm, count) = (worst_ppm.max(error_ppm), count + 1);
        }
    }
    println!("at most {worst_ppm:.4} ppm from batman");
    assert_eq!(count, 550);
}

#[test]
fn the_earth_dims_the_sun_by_103_ppm_for_13_hours_at_day_10() {
    let transits = StarModel::sun().transits(&[Planet::earth()]).unwrap();
    let depth_ppm = 1e6 * (1.0 - transits.mean_flux(10.0 * DAY_S, 10.0 * DAY_S));
    let hours = transits.durations_s()[0] / 3600.0;
    println!("{depth_ppm:.2} ppm for {hours:.2} h");
    // The paper's limb darkening is for PLATO's band, and ours for Kepler's.
    assert_relative_eq!(depth_ppm, 103.0, max_relative = 0.02);
    assert_relative_eq!(hours, 13.0, max_relative = 0.02);
    assert_eq!(transits.mean_flux(0.0, 9.7 * DAY_S), 1.0);
    assert_eq!(transits.mean_flux(10.3 * DAY_S, 374.9 * DAY_S), 1.0);
    assert!(transits.mean_flux(375.2 * DAY_S, 375.3 * DAY_S) < 1.0 - 1e-4);
}

#[test]
fn every_preset_planet_transits_the_sun() {
    for name in Planet::names() {
        let transits = StarModel::sun().transits(&[Planet::named(name).unwrap()]);
        assert!(transits.unwrap().mean_flux(10.0 * DAY_S, 10.0 * DAY_S) < 1.0 - 5e-5, "{name}");
    }
}

#[test]
fn a_uniform_disc_loses_the_area_of_the_lens() {
    let hidden = |radius, distance| LimbDarkening::UNIFORM.hidden_share(radius, distance);
    assert_relative_eq!(hidden(0.3, 0.3), 0.09, epsilon = 1e-14);
    assert_relative_eq!(hidden(1.0, 1.0), 2.0 / 3.0 - 0.75_f64.sqrt() / PI, epsilon = 1e-14);
    assert_eq!([hidden(2.0, 0.9), hidden(1.0, 0.0), hidden(0.1, 1.2)], [1.0, 1.0, 0.0]);
}

#[test]
fn a_central_planet_hides_the_integral_of_each_law() {
    type Intensity = fn(f64) -> f64;
    let laws: [(_, Intensity); 3] = [
        (solar_limb(), |mu| 1.0 - 0.45 * (1.0 - mu) - 0.2 * (1.0 - mu).powi(2)),
        (LimbDarkening::power2(0.7, 0.6).unwrap(), |mu| 0.3 + 0.7 * mu.powf(0.6)),
        (LimbDarkening::square_root(0.2, 0.5).unwrap(), |mu| 0.3 + 0.2 * mu + 0.5 * mu.sqrt()),
    ];
    for (law, intensity) in laws {
        assert_relative_eq!(law.intensity(0.3), intensity(0.3), epsilon = 1e-14);
        let light =
            |low: f64| (1.0 - low) * midpoint_mean(low, 1.0, 20_000, |mu| mu * intensity(mu));
        assert_relative_eq!(law.hidden_share(0.6, 0.0), light(0.8) / light(0.0), epsilon = 1e-8);
    }
}

#[test]
fn limb_darkening_is_interpolated_in_the_table_and_held_at_its_edge() {
    for (temperature_k, log_g, u1, u2) in [
        (5875.0, 4.5, 0.3762, 0.27185),
        (5750.0, 4.25, 0.3949, 0.2612),
        (3000.0, 6.0, 0.3629, 0.3703),
    ] {
        let intensity = LimbDarkening::kepler(temperature_k, log_g).unwrap().intensity(0.5);
        assert_relative_eq!(intensity, 1.0 - u1 / 2.0 - u2 / 4.0, epsilon = 1e-12);
    }
}

#[test]
fn the_depths_of_planets_add_and_one_that_misses_does_nothing() {
    let orbit = Orbit::new(DAY_S, 0.0, 10.0).unwrap();
    let transits = Transits::new(LimbDarkening::UNIFORM)
        .with_planet(0.1, orbit)
        .and_then(|star| star.with_planet(0.2, orbit.with_inclination_deg(87.0)?))
        .and_then(|star| star.with_planet(0.2, orbit.with_inclination_deg(80.0)?))
        .unwrap();
    assert_relative_eq!(transits.mean_flux(-10.0, 10.0), 0.95, epsilon = 1e-9);
    let durations_s = transits.durations_s();
    assert_relative_eq!(durations_s[0], DAY_S / PI * 0.11_f64.asin(), epsilon = 1e-6);
    assert_eq!(durations_s[2], 0.0);
}

#[test]
fn an_eccentric_binary_has_its_second_eclipse_where_kepler_puts_it() {
    let e = 0.3_f64;
    let orbit = Orbit::new(DAY_S, 0.0, 20.0).unwrap().with_eccentricity(e, 0.0).unwrap();
    let binary = EclipsingBinary::new(orbit, 0.5, 0.25, [LimbDarkening::UNIFORM, solar_limb()]);
    let flux_at = |time_s: f64| binary.as_ref().unwrap().mean_flux(time_s, time_s);
    // From true anomaly 90° through apastron to 270°.
    let second_s = DAY_S * (1.0 - (e.acos() - e * (1.0 - e * e).sqrt()) / PI);
    assert_relative_eq!(flux_at(0.0), 1.0 - 0.8 * 0.25, epsilon = 1e-9);
    assert_relative_eq!(flux_at(second_s), 0.8, epsilon = 1e-9);
    assert_eq!(flux_at(0.5 * DAY_S), 1.0);
}

#[test]
fn twin_stars_have_equal_eclipses() {
    let orbit = Orbit::new(DAY_S, 0.0, 5.0).unwrap().with_inclination_deg(85.0).unwrap();
    let binary = EclipsingBinary::new(orbit, 1.0, 1.0, [solar_limb(); 2]).unwrap();
    let [first, second] =
        [0.0, 0.5 * DAY_S].map(|at_s| curve(&binary, at_s - 6e3, 100.0, 21.0, 120));
    assert!(first[60] < 0.7);
    first.iter().zip(second).for_each(|(&a, b)| assert_relative_eq!(a, b, epsilon = 1e-8));
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_table_is_within_a_hundredth_of_a_ppm_of_the_direct_flux(
        log_radius in -2.5..0.7_f64,
        log_room in 0.001..2.0_f64,
        impact in 0.0..1.05_f64,
        e in 0.0..0.97_f64,
        omega_deg in 0.0..360.0_f64,
        alpha in 0.2..2.0,
    ) {
        let radius = 10_f64.powf(log_radius);
        let axis = (1.0 + radius) * 10_f64.powf(log_room) / (1.0 - e);
        let distance = axis * (1.0 - e * e) / (1.0 + e * omega_deg.to_radians().sin());
        let inclination_deg = (impact * (1.0 + radius) / distance).min(1.0).acos().to_degrees();
        let orbit = Orbit::new(9.0 * DAY_S, 1e5, axis)?
            .with_inclination_deg(inclination_deg)?
            .with_eccentricity(e, omega_deg)?;
        let transits = Transits::new(LimbDarkening::power2(0.8, alpha)?).with_planet(radius, orbit)?;
        let span_s = transits.durations_s()[0].max(100.0);
        for n in -150..150 {
            let time_s = 1e5 + f64::from(n % 7) * 9.0 * DAY_S + f64::from(n) / 150.0 * span_s;
            let error = transits.mean_flux(time_s, time_s) - transits.exact_flux(time_s);
            prop_assert!(error.abs() < 1e-8, "{error:e} at point {n}");
        }
    }
}
