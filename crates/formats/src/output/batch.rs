//! Consecutive exposures as the bytes of each column.

use std::borrow::Cow;
use std::ops::Range;

use rust_hdf5::format::messages::filter::reverse_filters;

use super::column::{Role, Spec, filters};
use super::plan::Plan;
use super::{Fallible, MaskRecord};

/// Some rows of one column: those before a chunk's boundary, whole chunks that are already
/// compressed, and the rest. Only cubes have the first two.
#[derive(Clone, Debug, Default)]
pub(super) struct Piece {
    pub head: Vec<u8>,
    pub chunks: Vec<Vec<u8>>,
    pub tail: Vec<u8>,
}

impl Piece {
    #[inline]
    pub fn push_f64(&mut self, value: f64) {
        self.tail.extend_from_slice(&value.to_le_bytes());
    }

    #[inline]
    pub fn push_u32(&mut self, value: u32) {
        self.tail.extend_from_slice(&value.to_le_bytes());
    }

    #[inline]
    pub fn push_count(&mut self, count: usize) {
        self.tail.extend_from_slice(&(count as u64).to_le_bytes());
    }

    /// Compresses the tail if it has just filled a chunk. The piece starts at the file's `first_row`.
    pub fn settle(&mut self, spec: &Spec, first_row: usize) {
        let head_rows = first_row.next_multiple_of(spec.chunk_rows) - first_row;
        if self.head.len() < head_rows * spec.row_bytes {
            if self.tail.len() == head_rows * spec.row_bytes {
                self.head = std::mem::take(&mut self.tail);
            }
        } else if self.tail.len() == spec.chunk_bytes() {
            self.chunks.push(spec.encode(&self.tail));
            self.tail.clear();
            // A full frame should not wait for the writer twice over.
            self.tail.shrink_to(1 << 20);
        }
    }

    pub fn rows(&self, spec: &Spec) -> usize {
        (self.head.len() + self.tail.len()) / spec.row_bytes + self.chunks.len() * spec.chunk_rows
    }

    /// All rows, uncompressed.
    pub fn decoded(&self, spec: &Spec) -> Fallible<Cow<'_, [u8]>> {
        if self.head.is_empty() && self.chunks.is_empty() {
            return Ok(Cow::Borrowed(&self.tail));
        }
        let mut bytes = self.head.clone();
        for chunk in &self.chunks {
            bytes.extend(reverse_filters(&filters(spec.kind), chunk)?);
        }
        bytes.extend(&self.tail);
        Ok(Cow::Owned(bytes))
    }

    /// The items in each exposure, for a column of [`Role::Offsets`].
    pub fn counts(&self) -> impl Iterator<Item = usize> {
        self.tail.as_chunks().0.iter().map(|count| u64::from_le_bytes(*count) as usize)
    }

    /// The items of each exposure, likewise.
    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> {
        self.counts().scan(0, |end, count| {
            *end += count;
            Some(*end - count..*end)
        })
    }
}

/// What a block, the journal or another file has to add.
#[derive(Clone, Debug, Default)]
pub(super) struct Batch {
    pub exposures: Range<u64>,
    /// One for each of the plan's columns.
    pub pieces: Vec<Piece>,
    /// With the index of the target.
    pub masks: Vec<(usize, MaskRecord)>,
    /// The catalogue indices of the stars that were on the window, perhaps more than once.
    pub seen: Vec<usize>,
}

impl Batch {
    /// Fails unless the batch starts at exposure `next` and every column is complete.
    pub fn check(&self, plan: &Plan, next: u64) -> Fallible {
        let (Range { start, end }, last) = (self.exposures.clone(), plan.outline.exposures.end);
        if start != next || end > last || end < start {
            return Err(format!("got exposures {start}..{end} where {next}..{last} remain").into());
        }
        if self.pieces.len() != plan.columns.len() {
            return Err("got exposures that were made for another file".into());
        }
        for (piece, spec) in self.pieces.iter().zip(&plan.columns) {
            let expected = match spec.role {
                Role::Exposures | Role::Offsets => (end - start) as usize,
                Role::Items(offsets) => {
                    self.pieces[offsets].counts().fold(0, usize::saturating_add)
                }
                Role::Steps => continue,
            };
            let (rows, path) = (piece.rows(spec), &spec.path);
            if rows != expected {
                let exposures = format!("exposures {start}..{end}");
                return Err(
                    format!("{exposures} have {rows} rows of /{path}, not {expected}").into()
                );
            }
        }
        match self.masks.iter().find(|(target, _)| *target >= plan.fluxes.len()) {
            Some((target, _)) => Err(format!("there is no target {target} for a mask").into()),
            None => Ok(()),
        }
    }
}
