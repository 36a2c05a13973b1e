/// Where on the way from sky to ADU an effect acts.
///
/// Stages compare in the order of the light. Within one stage any order is possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Sets the state of the spacecraft: pointing, jitter, drift, temperatures.
    Attitude,
    /// Changes the sources' `direction` or `brightness`: aberration, variability.
    Sky,
    /// Turns `brightness` into `photons`: collecting area and transmission.
    Aperture,
    /// Turns `direction` into `focal_plane`.
    Projection,
    /// Moves or adds sources in the focal plane: distortion, ghosts.
    FocalPlane,
    /// Turns `focal_plane` into `pixel`.
    Placement,
    /// Adds expected photons to the image: PSF, sky.
    Photons,
    /// Turns expected photons into expected electrons: vignetting, quantum efficiency.
    Conversion,
    /// Acts on expected electrons: stray light, flat field, smearing.
    ExpectedElectrons,
    /// Draws the electrons that were collected: photon noise.
    Counting,
    /// Adds or moves charge in the pixels: dark signal, cosmics, blooming, brighter-fatter effect.
    Electrons,
    /// Clocks the charge out: CTI.
    Transfer,
    /// Measures the charge, still in electrons: read noise, over/undershoot.
    Readout,
    /// Turns electrons into ADU: gain, bias, ADC.
    Digitisation,
    /// Acts on the digital values: dead pixels.
    Adu,
}

impl Stage {
    /// Whether effects of this stage work on the maps; the earlier ones never touch them.
    pub fn works_on_maps(self) -> bool {
        self >= Stage::Photons
    }
}
