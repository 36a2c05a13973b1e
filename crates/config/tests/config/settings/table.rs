//! The table of keys as a whole.

use std::collections::HashSet;
use std::path::Path;

use platocam_config::{Attribute, Node, Settings, Value, reference_markdown};

#[test]
fn every_key_is_unique_documented_and_takes_its_own_value() {
    let (defaults, page) = (Settings::default(), reference_markdown());
    let (mut settings, mut paths) = (defaults.clone(), HashSet::new());
    for entry in defaults.entries() {
        assert!(paths.insert(entry.path()), "{entry:?}");
        let name = entry.path().split_once('/').unwrap().1;
        assert!(page.contains(&format!("| `{name}`")), "{entry:?}");
        assert!(entry.description().ends_with('.'), "{entry:?}");
        let text = entry.value().map_or("null".to_owned(), Value::to_string);
        settings.set(entry.path(), &text).unwrap();
        assert_eq!(settings.entry(entry.path()).unwrap().value(), entry.value());
    }
}

#[test]
fn attributes_have_the_types_of_platosims_output() {
    let settings = Settings::default();
    for (path, expected) in [
        ("CCD/IncludeBFE", Attribute::I32(1)),
        ("ObservingParameters/NumExposures", Attribute::I32(10)),
        ("CCD/DigitalSaturation", Attribute::I32(65535)),
        ("FEE/ElectronicOffset/RefValue", Attribute::I32(1000)),
        ("CCD/FullWellSaturation", Attribute::I64(900_000)),
        ("RandomSeeds/JitterSeed", Attribute::I64(1_433_320_381)),
        ("CCDPositions/NumRows", Attribute::I32s(vec![4510; 4])),
        ("Sky/Cosmics/TrailLength", Attribute::F64s(vec![0.0, 15.0])),
        ("ObservingParameters/CycleTime", Attribute::F64(25.0)),
        ("Platform/JitterFileName", Attribute::Text("inputfiles/jitter.txt".into())),
        ("CCD/Flatfield/FromRedNoise/FlatfieldNoiseRMS", Attribute::Text("0.01".into())),
    ] {
        assert_eq!(settings.entry(path).unwrap().attribute(), Some(expected), "{path}");
    }
}

fn count_leaves(node: &Node) -> usize {
    node.as_map().map_or(1, |entries| entries.iter().map(|(_, child)| count_leaves(child)).sum())
}

#[test]
#[ignore = "needs the reference data: cargo xtask reference"]
fn the_defaults_are_platosims_stock_file_leaf_for_leaf() {
    let file =
        Path::new(&std::env::var("PLATOCAM_REFERENCE").unwrap()).join("compat/inputfile.yaml");
    let (stock, defaults) = (Settings::load(&file).unwrap(), Settings::default());
    for (theirs, ours) in stock.entries().zip(defaults.entries()) {
        assert_eq!(theirs.is_given(), !ours.path().starts_with("Platocam/"), "{ours:?}");
        assert!(!theirs.is_given() || theirs.value() == ours.value(), "{ours:?}");
    }
    let tree: Node = std::fs::read_to_string(file).unwrap().parse().unwrap();
    assert_eq!(stock.entries().filter(|entry| entry.is_given()).count(), count_leaves(&tree));
}
