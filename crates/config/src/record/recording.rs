//! An instrument, its exposures, and what is kept of them.

use std::ops::Range;
use std::path::Path;

use platocam::ghosts::{ExtendedGhosts, PointGhosts};
use platocam::psf::MappedPsf;
use platocam::sky::StrayLight;
use platocam::{Check, Pipeline, Stage};
use platocam_formats::FileError;
use platocam_formats::output::{self, ExtraSeries, Layout, OutputFile, Wcs};
use platocam_formats::provenance::{InputChange, Inputs, require_apart};
use platocam_observe::Instrument;

use super::contents::Contents;
use super::products;
use super::stored::{describe_changes, require_plain_name};
use crate::error::Outcome;
use crate::keys::{observing_parameters as observing, platocam as ours, sub_field};
use crate::settings::Settings;

/// The traps per pixel of each species, at the beginning and at the end of life.
pub(crate) type Traps = Vec<[f64; 2]>;

/// What a configuration knows for the output, and its pipeline does not.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    /// PlatoSim's output lists these whether or not CTI is on.
    pub traps: Option<Traps>,
    /// The name of the mapped PSF's file, or "physical optics".
    pub psf_library: Option<String>,
    /// The stars with the catalogue's magnitudes, if those that are simulated were converted.
    pub listed_stars: Option<std::sync::Arc<[platocam::Star]>>,
}

/// Writes any [`Instrument`] to HDF5 and FITS, as [`Run`](crate::Run) does for a configuration.
///
/// ```
/// use platocam_config::platocam::projection::{CameraGroup, Pointing};
/// use platocam_config::platocam::{Area, Camera, Window};
/// use platocam_config::platocam_observe::Instrument;
/// use platocam_config::{Destination, Recording};
///
/// # let folder = tempfile::tempdir().unwrap();
/// let window = Window::OnCcd(2, Area::new(3000..3008, 1000..1008));
/// let camera = Camera::normal(Pointing::plato(), CameraGroup::One, window)?;
/// let recording = Recording::new("an empty field", Instrument::of_camera(camera, [])?, 0..10)?;
///
/// let (hdf5, fits) = (folder.path().join("run.hdf5"), folder.path().join("run.fits"));
/// recording.write(Destination::new(&hdf5), |_| std::ops::ControlFlow::Continue(()))?;
/// recording.export_images(&platocam_formats::output::OutputFile::open(hdf5)?, 0..10, &fits, false)?;
/// assert!(fits.exists());
/// # Ok::<(), platocam_config::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Recording {
    pub(super) instrument: Instrument,
    pub(super) exposures: Range<u64>,
    pub(super) contents: Contents,
    /// The configuration that the output stores.
    pub(super) settings: Settings,
    pub(super) origins: Origins,
    pub(super) inputs: Inputs,
}

impl Recording {
    /// These `exposures` of an instrument that has no configuration.
    ///
    /// The output records the `name`, and of the keys only those of the window and the times. A run
    /// or a resumption from those alone is refused with that name, so give another whenever the
    /// instrument changes.
    pub fn new(name: &str, instrument: Instrument, exposures: Range<u64>) -> Outcome<Self> {
        require_plain_name(name)?;
        let count = exposures.end.saturating_sub(exposures.start) as usize;
        Check::new("recording").count("number of exposures", count, 1..)?;
        let setup = instrument.simulation().setup();
        let mut settings = Settings::from_yaml("Platocam: {Instrument: Own}", "")?;
        settings.set_value(ours::PIPELINE_CHANGES, Some(vec![name.to_owned()]))?;
        settings.set_value(observing::CYCLE_TIME, setup.timing().cycle_s())?;
        settings
            .set_value(ours::PHOTOMETRY_WRITE_PRODUCTS, instrument.photometry().has_products())?;
        if instrument.photometry().is_imagettes_only() {
            settings.set_value(ours::IMAGETTES_ONLY, true)?;
        } else if instrument.photometry().is_light_curves_only() {
            settings.set_value(ours::LIGHT_CURVES_ONLY, true)?;
        }
        super::light_curves_only::trim(&mut settings)?;
        for (key, value) in [
            (observing::BEGIN_EXPOSURE_NR, exposures.start as usize),
            (observing::NUM_EXPOSURES, count),
            (sub_field::ZERO_POINT_ROW, setup.window().rows().start),
            (sub_field::ZERO_POINT_COLUMN, setup.window().columns().start),
            (sub_field::NUM_ROWS, setup.window().height()),
            (sub_field::NUM_COLUMNS, setup.window().width()),
        ] {
            settings.set_value(key, value)?;
        }
        Ok(Self::of(settings, instrument, exposures, Origins::default()))
    }

