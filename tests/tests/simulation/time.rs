//! Barycentric time, and the sense of the quarterly roll.

use std::f64::consts::{LN_10, TAU};

use approx::assert_abs_diff_eq;
use platocam::kda::l2_position_km;
use platocam::projection::Pointing;
use platocam::rotation::about_x;
use platocam::units::{DAY_S, OBLIQUITY_RAD, PLATO_EPOCH_JD};
use platocam_mission::{Field, QUARTER_S, QuarterlyRoll};
use platocam_tests::Trial;

use crate::campaign::Finished;

/// The centre of LOPS2, and the light time from the Earth to the barycentre on day 0, by astropy.
const STAR: (f64, f64) = (95.31043, -47.88693);
const LEAD_S: f64 = 149.54;
/// The light time from the Earth to L2.
const TO_L2_S: f64 = 6.0;

#[test]
fn a_key_puts_models_on_barycentric_time_and_leaves_files_on_mission_time() {
    let placed = format!("Platocam/Window = {{CentreRA: {}, CentreDec: {}}}", STAR.0, STAR.1);
    let trial = Trial::bare().with(placed).star_on_sky(STAR, 10.0);
    std::fs::write(trial.path("ramp.txt"), "0 0\n100 0.1\n").unwrap();
    let fainter_mag = |entry: &str| {
        let varying = trial.with(format!("Platocam/Variability = [{{ID: 1, {entry}}}]"));
        let photons = |trial: &Trial| trial.frame().sources[0].photons;
        2.5 * libm::log10(
            photons(&varying) / photons(&varying.with("Platocam/BarycentricTime = yes")),
        )
    };
    // So slow a pulsation starts as a ramp.
    let mag_per_s = TAU * 0.1 / DAY_S;
    assert_abs_diff_eq!(
        fainter_mag("Pulsations: [[0.1, 1, 0]]") / mag_per_s,
        LEAD_S,
        epsilon = TO_L2_S
    );
    assert_eq!(fainter_mag("File: ramp.txt"), 0.0);
}

#[test]
fn a_campaign_s_signals_run_on_barycentric_time_unless_that_is_switched_off() {
    let stars = format!("id,ra,dec,mag\na,{},{},10\n", STAR.0, STAR.1);
    let lead_s = |more: &str| {
        let text = "Catalogue: stars.csv\nCameras: 1.1\nDays: 0.1\nVariability: [{Pulsations: [[20, 0.05, 0]]}]";
        let run = Finished::new(&format!("{text}\n{more}"), &[("stars.csv", &stars)]);
        let (curve, mean_e) = (run.curve("a", "Ncam1.1_Q1"), run.mean_flux_e("a", "Ncam1.1_Q1"));
        let rad_per_s = TAU * 20.0 / DAY_S;
        let along = |wave: fn(f64) -> f64| -> f64 {
            let change_mag = |flux_e: f64| -2.5 / LN_10 * (flux_e / mean_e - 1.0);
            curve
                .iter()
                .map(|&(time_s, flux_e)| change_mag(flux_e) * wave(rad_per_s * time_s))
                .sum()
        };
        libm::atan2(along(libm::cos), along(libm::sin)) / rad_per_s
    };
    // Two periods, in 346 points of 0.17 % noise, give the phase of 4.6 % to 2 s.
    assert_abs_diff_eq!(lead_s(""), LEAD_S, epsilon = TO_L2_S + 10.0);
    assert_abs_diff_eq!(
        lead_s("Configuration: {Platocam/BarycentricTime: no}"),
        0.0,
        epsilon = 10.0
    );
}

/// The angle between the Sun's azimuths about the platform's axis in mid-quarter and in the first.
fn sun_turns_deg(field: &str, roll: QuarterlyRoll) -> [f64; 3] {
    let field = Field::named(field).unwrap().with_quarterly_roll(roll);
    let towards_sun = |quarter: usize| {
        let [ra_deg, dec_deg, roll_deg] = field.angles_deg(quarter);
        let platform = Pointing::from_angles(ra_deg, dec_deg, roll_deg).unwrap().platform();
        let l2_km = l2_position_km(PLATO_EPOCH_JD + (quarter as f64 - 0.5) * QUARTER_S / DAY_S);
        (platform.inverse() * about_x(OBLIQUITY_RAD) * -l2_km).xy()
    };
    [2, 3, 4].map(|quarter| towards_sun(quarter).angle(&towards_sun(1)).to_degrees())
}

#[test]
fn only_the_physical_roll_keeps_the_sun_on_one_side_in_both_hemispheres() {
    // The fields lie 19° from the ecliptic's poles, and the orbit is no circle.
    let stays = |turn_deg: &f64| *turn_deg < 10.0;
    for field in ["LOPS2", "LOPN1"] {
        assert!(sun_turns_deg(field, QuarterlyRoll::Physical).iter().all(stays), "{field}");
    }
    assert!(sun_turns_deg("LOPN1", QuarterlyRoll::default()).iter().all(stays));
    let [second, third, fourth] = sun_turns_deg("LOPS2", QuarterlyRoll::default());
    assert!(second > 170.0 && stays(&third) && fourth > 170.0);
}

#[test]
fn a_campaign_s_physical_roll_swaps_opposite_groups_in_even_quarters() {
    let seen_by = |keys: &str| {
        let text = format!(
            "Catalogue: stars.csv\nQuarters: 2\nDays: 0.002\nSystematics: {{Gaps: no}}\n{keys}"
        );
        let run = |group| {
            Finished::new(
                &format!("{text}\nCameras: {group}.1"),
                &[("stars.csv", "ra,dec,mag\n120,-35,10\n")],
            )
        };
        Vec::from_iter((1..=4).filter(|&group: &i32| run(group).summary.light_curves() > 0))
    };
    let (platosim, physical) = (seen_by(""), seen_by("QuarterlyRoll: physical"));
    assert_eq!((platosim.len(), physical.len(), (platosim[0] - physical[0]).abs()), (1, 1, 2));
}
