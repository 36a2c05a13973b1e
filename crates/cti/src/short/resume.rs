//! Surveys that start at some row, from what the traps are known to hold there.
//!
//! Trapped charges are `[species, column]`. All of this is for a CCD with one register.

use std::ops::Range;

use platocam_core::{Frame, Map};

use super::ShortCti;
use super::lanes::{Lanes, narrow};
use crate::sides::{Plane, Track};

/// The traps' memory is measured in blocks of this many rows.
const BLOCK_ROWS: usize = 16;
/// The error of a start that must be forgotten, as a share of the trapped charge.
const DOUBT: f64 = 0.03;

/// An image on its way through traps of its own.
pub(super) struct Passage<'a> {
    pub image: &'a mut Map,
    pub mission_age: f64,
    pub held_e: Vec<f64>,
}

impl ShortCti {
    /// What the traps hold when `row` arrives, `[species, column]`, if they are empty at the first row of
    /// `part`. The result is `None` if `part` does not reach that row, or the CCD has two registers.
    pub fn trapped_at(&mut self, part: &Frame, row: usize) -> Option<Vec<f64>> {
        let (track, area) = (self.track_of(part)?, part.maps.image.area());
        if !(area.rows().start..=area.rows().end).contains(&row) {
            return None;
        }
        let mut image = part.maps.image.clone();
        let mut passages = [self.passage(&mut image, part.exposure.mission_age())];
        self.advance(&mut passages, area.rows().start..row, track);
        passages.into_iter().next().map(|passage| passage.held_e)
    }

    /// For each `(row, allowed_e)`, an earlier row of `strip` from which the traps must be followed. An error of
    /// 3 % in what they hold there has shrunk to `allowed_e` when `row` arrives.
    ///
    /// The result is `None` unless `strip` has whole columns, all of one register.
    pub fn remembered_from<const N: usize>(
        &mut self,
        strip: &Frame,
        goals: [(usize, f64); N],
    ) -> Option<[usize; N]> {
        let (track, age) = (self.track_of(strip)?, strip.exposure.mission_age());
        if strip.maps.image.area().height() != track.length {
            return None;
        }
        let mut edges: Vec<_> = (0..track.length).step_by(BLOCK_ROWS).collect();
        edges.extend(goals.map(|(row, _)| row.min(track.length)));
        edges.sort_unstable();
        edges.dedup();

        // For each block, the errors at its start, and the shares of them that outlast it.
        let mut blocks = Vec::new();
        let mut images = [(); 2].map(|()| strip.maps.image.clone());
        let mut passages = images.each_mut().map(|image| self.passage(image, age));
        for edges in edges.windows(2) {
            let errors_e: Vec<_> = passages[0].held_e.iter().map(|held_e| DOUBT * held_e).collect();
            passages[1].held_e = passages[0].held_e.iter().map(|it| (1.0 + DOUBT) * it).collect();
            self.advance(&mut passages, edges[0]..edges[1], track);
            let left_e = passages[0].held_e.iter().zip(&passages[1].held_e).map(|(a, b)| b - a);
            let share = |(left_e, &error_e): (f64, &f64)| (left_e / error_e).abs().min(1.0);
            let shares: Vec<_> = left_e.zip(&errors_e).map(share).collect();
            blocks.push((edges[0], errors_e, shares));
        }
        Some(goals.map(|(row, allowed_e)| {
            let mut kept = vec![1.0; passages[0].held_e.len()];
            let mut earlier = blocks.iter().rev().filter(|(start, ..)| *start < row);
            let forgotten = earlier.find(|(_, errors_e, shares)| {
                kept.iter_mut().zip(shares).for_each(|(kept, share)| *kept *= share);
                kept.iter().zip(errors_e).all(|(kept, error_e)| kept * error_e <= allowed_e)
            });
            forgotten.map_or(0, |(start, ..)| *start)
        }))
    }

