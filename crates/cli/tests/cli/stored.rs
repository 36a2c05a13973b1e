//! What an earlier version has written must open in every later one. Never make these files again:
//! a new format gets a folder of its own. The expected values were read with h5py.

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
