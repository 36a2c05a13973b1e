//! Keys and values as earlier versions of PlatoSim and its Python layer write them.

use crate::keys::{camera, ccd, control_hdf5_content as content, platform, sky, telescope};
use crate::schema::{Spec, items};
use crate::yaml::{Content, Node};

/// A key that now has another path.
pub struct Moved {
    pub old: &'static str,
    pub new: &'static Spec,
    /// The old key was a switch, and the new one chooses `FromFile` or `FromRedNoise`.
    pub was_switch: bool,
}

const fn moved(old: &'static str, new: &'static Spec) -> Moved {
    Moved { old, new, was_switch: false }
}

/// The old background and flat field need no companion key: the defaults select what they meant.
/// One old switch may stand for several of today's, and several for one, which is on if any is.
pub const MOVED: &[Moved] = &[
    moved("ObservingParameters/RApointing", platform::ORIENTATION_ANGLES_RA_POINTING.spec),
    moved("ObservingParameters/RAPointing", platform::ORIENTATION_ANGLES_RA_POINTING.spec),
    moved("Platform/Orientation/Angles/RApointing", platform::ORIENTATION_ANGLES_RA_POINTING.spec),
    moved("ObservingParameters/DecPointing", platform::ORIENTATION_ANGLES_DEC_POINTING.spec),
    moved(
        "Platform/SolarPanelOrientation",
        platform::ORIENTATION_ANGLES_SOLAR_PANEL_ORIENTATION.spec,
    ),
    moved("Sky/SkyBackground", sky::SKY_BACKGROUND_BACKGROUND_VALUE.spec),
    moved("CCD/FlatfieldNoiseRMS", ccd::FLATFIELD_FROM_RED_NOISE_FLATFIELD_NOISE_RMS.spec),
    Moved { was_switch: true, ..moved("Telescope/UseDriftFromFile", telescope::DRIFT_SOURCE.spec) },
    Moved { was_switch: true, ..moved("Platform/UseJitterFromFile", platform::JITTER_SOURCE.spec) },
    moved("ObservingParameters/SkyBackground", sky::SKY_BACKGROUND_BACKGROUND_VALUE.spec),
    moved("StrayLight/IncludeStraylight", sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT.spec),
    moved("StrayLight/IncludeStrayLight", sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT.spec),
    moved("Sky/StrayLight/IncludeStraylight", sky::STRAY_LIGHT_INCLUDE_STRAY_LIGHT.spec),
    moved("StrayLight/FilePath", sky::STRAY_LIGHT_FILE_PATH.spec),
    moved("StrayLight/PstRadiancePath", sky::STRAY_LIGHT_PST_RADIANCE_PATH.spec),
    moved("StrayLight/Time0", sky::STRAY_LIGHT_TIME0.spec),
    moved("Sky/IncludeCosmics", sky::INCLUDE_COSMICS_IN_SUB_FIELD.spec),
    moved("Sky/IncludeCosmics", sky::INCLUDE_COSMICS_IN_SMEARING_MAP.spec),
    moved("Sky/IncludeCosmics", sky::INCLUDE_COSMICS_IN_BIAS_MAP.spec),
    moved("Camera/IncludeGhosts", camera::INCLUDE_POINT_LIKE_GHOSTS.spec),
    moved("Camera/IncludeGhosts", camera::INCLUDE_EXTENDED_GHOSTS.spec),
    moved("CCD/IncludeVignetting", ccd::INCLUDE_RELATIVE_TRANSMISSIVITY.spec),
    moved("CCD/IncludeNaturalVignetting", ccd::INCLUDE_RELATIVE_TRANSMISSIVITY.spec),
    moved("CCD/IncludeMechanicalVignetting", ccd::INCLUDE_RELATIVE_TRANSMISSIVITY.spec),
    moved("CCD/CTI/Simple/CTEMean", ccd::CTI_SIMPLE_MEAN_CTE.spec),
    moved("CCD/WriteSubPixelImagesToHDF5", content::WRITE_SUB_PIXEL_IMAGES.spec),
];

/// Blocks that only old keys are in.
pub const OLD_BLOCKS: &[&str] = &["StrayLight"];

/// Keys that are known to have been dropped, and so are allowed in a short file too.
pub const RETIRED: &[&str] = &["Camera/FieldDistortion/Type"];

impl Moved {
    /// The value under the new key.
    pub fn translate(&self, node: &Node) -> Result<Node, String> {
        if !self.was_switch {
            return Ok(node.clone());
        }
        let on = node.as_switch().ok_or_else(|| node.must_be("yes or no"))?;
        Ok(Node::scalar(if on { "FromFile" } else { "FromRedNoise" }))
    }
}

/// Today's form of a value that is written in another, with a notice if there is something to say.
pub fn modernise(spec: &Spec, node: &Node) -> Option<(Node, Option<&'static str>)> {
    const DISTORTION: [&str; 2] = [
        camera::FIELD_DISTORTION_CONSTANT_COEFFICIENTS.path(),
        camera::FIELD_DISTORTION_CONSTANT_INVERSE_COEFFICIENTS.path(),
    ];
    if spec.path == ccd::POSITION.path() {
        let digit = node.as_text()?.trim().strip_suffix(['F', 'f'])?;
        return matches!(digit, "1" | "2" | "3" | "4").then(|| (Node::scalar(digit), None));
    }
    if DISTORTION.contains(&spec.path) {
        let mut terms = items(node).filter(|terms| terms.len() == 3)?;
        terms.resize(7, Node::scalar("0"));
        let notice = "three coefficients are taken as the radial terms k1, k2, k3";
        return Some((Node::new(Content::List(terms)), Some(notice)));
    }
    None
}

/// The switches that are on at or below an unknown key, with their paths.
pub fn switches_that_are_on<'a>(path: &str, node: &'a Node) -> Vec<(String, &'a Node)> {
    if let Some(entries) = node.as_map() {
        // Each PSF model has a block, and one that we lack cannot be the chosen one.
        let is_psf_model = path.strip_prefix("PSF/").is_some_and(|name| !name.contains('/'));
        let below = entries.iter().filter(|_| !is_psf_model);
        return below
            .flat_map(|(name, it)| switches_that_are_on(&format!("{path}/{name}"), it))
            .collect();
    }
    // A 1 may as well be a count.
    let name = path.rsplit('/').next().unwrap_or_default().to_lowercase();
    let is_switch = node.as_number().is_none()
        || ["include", "use", "apply", "enable"].iter().any(|verb| name.starts_with(verb));
    let is_on = is_switch && node.as_switch() == Some(true);
    Vec::from_iter(is_on.then(|| (path.to_owned(), node)))
}
