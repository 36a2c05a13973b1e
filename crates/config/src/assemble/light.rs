//! From magnitudes to expected electrons: telescope, ghosts, sky, shield, throughput and stray light.

use platocam::ghosts::{ExtendedGhosts, GhostDiscs, PointGhosts};
use platocam::sky::{Passband, Sky, SkyModel};
use platocam::throughput::{CameraKind, CosineFalloff, Shield, Telescope, Throughput, Vignetting};
use platocam::{Area, Geometry};

use super::{Assembly, Blame, Outcome, attitude, geometry, setup};
use crate::Settings;
use crate::keys::{
    camera, ccd, ccd_positions, observing_parameters as observing, platocam as ours, sky, telescope,
};

#[derive(Clone, Debug)]
pub(crate) struct Light {
    pub sky: Sky,
    pub throughput: Throughput,
    /// The pixels of the CCD that light can reach.
    pub lit_area: Area,
}

/// A fast camera's filter is told by the middle of its passband.
pub(super) fn camera_kind(settings: &Settings) -> CameraKind {
    const BETWEEN_FILTERS_NM: f64 = 675.0;
    match (setup::is_fast(settings), settings.get(camera::THROUGHPUT_LAMBDA_C) < BETWEEN_FILTERS_NM)
    {
        (false, _) => CameraKind::Normal,
        (true, true) => CameraKind::FastBlue,
        (true, false) => CameraKind::FastRed,
    }
}

pub(super) fn passband(settings: &Settings) -> Passband {
    match camera_kind(settings) {
        CameraKind::FastBlue => Passband::plato_fast_blue(),
        CameraKind::FastRed => Passband::plato_fast_red(),
        _ => Passband::plato(),
    }
}

pub(super) fn shield(settings: &Settings) -> Outcome<Shield> {
    if !(setup::is_fast(settings)
        && settings.get(ccd_positions::METALLIC_SHIELD_INCLUDE_METALLIC_SHIELD))
    {
        return Ok(Shield::storage_only());
    }
    let [first_row, end_row] = settings.get(ccd_positions::METALLIC_SHIELD_SHIELD_ROW_COORDINATES);
    let [first_column, end_column] =
        settings.get(ccd_positions::METALLIC_SHIELD_SHIELD_COLUMN_COORDINATES);
    Shield::new(Area::new(first_row..end_row, first_column..end_column))
        .blame(settings, ccd_positions::METALLIC_SHIELD_INCLUDE_METALLIC_SHIELD)
}

pub(super) fn vignetting(settings: &Settings) -> Outcome<Option<Vignetting>> {
    if !settings.get(ccd::INCLUDE_RELATIVE_TRANSMISSIVITY) {
        return Ok(None);
    }
    let key = ccd::RELATIVE_TRANSMISSIVITY_COEFFICIENTS;
    let vignetting =
        Vignetting::new(settings.get(key), settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV))
            .blame(settings, key)?;
    Ok(Some(match settings.get(ours::THROUGHPUT_EDGE_SCALE) {
        Some(scale_deg) => vignetting
            .with_exponential_edge(scale_deg)
            .blame(settings, ours::THROUGHPUT_EDGE_SCALE)?,
        None => vignetting,
    }))
}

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
    )?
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
    pub(super) fn light(&mut self, geometry: &Geometry) -> Outcome<Light> {
        let settings = self.settings;
        let telescope = Telescope::new(
            settings.get(observing::FLUXM0),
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
        self.add(sky.clone());
        if lit_area != self.setup.ccd().area() {
            self.add(shield);
        }
        if lit_area.intersection(window).is_empty() {
            self.notices
                .push(format!("the window is shielded from light; only {lit_area} are open"));
        }
        self.add(throughput.clone());
        if settings.get(sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT) {
            self.stray_light(lit_area)?;
        }
        Ok(Light { sky, throughput, lit_area })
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
