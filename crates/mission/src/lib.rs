#![doc = include_str!("../README.md")]

// What is asked for.
mod camera;
mod campaign;
mod field;
mod refused;
mod yaml;

// Who sees what.
mod bands;
mod forecast;
mod listed;
mod locator;
mod neighbours;
mod sight;
mod signals;
mod stars;
mod targets;

// The mission as it flies.
mod flight;
mod platonium;
mod series;
mod systematics;

// The work.
mod execute;
mod inputs;
mod job;
mod measure;
mod plan;
mod roster;
mod slurm;
mod task;

// The results.
mod export;
mod fits;
mod format1;
mod injected;
mod merge;
mod pixels;
mod repeat;
mod report;
mod star_curve;
mod summary;
mod vetting;

pub use campaign::Campaign;
pub use export::{Export, Product};
pub use field::{Field, QUARTER_S, QuarterlyRoll};
pub use forecast::Forecast;
pub use injected::StrongestSignal;
pub use job::Job;
pub use locator::{Footprint, Locator, Visibility};
pub use plan::Plan;
pub use platocam_config::{self, platocam_core};
pub use repeat::Visit;
pub use sight::Place;
pub use slurm::{Slurm, Submission};
pub use stars::{PLATO_BAND_FLUXM0, camera_band, read_catalogue, read_catalogue_with_band};
pub use summary::{Summary, TargetSummary};
pub use systematics::drift_in_quarter;

type Outcome<T = ()> = Result<T, platocam_config::ConfigError>;
