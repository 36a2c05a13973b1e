//! The stars in and around the window in one exposure.

use platocam::{Frame, Pixel, Source, SourceKind};

use crate::error::Outcome;
use crate::scope::Scope;

/// A mask is chosen within three pixels of its star, and a PSF has little light beyond four.
const NEAR_PX: f64 = 7.0;
/// Further away, a source counts only if it is this much brighter than the target.
const FAR_BRIGHTNESS: f64 = 10.0;

pub(crate) struct Field {
    pub frame: Frame,
    /// Stars and ghosts, sorted by row.
    sources: Vec<Source>,
    /// The same, brightest first.
    by_brightness: Vec<Source>,
}

impl Field {
    pub fn at(scope: &Scope, number: u64) -> Outcome<Self> {
        let mut frame = scope.sources(number)?;
        let mut sources = std::mem::take(&mut frame.sources);
        sources.sort_by(|a, b| a.pixel.row.total_cmp(&b.pixel.row));
        let mut by_brightness = sources.clone();
        by_brightness.sort_by(|a, b| b.photons.total_cmp(&a.photons));
        Ok(Self { frame, sources, by_brightness })
    }

    /// The direct images of the targets, each with its place in their list.
    pub fn targets<'a>(&'a self, scope: &'a Scope) -> impl Iterator<Item = (usize, &'a Source)> {
        self.sources.iter().filter_map(|source| Some((scope.place_of(source)?, source)))
    }

    /// The sources with at least this many photons.
    pub fn brighter_than(&self, photons: f64) -> impl Iterator<Item = &Source> {
        self.by_brightness.iter().take_while(move |source| source.photons >= photons)
    }

    /// The other stars within `radius_px` rows and columns of `target`.
    pub fn neighbours(&self, target: &Source, radius_px: f64) -> Vec<Source> {
        self.around(target, radius_px).filter(|it| it.kind == SourceKind::Star).copied().collect()
    }

    /// Every other source that can matter in the mask of `target`, given how far light reaches.
    pub fn contaminants(&self, target: &Source, reach_px: f64) -> Vec<Source> {
        let is_far_and_reaches = |it: &&Source| {
            let distance_px = distance_px(it.pixel, target.pixel);
            distance_px > NEAR_PX && (distance_px <= NEAR_PX + reach_px || !it.kind.is_point())
        };
        let far = self.brighter_than(FAR_BRIGHTNESS * target.photons).filter(is_far_and_reaches);
        self.around(target, NEAR_PX).chain(far).copied().collect()
    }

    fn around<'a>(
        &'a self,
        target: &'a Source,
        radius_px: f64,
    ) -> impl Iterator<Item = &'a Source> {
        let row = target.pixel.row;
        let first = self.sources.partition_point(|it| it.pixel.row < row - radius_px);
        let in_rows =
            self.sources[first..].iter().take_while(move |it| it.pixel.row <= row + radius_px);
        in_rows.filter(move |it| {
            (it.star, it.kind) != (target.star, target.kind)
                && (it.pixel.column - target.pixel.column).abs() <= radius_px
        })
    }
}

fn distance_px(a: Pixel, b: Pixel) -> f64 {
    (a.row - b.row).abs().max((a.column - b.column).abs())
}

/// `source` somewhat further along the CCD.
pub(crate) fn shifted(mut source: Source, by: Pixel) -> Source {
    source.pixel = Pixel::new(source.pixel.row + by.row, source.pixel.column + by.column);
    source
}
