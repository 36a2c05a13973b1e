use std::ops::{Deref, DerefMut};

use super::{LANES, Lanes};

const CACHE_LINE_BYTES: usize = 64;
/// This many more numbers let a list start on a cache line, wherever its memory does.
const SPARE: usize = CACHE_LINE_BYTES / size_of::<f64>() - 1;

/// A list of [`Lanes`] that starts on a cache line. In a `Vec`, every wide load would touch two lines.
#[derive(Debug, Default)]
pub struct LaneList {
    numbers: Vec<f64>,
    /// How many of those lie before the first cache line.
    skipped: usize,
    len: usize,
}

impl LaneList {
    /// So many lanes of zeros.
    pub fn zeros(len: usize) -> Self {
        let numbers = vec![0.0; len * LANES + SPARE];
        let skipped = numbers.as_ptr().align_offset(CACHE_LINE_BYTES).min(SPARE);
        Self { numbers, skipped, len }
    }

    /// Makes it empty, and keeps its memory.
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Gives it this length. New lanes hold any numbers, and are to be overwritten.
    #[inline]
    pub fn set_len(&mut self, len: usize) {
        if self.skipped + len * LANES > self.numbers.len() {
            let mut longer = Self::zeros(len);
            longer[..self.len].copy_from_slice(self);
            *self = longer;
        }
        self.len = len;
    }
}

impl Deref for LaneList {
    type Target = [Lanes];

    #[inline(always)]
    fn deref(&self) -> &[Lanes] {
        &self.numbers[self.skipped..].as_chunks().0[..self.len]
    }
}

impl DerefMut for LaneList {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Lanes] {
        &mut self.numbers[self.skipped..].as_chunks_mut().0[..self.len]
    }
}

impl From<&[Lanes]> for LaneList {
    fn from(lanes: &[Lanes]) -> Self {
        let mut list = Self::zeros(lanes.len());
        list.copy_from_slice(lanes);
        list
    }
}

impl Clone for LaneList {
    fn clone(&self) -> Self {
        Self::from(&self[..])
    }
}

impl PartialEq for LaneList {
    fn eq(&self, other: &Self) -> bool {
        self[..] == other[..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_its_lanes_and_its_alignment_as_it_grows_and_is_cloned() {
        let mut list = LaneList::default();
        for len in 1..40 {
            list.set_len(len);
            list[len - 1] = [len as f64; LANES];
            list = list.clone();
            assert_eq!(list.as_ptr().addr() % CACHE_LINE_BYTES, 0);
        }
        assert!(list.iter().zip(1..).all(|(lanes, len)| *lanes == [f64::from(len); LANES]));
    }
}
