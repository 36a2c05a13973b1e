use platocam_core::Map;

/// The pixels over which a star's light is summed, as `(row, column)` on the CCD.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mask {
    pixels: Vec<(usize, usize)>,
}

impl Mask {
    /// A mask of these pixels, in this order. A pixel that is given twice counts once.
    pub fn new(pixels: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut seen = std::collections::BTreeSet::new();
        Self { pixels: pixels.into_iter().filter(|&pixel| seen.insert(pixel)).collect() }
    }

    /// The pixels; in an optimal mask, the best comes first.
    pub fn pixels(&self) -> &[(usize, usize)] {
        &self.pixels
    }

    /// The sum over those of the pixels that `map` holds.
    #[inline]
    pub fn sum(&self, map: &Map) -> f64 {
        self.pixels.iter().filter_map(|&(row, column)| map.get(row, column)).fold(0.0, |a, b| a + b)
    }
}
