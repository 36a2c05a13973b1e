use std::collections::BTreeSet;

use platocam_core::{Area, Map};

/// The pixels over which a star's light is summed, as `(row, column)` on the CCD.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mask {
    pixels: Vec<(usize, usize)>,
}

impl Mask {
    /// A mask of these pixels, in this order. A pixel that is given twice counts once.
    pub fn new(pixels: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut seen = BTreeSet::new();
        Self { pixels: pixels.into_iter().filter(|&pixel| seen.insert(pixel)).collect() }
    }

    /// The pixels; in an optimal mask, the best comes first.
    pub fn pixels(&self) -> &[(usize, usize)] {
        &self.pixels
    }

    /// The smallest area that holds the pixels; an empty one if there are none.
    pub fn bounds(&self) -> Area {
        let span = |of: fn(&(usize, usize)) -> usize| {
            let values = self.pixels.iter().map(of);
            values.clone().min().unwrap_or(0)..values.max().map_or(0, |last| last.saturating_add(1))
        };
        Area::new(span(|pixel| pixel.0), span(|pixel| pixel.1))
    }

    /// The sum over those of the pixels that `map` holds.
    #[inline]
    pub fn sum(&self, map: &Map) -> f64 {
        self.pixels.iter().filter_map(|&(row, column)| map.get(row, column)).fold(0.0, |a, b| a + b)
    }

    /// The extended mask: this one and all pixels of `window` within `margin_px` rows and columns of it.
    pub fn extended(&self, margin_px: usize, window: Area) -> Self {
        let around = self.pixels.iter().flat_map(|&pixel| around(pixel, margin_px, window));
        Self::new(self.pixels.iter().copied().chain(around))
    }

    /// This mask less `other`. An extended mask less its core is the ring that the paper calls the
    /// inverse aperture, in which a contaminant's eclipse is deeper than in the core.
    pub fn without(&self, other: &Self) -> Self {
        let other: BTreeSet<_> = other.pixels.iter().collect();
        Self::new(self.pixels.iter().copied().filter(|pixel| !other.contains(pixel)))
    }

    /// The mask of a saturated star: this one, all pixels of at least `saturated_e` that connect to
    /// it, and `margin_px` around those.
    ///
    /// Blooming keeps the charge, so the sum is the star's flux. A margin of 1 takes in the partly
    /// filled ends of the trails; leave more for a star that brightens or drifts.
    pub fn following_blooming(&self, image_e: &Map, saturated_e: f64, margin_px: usize) -> Self {
        let is_full =
            |&(i, j): &(usize, usize)| image_e.get(i, j).is_some_and(|e| e >= saturated_e);
        let touching = |pixel| around(pixel, 1, image_e.area()).filter(is_full);
        let mut open: Vec<_> = self.pixels.iter().flat_map(|&pixel| touching(pixel)).collect();
        let mut full = BTreeSet::new();
        while let Some(pixel) = open.pop() {
            if full.insert(pixel) {
                open.extend(touching(pixel));
            }
        }
        let trails = Self::new(full).extended(margin_px, image_e.area());
        Self::new(self.pixels.iter().copied().chain(trails.pixels))
    }
}

fn around(
    (row, column): (usize, usize),
    margin_px: usize,
    window: Area,
) -> impl Iterator<Item = (usize, usize)> {
    let span =
        |x: usize| x.saturating_sub(margin_px)..x.saturating_add(margin_px).saturating_add(1);
    Area::new(span(row), span(column)).intersection(window).pixels()
}
