use std::f64::consts::{LN_10, PI, TAU};

use approx::assert_relative_eq;
use platocam_testkit::statistics::{assert_mean, assert_uncorrelated, assert_variance};
use platocam_variability::platocam_core::units::DAY_S;
use platocam_variability::{Flares, LimbDarkening, Pulsations, Signal, Spot, Spots};
use proptest::prelude::*;

use crate::{curve, midpoint_mean, seeded, solar_limb};

fn spotted(inclination_deg: f64, limb: LimbDarkening, spot: Spot) -> Spots {
    Spots::new(10.0 * DAY_S, inclination_deg, limb).unwrap().with_spot(spot)
}

#[test]
fn a_spot_hides_its_projected_area_and_returns_with_its_latitude() {
    let spot = Spot::new(30.0, -90.0, 5.0).unwrap().with_contrast(0.5).unwrap();
    let star = spotted(60.0, LimbDarkening::UNIFORM, spot).with_shear(0.2).unwrap();
    let deficit = |turns: f64| {
        let time_s = turns * 10.0 * DAY_S / 0.95;
        1.0 - star.mean_flux(time_s, time_s)
    };
    let face_on = 0.5 * 5_f64.to_radians().sin().powi(2);
    assert_relative_eq!(deficit(0.25), face_on, epsilon = 1e-10);
    assert_relative_eq!(deficit(7.25), face_on, epsilon = 1e-10);
    assert_relative_eq!(deficit(0.5), 0.25 * face_on, epsilon = 1e-10);
    assert_eq!(deficit(0.75), 0.0);
}

#[test]
fn a_spot_on_the_limb_hides_the_sum_over_its_visible_surface() {
    let radius_rad = 20_f64.to_radians();
    for longitude_deg in [10.0_f64, 60.0, 71.0, 90.0, 105.0] {
        let (sine, cosine) = longitude_deg.to_radians().sin_cos();
        let ring = |rho: f64| {
            midpoint_mean(0.0, PI, 400, |psi| {
                let mu = (rho.cos() * cosine + rho.sin() * sine * psi.cos()).max(0.0);
                mu * (1.0 - 0.45 * (1.0 - mu) - 0.2 * (1.0 - mu).powi(2))
            })
        };
        let light =
            TAU * radius_rad * midpoint_mean(0.0, radius_rad, 400, |rho| rho.sin() * ring(rho));
        let expected = light / (PI * (1.0 - 0.45 / 3.0 - 0.2 / 6.0));
        let star = spotted(90.0, solar_limb(), Spot::new(0.0, longitude_deg, 20.0).unwrap());
        assert_relative_eq!(1.0 - star.exact_flux(0.0), expected, epsilon = 3e-7);
    }
}

#[test]
fn a_spot_grows_and_decays_as_a_gaussian_in_area() {
    let spot = Spot::new(90.0, 0.0, 1.0).unwrap().with_life(5e5, 1e5, 4e5).unwrap();
    let star = spotted(0.0, LimbDarkening::UNIFORM, spot);
    let deficit = |time_s: f64| 1.0 - star.mean_flux(time_s, time_s);
    for time_s in [4e5, 9e5] {
        assert_relative_eq!(deficit(time_s) / deficit(5e5), (-0.5_f64).exp(), max_relative = 1e-4);
    }
}

#[test]
fn random_spots_hide_their_share_of_the_surface_on_average() {
    let largest = Spot::new(90.0, 0.0, 2.0).unwrap().with_life(0.0, DAY_S, 3.0 * DAY_S).unwrap();
    let star = Spots::new(DAY_S, 50.0, solar_limb()).unwrap().with_random(0.5, largest).unwrap();
    let deficits = |star: &Spots| -> Vec<f64> {
        (0..4000).map(|n| 1.0 - star.exact_flux(f64::from(n) * 25.0 * DAY_S)).collect()
    };
    // A cap covers a quarter of its radius squared, and on average half of the largest.
    let covered = 0.5 * (0.5 * PI).sqrt() * 4.0 * 2_f64.to_radians().powi(2) / 8.0;
    let first = deficits(&star);
    assert_mean(&first, covered);
    assert_uncorrelated(&first, &deficits(&star.with_seed(1)));
}

