//! The arguments that commands share, and those of the simpler commands.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use platocam::throughput::{CameraKind, Performance};
use platocam_config::{ConfigError, Settings};
use platocam_formats::output::OutputFile;

use crate::Outcome;

#[derive(Debug, Args)]
pub struct Demo {
    /// Folder for the files [default: platocam-demo, numbered if that exists]
    #[arg(short, long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Replace existing files
    #[arg(long)]
    pub force: bool,
}

#[derive(Debug, Args)]
pub struct Init {
    /// The file to write; a catalogue of three stars goes beside it
    #[arg(default_value = "platocam.yaml")]
    pub file: PathBuf,
}

#[derive(Debug, Args)]
pub struct Configuration {
    /// A YAML configuration, or an HDF5 output whose configuration is to be used again
    pub config: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Debug, Args)]
pub struct Changes {
    /// Change a key, as in CCD/IncludeBFE=no
    #[arg(long, value_name = "Path/To/Key=VALUE")]
    set: Vec<String>,
    /// Take cadence, passband, gain and noise from the mission's figures; --set comes after this
    #[arg(long, value_name = "CAMERA")]
    preset: Option<PresetCamera>,
    /// Which of the mission's estimates the preset is [default: required]
    #[arg(long, requires = "preset")]
    performance: Option<PresetPerformance>,
    /// The age at which the preset's read noise and dark current are taken [default: 0]
    #[arg(long, requires = "preset", value_name = "YEARS")]
    age: Option<f64>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum PresetCamera {
    Normal,
    FastBlue,
    FastRed,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum PresetPerformance {
    Required,
    Expected,
    Designed,
}

#[derive(Debug, Args)]
pub struct Output {
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    pub force: bool,
}

#[derive(Debug, Args)]
pub struct Run {
    #[command(flatten)]
    pub configuration: Configuration,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub execution: Execution,
    /// Print errors and warnings only
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Debug, Default, Args)]
pub struct Execution {
    /// Use this many threads [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Go on from the last checkpoint of an interrupted run
    #[arg(long)]
    pub resume: bool,
}

#[derive(Debug, Args)]
pub struct Locate {
    /// The configuration that gives the pointing [default: PlatoSim's stock values]
    pub config: Option<PathBuf>,
    /// Right ascension in degrees
    #[arg(long, allow_negative_numbers = true, required_unless_present = "catalogue")]
    pub ra: Option<f64>,
    /// Declination in degrees
    #[arg(long, allow_negative_numbers = true, required_unless_present = "catalogue")]
    pub dec: Option<f64>,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub mission: Mission,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "For the whole mission, as CSV")]
pub struct Mission {
    /// Locate every star of this catalogue
    #[arg(long, value_name = "FILE", conflicts_with_all = ["ra", "dec", "magnitude"])]
    pub catalogue: Option<PathBuf>,
    /// LOPS2, LOPN1, SPF or NPF [default: the configuration's pointing, or LOPS2 without one]
    #[arg(long)]
    pub field: Option<String>,
    /// The quarters, as in 1,2,3 [default: 1 for a catalogue, and 1,2,3,4 for one star]
    #[arg(long, value_name = "N", value_delimiter = ',')]
    pub quarter: Vec<usize>,
    /// The V magnitude of the one star, for its expected NSR
    #[arg(long, value_name = "V", allow_negative_numbers = true)]
    pub magnitude: Option<f64>,
    /// Its effective temperature, by which V is converted to PLATO's band
    #[arg(long, value_name = "KELVIN", requires = "magnitude", allow_negative_numbers = true)]
    pub temperature: Option<f64>,
    /// The sense of the roll between quarters: always +90°, or with the Sun [default: platosim]
    #[arg(long, value_name = "SENSE", ignore_case = true, value_parser = ["platosim", "physical"])]
    pub quarterly_roll: Option<String>,
}

#[derive(Debug, Args)]
pub struct Merge {
    /// The outputs to join, in any order
    #[arg(required = true)]
    pub pieces: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Debug, Args)]
pub struct Export {
    /// An HDF5 output
    pub file: PathBuf,
    /// The file to write: a name ending in .csv gets the light curves, one in .fits the images
    #[command(flatten)]
    pub output: Output,
    /// Write the light curves, not the images, to FITS
    #[arg(long, conflicts_with_all = ["first", "count", "no_wcs"])]
    pub light_curves: bool,
    /// The light curve of this star alone; may be repeated
    #[arg(long, value_name = "ID", conflicts_with_all = ["first", "count", "no_wcs"])]
    pub target: Vec<String>,
    /// Write fluxes, errors, centroids and the background at this cadence, such as 50 or 600
    #[arg(long, value_name = "SECONDS")]
    #[arg(conflicts_with_all = ["first", "count", "no_wcs", "light_curves"])]
    pub products: Option<f64>,
    /// Write one target as a campaign does, with barycentric times; the run is repeated for it
    #[arg(long = "as", value_name = "PRODUCT", value_parser = ["curve", "vetting", "imagettes"])]
    #[arg(conflicts_with_all = ["first", "count", "no_wcs", "light_curves", "products"])]
    pub product: Option<String>,
    /// The length of its bins [default: one exposure]
    #[arg(long, value_name = "SECONDS", requires = "product")]
    pub cadence: Option<f64>,
    /// The number of the first exposure whose image is written
    #[arg(long, value_name = "N")]
    pub first: Option<u64>,
    /// How many images are written [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub count: Option<u64>,
    /// Leave out the WCS, which needs the run's input files
    #[arg(long)]
    pub no_wcs: bool,
}

impl Mission {
    pub fn is_asked(&self) -> bool {
        self.catalogue.is_some()
            || self.field.is_some()
            || self.magnitude.is_some()
            || self.quarterly_roll.is_some()
            || !self.quarter.is_empty()
    }
}

impl Configuration {
    pub fn settings(&self) -> Outcome<Settings> {
        self.changes.applied_to(load(&self.config)?)
    }
}

pub fn load(path: &std::path::Path) -> Outcome<Settings> {
    if crate::files::is_hdf5(path) {
        Settings::stored_in(&OutputFile::open(path)?)
    } else {
        Settings::load(path)
    }
}

impl Changes {
    pub fn applied_to(&self, mut settings: Settings) -> Outcome<Settings> {
        if let Some(camera) = self.preset {
            let camera = match camera {
                PresetCamera::Normal => CameraKind::Normal,
                PresetCamera::FastBlue => CameraKind::FastBlue,
                PresetCamera::FastRed => CameraKind::FastRed,
            };
            let performance = match self.performance {
                None | Some(PresetPerformance::Required) => Performance::Required,
                Some(PresetPerformance::Expected) => Performance::Expected,
                Some(PresetPerformance::Designed) => Performance::Designed,
            };
            settings.use_preset(camera, performance, self.age.unwrap_or(0.0))?;
        }
        for change in &self.set {
            let form =
                || ConfigError::bad_input(format!("--set {change}: the form is Path/To/Key=VALUE"));
            let (path, value) = change.split_once('=').ok_or_else(form)?;
            settings.set(path.trim(), value)?;
        }
        Ok(settings)
    }
}
