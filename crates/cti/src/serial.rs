use std::ops::Range;
use std::sync::{Arc, OnceLock};

use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{Ccd, Check, EffectError, Frame, ImageEffect, Needs, ParameterError, Stage};
use platocam_kernels::{around_masked, in_row_major, vectorise};

use crate::binomial::{Trail, checked_efficiency};
use crate::input::check_frame;

/// Under a tenth of an electron from a full well of a million.
const CUTOFF: f64 = 1e-7;
const LONGEST_TRAIL_PX: usize = 256;

/// CTI in the readout register: the model of [`SimpleCti`](crate::SimpleCti), along the rows.
///
/// Each half of the CCD has an amplifier at its outer edge, so trails point to the middle:
///
/// ```text
/// amplifier ◁ column 0  █▒░ →      |      ← ░▒█  last column ▷ amplifier
/// ```
///
/// # Notes
/// 1. A packet `k` columns from its amplifier takes `k + 1` transfers; the prescan is not counted.
/// 2. Terms of the trail below 10⁻⁷ of the largest are left out. That gives the trail an end, so a
///    window with the declared margin is an exact cut-out.
/// 3. What trails past the last pixel of a half is lost to the serial overscan. The bias maps are
///    read before the row, and get nothing.
/// 4. In a pipeline this follows the parallel CTI.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Eq. 41, which PlatoSim applies only along columns.
#[derive(Clone, Debug)]
pub struct SerialCti {
    efficiency: f64,
    register_px: usize,
    reach_px: usize,
    shares: Arc<OnceLock<Shares>>,
    row_e: Vec<f64>,
}

/// For each lag, the share of each pixel of the register, in the order of the CCD's columns.
#[derive(Debug)]
struct Shares {
    left: Vec<Vec<f64>>,
    right: Vec<Vec<f64>>,
}

impl SerialCti {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "serial cti";

    /// Transfers of this `efficiency`, for amplifiers that each read at most `register_px` columns.
    ///
    /// # Errors
    /// Also if a trail would be longer than 256 pixels.
    pub fn new(efficiency: f64, register_px: usize) -> Result<Self, ParameterError> {
        let check = Check::new(Self::NAME);
        let efficiency = checked_efficiency(Self::NAME, efficiency)?;
        let register_px = check.count("register_px", register_px, 1..=Ccd::MAX_SIDE)?;
        let reach_px = Trail::new(efficiency, register_px, CUTOFF).reach();
        if reach_px > LONGEST_TRAIL_PX {
            let allowed = format!("high enough for trails of at most {LONGEST_TRAIL_PX} pixels");
            return Err(check.refuse("efficiency", efficiency, allowed));
        }
        Ok(Self { efficiency, register_px, reach_px, shares: Arc::default(), row_e: Vec::new() })
    }

    /// An efficiency of 0.99999, as along the columns, and 2255 columns for each amplifier.
    pub fn plato() -> Self {
        Self::new(0.99999, 2255).expect("in range")
    }

    /// Reads out an image through one amplifier next to column 0.
    ///
    /// For an amplifier at the other end, pass a view with the columns reversed. Its oracle is
    /// [`SimpleCti::transfer_exactly`](crate::SimpleCti::transfer_exactly) on the transposed image.
    pub fn transfer(&self, image: ArrayViewMut2<f64>) -> Result<(), ParameterError> {
        around_masked(image, |image| {
            let width = self.checked_columns(image.ncols())?;
            let (shares, mut row_e) = (self.shares.get_or_init(|| self.tabulate()), Vec::new());
            in_row_major(image, |_, values| {
                vectorise!(shares.read_rows(values, 0..width, width, width, &mut row_e));
            });
            Ok(())
        })
    }

    fn checked_columns(&self, columns: usize) -> Result<usize, ParameterError> {
        Check::new(Self::NAME).count("columns per amplifier", columns, ..=self.register_px)
    }

    fn tabulate(&self) -> Shares {
        let mut left = vec![vec![0.0; self.register_px]; self.reach_px + 1];
        for column in 0..self.register_px {
            let trail = Trail::new(self.efficiency, column + 1, CUTOFF);
            for (shares, &share) in left[trail.first_lag..].iter_mut().zip(&trail.shares) {
                shares[column] = share;
            }
        }
        let right = left.iter().map(|shares| shares.iter().rev().copied().collect()).collect();
        Shares { left, right }
    }
}

impl Shares {
    /// Reads row-major `values` that lie in `columns` of a CCD of `ccd_width`.
    #[inline(always)]
    fn read_rows(
        &self,
        values: &mut [f64],
        columns: Range<usize>,
        first_right_column: usize,
        ccd_width: usize,
        before_e: &mut Vec<f64>,
    ) {
        if columns.is_empty() {
            return;
        }
        let left_width = first_right_column.saturating_sub(columns.start).min(columns.len());
        let right_width = columns.len() - left_width;
        before_e.resize(columns.len(), 0.0);
        for row in values.chunks_exact_mut(columns.len()) {
            before_e.copy_from_slice(row);
            row.fill(0.0);
            let (left, right) = row.split_at_mut(left_width);
            let (left_e, right_e) = before_e.split_at(left_width);
            for (lag, shares) in self.left.iter().enumerate().take(left_width) {
                add_products(&mut left[lag..], &shares[columns.start..], left_e);
            }
            for (lag, shares) in self.right.iter().enumerate().take(right_width) {
                let first = shares.len() - (ccd_width - columns.end) - right_width;
                add_products(right, &shares[first + lag..], &right_e[lag..]);
            }
        }
    }
}

#[inline(always)]
fn add_products(sums: &mut [f64], shares: &[f64], charges_e: &[f64]) {
    for ((sum, share), charge_e) in sums.iter_mut().zip(shares).zip(charges_e) {
        *sum += share * charge_e;
    }
}

impl ImageEffect for SerialCti {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Transfer
    }

    fn needs(&self) -> Needs {
        Needs::default().with_margin(0, self.reach_px).with_overscan_margin(self.reach_px)
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        check_frame(Self::NAME, frame, frame.inflow.len())?;
        let ccd = frame.exposure.setup.ccd();
        let (middle, width) = (ccd.first_right_column(), ccd.area().width());
        self.checked_columns(width - middle)?;
        let shares = self.shares.get_or_init(|| self.tabulate());
        for map in [&mut frame.maps.image, &mut frame.maps.overscan] {
            let columns = map.area().columns();
            vectorise!(shares.read_rows(map.values_mut(), columns, middle, width, &mut self.row_e));
        }
        Ok(())
    }
}
