//! The command `vary`: a star's signal as one of PlatoSim's variable-source files.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{ArgGroup, Args};
use platocam::throughput::CameraKind;
use platocam::units::DAY_S;
use platocam::variability::{Planet, Signal, StarModel};
use platocam::{Check, StarId};
use platocam_config::{ConfigError, Node, Settings, VariableStar};
use platocam_formats::output::write_variable_source;
use platocam_formats::provenance::{Inputs, require_apart};

use crate::Outcome;
use crate::arguments::Output;
use crate::messages::Messages;

/// An exposure that starts within the days ends within a normal camera's cycle after them.
const CYCLE_S: f64 = 25.0;
/// About 2.5 GB.
const MAX_ROWS: f64 = 1e8;
/// A total eclipse has no magnitude, so it is written as 100.
const LEAST_FLUX: f64 = 1e-40;

#[derive(Debug, Args)]
#[command(group = ArgGroup::new("source").required(true).args(["star", "model"]))]
pub struct Vary {
    /// A YAML file with one entry as under Platocam/Variability, instead of --star
    model: Option<PathBuf>,
    /// A star with its granulation and oscillations
    #[arg(long, ignore_case = true, value_parser = PossibleValuesParser::new(StarModel::names()))]
    star: Option<String>,
    /// A planet of that star, with a transit at day 10; may be repeated
    #[arg(long, conflicts_with = "model", ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Planet::names()))]
    planet: Vec<String>,
    /// Leave out all but these components
    #[arg(long, value_name = "COMPONENT", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(VariableStar::COMPONENTS))]
    only: Vec<String>,
    /// The camera whose Amplitudes are taken from the entry
    #[arg(long, default_value = "normal", value_parser = ["normal", "blue", "red"])]
    passband: String,
    /// The length of the series
    #[arg(long, default_value_t = 90.0, allow_negative_numbers = true)]
    days: f64,
    /// The day of the mission on which it starts
    #[arg(long, value_name = "DAY", default_value_t = 0.0, allow_negative_numbers = true)]
    start: f64,
    /// The time between its rows
    #[arg(long, value_name = "SECONDS", default_value_t = CYCLE_S, allow_negative_numbers = true)]
    cadence: f64,
    /// Another realisation [default: the entry's Seed, or else its ID, or else 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    output: Output,
}

pub fn vary(arguments: Vary, messages: &mut Messages) -> Outcome {
    let check = Check::new("vary");
    let duration_s = DAY_S * check.within("--days", arguments.days, 1e-6..=1e5)?;
    let start_s = DAY_S * check.within("--start", arguments.start, -1e5..=1e5)?;
    let cadence_s = check.within("--cadence", arguments.cadence, 1e-3..=1e7)?;
    let steps = ((duration_s + CYCLE_S) / cadence_s).ceil();
    let rows = check.within("number of rows", steps + 1.0, 2.0..=MAX_ROWS)? as u64;
    let end_s = start_s + steps * cadence_s;

    let (star, inputs) = Inputs::read_by(|| arguments.star());
    let (star, path) = (star?, &arguments.output.output);
    messages.notices(star.notices());
    if let Some(series) = star.series() {
        let (name, (first_s, last_s)) = (series.name(), series.span_s());
        if series.require(start_s).and(series.require(end_s)).is_err() {
            return Err(ConfigError::bad_input(format!(
                "{name} covers {first_s} s to {last_s} s, but {start_s} s to {end_s} s are needed"
            )));
        }
        if end_s > last_s {
            let held = format!("its last value holds for {:.3} s more", end_s - last_s);
            messages.notices(&[format!("{name} ends at {last_s:.3} s; {held}")]);
        }
    }
    require_apart(path, inputs.paths().chain(arguments.model.as_deref()))?;

    let camera = match arguments.passband.as_str() {
        "blue" => CameraKind::FastBlue,
        "red" => CameraKind::FastRed,
        _ => CameraKind::Normal,
    };
    let signal = star.signal_in_band(star.id().unwrap_or(&StarId::Number(1)), camera);
    let samples = (0..rows).map(|row| {
        let time_s = start_s + row as f64 * cadence_s;
        let flux = signal.mean_flux(time_s, time_s).clamp(LEAST_FLUX, f64::INFINITY);
        (time_s, -2.5 * libm::log10(flux))
    });
    write_variable_source(path, samples, arguments.output.force)?;
    messages
        .inform(format_args!("wrote {}: {rows} rows, {start_s} s to {end_s} s", path.display()));
    Ok(())
}

impl Vary {
    fn star(&self) -> Outcome<VariableStar> {
        let mut star = match (&self.model, &self.star) {
            (Some(file), _) => read(file).map_err(|mut error| {
                error.file = Some(file.clone());
                error
            })?,
            (None, name) => {
                let mut entry = format!("Star: {}", name.as_deref().unwrap_or_default());
                if !self.planet.is_empty() {
                    entry += &format!("\nPlanets: [{}]", self.planet.join(", "));
                }
                VariableStar::parse(&entry.parse()?, &Settings::default())
                    .map_err(|error| ConfigError::bad_input(error.cause))?
            }
        };
        if !self.only.is_empty() {
            star = star.only(&self.only)?;
        }
        Ok(self.seed.into_iter().fold(star, VariableStar::with_seed))
    }
}

/// Paths in the entry start from the file's folder.
fn read(file: &Path) -> Outcome<VariableStar> {
    let node = Node::load(file)?;
    let entry = if let Some([only]) = node.as_list() { only } else { &node };
    let folder = file.parent().unwrap_or(Path::new(""));
    VariableStar::parse(entry, &Settings::from_yaml("General: {}", folder)?)
}
