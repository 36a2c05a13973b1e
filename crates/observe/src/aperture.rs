//! A target's mask, and what an exposure's pixels say about it.

use platocam::lanes::{LANES, LaneMap, Lanes, each};
use platocam::{Map, Pixel};
use platocam_photometry::{Flags, Mask, NoiseBudget};

/// A dead pixel beside one that is fuller than this share of the saturated level may itself bloom.
const SAFE_SHARE: f64 = 0.1;

/// A target's mask and what is expected of it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Aperture {
    /// The exposure for which it was last reviewed.
    pub exposure: u64,
    /// The pixels; none if the target is far from the window.
    pub mask: Mask,
    /// Signal and noise in that exposure.
    pub budget: NoiseBudget,
    /// The flags that every exposure with this aperture has.
    pub flags: Flags,
    /// Whether the flux comes from a PSF fit and not from the mask.
    pub is_fitted: bool,
    /// The target's electrons in the measured flux, for each of its photons behind the lenses.
    pub e_per_photon: f64,
    /// Where the target was in that exposure.
    pub position: Pixel,
    /// Whether the review has changed how the flux is measured, so that it may jump.
    pub is_new: bool,
    /// The target's electrons in the mask for each of its photons.
    pub(crate) mask_e_per_photon: f64,
    /// The sky's electrons in the mask for each photon of the truth's.
    pub(crate) sky_e_per_photon: f64,
    /// The sum of the flat field over the mask.
    pub(crate) flat_sum: f64,
    /// The pixels at and just beyond the ends of the mask's columns.
    pub(crate) ends: Vec<(usize, usize)>,
    /// Dead pixels in the target's trails, which the mask lacks.
    pub(crate) dead_in_trails: Vec<(usize, usize)>,
    /// The pixels that the trails of other stars can reach.
    pub(crate) foreign: Mask,
}

/// The charges from which a pixel is no longer linear.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub saturated_e: f64,
    pub clipped_e: f64,
}

/// What an aperture holds in an exposure, or in each of a block's.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Catch<T = f64> {
    /// Over the mask.
    pub sum_e: T,
    /// In the mask, and among its [ends](Aperture::ends).
    fullest_e: T,
    fullest_end_e: T,
}

impl Catch<Lanes> {
    #[inline]
    pub fn at(&self, lane: usize) -> Catch {
        let [sum_e, fullest_e, fullest_end_e] =
            [&self.sum_e, &self.fullest_e, &self.fullest_end_e].map(|lanes| lanes[lane]);
        Catch { sum_e, fullest_e, fullest_end_e }
    }
}

impl Aperture {
    /// The pixels whose light is in the flux: the mask's, and the dead ones that are filled in.
    pub(crate) fn counted(&self) -> Mask {
        Mask::new(self.mask.pixels().iter().chain(&self.dead_in_trails).copied())
    }

    /// The share of other stars in the measured flux, by which a signal of the target is diluted.
    pub fn contamination(&self) -> f64 {
        if self.is_fitted { 0.0 } else { self.budget.contamination() }
    }

    /// The share of one pixel in a sum over the mask.
    pub(crate) fn per_pixel(&self, sum_e: f64) -> f64 {
        sum_e / self.mask.pixels().len().max(1) as f64
    }

    #[inline]
    pub(crate) fn catch(&self, image_e: &Map) -> Catch {
        let fullest = |pixels: &[(usize, usize)]| {
            pixels.iter().filter_map(|&(row, column)| image_e.get(row, column)).fold(0.0, f64::max)
        };
        let (fullest_e, fullest_end_e) = (fullest(self.mask.pixels()), fullest(&self.ends));
        Catch { sum_e: self.mask.sum(image_e), fullest_e, fullest_end_e }
    }

    pub(crate) fn catch_in_lanes(&self, image_e: &LaneMap) -> Catch<Lanes> {
        let sum_and_fullest = |pixels: &[(usize, usize)]| {
            let (mut sum_e, mut most_e) = ([0.0; LANES], [0.0; LANES]);
            for pixel_e in pixels.iter().filter_map(|&(row, column)| image_e.get(row, column)) {
                sum_e = each(|lane| sum_e[lane] + pixel_e[lane]);
                most_e = each(|it| if pixel_e[it] > most_e[it] { pixel_e[it] } else { most_e[it] });
            }
            (sum_e, most_e)
        };
        let (sum_e, fullest_e) = sum_and_fullest(self.mask.pixels());
        Catch { sum_e, fullest_e, fullest_end_e: sum_and_fullest(&self.ends).1 }
    }

    /// What saturation has done to the mask in one exposure.
    #[inline]
    pub(crate) fn saturation(&self, catch: Catch, limits: Limits) -> Flags {
        let inside_e = catch.fullest_e;
        let is_clipped = inside_e >= limits.clipped_e;
        // A fit leaves full pixels out, but not the charge that they spill.
        let is_lost = is_clipped
            || catch.fullest_end_e >= limits.saturated_e
            || self.is_fitted && inside_e >= limits.saturated_e;
        Flags::SATURATED.when(is_clipped || inside_e >= limits.saturated_e)
            | Flags::LIGHT_LOST.when(is_lost)
    }

    /// The light that the dead pixels in the trails would show above `sky_e`, and whether that is certain.
    ///
    /// Between two full pixels a dead one is full too, and between two faint ones it is faint.
    pub(crate) fn hidden_e(&self, image_e: &Map, sky_e: f64, limits: Limits) -> (f64, Flags) {
        let (mut sum_e, mut flags) = (0.0, Flags::NONE);
        for &(row, column) in &self.dead_in_trails {
            let [below_e, above_e] = around(image_e, (row, column), sky_e);
            let is_certain = below_e.min(above_e) >= limits.saturated_e
                || below_e.max(above_e) < SAFE_SHARE * limits.saturated_e;
            sum_e += below_e.midpoint(above_e) - sky_e;
            flags |= Flags::LIGHT_LOST.when(!is_certain);
        }
        (sum_e, flags)
    }
}

/// The charge below and above a pixel; beyond the image, that of the sky.
pub(crate) fn around(image_e: &Map, (row, column): (usize, usize), sky_e: f64) -> [f64; 2] {
    [row.wrapping_sub(1), row + 1].map(|row| image_e.get(row, column).unwrap_or(sky_e))
}
