//! Which pixels photometry reads, for a run that keeps only light curves.

use platocam::Demand;

use crate::instrument::Instrument;
use crate::own::is_own;
use crate::schedule::Schedule;
use crate::scope::Scope;

impl Instrument {
    /// Why its frames are made whole, although [only light curves](crate::Photometry::with_light_curves_only)
    /// are wanted.
    pub(crate) fn lane_obstacle(&self) -> Option<String> {
        let mut effects = self.simulation().pipeline().effects();
        if let Some(obstacle) = self.simulation().lane_obstacle() {
            Some(obstacle)
        } else if self.photometry().corrects_cti() {
            Some("the correction of CTI needs every row of the overscan".to_owned())
        } else {
            let own = effects.find(|&effect| is_own(effect))?;
            Some(format!("photometry follows `{}` on whole frames", own.name()))
        }
    }
}

impl Schedule {
    /// Whether any target has a fit, products or a measured sky.
    fn has_extras(&self) -> bool {
        self.extras.iter().any(|it| it.readers.is_some() || it.fitter.is_some() || it.sky.is_some())
    }

    /// Whether more of an image is read than the apertures' [`Catch`](crate::aperture::Catch).
    pub fn reads_pixels(&self) -> bool {
        self.has_extras() || self.apertures.iter().any(|it| !it.dead_in_trails.is_empty())
    }

    /// The pixels that the apertures in force need; all of them if a target `is_inspected`.
    pub fn demand(&self, scope: &Scope, is_inspected: bool) -> Demand {
        let window = scope.knowledge.setup.window().columns();
        if scope.options.is_imagettes_only {
            let end = if scope.targets.is_empty() { u64::MAX } else { self.end() };
            return Demand::new(window, end).with_images(true);
        }
        if is_inspected || self.has_extras() {
            return Demand::new(window, self.end());
        }
        let pixels = self
            .apertures
            .iter()
            .flat_map(|it| it.mask.pixels().iter().chain(&it.ends).chain(&it.dead_in_trails));
        let columns =
            pixels.clone().map(|&(_, column)| column).filter(|column| window.contains(column));
        let (first, last) =
            (columns.clone().min().unwrap_or(window.start), columns.max().unwrap_or(window.start));
        let rows = scope.knowledge.setup.window().rows();
        let top = pixels.map(|&(row, _)| row).filter(|row| rows.contains(row)).max();
        Demand::new(first..last + 1, self.end()).with_end_row(top.unwrap_or(rows.start) + 1)
    }
}
