use std::sync::Arc;

use platocam_core::ndarray::{Array2, ArrayView2};
use platocam_core::{Ccd, Check, ParameterError};

const CHECK: Check = Check::new("radiation map");

/// How the density of traps varies over a CCD.
///
/// A packet meets the traps of every pixel between its own and the register, so the map enters as
/// its sum along that path. PlatoSim takes the packet's own pixel for the whole path within the
/// window, and the mean below it.
#[derive(Clone, Debug, PartialEq)]
pub struct RadiationMap {
    /// The relative density, summed from row 0 up to and including each row.
    path_px: Arc<Array2<f32>>,
}

impl RadiationMap {
    /// A dose for each pixel of the CCD, `[row, column]`, in any unit. It is divided by its mean.
    pub fn new(dose: ArrayView2<f64>) -> Result<Self, ParameterError> {
        CHECK.count("rows", dose.nrows(), 1..=Ccd::MAX_SIDE)?;
        CHECK.count("columns", dose.ncols(), 1..=Ccd::MAX_SIDE)?;
        let mut total = 0.0;
        for ((row, column), &value) in dose.indexed_iter() {
            if !(0.0..=f64::MAX).contains(&value) {
                CHECK.within(&format!("dose in row {row}, column {column}"), value, 0.0..)?;
            }
            total += value;
        }
        let mean = CHECK.positive("mean dose", total / dose.len() as f64)?;
        let (mut path_px, mut sums) = (Array2::zeros(dose.dim()), vec![0.0; dose.ncols()]);
        for (paths_px, doses) in path_px.rows_mut().into_iter().zip(dose.rows()) {
            for ((path_px, sum), value) in paths_px.into_iter().zip(&mut sums).zip(doses) {
                *sum += value / mean;
                *path_px = *sum as f32;
            }
        }
        Ok(Self { path_px: Arc::new(path_px) })
    }

    /// `(rows, columns)`.
    pub fn shape(&self) -> (usize, usize) {
        self.path_px.dim()
    }

    /// For each column, how many pixels of mean density a packet crosses from `row` to the register.
    #[inline(always)]
    pub(super) fn path_px(&self, row: usize) -> &[f32] {
        self.path_px.row(row).to_slice().expect("built row by row")
    }
}
