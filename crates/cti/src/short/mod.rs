//! The trap model of Short et al. (2013): its parameters, and its equations as they read.

mod effect;
mod lanes;
mod powers;
mod radiation;
mod species;

use std::sync::Arc;

use platocam_core::ndarray::{Array2, ArrayViewMut1, ArrayViewMut2};
use platocam_core::units::BOLTZMANN_J_PER_K;
use platocam_core::{Area, Check, ParameterError};
use platocam_kernels::{around_masked, in_row_major};

use lanes::{Lanes, Plane, narrow};
pub use radiation::RadiationMap;
pub use species::TrapSpecies;

const CHECK: Check = Check::new(ShortCti::NAME);
const MOST_SPECIES: usize = 64;

/// Half the mass of a free electron.
const EFFECTIVE_MASS_KG: f64 = 0.5 * 9.109_383_7e-31;

/// Parallel CTI from radiation damage: traps capture charge from a packet and release it into later ones.
///
/// All traps of one species between a pixel and the register act as one, which holds `o` electrons.
/// From row 0 upwards, and for each species in turn, a packet `Q` loses `C` and gains `F`:
///
/// ```text
/// C = max(0, (γ Q^β − o) / (γ Q^(β−1) + 1)) · (1 − exp(−α Q^(1−β)))
/// F = (o + C) · (1 − exp(−t / τ))
///
/// α = t σ v W^β / (2 V)          v = √(3 k T / (m_e / 2))
/// γ = 2 n N / ((1 + β) W^β)
/// ```
///
/// `t` is the dwell time, `W` the full well and `V` the volume of its cloud; `n`, `σ` and `τ` are those
/// of the [`TrapSpecies`]. `N` is the number of pixels crossed, `row + 1`, each weighted by the
/// [`RadiationMap`] if there is one.
///
/// # Notes
/// 1. The traps are empty when row 0 is read, and meet a window as the rows below it have left
///    them. PlatoSim starts them nearly empty at the window's first row, which darkens that edge.
/// 2. The overscan crosses all rows of the CCD, and finds the traps as the last row has left them.
/// 3. Charge that is still trapped after the overscan is lost; the rest is conserved.
/// 4. `C` and `F` are means: capture and release add no noise.
/// 5. In a frame that was not surveyed, the traps are empty at the image's first row, and only
///    release between its last row and the overscan.
///
/// # References
/// Short et al. (2013), as used by Jannsen et al. (2024), A&A 681, A18.
#[derive(Clone, Debug)]
pub struct ShortCti {
    model: Model,
    lanes: Lanes,
}

#[derive(Clone, Debug)]
struct Model {
    species: Arc<[TrapSpecies]>,
    rates: Arc<[Rates]>,
    beta: f64,
    /// `γ / (n N)`
    gamma_per_trap: f64,
    radiation: Option<RadiationMap>,
}

/// What one species does in one dwell time.
#[derive(Clone, Copy, Debug)]
struct Rates {
    alpha: f64,
    /// `t / τ`
    lifetimes: f64,
    released_share: f64,
}

impl ShortCti {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "short cti";

