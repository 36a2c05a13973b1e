//! From settings to effects. Each file turns one group of keys into its part of the pipeline.

mod attitude;
mod charge;
mod electronics;
mod files;
mod geometry;
mod library;
mod light;
mod magnitudes;
mod psf;
mod setup;
mod stars;
mod stray_light;
mod transfer;

use std::fmt::Display;
use std::ops::Range;

use platocam::sky::Sky;
use platocam::variability::Variability;
use platocam::{Area, Geometry, Pipeline, Setup};

pub(crate) use attitude::{RecordedJitter, microscan};
pub(crate) use charge::Charge;
pub(crate) use electronics::Electronics;
pub use geometry::Sighting;
pub(crate) use light::Light;
pub(crate) use psf::{Mapped, Psf};
pub(crate) use stars::Stars;
pub(crate) use transfer::Traps;

use crate::keys::{control_tcp_connection as tcp, observing_parameters as observing, sub_field};
use crate::{ConfigError, Key, Settings};

pub(crate) type Outcome<T> = Result<T, ConfigError>;

const NEEDS_LOOP: &str =
    "a network is used only by a closed loop that writes a file, as `platocam run` does";

/// The effects of a run, and those of them that its output describes.
#[derive(Clone, Debug)]
pub(crate) struct Instrument {
    /// With the window's place filled in, if it was given on the sky.
    pub settings: Settings,
    pub setup: Setup,
    pub exposures: Range<u64>,
    pub geometry: Geometry,
    pub pipeline: Pipeline,
    pub jitter: Option<RecordedJitter>,
    pub stars: Stars,
    pub psf: Psf,
    pub light: Light,
    pub charge: Charge,
    pub electronics: Electronics,
    pub notices: Vec<String>,
}

/// What each group of keys reads and adds to.
struct Assembly<'a> {
    settings: &'a Settings,
    setup: Setup,
    exposures: Range<u64>,
    pipeline: Pipeline,
    notices: Vec<String>,
}

/// Blames a key for what a constructor or a reader refused.
trait Blame<T> {
    fn blame<K>(self, settings: &Settings, key: Key<K>) -> Outcome<T>;
}

impl<T, E: Display> Blame<T> for Result<T, E> {
    fn blame<K>(self, settings: &Settings, key: Key<K>) -> Outcome<T> {
        self.map_err(|cause| settings.error(key, cause))
    }
}

impl Instrument {
    /// Reads every file and checks every key. `stars` takes the place of the catalogue's file.
    pub fn assemble(mut settings: Settings, stars: Option<Vec<platocam::Star>>) -> Outcome<Self> {
        for key in [tcp::SEND_IMAGETTES_TO_CLIENTS, tcp::GET_WINDOW_POSITIONS_FROM_SERVER] {
            if settings.get(key) {
                return Err(settings.error(key, NEEDS_LOOP));
            }
        }
        let mut notices: Vec<_> = settings.notices().iter().map(ToString::to_string).collect();
        let library = library::Library::read(&settings, &mut notices)?;
        geometry::centre_window(&mut settings, library.as_ref(), &mut notices)?;
        let first = settings.get(observing::BEGIN_EXPOSURE_NR) as u64;
        let mut assembly = Assembly {
            settings: &settings,
            setup: setup::setup(&settings)?,
            exposures: first..first + settings.get(observing::NUM_EXPOSURES) as u64,
            pipeline: Pipeline::default(),
            notices,
        };
        let geometry = assembly.geometry(library.as_ref())?;
        let jitter = assembly.attitude()?;
        let psf = assembly.psf(library)?;
        let light = assembly.light(&geometry)?;
        let charge = assembly.charge(light.lit_area)?;
        let electronics = assembly.electronics()?;
        let stars = assembly.stars(&geometry, stars)?;
        let Assembly { setup, exposures, pipeline, notices, .. } = assembly;
        Ok(Self {
            settings,
            setup,
            exposures,
            geometry,
            pipeline,
            jitter,
            stars,
            psf,
            light,
            charge,
            electronics,
            notices,
        })
    }
}

impl Instrument {
    /// The same camera and CCD with another window and other stars. Only the sky is made anew.
    pub fn for_window(
        &self,
        window: Area,
        stars: Stars,
        variability: Variability,
    ) -> Outcome<Self> {
        let mut moved = Self { setup: self.setup.with_window(window)?, stars, ..self.clone() };
        for (key, value) in [
            (sub_field::ZERO_POINT_ROW, window.rows().start),
            (sub_field::ZERO_POINT_COLUMN, window.columns().start),
            (sub_field::NUM_ROWS, window.height()),
            (sub_field::NUM_COLUMNS, window.width()),
        ] {
            moved.settings.set_value(key, value)?;
        }
        moved.light.sky = light::sky(&moved.settings, &moved.geometry, window)?;
        let mut pipeline = moved.pipeline.replacing(Sky::NAME, moved.light.sky.clone())?;
        if pipeline.effects().any(|effect| effect.name() == Variability::NAME) {
            pipeline = pipeline.without(Variability::NAME)?;
        }
        Ok(Self { pipeline: pipeline.with(variability), ..moved })
    }
}

impl Assembly<'_> {
    /// Adds an effect as the last of its stage.
    fn add(&mut self, effect: impl Into<Box<dyn platocam::ImageEffect>>) {
        self.pipeline = std::mem::take(&mut self.pipeline).with(effect);
    }
}
