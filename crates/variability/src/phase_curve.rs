use std::f64::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

use platocam_core::units::SPEED_OF_LIGHT_M_PER_S;
use platocam_core::{Check, ParameterError, Passband, Scratch};

use crate::eclipse::{Eclipse, Table};
use crate::passband::{passband_factor, temperature_of_brightness_k};
use crate::planet::EARTH_GM_M3_PER_S2;
use crate::star::SUN_GM_M3_PER_S2;
use crate::transits::undimmed;
use crate::{AnySignal, Dip, EclipsingBinary, LimbDarkening, Orbit, Planet, Signal, StarModel};

const CHECK: Check = Check::new("phase curve");
/// The tide `q (R/r)³` of a star that fills its Roche lobe beside a far heavier one (Eggleton's
/// `0.49³`). Any other pair overflows sooner.
const MOST_TIDE: f64 = 0.118;
/// Above this a star's envelope is taken as radiative.
const RADIATIVE_K: f64 = 7000.0;
const PLANET_ALBEDO: f64 = 0.1;
/// That of a Lambert sphere which gives back half of the light that it gets.
const STAR_ALBEDO: f64 = 1.0 / 3.0;

/// The whole light curve of a star and one companion: both eclipses, reflection, ellipsoidal
/// variation and Doppler beaming. It takes the place of their [`Transits`](crate::Transits) or
/// [`EclipsingBinary`].
///
/// A body with the share `s` of the light, beside one with `s′` at the distance `r`, gives
///
/// ```text
/// s [1 − 4 b₂ (1 + y) q (R/r)³ P₂(cos α) + B v/c] + s′ A (R/r)² [sin α + (π − α) cos α] / π
/// ```
///
/// less what the other hides of it. `α` is its phase angle, `R` its radius, `v` its speed towards us,
/// and `q` the other's mass over its own. `y` is its gravity darkening, `B` its beaming factor, and
/// `A` its geometric albedo. `b₂ = ∫ I μ P₂(μ) dμ / ∫ I μ dμ`; in the linear law of limb darkening
/// it is `(15 + u) / 20(3 − u)`.
///
/// # Notes
/// 1. The flux is 1 for the two bodies far apart and at rest. A planet has no light of its own.
/// 2. The tide is the quadrupole, and follows the distance at once. The next term is about `R/r` of it.
/// 3. Eclipses are those of spheres, and light travel time is left out.
/// 4. One orbit is tabulated, within 0.01 ppm of [`exact_flux`](Self::exact_flux).
///
/// ```
/// use platocam_variability::{PhaseCurve, Planet, StarModel};
///
/// let curve = PhaseCurve::of_planet(&StarModel::sun(), &Planet::named("hot-jupiter")?)?;
/// let [transit, occultation] = curve.dips().map(Option::unwrap);
/// assert!(transit.depth > 0.01 && (occultation.depth - 13.7e-6).abs() < 0.1e-6);
/// # Ok::<(), platocam_variability::platocam_core::ParameterError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Pair", into = "Pair"))]
pub struct PhaseCurve {
    pair: Pair,
    table: Scratch<Arc<OnceLock<Table>>>,
}

/// The parameters. Ratios are the companion's over the star's, and arrays have the star first.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
struct Pair {
    orbit: Orbit,
    radius_ratio: f64,
    flux_ratio: f64,
    mass_ratio: f64,
    star_mass_sun: f64,
    limb_darkening: [LimbDarkening; 2],
    albedos: [f64; 2],
    gravity_darkening: [f64; 2],
    beaming_factors: [f64; 2],
}

impl PhaseCurve {
    /// A planet with a geometric albedo of 0.1. Without a mass it raises no tide and moves no star.
    ///
    /// The star is a black body in the band of the normal cameras: `B = d ln N / d ln T`, and
    /// `y = βB` with `β` = 0.08, or 0.25 above 7000 K.
    pub fn of_planet(star: &StarModel, planet: &Planet) -> Result<Self, ParameterError> {
        let (gravity_darkening, beaming_factor) = of_black_body(star.temperature_k())?;
        let star_gm = star.mass_sun() * SUN_GM_M3_PER_S2;
        Self::of(Pair {
            orbit: planet.orbit(star)?,
            radius_ratio: planet.radius_ratio(star),
            flux_ratio: 0.0,
            mass_ratio: planet.mass_earth() * EARTH_GM_M3_PER_S2 / star_gm,
            star_mass_sun: star.mass_sun(),
            limb_darkening: [star.limb_darkening(), LimbDarkening::UNIFORM],
            albedos: [0.0, PLANET_ALBEDO],
            gravity_darkening: [gravity_darkening, 0.0],
            beaming_factors: [beaming_factor, 0.0],
        })
    }

