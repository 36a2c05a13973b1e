//! The point-spread function.

use platocam::prnu::IntraPixel;
use platocam::psf::{AnalyticPsf, BorderLoss, GaussianPsf, MappedPsf};
use platocam::{ImageEffect, Varying};
use platocam_formats::input::read_psf_parameters;

use super::files::{Until, read_unless_stock};
use super::library::Library;
use super::{Assembly, Blame, Outcome};
use crate::keys::{
    ccd, control_hdf5_content as content, platocam as ours, psf, random_seeds, sub_field,
};

const STOCK_PARAMETERS: &[&str] = &["apsf_N6000K_v2.txt", "psfallv3.txt"];
/// The rms within pixels over that between them, as in PlatoSim's pattern on an imagette.
const INTRA_PIXEL_SHARE: f64 = 0.3;
/// The largest map of sub-pixels that is written.
const MAX_SUB_PIXELS: usize = 1 << 26;

#[derive(Clone, Debug)]
pub(crate) enum Psf {
    Analytic(Box<AnalyticPsf>),
    Gaussian,
    Mapped(Box<Mapped>),
}

#[derive(Clone, Debug)]
pub(crate) struct Mapped {
    pub psf: MappedPsf,
    pub sub_pixels: usize,
    pub intra_pixel: Option<IntraPixel>,
    /// Whether the window's sub-pixels are few enough to be written.
    pub fits_output: bool,
    /// The file's name, or "physical optics".
    pub origin: String,
}

impl Assembly<'_> {
    pub(super) fn psf(&mut self, library: Option<Library>) -> Outcome<Psf> {
        let (effect, psf): (Box<dyn ImageEffect>, _) = match library {
            Some(library) => {
                let mapped = self.mapped_psf(library)?;
                (mapped.psf.clone().into(), Psf::Mapped(Box::new(mapped)))
            }
            None if self.settings.get(psf::MODEL) == "AnalyticGaussian" => {
                (self.gaussian_psf()?.into(), Psf::Gaussian)
            }
            None => {
                let psf = self.analytic_psf()?;
                (psf.clone().into(), Psf::Analytic(Box::new(psf)))
            }
        };
        self.add(effect);
        if !matches!(psf, Psf::Mapped(_)) && self.settings.get(content::WRITE_SUB_PIXEL_IMAGES) {
            self.notices.push(format!(
                "{}: only the mapped PSF has sub-pixels",
                content::WRITE_SUB_PIXEL_IMAGES.path()
            ));
        }
        Ok(psf)
    }

    fn gaussian_psf(&self) -> Outcome<GaussianPsf> {
        let widths = [
            psf::ANALYTIC_GAUSSIAN_SIGMA00,
            psf::ANALYTIC_GAUSSIAN_SIGMA_X18,
            psf::ANALYTIC_GAUSSIAN_SIGMA_Y18,
        ];
        let [axis_px, radial_px, tangential_px] = widths.map(|key| self.settings.get(key));
        let psf =
            GaussianPsf::new(axis_px, radial_px, tangential_px).blame(self.settings, psf::MODEL)?;
        Ok(self.border_loss()?.into_iter().fold(psf, GaussianPsf::with_border_loss))
    }

    fn mapped_psf(&mut self, library: Library) -> Outcome<Mapped> {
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
        let mut intra_pixel = None;
        if settings.get(ccd::INCLUDE_FLATFIELD)
            && settings.get(ccd::FLATFIELD_SOURCE) == "FromRedNoise"
        {
            let key = ccd::FLATFIELD_FROM_RED_NOISE_FLATFIELD_NOISE_RMS;
            let pattern =
                IntraPixel::new(INTRA_PIXEL_SHARE * settings.get(key)).blame(settings, key)?;
            let pattern = pattern.with_exponent(settings.get(ours::FLATFIELD_EXPONENT))?;
            let pattern =
                *intra_pixel.insert(pattern.with_seed(settings.get(random_seeds::FLAT_FIELD_SEED)));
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
        if !fits_output && intra_pixel.is_some() && settings.get(content::WRITE_FLATFIELD_MAP) {
            self.notices.push(format!("/Flatfield/IRNU is not written: it would have {excess}"));
        }
        let psf = self.border_loss()?.into_iter().fold(psf, MappedPsf::with_border_loss);
        Ok(Mapped { psf, sub_pixels, intra_pixel, fits_output, origin: library.origin })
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
                self.series::<1>(psf::ANALYTIC_NON_GAUSSIAN_SIGMA_FROM_FILE, Until::Middle)?.into()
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
        Ok(self.border_loss()?.into_iter().fold(psf, AnalyticPsf::with_border_loss))
    }
}
