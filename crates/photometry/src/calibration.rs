use platocam_core::{Map, Maps};

use crate::Detector;

/// An overscan pixel this many standard deviations above its column is taken for a cosmic ray.
const COSMIC_SIGMAS: f64 = 5.0;

/// One half of a CCD, with its own amplifier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    /// The lower columns.
    Left,
    /// The higher columns.
    Right,
}

/// Turns raw maps into the electrons that light has made: bias, gain, smearing and dark signal go.
///
/// `I = e(S − b) − e(ō − b) − (d − d_o)`, where `S` is the pixel, `b` the mean of its half's bias
/// map, `ō` the mean of its overscan column, `e` the inverse of the gain with its non-linearity,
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
    detector: Detector,
    electrons: Map,
    /// For each column of the image: the sum and the largest of its overscan, then what to subtract.
    columns: [Vec<f64>; 2],
    column: Vec<f64>,
}

impl Calibration {
    /// A calibration for images of `detector`.
    pub fn new(detector: Detector) -> Self {
        Self {
            detector,
            electrons: Map::default(),
            columns: Default::default(),
            column: Vec::new(),
        }
    }

    /// The image of `maps` in electrons, with the sky still in it.
    ///
    /// `electrons_of` converts ADU above the bias. An overscan is used if it has the image's columns.
    #[inline]
    pub fn calibrate(&mut self, maps: &Maps, electrons_of: impl Fn(Half, f64) -> f64) -> &mut Map {
        let (area, detector) = (maps.image.area(), self.detector);
        let (width, overscan_rows) = (area.width(), maps.overscan.area().height());
        let has_overscan = overscan_rows > 0 && maps.overscan.area().columns() == area.columns();
        self.electrons.reset(area);
        if area.is_empty() {
            return &mut self.electrons;
        }
        let [level, largest] = &mut self.columns;
        level.clear();
        level.resize(width, 0.0);
        if has_overscan {
            largest.clear();
            largest.resize(width, f64::MIN);
            for row in maps.overscan.values().chunks_exact(width) {
                for ((sum, largest), &adu) in level.iter_mut().zip(largest.iter_mut()).zip(row) {
                    *sum += adu;
                    *largest = if adu > *largest { adu } else { *largest };
                }
            }
        }
        let split = detector.first_right_column.saturating_sub(area.columns().start).min(width);
        let halves = [
            (Half::Left, &maps.bias_left, 0..split),
            (Half::Right, &maps.bias_right, split..width),
        ];
        for (half, bias, columns) in halves.into_iter().filter(|(.., columns)| !columns.is_empty())
        {
            let bias_adu = mean(bias.values()).unwrap_or(detector.offset_adu);
            let electrons_of = |adu: f64| electrons_of(half, adu - bias_adu);
            for index in columns.clone() {
                let mut smearing_e = 0.0;
                if has_overscan {
                    smearing_e = electrons_of(level[index] / overscan_rows as f64);
                    if is_cosmic(&detector, electrons_of(largest[index]), smearing_e) {
                        let column = maps.overscan.values()[index..].iter().step_by(width);
                        self.column.clear();
                        self.column.extend(column.map(|&adu| electrons_of(adu)));
                        smearing_e = mean_without_cosmics(&detector, &mut self.column);
                    }
                    smearing_e -= detector.overscan_dark_e;
                }
                level[index] = smearing_e + detector.dark_e;
            }
            let raw_rows = maps.image.values().chunks_exact(width);
            for (row, raw) in self.electrons.values_mut().chunks_exact_mut(width).zip(raw_rows) {
                let pixels = row[columns.clone()].iter_mut().zip(&raw[columns.clone()]);
                for ((value, &adu), level_e) in pixels.zip(&level[columns.clone()]) {
                    *value = electrons_of(adu) - level_e;
                }
            }
        }
        &mut self.electrons
    }
}

fn is_cosmic(detector: &Detector, value_e: f64, level_e: f64) -> bool {
    // The 1 keeps rounding errors in a column without noise from counting.
    let variance_e2 = detector.reading_variance_e2() + level_e.max(0.0) + 1.0;
    value_e > level_e && (value_e - level_e).powi(2) > COSMIC_SIGMAS.powi(2) * variance_e2
}

#[cold]
fn mean_without_cosmics(detector: &Detector, column_e: &mut [f64]) -> f64 {
    column_e.sort_unstable_by(f64::total_cmp);
    let median_e = column_e[column_e.len() / 2];
    let clean = column_e.partition_point(|&value_e| !is_cosmic(detector, value_e, median_e));
    mean(&column_e[..clean]).unwrap_or(median_e)
}

/// Eight running sums, so that the additions do not wait for each other.
#[inline]
fn mean(values: &[f64]) -> Option<f64> {
    let (blocks, rest) = values.as_chunks::<8>();
    let sums =
        blocks.iter().fold([0.0; 8], |sums, block| std::array::from_fn(|i| sums[i] + block[i]));
    (!values.is_empty()).then(|| sums.iter().chain(rest).sum::<f64>() / values.len() as f64)
}
