//! The series that tell a target's signal from a neighbour's: in one camera, and merged.

use std::collections::BTreeMap;

use platocam::nalgebra::{Matrix2, Vector2};
use platocam::units::RAD_PER_ARCSEC;
use platocam::{Pixel, SourceKind, rotation};
use platocam_config::{ConfigError, Run};
use platocam_formats::campaign::Observation;
use platocam_formats::products::CurveTable;
use platocam_observe::{CentroidShift, Vetting};
use platocam_photometry::{Binner, Flags, Reading};

use crate::Outcome;

/// An observation has two series for each of these: the values, and their errors.
const NAMES: [&str; 6] = [
    "extended_flux",
    "secondary_flux",
    "centroid_east",
    "centroid_north",
    "extended_east",
    "extended_north",
];
/// So many of them, the first, are fluxes. The others are in arcsec.
const FLUXES: usize = 2;
const SECONDARY: usize = 1;

/// For each of [`NAMES`], a value and its error; NaN where there is none.
type Point = [[f64; 2]; NAMES.len()];

/// Where the catalogue's `star` is in the first exposure of a run; beyond the window, its centre.
pub(crate) fn first_position(run: &Run, star: usize) -> Outcome<Pixel> {
    let frame = run.simulation().sources(run.exposures().start)?;
    let source = frame.sources.iter().find(|it| it.star == star && it.kind == SourceKind::Star);
    Ok(source.map_or(frame.exposure.setup.window().centre(), |it| it.pixel))
}

/// Bins one camera's [`Vetting`], with its centroids turned to the axes of the sky.
pub(crate) struct Vetter {
    /// From rows and columns to east and north.
    arcsec_per_px: Matrix2<f64>,
    /// Each has outliers of its own.
    binners: [Binner; NAMES.len()],
    secondary_star: Option<usize>,
    pieces: Vec<Point>,
}

impl Vetter {
    pub fn new(run: &Run, star: usize, per_point: usize) -> Outcome<Self> {
        let (position, number) = (first_position(run, star)?, run.exposures().start);
        let mut sky = run.instrument().sky_positions(number)?;
        let (ra_deg, dec_deg) = sky(position);
        let east = rotation::direction(ra_deg + 90.0, 0.0);
        let north = rotation::direction(ra_deg, dec_deg).cross(&east);
        let along = [(0.5, 0.0), (0.0, 0.5)].map(|(rows, columns)| {
            let [after, before] = [1.0, -1.0].map(|sign| {
                let (ra_deg, dec_deg) =
                    sky(Pixel::new(position.row + sign * rows, position.column + sign * columns));
                rotation::direction(ra_deg, dec_deg)
            });
            Vector2::new((after - before).dot(&east), (after - before).dot(&north)) / RAD_PER_ARCSEC
        });
        if !along.iter().flatten().all(|it| it.is_finite()) {
            return Err(ConfigError::failure("the sky's axes at the target were not found"));
        }
        let binner = Binner::new(per_point, per_point)?;
        Ok(Self {
            arcsec_per_px: Matrix2::from_columns(&along),
            binners: std::array::from_fn(|_| binner.clone()),
            secondary_star: None,
            pieces: Vec::new(),
        })
    }

    /// Adds an exposure to the open bin.
    pub fn push(&mut self, number: u64, vetting: &Vetting) -> Outcome {
        self.secondary_star = self.secondary_star.or(vetting.secondary_star);
        // After a review, another star may lead by a little.
        let is_same_star = vetting.secondary_star == self.secondary_star;
        let secondary = if is_same_star { vetting.secondary } else { Vetting::default().secondary };
        let ([east, north], [wide_east, wide_north]) =
            (self.on_sky(&vetting.shift), self.on_sky(&vetting.extended_shift));
        let readings = [vetting.extended, secondary, east, north, wide_east, wide_north];
        for (binner, reading) in self.binners.iter_mut().zip(readings) {
            binner.push(number, reading)?;
        }
        Ok(())
    }

    fn on_sky(&self, shift: &CentroidShift) -> [Reading; 2] {
        let ([rr, rc, cc], turn) = (shift.covariance_px2, self.arcsec_per_px);
        let arcsec = turn * Vector2::new(shift.px.row, shift.px.column);
        let covariance = turn * Matrix2::new(rr, rc, rc, cc) * turn.transpose();
        [0, 1].map(|axis| {
            Reading::new(arcsec[axis], covariance[(axis, axis)].sqrt(), Pixel::default())
        })
    }

    /// Ends the open bin, which the light curve may have dropped.
    pub fn close(&mut self, is_kept: bool) {
        let point = self.binners.each_mut().map(|binner| {
            let mean =
                binner.finish().map(|bins| bins.long.mean).filter(|it| it.error_e.is_finite());
            mean.map_or([f64::NAN; 2], |it| [it.flux_e, it.error_e])
        });
        self.pieces.extend(is_kept.then_some(point));
    }

