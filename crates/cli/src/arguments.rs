//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use platocam::throughput::{CameraKind, Performance};
use platocam_config::{ConfigError, Settings};
use platocam_formats::output::OutputFile;

use crate::Outcome;

const AFTER_HELP: &str = "\
PlatoSim's form works too: platocam CONFIG OUT [LOGFILE [LEVEL]]
Status 0 is success, 2 is bad input, and 1 any other failure.";

/// Simulates the cameras of ESA's PLATO mission, from a star catalogue to images and light curves.
#[derive(Debug, Parser)]
#[command(name = "platocam", version, after_help = AFTER_HELP)]
pub enum Command {
    /// Simulate a generated star field and a light curve, with pictures
    Demo(Demo),
    /// Write a short, commented configuration to start from
    Init(Init),
    /// Check a configuration and its files, and say what would run
    Check(Configuration),
    /// Simulate a configuration into an HDF5 file
    Run(Run),
    /// Simulate many stars through the mission's cameras and quarters, here or on Slurm
    Campaign(crate::campaign::Campaign),
    /// Say where the cameras see a point of the sky, or each star of a catalogue
    Locate(Locate),
    /// Write a star's oscillations, transits or other changes as a variable-source file
    Vary(crate::vary::Vary),
    /// Draw an image, a light curve, its spectrum, the PSF, the pointing or the focal plane
    Plot(crate::plot::Plot),
    /// Join runs that were cut in time
    Merge(Merge),
    /// Write an output's images to FITS, or its light curves to CSV or FITS
    Export(Export),
}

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
    /// Print errors only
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
    pub mission: crate::visibility::Mission,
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
