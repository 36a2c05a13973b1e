//! Campaigns from file to results.

mod platonium;
mod signals;

use std::fs;
use std::path::Path;

use platocam_config::{ConfigError, Settings};
use platocam_formats::input::Band;
use platocam_mission::{
    Campaign, Field, Forecast, Locator, Plan, QUARTER_S, Summary, read_catalogue,
};
use tempfile::tempdir;

const STARS: &str = "id,ra,dec,mag\n\
    near,97.0,-49.0,10.5\nbeside,97.0,-49.005,12.5\nfaint,97.0,-48.995,17\n<b>/x,95.3,-78.5,11\n";

fn plan(folder: &Path, text: &str) -> Result<Plan, ConfigError> {
    fs::write(folder.join("stars.csv"), STARS).unwrap();
    fs::write(folder.join("campaign.yaml"), text).unwrap();
    Plan::new(Campaign::load(folder.join("campaign.yaml"))?)
}

fn run(folder: &Path, text: &str, results: &str, threads: usize) -> Summary {
    let plan = plan(folder, text).unwrap();
    let results = plan.prepare(folder.join(results)).unwrap();
    plan.run(&results, &results.progress().missing, threads, |_| ()).unwrap();
    plan.merge(&results, threads).unwrap()
}

fn column(file: impl AsRef<Path>, index: usize) -> Vec<f64> {
    let field = |line: &str| line.split(',').nth(index).unwrap().parse().unwrap();
    fs::read_to_string(file).unwrap().lines().skip(1).map(field).collect()
}

fn lops2(quarter: usize) -> Locator {
    Locator::new(&Settings::default(), Field::named("LOPS2").unwrap(), quarter).unwrap()
}

#[test]
fn the_footprint_has_four_levels_and_the_published_area() {
    let footprint = lops2(1).footprint(0.2);
    assert!(footprint.areas_deg2.iter().all(|&area| area > 100.0));
    assert!((footprint.area_deg2() / 2132.0 - 1.0).abs() < 0.03, "{}", footprint.area_deg2());
    assert!((footprint.camera_area_deg2() / 1037.0 - 1.0).abs() < 0.03);
}

#[test]
fn a_roll_hands_a_star_to_the_next_group_and_ccd_at_the_same_field_angle() {
    let seen = [1, 2, 5].map(|quarter| lops2(quarter).locate(120.0, -35.0));
    let only = |quarter: usize| {
        assert_eq!(seen[quarter].cameras(), 6);
        (0..).zip(seen[quarter].groups).find_map(|(group, place)| Some((group, place?))).unwrap()
    };
    let ((group, place), (next_group, next)) = (only(0), only(1));
    assert!(group % 2 != next_group % 2 && place.ccd != next.ccd);
    assert!((place.location.field_angle_deg - next.location.field_angle_deg).abs() < 1e-9);
    assert_eq!(seen[0], seen[2]);
}

/// The noise study with six stars of V = 11 for each camera count, for half a day.
#[test]
fn the_noise_at_v_11_meets_the_requirement() {
    let study = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/studies/noise.yaml");
    let small =
        [("Count: 2500", "Count: 6"), ("[7.75, 15.25]", "[11, 11]"), ("Days: 1", "Days: 0.5")];
    let text = small.iter().fold(fs::read_to_string(study).unwrap(), |text, (full, small)| {
        assert!(text.contains(full));
        text.replace(full, small)
    });
    let folder = tempdir().unwrap();
    let summary = run(folder.path(), &text, "out", 2);
    let mut ratios = Vec::new();
    for (cameras, required_ppm) in [(6, 100.0), (12, 70.0), (18, 58.0), (24, 50.0)] {
        let sample: Vec<_> = summary.targets.iter().filter(|t| t.cameras == cameras).collect();
        let mut expected: Vec<_> = sample.iter().map(|t| t.expected_nsr_ppm.unwrap()).collect();
        expected.sort_by(f64::total_cmp);
        assert!(expected[2] < required_ppm, "{cameras} cameras: {expected:?}");
        ratios.extend(sample.iter().map(|t| t.nsr_ppm.unwrap() / required_ppm));
    }
    // The measured noise also has the jitter, which the budget lacks, and which can double it where a
    // contaminant lies on the mask's edge: hence the median. From n differences a noise has the
    // relative variance 3 / 4n, and a median has π / 2 times the variance of a mean.
    ratios.sort_by(f64::total_cmp);
    let sigma = f64::sqrt(3.0 / (4.0 * 11.0) * std::f64::consts::FRAC_PI_2 / 24.0);
    assert!(ratios[12] < 1.0 + 5.0 * sigma, "{ratios:?}");
}

