//! Pixels that are dead at random, listed in a file, or weak in a measured flat field.

use platocam::defects::DeadPixels;
use platocam::prnu::FlatField;
use platocam_formats::input::read_bad_pixels;

use super::assembly::{Assembly, Blame};
use crate::error::Outcome;
use crate::keys::{ccd, platocam as ours, random_seeds as seeds};

type Pixels = Vec<(usize, usize)>;

impl Assembly<'_> {
    /// Adds the dead pixels. Returns the others that photometry is to avoid.
    pub(super) fn bad_pixels(&mut self) -> Outcome<Pixels> {
        let (settings, key) = (self.settings, ours::BAD_PIXELS_FILE);
        let (mut dead, mut avoided) = (Vec::new(), self.weak_pixels()?);
        if let Some(file) = settings.get(key) {
            let listed = read_bad_pixels(file?, self.setup.ccd()).blame(settings, key)?;
            let are_dead = settings.get(ours::BAD_PIXELS_ARE_DEAD);
            let kind = if are_dead { &mut dead } else { &mut avoided };
            kind.extend(listed);
        }
        let is_random = settings.get(ccd::BAD_PIXEL_MAP_INCLUDE_BAD_PIXEL_MAP);
        if is_random || !dead.is_empty() {
            let share =
                if is_random { settings.get(ccd::BAD_PIXEL_MAP_BAD_PIXEL_PARAMETER) } else { 0.0 };
            let random = DeadPixels::new(share)?.with_seed(settings.get(seeds::BAD_PIXEL_SEED));
            self.add(random.with_pixels(dead));
        }
        Ok(avoided)
    }

    fn weak_pixels(&self) -> Outcome<Pixels> {
        let key = ours::BAD_PIXELS_FLATFIELD_THRESHOLD;
        let Some(least) = self.settings.get(key) else { return Ok(Vec::new()) };
        let weak = self.pipeline.find::<FlatField>().and_then(|flat| flat.pixels_below(least));
        let needs =
            "needs a measured flat field: CCD/IncludeFlatfield, with Flatfield/Source: FromFile";
        let weak = weak.ok_or_else(|| self.settings.error(key, needs))?;
        if 2 * weak.len() > self.setup.ccd().area().len() {
            return Err(self.settings.error(key, "most of the flat field's pixels are below it"));
        }
        Ok(weak)
    }
}
