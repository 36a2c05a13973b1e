//! Finds the rows and stars of a [`Replay`], from the strip at a few pointings.

use std::ops::Range;

use platocam_core::{Area, Frame, ImageEffect, Source};

use super::{Replay, Roles, Trail, common, values_in};
use crate::band::Band;
use crate::judge::Judge;
use crate::strip::{self, highest, merged};
use crate::survey::Policy;
use crate::{Error, Pipeline};

/// The records of a wider window would take too much memory.
const MOST_COLUMNS: usize = 64;
/// A pixel with this share of the full well may reach it at another pointing.
const NEARLY_FULL: f64 = 0.6;
/// A trail may grow at either end by a row and by this share of its length.
const GROWTH: f64 = 0.1;
/// A star is drawn in each exposure if it has so many photons for each electron of the full well.
const BRIGHT: f64 = 0.25;
/// How far from a trail's rows such a star is looked for.
const NEAR_PX: f64 = 3.0;
/// The error that a run may inherit, at the window and at the overscan, for a tolerance of 1. A star takes on
/// all of an error in the traps, and the overscan under a tenth.
const INHERITED_E: [f64; 2] = [6.0, 400.0];

pub(crate) struct Outline<'a> {
    band: &'a Band,
    roles: Roles,
    policy: Policy,
    margin_rows: usize,
    /// The rows that a star lights, on either side.
    reach_rows: usize,
    nearly_full: Vec<Range<usize>>,
    runs: Vec<Range<usize>>,
    bright: Vec<Source>,
    has_steps: bool,
}

impl<'a> Outline<'a> {
    /// `None` if `band`, or the effects that work on its `pixels`, allow no replay.
    pub fn new(band: &'a Band, pixels: &Pipeline, policy: Policy) -> Option<Self> {
        let roles = Roles::of(pixels)?;
        let has_one_register = band.setup.ccd().layout().register_count() == 1;
        if band.setup.window().width() > MOST_COLUMNS || roles.traps.is_some() && !has_one_register
        {
            return None;
        }
        let between = &pixels.effects[roles.between()];
        let margin_rows = between.iter().map(|it| margin_rows(it, band)).sum();
        let reach_rows = pixels.needs().source_reach_px().ceil() as usize;
        let (nearly_full, runs, bright) = Default::default();
        Some(Self {
            band,
            roles,
            policy,
            margin_rows,
            reach_rows,
            nearly_full,
            runs,
            bright,
            has_steps: false,
        })
    }

    /// Looks at the `strip`, whose sources are placed.
    pub fn add(&mut self, pixels: &mut Pipeline, strip: &mut Frame) -> Result<(), Error> {
        let Self { band, roles, .. } = *self;
        let (effects, judge) =
            (&mut pixels.effects[..=roles.blooming], Judge::new(band, None, self.policy));
        let flood_e = strip::begin(band, effects, strip, judge)?;
        self.has_steps |= flood_e.iter().any(|&charge_e| charge_e > 0.0);

        let is_bright =
            |it: &&Source| it.kind.is_point() && it.photons > BRIGHT * roles.full_well_e;
        self.bright.extend(strip.sources.iter().filter(is_bright));
        let image = &strip.maps.image;
        let rows = image.area().rows().map(|row| row..row + 1);
        let is_nearly_full = |row: &Range<_>| {
            highest(values_in(image, row.clone())) > NEARLY_FULL * roles.full_well_e
        };
        self.nearly_full.extend(rows.filter(is_nearly_full));

        let Some((traps, mut cti)) = roles.traps.zip(roles.cti(pixels)) else { return Ok(()) };
        // The brighter-fatter effect changes little of what the traps remember.
        strip.maps.crop(strip::whole_columns(band, traps));
        let (window, top) = (band.extents[traps].image.rows(), band.setup.ccd().area().height());
        let [at_window_e, at_top_e] = INHERITED_E.map(|it| it * self.policy.tolerance);
        let starts = cti.remembered_from(strip, [(window.start, at_window_e), (top, at_top_e)]);
        let [lower, upper] = starts.unwrap_or_default();
        self.runs.extend([lower..window.end, upper..top]);
        let outside = [lower.min(upper)..window.start, upper.max(window.end)..top];
        self.has_steps |= outside.into_iter().any(|rows| roles.is_full(&strip.maps.image, rows));
        Ok(())
    }

