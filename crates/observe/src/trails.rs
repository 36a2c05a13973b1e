//! Where blooming can carry charge around a target.
//!
//! Blooming moves charge along a column and keeps it. So a run of pixels that holds a whole trail
//! sums to the light that fell on it, and a mask must take all of a run or nothing.
//!
//! ```text
//! full pixels    . . . # # # . . . # . .
//! runs           . . [ - - - ] . [ - ] .      each with the partly filled pixel at either end
//! ```

use std::collections::BTreeSet;

use platocam::{Area, Map, Pixel, Source};

use crate::error::Outcome;
use crate::field::{Field, shifted};
use crate::knowledge::SATURATED_SHARE;
use crate::render::Renderer;
use crate::scope::Scope;

/// No column further from a star saturates, even at magnitude 0.
const WING_PX: usize = 12;
/// A run is the target's if that gives most of its light, or this share of it with this share of its own.
const LEAST_SHARE: f64 = 0.1;

/// How far a star may move and brighten, with its trails still known.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub shift_px: f64,
    pub brightening: f64,
}

impl Room {
    /// For jitter and two weeks of drift, which is under 0.25 pixels.
    pub const OF_MASK: Self = Self { shift_px: 0.3, brightening: 1.25 };
    /// For a star anywhere in its pixel, with the room of its masks on top.
    pub const OF_WINDOW: Self = Self { shift_px: 0.5, brightening: 1.7 };
}

/// The pixels of the runs near a target. They may lie beyond the window.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trails {
    pub own: Vec<(usize, usize)>,
    pub foreign: Vec<(usize, usize)>,
    /// The pixels that were looked at, which hold every star that blooms near the target.
    pub strip: Area,
}

impl Trails {
    pub fn around(
        scope: &Scope,
        renderer: &mut Renderer,
        field: &Field,
        target: &Source,
        room: Room,
    ) -> Outcome<Self> {
        let Some(blooming) = scope.knowledge.blooming() else { return Ok(Self::default()) };
        let saturated_e = SATURATED_SHARE * blooming.full_well_e();
        let at_brightest = |source: &Source| {
            // A star that is in eclipse now will be as bright as its catalogue says.
            let steady = scope.simulation.stars()[source.star].source(0).brightness;
            let recovery = if source.brightness > 0.0 { steady / source.brightness } else { 1.0 };
            let mut source = *source;
            source.photons *= room.brightening * recovery.max(1.0);
            source
        };
        let reach_px = scope.simulation.pipeline().needs().source_reach_px();
        let mut stars = field.contaminants(target, reach_px);
        let is_listed = |it: &Source, stars: &[Source]| it == target || stars.contains(it);
        let in_columns =
            |it: &&Source| (it.pixel.column - target.pixel.column).abs() <= 2.0 * WING_PX as f64;
        for far in field.brighter_than(saturated_e).filter(in_columns) {
            let is_in_reach = (far.pixel.row - target.pixel.row).abs()
                <= length_px(&at_brightest(far), saturated_e);
            if is_in_reach && !is_listed(far, &stars) {
                stars.push(*far);
            }
        }
        stars.push(*target);
        let stars: Vec<_> = stars.iter().map(at_brightest).collect();
        // A photon gives at most one electron.
        if stars.iter().map(|it| it.photons).sum::<f64>() < saturated_e {
            return Ok(Self::default());
        }

        let strip = strip(target, &stars, saturated_e, scope.knowledge.setup.ccd().area());
        let mut trails = Self { strip, ..Self::default() };
        if strip.is_empty() {
            return Ok(trails);
        }
        let mut fullest_e = Map::zeros(strip);
        for [rows, columns] in [[0.0, 0.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]] {
            let by = Pixel::new(rows * room.shift_px, columns * room.shift_px);
            let moved: Vec<_> = stars.iter().map(|&star| shifted(star, by)).collect();
            let mut image_e = renderer.with_sky(&field.frame, strip, &moved)?;
            blooming.spill(image_e.view_mut());
            fullest_e.view_mut().zip_mut_with(&image_e.view(), |most, e| *most = most.max(*e));
        }
        let runs = runs(&fullest_e, saturated_e);
        if runs.is_empty() {
            return Ok(Self::default());
        }
        let all_e = renderer.stars(&field.frame, strip, &stars)?;
        let target_e = renderer.stars(&field.frame, strip, &stars[stars.len() - 1..])?;
        for run in runs {
            let [of_target_e, of_all_e] = [&target_e, &all_e].map(|map| sum(map, run));
            let is_own = of_target_e >= 0.5 * of_all_e
                || of_target_e >= LEAST_SHARE * of_all_e.max(sum(&target_e, strip));
            if is_own { &mut trails.own } else { &mut trails.foreign }.extend(run.pixels());
        }
        Ok(trails)
    }

