//! From settings to an instrument. Each file turns one group of keys into its part of it.

mod assembly;
mod attitude;
mod bad_pixels;
mod charge;
mod electronics;
mod files;
mod geometry;
mod lab;
mod library;
mod light;
mod optics;
mod photometry;
mod psf;
mod setup;
mod sight;
mod stars;
mod stray_light;
mod transfer;

use std::ops::Range;

use platocam::sky::Sky;
use platocam::variability::Variability;
use platocam::{Area, Geometry, Pipeline, Simulation, Star};
use platocam_formats::provenance::Inputs;
use platocam_observe::Instrument;

use assembly::{Assembly, Blame, NEEDS_LOOP};
pub(crate) use attitude::epoch_jd;
pub(crate) use optics::camera_kind;
pub use sight::Sighting;

use crate::error::Outcome;
use crate::keys::{
    control_tcp_connection as tcp, observing_parameters as observing, platocam as ours, sub_field,
};
use crate::record::{Origins, light_curves_only};
use crate::settings::Settings;

/// The instrument that a configuration describes.
#[derive(Clone, Debug)]
pub(crate) struct Assembled {
    /// With the window's place filled in, if it was given on the sky.
    pub settings: Settings,
    pub exposures: Range<u64>,
    pub geometry: Geometry,
    pub instrument: Instrument,
    pub origins: Origins,
    pub inputs: Inputs,
    /// What was read, from which columns and in which band.
    pub catalogue_summary: String,
    pub notices: Vec<String>,
}

impl Assembled {
    /// Reads every file and checks every key. `stars` takes the place of the catalogue's file.
    pub fn new(settings: Settings, stars: Option<Vec<Star>>) -> Outcome<Self> {
        let (assembled, inputs) = Inputs::read_by(|| Self::assemble(settings.clone(), stars));
        let mut assembled = Self { inputs, ..assembled.map_err(|it| settings.blame_range(it))? };
        assembled.notices.extend(settings.range_notices());
        if let Some(earlier) = &assembled.settings.earlier {
            assembled.notices.extend(earlier.notices(&assembled.inputs)?);
        }
        Ok(assembled)
    }

    fn assemble(mut settings: Settings, stars: Option<Vec<Star>>) -> Outcome<Self> {
        refuse_what_is_no_run(&settings)?;
        light_curves_only::trim(&mut settings)?;
        let is_lab = lab::is_lab(&settings)?;
        let stars = if is_lab { Some(Vec::new()) } else { stars };
        let mut notices: Vec<_> = settings.notices().iter().map(ToString::to_string).collect();
        let library = library::Library::read(&settings, &mut notices)?;
        sight::centre_window(&mut settings, library.as_ref(), &mut notices)?;
        let first = settings.get(observing::BEGIN_EXPOSURE_NR) as u64;
        let mut assembly = Assembly {
            settings: &settings,
            setup: setup::setup(&settings)?,
            exposures: first..first + settings.get(observing::NUM_EXPOSURES) as u64,
            pipeline: Pipeline::default(),
            notices,
        };
        let geometry = assembly.geometry(library.as_ref())?;
        let recorded_jitter = assembly.attitude()?;
        let psf_library = library.as_ref().map(|library| library.origin.clone());
        assembly.psf(library)?;
        let stars = assembly.stars(&geometry, stars)?;
        let lit_area = assembly.light(&geometry, stars.zero_point_per_s_m2_nm)?;
        let traps = assembly.charge(lit_area)?;
        assembly.electronics()?;
        let bad_pixels = assembly.bad_pixels()?;
        if is_lab {
            assembly.take_to_lab()?;
        }
        let Assembly { setup, exposures, pipeline, mut notices, .. } = assembly;
        let simulation = Simulation::new(pipeline, setup, stars.all)?
            .with_survey_tolerance(settings.get(ours::SURVEY_TOLERANCE))?
            .with_survey_interval(settings.get(ours::SURVEY_INTERVAL) as u64)
            .blame(&settings, ours::SURVEY_INTERVAL)?;
        let mut instrument = Instrument::new(simulation)
            .with_bad_pixels(bad_pixels)
            .with_targets(stars.targets)?
            .with_photometry(photometry::photometry(&settings)?);
        notices.extend(photometry::notice_of_late_start(&instrument, &exposures));
        if let Some(jitter) = recorded_jitter.filter(|_| !is_lab) {
            instrument = jitter.reaching_beyond(instrument);
        }
        let (origins, catalogue_summary) =
            (Origins { traps, psf_library, listed_stars: stars.listed }, stars.summary);
        let inputs = Inputs::default();
        Ok(Self {
            settings,
            exposures,
            geometry,
            instrument,
            origins,
            inputs,
            catalogue_summary,
            notices,
        })
    }

    /// The same camera and CCD with another window and other stars. Only the sky is made anew.
    pub fn for_window(
        &self,
        window: Area,
        stars: Vec<Star>,
        targets: Vec<usize>,
        variability: Variability,
    ) -> Outcome<Self> {
        let mut moved =
            Self { catalogue_summary: format!("{} stars", stars.len()), ..self.clone() };
        moved.origins.listed_stars = None;
        moved.instrument = moved.instrument.with_window(window, stars)?.with_targets(targets)?;
        for (key, value) in [
            (sub_field::ZERO_POINT_ROW, window.rows().start),
            (sub_field::ZERO_POINT_COLUMN, window.columns().start),
            (sub_field::NUM_ROWS, window.height()),
            (sub_field::NUM_COLUMNS, window.width()),
        ] {
            moved.settings.set_value(key, value)?;
        }
        let sky = light::sky(&moved.settings, &moved.geometry, window)?;
        moved.instrument = moved.instrument.with_pipeline(move |pipeline| {
            let steady = pipeline.only(|effect| !effect.is::<Variability>());
            Ok(steady.replacing(Sky::NAME, sky.clone())?.with(variability.clone()))
        })?;
        Ok(moved)
    }
}

fn refuse_what_is_no_run(settings: &Settings) -> Outcome<()> {
    if settings.get(ours::INSTRUMENT).is_some() {
        let name = settings.get(ours::PIPELINE_CHANGES).unwrap_or_default().join("`, `");
        let cause = format!("`{name}` was made by a program, and only that can run it again");
        return Err(settings.error(ours::INSTRUMENT, cause));
    }
    for key in [tcp::SEND_IMAGETTES_TO_CLIENTS, tcp::GET_WINDOW_POSITIONS_FROM_SERVER] {
        if settings.get(key) {
            return Err(settings.error(key, NEEDS_LOOP));
        }
    }
    if settings.get(ours::WINDOW_ON_ALL_CCDS) {
        let cause = "a run is of one CCD: see `Settings::for_each_ccd`";
        return Err(settings.error(ours::WINDOW_ON_ALL_CCDS, cause));
    }
    Ok(())
}
