//! What the output keeps of each exposure.

use std::sync::Arc;

use platocam::ndarray::Array2;
use platocam::psf::MappedPsf;
use platocam::{Collector, Demand, Frame, MapKind, Stage};
use platocam_formats::output::{Block, MaskRecord, Template};
use platocam_observe::{FlagCounts, Photometer, is_own};

use super::efficiency::Efficiency;
use super::light_curves_only::require_no_frames;
use super::products;
use super::recording::Recording;
use crate::error::{ConfigError, Outcome};

#[derive(Clone, Debug)]
pub(super) struct Recorder {
    template: Template,
    block: Option<Block>,
    efficiency: Efficiency,
    sub_pixels: Option<SubPixels>,
    /// The last of the user's effects that work in ADU, which the file stores as whole numbers.
    own_digital_effect: Option<String>,
    photometer: Photometer,
    /// Whether an effect of the user's may look at any map.
    has_own_effects: bool,
    /// The exposure of the newest masks that the block holds.
    masks_of: Option<u64>,
    /// One product of all targets.
    row: Vec<f64>,
    /// Those of each target in the block.
    flags: Vec<FlagCounts>,
}

/// What makes the images of sub-pixels.
#[derive(Clone, Debug)]
struct SubPixels {
    psf: MappedPsf,
    response: Option<Arc<Array2<f64>>>,
}

impl SubPixels {
    /// The photons of point sources and sky, times the generated flat field.
    fn image(&mut self, frame: &Frame) -> Outcome<Array2<f64>> {
        let sky_photons = frame.truth.sky_photons / self.psf.sub_pixels().pow(2) as f64;
        let mut photons = self.psf.sub_pixel_image(frame)? + sky_photons;
        if let Some(response) = &self.response {
            photons *= &**response;
        }
        Ok(photons)
    }
}

impl Recorder {
    pub fn new(recording: &Recording, template: Template, photometer: Photometer) -> Outcome<Self> {
        let (pipeline, content) = (recording.pipeline(), &template.layout().content);
        require_no_frames(content, recording.instrument.photometry())?;
        let mut sub_pixels = None;
        if let Some(psf) = pipeline.find::<MappedPsf>().filter(|_| content.sub_pixels > 0) {
            let response = recording.sub_pixel_response()?.map(Arc::new);
            sub_pixels = Some(SubPixels { psf: psf.clone(), response });
        }
        let digital = pipeline.effects().filter(|it| it.stage() >= Stage::Digitisation);
        let own = digital.filter(|&it| content.quantised && is_own(it)).last();
        Ok(Self {
            own_digital_effect: own.map(|effect| effect.name().to_owned()),
            efficiency: Efficiency::new(pipeline, &template.layout().setup),
            flags: vec![FlagCounts::default(); template.layout().targets.len()],
            has_own_effects: pipeline.effects().any(is_own),
            sub_pixels,
            template,
            block: None,
            photometer,
            masks_of: None,
            row: Vec::new(),
        })
    }

    fn require_whole_adu(&self, frame: &Frame) -> Outcome<()> {
        let Some(effect) = &self.own_digital_effect else { return Ok(()) };
        let mut values = frame.maps.iter().flat_map(|(_, map)| map.values());
        values.find(|adu| adu.fract() != 0.0).map_or(Ok(()), |adu| {
            let cause =
                format!("`{effect}` leaves {adu} ADU in a pixel; the output takes whole numbers");
            Err(ConfigError::bad_input(cause))
        })
    }
}

impl Collector for Recorder {
    type Part = (Block, Vec<FlagCounts>);
    type Error = ConfigError;

    fn demand(&mut self, number: u64) -> Outcome<Option<Demand>> {
        Ok(self.photometer.demand(number)?)
    }

    fn add(&mut self, frame: &Frame) -> Outcome<()> {
        self.require_whole_adu(frame)?;
        let (number, window) = (frame.exposure.number, frame.exposure.setup.window());
        let layout = self.template.layout();
        let block = self.block.get_or_insert_with(|| self.template.block(number));
        block.push(frame);
        if layout.content.sky_electrons {
            block.push_sky_e(frame.truth.sky_photons * self.efficiency.mean(frame)?);
        }
        if layout.content.throughput_maps {
            block.push_throughput(self.efficiency.map(frame)?.values());
        }
        if let Some(sub_pixels) = &mut self.sub_pixels {
            block.push_sub_pixels(
                sub_pixels.image(frame)?.as_standard_layout().as_slice().unwrap_or_default(),
            );
        }
        let apertures = self.photometer.apertures(number)?;
        if let Some(first) = apertures.first().filter(|first| self.masks_of != Some(first.exposure))
        {
            self.masks_of = Some(first.exposure);
            for (target, aperture) in apertures.iter().enumerate() {
                let in_window = |&(row, column): &(usize, usize)| {
                    (row - window.rows().start, column - window.columns().start)
                };
                let pixels = aperture.mask.pixels().iter().map(in_window).collect();
                let (nsr, spr) = (aperture.budget.nsr(), aperture.budget.spr());
                block.push_mask(target, MaskRecord::new(aperture.exposure, pixels, nsr, spr));
            }
        }
        self.row.clear();
        for (target, point) in self.photometer.measure(frame)?.iter().enumerate() {
            block.push_flux(target, point.input_photons, point.flux_e);
            self.flags[target].add(point.flags);
            self.row.push(point.flags.bits().into());
        }
        // The flags are the last series, after any products.
        let Some(products) = layout.series.len().checked_sub(1) else { return Ok(()) };
        block.push_series(products, &self.row);
        for series in 0..products {
            self.row.clear();
            self.row
                .extend(self.photometer.products().iter().map(|it| products::value(it, series)));
            block.push_series(series, &self.row);
        }
        Ok(())
    }

    fn reads(&self, map: MapKind) -> bool {
        let layout = self.template.layout();
        let (setup, content) = (&layout.setup, &layout.content);
        // Photometry takes the bias of only those outputs that read the window.
        let is_of_window = setup.ccd().outputs().any(|output| {
            !output.area().intersection(setup.window()).is_empty()
                && !setup.read_by(&output, map).is_empty()
        });
        !matches!(map, MapKind::BiasLeft | MapKind::BiasRight)
            || content.bias_maps
            || content.cosmics
            || self.has_own_effects
            || is_of_window && !layout.targets.is_empty()
    }

    fn reads_sources(&self) -> bool {
        let layout = self.template.layout();
        let content = &layout.content;
        content.star_catalog
            || content.star_positions
            || content.point_ghosts
            || content.extended_ghosts
            || self.sub_pixels.is_some()
            || self.has_own_effects
            || !layout.targets.is_empty()
    }

    fn take(&mut self) -> Outcome<Self::Part> {
        self.masks_of = None;
        let block = self
            .block
            .take()
            .ok_or_else(|| ConfigError::failure("a part of the run has no exposure"))?;
        Ok((block, self.flags.iter_mut().map(std::mem::take).collect()))
    }
}
