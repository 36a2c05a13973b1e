//! Pictures of what an output file holds.

use platocam::units::DAY_S;
use platocam::{Map, Pixel};
use platocam_formats::output::OutputFile;
use platocam_plot::{Chart, Image};

use crate::Outcome;

/// One exposure. With a `target`, the stars and that target's mask are marked.
pub fn image(file: &OutputFile, title: &str, exposure: u64, target: Option<u32>) -> Outcome<Image> {
    let window = file.window()?;
    let (first_row, first_column) = (window.rows().start, window.columns().start);
    let mut map = Map::zeros(window);
    map.view_mut().assign(&file.image(exposure)?);
    let image = Image::new(title, map, "Signal [ADU]");
    let Some(target) = target else { return Ok(image) };
    let mask = file.masks(target)?.into_iter().rfind(|mask| mask.exposure <= exposure);
    let pixels = mask.into_iter().flat_map(|mask| mask.pixels);
    let stars = file.star_positions(exposure)?.into_iter().map(|star| star.pixel);
    Ok(image
        .with_outline(pixels.map(|(row, column)| (first_row + row, first_column + column)))
        .with_markers(stars.map(|star| {
            Pixel::new(first_row as f64 + star.row, first_column as f64 + star.column)
        })))
}

/// A target's flux relative to its median, with its means over `per_bin` exposures.
pub fn light_curve(
    file: &OutputFile,
    title: &str,
    target: u32,
    (per_bin, bin_label): (usize, &str),
) -> Outcome<Chart> {
    let flux_e = file.light_curve(target)?.estimated_e;
    let mut sorted = flux_e.clone();
    sorted.sort_unstable_by(f64::total_cmp);
    let quantile = |share: f64| {
        sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(f64::NAN)
    };
    let median_e = quantile(0.5);
    let ppm = |flux_e: f64| 1e6 * (flux_e / median_e - 1.0);
    let points: Vec<_> =
        file.times_s()?.iter().zip(&flux_e).map(|(time_s, &e)| (time_s / DAY_S, ppm(e))).collect();
    let mean = |bin: &[(f64, f64)]| {
        let (days, flux) =
            bin.iter().fold((0.0, 0.0), |sum, point| (sum.0 + point.0, sum.1 + point.1));
        (days / bin.len() as f64, flux / bin.len() as f64)
    };
    let means: Vec<_> = points.chunks_exact(per_bin.max(1)).map(mean).collect();
    // Cosmic rays would otherwise set the scale.
    let (low, high) = (ppm(quantile(0.0)), ppm(quantile(0.98)));
    Ok(Chart::new(title, "Mission time [d]", "Flux − median [ppm]")
        .with_y_range(low, high + 0.4 * (high - low))
        .with_cloud("each exposure", points)
        .with_points(bin_label, means))
}
