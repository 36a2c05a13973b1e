//! An exposure, and the PSF.

use platocam::{Area, Map, Pixel};
use platocam_config::Settings;
use platocam_config::keys::ccd::INCLUDE_QUANTISATION;
use platocam_formats::FileError;
use platocam_formats::output::{FixedMap, OutputFile};
use platocam_plot::Image;

use crate::Outcome;

/// More crosses would hide the picture.
const MOST_MARKS: usize = 40;
/// The side of the analytic PSF's finely sampled map.
const ANALYTIC_PSF_PX: usize = 8;

#[derive(Clone, Copy)]
pub enum Marks {
    None,
    /// The brightest stars, if the file has their positions, and a target's mask.
    Stars {
        mask_of: Option<u32>,
    },
}

pub fn image(file: &OutputFile, title: &str, exposure: u64, marks: Marks) -> Outcome<Image> {
    let (window, pixels) = (file.window()?, file.image(exposure)?);
    if pixels.dim() != window.shape() {
        let cause = format!("its images do not have the size of its window, {window}");
        return Err(FileError::bad_input(file.path(), cause).into());
    }
    let (first_row, first_column) = (window.rows().start, window.columns().start);
    let mut map = Map::zeros(window);
    map.view_mut().assign(&pixels);
    let in_electrons = match Settings::stored_in(file) {
        Ok(settings) => !settings.get(INCLUDE_QUANTISATION),
        Err(_) => pixels.iter().any(|value| value.fract() != 0.0),
    };
    let image = Image::new(title, map, if in_electrons { "Signal [e⁻]" } else { "Signal [ADU]" });
    let Marks::Stars { mask_of } = marks else { return Ok(image) };
    let masks = mask_of.map(|target| file.masks(target)).transpose()?.unwrap_or_default();
    let mask = masks.into_iter().rfind(|mask| mask.exposure <= exposure);
    let outline = mask.into_iter().flat_map(|mask| mask.pixels);
    let mut stars = file.star_positions(exposure).unwrap_or_default();
    stars.sort_by(|a, b| b.photons.total_cmp(&a.photons));
    let on_ccd = |at: Pixel| Pixel::new(first_row as f64 + at.row, first_column as f64 + at.column);
    Ok(image
        .with_outline(outline.map(|(row, column)| (first_row + row, first_column + column)))
        .with_markers(stars.iter().take(MOST_MARKS).map(|star| on_ccd(star.pixel))))
}

/// The PSF as a density, so that its values do not depend on the sampling.
pub fn psf(file: &OutputFile, name: &str, is_linear: bool) -> Outcome<Image> {
    let kinds = [
        (FixedMap::HighResolutionPsf, "PSF"),
        (FixedMap::DiffusedPsf, "PSF with charge diffusion"),
    ];
    let found = kinds.into_iter().find_map(|(map, kind)| Some((file.fixed_map(map).ok()?, kind)));
    let absent = "has no PSF; ControlHDF5Content/WriteHighResolutionPSF stores it";
    let (shares, kind) = found.ok_or_else(|| FileError::bad_input(file.path(), absent))?;
    let side_px = file.fixed_map(FixedMap::PixelPsf).map_or(ANALYTIC_PSF_PX, |it| it.nrows());
    let step_px = side_px as f64 / shares.nrows().max(1) as f64;
    let area = Area::new(0..shares.nrows(), 0..shares.ncols());
    let map = Map::from_fn(area, |row, column| shares[[row, column]] / step_px.powi(2));
    let image = Image::new(&format!("{name}, {kind}"), map, "Share of the light [1/pixel]");
    let image = image.with_axis_unit("pixel", step_px);
    Ok(if is_linear { image.with_linear_colours() } else { image })
}
