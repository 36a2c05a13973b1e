//! Where stars fall and when: aberration, jitter files, the four CCDs, windows placed on the sky.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use libm::{cos, hypot, sin};
use platocam::Pixel;
use platocam_config::{Run, Sighting};
use platocam_tests::{Trial, sum};

const QUARTER: u64 = 311_040;
const ABERRATION: &str = "Camera/IncludeAberrationCorrection = yes";

fn place(run: &Run, exposure: u64) -> Pixel {
    run.simulation().sources(exposure).unwrap().sources[0].pixel
}

fn distance_px(a: Pixel, b: Pixel) -> f64 {
    hypot(a.row - b.row, a.column - b.column)
}

fn sight(trial: &Trial, (ra_deg, dec_deg): (f64, f64)) -> Sighting {
    trial.settings().locate(ra_deg, dec_deg).unwrap().unwrap()
}

#[test]
fn differential_aberration_goes_on_in_a_run_that_starts_in_the_second_quarter() {
    let trial = Trial::bare().with("Telescope/GroupID = Custom").with(ABERRATION);
    let trial = trial.window(1410..1430, 3080..3100).star(1420.0, 3090.0, 11.0);
    let field_angle_deg = sight(&trial, trial.ra_dec_deg(1420.0, 3090.0)).location.field_angle_deg;
    assert_abs_diff_eq!(field_angle_deg, 18.0, epsilon = 0.05);
    let [long, late] = [0, QUARTER].map(|first| trial.exposures(first..2 * QUARTER).run());
    for exposure in (QUARTER..2 * QUARTER).step_by(31_104) {
        assert_eq!(place(&late, exposure), place(&long, exposure));
    }
    let first_px = distance_px(place(&long, 0), place(&long, QUARTER - 1));
    let second_px = distance_px(place(&late, QUARTER), place(&late, 2 * QUARTER - 1));
    // No shift exceeds v/c × 18°, which is 0.43 pixel.
    for drift_px in [first_px, second_px] {
        assert!((0.086..0.86).contains(&drift_px), "{first_px}, then {second_px}");
    }
}

#[test]
fn aberration_has_no_step_at_the_samples_of_the_orbit() {
    let sample = |index: u32| {
        let time_s = 72_000.0 * f64::from(index);
        let angle = TAU * time_s / (365.25 * 86_400.0);
        format!("{time_s} 0 0 0 {} {} 0 30\n", cos(angle), sin(angle))
    };
    let built_in = Trial::bare()
        .with(ABERRATION)
        .with("Camera/AberrationCorrection/Type = absolute")
        .star(3004.0, 1004.0, 11.0)
        .exposures(0..240 * 144);
    let orbit: String = (0..14).map(sample).collect();
    for trial in [built_in.file("Camera/AberrationCorrection/OrbitFile", &orbit), built_in] {
        let run = trial.run();
        let track: Vec<_> = (0..240).map(|hour| place(&run, 144 * hour)).collect();
        for three in track.windows(3) {
            let [a, b, c] = [three[0], three[1], three[2]];
            let straight = Pixel::new(2.0 * b.row - a.row, 2.0 * b.column - a.column);
            // The velocity turns by 0.014 rad between two samples.
            assert!(distance_px(c, straight) < 0.03 * distance_px(a, b), "{three:?}");
        }
    }
}

#[test]
fn only_the_ccds_of_a_normal_camera_are_staggered() {
    for (group, starts_s) in [("1", [0.0, 6.25, 12.5, 18.75]), ("Fast", [0.0; 4])] {
        for (ccd, start_s) in (1..).zip(starts_s) {
            let trial =
                Trial::bare().with(format!("Telescope/GroupID = {group}; CCD/Position = {ccd}"));
            let file = trial.with("ControlHDF5Content/WriteBadPixelMap = no").write(1);
            assert_eq!(file.times_s().unwrap(), [start_s], "group {group}, CCD {ccd}");
        }
    }
}

#[test]
fn the_pointing_is_written_at_the_rate_of_the_jitter_file() {
    let angles = |time_s: f64| [sin(3.0 * time_s), cos(0.7 * time_s), 0.01 * time_s];
    let trial = Trial::bare().jitter_file(0.125, 1000, angles).exposures(0..4);
    let pointing = trial.write(1).platform_pointing().unwrap();
    assert_eq!(pointing.time_s.len(), 4 * 168);
    for (step, &time_s) in pointing.time_s.iter().enumerate() {
        assert_eq!(time_s, 6.25 + 25.0 * (step / 168) as f64 + 0.125 * (step % 168) as f64);
        for (found, expected) in pointing.angles_arcsec.iter().zip(angles(time_s)) {
            assert_abs_diff_eq!(found[step], expected, epsilon = 1e-6);
        }
    }
}

