//! The table of parameters, and its interpolation over the field.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use platocam_core::ndarray::{Array2, ArrayView2};
use platocam_core::{Check, ParameterError};
use platocam_kernels::math::polynomial;

use super::exact;
use super::lanes::LANES;
use super::profile::Row;

/// The numbers of one component: two for the offset, then amplitude, width, ring scale, ring
/// offset and ring direction.
pub(super) type Numbers = [f64; 7];

const RADIAL_ROWS: usize = 6;
pub(super) const RADIAL_STEP_DEG: f64 = 1.4;
const GRID_SPAN_DEG: f64 = 36.0;
const MAX_COMPONENTS: usize = 256;

/// What fills up a block: a component without light.
const UNLIT: Numbers = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Radial { nodes: usize },
    Grid { side: usize },
}

/// The same components at each node of the field.
#[derive(Debug)]
pub(super) struct Table {
    /// As it was given; empty for a single Gaussian.
    matrix: Array2<f64>,
    layout: Layout,
    components: usize,
    /// `[node][block]`, each `[number][component]`.
    blocks: Vec<[[f64; LANES]; 7]>,
    /// The same in single precision, as `[node][component]`.
    singles: Vec<[f32; 7]>,
    /// For each component, whether it has rings at any node.
    ringed: Vec<bool>,
    /// The size of the finest detail of any component, in units of Sigma.
    finest_detail: f64,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.matrix == other.matrix
    }
}

/// The nodes around a point of the field, with their weights.
pub(super) type Blend = [(usize, f64); 4];

impl Table {
    pub fn new(matrix: ArrayView2<f64>, check: Check) -> Result<Self, ParameterError> {
        let (rows, blocks) = (matrix.nrows(), matrix.ncols() / 7);
        if rows == 0 || blocks == 0 {
            let gaussian = [0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0];
            return Self::of_nodes(
                Array2::zeros((0, 0)),
                Layout::Radial { nodes: 1 },
                &[vec![gaussian]],
                check,
            );
        }
        let numbers = |row: usize, block: usize| -> Numbers {
            std::array::from_fn(|index| matrix[[row, 7 * block + index]])
        };
        let is_radial = rows == RADIAL_ROWS;
        if !matrix.ncols().is_multiple_of(7) || !(is_radial || rows % blocks == 0) {
            let shape = format!("{rows} rows of {} numbers", matrix.ncols());
            return Err(check.refuse("table", shape, "6 rows of 7·M numbers, or G·N rows of 7·G"));
        }
        for ((row, column), &value) in matrix.indexed_iter() {
            let (what, range) = match column % 7 {
                2 => ("amplitude", -1e15..=1e15),
                3 => ("width", 1e-3..=100.0),
                4 => ("ring scale", -1e6..=1e6),
                5 => ("ring offset", 0.0..=300.0),
                _ => ("offset or angle", -100.0..=100.0),
            };
            if !range.contains(&value) {
                let name = format!("{what} in row {}, column {}", row + 1, column + 1);
                check.within(&name, value, range)?;
            }
        }
        if !is_radial {
            let each = check.count("components", rows / blocks, 1..=MAX_COMPONENTS)?;
            let node = |n: usize| (0..each).map(move |k| (n / blocks * each + k, n % blocks));
            let nodes: Vec<Vec<Numbers>> = (0..blocks * blocks)
                .map(|n| node(n).map(|(row, block)| numbers(row, block)).collect())
                .collect();
            return Self::of_nodes(matrix.to_owned(), Layout::Grid { side: blocks }, &nodes, check);
        }
        let mut nodes = vec![Vec::new(); blocks];
        for row in 0..rows {
            let is_zero = |index: usize| (0..blocks).all(|block| numbers(row, block)[index] == 0.0);
            // Mirror images that coincide everywhere are drawn once, twice as bright.
            let coincide = (is_zero(0) || is_zero(1)) && (is_zero(4) || is_zero(5) || is_zero(6));
            for (block, node) in nodes.iter_mut().enumerate() {
                let [a1, a2, a3, a4, a5, a6, a7] = numbers(row, block);
                node.push([a1, a2, if coincide { 2.0 * a3 } else { a3 }, a4, a5, a6, a7]);
                node.extend((!coincide).then_some([a1, -a2, a3, a4, a5, a6, -a7]));
            }
        }
        Self::of_nodes(matrix.to_owned(), Layout::Radial { nodes: blocks }, &nodes, check)
    }

