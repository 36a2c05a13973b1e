//! What a campaign makes of hard cases: bright neighbours, dead pixels, warm CCDs and mask updates.

use std::f64::consts::{LN_10, TAU};

use platocam::units::DAY_S;
use platocam_formats::campaign::Curve;
use platocam_observe::Flags;
use platocam_tests::{Fitted, Study};

use crate::{deviation, mean};

const STARS: &str = "id,ra,dec,Vmag
beside,100.0,-52.0,11.0
neighbour,100.0,-51.992,5.5
bright,97.5,-49.5,9.5
second,96.5,-49.0,9.5
third,96.0,-50.5,9.5
faint,96.0,-48.0,13.0";
const TURN: &str = "0 0 0 0\n43447 0 0 0\n43449 7 5 0\n400000 7 5 0";
const QUIET: &str = "IncludePhotonNoise: no, IncludeReadoutNoise: no";
const NO_COSMICS: &str = "Sky: {IncludeCosmicsInSubField: no, IncludeCosmicsInSmearingMap: no, IncludeCosmicsInBiasMap: no}";

fn study(ids: &str, rest: &str) -> Study {
    let campaign = format!("Catalogue: stars.csv\nTargets: {{Ids: [{ids}]}}\n{rest}");
    Study::run(&campaign, &[("stars.csv", STARS), ("turn.txt", TURN)])
}

fn has(curve: &Curve, flag: Flags) -> bool {
    curve.flags.iter().any(|&bits| Flags::from_bits(bits).has_any(flag))
}

/// The noise from point to point, as a share of the flux.
fn noise(curve: &Curve) -> f64 {
    let steps: Vec<_> = curve.flux.windows(2).map(|pair| pair[1] - pair[0]).collect();
    deviation(&steps) / 2.0_f64.sqrt() / mean(curve.flux.iter().copied())
}

#[test]
fn a_star_beside_a_saturated_one_has_the_amplitude_that_spr_says() {
    let rest = "Cameras: [1.1, 2.1, 3.1, 4.1]\nDays: 0.125\nSystematics: {Drift: 0}
Products: {Cadence: 100}\nVariability: [{Pulsations: [[24, 0.01, 0]]}]
Configuration: {Platform: {UseJitter: no}}";
    let study = study("beside", rest);
    let spr = study.summary().targets[0].spr.unwrap();
    let fitted = Fitted::to(&study.curve("curves/beside.csv"), 24.0);
    let expected = 0.004 * LN_10 * (1.0 - spr);
    assert!(spr < 0.8 && fitted.amplitude_error < 0.05 * expected, "{spr} {fitted:?}");
    let allowed = 0.01 * expected + 5.0 * fitted.amplitude_error;
    assert!((fitted.amplitude - expected).abs() < allowed, "{fitted:?} {expected}");
}

#[test]
fn cameras_with_a_dead_pixel_count_for_little() {
    const POINTS: f64 = 72.0;
    let rest = "Cameras: 1\nDays: 0.5
Configuration: {CCD: {BadPixelMap: {badPixelParameter: 0.02}}, Platform: {JitterTimeScale: 600}}";
    let ids = ["bright", "second", "third"];
    let study = study(&ids.join(", "), rest);
    let (tasks, mut spoilt) = (study.tasks(), 0);
    for (target, id) in ids.iter().enumerate() {
        let curves = tasks.iter().flatten().filter(|it| it.target == target).map(|it| &it.curve);
        let (dead, whole): (Vec<_>, Vec<_>) = curves.partition(|it| has(it, Flags::BAD_PIXEL));
        spoilt += dead.len();
        // No worse than the whole cameras alone.
        let best = whole.iter().map(|it| noise(it).powi(-2)).sum::<f64>().powf(-0.5);
        let found = noise(&study.curve(&format!("curves/{id}.csv")));
        assert!(found < best * (1.0 + 5.0 / POINTS.sqrt()), "{id}: {found} {best}");
    }
    assert!(spoilt > 0);
}

