use std::ops::Range;

use super::{LANES, LaneList, Lanes};
use crate::{Area, Map};

/// A value of a [`LaneMap`] that gets noise.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drawn {
    /// Where it lies among the map's values.
    pub index: usize,
    /// The row of its first pixel, which keys its draws.
    pub row: usize,
    /// The column, likewise.
    pub column: usize,
    /// The number of pixels whose mean it is.
    pub pixels: f64,
    /// One over that.
    pub share: f64,
    /// The square root of that, by which the mean has less noise than a pixel.
    pub root_share: f64,
}

/// A [`Map`] in each exposure of a block. A row may hold the mean of several, and is then a *bin*.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LaneMap {
    area: Area,
    values: LaneList,
    drawn_area: Area,
    drawn: Vec<Drawn>,
    bins: Vec<usize>,
}

impl LaneMap {
    /// Zeros over `area`, of which those in `drawn` get noise.
    pub fn new(area: Area, drawn: Area) -> Self {
        let drawn_area = area.intersection(drawn);
        let at = |(row, column)| {
            Some(Drawn {
                index: area.index_of(row, column)?,
                row,
                column,
                pixels: 1.0,
                share: 1.0,
                root_share: 1.0,
            })
        };
        let drawn = drawn_area.pixels().filter_map(at).collect();
        Self { area, values: LaneList::zeros(area.len()), drawn_area, drawn, bins: Vec::new() }
    }

    /// Zeros that all get noise, in `bins` of so many rows each from `first_row` on.
    pub fn binned(first_row: usize, bins: &[usize], columns: Range<usize>) -> Self {
        let area = Area::new(first_row..first_row + bins.len(), columns);
        let mut map = Self { bins: bins.to_vec(), ..Self::new(area, area) };
        for drawn in &mut map.drawn {
            let bin = drawn.row - first_row;
            drawn.row = first_row + bins[..bin].iter().sum::<usize>();
            drawn.pixels = bins[bin] as f64;
            (drawn.share, drawn.root_share) = (1.0 / drawn.pixels, 1.0 / drawn.pixels.sqrt());
        }
        // Equal means are drawn faster together.
        map.drawn.sort_by_key(|drawn| drawn.pixels > 1.0);
        map
    }

    /// Its pixels. Each bin counts as one row.
    #[inline(always)]
    pub fn area(&self) -> Area {
        self.area
    }

    /// The part of those that gets noise.
    #[inline(always)]
    pub fn drawn_area(&self) -> Area {
        self.drawn_area
    }

    /// The number of rows in each bin; none if the map has plain rows.
    #[inline(always)]
    pub fn bins(&self) -> &[usize] {
        &self.bins
    }

    /// The values, row by row.
    #[inline(always)]
    pub fn values(&self) -> &[Lanes] {
        &self.values
    }

    /// The values, row by row.
    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [Lanes] {
        &mut self.values
    }

    /// Which values get noise, and all values.
    #[inline(always)]
    pub fn drawn_mut(&mut self) -> (&[Drawn], &mut [Lanes]) {
        (&self.drawn, &mut self.values)
    }

    /// The value at a pixel, if the map holds it.
    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> Option<&Lanes> {
        self.area.index_of(row, column).map(|index| &self.values[index])
    }

    /// The value at a pixel, if the map holds it.
    #[inline(always)]
    pub fn get_mut(&mut self, row: usize, column: usize) -> Option<&mut Lanes> {
        self.area.index_of(row, column).map(|index| &mut self.values[index])
    }

    /// The values of one of its columns, in those of `rows` that it holds.
    #[inline(always)]
    pub fn column_mut(
        &mut self,
        column: usize,
        rows: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = &mut Lanes> + ExactSizeIterator {
        let (part, width) =
            (self.area.intersection(Area::new(rows, column..column + 1)), self.area.width());
        let values =
            match self.area.index_of(part.rows().start, column).filter(|_| !part.is_empty()) {
                Some(first) => &mut self.values[first..=first + (part.height() - 1) * width],
                None => &mut [],
            };
        values.iter_mut().step_by(width.max(1))
    }

    /// Makes `map` the drawn pixels of one exposure.
    #[inline]
    pub fn copy_lane(&self, lane: usize, map: &mut Map) {
        if map.area() != self.drawn_area {
            map.reset(self.drawn_area);
        }
        let width = self.drawn_area.width();
        let first =
            self.area.index_of(self.drawn_area.rows().start, self.drawn_area.columns().start);
        let Some(first) = first.filter(|_| !self.drawn_area.is_empty()) else { return };
        let rows = self.values[first..].chunks(self.area.width());
        for (to, from) in map.values_mut().chunks_exact_mut(width).zip(rows) {
            to.iter_mut().zip(from).for_each(|(value, lanes)| *value = lanes[lane % LANES]);
        }
    }
}
