use platocam_core::{Area, Ccd, Check, Clocking, ParameterError, Setup, rotation};
use platocam_throughput::{CameraKind, Performance, Preset, Shield, Telescope, Throughput};

use crate::bfe::BrighterFatter;
use crate::blooming::Blooming;
use crate::cosmics::Cosmics;
use crate::cti::ShortCti;
use crate::dark::DarkSignal;
use crate::defects::DeadPixels;
use crate::distortion::Distortion;
use crate::gains::{Digitiser, Overshoot, ReadNoise};
use crate::ghosts::PointGhosts;
use crate::jitter::Jitter;
use crate::kda::Aberration;
use crate::photon_noise::PhotonNoise;
use crate::prnu::FlatField;
use crate::projection::{CameraGroup, CcdPlacement, Pointing, Projection};
use crate::psf::AnalyticPsf;
use crate::sky::{Sky, SkyModel};
use crate::smearing::Smearing;
use crate::{Error, Geometry, Pipeline};

/// The four CCDs of a normal camera are read in turn, this far apart.
const STAGGER_S: f64 = 6.25;
const AREA_CM2: f64 = 113.1;
const PIXEL_ARCSEC: f64 = 18.0 * 0.8333;

/// A window of one of PLATO's cameras, with a pipeline whose effects can be replaced, removed or added to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Camera {
    /// The effects, with the values of PlatoSim's stock configuration. A fast camera has its own
    /// passband, cadence and read noise, as the mission requires them at the beginning of life.
    pub pipeline: Pipeline,
    /// The CCD, the window and the times.
    pub setup: Setup,
    /// The way between the sky and that CCD.
    pub geometry: Geometry,
}

/// Which pixels of a camera are simulated.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Window {
    /// An area of CCD 1, 2, 3 or 4.
    OnCcd(usize, Area),
    /// A square around a point of the sky, on whichever CCD sees it.
    Around {
        /// Right ascension.
        ra_deg: f64,
        /// Declination.
        dec_deg: f64,
        /// The side, in pixels.
        side: usize,
    },
}

impl Camera {
    /// A normal camera in one of the four groups, on a platform with this `pointing`.
    pub fn normal(pointing: Pointing, group: CameraGroup, window: Window) -> Result<Self, Error> {
        if group == CameraGroup::Fast {
            return Err(Check::new("normal camera")
                .refuse("group", "Fast", "one of the four others")
                .into());
        }
        Self::new(CameraKind::Normal, pointing, group, window)
    }

    /// The fast camera with the blue filter.
    pub fn fast_blue(pointing: Pointing, window: Window) -> Result<Self, Error> {
        Self::new(CameraKind::FastBlue, pointing, CameraGroup::Fast, window)
    }

    /// The fast camera with the red filter.
    pub fn fast_red(pointing: Pointing, window: Window) -> Result<Self, Error> {
        Self::new(CameraKind::FastRed, pointing, CameraGroup::Fast, window)
    }

    fn new(
        kind: CameraKind,
        pointing: Pointing,
        group: CameraGroup,
        window: Window,
    ) -> Result<Self, Error> {
        let (preset, is_fast) =
            (Preset::new(kind, Performance::Required), kind != CameraKind::Normal);
        let (geometry, window) = place(pointing.with_group(group), is_fast, window)?;
        let (ccd, clocking) = (geometry.ccd, Clocking::plato());
        let timing = match is_fast {
            true => clocking.with_frame_transfer().timing(&ccd, preset.cycle_s)?,
            false => clocking
                .timing(&ccd, preset.cycle_s)?
                .with_shift_s(STAGGER_S * f64::from(ccd.id() - 1))?,
        };
        let camera = 6 * group as u32 + u32::from(kind == CameraKind::FastRed);
        let setup = Setup::plato(window)?.with_ccd(ccd)?.with_timing(timing).with_camera(camera);
        let sky = SkyModel::new(
            AREA_CM2,
            PIXEL_ARCSEC,
            preset.central_wavelength_nm,
            preset.bandwidth_nm,
        )?;
        let throughput = Throughput::plato(geometry.field_angle(false));
        let mut pipeline = (geometry.pipeline().with(Jitter::plato()).with(Aberration::plato()))
            .with(
                Telescope::new(preset.zero_point_per_s_m2_nm, preset.bandwidth_nm, AREA_CM2)?
                    .with_transmission(preset.transmission.bol, preset.transmission.eol)?,
            )
            .with(PointGhosts::plato())
            .with(AnalyticPsf::plato())
            .with(Sky::towards(sky, geometry.direction(window.centre(), 0.0))?)
            .with(throughput.with_quantum_efficiency(preset.quantum_efficiency, 1.01)?)
            .with(FlatField::plato())
            .with(Smearing::plato())
            .with(PhotonNoise::plato())
            .with(DarkSignal::plato())
            .with(Cosmics::plato())
            .with(Blooming::plato())
            .with(BrighterFatter::plato())
            .with(ShortCti::plato())
            .with(ReadNoise::plato())
            .with(Digitiser::plato())
            .with(DeadPixels::plato());
        if is_fast {
            let (shield, detector) = (Shield::plato(), preset.detector);
            pipeline = pipeline
                .replacing(Cosmics::NAME, Cosmics::plato().with_open_area(shield.lit_area(&ccd)))?
                .replacing(
                    ReadNoise::NAME,
                    ReadNoise::new(detector.ccd_read_noise_e.bol, detector.fee_read_noise_e.bol)?,
                )?
                .with(shield)
                .with(Overshoot::plato());
        }
        Ok(Self { pipeline, setup, geometry })
    }
}

fn place(
    pointing: Pointing,
    is_fast: bool,
    window: Window,
) -> Result<(Geometry, Area), ParameterError> {
    let geometry = |number: usize| {
        let ccd = Ccd::plato().with_id(number as u32).with_first_exposed_row(if is_fast {
            2255
        } else {
            0
        })?;
        let geometry = Geometry::new(
            pointing.clone(),
            Projection::plato(),
            CcdPlacement::plato_ccd(number)?,
            ccd,
        );
        Ok(Geometry { distortion: Some(Distortion::plato()), ..geometry })
    };
    match window {
        Window::OnCcd(number, area) => Ok((geometry(number)?, area)),
        Window::Around { ra_deg, dec_deg, side } => {
            for geometry in (1..=4).map(geometry) {
                let geometry: Geometry = geometry?;
                let location = geometry.locate(&rotation::direction(ra_deg, dec_deg), 0.0);
                if let Some(area) =
                    location.and_then(|location| geometry.window_around(location.pixel, side, side))
                {
                    return Ok((geometry, area));
                }
            }
            let given = format!("{side}×{side} pixels around RA {ra_deg}°, Dec {dec_deg}°");
            Err(Check::new("camera").refuse("window", given, "wholly on one of its four CCDs"))
        }
    }
}