#[test]
fn a_warm_ccd_is_flagged_and_leaves_the_flux_alone() {
    let run = |transients: &str| {
        let rest = format!(
            "Cameras: 1.1\nQuarters: 2\nDays: 1.5\nSystematics: {{ThermalTransients: {transients}}}
Configuration: {{CCD: {{{QUIET}}}, {NO_COSMICS}}}"
        );
        study("faint", &rest).tasks().remove(0).remove(0).curve
    };
    let (warm, cold) = (run("yes"), run("no"));
    assert!(has(&warm, Flags::THERMAL_TRANSIENT) && !has(&cold, Flags::THERMAL_TRANSIENT));
    let first_hours = |curve: &Curve| mean(curve.flux[..18].iter().copied());
    let ratio = first_hours(&warm) / first_hours(&cold);
    assert!((ratio - 1.0).abs() < 0.002, "{ratio}");
}

/// The camera turns by half a pixel just before a review, which falls in the middle of a bin.
fn with_updates(products: &str) -> Study {
    let rest = format!(
        "Cameras: 1.1\nDays: 3\nSystematics: {{Gaps: no, Drift: 0}}\nProducts: {{{products}}}
Configuration:
  Photometry: {{MaskUpdateInterval: 0.503}}
  Telescope: {{UseDrift: yes, DriftSource: FromFile, DriftFileName: turn.txt}}"
    );
    study("faint", &rest)
}

#[test]
fn the_noise_is_listed_without_jumps_and_under_the_cameras_that_were_simulated() {
    let study = with_updates("LevelJumps: no");
    let target = &study.summary().targets[0];
    assert!(target.flags.any().has_any(Flags::MASK_UPDATE));
    assert_eq!((target.cameras, target.simulated_cameras), (24, 1));
    assert!(study.summary().to_string().contains(" 1 camera\n"), "{}", study.summary());
    // A robust scatter of 70 hours' differences has a standard error of about 0.12.
    let ratio = target.nsr_ppm.unwrap() / target.expected_nsr_ppm.unwrap();
    assert!((ratio - 1.0).abs() < 0.6, "{ratio}");
}

#[test]
fn levelled_jumps_leave_no_dip() {
    let curve = with_updates("LevelJumps: yes").tasks().remove(0).remove(0).curve;
    let is_update = |&at: &usize| Flags::from_bits(curve.flags[at]).has_any(Flags::MASK_UPDATE);
    let updates: Vec<_> = (1..curve.flux.len() - 1).filter(is_update).collect();
    assert!(!updates.is_empty());
    for at in updates {
        let dip_e = curve.flux[at] - 0.5 * (curve.flux[at - 1] + curve.flux[at + 1]);
        assert!(dip_e.abs() < 5.0 * 1.5_f64.sqrt() * curve.errors[at], "{at}: {dip_e}");
    }
}

#[test]
fn the_catalogues_normalisation_keeps_a_period_of_200_days() {
    let rest = "Cameras: [1.1, 2.1]\nQuarters: 1-4\nDays: 0.02\nSystematics: {Gaps: no}
Products: {Normalisation: catalogue}\nVariability: [{Pulsations: [[0.005, 0.1, 0]]}]";
    let curve = study("bright", rest).curve("curves/bright.csv");
    assert!(curve.flux.len() >= 8);
    for (time_s, flux) in curve.times_s.iter().zip(&curve.flux) {
        let expected = libm::exp10(-0.04 * libm::sin(TAU * 0.005 * time_s / DAY_S));
        assert!((flux / expected - 1.0).abs() < 0.01, "{time_s}: {flux} {expected}");
    }
}

#[test]
fn blue_and_red_have_a_merged_curve_each() {
    let rest = "Cameras: fast\nDays: 0.15\nProducts: {Cadence: 20}
Variability: [{Pulsations: [[200, 0.01, 0]], Amplitudes: {Blue: 1.5, Red: 0.5}}]";
    let study = study("bright", rest);
    for (colour, factor) in [("blue", 1.5), ("red", 0.5)] {
        let fitted = Fitted::to(&study.curve(&format!("{colour}/curves/bright.csv")), 200.0);
        let expected = factor * 0.004 * LN_10;
        let allowed = 0.01 * expected + 5.0 * fitted.amplitude_error;
        assert!(
            allowed < 0.4 * expected && (fitted.amplitude - expected).abs() < allowed,
            "{fitted:?}"
        );
    }
}
