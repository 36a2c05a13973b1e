use std::f64::consts::TAU;
use std::ops::Range;

use platocam_core::lanes::{Block, LANES, Support};
use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{
    Area, Ccd, Check, CosmicHit, EffectError, Frame, ImageEffect, MapKind, ParameterError, Scratch,
    Setup, Stage,
};
use platocam_kernels::Stream;
use rand::Rng;
use rand_distr::Distribution;

use crate::population::{Population, SkewNormal};
use crate::shower::Shower;
use crate::target::{MAX_WORK, Target, cut_out, deposit, hits_per_px, overscans, require_at_most};
use crate::trail::{MAX_LENGTH_PX, Walk};
use crate::{Trail, plain};

const CHECK: Check = Check::new(Cosmics::NAME);

/// Cosmic rays: a Poisson number of [`Trail`]s, at uniform positions and in uniform directions.
///
/// ```text
/// hits ~ Poisson(rate · time · area)      length ~ Uniform      charge ~ SkewNormal(ψ, ω, α), at least 0
/// ```
///
/// | Map | Time | A hit leaves |
/// | --- | --- | --- |
/// | Image | [`Timing::residence_s`](platocam_core::Timing::residence_s) | a trail |
/// | Each register's overscan | [`Timing::overscan_s`](platocam_core::Timing::overscan_s) | a trail |
/// | Each bias map | [`with_bias_dwell_s`](Self::with_bias_dwell_s) | one pixel |
/// | Prescan and serial overscan | none | |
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
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(try_from = "crate::stored::Cosmics", into = "crate::stored::Cosmics")
)]
pub struct Cosmics {
    rate_per_cm2_s: f64,
    population: Population,
    /// What the population's charge was made from.
    charge: (f64, f64, f64),
    in_image: bool,
    in_overscan: bool,
    bias_dwell_s: f64,
    open_area: Option<Area>,
    stream: Stream,
    showers: Scratch<[Shower; 4]>,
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
            charge: (charge_e, 0.0, 0.0),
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
        self.charge = (location_e, scale_e, shape);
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

    /// The rate of hits.
    pub fn rate_per_cm2_s(&self) -> f64 {
        self.rate_per_cm2_s
    }

    /// The shortest and the longest trail.
    pub fn length_px(&self) -> (f64, f64) {
        (self.population.shortest_px, self.population.longest_px)
    }

    /// The location and the scale in electrons, and the shape, of a trail's charge.
    pub fn charge(&self) -> (f64, f64, f64) {
        self.charge
    }

    /// See [`with_image`](Self::with_image).
    pub fn hits_image(&self) -> bool {
        self.in_image
    }

    /// See [`with_overscan`](Self::with_overscan).
    pub fn hits_overscan(&self) -> bool {
        self.in_overscan
    }

    /// See [`with_bias_dwell_s`](Self::with_bias_dwell_s).
    pub fn bias_dwell_s(&self) -> f64 {
        self.bias_dwell_s
    }

    /// See [`with_open_area`](Self::with_open_area); `None` without a shield.
    pub fn open_area(&self) -> Option<Area> {
        self.open_area
    }

    /// See [`with_seed`](Self::with_seed).
    pub fn seed(&self) -> u64 {
        self.stream.seed()
    }

    /// Adds the hits of `seconds` to the image of a whole CCD, in electrons, and returns them. Each
    /// exposure `number` has hits of its own.
    pub fn add_to(
        &self,
        image_e: ArrayViewMut2<'_, f64>,
        pixel_size_um: f64,
        seconds: f64,
        number: u64,
    ) -> Result<Vec<Trail>, ParameterError> {
        let seen = Area::at((0, 0), image_e.dim());
        let target = Target { open: self.open_part_of(seen), seen };
        self.add_to_target(image_e, target, pixel_size_um, seconds, number)
    }

    /// [`add_to`](Self::add_to) for a cut-out of `ccd`, whose `[0, 0]` is the `(row, column)` of `corner`.
    /// Trails enter it from outside. Those that are returned, in the CCD's coordinates, include a few that
    /// only pass by.
    pub fn add_to_at(
        &self,
        image_e: ArrayViewMut2<'_, f64>,
        corner: (usize, usize),
        ccd: &Ccd,
        seconds: f64,
        number: u64,
    ) -> Result<Vec<Trail>, ParameterError> {
        let seen = cut_out(CHECK, ccd, corner, image_e.dim())?;
        let target = Target { open: self.open_part_of(ccd.area()), seen };
        self.add_to_target(image_e, target, ccd.pixel_size_um(), seconds, number)
    }

