use platocam_core::{FocalPoint, Source, SourceKind};

/// One ghost image of a star.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ghost {
    /// Its centre in the distorted focal plane.
    pub centre: FocalPoint,
    /// Its flux over that of the star.
    pub flux_ratio: f64,
    /// The radius of an extended ghost; 0 for a point-like one.
    pub radius_mm: f64,
}

#[inline]
pub(crate) fn scaled(point: FocalPoint, factor: f64) -> FocalPoint {
    FocalPoint::new(factor * point.x_mm, factor * point.y_mm)
}

/// Appends a source of this `kind` for each star that has a ghost. Ghosts cause no further ghosts.
#[inline]
pub(crate) fn append_ghosts(
    sources: &mut Vec<Source>,
    kind: SourceKind,
    distance_ratio: f64,
    ghost_of: impl Fn(FocalPoint) -> Option<Ghost>,
) {
    for index in 0..sources.len() {
        let star = &sources[index];
        if star.kind == SourceKind::Star
            && let Some(ghost) = ghost_of(star.focal_plane)
        {
            let mut source = *star;
            source.kind = kind;
            source.brightness *= ghost.flux_ratio;
            source.photons *= ghost.flux_ratio;
            source.focal_plane = ghost.centre;
            source.focal_plane_per_rad =
                star.focal_plane_per_rad.map(|d| scaled(d, distance_ratio));
            source.radius_mm = ghost.radius_mm;
            sources.push(source);
        }
    }
}
