use platocam_core::{Area, Half, Map, MapKind, Maps, ParameterError};
use platocam_kernels::vectorise;

use crate::Detector;
use crate::detector::Share;

/// An overscan pixel this many standard deviations above its column is taken for a cosmic ray.
const COSMIC_SIGMAS: f64 = 5.0;

/// Turns raw maps into the electrons that light has made: bias, gain, smearing and dark signal go.
///
/// `I = e(S − b) − e(ō − b) − (d − d_o)`, where `S` is the pixel, `b` the mean of its output's
/// prescan or bias map, `ō` the mean of its column in its register's overscan, `e` the inverse of the gain with its non-linearity,
/// and `d` and `d_o` the dark signal of image and overscan.
///
/// # Notes
/// 1. Nothing is clipped, so a faint star's flux is unbiased. PlatoSim sets negative pixels to 0.
/// 2. Cosmic rays are left out of `ō`; those in the image stay.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Sect. 9.2.
#[derive(Clone, Debug)]
pub struct Calibration {
    pub(crate) detector: Detector,
    pub(crate) electrons: Map,
    smearing_e: Vec<f64>,
    /// Of one output: the mean of each overscan column, then the largest of each, then the image.
    values: Vec<f64>,
    column: Vec<f64>,
}

impl Calibration {
    /// A calibration for images of `detector`.
    pub fn new(detector: Detector) -> Self {
        let (smearing_e, values, column) = Default::default();
        Self { detector, electrons: Map::default(), smearing_e, values, column }
    }

    /// Subtracts this dark signal from now on, as for another temperature.
    pub fn set_dark_e(&mut self, image_e: f64, overscan_e: f64) -> Result<(), ParameterError> {
        self.detector = self.detector.with_dark_e(image_e, overscan_e)?;
        Ok(())
    }

    /// The image that was calibrated last.
    pub fn image_e(&self) -> &Map {
        &self.electrons
    }

    /// The smearing that was found in each of its columns' overscan; 0 without one. For an image on two
    /// registers it is that of the lower one.
    pub fn smearing_e(&self) -> &[f64] {
        &self.smearing_e
    }

    /// [`calibrate_outputs`](Self::calibrate_outputs) for a CCD with two halves. An output in the middle, or
    /// the only one, counts as left.
    pub fn calibrate(&mut self, maps: &Maps, to_electrons: impl Fn(Half, &mut [f64])) -> &mut Map {
        let count = self.detector.outputs_per_register();
        self.calibrate_outputs(maps, |output, values| {
            to_electrons(
                if 2 * (output % count) < count { Half::Left } else { Half::Right },
                values,
            );
        })
    }

    /// The image of `maps` in electrons, with the sky still in it.
    ///
    /// `to_electrons` gets the number of an output, and converts its ADU above the bias in their place. An
    /// overscan is used if it has the image's columns.
    pub fn calibrate_outputs(
        &mut self,
        maps: &Maps,
        to_electrons: impl Fn(usize, &mut [f64]),
    ) -> &mut Map {
        let (area, detector) = (maps.image.area(), self.detector);
        if self.electrons.area() != area {
            self.electrons.reset(area);
            self.smearing_e.resize(area.width(), 0.0);
        }
        if !area.is_empty() {
            detector.for_each_share(area, |share| {
                vectorise!(
                    self.calibrate_share(maps, &share, |values| to_electrons(share.output, values))
                );
            });
        }
        &mut self.electrons
    }

    #[inline(always)]
    fn calibrate_share(&mut self, maps: &Maps, share: &Share, to_electrons: impl Fn(&mut [f64])) {
        let Self { detector, electrons, smearing_e, values, column } = self;
        let (area, (height, count)) = (maps.image.area(), share.image.shape());
        let (width, first) = (area.width(), share.image.columns().start - area.columns().start);
        let columns = first..first + count;
        let first_row = share.image.rows().start - area.rows().start;
        let rows = first_row * width..(first_row + height) * width;
        let image = &maps.image.values()[rows.clone()];
        let overscan = overscan_of(maps, share);
        let has_overscan = !overscan.is_empty();
        let bias_adu = bias_adu(detector, maps, share);
        values.resize((2 + height) * count, 0.0);
        let (levels, rest) = values.split_at_mut(count);
        let (largest, pixels) = rest.split_at_mut(count);
        if has_overscan {
            summarise(overscan, width, columns.start, levels, largest);
        }
        if count == width {
            pixels.copy_from_slice(image);
        } else {
            let rows = pixels.chunks_exact_mut(count).zip(image.chunks_exact(width));
            rows.for_each(|(to, from)| to.copy_from_slice(&from[columns.clone()]));
        }
        values.iter_mut().for_each(|adu| *adu -= bias_adu);
        to_electrons(values);

        let (levels_e, rest) = values.split_at_mut(count);
        let (largest_e, pixels_e) = rest.split_at(count);
        for ((level_e, &largest_e), index) in
            levels_e.iter_mut().zip(largest_e).zip(columns.clone())
        {
            if has_overscan && is_cosmic(detector, largest_e, *level_e) {
                column.clear();
                column.extend(overscan[index..].iter().step_by(width).map(|adu| adu - bias_adu));
                to_electrons(column);
                *level_e = mean_without_cosmics(detector, column);
            }
            let found_e = if has_overscan { *level_e - detector.overscan_dark_e } else { 0.0 };
            if first_row == 0 {
                smearing_e[index] = found_e;
            }
            *level_e = detector.dark_e + found_e;
        }
        for (row, pixels_e) in
            electrons.values_mut()[rows].chunks_exact_mut(width).zip(pixels_e.chunks_exact(count))
        {
            for ((value, pixel_e), level_e) in
                row[columns.clone()].iter_mut().zip(pixels_e).zip(&*levels_e)
            {
                *value = pixel_e - level_e;
            }
        }
    }
}