    /// Traps of up to 64 `species`, in a CCD whose packets rest for `dwell_s` between transfers.
    ///
    /// A packet of `Q` electrons fills the volume `cloud_volume_m3 · (Q / full_well_e)^beta`.
    pub fn new(
        species: impl IntoIterator<Item = TrapSpecies>,
        beta: f64,
        temperature_k: f64,
        full_well_e: f64,
        cloud_volume_m3: f64,
        dwell_s: f64,
    ) -> Result<Self, ParameterError> {
        let species: Arc<[TrapSpecies]> = species.into_iter().collect();
        CHECK.count("number of species", species.len(), 0..=MOST_SPECIES)?;
        let beta = CHECK.within("beta", beta, 0.0..=1.0)?;
        let temperature_k = CHECK.within("temperature_k", temperature_k, 1.0..=1000.0)?;
        let full_well_e = CHECK.within("full_well_e", full_well_e, 1.0..=1e15)?;
        let cloud_volume_m3 = CHECK.within("cloud_volume_m3", cloud_volume_m3, 1e-24..=1e-6)?;
        let dwell_s = CHECK.within("dwell_s", dwell_s, 0.0..=1e5)?;

        let speed_m_per_s = (3.0 * BOLTZMANN_J_PER_K * temperature_k / EFFECTIVE_MASS_KG).sqrt();
        let well_to_beta = libm::pow(full_well_e, beta);
        let alpha_per_m2 = dwell_s * speed_m_per_s * well_to_beta / (2.0 * cloud_volume_m3);
        let rates = species.iter().map(|traps| {
            let lifetimes = dwell_s / traps.release_time_s();
            let alpha = alpha_per_m2 * traps.cross_section_m2();
            Rates { alpha, lifetimes, released_share: -libm::expm1(-lifetimes) }
        });
        let (rates, gamma_per_trap) = (rates.collect(), 2.0 / ((1.0 + beta) * well_to_beta));
        let model = Model { species, rates, beta, gamma_per_trap, radiation: None };
        Ok(Self { model, lanes: Lanes::default() })
    }

    /// [`TrapSpecies::plato`] with β = 0.37 at 203 K. A full well of 900,000 e⁻ fills
    /// 18 × 18 × 0.5 µm³, and a row rests while 2255 + 15 pixels are read at 340 ns each.
    pub fn plato() -> Self {
        let (cloud_volume_m3, dwell_s) = (18e-6 * 18e-6 * 0.5e-6, 2270.0 * 340e-9);
        Self::new(TrapSpecies::plato(), 0.37, 203.0, 900_000.0, cloud_volume_m3, dwell_s)
            .expect("in range")
    }

    /// Lets the density vary over the CCD; the species then give its mean. The map must have the
    /// CCD's size.
    pub fn with_radiation_map(mut self, map: RadiationMap) -> Self {
        self.model.radiation = Some(map);
        self
    }

    /// See [`with_radiation_map`](Self::with_radiation_map).
    pub fn radiation_map(&self) -> Option<&RadiationMap> {
        self.model.radiation.as_ref()
    }

    /// The species, in the order in which they act.
    pub fn species(&self) -> &[TrapSpecies] {
        &self.model.species
    }

    /// Reads out an image of whole columns, in electrons, with row 0 at the register.
    ///
    /// `mission_age` is 0 at the beginning of life and 1 at its end. Returns the charge that is left
    /// in the traps, `[species, column]`.
    pub fn transfer(
        &self,
        image: ArrayViewMut2<f64>,
        mission_age: f64,
    ) -> Result<Array2<f64>, ParameterError> {
        let mut trapped_e = Array2::zeros((self.species().len(), image.ncols()));
        self.transfer_part(image, (0, 0), mission_age, trapped_e.view_mut())?;
        Ok(trapped_e)
    }

    /// Reads out a part of the CCD that starts at `origin`, `(row, column)`.
    ///
    /// `trapped_e`, `[species, column]`, is the charge in the traps before the first row, and becomes
    /// that after the last. What the traps take and give is computed in single precision, and added
    /// to the charge in double. With PLATO's values a pixel differs from
    /// [`transfer_part_exactly`](Self::transfer_part_exactly) by under 0.1 e⁻, and a star's flux by
    /// under 1 ppm.
    pub fn transfer_part(
        &self,
        image: ArrayViewMut2<f64>,
        origin: (usize, usize),
        mission_age: f64,
        trapped_e: ArrayViewMut2<f64>,
    ) -> Result<(), ParameterError> {
        around_masked(image, |image| {
            let area = self.checked_part(image.dim(), origin, mission_age, &trapped_e)?;
            in_row_major(trapped_e, |_, trapped_e| {
                in_row_major(image, |_, values| {
                    let (mut lanes, mut planes) = (Lanes::default(), [values]);
                    for first in (0..area.width()).step_by(Lanes::COUNT) {
                        lanes.start(&self.model, area.columns(), first..area.width(), |_| {
                            mission_age
                        });
                        lanes.for_trapped(|_, _, places, lanes| narrow(&trapped_e[places], lanes));
                        lanes.read(&self.model, area.rows(), usize::MAX, &mut planes, |values| {
                            Plane { values, area }
                        });
                        lanes.save_trapped(trapped_e);
                    }
                })
            });
            Ok(())
        })
    }

