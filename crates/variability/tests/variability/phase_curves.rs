//! Phase curves, impact parameters and dips against closed forms.

use std::f64::consts::{PI, TAU};

use platocam_variability::platocam_core::units::DAY_S;
use platocam_variability::{
    EclipsingBinary, LimbDarkening, Orbit, Passband, PhaseCurve, Planet, Signal, StarModel,
};

use crate::midpoint_mean;

const LIGHT_M_PER_S: f64 = 299_792_458.0;
const PERIOD_S: f64 = 3.0 * DAY_S;
/// The orbit of 3 days around the Sun and Jupiter together, in solar radii; 1 au is 215.032.
fn axis() -> f64 {
    215.032 * (1.000_954_6 * (3.0 / 365.256_9_f64).powi(2)).cbrt()
}

fn linear(u: f64) -> LimbDarkening {
    LimbDarkening::quadratic(u, 0.0).unwrap()
}

fn jupiter() -> Planet {
    Planet::named("hot-jupiter").unwrap().with_transit_s(0.0).unwrap()
}

/// With only these of albedo, gravity darkening and beaming.
fn with(curve: PhaseCurve, [albedos, darkening, beaming]: [[f64; 2]; 3]) -> PhaseCurve {
    let curve = curve.with_albedos(albedos).unwrap().with_gravity_darkening(darkening).unwrap();
    curve.with_beaming_factors(beaming).unwrap()
}

/// The amplitudes of the cosine and the sine of a harmonic of the orbit.
fn harmonic(curve: &PhaseCurve, order: f64) -> [f64; 2] {
    let period_s = curve.orbit().period_s();
    [f64::cos, f64::sin].map(|wave| {
        let term = |t: f64| 2.0 * (curve.mean_flux(t, t) - 1.0) * wave(order * TAU * t / period_s);
        midpoint_mean(0.0, period_s, 360, term)
    })
}

/// The amplitude of cos 2φ over `q (R/a)³ sin² i` (Morris 1985).
fn morris(u: f64, y: f64) -> f64 {
    -0.15 * (15.0 + u) * (1.0 + y) / (3.0 - u)
}

fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() < share, "{found} is not {expected}");
}

#[test]
fn a_planet_reflects_as_a_lambert_sphere_and_loses_that_light_behind_its_star() {
    let planet = jupiter().with_mass_earth(0.0).unwrap();
    let curve = PhaseCurve::of_planet(&StarModel::sun(), &planet).unwrap();
    let curve = curve.with_albedos([0.0, 0.5]).unwrap();
    let full = 0.5 * (71_492.0 / 695_700.0 / axis()).powi(2);
    let light = |phase: f64| curve.mean_flux(phase * PERIOD_S, phase * PERIOD_S) - 1.0;
    // Φ(90°) = 1/π, Φ(60°) = 0.6090 and Φ(120°) = 0.1090. The planet's mass is 0.06 % of a².
    for (phase, lambert) in [(0.25, 1.0 / PI), (1.0 / 3.0, 0.6090), (5.0 / 6.0, 0.1090)] {
        assert_close(light(phase), full * lambert, 1e-3);
    }
    assert!(light(0.5).abs() < 1e-9);
    let occultation = curve.dips()[1].unwrap();
    assert_close(occultation.depth, full, 1e-3);
    assert_close(occultation.middle_s, 0.5 * PERIOD_S, 1e-9);
}

#[test]
fn a_planets_tide_and_beaming_have_their_published_amplitudes() {
    let star = StarModel::sun().with_limb_darkening(linear(0.6));
    let curve =
        PhaseCurve::of_planet(&star, &jupiter().with_inclination_deg(60.0).unwrap()).unwrap();
    // A black body of 5777 K has x eˣ / (eˣ − 1) = 3.77 at 678 nm, where the band's photons centre.
    assert_close(curve.beaming_factors()[0], 3.77, 0.03);
    assert_close(curve.gravity_darkening()[0], 0.08 * 3.77, 0.03);
    let curve = with(curve, [[0.0; 2], [0.4, 0.0], [4.0, 0.0]]);
    let sine = 0.75_f64.sqrt();
    // Jupiter moves the Sun by 28.4329 m/s in an orbit of a year; the star comes closer after the transit.
    let speed = 28.4329 * (365.25 / 3.0_f64).cbrt() * 1.000_954_6_f64.powf(-2.0 / 3.0) * sine;
    assert_close(harmonic(&curve, 1.0)[1], 4.0 * speed / LIGHT_M_PER_S, 1e-3);
    let tide = 9.546e-4 / axis().powi(3) * sine * sine;
    assert_close(harmonic(&curve, 2.0)[0], morris(0.6, 0.4) * tide, 1e-3);
}

