//! The point-spread function.

use platocam::Varying;
use platocam::distortion::Distortion;
use platocam::psf::{AnalyticPsf, BorderLoss};
use platocam_formats::input::read_psf_parameters;

use super::files::{Until, read_unless_stock};
use super::{Assembly, Blame, Outcome};
use crate::Settings;
use crate::keys::{platocam as ours, psf};

const STOCK_PARAMETERS: &[&str] = &["apsf_N6000K_v2.txt", "psfallv3.txt"];

#[derive(Clone, Debug)]
pub(crate) enum Psf {
    Analytic(AnalyticPsf),
}

/// PlatoSim's file of mapped PSFs, which also holds the distortion.
pub(super) struct Library {
    pub distortion: Distortion,
}

impl Library {
    pub fn read(settings: &Settings, _notices: &mut Vec<String>) -> Outcome<Option<Self>> {
        if settings.get(psf::MODEL) != "AnalyticNonGaussian" {
            return Err(settings.error(psf::MODEL, "this model is not implemented"));
        }
        Ok(None)
    }
}

impl Assembly<'_> {
    pub(super) fn psf(&mut self, _library: Option<Library>) -> Outcome<Psf> {
        let psf = self.analytic_psf()?;
        self.add(psf.clone());
        Ok(Psf::Analytic(psf))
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