    /// [`transfer_part`](Self::transfer_part) as the equations read, in double precision.
    pub fn transfer_part_exactly(
        &self,
        image: ArrayViewMut2<f64>,
        origin: (usize, usize),
        mission_age: f64,
        mut trapped_e: ArrayViewMut2<f64>,
    ) -> Result<(), ParameterError> {
        around_masked(image, |mut image| {
            let area = self.checked_part(image.dim(), origin, mission_age, &trapped_e)?;
            for (index, column) in area.columns().enumerate() {
                let path_px = |row: usize| match &self.model.radiation {
                    Some(map) => f64::from(map.path_px(origin.0 + row)[column]),
                    None => (origin.0 + row + 1) as f64,
                };
                self.pass_column(
                    image.column_mut(index),
                    path_px,
                    mission_age,
                    trapped_e.column_mut(index),
                );
            }
            Ok(())
        })
    }

    /// Passes packets through the traps of `path_px(index)` pixels each.
    pub(crate) fn pass_column(
        &self,
        packets_e: ArrayViewMut1<f64>,
        path_px: impl Fn(usize) -> f64,
        mission_age: f64,
        mut trapped_e: ArrayViewMut1<f64>,
    ) {
        let Model { species, rates, beta, gamma_per_trap, .. } = &self.model;
        for (index, charge_e) in packets_e.into_iter().enumerate() {
            for ((traps, rates), held_e) in species.iter().zip(&**rates).zip(&mut trapped_e) {
                let gamma = gamma_per_trap * traps.traps_per_px(mission_age) * path_px(index);
                let mut captured_e = 0.0;
                if *charge_e > 0.0 {
                    let volume = libm::pow(*charge_e, *beta);
                    let room_e = (gamma * volume - *held_e) / (gamma * volume / *charge_e + 1.0);
                    let chance = -libm::expm1(-rates.alpha * *charge_e / volume);
                    captured_e = (room_e * chance).max(0.0).min(*charge_e);
                }
                let released_e = (*held_e + captured_e) * rates.released_share;
                *held_e = *held_e + captured_e - released_e;
                *charge_e += released_e - captured_e;
            }
        }
    }

    fn checked_part(
        &self,
        (height, width): (usize, usize),
        origin: (usize, usize),
        mission_age: f64,
        trapped_e: &ArrayViewMut2<f64>,
    ) -> Result<Area, ParameterError> {
        CHECK.finite("mission_age", mission_age)?;
        // Beyond this, single precision no longer tells one row from the next.
        let (rows, columns) =
            self.model.radiation.as_ref().map_or((1 << 24, 1 << 24), RadiationMap::shape);
        let area = Area::new(
            origin.0..CHECK.count("end row", origin.0.saturating_add(height), ..=rows)?,
            origin.1..CHECK.count("end column", origin.1.saturating_add(width), ..=columns)?,
        );
        let shape = (self.species().len(), width);
        if trapped_e.dim() != shape {
            let allowed = format!("of shape {shape:?}: species by columns");
            return Err(CHECK.refuse("trapped_e", format!("{:?}", trapped_e.dim()), allowed));
        }
        for &held_e in trapped_e {
            CHECK.within("trapped_e", held_e, 0.0..=1e30)?;
        }
        Ok(area)
    }
}