#[test]
fn beaming_follows_the_radial_velocity_of_an_eccentric_orbit() {
    let (e, omega) = (0.5, 30.0_f64);
    let planet = jupiter().with_inclination_deg(30.0).unwrap().with_eccentricity(e, omega).unwrap();
    let curve = PhaseCurve::of_planet(&StarModel::sun(), &planet).unwrap();
    let [beamed, plain] = [4.0, 0.0].map(|it| curve.clone().with_beaming_factors([it; 2]).unwrap());
    let times_s = (0..4000).map(|step| PERIOD_S * f64::from(step) / 4000.0);
    let recession: Vec<f64> = times_s
        .map(|t| (plain.exact_flux(t) - beamed.exact_flux(t)) * LIGHT_M_PER_S / 4.0)
        .collect();
    // v = K [cos(f + ω) + e cos ω], and f + ω = 90° in transit.
    let speed = 28.4329 * (365.25 / 3.0_f64).cbrt() * 0.5 / f64::sqrt(1.0 - e * e);
    let offset = e * omega.to_radians().cos();
    assert_close(recession[0], speed * offset, 2e-3);
    assert_close(recession.iter().copied().fold(0.0, f64::max), speed * (offset + 1.0), 2e-3);
    assert_close(recession.iter().copied().fold(0.0, f64::min), speed * (offset - 1.0), 2e-3);
}

#[test]
fn each_star_of_a_binary_adds_its_tide_beaming_and_reflection() {
    let (a, k, fluxes, q) = (10.0, 0.8, 0.25, 0.5);
    let orbit = Orbit::new(PERIOD_S, 0.0, a).unwrap().with_inclination_deg(45.0).unwrap();
    let binary = EclipsingBinary::new(orbit, k, fluxes, [linear(0.5), linear(0.7)]).unwrap();
    let curve = PhaseCurve::of_binary(&StarModel::sun(), &binary, q).unwrap();
    let (shares, sine) = ([0.8, 0.2], 0.5_f64.sqrt());
    let dark = with(curve.clone(), [[0.0; 2], [0.3, 0.5], [3.0, 5.0]]);
    let tides = shares[0] * morris(0.5, 0.3) * q + shares[1] * morris(0.7, 0.5) * k.powi(3) / q;
    assert_close(harmonic(&dark, 2.0)[0], tides / a.powi(3) * sine * sine, 1e-4);
    // The Earth's 29.785 km/s, for this mass and period.
    let speed = 29_785.0 * ((1.0 + q) * 365.256 / 3.0_f64).cbrt() * sine / LIGHT_M_PER_S;
    let beaming = (shares[0] * 3.0 * q - shares[1] * 5.0) / (1.0 + q) * speed;
    assert_close(harmonic(&dark, 1.0)[1], beaming, 1e-3);
    // The first harmonic of Lambert's law is ½ cos α, and the secondary is new at conjunction.
    let lit = with(curve, [[0.2, 0.6], [0.3, 0.5], [3.0, 5.0]]);
    let reflection = 0.5 * sine * (shares[1] * 0.2 - shares[0] * 0.6 * k * k) / (a * a);
    assert_close(harmonic(&lit, 1.0)[0], reflection, 1e-4);
}

#[test]
fn a_secondary_beams_as_the_black_body_of_its_surface_brightness() {
    let band = Passband::plato();
    let photons = |kelvin: f64| {
        let step = |ends: &[(f64, f64)]| {
            let [(from_nm, from), (to_nm, to)] = [ends[0], ends[1]];
            let planck = |nm: f64| nm.powi(-4) / (1.438_777e7 / (nm * kelvin)).exp_m1();
            let response = |nm: f64| from + (to - from) * (nm - from_nm) / (to_nm - from_nm);
            (to_nm - from_nm) * midpoint_mean(from_nm, to_nm, 50, |nm| response(nm) * planck(nm))
        };
        band.samples().windows(2).map(step).sum::<f64>()
    };
    let orbit = Orbit::new(PERIOD_S, 0.0, 10.0).unwrap();
    for (kelvin, exponent) in [(4000.0, 0.08), (9000.0, 0.25)] {
        let fluxes = 0.25 * photons(kelvin) / photons(5777.0);
        let binary = EclipsingBinary::new(orbit, 0.5, fluxes, [linear(0.5); 2]).unwrap();
        let curve = PhaseCurve::of_binary(&StarModel::sun(), &binary, 0.5).unwrap();
        let slope = (photons(kelvin * 1.0001) / photons(kelvin)).ln() / 1.0001_f64.ln();
        assert_close(curve.beaming_factors()[1], slope, 1e-3);
        assert_close(curve.gravity_darkening()[1], exponent * slope, 1e-3);
    }
}

