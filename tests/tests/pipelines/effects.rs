//! Effects as users write them.

use platocam::{EffectError, Frame, ImageEffect, Stage};

/// Does one thing to each pixel of the image, or of all maps.
#[derive(Clone)]
pub struct Own {
    pub name: &'static str,
    pub stage: Stage,
    pub is_for_all_maps: bool,
    /// Gets the value, the exposure's number and the column.
    pub change: fn(f64, u64, usize) -> f64,
}

impl ImageEffect for Own {
    fn name(&self) -> &str {
        self.name
    }

    fn stage(&self) -> Stage {
        self.stage
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let number = frame.exposure.number;
        for (_, map) in frame.maps.iter_mut().take(if self.is_for_all_maps { 4 } else { 1 }) {
            for ((_, column), value) in map.area().pixels().zip(map.values_mut()) {
                *value = (self.change)(*value, number, column);
            }
        }
        Ok(())
    }
}

pub fn on_image(stage: Stage, change: fn(f64, u64, usize) -> f64) -> Own {
    Own { name: "own", stage, is_for_all_maps: false, change }
}

/// Passes half of the light.
pub fn grey_filter(stage: Stage) -> Own {
    on_image(stage, |light, _, _| 0.5 * light)
}

/// 30 electrons to an ADU, above an offset of 500.
pub fn converter() -> Own {
    let change = |charge_e: f64, _, _| (charge_e / 30.0 + 500.0).floor();
    Own { name: "my converter", stage: Stage::Digitisation, is_for_all_maps: true, change }
}

/// PlatoSim's stock value, halved.
pub const HALF_QUANTUM_EFFICIENCY: f64 = 0.5 * 0.6267;
