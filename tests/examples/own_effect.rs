//! An effect of your own, checked against the laws and put into PLATO's pipeline.

use platocam::projection::{CameraGroup, Pointing};
use platocam::{Area, Camera, EffectError, Frame, ImageEffect, Simulation, Stage, Window};
use platocam_testkit::Laws;

/// A cracked column of the CCD, which collects only a share of its charge.
#[derive(Clone)]
struct WeakColumn {
    column: usize,
    share: f64,
}

impl ImageEffect for WeakColumn {
    fn name(&self) -> &str {
        "weak column"
    }

    fn stage(&self) -> Stage {
        Stage::ExpectedElectrons
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        // The image may be any part of the CCD, so the column is found in the CCD's coordinates.
        let image = &mut frame.maps.image;
        for row in image.area().rows() {
            if let Some(charge_e) = image.get_mut(row, self.column) {
                *charge_e *= self.share;
            }
        }
        Ok(())
    }
}

fn main() -> Result<(), platocam::Error> {
    Laws::of(WeakColumn { column: 12, share: 0.2 }).check();

    let window = Window::OnCcd(2, Area::new(3000..3100, 1000..1005));
    let camera = Camera::normal(Pointing::plato(), CameraGroup::One, window)?;
    let pipeline = camera.pipeline.with(WeakColumn { column: 1002, share: 0.2 });
    let frame = Simulation::new(pipeline, camera.setup, [])?.frame(0)?;

    let image = frame.maps.image.view();
    let levels_adu: Vec<f64> = image.columns().into_iter().map(|it| it.sum() / 100.0).collect();
    println!("The columns' mean levels are {levels_adu:.0?} ADU.");
    assert!(levels_adu[2] < levels_adu[0] - 30.0);
    Ok(())
}
