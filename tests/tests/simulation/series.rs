//! Series and lists of targets as users write them: with units, rounded, or one step short.

use std::fmt::Write;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use platocam_tests::{Trial, sum};

fn star() -> Trial {
    Trial::bare().star(3004.3, 1003.6, 11.0)
}

#[track_caller]
fn assert_notice(trial: &Trial, words: &str) {
    let run = trial.run();
    assert!(run.notices().iter().any(|notice| notice.contains(words)), "{:?}", run.notices());
}

/// A star that follows `text`, as an entry of `Platocam/Variability` and as a listed source.
fn varying(text: &str) -> [Trial; 2] {
    let trial = star();
    std::fs::write(trial.path("curve.csv"), text).unwrap();
    let listed = trial.with("Sky/IncludeVariableSources = yes");
    [
        trial.with("Platocam/Variability = [{ID: 1, File: curve.csv}]"),
        listed.file("Sky/VariableSourceList", "1 curve.csv\n"),
    ]
}

/// Each key of a series with the switches that it needs, and the labels and values of its columns:
/// in other units than ours, and in ours.
const SERIES: [(&str, &str, &str, &str, &str); 7] = [
    (
        "Platform/JitterFileName",
        "Platform/UseJitter = yes; Platform/JitterSource = FromFile",
        "yaw [arcmin],pitch [mas],roll [deg]",
        "0.125,500,0.0025",
        "7.5,0.5,9",
    ),
    (
        "Telescope/DriftFileName",
        "Telescope/UseDrift = yes; Telescope/DriftSource = FromFile",
        "yaw_mas,pitch_mas,roll_mas",
        "4000,2000,0",
        "4,2,0",
    ),
    (
        "CCD/TemperatureFileName",
        "CCD/Temperature = FromFile; CCD/IncludeDarkSignal = yes",
        "T [°C]",
        "-60",
        "213.15",
    ),
    (
        "Camera/FocalLength/FromFile",
        "Camera/FocalLength/Source = FromFile",
        "f [mm]",
        "247.5",
        "0.2475",
    ),
    (
        "Camera/FocalPlaneOrientation/FromFile",
        "Camera/FocalPlaneOrientation/Source = FromFile",
        "angle [arcsec]",
        "36",
        "0.01",
    ),
    (
        "PSF/AnalyticNonGaussian/Sigma/FromFile",
        "PSF/Model = AnalyticNonGaussian; PSF/AnalyticNonGaussian/Sigma/Source = FromFile",
        "sigma [px]",
        "0.6",
        "0.6",
    ),
    (
        "CCDPositions/PositionsFileName",
        "CCDPositions/UsePositionsFromFile = yes",
        "a,b,c,x [um],y [cm],angle [arcmin],g,h,i,j,k,l",
        "0,0,0,-1300,8.248,16200,0,0,0,0,0,0",
        "0,0,0,-1.3,82.48,270,0,0,0,0,0,0",
    ),
];

#[test]
fn every_series_gives_the_pixels_of_the_same_in_our_units() {
    for (key, switches, labels, theirs, ours) in SERIES {
        let trial = star().with(switches);
        let stated = trial.file(key, &format!("time [min],{labels}\n0,{theirs}\n1,{theirs}\n"));
        let plain = trial.file(key, &format!("0,{ours}\n60,{ours}\n")).image();
        assert!(sum(&plain) > 1e4, "{key}");
        for (found, expected) in stated.image().values().iter().zip(plain.values()) {
            assert_abs_diff_eq!(found, expected, epsilon = 1e-3);
        }
        assert_notice(&stated, "took \"time\" in min");
        let unknown = format!("time [sol],{labels}\n0,{theirs}\n1,{theirs}\n");
        trial.file(key, &unknown).refusal(&[key, "\"sol\""]);
    }
}

#[test]
fn a_star_has_the_flux_that_its_file_states() {
    let steady = star().frame().sources[0].photons;
    for (text, flux) in [
        ("time (h);flux (%)\n0;-2\n1;-2\n", 0.98),
        ("t,rel_flux,err\n0,0.75,0.1\n99,0.75,0.1\n", 0.75),
        ("time dmag\nmin umag\n0 2500000\n9 2500000\n", 0.1),
    ] {
        for trial in varying(text) {
            assert_relative_eq!(
                trial.frame().sources[0].photons,
                flux * steady,
                max_relative = 1e-12
            );
            assert_notice(&trial, "curve.csv: took ");
        }
    }
}

#[test]
fn an_empty_list_of_variable_sources_gets_a_notice() {
    let trial = star().with("Sky/IncludeVariableSources = yes");
    assert_notice(&trial.file("Sky/VariableSourceList", "id,path\n"), "the list is empty");
}

