//! What a run would do, in words.

use platocam::SourceKind;
use platocam::units::DAY_S;
use platocam_formats::output::Layout;

use super::Run;
use crate::error::Outcome;
use crate::keys::{ccd, telescope};

impl Run {
    /// What was read of the catalogue: how many stars, from which columns and in which band.
    pub fn catalogue_summary(&self) -> &str {
        &self.assembled.catalogue_summary
    }

    /// Some lines on the camera, the window, the times, the stars, the effects and the output.
    pub fn describe(&self) -> Outcome<String> {
        let layout = self.recording()?.layout();
        let (settings, setup, exposures) = (self.settings(), &layout.setup, self.exposures());
        let (window, timing, count) =
            (setup.window(), setup.timing(), exposures.end - exposures.start);
        let first = self.simulation().sources(exposures.start)?;
        let stars = first.sources.iter().filter(|source| source.kind == SourceKind::Star);
        let on_window: Vec<_> =
            stars.filter(|star| window.is_within(star.pixel, 0.0)).map(|star| star.star).collect();
        let mut targets = self.targets().to_vec();
        targets.sort_unstable();
        let seen_targets =
            on_window.iter().filter(|star| targets.binary_search(star).is_ok()).count();
        let effects: Vec<_> =
            self.simulation().pipeline().effects().map(|effect| effect.name()).collect();
        let bytes = count as f64
            * bytes_per_exposure(&layout, first.attitude.step_weights().len(), on_window.len())
                as f64;
        let lines = [
            format!(
                "camera     group {}, CCD {}",
                settings.get(telescope::GROUP_ID),
                settings.get(ccd::POSITION)
            ),
            format!("window     {window}"),
            format!(
                "exposures  {count} from number {}: {:.3} s each, every {} s, {:.3} days in all",
                exposures.start,
                timing.exposure_s(),
                timing.cycle_s(),
                count as f64 * timing.cycle_s() / DAY_S
            ),
            format!("catalogue  {}", self.catalogue_summary()),
            format!(
                "stars      {} on the window, with {seen_targets} of {} targets",
                on_window.len(),
                targets.len()
            ),
            format!("effects    {}", effects.join(", ")),
            format!("output     about {} before compression", readable(bytes)),
        ];
        Ok(lines.join("\n"))
    }
}

fn bytes_per_exposure(layout: &Layout, steps: usize, stars: usize) -> usize {
    let (setup, kept) = (&layout.setup, &layout.content);
    let (pixels, pixel_bytes) = (setup.window().len(), if kept.quantised { 2 } else { 4 });
    let parts = [
        (true, 32 + 16 * layout.targets.len()),
        (true, 8 * layout.series.len() * layout.targets.len()),
        (kept.images, pixel_bytes * pixels),
        (kept.bias_maps, pixel_bytes * 2 * setup.bias_area().len()),
        (kept.smearing_maps, pixel_bytes * setup.overscan_rows() * setup.window().width()),
        (kept.throughput_maps, 4 * pixels),
        (true, 4 * pixels * kept.sub_pixels.pow(2)),
        (kept.platform_pointing, 48 * steps),
        (kept.camera_pointing, 48 * steps),
        (kept.star_positions, 44 * stars),
    ];
    parts.iter().filter(|(is_kept, _)| *is_kept).map(|(_, bytes)| bytes).sum()
}

fn readable(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (scale, unit) = units.into_iter().find(|(scale, _)| bytes >= *scale).unwrap_or((1e3, "kB"));
    format!("{:.1} {unit}", bytes / scale)
}