    pub(crate) fn of(
        settings: Settings,
        instrument: Instrument,
        exposures: Range<u64>,
        origins: Origins,
    ) -> Self {
        let (contents, inputs) = (Contents::of(&settings), Inputs::default());
        Self { contents, instrument, exposures, settings, origins, inputs }
    }

    /// States the files from which the instrument was made: see [`Inputs::read_by`]. The output holds
    /// their fingerprints, and never replaces one of them.
    pub fn with_inputs(self, inputs: Inputs) -> Self {
        Self { inputs, ..self }
    }

    /// Fails if writing `path` would replace an input or the configuration.
    pub(super) fn require_apart(&self, path: &Path) -> Outcome<()> {
        Ok(require_apart(path, self.inputs.paths().chain(self.settings.source()))?)
    }

    /// Keeps these contents instead of the default.
    pub fn with_contents(self, contents: Contents) -> Self {
        Self { contents, ..self }
    }

    /// Writes images of `file`, which this recording has written, to FITS. Each has a WCS that
    /// follows every effect that moves the stars.
    ///
    /// # Errors
    /// If `file` is of another pipeline or window, or an input has changed since; and if `path` exists, unless `overwrite`.
    pub fn export_images(
        &self,
        file: &OutputFile,
        exposures: Range<u64>,
        path: impl AsRef<Path>,
        overwrite: bool,
    ) -> Outcome<()> {
        let stored = Settings::stored_in(file)?;
        if stored.get(ours::PIPELINE_CHANGES) != self.settings.get(ours::PIPELINE_CHANGES) {
            let cause = format!("was made {}", describe_changes(&stored, &self.settings));
            return Err(FileError::bad_input(file.path(), cause).into());
        }
        let mut changes = self.inputs.provenance()?.changes_since(&file.provenance()?);
        // An export needs fewer files than the run did.
        changes.retain(|change| !matches!(change, InputChange::Removed(_)));
        if let Some(how) = InputChange::describe(&changes) {
            let cause = format!("was made from other inputs: {how}; export it without a WCS");
            return Err(FileError::bad_input(file.path(), cause).into());
        }
        self.require_apart(path.as_ref())?;
        let window = self.instrument.simulation().setup().window();
        output::export_images(file, exposures, path, overwrite, |number| {
            Ok(Some(Wcs::fit(window, self.instrument.sky_positions(number)?)?))
        })
    }

    pub(super) fn pipeline(&self) -> &Pipeline {
        self.instrument.simulation().pipeline()
    }

    pub(crate) fn layout(&self) -> Layout {
        let (simulation, pipeline) = (self.instrument.simulation(), self.pipeline());
        let stars = self.origins.listed_stars.as_ref().unwrap_or(simulation.stars());
        let mut layout = Layout::new(*simulation.setup(), self.exposures.clone(), stars.clone());
        layout.targets = self.instrument.targets().to_vec();
        if self.instrument.photometry().has_products() && !layout.targets.is_empty() {
            layout.series = products::series();
        }
        if !layout.targets.is_empty() {
            layout.series.push(ExtraSeries::per_target("flags", "1").with_whole_numbers());
        }
        layout.content = self.contents.exposures.clone();
        let kept = &mut layout.content;
        kept.quantised = pipeline.effects().any(|effect| effect.stage() == Stage::Digitisation);
        kept.stray_light &= pipeline.find::<StrayLight>().is_some();
        kept.point_ghosts &= pipeline.find::<PointGhosts>().is_some();
        kept.extended_ghosts &= pipeline.find::<ExtendedGhosts>().is_some();
        if kept.sub_pixels > 0 {
            kept.sub_pixels = pipeline.find::<MappedPsf>().map_or(0, MappedPsf::sub_pixels);
        }
        layout
    }
}
