//! From a frame's raw values to electrons.

use std::sync::Arc;

use platocam::dark::DarkSignal;
use platocam::gains::{Channel, Digitiser};
use platocam::lanes::{Block, LaneMap, each};
use platocam::{Exposure, Frame, Map, Maps, Setup, Star};
use platocam_photometry::{BlockCalibration, Calibration};

use crate::cti::CtiCorrection;
use crate::error::Outcome;
use crate::render::Renderer;
use crate::scope::Scope;

#[derive(Clone, Debug)]
pub(crate) struct Reducer {
    calibration: Calibration,
    of_blocks: BlockCalibration,
    /// One exposure of the last block.
    lane_e: Map,
    digitiser: Option<Digitiser>,
    /// Those of the last exposure, for each output.
    channels: Vec<Channel>,
    /// With the last exposure in electrons.
    cti: Option<Box<(CtiCorrection, Maps)>>,
    /// Each with the setup that it sees, and its pattern in the last frame and in the last block.
    darks: Vec<(DarkSignal, Setup, [Map; 2])>,
    own_sky: Option<OwnSky>,
}

/// For a pipeline whose sky must be rendered in each exposure.
#[derive(Clone, Debug)]
struct OwnSky {
    renderer: Renderer,
    /// The flat field of the last image.
    flat: Map,
    corrected_e: Map,
}

/// A calibrated exposure.
pub(crate) struct Reduced<'a> {
    /// With the sky still in it.
    pub image_e: &'a Map,
    /// The image without stars, if a user's effects shape it. Otherwise it follows from the
    /// frame's [`Truth`](platocam::Truth).
    pub background_e: Option<Map>,
    /// The dark signal in a pixel beyond that at the nominal temperature, whose noise is left.
    pub extra_dark_e: f64,
}

impl Reducer {
    /// For frames of these `stars`.
    pub fn new(scope: &Scope, stars: &Arc<[Star]>) -> Self {
        let knowledge = &scope.knowledge;
        let renderer = Some(Renderer::new(knowledge)).filter(Renderer::has_own_effects);
        let darks = knowledge.pipeline.find_all_in::<DarkSignal>(knowledge.setup);
        Self {
            calibration: Calibration::new(knowledge.detector),
            of_blocks: BlockCalibration::new(knowledge.detector),
            lane_e: Map::default(),
            digitiser: knowledge.pipeline.find::<Digitiser>().cloned(),
            channels: Vec::new(),
            cti: CtiCorrection::new(scope, stars).map(|it| Box::new((it, Maps::default()))),
            darks: darks.map(|(dark, setup)| (dark.clone(), setup, Default::default())).collect(),
            own_sky: renderer.map(|renderer| OwnSky {
                renderer,
                flat: Map::default(),
                corrected_e: Map::default(),
            }),
        }
    }

    #[inline]
    fn dark_e_per_s(&self, excess_k: f64) -> f64 {
        self.darks.iter().fold(0.0, |sum, it| sum + it.0.current_e_per_s(excess_k))
    }

    /// See [`Reduced::extra_dark_e`].
    #[inline]
    fn extra_dark_e(&self, exposure: &Exposure) -> f64 {
        (self.dark_e_per_s(exposure.ccd_excess_k) - self.dark_e_per_s(0.0))
            * exposure.setup.timing().residence_s()
    }

    /// [`reduce`](Self::reduce) for a block, which has neither effects of a user's nor CTI to correct.
    pub fn reduce_block(&mut self, block: &Block) -> Outcome<&LaneMap> {
        let (timing, excess_k) = (block.setup.timing(), &block.ccd_excess_k);
        let now = each(|lane| self.dark_e_per_s(excess_k[lane]));
        let dark_e = [timing.residence_s(), timing.overscan_s()]
            .map(|seconds| each(|lane| now[lane] * seconds));
        let image_e = self.of_blocks.calibrate(block, &dark_e, |output, adu| {
            self.digitiser.as_ref().map_or(Ok(()), |it| it.to_charges_in_lanes(block, output, adu))
        })?;
        for (dark, setup, [_, pattern]) in &mut self.darks {
            if pattern.area() != image_e.area() {
                *pattern = dark.pattern(setup, image_e.area());
            }
            let mean_e = each(|lane| dark.current_e_per_s(excess_k[lane]) * timing.residence_s());
            for (pixel_e, factor) in image_e.values_mut().iter_mut().zip(pattern.values()) {
                *pixel_e = each(|lane| pixel_e[lane] - (factor - 1.0) * mean_e[lane]);
            }
        }
        Ok(image_e)
    }

    /// The `exposure` in one lane of the block that was reduced last. Unless it `has_image`, that is stale.
    #[inline]
    pub fn lane(&mut self, exposure: &Exposure, lane: usize, has_image: bool) -> Reduced<'_> {
        if has_image {
            self.of_blocks.image_e().copy_lane(lane, &mut self.lane_e);
        }
        Reduced {
            image_e: &self.lane_e,
            background_e: None,
            extra_dark_e: self.extra_dark_e(exposure),
        }
    }

    /// Calibrates with the gains and the dark signal of the frame's own temperatures.
    pub fn reduce(&mut self, scope: &Scope, frame: &Frame) -> Outcome<Reduced<'_>> {
        let (maps, exposure) = (&frame.maps, &frame.exposure);
        let (timing, area) = (exposure.setup.timing(), maps.image.area());
        let (now, extra_dark_e) =
            (self.dark_e_per_s(exposure.ccd_excess_k), self.extra_dark_e(exposure));
        self.calibration.set_dark_e(now * timing.residence_s(), now * timing.overscan_s())?;
        if let Some(digitiser) = &self.digitiser {
            self.channels.clear();
            for output in 0..exposure.setup.ccd().layout().output_count() {
                let channel =
                    digitiser.channel_of(output, exposure.ccd_excess_k, exposure.fee_excess_k);
                self.channels.push(channel?);
            }
        }
        let to_electrons = |output: usize, adu: &mut [f64]| {
            if let Some(channel) = self.channels.get(output) {
                channel.to_charges_e(adu);
            }
        };
        let image_e = if let Some((cti, read_e)) = self.cti.as_deref_mut() {
            self.calibration.convert(maps, to_electrons, read_e);
            cti.correct(scope, frame, read_e)?;
            self.calibration.calibrate_converted(read_e)
        } else {
            self.calibration.calibrate_outputs(maps, to_electrons)
        };
        for (dark, setup, [pattern, _]) in &mut self.darks {
            if pattern.area() != area {
                *pattern = dark.pattern(setup, area);
            }
            let mean_e = dark.current_e_per_s(exposure.ccd_excess_k) * timing.residence_s();
            for (pixel_e, factor) in image_e.values_mut().iter_mut().zip(pattern.values()) {
                *pixel_e -= (factor - 1.0) * mean_e;
            }
        }
        let image_e = self.calibration.image_e();
        let Some(OwnSky { renderer, flat, corrected_e }) = &mut self.own_sky else {
            return Ok(Reduced { image_e, background_e: None, extra_dark_e });
        };
        if flat.area() != area {
            *flat = scope.knowledge.flat_field(area)?;
        }
        corrected_e.clone_from(image_e);
        let mut background_e =
            renderer.background(frame, self.calibration.smearing_e(), corrected_e)?;
        background_e.view_mut().zip_mut_with(&flat.view(), |sky_e, flat| *sky_e *= flat);
        Ok(Reduced { image_e: corrected_e, background_e: Some(background_e), extra_dark_e })
    }
}
