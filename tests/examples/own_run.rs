//! An effect of your own in PLATO's camera, as far as an HDF5 file and a plotted light curve.

use std::ops::ControlFlow;

use platocam::{EffectError, Frame, ImageEffect, Stage, Star};
use platocam_config::{Destination, Run, Settings};
use platocam_formats::output::OutputFile;
use platocam_plot::{Chart, Picture};

/// Ice that grows on the CCD, and takes 1 % of the light each day.
#[derive(Clone)]
struct Ice;

impl ImageEffect for Ice {
    fn name(&self) -> &str {
        "ice"
    }

    fn stage(&self) -> Stage {
        Stage::Conversion
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let passed = 0.99_f64.powf(frame.exposure.middle_s() / 86_400.0);
        frame.maps.image.view_mut().mapv_inplace(|photons| passed * photons);
        Ok(())
    }
}

const CONFIGURATION: &str = "
ObservingParameters: {NumExposures: 3456}
SubField: {NumRows: 8, NumColumns: 8}
Photometry: {IncludePhotometry: yes}
Platocam: {Window: {CentreRA: 95, CentreDec: -50}, Photometry: {Targets: [1]}}";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let stars = vec![Star::new(1, 95.0, -50.0, 10.0)?];
    let run = Run::with_stars(Settings::from_yaml(CONFIGURATION, ".")?, stars)?
        .with_pipeline("ice, 1 % a day", |pipeline| Ok(pipeline.with(Ice)))?;
    run.write(Destination::new("ice.hdf5").with_overwrite(true), |_| ControlFlow::Continue(()))?;

    let file = OutputFile::open("ice.hdf5")?;
    let hours = file.times_s()?.into_iter().map(|time_s| time_s / 3600.0);
    let chart = Chart::new("A star behind growing ice", "Time [h]", "Flux [e⁻]")
        .with_points("", hours.zip(file.light_curve(1)?.estimated_e));
    Ok(std::fs::write("ice.png", Picture::new(chart).to_png())?)
}
