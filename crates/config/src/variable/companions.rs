//! The blocks `Planets` and `Binary` of an entry. Times are in days.

use platocam::ParameterError;
use platocam::units::DAY_S;
use platocam::variability::{
    Combined, Dip, EclipsingBinary, Orbit, PhaseCurve, Planet, StarModel, Transits,
};

use super::models::{limb_darkening, number_or_preset, preset};
use super::{Outcome, schema};
use crate::Item;

/// The day of a first transit or eclipse that is not given, as for the presets.
const FIRST_TRANSIT_DAY: f64 = 10.0;
/// On the main sequence, the mass grows with this power of the radius.
const MASS_RADIUS_POWER: f64 = 1.25;

/// A planet of a star, or the secondary of a binary.
#[derive(Clone, Debug)]
pub struct Companion {
    planet: Option<Planet>,
    orbit: Orbit,
    radius_ratio: f64,
    light: Light,
}

#[derive(Clone, Debug)]
enum Light {
    Transits(Transits),
    Eclipses(Box<EclipsingBinary>),
    PhaseCurve(Box<PhaseCurve>),
}

impl Companion {
    /// The planet, if it is one.
    pub fn planet(&self) -> Option<Planet> {
        self.planet
    }

    /// Its orbit, in the star's radii.
    pub fn orbit(&self) -> Orbit {
        self.orbit
    }

    /// Its radius over the star's.
    pub fn radius_ratio(&self) -> f64 {
        self.radius_ratio
    }

    /// Its passage before the star, and that behind it, if they change the flux.
    pub fn dips(&self) -> [Option<Dip>; 2] {
        match &self.light {
            Light::Transits(transits) => [transits.dips()[0], None],
            Light::Eclipses(binary) => binary.dips(),
            Light::PhaseCurve(curve) => curve.dips(),
        }
    }

    /// The light curve of the star with this companion alone.
    pub(super) fn signal(&self) -> Combined {
        match &self.light {
            Light::Transits(transits) => Combined::new().with(transits.clone()),
            Light::Eclipses(binary) => Combined::new().with(EclipsingBinary::clone(binary)),
            Light::PhaseCurve(curve) => Combined::new().with(PhaseCurve::clone(curve)),
        }
    }

    /// Whether it has a phase curve without a tide or beaming.
    pub(super) fn lacks_mass(&self) -> bool {
        matches!(&self.light, Light::PhaseCurve(curve) if curve.mass_ratio() == 0.0)
    }
}

/// The light curve of a star with all its `planets`. What dark ones hide adds up.
pub(super) fn system(planets: &[Companion], star: &StarModel) -> Result<Combined, ParameterError> {
    let (mut transits, mut curves) = (Transits::new(star.limb_darkening()), Vec::new());
    for planet in planets {
        match &planet.light {
            Light::PhaseCurve(curve) => curves.push(PhaseCurve::clone(curve)),
            _ => transits = transits.with_planet(planet.radius_ratio, planet.orbit)?,
        }
    }
    Ok(curves.into_iter().fold(Combined::new().with(transits), Combined::with))
}

pub(super) fn planet(field: &Item, star: &StarModel) -> Outcome<Companion> {
    let preset = preset(field, &schema::PLANET, Planet::named)?;
    let radius = number_or_preset(field, "Radius", preset.map(|it| it.radius_earth()))?;
    let mass = field.number_or("Mass", preset.map_or(0.0, |it| it.mass_earth()))?;
    let period = number_or_preset(field, "Period", preset.map(|it| it.period_s() / DAY_S))?;
    let (transit, orientation) =
        (conjunction(field, "Transit", period)?, Orientation::read(field)?);
    let (planet, orbit, transits) = field.blame(|| {
        let planet = Planet::new(radius, mass, period * DAY_S, transit * DAY_S)?;
        let orbit = orientation.apply(planet.orbit(star)?)?;
        let planet = planet
            .with_inclination_deg(orbit.inclination_deg())?
            .with_eccentricity(orbit.eccentricity(), orbit.periastron_deg())?;
        let alone = Transits::new(star.limb_darkening());
        Ok((planet, orbit, alone.with_planet(planet.radius_ratio(star), orbit)?))
    })?;
    let light = phase_curve(field, || PhaseCurve::of_planet(star, &planet))?;
    Ok(Companion {
        planet: Some(planet),
        orbit,
        radius_ratio: planet.radius_ratio(star),
        light: light.unwrap_or(Light::Transits(transits)),
    })
}

