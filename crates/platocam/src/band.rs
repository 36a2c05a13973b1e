//! A window, or some columns of a wide one, and how much of the CCD each effect must see for it.

use std::sync::{Mutex, PoisonError};

use platocam_core::{Area, Extent, Frame, Maps, Needs, Setup};

use crate::survey::Surveys;
use crate::{Error, Pipeline};

/// Wider than any margin by far, and narrow enough for whole columns to stay in the cache.
const BAND_COLUMNS: usize = 256;
/// Smaller windows are not cut: their exposures are spread over the threads instead.
const LEAST_CUT_PIXELS: usize = 1 << 20;

#[derive(Debug)]
pub(crate) struct Band {
    pub setup: Setup,
    /// What each effect that works on the maps gets, and last what is delivered.
    pub extents: Vec<Extent>,
    /// The band's columns over all rows, if they are surveyed and not simulated in each exposure.
    pub strip: Option<Setup>,
    pub surveys: Surveys,
}

impl Band {
    /// Cuts the window of `setup` in the same way for any number of threads.
    pub fn cut(setup: Setup, pixels: &Pipeline) -> Result<Vec<Band>, Error> {
        let window = setup.window();
        let count =
            if window.len() < LEAST_CUT_PIXELS { 1 } else { window.width().div_ceil(BAND_COLUMNS) };
        let edge = |band: usize| window.columns().start + window.width() * band / count;
        let band = |index: usize| {
            let setup =
                setup.with_window(Area::new(window.rows(), edge(index)..edge(index + 1)))?;
            Band::new(if index == 0 { setup } else { setup.with_bias_maps(0, 0)? }, pixels)
        };
        (0..count).map(band).collect()
    }

    fn new(setup: Setup, pixels: &Pipeline) -> Result<Self, Error> {
        let (window, all_rows) = (setup.window(), setup.ccd().area().rows());
        // A survey costs as much as four exposures of such a window, and is less exact.
        let is_tall = 4 * window.height() >= all_rows.len();
        let mut needs = Needs::default();
        let mut extents = vec![needs.extent(&setup)];
        for effect in pixels.effects.iter().rev() {
            needs = needs.and(effect.needs());
            let extent = needs.extent(&setup);
            let whole = is_tall && needs.whole_columns();
            extents.push(if whole { extent.with_rows(all_rows.clone()) } else { extent });
        }
        extents.reverse();
        let strip =
            setup.with_window(Area::new(all_rows, window.columns()))?.with_bias_maps(0, 0)?;
        let strip = (needs.whole_columns() && !is_tall).then_some(strip);
        Ok(Self { setup, extents, strip, surveys: Surveys::default() })
    }

    /// Copies this band's pixels into the `maps` of the whole `window`. Returns the rest of its
    /// frame, without the sources that belong to other bands.
    pub fn paste(&self, part: &mut Frame, maps: &Mutex<Maps>, window: Area) -> Frame {
        let pixels = std::mem::take(&mut part.maps);
        let mut whole = maps.lock().unwrap_or_else(PoisonError::into_inner);
        whole.iter_mut().zip(pixels.iter()).for_each(|((_, to), (_, from))| to.paste(from));
        drop(whole);
        let (ours, all) = (self.setup.window().columns(), window.columns());
        part.sources.retain(|source| {
            (ours.start == all.start || source.pixel.column >= ours.start as f64)
                && (ours.end == all.end || source.pixel.column < ours.end as f64)
        });
        let rest = part.clone();
        part.maps = pixels;
        rest
    }

    /// Adds what [`paste`](Self::paste) returned to the `whole` frame. Bands come from left to right.
    pub fn join(&self, mut rest: Frame, whole: &mut Frame) {
        let (window, columns) = (whole.exposure.setup.window(), self.setup.window().columns());
        if columns.start == window.columns().start {
            whole.restart(rest.exposure.number);
            rest.exposure.setup = whole.exposure.setup;
            (whole.exposure, whole.optics, whole.attitude) =
                (rest.exposure, rest.optics, rest.attitude);
        }
        if columns.contains(&(window.centre().column as usize)) {
            whole.truth.sky_photons = rest.truth.sky_photons;
            whole.truth.stray_light_e = rest.truth.stray_light_e;
        }
        whole.sources.append(&mut rest.sources);
        whole.truth.cosmic_hits.append(&mut rest.truth.cosmic_hits);
        whole.truth.cosmic_deposits.append(&mut rest.truth.cosmic_deposits);
    }
}
