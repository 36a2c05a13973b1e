use std::ops::Range;

use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{
    Area, Check, CosmicDeposit, CosmicHit, EffectError, Frame, ImageEffect, MapKind,
    ParameterError, Setup, Stage,
};
use platocam_kernels::Stream;

use crate::Trail;
use crate::population::{Population, SkewNormal};
use crate::shower::{Shower, Target};
use crate::trail::MAX_LENGTH_PX;

const CHECK: Check = Check::new(Cosmics::NAME);
/// Of the hits that are drawn for a map, and of the pixels that their trails cross in it. A whole PLATO
/// CCD has as many of the latter at 1400 times the default rate.
const MAX_WORK: f64 = 2e8;

/// Cosmic rays: a Poisson number of [`Trail`]s, at uniform positions and in uniform directions.
///
/// ```text
/// hits ~ Poisson(rate · time · area)      length ~ Uniform      charge ~ SkewNormal(ψ, ω, α), at least 0
/// ```
///
/// | Map | Time | A hit leaves |
/// | --- | --- | --- |
/// | Image | [`Timing::residence_s`](platocam_core::Timing::residence_s) | a trail |
/// | Overscan | [`Timing::overscan_s`](platocam_core::Timing::overscan_s) | a trail |
/// | Each bias map | [`with_bias_dwell_s`](Self::with_bias_dwell_s) | one pixel |
///
/// # Notes
/// 1. The count is Poisson's, as in the paper. PlatoSim draws the rate instead, which makes the hits of
///    a PLATO frame scatter by 5200 where they should by 128.
/// 2. Hits belong to the CCD, so trails enter a window from outside. In PlatoSim they only leave it.
/// 3. A trail starts anywhere in a pixel; in PlatoSim, at its corner.
/// 4. The time includes the readout, as in PlatoSim; the paper's Eq. 18 has the exposure alone.
/// 5. Length and charge are independent, and the charge does not diffuse. The paper compares the model
///    with particle transport: real trails are more clumpy, and more of them have a high charge.
/// 6. A map may expect at most 100 hits in a pixel, 2·10⁸ hits within a trail's length of it, and 2·10⁸
///    pixels crossed by trails.
///
/// # Reference
/// Jannsen et al. (2024), A&A 681, A18, Sect. 5.3.
#[derive(Clone, Debug)]
pub struct Cosmics {
    rate_per_cm2_s: f64,
    population: Population,
    in_image: bool,
    in_overscan: bool,
    bias_dwell_s: f64,
    open_area: Option<Area>,
    stream: Stream,
    showers: [Shower; 4],
}

impl Cosmics {
    /// The effect's name in a pipeline.
    pub const NAME: &str = "cosmics";

    /// Hits in the image and the overscan that each leave `charge_e` in a single pixel.
    pub fn new(rate_per_cm2_s: f64, charge_e: f64) -> Result<Self, ParameterError> {
        let charge = SkewNormal::new(CHECK.within("charge_e", charge_e, 0.0..=1e12)?, 0.0, 0.0);
        Self {
            rate_per_cm2_s: 0.0,
            population: Population { shortest_px: 0.0, longest_px: 0.0, charge },
            in_image: true,
            in_overscan: true,
            bias_dwell_s: 0.0,
            open_area: None,
            stream: Stream::new(Self::NAME),
            showers: Default::default(),
        }
        .with_rate_per_cm2_s(rate_per_cm2_s)
    }

    /// PlatoSim's defaults: 10 hits per cm² and second in all maps, trails of up to 15 pixels, and
    /// `(ψ, ω, α)` = (2500 e⁻, 2000 e⁻, 30), a mean charge of 4095 e⁻.
    pub fn plato() -> Self {
        let bias_dwell_s = 110e-6 + (2255.0 + 15.0) * 340e-9;
        Self::new(10.0, 0.0)
            .and_then(|cosmics| {
                cosmics.with_length_px(0.0, 15.0)?.with_charge(2500.0, 2000.0, 30.0)
            })
            .and_then(|cosmics| cosmics.with_bias_dwell_s(bias_dwell_s))
            .expect("in range")
    }

    /// [`plato`](Self::plato) with the paper's fit to a proton irradiation of a flight-model CCD:
    /// `(ψ, ω, α)` = (5232 e⁻, 3842 e⁻, 6), a mean charge of 8256 e⁻.
    pub fn plato_proton_test() -> Self {
        Self::plato().with_charge(5232.0, 3842.0, 6.0).expect("in range")
    }

