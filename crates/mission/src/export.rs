//! A run's target in the forms of a campaign's products.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use platocam::{Area, Demand, Frame, Reader};
use platocam_config::keys::platocam as ours;
use platocam_config::{ConfigError, Run, Settings};
use platocam_formats::FileError;
use platocam_formats::output::OutputFile;
use platocam_formats::products::Subject;
use platocam_formats::provenance::require_apart;

use crate::Outcome;
use crate::camera::Camera;
use crate::fits::write_observation;
use crate::measure::{Follower, exposures_in};
use crate::pixels::Stacker;

/// Of a window with a longer side, only the pixels around the target's mask are written.
const LONGEST_WHOLE_PX: usize = 32;
const MARGIN_PX: usize = 5;

/// One of the FITS files that a campaign writes for a camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Product {
    /// The light curve, as with `Products/Fits`.
    Curve,
    /// That with the columns of `Products/Vetting`.
    Vetting,
    /// The pixels, as with `Products/Imagettes`.
    Imagettes,
}

/// Writes a [`Product`] of a finished run.
///
/// An output lacks most of what those need, so its configuration is run again. Each exposure's flux must then
/// be the one that the output holds.
#[derive(Clone, Copy, Debug)]
pub struct Export {
    product: Product,
    cadence_s: Option<f64>,
    overwrite: bool,
}

impl Export {
    /// With a point for each exposure, into a new file.
    pub fn new(product: Product) -> Self {
        Self { product, cadence_s: None, overwrite: false }
    }

    /// Averages over bins of this length, a multiple of the cycle, without outliers.
    pub fn with_cadence_s(self, cadence_s: f64) -> Self {
        Self { cadence_s: Some(cadence_s), ..self }
    }

    /// Whether a file may be replaced.
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Writes that of one of the [`targets`](OutputFile::targets) of `file`.
    ///
    /// # Errors
    /// If the run cannot be repeated: it is of another release or a changed pipeline, or its inputs are gone.
    pub fn write(&self, file: &OutputFile, target: u32, path: impl AsRef<Path>) -> Outcome {
        let (path, refuse) =
            (path.as_ref(), |cause: &str| FileError::bad_input(file.path(), cause));
        let (stored_e, run) =
            (file.light_curve(target)?.estimated_e, Run::new(Settings::stored_in(file)?)?);
        require_apart(path, [file.path()])?;
        run.require_apart(path)?;
        if !self.overwrite && path.exists() {
            return Err(FileError::bad_input(path, "it exists; use --force to replace it").into());
        }
        if run.settings().get(ours::PIPELINE_CHANGES).is_some() {
            return Err(refuse(
                "its pipeline was changed by a program, and only that can run it again",
            )
            .into());
        }
        let (stars, timing) = (run.simulation().stars(), run.simulation().setup().timing());
        let id = file.identifier(target);
        let place = run.targets().iter().position(|&star| *stars[star].id() == id);
        let place =
            place.ok_or_else(|| refuse(&format!("its inputs no longer have the target {id}")))?;
        let (star, cadence_s) = (run.targets()[place], self.cadence_s.unwrap_or(timing.cycle_s()));
        exposures_in("--cadence", cadence_s, timing.cycle_s())?;
        let mut subject = Subject::new(stars[star].clone(), run.settings().epoch_jd(), cadence_s);
        subject.camera = Camera::of(run.settings()).map(|camera| camera.to_string());

        let never = AtomicBool::new(false);
        let follower = Follower::new(run.instrument(), place, cadence_s, &never)?;
        let follower = match self.product {
            Product::Curve => follower,
            Product::Vetting => follower.with_vetting(&run)?,
            Product::Imagettes => {
                let area = area_around(&run, place)?;
                follower.with_pixels(Stacker::create(path, subject.clone(), &run, star, area)?)?
            }
        };
        let mut repeat = Repeat { follower, file, stored_e };
        run.simulation().read(file.exposures(), &mut repeat)?;
        let observation = repeat.follower.finish(place, false)?;
        match self.product {
            _ if !observation.skipped.is_empty() => {
                Err(refuse(&format!("star {id}: {}", observation.skipped)).into())
            }
            Product::Imagettes => Ok(()),
            _ => write_observation(path, subject, &observation, (timing.exposure_s(), stars)),
        }
    }
}

fn area_around(run: &Run, place: usize) -> Outcome<Area> {
    let window = run.simulation().setup().window();
    let mut photometer = run.instrument().photometer()?;
    let mask = &photometer.apertures(run.exposures().start)?[place].mask;
    if window.height().max(window.width()) <= LONGEST_WHOLE_PX || mask.pixels().is_empty() {
        return Ok(window);
    }
    Ok(mask.bounds().grown(MARGIN_PX, MARGIN_PX, window))
}

/// Follows a target for as long as its flux is that of an output.
struct Repeat<'a> {
    follower: Follower<'a>,
    file: &'a OutputFile,
    stored_e: Vec<f64>,
}

impl Reader for Repeat<'_> {
    type Error = ConfigError;

    fn demand(&mut self, number: u64) -> Outcome<Option<Demand>> {
        self.follower.demand(number)
    }

    fn read(&mut self, frame: &Frame) -> Outcome {
        self.follower.read(frame)?;
        let number = frame.exposure.number;
        let (now_e, then_e) =
            (self.follower.flux_e, self.stored_e[(number - self.file.exposures().start) as usize]);
        // The output may hold single precision.
        if (now_e - then_e).abs() <= 1e-6 * then_e.abs() + 1e-3 {
            return Ok(());
        }
        let cause = format!(
            "running it again gives {now_e:.1} e⁻ in exposure {number}, where it holds {then_e:.1}. It is of another \
             release, its inputs have changed, or `Platocam/LightCurvesOnly` has left out these pixels. \
             `--light-curves` exports what it holds"
        );
        Err(FileError::bad_input(self.file.path(), cause).into())
    }
}
