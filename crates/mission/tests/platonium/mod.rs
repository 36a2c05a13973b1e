//! PLATOnium's projects, from the files that `fixtures/generate.py` wrote as its tools do.

use std::fs;
use std::path::{Path, PathBuf};

use platocam_formats::input::read_gaps;
use platocam_mission::{Campaign, Plan};
use tempfile::{TempDir, tempdir};

use crate::{column, plan, run};

const PAIR: &str = "Catalogue: [pic_targets.ftr, pic_contaminants.ftr]\nCameras: 1.1\nDays: 0.02\n";
const ONE_STAR: &str = "Catalogue: stars.csv\nTargets: {Ids: near}\nCameras: 1.2\n\
    Products: {Cadence: 25, PerCamera: yes}\nSystematics: {PlatoniumFolder: input}\n";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/platonium/fixtures").join(name)
}

fn text_of(name: &str) -> String {
    fs::read_to_string(fixture(name)).unwrap()
}

fn with_catalogues() -> TempDir {
    let folder = tempdir().unwrap();
    for mode in ["pic", "simbad"] {
        for name in ["targets", "contaminants", "none"].map(|table| format!("{mode}_{table}.ftr")) {
            fs::copy(fixture(&name), folder.path().join(name)).unwrap();
        }
    }
    folder
}

fn with_input(name: &str, content: impl AsRef<[u8]>) -> TempDir {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("input")).unwrap();
    fs::write(folder.path().join("input").join(name), content).unwrap();
    folder
}

/// The name and the magnitude of each star in each imagette, and the notices.
fn chosen(folder: &Path, text: &str) -> (Vec<String>, String) {
    let (plan, results) = (plan(folder, text).unwrap(), tempdir().unwrap());
    let targets = plan.prepare(results.path()).unwrap().roster().unwrap().targets.into_iter();
    let stars = targets.map(|target| {
        let stars = target.stars.iter().map(|(it, _)| format!("{}={}", it.id(), it.magnitude()));
        stars.collect::<Vec<_>>().join(" ")
    });
    (stars.collect(), plan.notices().join("\n"))
}

#[test]
fn each_target_gets_the_contaminants_that_are_listed_under_its_pic() {
    let folder = with_catalogues();
    let (stars, notices) = chosen(folder.path(), PAIR);
    let expected = [
        "000000001=10 000000001-1=11 000000001-3=13",
        "000000002=11 000000003=11.5",
        "000000003=11.5 000000002=11",
        "000000004=9",
    ];
    assert_eq!(stars, expected);
    assert!(notices.contains("beyond Contaminants/Within or FainterBy: 2"), "{notices}");

    let keys = "Contaminants: {Within: 60, FainterBy: 10}\nTargets: {Ids: 2001}\n\
                Configuration: {Platocam: {Catalogue: {IdColumn: PIC, TemperatureColumn: Teff}}}";
    let (stars, notices) = chosen(folder.path(), &format!("{PAIR}{keys}"));
    assert_eq!(stars, ["2001=10 2001-1=11 2001-2=16 2001-3=13 2001-4=12"]);
    assert!(!notices.contains("left out"), "{notices}");
}

#[test]
fn a_pair_gives_the_light_curve_of_one_table_with_the_same_stars() {
    let folder = with_catalogues();
    let [south, north] = [-49.0 - 12.0 / 3600.0, -49.0 + 30.0 / 3600.0];
    let table = format!(
        "id,ra,dec,Pmag,Teff\n000000001,97,-49,10,5800\na,97,{south},11,\nb,97,{north},13,\n"
    );
    fs::write(folder.path().join("one.csv"), table).unwrap();
    let keys = "Targets: {Ids: 1}\nCameras: 1.1\nDays: 0.02\nProducts: {PerCamera: yes}";
    let flux_e = |catalogue: &str, results: &str| {
        let summary = run(folder.path(), &format!("Catalogue: {catalogue}\n{keys}"), results, 1);
        assert_eq!(summary.targets[0].contaminants, 2);
        column(folder.path().join(results).join("cameras/000000001/Ncam1.1_Q1.csv"), 1)
    };
    let of_pair = flux_e("[pic_targets.ftr, pic_contaminants.ftr]", "pair");
    assert_same(&of_pair, &flux_e("one.csv", "one"));
}

