//! What an output can hold if the run keeps only light curves, or only those and images.

use platocam_formats::output::Content;
use platocam_observe::Photometry;

use crate::error::{ConfigError, Outcome};
use crate::keys::{control_hdf5_content as content, platocam as ours};
use crate::schema::Key;
use crate::settings::Settings;

/// The outputs, apart from the images, that need whole frames.
const OF_FRAMES: [Key<bool>; 6] = [
    content::WRITE_BIAS_MAPS,
    content::WRITE_SMEARING_MAPS,
    content::WRITE_SUB_PIXEL_IMAGES,
    content::WRITE_COSMICS,
    content::WRITE_ACS,
    content::WRITE_TELESCOPE_ACS,
];
/// Those that it can write, but which would take longer than the light curves.
const COSTLY: [Key<bool>; 3] =
    [content::WRITE_THROUGHPUT_MAPS, content::WRITE_STAR_POSITIONS, content::WRITE_GHOST_POSITIONS];

/// In such a run, switches off those outputs unless they are given. One that needs whole frames is then refused.
pub(crate) fn trim(settings: &mut Settings) -> Outcome<()> {
    let (mode, images) = match [ours::LIGHT_CURVES_ONLY, ours::IMAGETTES_ONLY]
        .map(|it| settings.get(it))
    {
        [false, false] => return Ok(()),
        [true, false] => (ours::LIGHT_CURVES_ONLY, Some(content::WRITE_PIXEL_MAPS)),
        [false, true] => (ours::IMAGETTES_ONLY, None),
        [true, true] => {
            let cause =
                format!("keeps the images, which `{}` does not", ours::LIGHT_CURVES_ONLY.path());
            return Err(settings.error(ours::IMAGETTES_ONLY, cause));
        }
    };
    let lacking = images.into_iter().chain(OF_FRAMES);
    if let Some(key) = lacking.clone().find(|&key| settings.is_given(key) && settings.get(key)) {
        let mut cause = format!("needs whole frames, which `{}` does not make", mode.path());
        if key.path() == content::WRITE_PIXEL_MAPS.path() {
            cause += &format!("; `{}` keeps the images", ours::IMAGETTES_ONLY.path());
        }
        return Err(settings.error(key, cause));
    }
    for key in lacking.chain(COSTLY) {
        if !settings.is_given(key) {
            settings.set_value(key, false)?;
        }
    }
    Ok(())
}

/// Fails if a program has asked for an output that needs whole frames.
pub(super) fn require_no_frames(kept: &Content, photometry: &Photometry) -> Outcome<()> {
    let what = match (photometry.is_imagettes_only(), photometry.is_light_curves_only()) {
        (true, _) => "imagettes",
        (false, true) => "light curves",
        (false, false) => return Ok(()),
    };
    let of_frames = [
        (kept.images && !photometry.is_imagettes_only(), "images"),
        (kept.bias_maps, "bias_maps"),
        (kept.smearing_maps, "smearing_maps"),
        (kept.sub_pixels > 0, "sub_pixels"),
        (kept.cosmics, "cosmics"),
        (kept.platform_pointing, "platform_pointing"),
        (kept.camera_pointing, "camera_pointing"),
    ];
    match of_frames.into_iter().find(|&(is_kept, _)| is_kept) {
        Some((_, name)) => Err(ConfigError::bad_input(format!(
            "the output's `{name}` need whole frames, but the photometry keeps only {what}"
        ))),
        None => Ok(()),
    }
}
