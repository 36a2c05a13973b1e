//! Images to FITS, with coordinates from the configuration that made them.

use std::ops::Range;
use std::path::Path;

use platocam_formats::FileError;
use platocam_formats::output::OutputFile;

use super::Run;
use crate::error::Outcome;
use crate::keys::{photometry, platocam as ours, sky};
use crate::settings::Settings;

/// Writes images to FITS, each with a WCS that includes the distortion and that exposure's jitter,
/// drift and aberration. The files that the stored configuration names for these must be present.
///
/// # Errors
/// If the pipeline was changed, which may have moved the stars: see [`Run::export_images`].
pub fn export_images(
    file: &OutputFile,
    exposures: Range<u64>,
    path: impl AsRef<Path>,
    overwrite: bool,
) -> Outcome<()> {
    let mut settings = Settings::stored_in(file)?;
    if let Some(names) = settings.get(ours::PIPELINE_CHANGES) {
        let cause = format!(
            "was made with the pipeline `{}`, and only its program knows where the stars fell: \
             call `export_images` there, or export without a WCS",
            names.join("`, `")
        );
        return Err(FileError::bad_input(file.path(), cause).into());
    }
    settings.set_value(photometry::INCLUDE_PHOTOMETRY, false)?;
    settings.set_value(sky::INCLUDE_VARIABLE_SOURCES, false)?;
    settings.set_value(ours::VARIABILITY, None)?;
    Run::with_stars(settings, Vec::new())?.export_images(file, exposures, path, overwrite)
}
