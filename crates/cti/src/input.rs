//! What the models accept as an image or a frame.

use platocam_core::ndarray::ArrayViewMut2;
use platocam_core::{EffectError, Frame};

/// Runs `work` on the values of `image`, row by row without gaps, through a copy if need be.
pub(crate) fn row_major(mut image: ArrayViewMut2<f64>, work: impl FnOnce(&mut [f64])) {
    if let Some(values) = image.as_slice_mut() {
        return work(values);
    }
    let mut values: Vec<f64> = image.iter().copied().collect();
    work(&mut values);
    image.iter_mut().zip(values).for_each(|(pixel, value)| *pixel = value);
}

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