#[test]
fn the_forecast_for_a_bright_star_is_its_photon_noise() {
    let settings = Settings::default();
    let nsr_ppm = Forecast::new(&settings).unwrap().nsr_ppm(&lops2(1).locate(95.31, -47.89), 8.0);
    // PlatoSim's stock figures, for a star 9.2° off the axes of 24 cameras, in 144 exposures.
    let photons = 1.00179e8 * 500.0 * 0.01131 * 10f64.powf(-0.4 * 8.0) * 20.973 * 144.0 * 24.0;
    let vignetting = 1.0
        - (0.0418 * 9.2f64.powi(2) - 5.65e-5 * 9.2f64.powi(4) + 2.37e-7 * 9.2f64.powi(6)) / 100.0;
    let electrons = photons * 0.8125 * vignetting * 0.989 * 0.972 * 0.9573 * 0.6267;
    // The sky, the readout and the light beyond the mask add a little.
    let ratio = nsr_ppm.unwrap() * 1e-6 * electrons.sqrt();
    assert!((1.0..1.03).contains(&ratio), "{ratio}");
}

#[test]
fn any_cut_into_tasks_and_any_repetition_give_the_same_light_curves() {
    let folder = tempdir().unwrap();
    let text = "Catalogue: stars.csv\nCameras: [1.1, 3.2]\nQuarters: [1, 6]\nDays: 0.1\n\
                Systematics: {Gaps: no}\n";
    let whole = run(folder.path(), text, "whole", 1);
    let cut = format!("{text}StarsPerTask: 1");
    assert_eq!(run(folder.path(), &cut, "cut", 3), whole);
    let result = folder.path().join("cut/tasks/0/1.bin");
    let bytes = fs::read(&result).unwrap();
    fs::write(&result, &bytes[..bytes.len() / 2]).unwrap();
    let plan = plan(folder.path(), &cut).unwrap();
    let results = plan.prepare(folder.path().join("cut")).unwrap();
    assert_eq!(results.progress().missing, [1]);
    assert!(plan.merge(&results, 1).unwrap_err().cause.contains("1 of 12 tasks"));
    assert_eq!(run(folder.path(), &cut, "cut", 1), whole);
    assert_eq!(fs::read(&result).unwrap(), bytes);
    assert!(plan.prepare(folder.path().join("whole")).unwrap_err().cause.contains("another file"));
    assert!(plan.prepare(folder.path()).unwrap_err().cause.contains("not empty"));
}

#[test]
fn contaminants_are_cut_and_what_is_not_seen_is_reported_as_text() {
    let folder = tempdir().unwrap();
    let text = "Catalogue: stars.csv\nTargets: {Ids: [near, <b>/x]}\nCameras: 1.1\nDays: 0.1";
    let summary = run(folder.path(), text, "out", 1);
    assert_eq!((summary.targets[0].contaminants, summary.targets[1].light_curves), (1, 0));
    assert_eq!(summary.skipped["outside the camera's field of view"], 1);
    let report = fs::read_to_string(folder.path().join("out/report.html")).unwrap();
    assert!(report.contains("&lt;b&gt;/x") && !report.contains("<b>"));
}

#[test]
fn a_dip_has_its_depth_in_every_variant_of_a_sweep() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("dip.txt"), "0 0\n3600 0\n3601 0.1\n7200 0.1\n7201 0\n1e6 0")
        .unwrap();
    let text = "Catalogue: stars.csv\nTargets: {Ids: near}\nContaminants: {Within: 0}\nDays: 0.25\n\
                Cameras: [1.1, 2.1]\nVariability: [{File: dip.txt}]\nSweep: {CCD/ReadoutNoise: [10, 200]}";
    let summary = run(folder.path(), text, "out", 2);
    for target in &summary.targets {
        let flux = column(folder.path().join("out").join(target.file.as_ref().unwrap()), 1);
        // 0.1 mag, to a twentieth: the sky and the smearing are subtracted with small errors.
        assert!((flux[8] / flux[20] - 0.912_01).abs() < 0.004, "{flux:?}");
    }
    assert!(summary.targets[1].expected_nsr_ppm > summary.targets[0].expected_nsr_ppm);
}

#[test]
fn a_plan_says_which_units_it_took_and_that_a_last_value_holds() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("dip.csv"), "hours,flux\n0,1\n2,0.9\n4,1\n").unwrap();
    let text =
        "Catalogue: stars.csv\nTargets: {Ids: near}\nDays: 0.25\nVariability: [{File: dip.csv}]";
    let notices = plan(folder.path(), text).unwrap().notices().concat();
    assert!(notices.contains("\"flux\" as a relative flux"), "{notices}");
    assert!(notices.contains("ends at 14400.000 s; its last value holds"), "{notices}");
}

#[test]
fn platonium_s_files_turn_cameras_away_and_cut_gaps() {
    let folder = tempdir().unwrap();
    let misalignments = format!("0 0\n40 0\n{}", "0 0\n".repeat(24));
    fs::write(folder.path().join("instrumentAPE.txt"), misalignments).unwrap();
    let gap_s = QUARTER_S + 1800.0..QUARTER_S + 5400.0;
    fs::write(folder.path().join("instrumentGAP.csv"), format!("t0,td\n{},3600", gap_s.start))
        .unwrap();
    let text = "Catalogue: stars.csv\nTargets: {Ids: near}\nCameras: [1.1, 1.2]\nQuarters: 2\n\
                Days: 0.1\nProducts: {Cadence: 25}\nSystematics: {PlatoniumFolder: .}";
    assert_eq!(run(folder.path(), text, "out", 1).light_curves(), 1);
    let times_s = column(folder.path().join("out/curves/near.csv"), 0);
    assert!(times_s.iter().all(|time_s| *time_s > QUARTER_S - 25.0 && !gap_s.contains(time_s)));
    assert_eq!(times_s.len(), 346 - 145);
}

