//! The path for many stars: one stamp for each, at its own place, and sixteen stars at a time.
//!
//! Nothing is kept from one exposure to the next, so a star takes the same time however many there are.

mod canvas;
mod integral;
mod stamps;

use platocam_core::{Frame, Pixel, Source};
use platocam_kernels::vectorise;

use self::canvas::Canvas;
use self::stamps::{Scene, Spots, Stamps};
use super::Model;
use super::lanes::LANES;
use crate::motion::{Moments, Motion};
use crate::stamp::is_drawn;

/// With fewer sources or pixels than these, the lattice's cache is as fast.
const LEAST_SOURCES: usize = 128;
const LEAST_PIXELS: usize = 2048;
/// Drift takes stars to ever new points of the lattice, so there its cache loses sooner, on any pixels.
const LEAST_SOURCES_IF_DRIFTING: usize = 32;
/// A stamp with rings, a loss at the borders or many components is dearer, and a cached one is not.
const LEAST_SOURCES_IF_DEAR: usize = 3000;

/// Sixteen stars take as long as the brightest of them, so they are sorted by these limits.
const GRADE_PHOTONS: [f64; 2] = [600.0, 10_000.0];
/// The last grade is drawn with the full precision.
const BRIGHT: usize = GRADE_PHOTONS.len();

/// How much of its light a star may misplace because its motion is simplified.
const FAINT_MOTION_ERROR_PHOTONS: f64 = 0.03;
const BRIGHT_MOTION_ERROR: f64 = 3e-7;

/// Beyond these, single precision could overflow.
const MOST_PHOTONS: f64 = 1e15;
const MOST_TAN_FIELD: f64 = 1e6;

/// Scratch space. A clone starts empty.
#[derive(Default)]
pub(super) struct Crowd {
    /// For each grade.
    spots: [Vec<Spots>; BRIGHT + 1],
    stamps: Stamps,
    canvas: Canvas,
}

impl Clone for Crowd {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl std::fmt::Debug for Crowd {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Crowd")
    }
}

/// A star's motion as a round blur.
#[derive(Clone, Copy, Default)]
struct Blur {
    variance_px2: f64,
    /// If one spot will not do, half of the light lies this far to either side of the mean.
    apart: Option<Pixel>,
}

impl Crowd {
    /// Whether `frame` is one for this path.
    #[inline]
    pub fn suits(model: &Model, frame: &Frame) -> bool {
        let (table, count) = (&model.table, frame.sources.len());
        let (pixels, is_survey) = (frame.maps.image.area().len(), frame.exposure.is_survey);
        let is_drifting = !frame.attitude.drift().is_still() && !is_survey;
        let is_crowded = count >= LEAST_SOURCES && pixels >= LEAST_PIXELS
            || is_drifting && count >= LEAST_SOURCES_IF_DRIFTING && pixels > 0;
        if !is_crowded {
            return false;
        }
        let is_dear = table.components() > LANES
            || (0..table.components()).any(|component| table.has_rings(component))
            || model.border.loss() > 0.0;
        // Surveys lie too far apart for a cache.
        !is_dear || is_survey || count >= LEAST_SOURCES_IF_DEAR
    }

    /// Adds the light of the frame's sources to its image. Returns those that it has left out,
    /// mainly because they move too far.
    pub fn draw(
        &mut self,
        model: &Model,
        motion: &Motion,
        sigma_px: f64,
        frame: &mut Frame,
    ) -> Vec<Source> {
        let scene = Scene::new(model, sigma_px, &frame.optics);
        self.canvas.reset(frame.maps.image.area(), scene.radius);
        let left_out = self.gather(motion, model.detail_px(sigma_px), frame);
        for (grade, all) in self.spots.iter().enumerate() {
            for spots in all {
                self.canvas.add(self.stamps.of(&scene, spots, grade == BRIGHT), spots.corners());
            }
        }
        self.canvas.add_to(&mut frame.maps.image);
        left_out
    }

