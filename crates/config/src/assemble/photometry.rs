//! How the targets are measured.

use std::ops::Range;

use platocam::units::DAY_S;
use platocam_observe::{Background, Instrument, MaskPsf, Method, Microscans, Photometry};

use crate::error::Outcome;
use crate::keys::{photometry, platocam as ours};
use crate::settings::Settings;

/// So many masks take about a second to design.
const MANY_MASKS: u64 = 30_000;
/// Reviewing all masks takes about as long as so many exposures of their window.
const EXPOSURES_PER_REVIEW: u64 = 50;

pub(super) fn microscans(settings: &Settings) -> Outcome<Microscans> {
    let mut scans = Microscans::new(
        settings.get(ours::MICROSCAN_EXPOSURES),
        settings.get(ours::MICROSCAN_SPACING),
    )?
    .with_interval_s(DAY_S * settings.get(ours::MICROSCAN_INTERVAL))?;
    if let Some(magnitude) = settings.get(ours::MICROSCAN_MAGNITUDE) {
        scans = scans.with_magnitude(magnitude)?;
    }
    Ok(scans)
}

pub(super) fn photometry(settings: &Settings) -> Outcome<Photometry> {
    let is_fitted = settings.get(ours::PHOTOMETRY_METHOD) == "PSF";
    let is_inverted = settings.get(ours::PHOTOMETRY_MASK_PSF) == "Inverted";
    let is_measured = settings.get(ours::PHOTOMETRY_BACKGROUND) == "Measured";
    Ok(Photometry::default()
        .with_background(if is_measured { Background::Measured } else { Background::Known })
        .with_cti_correction(settings.get(ours::PHOTOMETRY_CORRECT_CTI))
        .with_light_curves_only(settings.get(ours::LIGHT_CURVES_ONLY))
        .with_imagettes_only(settings.get(ours::IMAGETTES_ONLY))
        .with_first_mask_exposure(settings.get(ours::PHOTOMETRY_FIRST_MASK_EXPOSURE) as u64)
        .with_method(if is_fitted { Method::PsfFit } else { Method::Mask })
        .with_mask_psf(if is_inverted { MaskPsf::Inverted } else { MaskPsf::Exact })
        .with_mask_interval_s(settings.get(photometry::MASK_UPDATE_INTERVAL) * DAY_S)?
        .with_contamination_radius_px(settings.get(photometry::CONTAMINATION_RADIUS) as f64)?
        .with_products(settings.get(ours::PHOTOMETRY_WRITE_PRODUCTS))
        .with_extended_margin_px(settings.get(ours::PHOTOMETRY_EXTENDED_MARGIN))?
        .with_microscans(microscans(settings)?))
}

/// Says so if the masks before `exposures` will take longer than those.
pub(super) fn notice_of_late_start(
    instrument: &Instrument,
    exposures: &Range<u64>,
) -> Option<String> {
    let (earlier, targets) =
        (instrument.earlier_masks(exposures.start), instrument.targets().len());
    let is_slow = earlier * targets as u64 >= MANY_MASKS
        && earlier * EXPOSURES_PER_REVIEW > exposures.end - exposures.start;
    is_slow.then(|| {
        format!(
            "most of this run's time goes to the {earlier} earlier masks of each of its {targets} \
             targets; with {}: {} they start afresh",
            ours::PHOTOMETRY_FIRST_MASK_EXPOSURE.path(),
            exposures.start
        )
    })
}
