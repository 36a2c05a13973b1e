//! Damaged input gives a result or an error that blames the input, and never a panic.

use std::path::Path;

use platocam_formats::FileError;
use platocam_formats::input::*;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::formats::FIXTURES;
use crate::text_forms::SAMPLES;
use crate::{file, fixture, gzip};

#[derive(Clone, Debug)]
enum Damage {
    Overwrite(Vec<u8>),
    Insert(Vec<u8>),
    Remove(usize),
    Cut,
}

fn damages() -> impl Strategy<Value = Vec<(Index, Damage)>> {
    let words =
        "\"|\n|\r|\t| |,|;|#|:|-|.|[|é|−|\u{a0}|\0|e999|nan|9999999999|ra|AZ:|<|&".split('|');
    let bytes = || {
        prop_oneof![
            any::<u8>().prop_map(|byte| vec![byte]),
            select(vec![vec![0xff; 4], vec![0xff, 0xff, 0xff, 0x7f], vec![0; 4], vec![1]]),
            select(words.clone().map(Vec::from).collect::<Vec<_>>()),
        ]
    };
    let damage = prop_oneof![
        8 => bytes().prop_map(Damage::Overwrite),
        2 => bytes().prop_map(Damage::Insert),
        2 => (1..20usize).prop_map(Damage::Remove),
        1 => Just(Damage::Cut),
    ];
    prop::collection::vec((any::<Index>(), damage), 1..5)
}

fn check<T>(name: &str, sound: &[u8], read: impl Fn(&Path) -> Result<T, FileError>) {
    let cases = std::env::var("PROPTEST_CASES").map_or(200, |cases| cases.parse().unwrap());
    let rng_seed = RngSeed::Fixed(1);
    let config = Config { cases, rng_seed, failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&damages(), |damages| {
        let mut bytes = sound.to_vec();
        for (place, damage) in damages {
            let at = place.index(bytes.len() + 1);
            let (removed, added) = match damage {
                Damage::Overwrite(added) => (added.len(), added),
                Damage::Insert(added) => (0, added),
                Damage::Remove(count) => (count, Vec::new()),
                Damage::Cut => (bytes.len(), Vec::new()),
            };
            bytes.splice(at..(at + removed).min(bytes.len()), added);
        }
        if let Err(error) = read(file(bytes).path()) {
            prop_assert!(error.is_bad_input, "{error}");
        }
        Ok(())
    });
    assert!(outcome.is_ok(), "{name}: {outcome:?}");
}

fn check_fixture<T>(name: &str, read: impl Fn(&Path) -> Result<T, FileError>) {
    check(name, &std::fs::read(fixture(name)).unwrap(), read);
}

#[test]
fn text() {
    for sample in &SAMPLES {
        for separator in [",", " ", "\t"] {
            check(sample.name, sample.csv().replace(',', separator).as_bytes(), sample.read);
        }
    }
    check("gzip", &gzip(SAMPLES[1].csv()), SAMPLES[1].read);
    let angles = "ra [h];dec;mag;pmra;pmdec;epoch\n6h30m36,0s;−0°30′36″;5;1;2;J2016\n";
    check("angles", angles.as_bytes(), |path| {
        CatalogueReader::new().with_epoch_yr(2027.0).read(path)
    });
}

#[test]
fn catalogue_formats() {
    for name in FIXTURES.into_iter().chain(["stars.parquet"]) {
        check_fixture(name, |path| {
            CatalogueReader::new().with_column(Quantity::Identifier, "name").read(path)
        });
    }
}

#[test]
fn hdf5() {
    check_fixture("detector.hdf5", |path| read_flat_field(path));
    check_fixture("detector.hdf5", |path| read_cti(path));
    check_fixture("detector.hdf5", |path| read_brighter_fatter(path));
    check_fixture("detector.hdf5", |path| read_transmittance(path));
    check_fixture("psfs.hdf5", |path| PsfLibraryFile::open(path)?.image(0));
    check_fixture("psfs_with_table.hdf5", |path| PsfLibraryFile::open(path)?.image(1));
}
