use platocam_core::{Check, Map, ParameterError, Pixel};

use crate::robust::median;
use crate::{Detector, Mask, Scene};

/// A pixel of a background window is left out this many σ from the median, on either side.
const BACKGROUND_SIGMAS: f64 = 4.0;

/// One exposure's flux and where it lies.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The flux.
    pub flux_e: f64,
    /// Its standard error; infinite if nothing was measured.
    pub error_e: f64,
    /// The centre of light, or the fitted position, on the CCD.
    pub centroid: Pixel,
}

impl Reading {
    /// A reading from any source.
    #[inline]
    pub fn new(flux_e: f64, error_e: f64, centroid: Pixel) -> Self {
        Self { flux_e, error_e, centroid }
    }
}

/// Measures flux, error and centroid in a mask, or the sky in a background window.
#[derive(Clone, Debug)]
pub struct MaskReader {
    mask: Mask,
    detector: Detector,
    smearing_e: f64,
    /// The variance of the mask's sum without light.
    dark_e2: f64,
    scratch: Vec<f64>,
}

impl MaskReader {
    /// A reader for images that hold `mask`, and from whose pixels calibration has subtracted
    /// `smearing_e` on average.
    pub fn new(detector: Detector, mask: Mask, smearing_e: f64) -> Result<Self, ParameterError> {
        let check = Check::new("mask reader");
        let smearing_e = check.within("smearing_e", smearing_e, 0.0..)?;
        let area = mask.bounds();
        check.count("pixels spanned", area.height().saturating_mul(area.width()), ..=1 << 25)?;
        let scene = Scene::new(detector, Map::zeros(area))?
            .with_smearing(Map::from_fn(area, |_, _| smearing_e))?;
        let dark_e2 = scene.budget(&mask).variance_e2();
        Ok(Self { mask, detector, smearing_e, dark_e2, scratch: Vec::new() })
    }

    /// The mask.
    pub fn mask(&self) -> &Mask {
        &self.mask
    }

    /// The light above `background_e` per pixel. The error is that of the charge found, of reading
    /// and of calibration; the background counts as exact. Pixels that the image lacks are left out.
    #[inline]
    pub fn read(&self, image_e: &Map, background_e: f64) -> Reading {
        let (mut pixels, mut flux_e, mut moments) = (0.0, 0.0, [0.0; 2]);
        let origin = self.mask.pixels().first().map_or([0.0; 2], |p| [p.0 as f64, p.1 as f64]);
        for &(row, column) in self.mask.pixels() {
            if let Some(charge_e) = image_e.get(row, column) {
                let light_e = charge_e - background_e;
                (pixels, flux_e) = (pixels + 1.0, flux_e + light_e);
                moments[0] += light_e * (row as f64 - origin[0]);
                moments[1] += light_e * (column as f64 - origin[1]);
            }
        }
        let variance_e2 = self.dark_e2 + (flux_e + pixels * background_e).max(0.0);
        let per_flux = if flux_e == 0.0 { 0.0 } else { 1.0 / flux_e };
        let [row, column] = [0, 1].map(|k| origin[k] + 0.5 + moments[k] * per_flux);
        let error_e = if pixels > 0.0 { variance_e2.sqrt() } else { f64::INFINITY };
        Reading::new(flux_e, error_e, Pixel::new(row, column))
    }

    /// The covariance of the centroid of a `reading` of this image: `[rows², rows × columns, columns²]`.
    /// Pixels count as independent. It is infinite without light.
    pub fn centroid_covariance_px2(&self, image_e: &Map, reading: &Reading) -> [f64; 3] {
        if reading.flux_e <= 0.0 {
            return [f64::INFINITY; 3];
        }
        let (dark_e2, mut sums) = (self.dark_e2 / self.mask.pixels().len() as f64, [0.0; 3]);
        for &(row, column) in self.mask.pixels() {
            let Some(charge_e) = image_e.get(row, column) else { continue };
            let up = row as f64 + 0.5 - reading.centroid.row;
            let across = column as f64 + 0.5 - reading.centroid.column;
            for (sum, arms_px2) in sums.iter_mut().zip([up * up, up * across, across * across]) {
                *sum += (dark_e2 + charge_e.max(0.0)) * arms_px2;
            }
        }
        sums.map(|sum| sum / (reading.flux_e * reading.flux_e))
    }

    /// The sky per pixel, if the mask is a background window: the mean of the pixels within 4σ of
    /// their median, which leaves out cosmic rays, hot pixels and the cores of stars.
    pub fn read_background(&mut self, image_e: &Map) -> Reading {
        let values = self.mask.pixels().iter().filter_map(|&(i, j)| image_e.get(i, j));
        self.scratch.clear();
        self.scratch.extend(values.filter(|value| value.is_finite()));
        let centre = self.mask.bounds().centre();
        if self.scratch.is_empty() {
            return Reading::new(0.0, f64::INFINITY, centre);
        }
        let median_e = median(&mut self.scratch);
        let dark_e2 = self.detector.reading_variance_e2() + self.detector.dark_e + self.smearing_e;
        let reach_e = BACKGROUND_SIGMAS * (dark_e2 + median_e.max(0.0)).sqrt();
        self.scratch.retain(|value_e| (value_e - median_e).abs() <= reach_e);
        if self.scratch.is_empty() {
            return Reading::new(median_e, f64::INFINITY, centre);
        }
        let (kept, all) = (self.scratch.len() as f64, self.mask.pixels().len() as f64);
        let level_e = self.scratch.iter().sum::<f64>() / kept;
        Reading::new(level_e, ((self.dark_e2 / all + level_e.max(0.0)) / kept).sqrt(), centre)
    }
}
