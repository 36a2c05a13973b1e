//! The trap model of Short et al. (2013).

mod block;
mod effect;
mod inverse;
mod lanes;
mod memory;
mod model;
mod parts;
mod powers;
mod radiation;
mod resume;
mod species;

use platocam_core::ndarray::{Array2, ArrayViewMut1, ArrayViewMut2};
use platocam_core::{Area, Check, ParameterError, Scratch};
use platocam_kernels::around_masked;

use crate::sides::{Plane, Track};
pub(crate) use model::Sense;
use model::{Model, Parameters};
use parts::{Buffers, Part};
pub use radiation::RadiationMap;
pub use species::TrapSpecies;

const CHECK: Check = Check::new(ShortCti::NAME);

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
/// 2. The overscan crosses all rows of its register, and finds the traps as the last row has left them.
/// 3. Charge that is still trapped after the overscan is lost; the rest is conserved.
/// 4. `C` and `F` are means: capture and release add no noise.
/// 5. In a frame that was not surveyed, the traps are empty at the image's first row, and only
///    release between its last row and the overscan.
/// 6. An upper register reads its half of the rows from the CCD's last, through traps of its own.
///
/// # References
/// Short et al. (2013), as used by Jannsen et al. (2024), A&A 681, A18.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::ShortCti", into = "crate::stored::ShortCti")
)]
pub struct ShortCti {
    model: Model,
    buffers: Scratch<Buffers>,
    /// `[species, column]`, while a frame is read in parts.
    trapped_e: Scratch<Vec<f64>>,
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
        Self::of(Parameters {
            species: species.into_iter().collect(),
            beta,
            temperature_k,
            full_well_e,
            cloud_volume_m3,
            dwell_s,
            radiation: None,
        })
    }

    fn of(given: Parameters) -> Result<Self, ParameterError> {
        let (buffers, trapped_e) = Default::default();
        Ok(Self { model: Model::new(given)?, buffers, trapped_e })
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
        self.model.given.radiation = Some(map);
        self
    }

    /// See [`with_radiation_map`](Self::with_radiation_map).
    pub fn radiation_map(&self) -> Option<&RadiationMap> {
        self.model.given.radiation.as_ref()
    }

    /// The same density all over the CCD.
    pub fn without_radiation_map(mut self) -> Self {
        self.model.given.radiation = None;
        self
    }

    /// Other species, up to 64.
    pub fn with_species(
        self,
        species: impl IntoIterator<Item = TrapSpecies>,
    ) -> Result<Self, ParameterError> {
        Self::of(Parameters { species: species.into_iter().collect(), ..self.model.given })
    }

    /// The species, in the order in which they act.
    pub fn species(&self) -> &[TrapSpecies] {
        &self.model.given.species
    }

    /// Another growth of the cloud with its charge.
    pub fn with_beta(self, beta: f64) -> Result<Self, ParameterError> {
        Self::of(Parameters { beta, ..self.model.given })
    }

    /// The exponent with which a cloud grows with its charge.
    pub fn beta(&self) -> f64 {
        self.model.given.beta
    }

    /// Another temperature, which sets the speed of the electrons and so the chance of capture.
    ///
    /// The release times stay as they are. Those of a real CCD grow steeply as it cools, by activation
    /// energies that this model does not have: give them with [`with_species`](Self::with_species).
    pub fn with_temperature_k(self, temperature_k: f64) -> Result<Self, ParameterError> {
        Self::of(Parameters { temperature_k, ..self.model.given })
    }

    /// The temperature of the CCD.
    pub fn temperature_k(&self) -> f64 {
        self.model.given.temperature_k
    }

    /// Another full well.
    pub fn with_full_well_e(self, full_well_e: f64) -> Result<Self, ParameterError> {
        Self::of(Parameters { full_well_e, ..self.model.given })
    }

    /// The charge that fills the whole volume of the cloud.
    pub fn full_well_e(&self) -> f64 {
        self.model.given.full_well_e
    }

    /// Another volume of a full well's cloud.
    pub fn with_cloud_volume_m3(self, cloud_volume_m3: f64) -> Result<Self, ParameterError> {
        Self::of(Parameters { cloud_volume_m3, ..self.model.given })
    }

    /// The volume of a full well's cloud.
    pub fn cloud_volume_m3(&self) -> f64 {
        self.model.given.cloud_volume_m3
    }

    /// Another time between two transfers.
    pub fn with_dwell_s(self, dwell_s: f64) -> Result<Self, ParameterError> {
        Self::of(Parameters { dwell_s, ..self.model.given })
    }

    /// The time between two transfers.
    pub fn dwell_s(&self) -> f64 {
        self.model.given.dwell_s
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
        let part = self.checked_part(image.dim(), origin, mission_age, &trapped_e)?;
        around_masked(image, |image| {
            part.pass(Sense::Forward, &mut Buffers::default(), image, trapped_e)
        })
    }

    /// [`transfer_part`](Self::transfer_part) as the equations read, in double precision.
    pub fn transfer_part_exactly(
        &self,
        image: ArrayViewMut2<f64>,
        origin: (usize, usize),
        mission_age: f64,
        trapped_e: ArrayViewMut2<f64>,
    ) -> Result<(), ParameterError> {
        let part = self.checked_part(image.dim(), origin, mission_age, &trapped_e)?;
        around_masked(image, |image| part.pass_exactly(Sense::Forward, image, trapped_e));
        Ok(())
    }

    /// The inverse of [`transfer`](Self::transfer): gives each pixel of an image of whole columns the
    /// charge that it had before the readout. Returns what that left in the traps, `[species, column]`.
    ///
    /// The image is in electrons, without the bias but with sky, smearing and dark signal, since they
    /// fill traps too. It may hold negative noise. Under 10⁻⁴ of the largest change is left, or
    /// 0.002 e⁻ if that is more. Read noise grows as much as a small signal had shrunk.
    ///
    /// # Errors
    /// Also if the traps are so dense and quick that two charges read the same. They then take nearly
    /// all of a packet.
    pub fn undo(
        &self,
        image: ArrayViewMut2<f64>,
        mission_age: f64,
    ) -> Result<Array2<f64>, ParameterError> {
        let mut trapped_e = Array2::zeros((self.species().len(), image.ncols()));
        self.undo_part(image, (0, 0), mission_age, trapped_e.view_mut())?;
        Ok(trapped_e)
    }

    /// The inverse of [`transfer_part`](Self::transfer_part), whose `origin` and `trapped_e` it takes:
    /// the traps are still followed from the first row to the last. See [`undo`](Self::undo).
    ///
    /// It repeats the fast readout, about ten times for PLATO, and turns to
    /// [`undo_part_exactly`](Self::undo_part_exactly) where that does not settle.
    pub fn undo_part(
        &self,
        image: ArrayViewMut2<f64>,
        origin: (usize, usize),
        mission_age: f64,
        trapped_e: ArrayViewMut2<f64>,
    ) -> Result<(), ParameterError> {
        let part = self.checked_part(image.dim(), origin, mission_age, &trapped_e)?;
        around_masked(image, |image| {
            part.pass(Sense::Back, &mut Buffers::default(), image, trapped_e)
        })
    }

    /// The inverse of [`transfer_part_exactly`](Self::transfer_part_exactly): solves the equations for
    /// each pixel and species, in double precision.
    pub fn undo_part_exactly(
        &self,
        image: ArrayViewMut2<f64>,
        origin: (usize, usize),
        mission_age: f64,
        trapped_e: ArrayViewMut2<f64>,
    ) -> Result<(), ParameterError> {
        let part = self.checked_part(image.dim(), origin, mission_age, &trapped_e)?;
        part.check_invertible()?;
        around_masked(image, |image| part.pass_exactly(Sense::Back, image, trapped_e));
        Ok(())
    }

    /// Passes packets through the traps of `path_px(index)` pixels each.
    pub(crate) fn pass_column(
        &self,
        packets_e: ArrayViewMut1<f64>,
        path_px: impl Fn(usize) -> f64,
        mission_age: f64,
        trapped_e: ArrayViewMut1<f64>,
    ) {
        self.model.pass_column(Sense::Forward, packets_e, path_px, mission_age, trapped_e);
    }

    /// Passes a plane, whose rows from `length` on are overscan, through traps that start empty.
    pub(crate) fn pass_from_empty(
        &mut self,
        sense: Sense,
        mut plane: Plane,
        length: usize,
        mission_age: f64,
    ) -> Result<(), ParameterError> {
        let Self { model, buffers, trapped_e } = self;
        let (area, track) = (plane.area, Track { length, is_reversed: false });
        let trapped_e = zeroed(trapped_e, (model.rates.len(), area.width()));
        Part { model, track, area, mission_age }.pass(sense, buffers, plane.view_mut(), trapped_e)
    }

    fn checked_part(
        &self,
        (height, width): (usize, usize),
        origin: (usize, usize),
        mission_age: f64,
        trapped_e: &ArrayViewMut2<f64>,
    ) -> Result<Part<'_>, ParameterError> {
        CHECK.finite("mission_age", mission_age)?;
        // Beyond this, single precision no longer tells one row from the next.
        let (rows, columns) = self.radiation_map().map_or((1 << 24, 1 << 24), RadiationMap::shape);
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
        Ok(Part { model: &self.model, track: Track::ENDLESS, area, mission_age })
    }
}

/// An array of zeros in the memory of `buffer`.
fn zeroed(buffer: &mut Vec<f64>, shape: (usize, usize)) -> ArrayViewMut2<'_, f64> {
    buffer.clear();
    buffer.resize(shape.0 * shape.1, 0.0);
    ArrayViewMut2::from_shape(shape, buffer).expect("one value per element")
}
