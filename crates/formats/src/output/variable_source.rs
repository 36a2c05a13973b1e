//! The series of a variable source, as PlatoSim reads it.

use std::io::Write;
use std::path::Path;

use super::export::Export;
use crate::FileError;

/// Writes a row for each `(time_s, delta_magnitude)`; a positive change is fainter.
///
/// Times keep all their digits, and magnitudes ten decimals. The file appears only when whole.
///
/// # Errors
/// If a number is not finite, or the times do not increase; and if `path` exists, unless `overwrite`.
pub fn write_variable_source(
    path: impl AsRef<Path>,
    samples: impl IntoIterator<Item = (f64, f64)>,
    overwrite: bool,
) -> Result<(), FileError> {
    let mut export = Export::create(path.as_ref(), overwrite)?;
    export.write(|out| {
        let mut before_s = f64::NEG_INFINITY;
        for (time_s, change) in samples {
            if !(time_s > before_s && time_s.is_finite() && change.is_finite()) {
                let rule = "numbers must be finite, and times must increase";
                return Err(format!("cannot hold {change} mag at {time_s} s: {rule}").into());
            }
            // Adding zero takes the sign off a negative one.
            writeln!(out, "{time_s} {:.10}", change + 0.0)?;
            before_s = time_s;
        }
        Ok(())
    })?;
    export.finish()
}
