use ndarray::{ArrayView2, ArrayViewMut2};

use crate::Area;

/// One of the four maps of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum MapKind {
    /// The light-sensitive pixels.
    Image,
    /// The parallel overscan, from which smearing is measured.
    Overscan,
    /// The prescan of the left CCD half.
    BiasLeft,
    /// The prescan of the right CCD half.
    BiasRight,
}

impl MapKind {
    /// All four, in the order of [`Maps::iter`](crate::Maps::iter).
    pub const ALL: [Self; 4] = [Self::Image, Self::Overscan, Self::BiasLeft, Self::BiasRight];
}

/// Pixel values that know their place on the CCD, stored row by row without gaps.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Map {
    area: Area,
    values: Vec<f64>,
}

impl Map {
    /// A map of zeros.
    pub fn zeros(area: Area) -> Self {
        Self { area, values: vec![0.0; area.len()] }
    }

    /// A map of `value(row, column)`, in CCD coordinates.
    pub fn from_fn(area: Area, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        Self { area, values: area.pixels().map(|(row, column)| value(row, column)).collect() }
    }

    /// The pixels that the map holds.
    #[inline]
    pub fn area(&self) -> Area {
        self.area
    }

    /// The values, row by row.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values, row by row.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The values as an array, indexed `[row, column]` from the area's first pixel.
    #[inline]
    pub fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape(self.area.shape(), &self.values).expect("one value per pixel")
    }

    /// The values as an array, indexed `[row, column]` from the area's first pixel.
    #[inline]
    pub fn view_mut(&mut self) -> ArrayViewMut2<'_, f64> {
        ArrayViewMut2::from_shape(self.area.shape(), &mut self.values).expect("one value per pixel")
    }

    /// The value at a pixel of the CCD, if the map holds it.
    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        self.area.index_of(row, column).map(|index| self.values[index])
    }

    /// The value at a pixel of the CCD, if the map holds it.
    #[inline]
    pub fn get_mut(&mut self, row: usize, column: usize) -> Option<&mut f64> {
        self.area.index_of(row, column).map(|index| &mut self.values[index])
    }

    /// Becomes a map of zeros over `area`, in the memory that it already has.
    #[inline]
    pub fn reset(&mut self, area: Area) {
        if self.values.capacity() < area.len() {
            // New memory comes zeroed from the system, and costs nothing until it is touched.
            *self = Self::zeros(area);
            return;
        }
        self.area = area;
        self.values.clear();
        self.values.resize(area.len(), 0.0);
    }

    /// Drops the pixels outside `area`.
    #[inline]
    pub fn crop(&mut self, area: Area) {
        if area == self.area {
            return;
        }
        let kept = self.area.intersection(area);
        for (index, row) in kept.rows().enumerate() {
            if let Some(from) = self.area.index_of(row, kept.columns().start) {
                self.values.copy_within(from..from + kept.width(), index * kept.width());
            }
        }
        self.values.truncate(kept.len());
        self.area = kept;
    }

    /// Takes over the values of the pixels that `other` holds too.
    pub fn paste(&mut self, other: &Map) {
        let common = self.area.intersection(other.area);
        let (column, width) = (common.columns().start, common.width());
        for row in common.rows() {
            if let (Some(to), Some(from)) =
                (self.area.index_of(row, column), other.area.index_of(row, column))
            {
                self.values[to..to + width].copy_from_slice(&other.values[from..from + width]);
            }
        }
    }
}