    /// Two stars with geometric albedos of ⅓. `mass_ratio` is the secondary's mass over the
    /// primary's; neither star may overflow its Roche lobe by far.
    ///
    /// Of `primary` only the mass and the temperature count. The speeds follow from Kepler's third
    /// law, and the secondary's temperature from its surface brightness. `B` and `y` are as in
    /// [`of_planet`](Self::of_planet).
    pub fn of_binary(
        primary: &StarModel,
        binary: &EclipsingBinary,
        mass_ratio: f64,
    ) -> Result<Self, ParameterError> {
        let (radius_ratio, flux_ratio) = (binary.radius_ratio(), binary.flux_ratio());
        let brightness = flux_ratio / (radius_ratio * radius_ratio);
        let secondary_k =
            temperature_of_brightness_k(brightness, primary.temperature_k(), &Passband::plato());
        let stars = [of_black_body(primary.temperature_k())?, of_black_body(secondary_k)?];
        Self::of(Pair {
            orbit: binary.orbit(),
            radius_ratio,
            flux_ratio,
            mass_ratio,
            star_mass_sun: primary.mass_sun(),
            limb_darkening: binary.limb_darkening(),
            albedos: [STAR_ALBEDO; 2],
            gravity_darkening: stars.map(|star| star.0),
            beaming_factors: stars.map(|star| star.1),
        })
    }

    fn of(pair: Pair) -> Result<Self, ParameterError> {
        pair.orbit.require_room(CHECK.within("radius_ratio", pair.radius_ratio, 1e-5..=1e3)?)?;
        CHECK.within("flux_ratio", pair.flux_ratio, 0.0..=1e6)?;
        CHECK.within("star_mass_sun", pair.star_mass_sun, 0.05..=100.0)?;
        let least_mass_ratio = if pair.flux_ratio > 0.0 { 1e-6 } else { 0.0 };
        CHECK.within("mass_ratio", pair.mass_ratio, least_mass_ratio..=1e3)?;
        let closest = pair.orbit.semi_major_axis() * (1.0 - pair.orbit.eccentricity());
        for body in [0, 1] {
            CHECK.within("albedo", pair.albedos[body], 0.0..=2.0)?;
            CHECK.within("gravity_darkening", pair.gravity_darkening[body], 0.0..=4.0)?;
            CHECK.within("beaming_factor", pair.beaming_factors[body], -30.0..=30.0)?;
            let tide = pair.tide(body, closest);
            if tide > MOST_TIDE {
                let allowed = format!("at most {MOST_TIDE}, or the star overflows its Roche lobe");
                return Err(CHECK.refuse("tide q (R/r)³ at periastron", tide, allowed));
            }
        }
        Ok(Self { pair, table: Scratch::default() })
    }

    /// Other geometric albedos, from 0 to 2: the star's, then the companion's.
    pub fn with_albedos(self, albedos: [f64; 2]) -> Result<Self, ParameterError> {
        Self::of(Pair { albedos, ..self.pair })
    }

    /// Other coefficients `y = d ln I / d ln g`, from 0 to 4: the star's, then the companion's.
    pub fn with_gravity_darkening(
        self,
        gravity_darkening: [f64; 2],
    ) -> Result<Self, ParameterError> {
        Self::of(Pair { gravity_darkening, ..self.pair })
    }

    /// Other factors `B`, from −30 to 30: the star's, then the companion's. A bolometer has 4.
    pub fn with_beaming_factors(self, beaming_factors: [f64; 2]) -> Result<Self, ParameterError> {
        Self::of(Pair { beaming_factors, ..self.pair })
    }

    /// The companion's orbit, in the star's radii.
    pub fn orbit(&self) -> Orbit {
        self.pair.orbit
    }

    /// The companion's radius over the star's.
    pub fn radius_ratio(&self) -> f64 {
        self.pair.radius_ratio
    }

    /// The companion's own flux over the star's.
    pub fn flux_ratio(&self) -> f64 {
        self.pair.flux_ratio
    }

    /// The companion's mass over the star's.
    pub fn mass_ratio(&self) -> f64 {
        self.pair.mass_ratio
    }

    /// The geometric albedos: the star's, then the companion's.
    pub fn albedos(&self) -> [f64; 2] {
        self.pair.albedos
    }

    /// The coefficients of gravity darkening: the star's, then the companion's.
    pub fn gravity_darkening(&self) -> [f64; 2] {
        self.pair.gravity_darkening
    }

    /// The beaming factors: the star's, then the companion's.
    pub fn beaming_factors(&self) -> [f64; 2] {
        self.pair.beaming_factors
    }

    /// The eclipse of the star, and that of the companion; `None` for one that does not happen.
    pub fn dips(&self) -> [Option<Dip>; 2] {
        let (orbit, eclipses) = (&self.pair.orbit, self.pair.eclipses());
        [0, 1].map(|body| {
            let dip = eclipses[body].dip()?;
            let angle_rad = orbit.angle_rad(dip.middle_s - orbit.conjunction_s());
            Some(dip.of_share(self.pair.light(body, angle_rad)))
        })
    }

    /// The flux at an instant, without the table. It is the reference for
    /// [`mean_flux`](Signal::mean_flux), and far slower.
    pub fn exact_flux(&self, time_s: f64) -> f64 {
        self.pair.flux(time_s - self.pair.orbit.conjunction_s())
    }

