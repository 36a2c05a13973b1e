//! What the models accept as an image or a frame.

use platocam_core::{EffectError, Frame};

/// Fails unless the frame is one that a pipeline would make, with no inflow or `inflow_len` values.
#[inline]
pub(crate) fn check_frame(
    effect: &str,
    frame: &Frame,
    inflow_len: usize,
) -> Result<(), EffectError> {
    let (image, overscan) = (frame.maps.image.area(), frame.maps.overscan.area());
    let ccd = frame.exposure.setup.ccd().area();
    let fault = if !ccd.covers(image) {
        "the image is not on the CCD"
    } else if !overscan.is_empty()
        && (overscan.rows().start != ccd.height()
            || overscan.columns().start < image.columns().start
            || overscan.columns().end > image.columns().end)
    {
        "the overscan does not follow the CCD's last row in the image's columns"
    } else if !frame.inflow.is_empty() && frame.inflow.len() != inflow_len {
        "the inflow is not from a survey of the image's columns"
    } else {
        return Ok(());
    };
    Err(EffectError::Other(format!("{effect}: {fault}")))
}
