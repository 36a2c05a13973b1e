//! The commands, and the module that carries out each.

use clap::Parser;

use crate::arguments::{Configuration, Demo, Export, Init, Locate, Merge, Run};
use crate::messages::Messages;
use crate::{Outcome, campaign, demo, export, inspect, plot, run, vary, visibility};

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
    Campaign(campaign::Campaign),
    /// Say where the cameras see a point of the sky, or each star of a catalogue
    Locate(Locate),
    /// Write a star's oscillations, transits or other changes as a variable-source file
    Vary(vary::Vary),
    /// Draw an image, a light curve, its spectrum, the PSF, the pointing or the focal plane
    Plot(plot::Plot),
    /// Join runs that were cut in time
    Merge(Merge),
    /// Write an output's images to FITS, or its light curves to CSV or FITS
    Export(Export),
}

pub fn dispatch(command: Command, messages: &mut Messages) -> Outcome {
    match command {
        Command::Demo(arguments) => demo::demo(arguments, messages),
        Command::Init(arguments) => inspect::init(arguments, messages),
        Command::Check(arguments) => inspect::check(arguments, messages),
        Command::Run(arguments) => run::run(arguments, messages),
        Command::Campaign(arguments) => campaign::campaign(arguments, messages),
        Command::Locate(arguments) if arguments.mission.is_asked() => {
            visibility::locate(arguments, messages)
        }
        Command::Locate(arguments) => inspect::locate(arguments, messages),
        Command::Vary(arguments) => vary::vary(arguments, messages),
        Command::Plot(arguments) => plot::plot(arguments, messages),
        Command::Merge(arguments) => export::merge(arguments, messages),
        Command::Export(arguments) => export::export(arguments, messages),
    }
}