    /// Another rate of hits.
    pub fn with_rate_per_cm2_s(self, rate: f64) -> Result<Self, ParameterError> {
        Ok(Self { rate_per_cm2_s: CHECK.within("rate_per_cm2_s", rate, 0.0..=1e6)?, ..self })
    }

    /// The ends of the uniform distribution of the trails' length.
    pub fn with_length_px(
        mut self,
        shortest_px: f64,
        longest_px: f64,
    ) -> Result<Self, ParameterError> {
        self.population.shortest_px =
            CHECK.within("shortest_px", shortest_px, 0.0..=MAX_LENGTH_PX)?;
        self.population.longest_px =
            CHECK.within("longest_px", longest_px, shortest_px..=MAX_LENGTH_PX)?;
        Ok(self)
    }

    /// The skew-normal distribution of a trail's charge: its location `ψ`, scale `ω` and shape `α`.
    pub fn with_charge(
        mut self,
        location_e: f64,
        scale_e: f64,
        shape: f64,
    ) -> Result<Self, ParameterError> {
        self.population.charge = SkewNormal::new(
            CHECK.within("location_e", location_e, -1e12..=1e12)?,
            CHECK.within("scale_e", scale_e, 0.0..=1e12)?,
            CHECK.within("shape", shape, -1e6..=1e6)?,
        );
        Ok(self)
    }

    /// Whether the image is hit.
    pub fn with_image(self, in_image: bool) -> Self {
        Self { in_image, ..self }
    }

    /// Whether the overscan is hit.
    pub fn with_overscan(self, in_overscan: bool) -> Self {
        Self { in_overscan, ..self }
    }

    /// How long a pixel of a bias map can be hit, which is about the time to read one row. With 0 the
    /// bias maps are spared.
    pub fn with_bias_dwell_s(self, seconds: f64) -> Result<Self, ParameterError> {
        Ok(Self { bias_dwell_s: CHECK.within("bias_dwell_s", seconds, 0.0..=1e7)?, ..self })
    }

    /// Lets rays enter the image only here, as under a shield. Their trails still run on beneath it.
    pub fn with_open_area(self, open_area: Area) -> Self {
        Self { open_area: Some(open_area), ..self }
    }

    /// Other hits.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { stream: self.stream.with_seed(seed), ..self }
    }

    /// Adds the hits of `seconds` to the image of a whole CCD, in electrons, and returns them. Each
    /// exposure `number` has hits of its own.
    pub fn add_to(
        &self,
        mut image_e: ArrayViewMut2<'_, f64>,
        pixel_size_um: f64,
        seconds: f64,
        number: u64,
    ) -> Result<Vec<Trail>, ParameterError> {
        let hits_per_px = self.hits_per_px(
            CHECK.positive("pixel_size_um", pixel_size_um)?,
            CHECK.within("seconds", seconds, 0.0..)?,
        )?;
        let seen = Area::new(0..image_e.nrows(), 0..image_e.ncols());
        let target = Target { open: self.open_part_of(seen), seen };
        require_bounded(hits_per_px, &self.population, target)?;
        let mut trails = Vec::new();
        Shower::new(hits_per_px).for_each_trail(
            self.stream.alone().child(number),
            &self.population,
            target,
            |trail, walk| {
                walk.deposit(trail.charge_e, |row, column, charge_e| {
                    image_e[[row, column]] += charge_e
                });
                trails.push(trail);
            },
        );
        Ok(trails)
    }

    /// Fails if an exposure of `setup` would be refused for its number of hits.
    pub fn require_bounded(&self, setup: &Setup) -> Result<(), ParameterError> {
        let mut maps = MapKind::ALL.iter().filter_map(|&kind| self.exposure_of(kind, setup));
        maps.try_for_each(|map| self.bounded_hits_per_px(&map, setup).map(drop))
    }

    #[inline]
    fn bounded_hits_per_px(&self, map: &MapExposure, setup: &Setup) -> Result<f64, ParameterError> {
        let hits_per_px = self.hits_per_px(setup.ccd().pixel_size_um(), map.seconds)?;
        let target = Target { open: map.open, seen: map.delivered };
        require_bounded(hits_per_px, &map.population, target).map(|()| hits_per_px)
    }

    #[inline]
    fn hits_per_px(&self, pixel_size_um: f64, seconds: f64) -> Result<f64, ParameterError> {
        let hits = self.rate_per_cm2_s * seconds * (1e-8 * pixel_size_um * pixel_size_um);
        CHECK.within("hits per pixel (rate × time × area)", hits, 0.0..=100.0)
    }

    #[inline]
    fn open_part_of(&self, ccd: Area) -> Area {
        self.open_area.map_or(ccd, |open| open.intersection(ccd))
    }

    /// What a map is exposed to, if it is hit at all.
    #[inline]
    fn exposure_of(&self, kind: MapKind, setup: &Setup) -> Option<MapExposure> {
        let (ccd, window, timing) = (setup.ccd().area(), setup.window(), setup.timing());
        let overscan_rows = ccd.height()..ccd.height() + setup.overscan_rows();
        match kind {
            MapKind::Image if self.in_image => Some(MapExposure {
                seconds: timing.residence_s(),
                open: self.open_part_of(ccd),
                delivered: window,
                population: self.population,
            }),
            MapKind::Overscan if self.in_overscan => Some(MapExposure {
                seconds: timing.overscan_s(),
                open: Area::new(overscan_rows.clone(), ccd.columns()),
                delivered: Area::new(overscan_rows, window.columns()),
                population: self.population,
            }),
            MapKind::BiasLeft | MapKind::BiasRight => Some(MapExposure {
                seconds: self.bias_dwell_s,
                open: setup.bias_area(),
                delivered: setup.bias_area(),
                population: Population { shortest_px: 0.0, longest_px: 0.0, ..self.population },
            }),
            _ => None,
        }
    }
}

