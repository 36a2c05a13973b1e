use platocam::nalgebra::Vector3;
use platocam::sky::Sky;
use platocam::variability::Variability;
use platocam::{Stage, Star, rotation};
use platocam_config::keys::{
    camera, ccd, observing_parameters as observing, photometry, platform, platocam as ours, sky,
    sub_field, telescope,
};
use platocam_config::{ConfigError, Run, Settings};

use crate::camera::{Camera, PER_GROUP};
use crate::campaign::IMAGETTE_PX;
use crate::sight::{imagette, on_ccd, with_room_for_trails};
use crate::{Outcome, Visibility};

const MAGNITUDES: [f64; 13] =
    [2.0, 4.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 12.0, 13.0, 14.0, 16.0, 18.0];
/// As shares of the field's radius.
const ANGLES: [f64; 5] = [0.1, 0.4, 0.65, 0.85, 0.98];
/// Stars at different places within their pixels, for each node of the table.
const TRIALS: usize = 4;

/// The noise-to-signal ratio to be expected of a lone, constant star.
///
/// It is the noise budget of the best mask, tabulated by magnitude and field angle. The mask
/// of a saturated star holds its trails. Jitter and contaminants are not in it.
#[derive(Clone, Debug)]
pub struct Forecast {
    radius_deg: f64,
    saturation_magnitude: Option<f64>,
    /// By angle and magnitude.
    ln_nsr: Vec<[f64; MAGNITUDES.len()]>,
}

impl Forecast {
    /// For normal cameras with these settings, at the beginning of life.
    pub fn new(settings: &Settings) -> Outcome<Self> {
        let mut settings = at_rest(settings)?;
        Camera(0).select(&mut settings)?;
        let sight = settings.sight()?;
        let runs = (1..=4).map(|ccd| on_ccd(&settings, ccd)).collect::<Outcome<Vec<_>>>()?;
        let radius_deg = settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV);
        let lone_star = |angle_deg: f64, magnitude: f64, trial: usize| -> Outcome<Run> {
            let direction = sight.ccds()[0].pointing.camera()
                * rotation::about_z((42.0 + 92.0 * trial as f64).to_radians())
                * rotation::about_y(angle_deg.to_radians())
                * Vector3::z();
            let found = imagette(&sight, &direction, 0.0, (IMAGETTE_PX, IMAGETTE_PX));
            let (ccd, window) = found.map_err(|_| {
                ConfigError::bad_input("the noise forecast needs CCDs along the field's diagonals")
            })?;
            let (ra_deg, dec_deg) = rotation::ra_dec_deg(&direction);
            let stars = vec![Star::new(1, ra_deg, dec_deg, magnitude)?];
            let on = |window| {
                runs[ccd - 1].for_window(window, stars.clone(), vec![0], Variability::new())
            };
            with_room_for_trails(window, on)
        };
        let mut ln_nsr = vec![[0.0; MAGNITUDES.len()]; ANGLES.len()];
        for (row, share) in ln_nsr.iter_mut().zip(ANGLES) {
            for (node, magnitude) in row.iter_mut().zip(MAGNITUDES) {
                for trial in 0..TRIALS {
                    let run = lone_star(share * radius_deg, magnitude, trial)?;
                    let budget = run.photometer().apertures(0)?[0].budget;
                    let nsr_ppm = budget.nsr_in_one_hour_ppm(settings.get(observing::CYCLE_TIME));
                    *node += libm::log(nsr_ppm) / TRIALS as f64;
                }
            }
        }
        let mut saturation_magnitude = None;
        if settings.get(ccd::INCLUDE_FULL_WELL_SATURATION) {
            let peak = |trial| peak_e(&lone_star(ANGLES[1] * radius_deg, 10.0, trial)?);
            let mean_e = (0..TRIALS).map(peak).sum::<Outcome<f64>>()? / TRIALS as f64;
            let full_well_e = settings.get(ccd::FULL_WELL_SATURATION) as f64;
            saturation_magnitude = Some(10.0 + 2.5 * libm::log10(mean_e / full_well_e));
        }
        Ok(Self { radius_deg, saturation_magnitude, ln_nsr })
    }

    /// The magnitude from which a star saturates, if any does. Its place in its pixel and in the
    /// field changes that by some tenths.
    pub fn saturation_magnitude(&self) -> Option<f64> {
        self.saturation_magnitude
    }

    /// In ppm in one hour, of all the normal cameras that see the star, if any does.
    pub fn nsr_ppm(&self, visibility: &Visibility, magnitude: f64) -> Option<f64> {
        let weights = visibility.groups.iter().flatten().map(|place| {
            let share = place.location.field_angle_deg / self.radius_deg;
            let at_angle = |row: usize| along(&MAGNITUDES, magnitude, |at| self.ln_nsr[row][at]);
            PER_GROUP as f64 * libm::exp(-2.0 * along(&ANGLES, share, at_angle))
        });
        Some(1.0 / weights.sum::<f64>().sqrt()).filter(|nsr| nsr.is_finite())
    }
}

/// The light of the run's star in its brightest pixel.
fn peak_e(run: &Run) -> Outcome<f64> {
    let simulation = run.simulation();
    let light = simulation.pipeline().only(|it| it.stage() <= Stage::Conversion && !it.is::<Sky>());
    let frame =
        simulation.with_parts(light, *simulation.setup(), simulation.stars().clone())?.frame(0)?;
    Ok(frame.maps.image.values().iter().copied().fold(0.0, f64::max))
}

/// The same camera without what only moves, blemishes or measures the image, whose files may be large.
fn at_rest(settings: &Settings) -> Outcome<Settings> {
    let mut settings = settings.clone();
    for switch in [
        platform::USE_JITTER,
        telescope::USE_DRIFT,
        camera::INCLUDE_ABERRATION_CORRECTION,
        ccd::INCLUDE_FLATFIELD,
        ccd::BAD_PIXEL_MAP_INCLUDE_BAD_PIXEL_MAP,
        sky::INCLUDE_VARIABLE_SOURCES,
        photometry::INCLUDE_PHOTOMETRY,
        ours::WINDOW_ON_ALL_CCDS,
    ] {
        settings.set_value(switch, false)?;
    }
    for choice in [ccd::TEMPERATURE, ccd::READOUT_MODE_READOUT_MODE] {
        settings.set_value(choice, "Nominal".to_owned())?;
    }
    for angle in [ours::WINDOW_CENTRE_RA, ours::WINDOW_CENTRE_DEC] {
        settings.set_value(angle, None)?;
    }
    for (key, value) in [
        (sub_field::ZERO_POINT_ROW, 0),
        (sub_field::ZERO_POINT_COLUMN, 0),
        (sub_field::NUM_ROWS, IMAGETTE_PX),
        (sub_field::NUM_COLUMNS, IMAGETTE_PX),
    ] {
        settings.set_value(key, value)?;
    }
    settings.set_value(ours::VARIABILITY, None)?;
    Ok(settings)
}

/// Interpolates linearly, and goes on straight beyond the ends.
fn along(nodes: &[f64], x: f64, value: impl Fn(usize) -> f64) -> f64 {
    let next = nodes.partition_point(|&node| node < x).clamp(1, nodes.len() - 1);
    let share = (x - nodes[next - 1]) / (nodes[next] - nodes[next - 1]);
    (1.0 - share) * value(next - 1) + share * value(next)
}