    fn of_nodes(
        matrix: Array2<f64>,
        layout: Layout,
        nodes: &[Vec<Numbers>],
        check: Check,
    ) -> Result<Self, ParameterError> {
        let mut blocks = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let light: f64 = node.iter().map(exact::light).sum();
            if light <= 1e-20 {
                let name = format!("total light at field point {}", index + 1);
                return Err(check.refuse(&name, light, "above zero"));
            }
            blocks.extend(node.chunks(LANES).map(|components| {
                std::array::from_fn(|number| {
                    std::array::from_fn(|k| components.get(k).unwrap_or(&UNLIT)[number])
                })
            }));
        }
        let finest_detail = nodes.iter().flatten().map(detail).fold(f64::INFINITY, f64::min);
        let components = nodes[0].len();
        let singles = nodes.iter().flatten().map(|numbers| numbers.map(|x| x as f32)).collect();
        let ringed = (0..components).map(|k| nodes.iter().any(|node| node[k][4] != 0.0)).collect();
        Ok(Self { matrix, layout, components, blocks, singles, ringed, finest_detail })
    }

    pub fn matrix(&self) -> ArrayView2<'_, f64> {
        self.matrix.view()
    }

    pub fn components(&self) -> usize {
        self.components
    }

    pub fn finest_detail(&self) -> f64 {
        self.finest_detail
    }

    /// Whether a component's ring scale reaches 0 between two nodes. Its rings get finer without end there.
    pub fn has_vanishing_rings(&self) -> bool {
        let sign = |numbers: &[f32; 7]| numbers[4].partial_cmp(&0.0);
        let first = self.singles[..self.components].iter().cycle();
        self.singles.iter().zip(first).any(|(numbers, first)| sign(numbers) != sign(first))
    }

    pub fn has_negative_amplitudes(&self) -> bool {
        self.singles.iter().any(|numbers| numbers[2] < 0.0)
    }

    /// Whether an offset is a distance and an angle, rather than a radial and a tangential part.
    #[inline]
    pub fn has_polar_offsets(&self) -> bool {
        matches!(self.layout, Layout::Radial { .. })
    }

    /// The nodes around `tan ϑ` and `[cos φ, sin φ]`.
    pub fn blend(&self, tan_field: f64, azimuth: [f64; 2]) -> Blend {
        let between = |position: f64, count: usize| {
            let position = position.clamp(0.0, (count - 1) as f64);
            let below = position as usize;
            (below, (below + 1).min(count - 1), position - below as f64)
        };
        match self.layout {
            Layout::Radial { nodes } => {
                let field_deg = libm::atan(tan_field).to_degrees().abs();
                let (below, above, t) = between(field_deg / RADIAL_STEP_DEG, nodes);
                let weight = t * t * (3.0 - 2.0 * t);
                [(below, 1.0 - weight), (above, weight), (0, 0.0), (0, 0.0)]
            }
            Layout::Grid { side } => {
                let [(left, right, x), (low, high, y)] = azimuth.map(|part| {
                    let angle_deg = libm::atan(tan_field * part).to_degrees();
                    between(angle_deg * side as f64 / GRID_SPAN_DEG + 0.5 * (side - 1) as f64, side)
                });
                [
                    (low * side + left, (1.0 - y) * (1.0 - x)),
                    (low * side + right, (1.0 - y) * x),
                    (high * side + left, y * (1.0 - x)),
                    (high * side + right, y * x),
                ]
            }
        }
    }

    /// [`blend`](Self::blend) for sixteen stars at `tan ϑ · (cos φ, sin φ)`: each node that any of
    /// them uses, with its weight for each.
    #[inline(always)]
    pub fn blend_lanes(&self, [x, y]: &[[f64; LANES]; 2], nodes: &mut Vec<(usize, Row)>) {
        nodes.clear();
        match self.layout {
            Layout::Radial { nodes: count } => {
                let mut tangents = [0.0; LANES];
                for lane in 0..LANES {
                    tangents[lane] = (x[lane] * x[lane] + y[lane] * y[lane]).sqrt();
                }
                let places = Places::new(&tangents, 1.0 / RADIAL_STEP_DEG, 0.0, count);
                for node in places.nodes() {
                    let mut weights = places.weights(node);
                    weights.iter_mut().for_each(|t| *t = *t * *t * (3.0 - 2.0 * *t));
                    nodes.push((node, Row(weights)));
                }
            }
            Layout::Grid { side } => {
                let (per_deg, middle) = (side as f64 / GRID_SPAN_DEG, 0.5 * (side - 1) as f64);
                let along_x = Places::new(x, per_deg, middle, side);
                let along_y = Places::new(y, per_deg, middle, side);
                for row in along_y.nodes() {
                    let of_row = along_y.weights(row);
                    for column in along_x.nodes() {
                        let mut weights = along_x.weights(column);
                        weights.iter_mut().zip(of_row).for_each(|(weight, y)| *weight *= y);
                        nodes.push((row * side + column, Row(weights)));
                    }
                }
            }
        }
    }

    /// The numbers of one component at one node.
    #[inline(always)]
    pub fn single_numbers(&self, node: usize, component: usize) -> &[f32; 7] {
        &self.singles[node * self.components + component]
    }

    /// Whether a component has rings anywhere in the field.
    #[inline(always)]
    pub fn has_rings(&self, component: usize) -> bool {
        self.ringed[component]
    }

    /// The numbers of the components from `LANES · block` on, as `[number][component]`.
    #[inline(always)]
    pub fn interpolate(&self, blend: &Blend, block: usize) -> [[f64; LANES]; 7] {
        let mut sums = [[0.0; LANES]; 7];
        for &(node, weight) in blend.iter().filter(|(_, weight)| *weight != 0.0) {
            let numbers = &self.blocks[node * self.components.div_ceil(LANES) + block];
            for (sum, number) in sums.as_flattened_mut().iter_mut().zip(numbers.as_flattened()) {
                *sum += weight * number;
            }
        }
        sums
    }
}