    /// For each of some `exposures`, the inflow that [`survey`](platocam_core::ImageEffect::survey) reports for
    /// `rows`, from parts of its strip. Each part has in its [`inflow`](Frame::inflow) what the traps hold at its
    /// first row, and its image is read out. Several narrow exposures take little longer than one.
    ///
    /// All exposures have the same parts, in the order of their rows. One holds `rows`, and one the CCD's last
    /// row. The result is `None` if they do not, or if the CCD has two registers.
    pub fn survey_from(
        &mut self,
        exposures: &mut [&mut [Frame]],
        rows: Range<usize>,
    ) -> Option<Vec<Vec<f64>>> {
        let Some(first) = exposures.first() else { return Some(Vec::new()) };
        let areas: Vec<_> = first.iter().map(|part| part.maps.image.area()).collect();
        let (track, columns) = (self.track_of(first.first()?)?, areas[0].columns());
        let count = self.species().len() * columns.len();
        // For each exposure, the charges at all stops.
        let mut held_e = vec![Vec::with_capacity(3 * count); exposures.len()];
        let mut stops = &[rows.start, rows.end.max(rows.start), track.length][..];
        for (index, &area) in areas.iter().enumerate() {
            let mut passages = Vec::new();
            for parts in exposures.iter_mut() {
                let part = parts.get_mut(index)?;
                let is_alike = part.maps.image.area() == area && area.columns() == columns;
                if !is_alike || part.inflow.len() != count || self.track_of(part) != Some(track) {
                    return None;
                }
                let (mission_age, held_e) = (part.exposure.mission_age(), part.inflow.clone());
                passages.push(Passage { image: &mut part.maps.image, mission_age, held_e });
            }
            let mut row = area.rows().start;
            while let [stop, later @ ..] = stops
                && (row..=area.rows().end).contains(stop)
            {
                self.advance(&mut passages, row..*stop, track);
                held_e.iter_mut().zip(&passages).for_each(|(all, it)| all.extend(&it.held_e));
                (row, stops) = (*stop, later);
            }
        }
        let inflow = |held_e| self.inflow_from(held_e, track.length - rows.end.max(rows.start));
        stops.is_empty().then(|| held_e.into_iter().map(inflow).collect())
    }

    /// The inflow, from the trapped charges before the image, after it, and `rows_beyond` later at the top.
    pub(super) fn inflow_from(&self, mut held_e: Vec<f64>, rows_beyond: usize) -> Vec<f64> {
        let count = held_e.len() / 3;
        let width = count / self.species().len().max(1);
        for (species, rates) in self.model.rates.iter().enumerate() {
            let kept_share = rates.kept_share(rows_beyond);
            for after in count + species * width..count + (species + 1) * width {
                held_e[after] = held_e[after + count] - kept_share * held_e[after];
            }
        }
        held_e.truncate(2 * count);
        held_e
    }

    /// `None` unless `part` lies on a CCD with one register, which any radiation map fits.
    pub(super) fn track_of(&self, part: &Frame) -> Option<Track> {
        let ccd = part.exposure.setup.ccd();
        let fits = ccd.layout().register_count() == 1
            && ccd.area().covers(part.maps.image.area())
            && self.radiation_map().is_none_or(|map| map.shape() == ccd.area().shape());
        fits.then(|| Track { length: ccd.area().height(), is_reversed: false })
    }

    /// An image before empty traps.
    pub(super) fn passage<'a>(&self, image: &'a mut Map, mission_age: f64) -> Passage<'a> {
        let held_e = vec![0.0; self.species().len() * image.area().width()];
        Passage { image, mission_age, held_e }
    }

    /// Reads out `rows` of images that have the same pixels.
    pub(super) fn advance(&mut self, passages: &mut [Passage], rows: Range<usize>, track: Track) {
        let (model, lanes) = (&self.model, &mut self.buffers.lanes);
        let columns = passages[0].image.area().columns();
        let places = passages.len() * columns.len();
        for first in (0..places).step_by(Lanes::COUNT) {
            lanes.start(model, columns.clone(), first..places, |it| passages[it].mission_age);
            lanes.for_trapped(|it, _, places, lanes| narrow(&passages[it].held_e[places], lanes));
            lanes.read(model, rows.clone(), track, passages, |passage| Plane {
                area: passage.image.area(),
                values: passage.image.values_mut(),
            });
            lanes.for_trapped(|it, _, places, lanes| {
                let charges_e = passages[it].held_e[places].iter_mut();
                charges_e.zip(lanes).for_each(|(to, from)| *to = f64::from(*from));
            });
        }
    }
}