/// Equal but for rounding, and far inside the noise of over 10⁻⁴.
#[track_caller]
fn assert_same(ours: &[f64], theirs: &[f64]) {
    assert!(!ours.is_empty() && ours.len() == theirs.len());
    assert!(
        ours.iter().zip(theirs).all(|(a, b)| (a / b - 1.0).abs() < 1e-6),
        "{ours:?} {theirs:?}"
    );
}

#[test]
fn a_job_knows_both_tables_of_a_pair() {
    let folder = with_catalogues();
    let results = folder.path().join("results");
    let prepared = plan(folder.path(), PAIR).unwrap().prepare(&results).unwrap();
    let mut roster = prepared.roster().unwrap();
    roster.notices = vec!["stored".to_owned()];
    prepared.write_roster(&roster).unwrap();
    let campaign = || Campaign::load(folder.path().join("campaign.yaml")).unwrap();
    let of_job = || Plan::for_folder(campaign(), &results).unwrap();
    assert!(of_job().notices()[0] == "stored" && of_job().open(&results).is_ok());
    fs::copy(fixture("pic_none.ftr"), folder.path().join("pic_contaminants.ftr")).unwrap();
    assert!(
        of_job().open(&results).unwrap_err().cause.contains("pic_contaminants.ftr has changed")
    );
}

#[test]
fn a_target_with_a_distance_keeps_its_gaia_number_with_or_without_contaminants() {
    let (folder, id) = (with_catalogues(), "5274768495792155137");
    let stars = |catalogue: &str| chosen(folder.path(), &format!("Catalogue: {catalogue}")).0;
    let all = format!("{id}=10 {id}-1=11 {id}-2=13");
    assert_eq!(stars("[simbad_targets.ftr, simbad_contaminants.ftr]"), [all]);
    for catalogue in [
        "simbad_targets.ftr",
        "[simbad_targets.ftr]",
        "[simbad_targets.ftr, simbad_none.ftr]",
        "[simbad_targets.ftr, pic_none.ftr]",
        "[simbad_targets.ftr, simbad_targets.ftr]",
    ] {
        assert_eq!(stars(catalogue), [format!("{id}=10")], "{catalogue}");
    }
}

