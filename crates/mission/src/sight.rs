//! Where one camera sees a star.

use platocam::nalgebra::Vector3;
use platocam::throughput::Shield;
use platocam::{Area, Geometry, Location, rotation};
use platocam_config::keys::{ccd, ccd_positions, observing_parameters as observing, telescope};
use platocam_config::{Run, Settings};

use crate::Outcome;

/// Where a camera images a star at its nominal attitude.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// The CCD, from 1 to 4.
    pub ccd: usize,
    /// The place in the focal plane and on that CCD.
    pub location: Location,
}

/// The four CCDs of one camera.
#[derive(Clone, Debug)]
pub(crate) struct Sight {
    /// With the area that light can reach.
    ccds: Vec<(Geometry, Area)>,
    least_cosine: f64,
    axis: Vector3<f64>,
    time_s: f64,
}

impl Sight {
    pub fn new(settings: &Settings) -> Outcome<Self> {
        let shield = shield(settings)?;
        let ccd = |number| {
            let geometry = on_ccd(&at_rest(settings)?, number)?.geometry().clone();
            let lit_area = shield.lit_area(&geometry.ccd);
            Ok((geometry, lit_area))
        };
        let ccds: Vec<_> = (1..=4).map(ccd).collect::<Outcome<_>>()?;
        let radius_deg = settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV);
        Ok(Self {
            least_cosine: rotation::direction(radius_deg, 0.0).x,
            axis: ccds[0].0.pointing.camera() * Vector3::z(),
            time_s: settings.get(observing::BEGIN_EXPOSURE_NR) as f64
                * settings.get(observing::CYCLE_TIME),
            ccds,
        })
    }

    /// The place of a unit `direction`, or why it has none.
    pub fn place(&self, direction: &Vector3<f64>) -> Result<Place, &'static str> {
        if direction.dot(&self.axis) < self.least_cosine {
            return Err(OUTSIDE);
        }
        let on = |(ccd, (geometry, lit_area)): (usize, &(Geometry, Area))| {
            let location = geometry.locate(direction, self.time_s)?;
            lit_area.is_within(location.pixel, 0.0).then_some(Place { ccd, location })
        };
        (1..).zip(&self.ccds).find_map(on).ok_or("between or beside the CCDs")
    }

    /// The geometry of a CCD, from 1 to 4.
    pub fn geometry(&self, ccd: usize) -> &Geometry {
        &self.ccds[ccd - 1].0
    }

    /// The imagette around a place, if all of it is on the CCD.
    pub fn window(&self, place: &Place, (rows, columns): (usize, usize)) -> Option<Area> {
        self.geometry(place.ccd).window_around(place.location.pixel, rows, columns)
    }
}

const OUTSIDE: &str = "outside the camera's field of view";

/// A run without stars on one CCD, from which to make those of its imagettes.
pub(crate) fn on_ccd(settings: &Settings, number: usize) -> Outcome<Run> {
    let mut settings = settings.clone();
    settings.set_value(ccd::POSITION, number.to_string())?;
    Run::with_stars(settings, Vec::new())
}

/// The same camera without what only moves, blemishes or measures the image, whose files may be large.
pub(crate) fn at_rest(settings: &Settings) -> Outcome<Settings> {
    let mut settings = settings.clone();
    let at_rest = [
        ("Platform/UseJitter", "no"),
        ("Telescope/UseDrift", "no"),
        ("Camera/IncludeAberrationCorrection", "no"),
        ("CCD/Temperature", "Nominal"),
        ("CCD/IncludeFlatfield", "no"),
        ("CCD/BadPixelMap/includeBadPixelMap", "no"),
        ("Sky/IncludeVariableSources", "no"),
        ("Photometry/IncludePhotometry", "no"),
        ("Photometry/MaskUpdateInterval", "1e9"),
        ("Platocam/Window", "{CentreRA: null, CentreDec: null, OnAllCCDs: no}"),
        ("SubField", "{ZeroPointRow: 0, ZeroPointColumn: 0, NumRows: 8, NumColumns: 8}"),
        ("CCD/ReadoutMode/ReadoutMode", "Nominal"),
    ];
    at_rest.into_iter().try_for_each(|(path, value)| settings.set(path, value))?;
    Ok(settings)
}

fn shield(settings: &Settings) -> Outcome<Shield> {
    if settings.get(telescope::GROUP_ID) != "Fast"
        || !settings.get(ccd_positions::METALLIC_SHIELD_INCLUDE_METALLIC_SHIELD)
    {
        return Ok(Shield::storage_only());
    }
    let rows = settings.get(ccd_positions::METALLIC_SHIELD_SHIELD_ROW_COORDINATES);
    let columns = settings.get(ccd_positions::METALLIC_SHIELD_SHIELD_COLUMN_COORDINATES);
    Ok(Shield::new(Area::new(rows[0]..rows[1], columns[0]..columns[1]))?)
}
