//! What an earlier version has written must open in every later one. Never make these files again:
//! a new format gets a folder of its own. The expected values were read with h5py and Python.

use std::path::{Path, PathBuf};

use platocam_config::Settings;
use platocam_config::keys::sub_field;
use platocam_formats::campaign;
use platocam_formats::output::OutputFile;

use crate::folder::Folder;

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/fixtures/format1").join(name)
}

#[test]
fn an_output_of_format_1_opens_whole() {
    let file = OutputFile::open(fixture("run.hdf5")).unwrap();
    assert_eq!(file.times_s().unwrap(), [143.75, 168.75]);
    let image = file.image(6).unwrap();
    assert_eq!((image.sum(), image[[3, 3]]), (68_144.0, 7520.0));
    assert_eq!(file.light_curve(1).unwrap().estimated_e, [567325.3478311043, 568042.5767609245]);
    assert_eq!(file.target_series(2, "centroidRow").unwrap()[0], 3754.6329607888583);
    assert_eq!((file.identifier(2), file.masks(2).unwrap()[0].pixels.len()), ("Gaia 7".into(), 2));
    for settings in [Settings::stored_in(&file), Settings::load(fixture("run.yaml"))] {
        assert_eq!(settings.unwrap().get(sub_field::NUM_ROWS), 6);
    }
    let folder = Folder::empty();
    std::fs::copy(file.path(), folder.path("old.hdf5")).unwrap();
    folder.succeeds("export old.hdf5 -o old.csv --products 50");
    folder.succeeds("plot old.hdf5 -o old.png");
}

#[test]
fn a_campaign_of_format_1_opens_whole() {
    platocam_mission::Campaign::load(fixture("campaign.yaml")).unwrap();
    let stored = campaign::Folder::open(fixture("campaign")).unwrap();
    assert!(stored.progress().missing.is_empty());
    let curve = &stored.read_task(0).unwrap()[0].curve;
    assert!((curve.times_s[4] - 2516.737).abs() < 1e-3);
    assert!((curve.flux[2] / curve.flux[0] - 1.000302364 / 0.999619546).abs() < 1e-6);
}

#[test]
fn a_campaign_of_format_2_opens_whole() {
    platocam_mission::Campaign::load(fixture("../format2/campaign.yaml")).unwrap();
    let stored = campaign::Folder::open(fixture("../format2/campaign")).unwrap();
    assert!(stored.version() == 2 && stored.progress().missing.is_empty());
    let observation = &stored.read_task(0).unwrap()[0];
    assert_eq!(
        (observation.jitter_e, observation.steady_e),
        (62.84623751794933, 8580603.011426212)
    );
    let curve = &observation.curve;
    assert!((curve.flux[2] / curve.flux[0] - 1.000074953 / 0.999968263).abs() < 1e-8);
    assert_eq!(curve.flags, [1; 5]);
}

/// The campaign's file and catalogue, with its tasks of format 1 in `out`.
fn with_old_campaign() -> Folder {
    let folder = Folder::empty();
    for name in ["campaign.yaml", "stars.csv"] {
        std::fs::copy(fixture(name), folder.path(name)).unwrap();
    }
    std::fs::create_dir_all(folder.path("out/tasks/0")).unwrap();
    for name in ["manifest.txt", "tasks/0/0.bin"] {
        std::fs::copy(fixture("campaign").join(name), folder.path("out").join(name)).unwrap();
    }
    folder
}

#[test]
fn a_campaign_of_format_1_is_merged_again_but_not_continued() {
    let folder = with_old_campaign();
    folder.succeeds("campaign merge campaign.yaml -o out");
    let stored = std::fs::read_to_string(fixture("campaign/curves/1.csv")).unwrap();
    assert_eq!(folder.read("out/curves/1.csv"), stored.replace("\r\n", "\n"));
    std::fs::remove_file(folder.path("out/tasks/0/0.bin")).unwrap();
    folder.refuses("campaign campaign.yaml -o out", &["earlier release", "another folder"]);
}

#[test]
fn a_task_with_any_flipped_bit_is_done_again() {
    let folder = with_old_campaign();
    folder.succeeds("campaign campaign.yaml -o new");
    let (path, curve) = (folder.path("new/tasks/0/0.bin"), folder.read("new/curves/1.csv"));
    let (whole, results) =
        (std::fs::read(&path).unwrap(), campaign::Folder::open(folder.path("new")));
    let results = results.unwrap();
    for bit in 0..8 * whole.len() {
        let mut damaged = whole.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        std::fs::write(&path, damaged).unwrap();
        assert!(!results.has_task(0), "{bit}");
    }
    folder.succeeds("campaign campaign.yaml -o new");
    assert_eq!((std::fs::read(&path).unwrap(), folder.read("new/curves/1.csv")), (whole, curve));
}

#[test]
fn a_campaign_of_format_1_is_merged_although_g_has_other_magnitudes_in_p_today() {
    let folder = Folder::empty();
    std::fs::create_dir_all(folder.path("out/tasks/0")).unwrap();
    for name in ["gaia.yaml", "gaia.csv", "out/manifest.txt", "out/tasks/0/0.bin"] {
        std::fs::copy(fixture("gaia").join(name), folder.path(name)).unwrap();
    }
    folder.succeeds("campaign merge gaia.yaml -o out");
    assert_eq!(folder.read("out/curves/3.csv").lines().count(), 4);
}
