use platocam_core::ndarray::ArrayView2;
use platocam_core::{Area, Check, Map, ParameterError};

use crate::Detector;
use crate::lanes::{LANES, Lanes, place};

const CHECK: Check = Check::new("window");

/// The pixels of a series of imagettes: where they are, how they respond and how noisy they are.
///
/// A pixel that receives light `L` is expected to hold `r·L` electrons, with a variance of `r·L` plus
/// those of reading, dark signal and smearing; `r` is the flat field.
#[derive(Clone, Debug)]
pub struct Window {
    pub(crate) area: Area,
    pub(crate) flat: Vec<Lanes>,
    /// 1 for a pixel that counts, else 0.
    pub(crate) usable: Vec<Lanes>,
    detector: Detector,
    smearing_e: f64,
    saturation_e: f64,
}

impl Window {
    /// A window of up to 256 × 256 equal pixels.
    pub fn new(detector: Detector, area: Area) -> Result<Self, ParameterError> {
        let height = CHECK.count("rows", area.height(), 1..=256)?;
        let blocks = CHECK.count("columns", area.width(), 1..=256)?.div_ceil(LANES);
        let mut flat = vec![[0.0; LANES]; height * blocks];
        places(area).for_each(|(_, (index, lane))| flat[index][lane] = 1.0);
        let usable = flat.clone();
        Ok(Self { area, flat, usable, detector, smearing_e: 0.0, saturation_e: f64::INFINITY })
    }

    /// The relative response of each pixel, from a map that covers the window.
    pub fn with_flat_field(mut self, flat: &Map) -> Result<Self, ParameterError> {
        for ((row, column), (index, lane)) in places(self.area) {
            let uncovered =
                || CHECK.refuse("flat", flat.area(), format!("a map that covers {}", self.area));
            let response = flat.get(row, column).ok_or_else(uncovered)?;
            self.flat[index][lane] = CHECK.within("flat", response, 0.0..)?;
            if response == 0.0 {
                self.usable[index][lane] = 0.0;
            }
        }
        Ok(self)
    }

    /// Leaves out these `(row, column)` of the CCD. So is any pixel of an image that is not finite.
    pub fn with_dead_pixels(mut self, pixels: impl IntoIterator<Item = (usize, usize)>) -> Self {
        for pixel in pixels {
            if let Some((index, lane)) = self.place_of(pixel) {
                self.usable[index][lane] = 0.0;
            }
        }
        self
    }

    /// The smearing per pixel that calibration has subtracted, and whose noise is left.
    pub fn with_smearing_e(self, smearing_e: f64) -> Result<Self, ParameterError> {
        Ok(Self { smearing_e: CHECK.within("smearing_e", smearing_e, 0.0..)?, ..self })
    }

    /// Leaves out pixels that hold this much or more.
    pub fn with_saturation_e(self, saturation_e: f64) -> Result<Self, ParameterError> {
        Ok(Self { saturation_e: CHECK.positive("saturation_e", saturation_e)?, ..self })
    }

    /// The relative response of each pixel.
    pub fn flat_field(&self) -> Map {
        let response = |(index, lane): (usize, usize)| self.flat[index][lane];
        Map::from_fn(self.area, |row, column| self.place_of((row, column)).map_or(0.0, response))
    }

    pub(crate) fn place_of(&self, (row, column): (usize, usize)) -> Option<(usize, usize)> {
        let (area, index) = (self.area, self.area.index_of(row, column)?);
        Some(place(area.height(), index / area.width(), index % area.width()))
    }

    /// The variance of a pixel without light. The floor keeps weights finite for a perfect detector.
    #[inline(always)]
    pub(crate) fn dark_variance_e2(&self) -> f64 {
        (self.detector.reading_variance_e2() + self.detector.dark_e + self.smearing_e).max(1.0)
    }

    /// The variance that all pixels of a column share, from the mean of its overscan.
    #[inline(always)]
    pub(crate) fn column_variance_e2(&self) -> f64 {
        let Detector { overscan_rows, overscan_dark_e, .. } = self.detector;
        let pixel_e2 = self.detector.reading_variance_e2() + overscan_dark_e + self.smearing_e;
        if overscan_rows > 0 { pixel_e2 / overscan_rows as f64 } else { 0.0 }
    }

    /// Divides an image by the flat field. Both `data` and `usable` get 0 where a pixel does not count.
    #[inline(always)]
    pub(crate) fn take(
        &self,
        image: ArrayView2<f64>,
        data: &mut [Lanes],
        usable: &mut [Lanes],
    ) -> Result<(), ParameterError> {
        let (height, width) = self.area.shape();
        if image.dim() != (height, width) {
            let given = format!("{}×{} pixels", image.nrows(), image.ncols());
            return Err(CHECK.refuse("image", given, format!("{height}×{width} pixels")));
        }
        match image.as_slice() {
            Some(values) if width == LANES => data.copy_from_slice(values.as_chunks().0),
            _ => {
                for row in 0..height {
                    for column in 0..width {
                        let (index, lane) = place(height, row, column);
                        data[index][lane] = image[[row, column]];
                    }
                }
            }
        }
        for i in 0..data.len() {
            let (raw, alive, flat) = (data[i], self.usable[i], self.flat[i]);
            let (mut light, mut counted) = ([0.0; LANES], [0.0; LANES]);
            for lane in 0..LANES {
                let counts = (raw[lane].abs() < self.saturation_e) & (alive[lane] > 0.0);
                light[lane] = if counts { raw[lane] / flat[lane] } else { 0.0 };
                counted[lane] = if counts { 1.0 } else { 0.0 };
            }
            (data[i], usable[i]) = (light, counted);
        }
        Ok(())
    }
}

/// Each pixel of the CCD with its place in the lanes.
fn places(area: Area) -> impl Iterator<Item = ((usize, usize), (usize, usize))> {
    let (height, width) = area.shape();
    area.pixels().enumerate().map(move |(i, pixel)| (pixel, place(height, i / width, i % width)))
}