#[test]
fn the_table_follows_the_exact_curve_through_both_eclipses_of_any_orbit() {
    let binary = |orbit| EclipsingBinary::new(orbit, 0.6, 0.2, [linear(0.5), linear(0.7)]).unwrap();
    for (period_days, a, e, impact) in
        [(1.0, 5.0, 0.0, 0.0), (9.0, 20.0, 0.6, 1.2), (900.0, 400.0, 0.98, 0.3)]
    {
        let period_s = period_days * DAY_S;
        let orbit = Orbit::new(period_s, 3.0 * period_s, a).unwrap().with_eccentricity(e, 140.0);
        let binary = binary(orbit.unwrap().with_impact_parameter(impact).unwrap());
        let curve = PhaseCurve::of_binary(&StarModel::sun(), &binary, 0.6).unwrap();
        // The first of these lies a whole number of periods before the table begins.
        let mut times_s = Vec::from_iter((0..200).map(|step| f64::from(step) * period_s / 199.0));
        for dip in curve.dips().into_iter().flatten() {
            times_s
                .extend((-60..=60).map(|it| dip.middle_s + f64::from(it) * dip.duration_s / 100.0));
        }
        for time_s in times_s {
            let exact = curve.exact_flux(time_s);
            assert!((curve.mean_flux(time_s, time_s) - exact).abs() < 1e-8, "{e}, {time_s}");
            // The eclipses are those of the plain binary, but for the few per cent that are added.
            assert!((binary.mean_flux(time_s, time_s) - exact).abs() < 0.02, "{e}, {time_s}");
        }
        let (from_s, to_s) = (3.0 * period_s - 700.0, 3.0 * period_s + 300.0);
        let mean = midpoint_mean(from_s, to_s, 2000, |time_s| curve.exact_flux(time_s));
        assert!((curve.mean_flux(from_s, to_s) - mean).abs() < 1e-8);
    }
}

#[test]
fn the_impact_parameter_gives_the_depth_and_duration_of_the_closed_forms() {
    let star = StarModel::sun().with_limb_darkening(LimbDarkening::UNIFORM);
    let planet = jupiter().with_impact_parameter(0.7, &star).unwrap();
    let (k, sine) = (71_492.0 / 695_700.0_f64, (1.0 - (0.7 / axis()).powi(2)).sqrt());
    let dip = star.transits(&[planet]).unwrap().dips()[0].unwrap();
    assert_close(dip.depth, k * k, 1e-4);
    let chord = ((1.0 + k).powi(2) - 0.49).sqrt();
    assert_close(dip.duration_s, PERIOD_S / PI * (chord / axis() / sine).asin(), 1e-4);
    let missing = jupiter().with_impact_parameter(1.11, &star).unwrap();
    assert_eq!(star.transits(&[missing]).unwrap().dips(), [None]);

    // b = a cos i (1 − e²) / (1 + e sin ω)
    let orbit = Orbit::new(PERIOD_S, 0.0, 10.0).unwrap().with_eccentricity(0.5, 30.0).unwrap();
    let tilted = orbit.with_impact_parameter(0.6).unwrap();
    assert_close(tilted.inclination_deg().to_radians().cos(), 0.1, 1e-12);
    assert_close(tilted.impact_parameter(), 0.6, 1e-12);
    assert_close(tilted.distance_in_front(0.0).unwrap(), 0.6, 1e-12);
    assert_eq!(orbit.with_impact_parameter(6.1).unwrap_err().parameter, "impact_parameter");
}

#[test]
fn a_star_beyond_its_roche_lobe_is_refused() {
    let orbit = Orbit::new(DAY_S, 0.0, 2.0).unwrap();
    let binary = EclipsingBinary::new(orbit, 0.9, 0.8, [linear(0.5); 2]).unwrap();
    let error = PhaseCurve::of_binary(&StarModel::sun(), &binary, 1.0).unwrap_err();
    assert!(error.to_string().contains("Roche lobe"), "{error}");
}

#[cfg(feature = "serde")]
#[test]
fn a_phase_curve_is_stored_and_checked_on_the_way_back() {
    let curve = PhaseCurve::of_planet(&StarModel::sun(), &jupiter()).unwrap();
    platocam_testkit::check_stored(&curve, "/albedos/1", -1.0);
}
