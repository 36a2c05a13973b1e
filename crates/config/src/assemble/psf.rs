//! The point-spread function.

use platocam::prnu::IntraPixel;
use platocam::psf::{AnalyticPsf, BorderLoss, GaussianPsf, MappedPsf};
use platocam::{ImageEffect, Varying};
use platocam_formats::input::{Measure, read_psf_parameters};

use super::assembly::{Assembly, Blame};
use super::files::{Until, read_unless_stock};
use super::library::Library;
use crate::error::Outcome;
use crate::keys::{
    ccd, control_hdf5_content as content, platocam as ours, psf, random_seeds, sub_field,
};
use crate::record::MAX_SUB_PIXELS;

const STOCK_PARAMETERS: &[&str] = &["apsf_N6000K_v2.txt", "psfallv3.txt"];
/// The rms within pixels over that between them, as in PlatoSim's pattern on an imagette.
const INTRA_PIXEL_SHARE: f64 = 0.3;

impl Assembly<'_> {
    pub(super) fn psf(&mut self, library: Option<Library>) -> Outcome<()> {
        let is_mapped = library.is_some();
        let effect: Box<dyn ImageEffect> = match library {
            Some(library) => self.mapped_psf(library)?.into(),
            None if self.settings.get(psf::MODEL) == "AnalyticGaussian" => {
                self.gaussian_psf()?.into()
            }
            None => self.analytic_psf()?.into(),
        };
        self.add(effect);
        if !is_mapped && self.settings.get(content::WRITE_SUB_PIXEL_IMAGES) {
            self.notices.push(format!(
                "{}: only the mapped PSF has sub-pixels",
                content::WRITE_SUB_PIXEL_IMAGES.path()
            ));
        }
        Ok(())
    }

    fn gaussian_psf(&self) -> Outcome<GaussianPsf> {
        let widths = [
            psf::ANALYTIC_GAUSSIAN_SIGMA00,
            psf::ANALYTIC_GAUSSIAN_SIGMA_X18,
            psf::ANALYTIC_GAUSSIAN_SIGMA_Y18,
        ];
        let [axis_px, radial_px, tangential_px] = widths.map(|key| self.settings.get(key));
        let mut psf =
            GaussianPsf::new(axis_px, radial_px, tangential_px).blame(self.settings, psf::MODEL)?;
        if let Some(loss) = self.border_loss()? {
            psf = psf.with_border_loss(loss);
        }
        Ok(psf)
    }

    fn mapped_psf(&mut self, library: Library) -> Outcome<MappedPsf> {
        let settings = self.settings;
        let sub_pixels = settings.get(sub_field::SUB_PIXELS);
        let mut psf =
            MappedPsf::new(library.maps, sub_pixels).blame(settings, sub_field::SUB_PIXELS)?;
        if settings.get(psf::MAPPED_FROM_FILE_INCLUDE_CHARGE_DIFFUSION) {
            let key = psf::MAPPED_FROM_FILE_CHARGE_DIFFUSION_STRENGTH;
            psf = psf.with_diffusion_px(settings.get(key)).blame(settings, key)?;
        } else if settings.get(psf::MAPPED_FROM_FILE_INCLUDE_JITTER_SMOOTHING) {
            psf = psf.with_jitter_smoothing();
        }
        if !settings.get(ccd::INCLUDE_CONVOLUTION) {
            psf = psf.without_convolution();
        }
        let has_pattern = settings.get(ccd::INCLUDE_FLATFIELD)
            && settings.get(ccd::FLATFIELD_SOURCE) == "FromRedNoise";
        if has_pattern {
            let key = ccd::FLATFIELD_FROM_RED_NOISE_FLATFIELD_NOISE_RMS;
            let pattern =
                IntraPixel::new(INTRA_PIXEL_SHARE * settings.get(key)).blame(settings, key)?;
            let pattern = pattern.with_exponent(settings.get(ours::FLATFIELD_EXPONENT))?;
            let pattern = pattern.with_seed(settings.get(random_seeds::FLAT_FIELD_SEED));
            psf = psf.with_sub_pixel_response(move |setup, area, sub_pixels| {
                pattern.map(setup, area, sub_pixels)
            });
        }
        let count = self.setup.window().len() * sub_pixels * sub_pixels;
        let (fits_output, excess) =
            (count <= MAX_SUB_PIXELS, format!("{count} sub-pixels; the limit is {MAX_SUB_PIXELS}"));
        if !fits_output && settings.get(content::WRITE_SUB_PIXEL_IMAGES) {
            return Err(
                settings.error(content::WRITE_SUB_PIXEL_IMAGES, format!("the window has {excess}"))
            );
        }
        if !fits_output && has_pattern && settings.get(content::WRITE_FLATFIELD_MAP) {
            self.notices.push(format!("/Flatfield/IRNU is not written: it would have {excess}"));
        }
        if let Some(loss) = self.border_loss()? {
            psf = psf.with_border_loss(loss);
        }
        Ok(psf)
    }

    fn border_loss(&self) -> Outcome<Option<BorderLoss>> {
        let (loss, width_px) = (
            self.settings.get(ours::PIXEL_BORDER_LOSS),
            self.settings.get(ours::PIXEL_BORDER_WIDTH),
        );
        Ok((loss > 0.0).then(|| BorderLoss::new(loss, width_px)).transpose()?)
    }

    fn analytic_psf(&mut self) -> Outcome<AnalyticPsf> {
        let (settings, key) = (self.settings, psf::ANALYTIC_NON_GAUSSIAN_PARAMETER_FILE_NAME);
        let table = read_unless_stock(
            settings,
            (key, STOCK_PARAMETERS),
            ("PSF", &mut self.notices),
            read_psf_parameters,
        )?;
        let sigma_px: Varying<1> = match settings.get(psf::ANALYTIC_NON_GAUSSIAN_SIGMA_SOURCE) {
            "FromFile" => {
                let key = psf::ANALYTIC_NON_GAUSSIAN_SIGMA_FROM_FILE;
                self.series(key, [Measure::LengthPx], Until::Middle)?.into()
            }
            _ => settings.get(psf::ANALYTIC_NON_GAUSSIAN_SIGMA_CONSTANT_VALUE).into(),
        };
        let mut psf = AnalyticPsf::new(table.unwrap_or_else(AnalyticPsf::plato_table).view(), 1.0)
            .blame(settings, key)?
            .with_sigma_px(sigma_px)
            .blame(settings, psf::ANALYTIC_NON_GAUSSIAN_SIGMA_SOURCE)?;
        if settings.get(psf::ANALYTIC_NON_GAUSSIAN_INCLUDE_CHARGE_DIFFUSION) {
            let key = psf::ANALYTIC_NON_GAUSSIAN_CHARGE_DIFFUSION_STRENGTH;
            psf = psf.with_diffusion_px(settings.get(key)).blame(settings, key)?;
        }
        if let Some(loss) = self.border_loss()? {
            psf = psf.with_border_loss(loss);
        }
        Ok(psf)
    }
}
