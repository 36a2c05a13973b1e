//! What the output holds once.

use platocam::ndarray::{Array2, ArrayView2, arr2};
use platocam::psf::FieldPoint;
use platocam::{FocalPoint, Frame, Pixel, rotation};
use platocam_formats::output::{FixedMap, Parameter, Writer};

use super::Run;
use crate::assemble::{Instrument, Mapped, Outcome, Psf};
use crate::keys::{control_hdf5_content as content, psf, sky};
use crate::{Attribute, Settings};

/// Every key that has a value, as `/InputParameters` stores it. Like PlatoSim's, it lacks `General`.
pub(crate) fn parameters(settings: &Settings) -> Vec<(String, Parameter)> {
    let parameter = |attribute| match attribute {
        Attribute::I32(value) => Parameter::Int(value),
        Attribute::I64(value) => Parameter::Long(value),
        Attribute::F64(value) => Parameter::Float(value),
        Attribute::Text(value) => Parameter::Text(value),
        Attribute::I32s(values) => Parameter::Ints(values),
        Attribute::F64s(values) => Parameter::Floats(values),
    };
    settings
        .entries()
        .filter(|entry| !entry.path().starts_with("General/"))
        .filter_map(|entry| Some((entry.path().to_owned(), parameter(entry.attribute()?))))
        .collect()
}

impl Run {
    pub(super) fn write_fixed(&self, writer: &mut Writer) -> Outcome<()> {
        let Instrument { settings, setup, light, charge, electronics, psf, .. } = &*self.instrument;
        let window = setup.window();
        writer.write_configuration(&settings.to_yaml(), &parameters(settings))?;
        let write_uniform = |writer: &mut Writer, map: FixedMap, value: f64| {
            let value = arr2(&[[value]]);
            let uniform: ArrayView2<f64> =
                value.broadcast(window.shape()).expect("one value fills any shape");
            writer.write_map(map, uniform)
        };
        if settings.get(content::WRITE_FLATFIELD_MAP) {
            match (&charge.flat_field, psf) {
                (Some(flat_field), _) => {
                    writer.write_map(FixedMap::FlatField, flat_field.map(setup, window)?.view())?
                }
                (None, Psf::Analytic(_)) => write_uniform(writer, FixedMap::FlatField, 1.0)?,
                (None, _) => {}
            }
            if let Some(response) = self.sub_pixel_response()? {
                writer.write_map(FixedMap::SubPixelFlatField, response.view())?;
            }
        }
        if settings.get(content::WRITE_CTI) {
            for (species, &[bol, eol]) in charge.traps.iter().flatten().enumerate() {
                write_uniform(writer, FixedMap::TrapsAtBeginOfLife(species), bol)?;
                write_uniform(writer, FixedMap::TrapsAtEndOfLife(species), eol)?;
            }
        }
        if settings.get(content::WRITE_BAD_PIXEL_MAP) {
            writer.write_bad_pixels(&electronics.dead_pixels(setup, setup.ccd().area()))?;
        }
        let first = std::cell::LazyCell::new(|| self.simulation.sources(self.exposures().start));
        if settings.get(content::WRITE_BACKGROUND_MAP)
            && !settings.get(sky::SKY_BACKGROUND_USE_CONSTANT_SKY_BACKGROUND)
        {
            let first = first.as_ref().map_err(Clone::clone)?;
            let photons =
                light.sky.clone().map(&first.exposure, window, first.optics.transmission)?;
            writer.write_map(FixedMap::Sky, photons.view())?;
        }
        if settings.get(content::WRITE_HIGH_RESOLUTION_PSF)
            || settings.get(content::WRITE_DIFFUSED_PSF)
        {
            self.write_psf(writer, first.as_ref().map_err(Clone::clone)?)?;
        }
        Ok(())
    }

    /// The PSF at the window's centre in the `first` exposure.
    fn write_psf(&self, writer: &mut Writer, first: &Frame) -> Outcome<()> {
        let Instrument { settings, setup, geometry, psf, .. } = &*self.instrument;
        let time_s = first.exposure.middle_s();
        let centre =
            geometry.placement.to_focal_plane(setup.window().centre(), setup.ccd(), time_s);
        let field = FieldPoint::at(centre, &first.optics);
        let [sharp, diffused] = [content::WRITE_HIGH_RESOLUTION_PSF, content::WRITE_DIFFUSED_PSF]
            .map(|key| settings.get(key));
        match psf {
            Psf::Analytic(psf) => {
                if sharp {
                    writer.write_map(
                        FixedMap::HighResolutionPsf,
                        psf.high_resolution_map(field, time_s).view(),
                    )?;
                }
                if diffused && settings.get(psf::ANALYTIC_NON_GAUSSIAN_INCLUDE_CHARGE_DIFFUSION) {
                    writer
                        .write_map(FixedMap::DiffusedPsf, psf.diffused_map(field, time_s).view())?;
                }
            }
            Psf::Gaussian => {}
            Psf::Mapped(mapped) => {
                let diffused =
                    diffused && settings.get(psf::MAPPED_FROM_FILE_INCLUDE_CHARGE_DIFFUSION);
                if !(sharp || diffused) {
                    return Ok(());
                }
                let maps = mapped.psf.maps(centre, field.ccd_angle_rad, None)?;
                let selected = format!(
                    "map {} of {}",
                    mapped.psf.library().nearest(centre) + 1,
                    mapped.origin
                );
                writer
                    .write_psf_attributes(Some(&selected), sharp.then_some(field.ccd_angle_rad))?;
                let is_rebinned = maps.sub_pixels.dim() != maps.high_resolution.dim();
                for (is_wanted, name, map) in [
                    (sharp, FixedMap::HighResolutionPsf, &maps.high_resolution),
                    (diffused, FixedMap::DiffusedPsf, &maps.diffused),
                    (true, FixedMap::PixelPsf, &maps.pixels),
                    (is_rebinned, FixedMap::SubPixelPsf, &maps.sub_pixels),
                ] {
                    if is_wanted {
                        writer.write_map(name, map.view())?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The generated flat field in each sub-pixel of the window, if the PSF has sub-pixels.
    pub(super) fn sub_pixel_response(&self) -> Outcome<Option<Array2<f64>>> {
        let Instrument { setup, charge, psf, .. } = &*self.instrument;
        let (Psf::Mapped(mapped), Some(flat_field)) = (psf, &charge.flat_field) else {
            return Ok(None);
        };
        let Mapped { intra_pixel: Some(pattern), fits_output: true, sub_pixels, .. } = &**mapped
        else {
            return Ok(None);
        };
        let (mut response, pixels) = (
            pattern.map(setup, setup.window(), *sub_pixels)?,
            flat_field.map(setup, setup.window())?,
        );
        let blocks = response.exact_chunks_mut((*sub_pixels, *sub_pixels));
        blocks.into_iter().zip(pixels.values()).for_each(|(mut block, &pixel)| block *= pixel);
        Ok(Some(response))
    }

    /// A star's place at the nominal attitude and the start of the mission, whenever the run starts.
    pub(super) fn nominal_position(&self, star: usize) -> (FocalPoint, Pixel) {
        let star = &self.instrument.stars.all[star];
        let location =
            self.geometry().locate(&rotation::direction(star.ra_deg(), star.dec_deg()), 0.0);
        let nowhere = (FocalPoint::new(f64::NAN, f64::NAN), Pixel::new(f64::NAN, f64::NAN));
        location.map_or(nowhere, |location| (location.focal_plane, location.pixel))
    }
}
