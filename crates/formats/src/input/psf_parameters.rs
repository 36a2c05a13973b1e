//! The parameters of the analytic non-Gaussian PSF.

use std::path::Path;

use platocam_core::ndarray::Array2;

use super::limits;
use super::text::Table;
use crate::FileError;

/// The parameters of one component at one place in the field.
const BLOCK: usize = 7;

/// Reads the matrix of an analytic PSF's parameters, in either of PlatoSim's layouts.
///
/// Its columns come in blocks of seven. A row that is longer or shorter than the first is an
/// error; PlatoSim skips it silently, which can turn one layout into the other.
pub fn read_psf_parameters(path: impl AsRef<Path>) -> Result<Array2<f64>, FileError> {
    let mut table = Table::open(path.as_ref())?;
    table.by_position();
    let (width, first_line) = (table.fields().filled_len(), table.line());
    if width == 0 || width % BLOCK != 0 {
        return Err(table
            .error(format!("columns must come in blocks of {BLOCK}, but this row has {width}")));
    }
    let mut numbers = Vec::new();
    while table.advance()? {
        let found = table.fields().filled_len();
        if found != width {
            return Err(table.error(format!(
                "this row has {found} numbers, but line {first_line} has {width}"
            )));
        }
        if numbers.len() + width > limits::ARRAY_ELEMENTS {
            let limit = limits::ARRAY_ELEMENTS;
            return Err(table.error(format!("a matrix may have at most {limit} numbers")));
        }
        for column in 0..width {
            limits::push(&mut numbers, table.number(column)?).map_err(|e| table.error(e))?;
        }
    }
    Array2::from_shape_vec((numbers.len() / width, width), numbers)
        .map_err(|error| table.file_error(&error).with_source(error))
}
