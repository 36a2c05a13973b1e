//! The result of one task: little-endian words between a signature and a seal.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

const SIGNATURE: [u8; 8] = *b"platoct1";

/// A light curve. The three lists are equally long.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// Mission time.
    pub times_s: Vec<f64>,
    /// The flux.
    pub flux: Vec<f64>,
    /// Its standard error.
    pub errors: Vec<f64>,
}

impl Curve {
    /// From its three lists.
    pub fn new(times_s: Vec<f64>, flux: Vec<f64>, errors: Vec<f64>) -> Self {
        Self { times_s, flux, errors }
    }
}

/// What one camera made of one target in one quarter.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Observation {
    /// The target's place in the campaign's list.
    pub target: usize,
    /// Why there is no light curve; empty if there is one.
    pub skipped: String,
    /// The noise-to-signal ratio in one hour that the mask's noise budget predicts.
    pub expected_nsr_ppm: f64,
    /// The contaminants' share of the light in the mask.
    pub spr: f64,
    /// In electrons per exposure.
    pub curve: Curve,
}

impl Observation {
    /// One with a light curve.
    pub fn new(target: usize, curve: Curve, expected_nsr_ppm: f64, spr: f64) -> Self {
        Self { target, skipped: String::new(), expected_nsr_ppm, spr, curve }
    }

    /// One without, and why.
    pub fn skipped(target: usize, why: &str) -> Self {
        Self { target, skipped: why.to_owned(), ..Self::default() }
    }
}

pub(super) fn write(file: &mut impl Write, all: &[Observation], seal: u64) -> io::Result<()> {
    file.write_all(&SIGNATURE)?;
    for Observation { target, skipped, expected_nsr_ppm, spr, curve } in all {
        for count in [*target, skipped.len(), curve.times_s.len()] {
            file.write_all(&(count as u64).to_le_bytes())?;
        }
        file.write_all(skipped.as_bytes())?;
        for list in [&[*expected_nsr_ppm, *spr][..], &curve.times_s, &curve.flux, &curve.errors] {
            list.iter().try_for_each(|number| file.write_all(&number.to_le_bytes()))?;
        }
    }
    file.write_all(&seal.to_le_bytes())
}

pub(super) fn is_complete(path: &Path, seal: u64) -> bool {
    let last_word = || {
        let (mut file, mut word) = (File::open(path)?, [0; 8]);
        file.seek(SeekFrom::End(-8))?;
        file.read_exact(&mut word).map(|()| word)
    };
    last_word().is_ok_and(|word| word == seal.to_le_bytes())
}

pub(super) fn read(bytes: &[u8], seal: u64) -> Option<Vec<Observation>> {
    let mut rest = bytes.strip_prefix(&SIGNATURE)?.strip_suffix(&seal.to_le_bytes())?;
    let mut all = Vec::new();
    while !rest.is_empty() {
        let mut count = || usize::try_from(u64::from_le_bytes(words(&mut rest, 1)?[0])).ok();
        let (target, text, points) = (count()?, count()?, count()?);
        let skipped = str::from_utf8(rest.split_off(..text)?).ok()?.to_owned();
        let mut numbers = |count| -> Option<Vec<f64>> {
            Some(words(&mut rest, count)?.iter().map(|&word| f64::from_le_bytes(word)).collect())
        };
        let (expected_nsr_ppm, spr) = (numbers(1)?[0], numbers(1)?[0]);
        let curve =
            Curve { times_s: numbers(points)?, flux: numbers(points)?, errors: numbers(points)? };
        all.push(Observation { target, skipped, expected_nsr_ppm, spr, curve });
    }
    Some(all)
}

fn words<'a>(rest: &mut &'a [u8], count: usize) -> Option<&'a [[u8; 8]]> {
    Some(rest.split_off(..count.checked_mul(8)?)?.as_chunks().0)
}