#[inline(always)]
pub(crate) fn bias_adu(detector: &Detector, maps: &Maps, share: &Share) -> f64 {
    let measured_adu = match share.bias {
        (MapKind::Prescan, area) => maps.prescan.part(area).mean(),
        (kind, _) => mean(maps.get(kind).values()),
    };
    measured_adu.unwrap_or(detector.offset_adu)
}

/// The rows of the overscan that belong to a share, if they have the image's columns.
#[inline(always)]
fn overscan_of<'a>(maps: &'a Maps, share: &Share) -> &'a [f64] {
    let (area, values) = (maps.overscan.area(), maps.overscan.values());
    if area.columns() != maps.image.area().columns() {
        return &[];
    }
    let Some(rows) = share.overscan_rows.clone() else { return values };
    let part = area.intersection(Area::new(rows, area.columns()));
    let first = area.index_of(part.rows().start, area.columns().start);
    first.map_or(&[], |first| &values[first..first + part.len()])
}

/// The mean and the largest value of some columns, from `first` on, of a map that is `width` wide.
#[inline(always)]
fn summarise(map: &[f64], width: usize, first: usize, means: &mut [f64], largest: &mut [f64]) {
    #[inline(always)]
    fn columns<const N: usize>(map: &[f64], width: usize, first: usize) -> ([f64; N], [f64; N]) {
        let (mut sums, mut largest, mut rows) = ([0.0; N], [f64::MIN; N], 0.0);
        let mut start = first;
        while let Some(row) = map.get(start..start + N) {
            for lane in 0..N {
                sums[lane] += row[lane];
                largest[lane] = if row[lane] > largest[lane] { row[lane] } else { largest[lane] };
            }
            (start, rows) = (start + width, rows + 1.0);
        }
        (sums.map(|sum| sum / rows), largest)
    }
    let ((mean_blocks, mean_rest), (largest_blocks, largest_rest)) =
        (means.as_chunks_mut::<8>(), largest.as_chunks_mut::<8>());
    let rest = first + 8 * mean_blocks.len();
    for (block, (means, largest)) in mean_blocks.iter_mut().zip(largest_blocks).enumerate() {
        (*means, *largest) = columns(map, width, first + 8 * block);
    }
    for (index, (mean, largest)) in mean_rest.iter_mut().zip(largest_rest).enumerate() {
        ([*mean], [*largest]) = columns(map, width, rest + index);
    }
}

#[inline(always)]
pub(crate) fn is_cosmic(detector: &Detector, value_e: f64, level_e: f64) -> bool {
    // The 1 keeps rounding errors in a column without noise from counting.
    let variance_e2 = detector.reading_variance_e2() + level_e.max(0.0) + 1.0;
    (value_e > level_e) & ((value_e - level_e).powi(2) > COSMIC_SIGMAS.powi(2) * variance_e2)
}

#[cold]
pub(crate) fn mean_without_cosmics(detector: &Detector, column_e: &mut [f64]) -> f64 {
    let median_e = *column_e.select_nth_unstable_by(column_e.len() / 2, f64::total_cmp).1;
    let (mut sum_e, mut count) = (0.0, 0.0);
    for &value_e in column_e.iter().filter(|&&it| !is_cosmic(detector, it, median_e)) {
        (sum_e, count) = (sum_e + value_e, count + 1.0);
    }
    sum_e / count
}

/// Eight running sums, so that the additions do not wait for each other.
#[inline(always)]
fn mean(values: &[f64]) -> Option<f64> {
    let (blocks, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for block in blocks {
        for lane in 0..8 {
            sums[lane] += block[lane];
        }
    }
    (!values.is_empty()).then(|| sums.iter().chain(rest).sum::<f64>() / values.len() as f64)
}
