//! The coefficients of the brighter-fatter effect.

use std::path::Path;

use platocam_core::ndarray::Array2;

use super::file::Hdf5;
use crate::FileError;

/// How charge nearby moves the boundary between a pixel and one neighbour.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BrighterFatterBoundary {
    /// The neighbour's row minus the pixel's: −1, 0 or 1.
    pub row_offset: isize,
    /// The neighbour's column minus the pixel's: −1, 0 or 1.
    pub column_offset: isize,
    /// The dataset `aX`, in 1/e⁻, by `[row, column]` of the charge; `[range, range]` is the pixel itself.
    pub coefficients_per_e: Array2<f64>,
}

/// The content of a brighter-fatter file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BrighterFatterFile {
    /// How far the coefficients reach, in pixels. Their side is `2 * range + 1`.
    pub range: usize,
    /// The groups East, North, West and South. Their offsets give the direction, not their names.
    pub boundaries: [BrighterFatterBoundary; 4],
}

/// Reads PlatoSim's brighter-fatter file. Each of the four neighbours must occur once.
pub fn read_brighter_fatter(path: impl AsRef<Path>) -> Result<BrighterFatterFile, FileError> {
    let file = Hdf5::open(path.as_ref())?;
    let range = file.group_attribute("Neighbors", "range")?;
    let mut unused = vec![(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)];
    let mut boundary = |name: &str| {
        let group = format!("Neighbors/{name}");
        let offset =
            (file.group_attribute(&group, "row")?, file.group_attribute(&group, "column")?);
        let Some(index) = unused.iter().position(|&other| other == offset) else {
            return Err(file.error(format!(
                "/{group}: `row` and `column` must name an adjacent pixel that no other group names, \
                 got {offset:?}"
            )));
        };
        unused.remove(index);
        let coefficients_per_e = file.matrix(&format!("{group}/aX"))?;
        let (rows, columns) = coefficients_per_e.dim();
        if rows != columns || rows % 2 == 0 || (rows / 2) as f64 != range {
            return Err(file.error(format!(
                "/{group}/aX is {rows} x {columns}, but its side must be 2 x {range} + 1, by `range`"
            )));
        }
        let (row_offset, column_offset) = (offset.0 as isize, offset.1 as isize);
        Ok(BrighterFatterBoundary { row_offset, column_offset, coefficients_per_e })
    };
    let boundaries = [boundary("East")?, boundary("North")?, boundary("West")?, boundary("South")?];
    Ok(BrighterFatterFile { range: range as usize, boundaries })
}
