use super::pose::{MOMENTS, PAIRS, TRIPLES};
use super::{LANES, LaneList, LaneMap, Lanes, Pose, each};
use crate::{Area, Exposure, MapKind, Optics, Setup, Source};

/// Sixteen exposures on their way from sources to ADU. Some may be the same exposure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block {
    /// What the exposures share.
    pub setup: Setup,
    /// Their numbers.
    pub numbers: [u64; LANES],
    /// See [`Exposure::ccd_excess_k`].
    pub ccd_excess_k: Lanes,
    /// See [`Exposure::fee_excess_k`].
    pub fee_excess_k: Lanes,
    /// The optics at about their time.
    pub optics: Optics,
    /// The stars and their ghosts.
    pub sources: Vec<LaneSource>,
    /// Some columns of the window, which are drawn, and the margin around them.
    pub image: LaneMap,
    /// The overscan of those columns.
    pub overscan: LaneMap,
    /// The bias maps of the left and the right half; empty for a half that has none of the columns.
    pub biases: [LaneMap; 2],
    /// For the effect that is being applied: the image that its `apply` would get. It is to leave other pixels
    /// out, and [`inflow`](Self::inflow) is for these columns.
    pub extent: Area,
    /// See [`Frame::inflow`](crate::Frame::inflow).
    pub inflow: LaneList,
    /// The variance of the read noise that each pixel has had so far.
    pub read_variance_e2: f64,
    moments: [Lanes; MOMENTS],
    deferred: [bool; LANES],
    refuses_bins: bool,
}

/// A source in each exposure of a block.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LaneSource {
    /// The source at about that time.
    pub source: Source,
    /// The row and the column of its mean position.
    pub pixel: [Lanes; 2],
    /// Its x and y in the focal plane.
    pub focal_plane_mm: [Lanes; 2],
    /// Its photons, if its star were steady.
    pub steady_photons: Lanes,
    /// Its star's flux relative to that.
    pub flux: Lanes,
}

/// The central moments of a source's position during each exposure, in pixels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// `⟨rr⟩, ⟨rc⟩, ⟨cc⟩`, for the row `r` and the column `c`.
    pub second: [Lanes; 3],
    /// `⟨rrr⟩, ⟨rrc⟩, ⟨rcc⟩, ⟨ccc⟩`
    pub third: [Lanes; 4],
    /// The square of the size of its path, about `√⟨offset⁴⟩`.
    pub path_px2: Lanes,
}

impl LaneSource {
    /// The same in every exposure.
    pub fn new(source: Source) -> Self {
        Self {
            pixel: [[source.pixel.row; LANES], [source.pixel.column; LANES]],
            focal_plane_mm: [[source.focal_plane.x_mm; LANES], [source.focal_plane.y_mm; LANES]],
            steady_photons: [source.photons; LANES],
            flux: [1.0; LANES],
            source,
        }
    }

    /// The source in one exposure.
    #[inline]
    pub fn at(&self, lane: usize) -> Source {
        let mut source = self.source;
        self.move_to(lane, &mut source);
        source
    }

    /// Makes a `source` that was [`at`](Self::at) another lane that of this one.
    #[inline]
    pub fn move_to(&self, lane: usize, source: &mut Source) {
        (source.pixel.row, source.pixel.column) = (self.pixel[0][lane], self.pixel[1][lane]);
        source.focal_plane.x_mm = self.focal_plane_mm[0][lane];
        source.focal_plane.y_mm = self.focal_plane_mm[1][lane];
        source.photons = self.steady_photons[lane] * self.flux[lane];
        source.brightness = self.source.brightness * self.flux[lane];
    }
}

impl Block {
    /// One without sources or pixels.
    pub fn new(setup: Setup) -> Self {
        Self {
            setup,
            numbers: [0; LANES],
            ccd_excess_k: [0.0; LANES],
            fee_excess_k: [0.0; LANES],
            optics: Optics::default(),
            sources: Vec::new(),
            image: LaneMap::default(),
            overscan: LaneMap::default(),
            biases: Default::default(),
            extent: Area::default(),
            inflow: LaneList::default(),
            read_variance_e2: 0.0,
            moments: [[0.0; LANES]; MOMENTS],
            deferred: [false; LANES],
            refuses_bins: false,
        }
    }