/// The integral of the flare template, worked by hand.
const FLARE_AREA: f64 =
    1.0 - 1.941 / 2.0 - 0.175 / 3.0 + 2.246 / 4.0 - 1.13 / 5.0 + 0.689 / 1.6 + 0.311 / 0.2783;

#[test]
fn a_flare_has_the_shape_and_energy_of_the_template() {
    let flares =
        Flares::new().with_flare(1e6, 10.0, 1.0).unwrap().with_flare(1e3, 100.0, 0.2).unwrap();
    for (time_s, shape) in [(899.0, 0.0), (950.0, 0.195_875), (1e3, 1.0), (1100.0, 0.374_555)] {
        assert_relative_eq!(flares.mean_flux(time_s, time_s), 1.0 + 0.2 * shape, epsilon = 1e-6);
    }
    let energy_s = (flares.mean_flux(0.0, 2e6) - 1.0) * 2e6;
    assert_relative_eq!(energy_s, 30.0 * FLARE_AREA, max_relative = 1e-7);
}

#[test]
fn random_flares_are_a_poisson_process() {
    let flares = Flares::new().with_random(3.0, 0.01, 10.0..=30.0).unwrap();
    let energies_s = |flares: &Flares| -> Vec<f64> {
        curve(flares, -1e8, DAY_S, DAY_S, 20_000).iter().map(|flux| (flux - 1.0) * DAY_S).collect()
    };
    // Campbell's theorem: the mean and the variance are the rate times the first two moments.
    let daily_s = energies_s(&flares);
    assert_mean(&daily_s, 3.0 * 0.01 * 20.0 * FLARE_AREA);
    assert_variance(&daily_s, 3.0 * 2e-4 * (400.0 + 400.0 / 12.0) * FLARE_AREA * FLARE_AREA);
    assert_uncorrelated(&daily_s, &energies_s(&flares.with_seed(1)));
}

#[test]
fn a_pulsators_mean_flux_is_a_bessel_function() {
    let star = Pulsations::new(&[[2.0, 2.5 / LN_10, 0.3]]).unwrap();
    assert_relative_eq!(star.mean_flux(1e3, 1e3 + DAY_S), 1.266_065_877_752, epsilon = 1e-10);
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn pulsations_are_a_sum_of_sines_in_magnitude(time_s in -1e7..1e7_f64, phase in -7.0..7.0_f64) {
        let star = Pulsations::new(&[[3.0, 0.2, phase], [41.5, 0.01, 0.0]])?;
        let angle = TAU * time_s / DAY_S;
        let magnitude = 0.2 * (3.0 * angle + phase).sin() + 0.01 * (41.5 * angle).sin();
        prop_assert!((star.mean_flux(time_s, time_s) - 10_f64.powf(-0.4 * magnitude)).abs() < 1e-10);
    }

    #[test]
    fn the_spline_of_a_spot_is_within_a_ppm_of_the_direct_flux(
        latitude_deg in -60.0..60.0,
        radius_deg in 0.2..40.0,
        inclination_deg in 20.0..90.0,
        growth_s in 1e4..1e6,
    ) {
        let spot = Spot::new(latitude_deg, 0.0, radius_deg)?.with_life(0.0, growth_s, 1e6)?;
        let star = spotted(inclination_deg, solar_limb(), spot);
        for time_s in (-300..700).flat_map(|n| [f64::from(n) * 701.0, f64::from(n) * 7.0]) {
            let error = star.mean_flux(time_s, time_s) - star.exact_flux(time_s);
            // At the peak the curvature jumps by up to the deficit over the growth time squared, and a
            // spline misses by about 0.02 of that jump times its step squared.
            let at_peak = 0.02 * (1.0 - star.exact_flux(0.0)) / (128.0 * 128.0);
            let bound = 1e-7 + if time_s.abs() < growth_s / 32.0 { at_peak } else { 0.0 };
            prop_assert!(error.abs() < bound, "{error:e} at {time_s} s");
        }
    }
}