    /// [`add_to`](Self::add_to) from your own generator, through `rand_distr`.
    pub fn add_to_with(
        &self,
        mut image_e: ArrayViewMut2<'_, f64>,
        pixel_size_um: f64,
        seconds: f64,
        rng: &mut impl Rng,
    ) -> Result<Vec<Trail>, ParameterError> {
        let seen = Area::at((0, 0), image_e.dim());
        let open = self.open_part_of(seen);
        let hits_per_px =
            self.hits_per_px_of_array(Target { open, seen }, pixel_size_um, seconds)?;
        let (location_e, scale_e, shape) = self.charge;
        let charges_e = rand_distr::SkewNormal::new(location_e, scale_e, shape);
        let mut trails = Vec::new();
        for _ in 0..plain::count(hits_per_px * open.len() as f64, rng) {
            let trail = Trail {
                entry: plain::place(open, rng),
                angle_rad: TAU * plain::uniform(rng),
                length_px: self.population.length_px(plain::uniform(rng)),
                // `rand_distr` refuses a scale of 0.
                charge_e: charges_e.map_or(location_e, |charges_e| charges_e.sample(rng)).max(0.0),
            };
            trail.add_to(image_e.view_mut());
            trails.push(trail);
        }
        Ok(trails)
    }

    /// Fails if an exposure of `setup` would be refused for its number of hits.
    pub fn require_bounded(&self, setup: &Setup) -> Result<(), ParameterError> {
        let mut maps = MapKind::ALL.iter().filter_map(|&kind| self.exposure_of(kind, setup, 0));
        maps.try_for_each(|map| self.bounded_hits_per_px(&map, setup).map(drop))
    }

    fn add_to_target(
        &self,
        mut image_e: ArrayViewMut2<'_, f64>,
        target: Target,
        pixel_size_um: f64,
        seconds: f64,
        number: u64,
    ) -> Result<Vec<Trail>, ParameterError> {
        let hits_per_px = self.hits_per_px_of_array(target, pixel_size_um, seconds)?;
        let (first_row, first_column) = (target.seen.rows().start, target.seen.columns().start);
        let mut trails = Vec::new();
        Shower::new(hits_per_px).for_each_trail(
            self.stream.alone().child(number),
            &self.population,
            target,
            |trail, walk| {
                walk.deposit(trail.charge_e, |row, column, charge_e| {
                    image_e[[row - first_row, column - first_column]] += charge_e
                });
                trails.push(trail);
            },
        );
        Ok(trails)
    }

    fn hits_per_px_of_array(
        &self,
        target: Target,
        pixel_size_um: f64,
        seconds: f64,
    ) -> Result<f64, ParameterError> {
        let hits_per_px = self.hits_per_px(
            CHECK.positive("pixel_size_um", pixel_size_um)?,
            CHECK.within("seconds", seconds, 0.0..)?,
        )?;
        require_bounded(hits_per_px, &self.population, target).map(|()| hits_per_px)
    }

    #[inline]
    fn bounded_hits_per_px(&self, map: &MapExposure, setup: &Setup) -> Result<f64, ParameterError> {
        let hits_per_px = self.hits_per_px(setup.ccd().pixel_size_um(), map.seconds)?;
        let target = Target { open: map.open, seen: map.delivered };
        require_bounded(hits_per_px, &map.population, target).map(|()| hits_per_px)
    }

    #[inline]
    fn hits_per_px(&self, pixel_size_um: f64, seconds: f64) -> Result<f64, ParameterError> {
        hits_per_px(CHECK, self.rate_per_cm2_s, pixel_size_um, seconds)
    }

    #[inline]
    fn open_part_of(&self, ccd: Area) -> Area {
        self.open_area.map_or(ccd, |open| open.intersection(ccd))
    }

    /// Adds the hits of one map, or of one `register`'s overscan, to up to sixteen frames that are alike.
    fn strike(
        &mut self,
        frames: &mut [Frame],
        kind: MapKind,
        register: usize,
    ) -> Result<(), ParameterError> {
        let (setup, area) = (frames[0].exposure.setup, frames[0].maps.get(kind).area());
        let Some(exposure) = self.exposure_of(kind, &setup, register) else { return Ok(()) };
        let hits_per_px = self.bounded_hits_per_px(&exposure, &setup)?;
        let MapExposure { open, delivered, population, .. } = exposure;
        let shower = self.showers[kind as usize].at_density(hits_per_px);
        let seen = if kind == MapKind::Overscan { area.intersection(open) } else { area };
        let (target, last) = (Target { open, seen }, frames.len() - 1);
        let leave = |Frame { maps, truth, .. }: &mut Frame, trail: Trail, walk: Walk| {
            let Trail { entry, angle_rad, length_px, charge_e } = trail;
            if delivered.is_within(entry, 0.0) {
                let pixel = (entry.row as usize, entry.column as usize);
                truth.cosmic_hits.push(CosmicHit::new(kind, pixel, angle_rad, length_px, charge_e));
            }
            let Some((_, map)) = maps.iter_mut().find(|(of, _)| *of == kind) else { return };
            walk.deposit(charge_e, |row, column, charge_e| {
                deposit((kind, map), truth, delivered, (row, column), charge_e);
            });
        };
        // Few frames are sifted faster one by one.
        if frames.len() <= LANES / 4 {
            for frame in frames {
                let key = self.stream.for_exposure(&frame.exposure).child(kind as u64);
                shower.for_each_trail(key, &population, target, |trail, walk| {
                    leave(frame, trail, walk)
                });
            }
            return Ok(());
        }
        let numbers = std::array::from_fn(|lane| frames[lane.min(last)].exposure.number);
        let keys = self.stream.for_exposures(&setup, &numbers).child(kind as u64);
        shower.for_each_trail_in_lanes(
            (&keys, last + 1),
            &population,
            target,
            |lane, trail, walk| {
                leave(&mut frames[lane], trail, walk);
            },
        );
        Ok(())
    }

