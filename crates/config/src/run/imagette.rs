//! An imagette as the ground prepares it for an inversion or a fit.

use std::ops::Range;

use platocam::bfe::BrighterFatter;
use platocam::ndarray::ArrayView2;
use platocam::{Area, Attitude, Frame, ImageEffect, Map, Pixel};
use platocam_photometry::Window;

use crate::assemble::{Instrument, Outcome};
use crate::keys::ccd;

/// The side of the imagettes that are scanned and fitted.
pub(super) const IMAGETTE_PX: usize = 8;
/// A pixel counts as saturated from this share of the full well.
pub(super) const SATURATED_SHARE: f64 = 0.9;
/// Each round leaves about a tenth of the brighter-fatter effect at the full well, and less below.
const ROUNDS: usize = 2;

/// Cuts an area out of calibrated images, and undoes the brighter-fatter effect in it.
///
/// That effect takes 6 % from the peak of a star of magnitude 9, and depends on the star's place
/// in its pixel, so no PSF can absorb it.
#[derive(Clone, Debug)]
pub(super) struct Imagette {
    corrected_e: Map,
    /// The run's own effect, and a frame for it to work on.
    brighter_fatter: Option<(Box<dyn ImageEffect>, Frame)>,
}

impl Imagette {
    pub fn new(Instrument { pipeline, setup, .. }: &Instrument, area: Area) -> Outcome<Self> {
        let effect = pipeline.effects().find(|effect| effect.name() == BrighterFatter::NAME);
        let mut frame = Frame::without_maps(setup.with_window(area)?, 0, Attitude::default());
        frame.maps.image.reset(area);
        let brighter_fatter = effect.map(|effect| (effect.box_clone(), frame));
        Ok(Self { corrected_e: Map::zeros(area), brighter_fatter })
    }

    /// The pixels as the ground knows them: with their true flat field.
    pub fn window(&self, instrument: &Instrument, smearing_e: f64) -> Outcome<Window> {
        let Instrument { settings, setup, charge, electronics, .. } = instrument;
        let area = self.corrected_e.area();
        let mut window = Window::new(electronics.detector, area)?
            .with_dead_pixels(electronics.dead_pixels(setup, area))
            .with_smearing_e(smearing_e)?;
        if let Some(flat_field) = &charge.flat_field {
            window = window.with_flat_field(&flat_field.map(setup, area)?)?;
        }
        if settings.get(ccd::INCLUDE_FULL_WELL_SATURATION) {
            let full_well_e = settings.get(ccd::FULL_WELL_SATURATION) as f64;
            window = window.with_saturation_e(SATURATED_SHARE * full_well_e)?;
        }
        Ok(window)
    }

    /// Solves `B(x) = y` for the effect `B` and the image `y`, by `x ← x + y − B(x)`.
    pub fn take(&mut self, image_e: &Map) -> Outcome<ArrayView2<'_, f64>> {
        self.corrected_e.paste(image_e);
        if let Some((effect, frame)) = &mut self.brighter_fatter {
            for _ in 0..ROUNDS {
                frame.maps.image.values_mut().copy_from_slice(self.corrected_e.values());
                effect.apply(frame)?;
                let moved_e = frame.maps.image.values_mut();
                moved_e
                    .iter_mut()
                    .zip(self.corrected_e.values())
                    .for_each(|(e, before)| *e -= before);
                self.corrected_e.paste(image_e);
                self.corrected_e
                    .values_mut()
                    .iter_mut()
                    .zip(moved_e)
                    .for_each(|(e, moved)| *e -= *moved);
            }
        }
        Ok(self.corrected_e.view())
    }
}

/// The square of `side` pixels around `centre`, moved and then cut to lie within `limit`.
pub(super) fn square(centre: Pixel, side: usize, limit: Area) -> Area {
    let along = |at: f64, limit: Range<usize>| {
        let side = side.min(limit.len());
        let first =
            ((at - 0.5 * side as f64).round() as usize).clamp(limit.start, limit.end - side);
        first..first + side
    };
    Area::new(along(centre.row, limit.rows()), along(centre.column, limit.columns()))
}