#[test]
fn a_fault_is_named_with_its_line_and_key() {
    let folder = tempdir().unwrap();
    for (line, expected) in [
        ("Quarter: 1", "line 2: Quarter: unknown key; did you mean Quarters?"),
        ("Quarters: 0-3", "line 2: Quarters: must be a quarter from 1 to 40"),
        ("Cameras: [1.7]", "line 2: Cameras: must be all, normal"),
        ("Field: LOPS3", "line 2: Field: there is no field"),
        ("Products: {Cadence: 60}", "no multiple of the cycle"),
        ("Targets: {Ids: [nobody]}", "the catalogue has no \"nobody\""),
        ("Targets: {Magnitudes: [1, 2]}", "no star of the catalogue"),
        ("Variability: [{ID: 7, Star: sun}]", "7 is no target or contaminant"),
        ("Configuration: {CCD: {ReadoutNoise: -1}}", "line 2: CCD/ReadoutNoise"),
        ("Configuration: {CCD: {Position: 2}}", "the campaign sets this itself"),
        ("Configuration: {Telescope: {GroupID: 2}}", "use `Cameras`"),
        ("Configuration: {ControlHDF5Content: {WritePixelMaps: yes}}", "Products/Imagettes"),
        (
            "Configuration: {Platocam/LightCurvesOnly: no, ControlHDF5Content/WriteACS: yes}",
            "campaign config",
        ),
        (
            "Sweep: {Platocam/Photometry/WriteProducts: [no, yes]}",
            "line 2: Platocam/Photometry/WriteProducts",
        ),
        ("Configuration: {Platocam/Output/CheckpointInterval: 5}", "cannot honour"),
        ("Configuration: {RandomSeeds: {JitterSeed: -1}}", "drawn at random"),
        ("Sweep: {CCD/ReadoutNoise: 3}", "a sweep has the form"),
    ] {
        let error = plan(folder.path(), &format!("Catalogue: stars.csv\n{line}")).unwrap_err();
        let message = error.to_string();
        assert!(error.is_bad_input() && message.contains("campaign.yaml"), "{message}");
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn one_row_of_bias_gives_the_light_curve_of_twenty_five() {
    let text =
        "Targets: {Count: 1, CameraCounts: 24, Magnitudes: [9, 9]}\nCameras: [1.1]\nDays: 0.1\n";
    let folder = tempdir().unwrap();
    run(folder.path(), text, "one", 1);
    let text = format!("{text}Configuration: {{SubField: {{NumBiasPrescanRows: 25}}}}");
    run(folder.path(), &text, "all", 1);
    let [one, all] = ["one", "all"].map(|name| folder.path().join(name).join("curves/1.csv"));
    let (fluxes, errors) = ([column(&one, 1), column(&all, 1)], column(&all, 2));
    assert_ne!(fluxes[0], fluxes[1]);
    for ((one, all), error) in fluxes[0].iter().zip(&fluxes[1]).zip(errors) {
        // The manual's allowance for a fast path.
        assert!((one - all).abs() < 0.05 * error, "{one} and {all}, of ±{error}");
    }
}

#[test]
fn gaia_magnitudes_become_p_by_each_colour_or_the_suns() {
    let folder = tempdir().unwrap();
    let read = |band: &str| {
        let file = folder.path().join("stars.csv");
        fs::write(&file, format!("ra,dec,{band},bp_rp,teff\n97,-49,10,1,5200\n98,-49,10,,\n"))
            .unwrap();
        read_catalogue(file, &Settings::default(), |_, _| true).unwrap()
    };
    let (of_g, of_v) = (read("phot_g_mean_mag"), read("Vmag"));
    assert_eq!((of_g.band, of_v.band), (Band::Plato, Band::JohnsonV));
    // The dwarfs' polynomial, worked by hand at BP − RP = 1 and 0.82.
    for (index, p_minus_g) in [-0.281_695, -0.243_566].into_iter().enumerate() {
        assert!((of_g.stars[index].magnitude() - 10.0 - p_minus_g).abs() < 2e-6);
        assert_eq!(of_v.stars[index].magnitude(), 10.0);
    }
    assert_eq!(of_g.stars[0].temperature_k(), Some(5200.0));
}

#[test]
fn a_key_that_does_nothing_is_refused_only_once_the_folder_is_known_to_be_new() {
    let folder = tempdir().unwrap();
    let text = "Catalogue: stars.csv\nConfiguration: {ControlHDF5Content: {WritePixelMaps: yes}}";
    assert!(plan(folder.path(), text).is_err());
    let (file, results) = (folder.path().join("campaign.yaml"), folder.path().join("results"));
    let plan = Plan::for_folder(Campaign::load(file).unwrap(), &results).unwrap();
    assert!(plan.prepare(&results).unwrap_err().to_string().contains("Products/Imagettes"));
    assert!(!results.exists());
}