#[test]
fn tables_that_are_no_pair_are_refused() {
    let folder = with_catalogues();
    fs::write(folder.path().join("v.csv"), "PIC,ra,dec,Vmag,dis\n2001,97,-49.002,12,7\n").unwrap();
    fs::write(folder.path().join("w.csv"), "PIC,ra,dec,Pmag,dis\n2.001,97,-49.002,12,7\n").unwrap();
    for (catalogue, cause) in [
        ("[pic_targets.ftr, w.csv]", "no star under any target, though one lies beside 000000001"),
        ("[pic_contaminants.ftr, pic_targets.ftr]", "2001 repeats beside a column `dis`"),
        ("[pic_targets.ftr, pic_targets.ftr]", "the second table must list contaminants"),
        ("[pic_targets.ftr, simbad_contaminants.ftr]", "their target's \"PIC\""),
        ("[pic_targets.ftr, v.csv]", "the targets' band is PLATO P"),
        ("[a, b, c]", "must be a file, or picsim's pair"),
    ] {
        let error = plan(folder.path(), &format!("Catalogue: {catalogue}")).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn gaps_are_read_from_events_and_from_flags() {
    let events = [4510.0..5510.0, 1010.0..1510.0, 1400.0..1710.0, 9e6..9e6 + 700.0];
    assert_eq!(read_gaps(fixture("instrumentGAP.tab")).unwrap(), events);
    for name in ["instrumentGAP.ftr", "flags_without_all.ftr"] {
        assert_eq!(read_gaps(fixture(name)).unwrap(), [1025.0..1725.0, 4525.0..5000.0]);
    }
    for (name, cause) in [
        ("flags_backwards.ftr", "row 2: the times must increase"),
        ("pic_targets.ftr", "gaps need the columns `t0` and `td`, or `time` and flags"),
    ] {
        let error = read_gaps(fixture(name)).unwrap_err();
        assert!(error.is_bad_input && error.cause.contains(cause), "{error}");
    }
}

#[test]
fn either_file_of_gaps_cuts_the_light_curve() {
    for name in ["instrumentGAP.tab", "instrumentGAP.ftr"] {
        let folder = with_input(name, fs::read(fixture(name)).unwrap());
        run(folder.path(), &format!("{ONE_STAR}Days: 0.04"), "out", 1);
        let times_s = column(folder.path().join("out/curves/near.csv"), 0);
        let steps = times_s.windows(2).filter(|pair| pair[1] - pair[0] > 25.1);
        let [&[before_s, after_s]] = steps.collect::<Vec<_>>()[..] else { panic!("{times_s:?}") };
        // Within a cycle and a half of the gap from 1010 to 1710 s, which flags know to a cycle.
        assert!((972.5..1025.0).contains(&before_s) && (1710.0..1762.5).contains(&after_s));

        let notices = plan(folder.path(), &format!("{ONE_STAR}Quarters: [1, 3]")).unwrap();
        let notices = notices.notices().join("\n");
        assert!(notices.contains(&format!("{name} is used")), "{notices}");
        assert!(notices.ends_with("starts no gap: 3"), "{notices}");
    }
}

fn flux_e_in_quarter_2(name: &str, content: &str) -> Vec<f64> {
    let folder = with_input(name, content);
    // The gap of the roll would cover these exposures.
    fs::write(folder.path().join("input/instrumentGAP.csv"), "t0,td\n").unwrap();
    // Jitter and aberration refer to the platform's axes, which a quaternion turns with the camera.
    let keys = "Quarters: 2\nDays: 0.01\n\
                Configuration: {Platform/UseJitter: no, Camera/IncludeAberrationCorrection: no}";
    run(folder.path(), &format!("{ONE_STAR}{keys}"), "out", 1);
    column(folder.path().join("out/cameras/near/Ncam1.2_Q2.csv"), 1)
}

#[test]
fn quaternions_misalign_a_camera_as_the_same_tilt_does_also_after_a_roll() {
    let tilted = |deg: f64| format!("TiltAngle,AzimuthAngle\n0,0\n{deg},0\n{}", "0,0\n".repeat(24));
    let flux_e = |content: &str| flux_e_in_quarter_2("instrumentAPE.csv", content);
    let expected_e = flux_e(&tilted(0.02));
    assert_same(&flux_e(&text_of("attitudes.csv")), &expected_e);
    assert_same(&flux_e(&text_of("turns.csv")), &expected_e);
    assert_ne!(flux_e(&tilted(0.0)), expected_e);
}

#[test]
fn quaternions_of_another_field_or_of_no_rotation_are_refused() {
    let folder = with_input("instrumentAPE.csv", text_of("attitudes.csv"));
    let error = plan(folder.path(), &format!("{ONE_STAR}Field: SPF")).unwrap_err();
    assert!(error.cause.contains("row 1 would misalign Ncam1.1 by"), "{error}");
    let folder =
        with_input("instrumentAPE.csv", format!("q0,qx,qy,qz\n{}", "1,0,1,0\n".repeat(26)));
    assert!(plan(folder.path(), ONE_STAR).unwrap_err().cause.contains("norm of the quaternion"));
}

#[test]
fn distortion_needs_no_focal_length() {
    let table = |header: &str, row: &str| format!("{header}\n{}", format!("{row}\n").repeat(26));
    let flux_e = |header, row| flux_e_in_quarter_2("instrumentCAM.csv", &table(header, row));
    let expected_e = flux_e("FocalLength,k1,k2", "247.52,0.2,0.1");
    assert_same(&flux_e("k1,k2,ik1", "0.2,0.1,-0.2"), &expected_e);
    assert_ne!(flux_e("FocalLength", "247.52"), expected_e);
    for header in ["FocalLength [mm],k1", "focal_length,k1", "a,b"] {
        let folder = with_input("instrumentCAM.csv", table(header, "247,0.2"));
        let error = plan(folder.path(), ONE_STAR).unwrap_err();
        assert!(error.cause.contains("there is no column `FocalLength`"), "{error}");
    }
}