pub(super) fn binary(field: &Item, star: &StarModel) -> Outcome<Companion> {
    schema::BINARY.check(field)?;
    let (period, axis) = (field.number_at("Period")?, field.number_at("SemiMajorAxis")?);
    let (eclipse, orientation) =
        (conjunction(field, "Eclipse", period)?, Orientation::read(field)?);
    let (radii, fluxes) = (field.number_at("RadiusRatio")?, field.number_at("FluxRatio")?);
    let primary = star.limb_darkening();
    let secondary = field.given("LimbDarkening").map_or(Ok(primary), |law| limb_darkening(&law))?;
    let binary = field.blame(|| {
        let orbit = orientation.apply(Orbit::new(period * DAY_S, eclipse * DAY_S, axis)?)?;
        EclipsingBinary::new(orbit, radii, fluxes, [primary, secondary])
    })?;
    let masses = field.number_or("MassRatio", libm::pow(radii, MASS_RADIUS_POWER))?;
    let light = phase_curve(field, || PhaseCurve::of_binary(star, &binary, masses))?;
    Ok(Companion {
        planet: None,
        orbit: binary.orbit(),
        radius_ratio: radii,
        light: light.unwrap_or(Light::Eclipses(binary.into())),
    })
}

fn refuse_both(field: &Item, first: &str, second: &str) -> Outcome<()> {
    match field.given(first).and(field.given(second)) {
        Some(item) => Err(item.error(format!("give either {first} or {second}"))),
        None => Ok(()),
    }
}

/// The day at `key`, or that of `Phase`.
fn conjunction(field: &Item, key: &str, period: f64) -> Outcome<f64> {
    refuse_both(field, key, "Phase")?;
    let phase = field.given("Phase").map(|item| item.number(0.0..=1.0)).transpose()?.flatten();
    phase.map_or_else(|| field.number_or(key, FIRST_TRANSIT_DAY), |phase| Ok(phase * period))
}

struct Orientation {
    inclination_deg: f64,
    impact: Option<f64>,
    eccentricity: f64,
    periastron_deg: f64,
}

impl Orientation {
    fn read(field: &Item) -> Outcome<Self> {
        refuse_both(field, "Inclination", "Impact")?;
        Ok(Self {
            inclination_deg: field.number_or("Inclination", 90.0)?,
            impact: field.given("Impact").map(|item| item.required_number()).transpose()?,
            eccentricity: field.number_or("Eccentricity", 0.0)?,
            periastron_deg: field.number_or("Periastron", 90.0)?,
        })
    }

    fn apply(&self, orbit: Orbit) -> Result<Orbit, ParameterError> {
        let orbit = orbit
            .with_inclination_deg(self.inclination_deg)?
            .with_eccentricity(self.eccentricity, self.periastron_deg)?;
        self.impact.map_or(Ok(orbit), |impact| orbit.with_impact_parameter(impact))
    }
}

/// The key `PhaseCurve` of a companion's `field`.
fn phase_curve(
    field: &Item,
    build: impl FnOnce() -> Result<PhaseCurve, ParameterError>,
) -> Outcome<Option<Light>> {
    let Some(block) = field.given("PhaseCurve") else { return Ok(None) };
    match block.value().as_switch() {
        Some(false) => return Ok(None),
        Some(true) => {}
        None if block.value().as_map().is_some() => schema::PHASE_CURVE.check(&block)?,
        None => return Err(block.must_be("yes, no, or a block of keys")),
    }
    let curve = field.blame(build)?;
    // One number is for both bodies. A planet has no light that its star could reflect.
    let pair = |key, usual: [f64; 2]| match block.given(key) {
        None => Ok(usual),
        Some(item) if item.value().as_list().is_some() => item.numbers(["star", "companion"]),
        Some(item) => item.required_number().map(|both| [both; 2]),
    };
    let albedos = pair("Albedo", curve.albedos())?;
    let gravity_darkening = pair("GravityDarkening", curve.gravity_darkening())?;
    let beaming_factors = pair("Beaming", curve.beaming_factors())?;
    let curve = block.blame(|| {
        curve
            .with_albedos(albedos)?
            .with_gravity_darkening(gravity_darkening)?
            .with_beaming_factors(beaming_factors)
    })?;
    Ok(Some(Light::PhaseCurve(curve.into())))
}