    /// Turns each source into one or two spots, or leaves it out.
    fn gather(&mut self, motion: &Motion, detail_px: f64, frame: &Frame) -> Vec<Source> {
        let per_detail = 1.0 / detail_px;
        // At rest, a star misplaces ⟨d²⟩ / 4σ² of its light; ⟨d²⟩ is at most three times the sum for each axis.
        let errors_per_px2 = motion.variances_rad2().map(|it| 0.75 * it * per_detail * per_detail);
        let (area, per_mm) = (frame.maps.image.area(), 1.0 / frame.optics.focal_length_mm);
        self.spots.iter_mut().for_each(Vec::clear);
        let mut left_out = Vec::new();
        vectorise!(for source in frame.sources.iter().filter(|source| is_drawn(source, area)) {
            let photons = source.photons;
            let grade = GRADE_PHOTONS.iter().filter(|&&limit| photons > limit).count();
            let allowed = match grade {
                BRIGHT => BRIGHT_MOTION_ERROR * photons,
                _ => FAINT_MOTION_ERROR_PHOTONS,
            };
            let levers = source.pixel_per_rad.iter().zip(errors_per_px2);
            let error_at_rest: f64 =
                levers.map(|(px, error)| (px.row * px.row + px.column * px.column) * error).sum();
            let blur = if photons * error_at_rest <= allowed {
                Some(Blur::default())
            } else {
                Blur::of(motion.moments(source), per_detail, allowed / photons)
            };
            let field = [source.focal_plane.x_mm * per_mm, source.focal_plane.y_mm * per_mm];
            let fits = photons < MOST_PHOTONS && field[0].abs() + field[1].abs() < MOST_TAN_FIELD;
            let Some(Blur { variance_px2, apart }) = blur.filter(|_| fits) else {
                left_out.push(*source);
                continue;
            };
            let Pixel { row, column } = source.pixel;
            let Some(apart) = apart else {
                self.queue(grade, source.pixel, field, photons, variance_px2);
                continue;
            };
            for side in [-1.0, 1.0] {
                let position = Pixel::new(row + side * apart.row, column + side * apart.column);
                self.queue(grade, position, field, 0.5 * photons, variance_px2);
            }
        });
        left_out
    }

    #[inline(always)]
    fn queue(
        &mut self,
        grade: usize,
        position: Pixel,
        field: [f64; 2],
        photons: f64,
        variance_px2: f64,
    ) {
        let pixel = Pixel::new(position.row.floor(), position.column.floor());
        let Some(corner) = self.canvas.corner(pixel) else { return };
        let within_px = [position.row - pixel.row, position.column - pixel.column];
        let all = &mut self.spots[grade];
        if all.last().is_none_or(|spots| spots.corners().len() == LANES) {
            all.push(Spots::near(field));
        }
        let last = all.len() - 1;
        all[last].push(corner, within_px, field, photons, variance_px2);
    }
}

impl Blur {
    /// One or two spots that misplace no more than the share `allowed` of the light, if there are such.
    ///
    /// A moment that is not matched adds a derivative of the PSF. The factors below are the light in
    /// the positive parts of those derivatives, for a Gaussian as narrow as the PSF's finest detail.
    #[inline(always)]
    fn of((moments, path_px2): (Moments, f64), per_detail: f64, allowed: f64) -> Option<Self> {
        let Moments { second: [rr, rc, cc], third: [rrr, rrc, rcc, ccc] } = moments;
        let per_px2 = per_detail * per_detail;
        let skew = rrr.abs() + ccc.abs() + 1.6 * (rrc.abs() + rcc.abs());
        let error = 0.13 * skew * per_px2 * per_detail + 0.25 * (path_px2 * per_px2).powi(2);
        // The variance along the path's long axis, less that across it.
        let excess = ((rr - cc) * (rr - cc) + 4.0 * rc * rc).sqrt();
        if error + 0.16 * excess * per_px2 <= allowed {
            return Some(Self { variance_px2: 0.5 * (rr + cc), apart: None });
        }
        let along = |difference: f64| (0.5 * (excess + difference)).max(0.0).sqrt();
        let apart = Pixel::new(along(rr - cc), along(cc - rr).copysign(rc));
        let variance_px2 = (0.5 * (rr + cc - excess)).max(0.0);
        (error <= allowed).then_some(Self { variance_px2, apart: Some(apart) })
    }
}
