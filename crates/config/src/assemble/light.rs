//! From magnitudes to expected electrons: telescope, ghosts, sky, shield, throughput and stray light.

use platocam::ghosts::{ExtendedGhosts, GhostDiscs, PointGhosts};
use platocam::sky::{Sky, SkyModel};
use platocam::throughput::{CosineFalloff, Telescope, Throughput};
use platocam::{Area, Geometry};

use super::assembly::{Assembly, Blame};
use super::optics::{passband, shield, vignetting};
use super::{attitude, geometry};
use crate::Settings;
use crate::error::Outcome;
use crate::keys::{camera, ccd, platocam as ours, sky, telescope};

pub(super) fn sky(settings: &Settings, geometry: &Geometry, window: Area) -> Outcome<Sky> {
    let is_uniform = settings.get(sky::SKY_BACKGROUND_USE_CONSTANT_SKY_BACKGROUND);
    let level = settings.get(sky::SKY_BACKGROUND_BACKGROUND_VALUE);
    if is_uniform && level >= 0.0 {
        return Ok(Sky::new(level)?);
    }
    let mut model = SkyModel::new(
        settings.get(telescope::LIGHT_COLLECTING_AREA),
        settings.get(ccd::PIXEL_SIZE) * settings.get(camera::PLATE_SCALE),
        settings.get(camera::THROUGHPUT_LAMBDA_C),
        settings.get(camera::THROUGHPUT_BANDWIDTH),
    )
    .map_err(|error| {
        let (key, tie) = match &*error.parameter {
            "pixel_arcsec" => (camera::PLATE_SCALE, "times CCD/PixelSize"),
            "bandwidth_nm" => (camera::THROUGHPUT_BANDWIDTH, "at most twice ThroughputLambdaC"),
            _ => return error.into(),
        };
        settings.error(key, format!("{error} ({tie})")).with_source(error)
    })?
    .with_epoch_jd(attitude::epoch_jd(settings))?;
    if settings.get(ours::SKY_REDDENING) {
        model = model.with_reddening(&passband(settings))?;
    }
    if is_uniform {
        return Ok(Sky::towards(model, geometry.direction(window.centre(), 0.0))?);
    }
    let geometry = geometry.clone();
    Ok(Sky::per_pixel(model, move |pixel| geometry.direction(pixel, 0.0)))
}

impl Assembly<'_> {
    /// Returns the pixels of the CCD that light can reach.
    pub(super) fn light(
        &mut self,
        geometry: &Geometry,
        zero_point_per_s_m2_nm: f64,
    ) -> Outcome<Area> {
        let settings = self.settings;
        let telescope = Telescope::new(
            zero_point_per_s_m2_nm,
            settings.get(camera::THROUGHPUT_BANDWIDTH),
            settings.get(telescope::LIGHT_COLLECTING_AREA),
        )?;
        let [bol, eol] =
            [telescope::TRANSMISSION_EFFICIENCY_BOL, telescope::TRANSMISSION_EFFICIENCY_EOL];
        self.add(telescope.with_transmission(settings.get(bol), settings.get(eol))?);
        self.ghosts()?;
        let (sky, throughput, shield) = (
            sky(settings, geometry, self.setup.window())?,
            self.throughput(geometry)?,
            shield(settings)?,
        );
        let (window, lit_area) = (self.setup.window(), shield.lit_area(self.setup.ccd()));
        self.add(sky);
        if lit_area != self.setup.ccd().area() {
            self.add(shield);
        }
        if lit_area.intersection(window).is_empty() {
            self.notices
                .push(format!("the window is shielded from light; only {lit_area} are open"));
        }
        self.add(throughput);
        if settings.get(sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT) {
            self.stray_light(lit_area)?;
        }
        Ok(lit_area)
    }

    fn ghosts(&mut self) -> Outcome<()> {
        let settings = self.settings;
        if settings.get(camera::INCLUDE_POINT_LIKE_GHOSTS) {
            let ghosts = PointGhosts::new(
                0.01 * settings.get(camera::GHOSTS_POINT_LIKE_FLUX_RATIO),
                settings.get(camera::GHOSTS_POINT_LIKE_DISTANCE_CUT_OFF),
            )?;
            self.add(match settings.get(ours::GHOSTS_FALL_OFF_SCALE) {
                Some(scale_deg) => ghosts
                    .with_exponential_fall_off(scale_deg)
                    .blame(settings, ours::GHOSTS_FALL_OFF_SCALE)?,
                None => ghosts,
            });
        }
        if settings.get(camera::INCLUDE_EXTENDED_GHOSTS) {
            self.add(ExtendedGhosts::new(
                0.01 * settings.get(camera::GHOSTS_EXTENDED_FLUX_RATIO),
                settings.get(camera::GHOSTS_EXTENDED_DISTANCE_RATIO),
                settings.get(camera::GHOSTS_EXTENDED_RADIUS_COEFFICIENTS),
            )?);
            self.add(GhostDiscs::new());
        }
        Ok(())
    }

    fn throughput(&self, geometry: &Geometry) -> Outcome<Throughput> {
        let settings = self.settings;
        let falloff = |key| {
            let falloff = |[angle_deg, value]: [f64; 2]| {
                CosineFalloff::new(angle_deg, value).blame(settings, key)
            };
            settings.get::<Option<[f64; 2]>>(key).map(falloff).transpose()
        };
        let mut throughput =
            Throughput::new(geometry.field_angle(geometry::changes_with_time(settings)));
        if let Some(vignetting) = vignetting(settings)? {
            throughput = throughput.with_vignetting(vignetting);
        }
        if settings.get(ccd::INCLUDE_POLARIZATION) {
            throughput =
                throughput.with_polarisation(settings.get(ccd::POLARIZATION_EXPECTED_VALUE))?;
            if let Some(falloff) = falloff(ours::THROUGHPUT_POLARIZATION_FALL_OFF)? {
                throughput = throughput.with_polarisation_falloff(falloff);
            }
        }
        if settings.get(ccd::INCLUDE_QUANTUM_EFFICIENCY) {
            let angle_key = ccd::QUANTUM_EFFICIENCY_MEAN_ANGLE_DEPENDENCY;
            let efficiency = settings.get(ccd::QUANTUM_EFFICIENCY_MEAN_QUANTUM_EFFICIENCY);
            throughput = throughput
                .with_quantum_efficiency(efficiency, settings.get(angle_key))
                .blame(settings, angle_key)?;
            if let Some(falloff) = falloff(ours::THROUGHPUT_QUANTUM_EFFICIENCY_FALL_OFF)? {
                throughput = throughput.with_quantum_efficiency_falloff(falloff);
            }
        }
        if settings.get(ccd::INCLUDE_PARTICULATE_CONTAMINATION) {
            let efficiency = settings.get(ccd::CONTAMINATION_PARTICULATE_CONTAMINATION_EFFICIENCY);
            throughput = throughput.with_particulate_contamination(efficiency)?;
        }
        if settings.get(ccd::INCLUDE_MOLECULAR_CONTAMINATION) {
            let efficiency = settings.get(ccd::CONTAMINATION_MOLECULAR_CONTAMINATION_EFFICIENCY);
            throughput = throughput.with_molecular_contamination(efficiency)?;
        }
        Ok(throughput)
    }
}
