//! The camera's kind, and what keeps light from its CCDs.

use platocam::Area;
use platocam::sky::Passband;
use platocam::throughput::{CameraKind, Shield, Vignetting};

use super::assembly::Blame;
use super::setup;
use crate::error::Outcome;
use crate::keys::{camera, ccd, ccd_positions, platocam as ours};
use crate::settings::Settings;

/// A fast camera's filter is told by the middle of its passband.
pub(crate) fn camera_kind(settings: &Settings) -> CameraKind {
    const BETWEEN_FILTERS_NM: f64 = 675.0;
    match (setup::is_fast(settings), settings.get(camera::THROUGHPUT_LAMBDA_C) < BETWEEN_FILTERS_NM)
    {
        (false, _) => CameraKind::Normal,
        (true, true) => CameraKind::FastBlue,
        (true, false) => CameraKind::FastRed,
    }
}

pub(super) fn passband(settings: &Settings) -> Passband {
    match camera_kind(settings) {
        CameraKind::FastBlue => Passband::plato_fast_blue(),
        CameraKind::FastRed => Passband::plato_fast_red(),
        _ => Passband::plato(),
    }
}

pub(super) fn shield(settings: &Settings) -> Outcome<Shield> {
    if !(setup::is_fast(settings)
        && settings.get(ccd_positions::METALLIC_SHIELD_INCLUDE_METALLIC_SHIELD))
    {
        return Ok(Shield::storage_only());
    }
    let [first_row, end_row] = settings.get(ccd_positions::METALLIC_SHIELD_SHIELD_ROW_COORDINATES);
    let [first_column, end_column] =
        settings.get(ccd_positions::METALLIC_SHIELD_SHIELD_COLUMN_COORDINATES);
    let key = match first_row < end_row {
        true => ccd_positions::METALLIC_SHIELD_SHIELD_COLUMN_COORDINATES,
        false => ccd_positions::METALLIC_SHIELD_SHIELD_ROW_COORDINATES,
    };
    Shield::new(Area::new(first_row..end_row, first_column..end_column)).blame(settings, key)
}

pub(super) fn vignetting(settings: &Settings) -> Outcome<Option<Vignetting>> {
    if !settings.get(ccd::INCLUDE_RELATIVE_TRANSMISSIVITY) {
        return Ok(None);
    }
    let key = ccd::RELATIVE_TRANSMISSIVITY_COEFFICIENTS;
    let vignetting =
        Vignetting::new(settings.get(key), settings.get(ccd::RELATIVE_TRANSMISSIVITY_RADIUS_FOV))
            .blame(settings, key)?;
    Ok(Some(match settings.get(ours::THROUGHPUT_EDGE_SCALE) {
        Some(scale_deg) => vignetting
            .with_exponential_edge(scale_deg)
            .blame(settings, ours::THROUGHPUT_EDGE_SCALE)?,
        None => vignetting,
    }))
}