    /// What a map is exposed to, if it is hit at all; for the overscan, the part of one `register`.
    #[inline]
    fn exposure_of(&self, kind: MapKind, setup: &Setup, register: usize) -> Option<MapExposure> {
        let (ccd, window, timing) = (setup.ccd().area(), setup.window(), setup.timing());
        match kind {
            MapKind::Image if self.in_image => Some(MapExposure {
                seconds: timing.residence_s(),
                open: self.open_part_of(ccd),
                delivered: window,
                population: self.population,
            }),
            MapKind::Overscan if self.in_overscan => {
                overscans(setup).nth(register).map(|open| MapExposure {
                    seconds: timing.overscan_s(),
                    open,
                    delivered: Area::new(open.rows(), window.columns()),
                    population: self.population,
                })
            }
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
    if seen.is_empty() {
        return Ok(());
    }
    require_at_most(CHECK, "hits that can reach a map", hits, MAX_WORK)?;
    require_at_most(CHECK, "pixels that trails cross", crossed, MAX_WORK)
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

    fn own_seed(&self) -> u64 {
        self.seed()
    }

    fn lanes(&self) -> Support {
        Support::Lanes
    }

    fn apply_lanes(&mut self, block: &mut Block) -> Result<(), EffectError> {
        let (setup, keys) = (block.setup, self.stream.for_block(block));
        let mut is_in_a_bin = [false; LANES];
        for (kind, map) in block.maps_mut() {
            let Some(exposure) = self.exposure_of(kind, &setup, 0) else { continue };
            let hits_per_px = self.bounded_hits_per_px(&exposure, &setup)?;
            let (MapExposure { open, population, .. }, is_binned) =
                (exposure, !map.bins().is_empty());
            let seen = match (kind, is_binned) {
                (MapKind::Overscan, true) => Area::new(open.rows(), map.area().columns()),
                // A hit is rare, and moves the mean of a bias map by a few times its noise.
                (_, true) => continue,
                (_, false) => map.area(),
            };
            let (shower, keys) =
                (self.showers[kind as usize].at_density(hits_per_px), keys.child(kind as u64));
            let target = Target { open, seen };
            shower.for_each_trail_in_lanes(
                (&keys, LANES),
                &population,
                target,
                |lane, trail, walk| {
                    if is_binned {
                        is_in_a_bin[lane] |= walk.enters();
                        return;
                    }
                    walk.deposit(trail.charge_e, |row, column, charge_e| {
                        map.get_mut(row, column).expect("a walk keeps to its area")[lane] +=
                            charge_e;
                    });
                },
            );
        }
        (0..LANES).filter(|&lane| is_in_a_bin[lane]).for_each(|lane| block.defer(lane));
        Ok(())
    }

    fn apply(&mut self, frame: &mut Frame) -> Result<(), EffectError> {
        self.apply_batch(std::slice::from_mut(frame))
    }

    fn apply_batch(&mut self, frames: &mut [Frame]) -> Result<(), EffectError> {
        let are_alike = |a: &Frame, b: &Frame| {
            a.exposure.setup == b.exposure.setup
                && a.maps.iter().all(|(kind, map)| map.area() == b.maps.get(kind).area())
        };
        let alike = frames.chunk_by_mut(are_alike).flat_map(|frames| frames.chunks_mut(LANES));
        for frames in alike {
            let registers = frames[0].exposure.setup.ccd().layout().register_count();
            self.strike(frames, MapKind::Image, 0)?;
            (0..registers)
                .try_for_each(|register| self.strike(frames, MapKind::Overscan, register))?;
            self.strike(frames, MapKind::BiasLeft, 0)?;
            self.strike(frames, MapKind::BiasRight, 0)?;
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