    /// Starts over with the exposure that `exposure_of` gives for each lane, and with maps of zeros.
    #[inline(always)]
    pub fn restart<'a>(&mut self, exposure_of: impl Fn(usize) -> (u64, &'a Pose)) {
        for lane in 0..LANES {
            let (number, pose) = exposure_of(lane);
            self.numbers[lane] = number;
            (self.ccd_excess_k[lane], self.fee_excess_k[lane]) =
                (pose.ccd_excess_k, pose.fee_excess_k);
            for (lanes, moment) in self.moments.iter_mut().zip(pose.moments) {
                lanes[lane] = moment;
            }
        }
        self.maps_mut().into_iter().for_each(|(_, map)| map.values_mut().fill([0.0; LANES]));
        (self.read_variance_e2, self.deferred, self.refuses_bins) = (0.0, [false; LANES], false);
    }

    /// The four maps.
    #[inline(always)]
    pub fn maps_mut(&mut self) -> [(MapKind, &mut LaneMap); 4] {
        let [left, right] = &mut self.biases;
        [
            (MapKind::Image, &mut self.image),
            (MapKind::Overscan, &mut self.overscan),
            (MapKind::BiasLeft, left),
            (MapKind::BiasRight, right),
        ]
    }

    /// The exposure in one lane.
    #[inline]
    pub fn exposure(&self, lane: usize) -> Exposure {
        let mut exposure = Exposure::new(self.setup, self.numbers[lane]);
        (exposure.ccd_excess_k, exposure.fee_excess_k) =
            (self.ccd_excess_k[lane], self.fee_excess_k[lane]);
        exposure
    }

    /// How `source` moves during each exposure.
    #[inline(always)]
    pub fn spread_of(&self, source: &Source) -> Spread {
        let [r, c] =
            [source.pixel_per_rad.map(|it| it.row), source.pixel_per_rad.map(|it| it.column)];
        let (pairs, rest) = self.moments.split_at(PAIRS.len());
        let (triples, fourths) = rest.split_at(TRIPLES.len());
        Spread {
            second: [sum(pairs, second(r, r)), sum(pairs, second(r, c)), sum(pairs, second(c, c))],
            third: [
                sum(triples, third(r, r)),
                sum(triples, third(r, c)),
                sum(triples, third(c, r)),
                sum(triples, third(c, c)),
            ],
            path_px2: sum(fourths, [0, 1, 2].map(|axis| r[axis] * r[axis] + c[axis] * c[axis])),
        }
    }

    /// Has the exposure in `lane` made as a whole frame instead, as for a rare event. That choice must follow
    /// from this exposure alone, and not from its noise.
    #[inline]
    pub fn defer(&mut self, lane: usize) {
        self.deferred[lane] = true;
    }

    /// See [`defer`](Self::defer).
    #[inline]
    pub fn is_deferred(&self, lane: usize) -> bool {
        self.deferred[lane]
    }

    /// Has the run made with plain rows in place of bins. That choice must follow from the parameters alone.
    pub fn refuse_bins(&mut self) {
        self.refuses_bins = true;
    }

    /// See [`refuse_bins`](Self::refuse_bins).
    pub fn refuses_bins(&self) -> bool {
        self.refuses_bins
    }
}

/// The weights of the [`PAIRS`] in `⟨xy⟩`, for two offsets that change with the angles by `x` and `y`.
#[inline(always)]
fn second(x: [f64; 3], y: [f64; 3]) -> [f64; PAIRS.len()] {
    let mut weights = [0.0; PAIRS.len()];
    for (weight, [a, b]) in weights.iter_mut().zip(PAIRS) {
        *weight = (x[a] * y[b] + x[b] * y[a]) * if a == b { 0.5 } else { 1.0 };
    }
    weights
}

/// Those of the [`TRIPLES`] in `⟨xxy⟩`. A triple stands for all its orders, of which some may be the same.
#[inline(always)]
fn third(x: [f64; 3], y: [f64; 3]) -> [f64; TRIPLES.len()] {
    let mut weights = [0.0; TRIPLES.len()];
    for (weight, [a, b, c]) in weights.iter_mut().zip(TRIPLES) {
        let orders = x[a] * x[b] * y[c] + x[a] * y[b] * x[c] + y[a] * x[b] * x[c];
        *weight = orders * [2.0, 1.0, 1.0 / 3.0][usize::from(a == b) + usize::from(b == c)];
    }
    weights
}

#[inline(always)]
fn sum<const N: usize>(terms: &[Lanes], weights: [f64; N]) -> Lanes {
    let mut total = [0.0; LANES];
    for (term, weight) in terms.iter().zip(weights) {
        total = each(|lane| total[lane] + weight * term[lane]);
    }
    total
}
