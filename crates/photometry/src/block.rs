//! Calibration of sixteen exposures at once.

use platocam_core::lanes::{Block, LANES, LaneList, LaneMap, Lanes, each};
use platocam_core::{MapKind, ParameterError};
use platocam_kernels::vectorise;

use crate::Detector;
use crate::calibration::{is_cosmic, mean_without_cosmics};
use crate::detector::Share;

/// [`Calibration`](crate::Calibration) for the drawn pixels of a [`Block`].
///
/// An overscan in bins has no median. Its single rows are judged against the column's mean, and the others
/// count as free of cosmic rays.
#[derive(Clone, Debug)]
pub struct BlockCalibration {
    detector: Detector,
    electrons: LaneMap,
    /// Of one output: the mean of each overscan column, the image, and then the overscan's single rows.
    values: LaneList,
    /// The rows of the overscan that are not the mean of several.
    single_rows: Vec<usize>,
    column_e: Vec<f64>,
}

impl BlockCalibration {
    /// A calibration for blocks of `detector`.
    pub fn new(detector: Detector) -> Self {
        let (electrons, values, single_rows, column_e) = Default::default();
        Self { detector, electrons, values, single_rows, column_e }
    }

    /// The pixels that were calibrated last.
    pub fn image_e(&self) -> &LaneMap {
        &self.electrons
    }

    /// The drawn pixels of a finished block in electrons, with the sky still in them.
    ///
    /// `dark_e` is the mean dark signal in a pixel of the image and of the overscan. `to_electrons` gets the
    /// number of an output, and converts its ADU above the bias in their place.
    pub fn calibrate(
        &mut self,
        block: &Block,
        dark_e: &[Lanes; 2],
        to_electrons: impl Fn(usize, &mut [Lanes]) -> Result<(), ParameterError>,
    ) -> Result<&mut LaneMap, ParameterError> {
        let (area, detector, bins) =
            (block.image.drawn_area(), self.detector, block.overscan.bins());
        if self.electrons.area() != area {
            self.electrons = LaneMap::new(area, area);
        }
        let has_overscan = block.overscan.area().columns() == area.columns();
        let rows = 0..if has_overscan { block.overscan.area().height() } else { 0 };
        self.single_rows.clear();
        self.single_rows.extend(rows.filter(|&row| bins.get(row).is_none_or(|&rows| rows == 1)));
        let mut outcome = Ok(());
        detector.for_each_share(area, |share| {
            self.gather(block, &share);
            match to_electrons(share.output, &mut self.values) {
                Ok(()) => self.subtract(block, &share, dark_e),
                failure => outcome = failure,
            }
        });
        outcome.map(|()| &mut self.electrons)
    }

    /// Makes `values` the ADU of a share above its bias.
    fn gather(&mut self, block: &Block, share: &Share) {
        let (height, count) = share.image.shape();
        self.values.set_len((1 + height + self.single_rows.len()) * count);
        let (levels, rest) = self.values.split_at_mut(count);
        let (pixels, singles) = rest.split_at_mut(height * count);
        let (overscan, bins) = (&block.overscan, block.overscan.bins());
        let row_of = |map, row| part_of_row(map, row, share);
        let first_row = overscan.area().rows().start;
        vectorise!({
            let bias_adu = match share.bias.0 {
                MapKind::BiasLeft => mean(block.biases[0].values()),
                MapKind::BiasRight => mean(block.biases[1].values()),
                _ => None,
            };
            let bias_adu = bias_adu.unwrap_or([self.detector.offset_adu; LANES]);
            let image_rows = share.image.rows().map(|row| row_of(&block.image, row));
            let single_rows = self.single_rows.iter().map(|row| row_of(overscan, first_row + row));
            for (to, from) in pixels.chunks_exact_mut(count).zip(image_rows) {
                above_bias(from, &bias_adu, to);
            }
            for (to, from) in singles.chunks_exact_mut(count).zip(single_rows) {
                above_bias(from, &bias_adu, to);
            }
            levels.fill([0.0; LANES]);
            for (index, row) in overscan.area().rows().enumerate() {
                let weight = bins.get(index).map_or(1.0, |&rows| rows as f64) / rows_in(overscan);
                for (level, value) in levels.iter_mut().zip(row_of(overscan, row)) {
                    *level = each(|lane| level[lane] + weight * (value[lane] - bias_adu[lane]));
                }
            }
        })
    }

