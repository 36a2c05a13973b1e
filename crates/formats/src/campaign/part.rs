//! The result of one task, in little-endian words of 8 bytes.
//!
//! ```text
//! file      signature, records, CRC-32 of those two, seal             format 1 has no CRC
//! record    target, bytes of text, points, flags; the text;           format 1 has no count of flags,
//!           expected NSR, SPR, jitter, steady flux;                   no jitter, no steady flux,
//!           times, fluxes, errors; the flags, of 2 bytes each         and no flags
//! ```
//!
//! With vetting the signature is another, and each record goes on with the number of its series, its
//! secondary star plus 1 or else 0, and the series.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;

use super::observation::{Curve, Observation};
use crate::FileError;

/// What a file's records hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Format1,
    Plain,
    Vetted,
}

impl Form {
    fn signature(self) -> &'static [u8; 8] {
        match self {
            Self::Format1 => b"platoct1",
            Self::Plain => b"platoct2",
            Self::Vetted => b"platocv2",
        }
    }
}

/// Each observation of a file, with the place of its record.
pub(super) type Records = Vec<(Observation, Range<usize>)>;

pub(super) const DAMAGED: &str = "this file is damaged; run the campaign again";

/// The bytes of a file in the newest format; `None` if a curve's lists differ in length.
pub(super) fn encode(all: &[Observation], seal: u64) -> Option<Vec<u8>> {
    let form = if all.iter().all(|it| it.series.is_empty()) { Form::Plain } else { Form::Vetted };
    let mut bytes = form.signature().to_vec();
    for observation in all {
        let Observation {
            target,
            skipped,
            expected_nsr_ppm,
            spr,
            jitter_e,
            steady_e,
            curve,
            series,
            secondary_star,
        } = observation;
        let points = curve.times_s.len();
        if [curve.flux.len(), curve.errors.len()] != [points; 2]
            || series.len() > u8::MAX.into()
            || series.iter().any(|list| list.len() != points)
            || ![0, points].contains(&curve.flags.len())
        {
            return None;
        }
        for count in [*target, skipped.len(), points, curve.flags.len()] {
            bytes.extend((count as u64).to_le_bytes());
        }
        bytes.extend(skipped.as_bytes());
        let scalars = [*expected_nsr_ppm, *spr, *jitter_e, *steady_e];
        for list in [&scalars[..], &curve.times_s, &curve.flux, &curve.errors] {
            bytes.extend(list.iter().flat_map(|number| number.to_le_bytes()));
        }
        bytes.extend(curve.flags.iter().flat_map(|bits| bits.to_le_bytes()));
        if form == Form::Vetted {
            for count in [series.len(), secondary_star.map_or(0, |star| star + 1)] {
                bytes.extend((count as u64).to_le_bytes());
            }
            bytes.extend(series.iter().flatten().flat_map(|number| number.to_le_bytes()));
        }
    }
    bytes.extend(u64::from(crc32fast::hash(&bytes)).to_le_bytes());
    bytes.extend(seal.to_le_bytes());
    Some(bytes)
}

/// What the `bytes` of a file in a folder of this `version` hold; `None` if they are damaged.
pub(super) fn decode(bytes: &[u8], version: u32, seal: u64) -> Option<(Form, Records)> {
    let mut sealed = bytes.strip_suffix(&seal.to_le_bytes())?;
    if version > 1 {
        let (covered, checksum) = sealed.split_last_chunk()?;
        sealed = (u64::from_le_bytes(*checksum) == crc32fast::hash(covered).into())
            .then_some(covered)?;
    }
    let forms = if version > 1 { &[Form::Plain, Form::Vetted][..] } else { &[Form::Format1] };
    let form = *forms.iter().find(|form| sealed.starts_with(form.signature()))?;
    let (mut rest, mut all) = (&sealed[form.signature().len()..], Vec::new());
    while !rest.is_empty() {
        let start = sealed.len() - rest.len();
        let observation = record(&mut rest, form)?;
        all.push((observation, start..sealed.len() - rest.len()));
    }
    Some((form, all))
}

fn record(rest: &mut &[u8], form: Form) -> Option<Observation> {
    let (target, text, points) = (count(rest)?, count(rest)?, count(rest)?);
    let is_first = form == Form::Format1;
    let flags =
        if is_first { 0 } else { count(rest).filter(|count| [0, points].contains(count))? };
    let skipped = str::from_utf8(rest.split_off(..text)?).ok()?.to_owned();
    let scalars = numbers(rest, if is_first { 2 } else { 4 })?;
    let [expected_nsr_ppm, spr, jitter_e, steady_e] =
        [0, 1, 2, 3].map(|it| scalars.get(it).copied().unwrap_or(0.0));
    let mut curve =
        Curve::new(numbers(rest, points)?, numbers(rest, points)?, numbers(rest, points)?);
    curve.flags = words(rest, flags)?.iter().map(|&bits| u16::from_le_bytes(bits)).collect();
    let (lists, star) = if form == Form::Vetted { (count(rest)?, count(rest)?) } else { (0, 0) };
    // Lists without points take no bytes, so nothing else would bound their number.
    let series =
        (0..u8::try_from(lists).ok()?).map(|_| numbers(rest, points)).collect::<Option<_>>()?;
    let secondary_star = star.checked_sub(1);
    Some(Observation {
        target,
        skipped,
        expected_nsr_ppm,
        spr,
        jitter_e,
        steady_e,
        curve,
        series,
        secondary_star,
    })
}

fn count(rest: &mut &[u8]) -> Option<usize> {
    usize::try_from(u64::from_le_bytes(words(rest, 1)?[0])).ok()
}

fn numbers(rest: &mut &[u8], count: usize) -> Option<Vec<f64>> {
    Some(words(rest, count)?.iter().map(|&word| f64::from_le_bytes(word)).collect())
}

fn words<'a, const BYTES: usize>(rest: &mut &'a [u8], count: usize) -> Option<&'a [[u8; BYTES]]> {
    Some(rest.split_off(..count.checked_mul(BYTES)?)?.as_chunks().0)
}

/// Where each target's observation lies in a task's file, which was whole when this was made.
///
/// With one for each camera, a merge holds one star's curves at a time.
#[derive(Clone, Debug)]
pub struct TaskIndex {
    pub(super) path: PathBuf,
    pub(super) form: Form,
    /// Sorted by target.
    pub(super) records: Vec<(usize, Range<usize>)>,
}

impl TaskIndex {
    /// The targets' places in the campaign's list, in order.
    pub fn targets(&self) -> impl Iterator<Item = usize> {
        self.records.iter().map(|record| record.0)
    }

    /// The observation of one of the [`targets`](Self::targets).
    pub fn read(&self, target: usize) -> Result<Observation, FileError> {
        let damaged = || FileError::failure(&self.path, DAMAGED);
        let found = self.records.binary_search_by_key(&target, |record| record.0);
        let place = &self.records[found.map_err(|_| damaged())?].1;
        let read = || -> io::Result<_> {
            let (mut file, mut bytes) = (File::open(&self.path)?, vec![0; place.len()]);
            file.seek(SeekFrom::Start(place.start as u64))?;
            file.read_exact(&mut bytes).map(|()| bytes)
        };
        let bytes = read().map_err(|error| FileError::failure_from(&self.path, error))?;
        record(&mut &bytes[..], self.form).ok_or_else(damaged)
    }
}