    pub fn into_replay(self) -> Replay {
        let (runs, window) =
            (merged(self.runs.clone()), self.band.extents[self.roles.blooming].image);
        let watched = runs.iter().map(|run| self.grown(run, self.margin_rows));
        // A trail that ends beside the window's rows may flood them next.
        let watched = merged(watched.chain([self.grown(&window.rows(), 1)]));

        let with_room =
            |rows: Range<usize>| self.grown(&rows, 1 + (GROWTH * rows.len() as f64) as usize);
        let possible = merged(self.nearly_full.clone()).into_iter().map(with_room);
        let trails = self.trails(possible.collect()).into_iter();
        let is_watched =
            |trail: &Trail| watched.iter().any(|it| !common(it, &trail.rows).is_empty());
        let mut trails: Vec<_> = trails.filter(is_watched).collect();

        let is_in_a_trail = |row| trails.iter().any(|trail| trail.rows.contains(&row));
        let rows = watched.iter().cloned().chain(trails.iter().map(|it| it.area.rows())).flatten();
        let quiet = merged(rows.filter(|&row| !is_in_a_trail(row)).map(|row| row..row + 1));

        let is_near = |source: &&Source| {
            let reaches = |it: &Trail| {
                Area::new(it.rows.clone(), window.columns()).is_within(source.pixel, NEAR_PX)
            };
            trails.iter().any(reaches)
        };
        let sources = self.bright.iter().filter(is_near);
        let lit = sources.clone().map(|source| {
            let row = source.pixel.row as usize;
            self.grown(&(row..row + 1), self.reach_rows)
        });
        let lit: Vec<_> = merged(lit).into_iter().filter(|rows| !rows.is_empty()).collect();
        let patches = lit.iter().map(|rows| Area::new(rows.clone(), window.columns())).collect();
        let mut stars: Vec<_> = sources.map(|it| it.star).collect();
        stars.sort_unstable();
        stars.dedup();
        for trail in &mut trails {
            trail.narrow_to(watched.iter().chain(&lit));
        }
        let Self { roles, margin_rows, has_steps, .. } = self;
        Replay { roles, margin_rows, trails, runs, quiet, stars, patches, has_steps }
    }

    /// Trails that hold the `possible` rows, and whose areas do not touch.
    fn trails(&self, possible: Vec<Range<usize>>) -> Vec<Trail> {
        // Even without a margin, one row on either side must show that the trail has ended.
        let rim_rows = (2 * self.margin_rows).max(1);
        let areas = merged(possible.iter().map(|rows| self.grown(rows, rim_rows)));
        let columns = self.band.extents[self.roles.blooming].image.columns();
        let trail = |area: Range<usize>| {
            let inside = possible.iter().filter(|rows| area.contains(&rows.start)).cloned();
            let rows = hull(inside)?;
            let felt = self.grown(&rows, self.margin_rows);
            Some(Trail { rows, felt, area: Area::new(area, columns.clone()) })
        };
        areas.into_iter().filter_map(trail).collect()
    }

    fn grown(&self, rows: &Range<usize>, by: usize) -> Range<usize> {
        rows.start.saturating_sub(by)..(rows.end + by).min(self.band.setup.ccd().area().height())
    }
}

impl Trail {
    /// Drops the ends of its area that lie beyond all `needed` rows. Charge only flows away there.
    fn narrow_to<'a>(&mut self, needed: impl Iterator<Item = &'a Range<usize>>) {
        let inside = needed.map(|rows| common(rows, &self.area.rows())).filter(|it| !it.is_empty());
        if let Some(rows) = hull(inside) {
            self.area = Area::new(rows, self.area.columns());
        }
    }
}

/// The shortest range that holds all `ranges`.
fn hull(ranges: impl Iterator<Item = Range<usize>>) -> Option<Range<usize>> {
    ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
}

/// The rows that `effect` needs on either side of a pixel.
fn margin_rows(effect: &dyn ImageEffect, band: &Band) -> usize {
    let first_pixel = band.setup.with_window(Area::new(0..1, 0..1)).expect("a CCD has pixels");
    effect.needs().extent(&first_pixel).image.height() - 1
}