    /// Gives the `observation` its series. Each piece has the first exposure of its bin, and a weight in it.
    pub fn finish(&self, pieces: &[(u64, f64)], observation: &mut Observation) {
        let pieces: Vec<_> = pieces.iter().zip(&self.pieces).collect();
        let join = |pieces: &[(&(u64, f64), &Point)]| {
            let mut mean = Mean::default();
            for ((_, weight), point) in pieces {
                mean.add(point, |_| *weight);
            }
            mean.point()
        };
        let points: Vec<_> = pieces.chunk_by(|a, b| a.0.0 == b.0.0).map(join).collect();
        let list = |index: usize| points.iter().map(|point| point.as_flattened()[index]).collect();
        observation.series = (0..2 * NAMES.len()).map(list).collect();
        observation.secondary_star = self.secondary_star;
    }
}

/// For each of [`NAMES`]: the sums of the weights, of the weighted values, and of their variances.
#[derive(Default)]
struct Mean([[f64; 3]; NAMES.len()]);

impl Mean {
    /// `weight` gets a value's error.
    fn add(&mut self, point: &Point, weight: impl Fn(f64) -> f64) {
        for (sums, &[value, error]) in self.0.iter_mut().zip(point).filter(|(_, it)| it[1] > 0.0) {
            let weight = weight(error);
            *sums =
                [sums[0] + weight, sums[1] + weight * value, sums[2] + (weight * error).powi(2)];
        }
    }

    fn point(&self) -> Point {
        self.0.map(|[weight, value, variance]| [value / weight, variance.sqrt() / weight])
    }
}

/// The series of one camera, or of several merged.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vetted {
    points: Vec<Point>,
    /// The star that the secondary masks are for, among the target's.
    pub secondary_star: Option<usize>,
}

impl Vetted {
    /// As they were measured, with the fluxes times `per_e`.
    pub fn of(observation: &Observation, per_e: f64) -> Self {
        let point = |index: usize| -> Point {
            std::array::from_fn(|name| {
                let factor = if name < FLUXES { per_e } else { 1.0 };
                [0, 1].map(|part| factor * observation.series[2 * name + part][index])
            })
        };
        let count = if observation.series.len() == 2 * NAMES.len() {
            observation.curve.flux.len()
        } else {
            0
        };
        Self { points: (0..count).map(point).collect(), secondary_star: observation.secondary_star }
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// With each flux over its median, and each centroid less its median.
    fn levelled(mut self) -> Self {
        for name in 0..NAMES.len() {
            let mut values: Vec<_> =
                self.points.iter().map(|it| it[name][0]).filter(|it| it.is_finite()).collect();
            values.sort_by(f64::total_cmp);
            let median = values.get(values.len() / 2).copied().unwrap_or(f64::NAN);
            for [value, error] in self.points.iter_mut().map(|point| &mut point[name]) {
                (*value, *error) = match name {
                    FLUXES.. => (*value - median, *error),
                    _ if median > 0.0 => (*value / median, *error / median),
                    _ => (f64::NAN, f64::NAN),
                };
            }
        }
        self
    }

    /// Adds a quarter: the weighted means of these cameras, in the bins of the merged curve's `times_s`.
    pub fn add_quarter(&mut self, cameras: &[&Observation], times_s: &[f64], cadence_s: f64) {
        let stars = cameras.iter().filter_map(|it| it.secondary_star);
        let commonest =
            stars.clone().max_by_key(|&star| stars.clone().filter(|&it| it == star).count());
        self.secondary_star = self.secondary_star.or(commonest);
        let bin_of = |time_s: &f64| (time_s / cadence_s).floor() as i64;
        // As in the light curve, a point that is not reliable counts only if there is no other.
        let mut bins = BTreeMap::<i64, [Option<Mean>; 2]>::new();
        for camera in cameras {
            let own = Self::of(camera, 1.0).levelled();
            let rows = own.points.into_iter().zip(&camera.curve.times_s).zip(&camera.curve.flags);
            for ((mut point, time_s), &bits) in rows {
                if camera.secondary_star != self.secondary_star {
                    point[SECONDARY] = [f64::NAN; 2];
                }
                let rank = usize::from(!Flags::from_bits(bits).is_reliable());
                let mean = bins.entry(bin_of(time_s)).or_default()[rank].get_or_insert_default();
                mean.add(&point, |error| 1.0 / (error * error));
            }
        }
        let best = |time_s| bins.get(&bin_of(time_s))?.iter().flatten().next().map(Mean::point);
        self.points
            .extend(times_s.iter().map(|it| best(it).unwrap_or([[f64::NAN; 2]; NAMES.len()])));
    }

    /// Gives a table its columns, with the fluxes in `flux_unit`.
    pub fn add_to(&self, mut table: CurveTable, flux_unit: &str) -> CurveTable {
        for (index, name) in NAMES.iter().enumerate().filter(|_| !self.is_empty()) {
            let unit = if index < FLUXES { flux_unit } else { "arcsec" };
            let column = |part: usize| self.points.iter().map(move |point| point[index][part]);
            table = table.with_numbers(name, unit, column(0));
            table = table.with_numbers(&format!("{name}_err"), unit, column(1));
        }
        table
    }
}
