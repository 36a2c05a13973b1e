//! Surveys of only those rows that the traps remember.
//!
//! Traps that start empty and traps that start as full as they can be enclose the true ones. Where the two have come to hold
//! the same charge, the rows before them no longer matter.

use std::ops::Range;

use platocam_core::Frame;

use super::ShortCti;

/// Trapped charges count as the same within this, and within the rounding of single precision.
const FORGOTTEN_E: f64 = 0.003;
const ROUNDING: f64 = 2e-6;
/// The rows before a part are looked at in blocks of this many.
const BLOCK_ROWS: usize = 128;
/// A packet may be this much larger than its pixel, by what other traps have released into it.
const HEADROOM: f64 = 1.25;

impl ShortCti {
    /// The inflow that [`survey`](platocam_core::ImageEffect::survey) reports for `rows`, within 0.003 e⁻
    /// and 2 ppm, from some `parts` of the strip alone. `most_e` gives the highest charge in any rows
    /// before them, and may fall short by a fifth.
    ///
    /// The parts have the same columns. One holds `rows` and one the CCD's last row. The result is `None` if
    /// they do not, or if the traps remember what came before a part, and always with a radiation map or
    /// two registers.
    pub fn survey_parts(
        &mut self,
        parts: &[Frame],
        most_e: impl Fn(Range<usize>) -> f64,
        rows: Range<usize>,
    ) -> Option<Vec<f64>> {
        let ccd = parts.first()?.exposure.setup.ccd();
        if self.radiation_map().is_some() || ccd.layout().register_count() > 1 {
            return None;
        }
        let (length, columns) = (ccd.area().height(), parts[0].maps.image.area().columns());
        let (mut stops, mut held_e) = (&[rows.start, rows.end, length][..], Vec::new());
        for part in parts {
            let area = part.maps.image.area();
            let own = area.rows().start..=area.rows().end;
            let (inside, later) = stops.split_at(stops.partition_point(|row| row <= own.end()));
            if area.columns() != columns || !inside.iter().all(|row| own.contains(row)) {
                return None;
            }
            held_e.extend(self.held_e(part, &most_e, inside)?);
            stops = later;
        }
        stops.is_empty().then(|| self.inflow_from(held_e, length - rows.end))
    }

    /// The trapped charges `[stop, species, column]` when each of the rows `stops` arrives, unless they depend
    /// on the rows before `part`.
    fn held_e(
        &mut self,
        part: &Frame,
        most_e: impl Fn(Range<usize>) -> f64,
        stops: &[usize],
    ) -> Option<Vec<f64>> {
        let (area, age) = (part.maps.image.area(), part.exposure.mission_age());
        let (track, mut row) = (self.track_of(part)?, area.rows().start);
        let full_e = self.most_held_e(row, age, most_e).into_iter();
        let full_e: Vec<_> = full_e.flat_map(|it| std::iter::repeat_n(it, area.width())).collect();
        // Image 0 meets empty traps, and image 1 full ones, unless there is no room in them.
        let last = usize::from(full_e.iter().any(|&it| it != 0.0));
        let mut images = vec![part.maps.image.clone(); last + 1];
        let mut passages: Vec<_> = images.iter_mut().map(|it| self.passage(it, age)).collect();
        passages[last].held_e = full_e;
        let mut held_e = Vec::new();
        for &stop in stops {
            self.advance(&mut passages, row..stop, track);
            let mut pairs = passages[0].held_e.iter().zip(&passages[last].held_e);
            if !pairs.all(|(a, b)| (a - b).abs() <= FORGOTTEN_E + ROUNDING * a) {
                return None;
            }
            held_e.extend(&passages[0].held_e);
            row = stop;
        }
        Some(held_e)
    }

    /// For each species, the most that it can hold when `row` arrives: what is left of its fill by an earlier row.
    fn most_held_e(&self, row: usize, age: f64, most_e: impl Fn(Range<usize>) -> f64) -> Vec<f64> {
        let mut held_e = vec![0.0; self.species().len()];
        for first in (0..row).step_by(BLOCK_ROWS) {
            let end = row.min(first + BLOCK_ROWS);
            let volume = libm::pow(HEADROOM * most_e(first..end), self.beta());
            for (held_e, path) in held_e.iter_mut().zip(self.model.paths(end as f64, age)) {
                *held_e = (*held_e * path.rates.kept_share(end - first)).max(path.gamma * volume);
            }
        }
        held_e
    }
}