#[test]
fn dates_count_from_the_start_time() {
    let steady = star().frame().sources[0].photons;
    // MJD 61436 is 10 days and 8.5 hours after 2027-01-20T15:30.
    for trial in varying("MJD,flux\n61435,1\n61435.9999,1\n61436,0.5\n61437,0.5\n") {
        let trial = trial.with("Camera/AberrationCorrection/StartTime = 894600");
        assert_relative_eq!(trial.frame().sources[0].photons, 0.5 * steady, max_relative = 1e-9);
    }
}

fn one_row_per_exposure(rows: usize, values: &str) -> String {
    (0..rows).map(|row| format!("{},{values}\n", 25 * row)).collect()
}

#[test]
fn one_row_for_each_exposure_is_enough_on_every_ccd() {
    let steady = star().exposures(6..7).frame().sources[0].photons;
    for trial in varying(&(one_row_per_exposure(6, "0") + "150,2.5\n")) {
        let (last, _) = trial.exposures(0..7).frames(1).pop().unwrap();
        assert_relative_eq!(last.sources[0].photons, 0.1 * steady, max_relative = 1e-12);
        for ccd in 1..=4 {
            let trial = trial.with(format!("CCD/Position = {ccd}"));
            assert_eq!(trial.exposures(0..7).frames(1).len(), 7);
            assert_notice(&trial.exposures(0..7), "ends at 150.000 s; its last value holds");
            assert_eq!(trial.exposures(0..5).run().notices(), [""; 0]);
            trial.exposures(0..8).refusal(&["curve.csv", "7 exposures fit, of 8"]);
        }
    }
    for (key, switches, _, _, values) in SERIES {
        let trial = star().with(switches).file(key, &one_row_per_exposure(4, values));
        assert_eq!(trial.exposures(0..4).frames(1).len(), 4, "{key}");
        assert_notice(&trial.exposures(0..4), "its last value holds");
        trial.exposures(0..6).refusal(&[key, "exposures fit, of 6"]);
    }
}

#[test]
fn an_orbit_may_repeat_a_time_and_begin_a_rounding_error_late() {
    let row = |time_s: &str, speed: u8| format!("0 {time_s} 0 0 0 0.6 0.8 0 {speed}\n");
    let trial = Trial::bare().with("CCD/Position = 1").star(3004.3, 1003.6, 11.0).with(
        "Camera/IncludeAberrationCorrection = yes
        Camera/AberrationCorrection = {Type: absolute, StartTime: 4149.122013}",
    );
    let orbit =
        |rows: &[String]| trial.file("Camera/AberrationCorrection/OrbitFile", &rows.concat());
    let untidy = orbit(&[row("4149.12201315", 20), row("4149.12201315", 90), row("4170.7", 20)]);
    let tidy = orbit(&[row("4000", 20), row("5000", 20)]);
    let directions = [&untidy, &tidy].map(|trial| trial.frame().sources[0].direction);
    assert_abs_diff_eq!((directions[0] - directions[1]).norm(), 0.0, epsilon = 1e-14);
    assert_notice(&untidy, "repeat a time: 1");
    orbit(&[row("4150", 20), row("5000", 20)]).refusal(&["OrbitFile", "0 exposures fit"]);
}

/// Two stars on the window, and one beside it.
fn named(names: [&str; 3]) -> Trial {
    let (trial, mut catalogue) = (Trial::bare(), "name,ra,dec,mag\n".to_owned());
    for (name, column) in names.iter().zip([1002.0, 1006.0, 1009.0]) {
        let (ra_deg, dec_deg) = trial.ra_dec_deg(3004.0, column);
        writeln!(catalogue, "{name},{ra_deg},{dec_deg},11").unwrap();
    }
    trial.catalogue(&catalogue).with("Photometry/IncludePhotometry = yes")
}

#[test]
fn a_name_that_starts_with_a_number_is_not_that_number() {
    let trial = named(["51", "51 Peg", "7"]);
    assert_eq!(trial.file("Photometry/TargetFileName", "51 Peg\n").run().targets(), [1]);
    let two = trial.file("Photometry/TargetFileName", "51;7\n");
    assert_eq!(two.run().targets(), [0]);
    assert_notice(&two, "line 1: \"7\" is ignored");
}

#[test]
fn all_is_every_star_on_the_window_unless_one_has_that_name() {
    let all = |names| named(names).with("Platocam/Photometry/Targets = all");
    assert_eq!(all(["a", "b", "c"]).write(1).targets().unwrap().len(), 2);
    assert_eq!(all(["a", "b", "c"]).run().targets(), [0, 1]);
    assert_eq!(all(["a", "all", "c"]).run().targets(), [1]);
}

#[test]
fn an_empty_catalogue_is_a_scene_without_stars() {
    let trial = Trial::imagette().catalogue("ra,dec,Vmag\n");
    assert_eq!(trial.image(), Trial::imagette().image());
    assert_notice(&trial, "the catalogue is empty");
    let all = trial.with("Photometry/IncludePhotometry = yes; Platocam/Photometry/Targets = all");
    assert_notice(&all, "no star lies on the window");
    assert_eq!(all.write(1).image(0).unwrap().dim(), (8, 8));
}