    /// Takes smearing and dark signal off the `values`, which are now in electrons.
    fn subtract(&mut self, block: &Block, share: &Share, [dark_e, overscan_dark_e]: &[Lanes; 2]) {
        let (detector, (height, count)) = (&self.detector, share.image.shape());
        let (levels_e, rest) = self.values.split_at_mut(count);
        let (pixels_e, singles_e) = rest.split_at(height * count);
        let (all_rows, is_binned) = (rows_in(&block.overscan), !block.overscan.bins().is_empty());
        vectorise!(for (index, column) in share.image.columns().enumerate() {
            let (mean_e, column_e) = (levels_e[index], singles_e.iter().skip(index).step_by(count));
            let (mut struck, mut excess_e) = ([0.0; LANES], [0.0; LANES]);
            for value_e in column_e.clone() {
                let is_struck = |lane: usize| is_cosmic(detector, value_e[lane], mean_e[lane]);
                let weight = each(|lane| if is_struck(lane) { 1.0 } else { 0.0 });
                struck = each(|lane| struck[lane] + weight[lane]);
                excess_e =
                    each(|lane| excess_e[lane] + weight[lane] * (value_e[lane] - mean_e[lane]));
            }
            let mut level_e = mean_e;
            if is_binned {
                level_e = each(|lane| mean_e[lane] - excess_e[lane] / (all_rows - struck[lane]));
            } else {
                for lane in (0..LANES).filter(|&lane| struck[lane] > 0.0) {
                    self.column_e.clear();
                    self.column_e.extend(column_e.clone().map(|value_e| value_e[lane]));
                    level_e[lane] = mean_without_cosmics(detector, &mut self.column_e);
                }
            }
            let has_overscan = !singles_e.is_empty();
            let taken_e = each(|lane| {
                dark_e[lane]
                    + if has_overscan { level_e[lane] - overscan_dark_e[lane] } else { 0.0 }
            });
            let pixels_e = pixels_e[index..].iter().step_by(count);
            for (to_e, pixel_e) in
                self.electrons.column_mut(column, share.image.rows()).zip(pixels_e)
            {
                *to_e = each(|lane| pixel_e[lane] - taken_e[lane]);
            }
        })
    }
}

/// A share's columns in one row; none if the map lacks them.
#[inline(always)]
fn part_of_row<'a>(map: &'a LaneMap, row: usize, share: &Share) -> &'a [Lanes] {
    let first = map.area().index_of(row, share.image.columns().start);
    first.and_then(|first| map.values().get(first..first + share.image.width())).unwrap_or_default()
}

#[inline(always)]
fn above_bias(from_adu: &[Lanes], bias_adu: &Lanes, to_adu: &mut [Lanes]) {
    for (to, from) in to_adu.iter_mut().zip(from_adu) {
        *to = each(|lane| from[lane] - bias_adu[lane]);
    }
}

/// The rows of the CCD that an overscan stands for.
#[inline(always)]
fn rows_in(overscan: &LaneMap) -> f64 {
    overscan.bins().iter().sum::<usize>().max(overscan.area().height()) as f64
}

#[inline(always)]
fn mean(values: &[Lanes]) -> Option<Lanes> {
    let mut sum = [0.0; LANES];
    for value in values {
        sum = each(|lane| sum[lane] + value[lane]);
    }
    let share = 1.0 / values.len() as f64;
    if values.is_empty() { None } else { Some(each(|lane| share * sum[lane])) }
}
