//! Work on finished outputs that needs the configuration stored in them.

use std::ops::Range;
use std::path::Path;

use platocam::{Frame, Geometry, Pipeline, Pixel, Source, Stage, rotation};
use platocam_formats::output::{self, OutputFile, Wcs};

use crate::assemble::Outcome;
use crate::keys::{general, observing_parameters as observing, photometry, platocam as ours, sky};
use crate::{ConfigError, Run, Settings};

impl Settings {
    /// The configuration that an output file of platocam holds. A run of it makes that file again.
    pub fn stored_in(file: &OutputFile) -> Outcome<Self> {
        Settings::from_yaml(&file.configuration()?, "").map_err(|error| {
            ConfigError::bad_input(format!("{}: its configuration: {error}", file.path().display()))
        })
    }
}

/// Joins runs that were cut in time, in any order, into the file that one run would have given.
/// Returns notices on its layout.
///
/// # Errors
/// If the pieces leave a gap, overlap, or differ in any key but the two that count exposures and
/// `General/ProjectLocation`.
pub fn merge(
    pieces: &[OutputFile],
    path: impl AsRef<Path>,
    overwrite: bool,
) -> Outcome<Vec<String>> {
    let first = pieces.iter().min_by_key(|piece| piece.exposures().start);
    let first = first.ok_or_else(|| ConfigError::bad_input("there is nothing to merge"))?;
    let mut settings = Settings::stored_in(first)?;
    let may_differ = [
        observing::BEGIN_EXPOSURE_NR.path(),
        observing::NUM_EXPOSURES.path(),
        general::PROJECT_LOCATION.path(),
    ];
    for piece in pieces {
        let mut changed = Settings::stored_in(piece)?.differences(&settings);
        changed.retain(|path| !may_differ.contains(path));
        if !changed.is_empty() {
            let (piece, first, changed) =
                (piece.path().display(), first.path().display(), changed.join(", "));
            return Err(ConfigError::bad_input(format!("{piece} and {first} differ in {changed}")));
        }
    }
    settings.set_value(
        observing::NUM_EXPOSURES,
        pieces.iter().map(|piece| piece.exposures().count()).sum(),
    )?;
    Ok(output::merge(
        pieces,
        path,
        &settings.to_yaml(),
        &crate::run::parameters(&settings),
        overwrite,
    )?)
}

/// Writes images to FITS, each with a WCS that includes the distortion and that exposure's jitter,
/// drift and aberration. The files that the stored configuration names for these must be present.
pub fn export_images(
    file: &OutputFile,
    exposures: Range<u64>,
    path: impl AsRef<Path>,
    overwrite: bool,
) -> Outcome<()> {
    let mut settings = Settings::stored_in(file)?;
    settings.set_value(photometry::INCLUDE_PHOTOMETRY, false)?;
    settings.set_value(sky::INCLUDE_VARIABLE_SOURCES, false)?;
    settings.set_value(ours::VARIABILITY, None)?;
    let run = Run::with_stars(settings, Vec::new())?;
    let simulation = run.simulation();
    let mut effects = simulation.pipeline().stages(..Stage::Photons);
    output::export_images(file, exposures, path, overwrite, |number| {
        let mut frame = simulation.sources(number)?;
        let sky = |pixel| catalogue_position(run.geometry(), &mut effects, &mut frame, pixel);
        Ok(Some(Wcs::fit(simulation.setup().window(), sky)?))
    })
}

/// Where in the catalogue a star would be that `effects` put on `pixel`; NaN if none can be.
///
/// The nominal geometry is nearly the inverse of the effects, so it takes few rounds to aim it off
/// by their difference.
fn catalogue_position(
    geometry: &Geometry,
    effects: &mut Pipeline,
    frame: &mut Frame,
    pixel: Pixel,
) -> (f64, f64) {
    let (number, time_s) = (frame.exposure.number, frame.exposure.middle_s());
    let mut aim = pixel;
    for _ in 0..20 {
        let direction = geometry.direction(aim, time_s);
        frame.restart(number);
        frame.sources.push(Source::new(0, direction, 1.0));
        let Some(star) = effects.apply(frame).ok().and(frame.sources.first()) else { break };
        let (rows, columns) = (pixel.row - star.pixel.row, pixel.column - star.pixel.column);
        if rows.abs().max(columns.abs()) < 1e-6 {
            return rotation::ra_dec_deg(&direction);
        }
        aim = Pixel::new(aim.row + rows, aim.column + columns);
    }
    (f64::NAN, f64::NAN)
}