#[test]
fn a_jitter_file_that_is_too_short_is_refused_with_the_exposures_that_fit() {
    let trial = Trial::bare().with("CCD/Position = 1").jitter_file(1.0, 1001, |_| [0.0; 3]);
    let file = trial.settings().get(platocam_config::keys::platform::JITTER_FILE_NAME).unwrap();
    trial.exposures(0..200).refusal(&[file.to_str().unwrap(), " 40 exposures fit"]);
    trial.exposures(0..41).refusal(&[" 40 exposures fit"]);
    assert_eq!(trial.exposures(0..40).frames(1).len(), 40);
}

#[test]
fn a_jitter_file_is_not_opened_while_jitter_is_off() {
    let trial =
        Trial::bare().with("Platform = {JitterSource: FromFile, JitterFileName: absent.txt}");
    assert!(trial.frame().attitude.jitter().is_still());
    trial.with("Platform/UseJitter = yes").refusal(&["Platform/JitterFileName", "absent.txt"]);
}

#[test]
fn a_window_is_centred_on_a_star_given_in_degrees() {
    let around = |group: &str, (ra_deg, dec_deg): (f64, f64)| {
        Trial::bare()
            .with(format!("Telescope/GroupID = {group}; Camera/IncludeFieldDistortion = yes"))
            .with(format!("Platocam/Window = {{CentreRA: {ra_deg}, CentreDec: {dec_deg}}}"))
            .star_on_sky((ra_deg, dec_deg), 11.0)
    };
    for group in ["1", "3", "Fast"] {
        let frame = around(group, (95.0, -50.0)).frame();
        let (star, centre) = (frame.sources[0], frame.maps.image.area().centre());
        assert_abs_diff_eq!(star.pixel.row, centre.row, epsilon = 0.5);
        assert_abs_diff_eq!(star.pixel.column, centre.column, epsilon = 0.5);
        assert!(sum(&frame.maps.image) > 0.98 * star.photons);
    }
    let vignetted = "CCD/IncludeRelativeTransmissivity = yes";
    around("1", (270.0, 50.0)).with(vignetted).refusal(&["outside its field of view"]);
    around("Fast", (86.8, -46.4)).refusal(&["between or beside the CCDs"]);
    let in_storage = Trial::bare().with("Telescope/GroupID = Fast").ra_dec_deg(2000.0, 1000.0);
    around("Fast", in_storage).refusal(&["shielded"]);
}

fn field(group: &str, [ra_deg, dec_deg, roll_deg]: [f64; 3]) -> Trial {
    Trial::defaults().with(format!(
        "Telescope/GroupID = {group}
        Platform/Orientation/Angles = {{RAPointing: {ra_deg}, DecPointing: {dec_deg}}}
        Platform/Orientation/Angles/SolarPanelOrientation = {roll_deg}"
    ))
}

#[test]
fn stars_fall_where_platosim_has_published_them() {
    let south = sight(&field("Fast", [95.31043, -47.88693, 13.9947]), (101.114919, -32.858388));
    assert_eq!(south.ccd, Some(3));
    assert!(distance_px(south.location.pixel, Pixel::new(2467.715330, 3267.268497)) < 0.05);
    let north = sight(&field("1", [277.18023, 52.85952, -13.9947]), (283.193307, 38.408496));
    let point = north.location.focal_plane;
    assert!(hypot(point.x_mm + 26.809381, point.y_mm + 6.914839) < 0.18);
}

#[test]
fn each_quarter_turns_a_star_onto_the_same_pixel_of_another_ccd_and_group() {
    // The distortion's small tangential terms do not turn with the field.
    let in_quarter = |group: &str, quarter: u32| {
        let trial = field(group, [95.31043, -47.88693, 13.9947 + 90.0 * f64::from(quarter)]);
        sight(&trial.with("Camera/IncludeFieldDistortion = no"), (98.0, -42.0))
    };
    for groups in [["Fast"; 4], ["1", "4", "3", "2"]] {
        let first = in_quarter(groups[0], 0);
        for (quarter, group) in (0..).zip(groups) {
            let Sighting { ccd, location, .. } = in_quarter(group, quarter);
            assert_eq!(ccd, Some((first.ccd.unwrap() + 3 - quarter as usize) % 4 + 1));
            assert!(distance_px(location.pixel, first.location.pixel) < 1e-6);
        }
    }
}
