//! The ways in which people and programs write a value.

use platocam_config::keys::{ccd, observing_parameters, platocam, random_seeds, sky, telescope};
use platocam_config::{Node, Settings};

use super::read;

#[test]
fn every_spelling_of_a_switch_is_read() {
    let on = ["yes", "Yes", "YES", "y", "Y", "true", "True", "on", "ON", "1", "'True'", "\"1\""];
    let off = ["no", "No", "NO", "n", "N", "false", "False", "off", "OFF", "0", "'no'"];
    for (spellings, expected) in [(&on[..], true), (&off[..], false)] {
        for text in spellings {
            let settings = read(&format!("CCD: {{IncludeBFE: {text}}}"));
            assert_eq!(settings.get(ccd::INCLUDE_BFE), expected, "{text}");
        }
    }
}

#[test]
fn every_spelling_of_a_number_serves_as_time_and_as_count() {
    for text in ["250", "250.", "+250", "2.5e2", "25E+1", ".25e3", "2.5D2", "'250'", "\" 250.0\""] {
        let yaml = format!("ObservingParameters: {{CycleTime: {text}, NumExposures: {text}}}");
        let settings = read(&yaml);
        assert_eq!(settings.get(observing_parameters::CYCLE_TIME), 250.0, "{text}");
        assert_eq!(settings.get(observing_parameters::NUM_EXPOSURES), 250, "{text}");
    }
}

#[test]
fn every_spelling_of_a_list_is_read() {
    for text in
        ["[1, 2.]", "\n    - 1\n    - '2'", "'[1, 2]'", "'[1. 2.]'", "!!python/tuple [1, 2]"]
    {
        let settings = read(&format!("Sky:\n  Cosmics:\n    TrailLength: {text}"));
        assert_eq!(settings.get(sky::COSMICS_TRAIL_LENGTH), [1.0, 2.0], "{text}");
    }
}

#[test]
fn groups_and_ccds_are_numbers_or_text() {
    for (text, expected) in [("2", "2"), ("'2'", "2"), ("2F", "2"), ("custom", "Custom")] {
        assert_eq!(read(&format!("CCD: {{Position: {text}}}")).get(ccd::POSITION), expected);
    }
    assert_eq!(read("Telescope: {GroupID: 3}").get(telescope::GROUP_ID), "3");
}

#[test]
fn a_seed_of_minus_one_is_drawn_once_and_recorded() {
    let yaml = "RandomSeeds: {JitterSeed: -1, DriftSeed: '-1', CosmicSeed: 9223372036854775807}";
    let settings = read(yaml);
    assert_eq!(settings.get(random_seeds::COSMIC_SEED), (1 << 63) - 1);
    assert_eq!(settings.entries().filter(|entry| entry.is_drawn()).count(), 2);
    assert_eq!(read(&settings.to_yaml()), settings);
    // Two seeds of 31 bits both agree by chance once in 2^62 runs.
    assert_ne!(read(yaml), settings);
}

#[test]
fn aliases_and_merges_are_followed() {
    let settings = read(
        "FEE: {Gain: &gain {RefValueLeft: 3, RefValueRight: 4}}\n\
         CCD: {Gain: {RefValueRight: 5, <<: *gain}}",
    );
    assert_eq!(settings.get(ccd::GAIN_REF_VALUE_LEFT), 3.0);
    assert_eq!(settings.get(ccd::GAIN_REF_VALUE_RIGHT), 5.0);
}

#[test]
fn an_empty_file_or_block_leaves_the_defaults() {
    for yaml in ["", "# nothing\n", "---\n", "CCD:\nSky: {}\n...\n"] {
        assert_eq!(read(yaml), Settings::default());
    }
}

#[test]
fn a_change_touches_only_its_key_and_a_refused_one_nothing() {
    let mut settings = Settings::default();
    settings.set("CCD/PixelSize", "18").unwrap();
    settings.set("Sky/StrayLight/Time0", "a: b # c").unwrap();
    settings.set_value(platocam::WINDOW_CENTRE_RA, Some(86.5)).unwrap();
    assert!(settings.set("CCD", "{NumRows: 9, NumColumns: -1}").is_err());
    assert!(settings.set_value(ccd::PIXEL_SIZE, f64::NAN).is_err());

    assert!(settings.is_given(ccd::PIXEL_SIZE) && settings.is_default(ccd::PIXEL_SIZE));
    assert!(!settings.is_given(ccd::NUM_ROWS));
    assert_eq!(settings.get(sky::STRAY_LIGHT_TIME0), "a: b # c");
    assert_eq!(settings.get(platocam::WINDOW_CENTRE_RA), Some(86.5));
    let differences = settings.differences(&Settings::default());
    assert_eq!(differences, ["Sky/StrayLight/Time0", "Platocam/Window/CentreRA"]);

    settings.set("Platocam/Window/CentreRA", "null").unwrap();
    assert_eq!(settings.get(platocam::WINDOW_CENTRE_RA), None);
}

#[test]
fn free_yaml_keeps_its_shape_and_lines() {
    let settings = read("Platocam:\n  Variability:\n    - Star: 7\n      Periods: [1.5, '2']\n");
    let model = &settings.get(platocam::VARIABILITY).and_then(Node::as_list).unwrap()[0];
    assert_eq!(model.get("Star").and_then(Node::as_integer), Some(7));
    assert_eq!(model.get("Periods").and_then(Node::line), Some(4));
    assert_eq!(model.to_string(), "{Star: 7, Periods: [1.5, 2]}");
}