/// Where sixteen stars lie along a line of nodes that are evenly spaced in angle.
struct Places([f64; LANES]);

impl Places {
    /// From the tangents of their angles. `zero` is the place of the angle 0.
    #[inline(always)]
    fn new(tangents: &[f64; LANES], nodes_per_deg: f64, zero: f64, count: usize) -> Self {
        let (mut places, last) = ([0.0; LANES], (count - 1) as f64);
        for (place, &tangent) in places.iter_mut().zip(tangents) {
            *place = (atan(tangent).to_degrees() * nodes_per_deg + zero).clamp(0.0, last);
        }
        Self(places)
    }

    /// The nodes that have a weight for any star.
    #[inline(always)]
    fn nodes(&self) -> Range<usize> {
        let (mut first, mut last) = (i32::MAX, 0);
        for place in self.0 {
            (first, last) = (first.min(place as i32), last.max(place.ceil() as i32));
        }
        first as usize..last as usize + 1
    }

    /// The weights of one node in a linear interpolation.
    #[inline(always)]
    fn weights(&self, node: usize) -> [f32; LANES] {
        let mut weights = [0.0; LANES];
        for (weight, place) in weights.iter_mut().zip(self.0) {
            *weight = (1.0 - (place - node as f64).abs()).max(0.0) as f32;
        }
        weights
    }
}

/// The arctangent without branches, from the series for a quarter of the angle. It is within 10⁻¹²
/// up to 45°, and 2·10⁻⁷ beyond.
#[inline(always)]
fn atan(x: f64) -> f64 {
    const SERIES: [f64; 8] =
        [1.0, -1.0 / 3.0, 0.2, -1.0 / 7.0, 1.0 / 9.0, -1.0 / 11.0, 1.0 / 13.0, -1.0 / 15.0];
    let halved = 1.0 + (1.0 + x * x).sqrt();
    let quarter = x / (halved + (halved * halved + x * x).sqrt());
    4.0 * quarter * polynomial(quarter * quarter, SERIES)
}

/// One over the highest wavenumber that matters: that of the envelope, its chirp, and the rings
/// under it. The standard deviation, for a plain Gaussian.
fn detail(&[_, _, _, width, ring_scale, ring_offset, _]: &Numbers) -> f64 {
    if ring_scale == 0.0 {
        return width;
    }
    let chirp = TAU * width / (ring_scale * ring_scale);
    let rings = PI * ring_offset.sqrt() / ring_scale.abs();
    1.0 / (1.0 / (width * width) + chirp * chirp + rings * rings).sqrt()
}