    fn tabulate(&self) -> Table {
        const ARCS: usize = 16;
        let (orbit, [of_star, of_companion]) = (&self.pair.orbit, self.pair.eclipses());
        // Even steps of the angle crowd around periastron, where the flux changes fastest.
        let mut breaks_s: Vec<f64> =
            (0..ARCS).map(|arc| orbit.delay_s(TAU * arc as f64 / ARCS as f64)).collect();
        breaks_s.extend(of_star.contacts_s());
        breaks_s.extend(of_companion.contacts_s().iter().map(|it| it + orbit.delay_s(PI)));
        breaks_s.iter_mut().for_each(|delay_s| *delay_s = delay_s.rem_euclid(orbit.period_s()));
        breaks_s.push(orbit.period_s());
        breaks_s.sort_by(f64::total_cmp);
        breaks_s.dedup();
        Table::fit(orbit, 0.0, &breaks_s, |delay_s| 1.0 - self.pair.flux(delay_s))
    }
}

/// Gravity darkening and beaming factor.
fn of_black_body(temperature_k: f64) -> Result<(f64, f64), ParameterError> {
    // A moving black body is one of the temperature T (1 + v/c).
    let beaming_factor = 4.0 * passband_factor(temperature_k, &Passband::plato())?;
    let exponent = if temperature_k > RADIATIVE_K { 0.25 } else { 0.08 };
    Ok((exponent * beaming_factor, beaming_factor))
}

/// A `body` is 0 for the star and 1 for the companion. Angles count from the star's eclipse.
impl Pair {
    fn eclipses(&self) -> [Eclipse; 2] {
        Eclipse::mutual(self.limb_darkening, self.radius_ratio, self.orbit)
    }

    fn flux(&self, delay_s: f64) -> f64 {
        let angle_rad = self.orbit.angle_rad(delay_s);
        let behind = usize::from(libm::cos(angle_rad) <= 0.0);
        let radii = [1.0, self.radius_ratio];
        let hidden = self.limb_darkening[behind].hidden_share(
            radii[1 - behind] / radii[behind],
            self.orbit.distance(angle_rad) / radii[behind],
        );
        self.light(behind, angle_rad) * (1.0 - hidden) + self.light(1 - behind, angle_rad)
    }

    /// The flux of one body if nothing hid it.
    fn light(&self, body: usize, angle_rad: f64) -> f64 {
        let shares = [1.0, self.flux_ratio].map(|flux| flux / (1.0 + self.flux_ratio));
        let separation = self.orbit.separation(angle_rad);
        let cos_phase = [1.0, -1.0][body] * libm::cos(angle_rad) * self.orbit.sin_inclination();

        let legendre = 1.5 * cos_phase * cos_phase - 0.5;
        let response =
            4.0 * self.limb_darkening[body].quadrupole() * (1.0 + self.gravity_darkening[body]);
        let ellipsoidal = -response * self.tide(body, separation) * legendre;

        let gm = self.star_mass_sun * (1.0 + self.mass_ratio) * SUN_GM_M3_PER_S2;
        let mean_speed = libm::cbrt(gm * TAU / self.orbit.period_s()) / SPEED_OF_LIGHT_M_PER_S;
        let share_of_motion = [-self.mass_ratio, 1.0][body] / (1.0 + self.mass_ratio);
        let approach = share_of_motion * mean_speed * self.orbit.approach(angle_rad);
        let beaming = self.beaming_factors[body] * approach;

        let phase_rad = libm::acos(cos_phase);
        let lambert = (libm::sin(phase_rad) + (PI - phase_rad) * cos_phase) / PI;
        let size = [1.0, self.radius_ratio][body] / separation;
        let reflected = self.albedos[body] * size * size * lambert;

        shares[body] * (1.0 + ellipsoidal + beaming).max(0.0) + shares[1 - body] * reflected
    }

    /// How far a body's surface rises towards the other, in its radius. A dark one's does not count.
    fn tide(&self, body: usize, separation: f64) -> f64 {
        let cube = |size: f64| size * size * size;
        match body {
            0 => self.mass_ratio * cube(1.0 / separation),
            _ if self.flux_ratio > 0.0 => cube(self.radius_ratio / separation) / self.mass_ratio,
            _ => 0.0,
        }
    }
}

#[cfg(feature = "serde")]
impl From<PhaseCurve> for Pair {
    fn from(curve: PhaseCurve) -> Self {
        curve.pair
    }
}

#[cfg(feature = "serde")]
impl TryFrom<Pair> for PhaseCurve {
    type Error = ParameterError;

    fn try_from(pair: Pair) -> Result<Self, ParameterError> {
        Self::of(pair)
    }
}

impl Signal for PhaseCurve {
    fn mean_flux(&self, from_s: f64, to_s: f64) -> f64 {
        let lost = self.table.get_or_init(|| self.tabulate()).mean(from_s, to_s, &mut 0);
        (undimmed(from_s, to_s) - lost).clamp(0.0, f64::MAX)
    }

    fn to_any(&self) -> Option<AnySignal> {
        Some(AnySignal::PhaseCurve(Box::new(self.clone())))
    }
}
