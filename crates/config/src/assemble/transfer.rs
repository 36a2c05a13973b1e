//! Charge-transfer inefficiency, and the injected lines that lessen it.

use platocam::cti::{ChargeInjection, RadiationMap, SerialCti, ShortCti, SimpleCti, TrapSpecies};
use platocam_formats::input::read_cti;

use super::assembly::{Assembly, Blame};
use super::files::read;
use crate::error::Outcome;
use crate::keys::{ccd, platocam as ours};
use crate::record::Traps;

/// A full well's cloud is taken to cover the pixel and to be this deep.
const CLOUD_DEPTH_M: f64 = 0.5e-6;

impl Assembly<'_> {
    /// How long a row rests while the one before it is read.
    pub(super) fn dwell_s(&self) -> f64 {
        let columns = self.setup.ccd().first_right_column() + self.setup.bias_area().width();
        columns as f64 * 1e-9 * self.settings.get(ccd::SERIAL_TRANSFER_TIME)
    }

    /// Returns the traps that PlatoSim's output lists, which it does whether or not CTI is on.
    pub(super) fn transfer(&mut self) -> Outcome<Option<Traps>> {
        let settings = self.settings;
        let model = settings.get(ccd::CTI_MODEL);
        let mut injection =
            settings.get(ccd::INCLUDE_CHARGE_INJECTION).then(|| self.injection()).transpose()?;
        if settings.get(ccd::INCLUDE_CTI_EFFECTS) {
            if model == "Simple" {
                let cti = SimpleCti::new(settings.get(ccd::CTI_SIMPLE_MEAN_CTE))
                    .blame(settings, ccd::CTI_SIMPLE_MEAN_CTE)?;
                injection = injection.map(|lines| lines.with_simple_cti(&cti));
                self.add(cti);
            } else {
                let cti = if model == "Short2013" {
                    self.short_cti()?
                } else {
                    self.short_cti_from_file()?
                };
                injection = injection.map(|lines| lines.with_short_cti(&cti));
                self.add(cti);
            }
            if let Some(efficiency) = settings.get(ours::READOUT_SERIAL_CTE) {
                let register_px = self.setup.ccd().area().width().div_ceil(2);
                self.add(
                    SerialCti::new(efficiency, register_px)
                        .blame(settings, ours::READOUT_SERIAL_CTE)?,
                );
            }
        }
        if let Some(lines) = injection {
            self.add(lines);
        }
        let [bol, eol] = [ccd::CTI_SHORT2013_TRAP_DENSITY_BOL, ccd::CTI_SHORT2013_TRAP_DENSITY_EOL]
            .map(|key| settings.get(key));
        let traps = bol.iter().zip(eol.iter()).map(|(&bol, &eol)| [bol, eol]);
        Ok((model == "Short2013")
            .then(|| traps.take(settings.get(ccd::CTI_SHORT2013_NUM_TRAP_SPECIES)).collect()))
    }

    fn injection(&self) -> Outcome<ChargeInjection> {
        let settings = self.settings;
        let level = 0.01 * settings.get(ccd::CHARGE_INJECTION_INJECTION_LEVEL);
        ChargeInjection::new(
            level * settings.get(ccd::FULL_WELL_SATURATION) as f64,
            settings.get(ccd::CHARGE_INJECTION_FIRST_ROW),
            settings.get(ccd::CHARGE_INJECTION_ROW_INTERVAL),
        )
        .blame(settings, ccd::INCLUDE_CHARGE_INJECTION)
    }

    fn short_cti(&self) -> Outcome<ShortCti> {
        let settings = self.settings;
        let count = settings.get(ccd::CTI_SHORT2013_NUM_TRAP_SPECIES);
        let list = |key| match settings.get::<Vec<f64>>(key) {
            values if values.len() >= count => Ok(values[..count].to_vec()),
            values => Err(settings
                .error(key, format!("has {} values, but NumTrapSpecies is {count}", values.len()))),
        };
        let lists = [
            list(ccd::CTI_SHORT2013_TRAP_DENSITY_BOL)?,
            list(ccd::CTI_SHORT2013_TRAP_DENSITY_EOL)?,
            list(ccd::CTI_SHORT2013_TRAP_CAPTURE_CROSS_SECTION)?,
            list(ccd::CTI_SHORT2013_RELEASE_TIME)?,
        ];
        self.traps(
            &lists,
            settings.get(ccd::CTI_SHORT2013_BETA),
            settings.get(ccd::CTI_SHORT2013_TEMPERATURE),
        )
        .blame(settings, ccd::CTI_MODEL)
    }

    fn short_cti_from_file(&self) -> Outcome<ShortCti> {
        let (settings, key) = (self.settings, ccd::CTI_SHORT2013_FROM_FILE_CTI_FILE_NAME);
        let file = read(settings, key, read_cti)?;
        let (shape, ccd_shape) = (file.radiation_map.dim(), self.setup.ccd().area().shape());
        if shape != ccd_shape {
            return Err(settings.error(
                key,
                format!("the radiation map has {shape:?} pixels, but the CCD has {ccd_shape:?}"),
            ));
        }
        let map =
            RadiationMap::new(file.radiation_map.mapv(f64::from).view()).blame(settings, key)?;
        let lists = [
            file.bol_traps_per_px,
            file.eol_traps_per_px,
            file.cross_sections_m2,
            file.release_times_s,
        ];
        Ok(self
            .traps(&lists, file.beta, file.temperature_k)
            .blame(settings, key)?
            .with_radiation_map(map))
    }

    /// The four lists are equally long.
    fn traps(
        &self,
        [bol, eol, sections_m2, releases_s]: &[Vec<f64>; 4],
        beta: f64,
        temperature_k: f64,
    ) -> Outcome<ShortCti> {
        let species =
            (0..bol.len()).map(|k| TrapSpecies::new(bol[k], eol[k], sections_m2[k], releases_s[k]));
        let pixel_m = 1e-6 * self.setup.ccd().pixel_size_um();
        Ok(ShortCti::new(
            species.collect::<Result<Vec<_>, _>>()?,
            beta,
            temperature_k,
            self.settings.get(ccd::FULL_WELL_SATURATION) as f64,
            pixel_m * pixel_m * CLOUD_DEPTH_M,
            self.dwell_s(),
        )?)
    }
}
