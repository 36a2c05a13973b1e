//! From a frame's raw values to electrons.

use platocam::gains::Digitiser;
use platocam::{Frame, Half, Map};
use platocam_photometry::Calibration;

use crate::error::Outcome;
use crate::knowledge::Knowledge;
use crate::render::Renderer;

#[derive(Clone, Debug)]
pub(crate) struct Reducer {
    calibration: Calibration,
    digitiser: Option<Digitiser>,
    /// Only for a pipeline whose sky must be rendered in each exposure.
    renderer: Option<Renderer>,
    corrected_e: Map,
}

/// A calibrated exposure.
pub(crate) struct Reduced<'a> {
    /// With the sky still in it.
    pub image_e: &'a Map,
    /// The image without stars, if a user's effects shape it. Otherwise it is a multiple of
    /// [`Truth::sky_photons`](platocam::Truth::sky_photons).
    pub background_e: Option<Map>,
}

impl Reducer {
    pub fn new(knowledge: &Knowledge) -> Self {
        Self {
            calibration: Calibration::new(knowledge.detector),
            digitiser: knowledge.pipeline.find::<Digitiser>().cloned(),
            renderer: Some(Renderer::new(knowledge)).filter(Renderer::has_own_effects),
            corrected_e: Map::default(),
        }
    }

    /// Calibrates with the gains of the frame's own temperatures.
    pub fn reduce(&mut self, frame: &Frame) -> Outcome<Reduced<'_>> {
        let (maps, exposure) = (&frame.maps, &frame.exposure);
        if let Some(digitiser) = &self.digitiser {
            let channel =
                |half| digitiser.channel(half, exposure.ccd_excess_k, exposure.fee_excess_k);
            let channels = [channel(Half::Left)?, channel(Half::Right)?];
            self.calibration.calibrate(maps, |half, adu| channels[half as usize].to_charges_e(adu));
        } else {
            self.calibration.calibrate(maps, |_, _| {});
        }
        let Some(renderer) = &mut self.renderer else {
            return Ok(Reduced { image_e: self.calibration.image_e(), background_e: None });
        };
        self.corrected_e.clone_from(self.calibration.image_e());
        let background_e =
            renderer.background(frame, self.calibration.smearing_e(), &mut self.corrected_e)?;
        Ok(Reduced { image_e: &self.corrected_e, background_e: Some(background_e) })
    }
}