    /// The target's runs with the pixels on either side, into which the brighter-fatter effect
    /// pushes a few hundredths of a full pixel's charge.
    pub fn own_and_beside(&self) -> Vec<(usize, usize)> {
        let across = |&(row, column): &(usize, usize)| {
            (column.saturating_sub(1)..=column + 1).map(move |column| (row, column))
        };
        let mut pixels: BTreeSet<_> = self.own.iter().flat_map(across).collect();
        pixels.retain(|&(row, column)| self.strip.index_of(row, column).is_some());
        for pixel in &self.foreign {
            pixels.remove(pixel);
        }
        pixels.into_iter().collect()
    }

    /// Whether blooming can reach a pixel of `area`.
    pub fn touch(&self, area: Area) -> bool {
        self.own
            .iter()
            .chain(&self.foreign)
            .any(|&(row, column)| area.index_of(row, column).is_some())
    }
}

/// The rows that all the light of `source` could fill, and those that it falls on.
fn length_px(source: &Source, saturated_e: f64) -> f64 {
    source.photons / saturated_e + WING_PX as f64
}

/// The columns around `target`, over the rows that the trails of `stars` can fill.
fn strip(target: &Source, stars: &[Source], saturated_e: f64, ccd: Area) -> Area {
    let (mut low, mut high) = (target.pixel.row, target.pixel.row);
    for star in stars.iter().filter(|star| star.kind.is_point()) {
        low = low.min(star.pixel.row - length_px(star, saturated_e));
        high = high.max(star.pixel.row + length_px(star, saturated_e));
    }
    let (column, wing_px) = (target.pixel.column, WING_PX as f64);
    let columns = (column - wing_px) as usize..(column + wing_px + 1.0) as usize;
    Area::new(low as usize..(high + 1.0).min(1e9) as usize, columns).intersection(ccd)
}

fn runs(charges_e: &Map, saturated_e: f64) -> Vec<Area> {
    let (area, mut runs) = (charges_e.area(), Vec::<Area>::new());
    for column in area.columns() {
        for row in area.rows().filter(|&row| charges_e.get(row, column) >= Some(saturated_e)) {
            let reached = Area::new(row..row + 1, column..column + 1).grown(1, 0, area);
            let touches = |last: &&mut Area| {
                last.columns() == reached.columns() && last.rows().end >= reached.rows().start
            };
            match runs.last_mut().filter(touches) {
                Some(last) => {
                    *last = Area::new(last.rows().start..reached.rows().end, last.columns())
                }
                None => runs.push(reached),
            }
        }
    }
    runs
}

fn sum(map: &Map, area: Area) -> f64 {
    area.pixels().filter_map(|(row, column)| map.get(row, column)).sum()
}

/// The smallest area that holds `area` and all `pixels`.
pub(crate) fn bounds(area: Area, pixels: &[(usize, usize)]) -> Area {
    pixels.iter().fold(area, |area, &(row, column)| {
        let widen =
            |range: std::ops::Range<usize>, x: usize| range.start.min(x)..range.end.max(x + 1);
        Area::new(widen(area.rows(), row), widen(area.columns(), column))
    })
}
