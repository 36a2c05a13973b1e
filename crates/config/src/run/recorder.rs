//! What the output keeps of each exposure.

use std::sync::Arc;

use platocam::ndarray::Array2;
use platocam::throughput::Throughput;
use platocam::{Collector, Frame, Pixel};
use platocam_formats::output::{Block, Layout, MaskRecord, Template};

use super::{Photometer, Products, Run};
use crate::ConfigError;
use crate::assemble::{Mapped, Outcome, Psf};
use crate::keys::{camera, ccd, control_hdf5_content as content, platocam as ours, sky};

#[derive(Clone, Debug)]
pub(super) struct Recorder {
    template: Template,
    block: Option<Block>,
    throughput: Throughput,
    mean_throughput: f64,
    sub_pixels: Option<SubPixels>,
    photometer: Photometer,
    /// The exposure of the newest masks that the block holds.
    masks_of: Option<u64>,
    /// One product of all targets.
    row: Vec<f64>,
}

/// What makes the images of sub-pixels.
#[derive(Clone, Debug)]
struct SubPixels {
    mapped: Box<Mapped>,
    response: Option<Arc<Array2<f64>>>,
}

impl SubPixels {
    /// The photons of point sources and sky, times the generated flat field.
    fn image(&mut self, frame: &Frame) -> Outcome<Array2<f64>> {
        let sky_photons = frame.truth.sky_photons / self.mapped.sub_pixels.pow(2) as f64;
        let photons = self.mapped.psf.sub_pixel_image(frame)? + sky_photons;
        Ok(self.response.iter().fold(photons, |photons, response| photons * &**response))
    }
}

impl Run {
    pub(super) fn layout(&self) -> Layout {
        let (instrument, settings) = (&self.instrument, self.settings());
        let mut layout =
            Layout::new(instrument.setup, self.exposures(), instrument.stars.all.clone());
        layout.targets = self.targets().to_vec();
        if settings.get(ours::PHOTOMETRY_WRITE_PRODUCTS) && !layout.targets.is_empty() {
            layout.series = Products::series();
        }
        let (kept, has_ghosts) =
            (&mut layout.content, settings.get(content::WRITE_GHOST_POSITIONS));
        kept.quantised = settings.get(ccd::INCLUDE_QUANTISATION);
        kept.group_by_exposure = settings.get(content::GROUP_BY_EXPOSURE);
        kept.older_layout = settings.get(ours::OUTPUT_OLDER_LAYOUT);
        kept.max_grouped_exposures = settings.get(ours::OUTPUT_MAX_GROUPED_EXPOSURES) as u64;
        kept.images = settings.get(content::WRITE_PIXEL_MAPS);
        kept.bias_maps = settings.get(content::WRITE_BIAS_MAPS);
        kept.smearing_maps = settings.get(content::WRITE_SMEARING_MAPS);
        kept.throughput_maps = settings.get(content::WRITE_THROUGHPUT_MAPS);
        kept.sky_photons = settings.get(sky::SKY_BACKGROUND_USE_CONSTANT_SKY_BACKGROUND);
        kept.sky_electrons = settings.get(content::WRITE_BACKGROUND_MAP);
        kept.transmission = settings.get(content::WRITE_TRANSMISSION_EFFICIENCY);
        kept.stray_light = settings.get(sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT);
        kept.platform_pointing = settings.get(content::WRITE_ACS);
        kept.camera_pointing = settings.get(content::WRITE_TELESCOPE_ACS);
        kept.star_catalog = settings.get(content::WRITE_STAR_CATALOG);
        kept.star_positions = settings.get(content::WRITE_STAR_POSITIONS);
        kept.point_ghosts = has_ghosts && settings.get(camera::INCLUDE_POINT_LIKE_GHOSTS);
        kept.extended_ghosts = has_ghosts && settings.get(camera::INCLUDE_EXTENDED_GHOSTS);
        if let (Psf::Mapped(mapped), true) =
            (&instrument.psf, settings.get(content::WRITE_SUB_PIXEL_IMAGES))
        {
            kept.sub_pixels = mapped.sub_pixels;
        }
        kept.cosmics = settings.get(content::WRITE_COSMICS);
        layout
    }

    pub(super) fn recorder(&self, template: Template) -> Outcome<Recorder> {
        let sub_pixels = match &self.instrument.psf {
            Psf::Mapped(mapped) if template.layout().content.sub_pixels > 0 => Some(SubPixels {
                mapped: mapped.clone(),
                response: self.sub_pixel_response()?.map(Arc::new),
            }),
            _ => None,
        };
        Ok(Recorder {
            sub_pixels,
            template,
            block: None,
            throughput: self.instrument.light.throughput.clone(),
            mean_throughput: self.mean_throughput(),
            photometer: self.photometer(),
            masks_of: None,
            row: Vec::new(),
        })
    }

    /// Electrons per photon in a mean pixel of the window, from a grid of at most 32 × 32 points.
    fn mean_throughput(&self) -> f64 {
        let (window, light) = (self.instrument.setup.window(), &self.instrument.light);
        let grid = |range: std::ops::Range<usize>| {
            let count = range.len().min(32);
            (0..count).map(move |i| {
                range.start as f64 + (i as f64 + 0.5) * range.len() as f64 / count as f64
            })
        };
        let points = grid(window.rows())
            .flat_map(|row| grid(window.columns()).map(move |column| Pixel::new(row, column)));
        let at = |point| {
            if light.lit_area.is_within(point, 0.0) {
                light.throughput.at_point(point, 0.0)
            } else {
                0.0
            }
        };
        let values: Vec<f64> = points.map(at).collect();
        values.iter().sum::<f64>() / values.len() as f64
    }
}

impl Collector for Recorder {
    type Part = Block;
    type Error = ConfigError;

    fn add(&mut self, frame: &Frame) -> Outcome<()> {
        let (number, window) = (frame.exposure.number, frame.exposure.setup.window());
        let block = self.block.get_or_insert_with(|| self.template.block(number));
        block.push(frame);
        block.push_sky_e(frame.truth.sky_photons * self.mean_throughput);
        if self.template.layout().content.throughput_maps {
            block.push_throughput(self.throughput.map(&frame.exposure, window)?.values());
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
                block.push_mask(
                    target,
                    MaskRecord::new(
                        aperture.exposure,
                        pixels,
                        aperture.budget.nsr(),
                        aperture.budget.spr(),
                    ),
                );
            }
        }
        for (target, point) in self.photometer.measure(frame)?.iter().enumerate() {
            block.push_flux(target, point.input_photons, point.flux_e);
        }
        for series in 0..self.template.layout().series.len() {
            self.row.clear();
            self.row.extend(self.photometer.products().iter().map(|all| all.value(series)));
            block.push_series(series, &self.row);
        }
        Ok(())
    }

    fn take(&mut self) -> Outcome<Block> {
        self.masks_of = None;
        self.block.take().ok_or_else(|| ConfigError::failure("a part of the run has no exposure"))
    }
}