#[inline]
fn require_bounded(
    hits_per_px: f64,
    population: &Population,
    Target { open, seen }: Target,
) -> Result<(), ParameterError> {
    let reach = population.longest_px as usize + 1;
    let hits = hits_per_px * seen.grown(reach, reach, open).len() as f64;
    let mean_length_px = 0.5 * (population.shortest_px + population.longest_px);
    let crossed = hits_per_px * seen.len() as f64 * (1.0 + mean_length_px);
    for (name, work) in [("hits that can reach a map", hits), ("pixels that trails cross", crossed)]
    {
        if work > MAX_WORK && !seen.is_empty() {
            let allowed = format!("at most {MAX_WORK:e} in an exposure");
            return Err(CHECK.refuse(name, format!("{work:.1e}"), allowed));
        }
    }
    Ok(())
}

struct MapExposure {
    seconds: f64,
    open: Area,
    /// The map without its margin, for which the truth is recorded.
    delivered: Area,
    population: Population,
}

impl ImageEffect for Cosmics {
    fn name(&self) -> &str {
        Self::NAME
    }

    fn stage(&self) -> Stage {
        Stage::Electrons
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        let (setup, truth) = (&frame.exposure.setup, &mut frame.truth);
        let key = self.stream.for_exposure(&frame.exposure);
        for (kind, map) in frame.maps.iter_mut() {
            let Some(exposure) = self.exposure_of(kind, setup) else { continue };
            let hits_per_px = self.bounded_hits_per_px(&exposure, setup)?;
            let MapExposure { open, delivered, population, .. } = exposure;
            let shower = self.showers[kind as usize].at_density(hits_per_px);
            let target = Target { open, seen: map.area() };
            shower.for_each_trail(key.child(kind as u64), &population, target, |trail, walk| {
                let Trail { entry, angle_rad, length_px, charge_e } = trail;
                if delivered.is_within(entry, 0.0) {
                    let pixel = (entry.row as usize, entry.column as usize);
                    let hit = CosmicHit::new(kind, pixel, angle_rad, length_px, charge_e);
                    truth.cosmic_hits.push(hit);
                }
                walk.deposit(charge_e, |row, column, charge_e| {
                    if let Some(value) = map.get_mut(row, column) {
                        *value += charge_e;
                    }
                    if delivered.index_of(row, column).is_some() {
                        let deposit = CosmicDeposit::new(kind, (row, column), charge_e);
                        truth.cosmic_deposits.push(deposit);
                    }
                });
            });
        }
        Ok(())
    }

    fn survey(
        &mut self,
        _: &mut Frame,
        _: Range<usize>,
        _: &mut Vec<f64>,
    ) -> Result<(), EffectError> {
        Ok(())
    }
}
