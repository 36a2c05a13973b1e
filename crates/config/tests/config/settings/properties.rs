//! Seeded random input.

use platocam_config::Settings;
use platocam_config::keys::{ccd, platocam, sky};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::read;

const SAMPLE: &str = "---
General: {ProjectLocation: \"ENV['HOME']/x\"}
Sky:
  SkyBackground: 150 # old
  Cosmics: {TrailLength: '[0, 15]'}
FEE: {Gain: &gain {RefValueLeft: 3.}}
CCD:
  Position: 1F
  Gain:
    <<: *gain
    Nonlinearity:
    - 0
    - 1e-3
    - 2
RandomSeeds: {JitterSeed: -1}
Platocam:
  Variability: [{Star: 1, Note: \"a\\tb\"}]
CameraGroups:
";

fn text() -> impl Strategy<Value = String> {
    let words =
        vec!["null", "~", "no", "1e5", "-1", "+.5", "-", ": ", " #", "\n", "\"", "\\", "<<"];
    let word = select(words).prop_map(String::from);
    let piece = prop_oneof![word, any::<char>().prop_map(String::from)];
    vec(piece, 0..5).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_is_refused_or_read_reproducibly(
        damage in vec((any::<Index>(), 0..6_usize, prop_oneof![
            any::<u8>(),
            select(&b"[]{}:,-&*!|>'\"#? \t\n09e."[..]),
        ]), 1..4),
    ) {
        let mut bytes = SAMPLE.as_bytes().to_vec();
        for (at, length, byte) in damage {
            let start = at.index(bytes.len());
            bytes.splice(start..(start + length).min(bytes.len()), [byte]);
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        match Settings::load(&file) {
            Ok(settings) => prop_assert_eq!(read(&settings.to_yaml()), settings),
            Err(error) => prop_assert!(error.is_bad_input() && error.file.is_some()),
        }
    }

    #[test]
    fn any_text_and_number_survive_writing(text in text(), exponent in -300..3) {
        let mut settings = Settings::default();
        settings.set_value(sky::STRAY_LIGHT_TIME0, text.clone()).unwrap();
        settings.set_value(ccd::PIXEL_SIZE, format!("1e{exponent}").parse().unwrap()).unwrap();
        let quoted = settings.entry("Sky/StrayLight/Time0").unwrap().value().unwrap();
        let tree = format!("[{quoted}, {{{quoted}: {quoted}}}]").parse().unwrap();
        settings.set_value(platocam::VARIABILITY, Some(tree)).unwrap();
        let back = read(&settings.to_yaml());
        prop_assert_eq!(back.get(sky::STRAY_LIGHT_TIME0), text);
        prop_assert_eq!(back, settings);
    }
}
