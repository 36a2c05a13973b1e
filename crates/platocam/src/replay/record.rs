//! What a survey keeps for a [`Replay`], and the weighted sums of that.

use std::ops::Range;
use std::sync::Arc;

use platocam_core::{Area, Frame, Map};
use platocam_kernels::vectorise;

use super::light::Light;
use super::{Replay, values_in};
use crate::cti::ShortCti;
use crate::survey::Mix;

/// Charges that are smooth in time and in the pointing.
#[derive(Debug, Default)]
pub(crate) struct Record {
    /// What takes the [`Light`] out of the survey's inflows.
    pub(super) less_light: Vec<Piece>,
    /// For each trail, its area before blooming, less the light.
    pub(super) trails_e: Vec<Piece>,
    /// For each run, the pixels that meet the traps, less the light.
    pub(super) runs_e: Vec<Piece>,
    /// For each run, what the traps hold at its first row.
    pub(super) trapped_e: Vec<Piece>,
}

/// Charges in single precision, which halves the time of their sums. The last chunk is filled up with zeros.
#[derive(Debug)]
pub(super) struct Piece(Vec<Chunk>);

/// So many sums stay in registers while the records pass.
const CHUNK: usize = 64;

#[derive(Clone, Debug)]
#[repr(align(64))]
struct Chunk([f32; CHUNK]);

impl Piece {
    fn of(charges_e: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut chunks = vec![Chunk([0.0; CHUNK]); charges_e.len().div_ceil(CHUNK)];
        for (place, charge_e) in charges_e.enumerate() {
            chunks[place / CHUNK].0[place % CHUNK] = charge_e as f32;
        }
        Self(chunks)
    }
}

/// Makes a record while a survey goes on.
pub(crate) struct Recorder<'a> {
    replay: &'a Replay,
    light: Light,
    cti: Option<&'a mut ShortCti>,
    record: Record,
    fits: bool,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(replay: &'a Replay, light: Light, cti: Option<&'a mut ShortCti>) -> Self {
        let negated = |inflow: &Vec<f64>| Piece::of(inflow.iter().map(|value| -value));
        let record =
            Record { less_light: light.inflows.iter().map(negated).collect(), ..Record::default() };
        Self { replay, light, cti, record, fits: true }
    }

    /// The rows that [`before_traps`](Self::before_traps) must see.
    pub fn runs(&self) -> &[Range<usize>] {
        &self.replay.runs
    }

    pub fn before_blooming(&mut self, strip_e: &Map) {
        for trail in &self.replay.trails {
            let kept = trail.area.rows();
            let dropped = [trail.rows.start..kept.start, kept.end..trail.rows.end];
            self.fits &= !dropped.into_iter().any(|rows| self.replay.roles.is_full(strip_e, rows));
            self.record.trails_e.push(self.less_light(strip_e, kept));
        }
    }

    pub fn after_blooming(&mut self, strip_e: &Map) {
        let Replay { roles, quiet, .. } = self.replay;
        self.fits &= !quiet.iter().any(|rows| roles.is_full(strip_e, rows.clone()));
    }

    /// The traps may count as empty at the first row of each of these `parts` of the strip.
    pub fn before_traps(&mut self, parts: &[Frame]) {
        for run in &self.replay.runs {
            let part = parts.iter().find(|part| part.maps.image.area().rows().contains(&run.start));
            let trapped_e = part.and_then(|part| self.cti.as_mut()?.trapped_at(part, run.start));
            let Some((part, trapped_e)) = part.zip(trapped_e) else {
                self.fits = false;
                return;
            };
            self.record.runs_e.push(self.less_light(&part.maps.image, run.clone()));
            self.record.trapped_e.push(Piece::of(trapped_e.into_iter()));
        }
    }

    fn less_light(&self, image_e: &Map, rows: Range<usize>) -> Piece {
        let light_e = self.light.map(Area::new(rows.clone(), image_e.area().columns()));
        let pairs = values_in(image_e, rows).iter().zip(light_e.values());
        Piece::of(pairs.map(|(all_e, light_e)| all_e - light_e))
    }

    /// `None` if a pixel was full where the replay expects none.
    pub fn finish(self) -> Option<Arc<Record>> {
        self.fits.then(|| Arc::new(self.record))
    }
}

/// The records of a [`Mix`], with their weights.
pub(super) struct Records<'a>(Vec<(f32, &'a Record)>);

impl<'a> Records<'a> {
    /// `None` if a survey has no record.
    pub fn of(mix: &Mix<'a>) -> Option<Self> {
        let mut records: Vec<(f64, &Record)> = Vec::with_capacity(mix.len());
        for (weight, survey) in mix {
            let record = survey.record.as_deref()?;
            match records.iter_mut().find(|(_, known)| std::ptr::eq(*known, record)) {
                Some((sum, _)) => *sum += weight,
                None => records.push((*weight, record)),
            }
        }
        Some(Self(records.into_iter().map(|(weight, it)| (weight as f32, it)).collect()))
    }

    /// Adds the weighted sum of one `piece` of each record to `values`.
    pub fn add(&self, values: &mut [f64], piece: impl Fn(&Record) -> &Piece) {
        let pieces: Vec<_> =
            self.0.iter().map(|(weight, it)| (*weight, &piece(it).0[..])).collect();
        vectorise!(for (index, chunk) in values.chunks_mut(CHUNK).enumerate() {
            let mut sums = [0.0; CHUNK];
            for (weight, piece) in &pieces {
                let Chunk(terms) = &piece[index];
                for place in 0..CHUNK {
                    sums[place] += weight * terms[place];
                }
            }
            match chunk.first_chunk_mut::<CHUNK>() {
                Some(whole) => *whole = std::array::from_fn(|it| whole[it] + f64::from(sums[it])),
                None => chunk.iter_mut().zip(sums).for_each(|(to, sum)| *to += f64::from(sum)),
            }
        });
    }
}
