//! The keys of each block of an entry.

use crate::{ConfigError, Item};

pub(super) struct Block {
    /// Follows "it belongs in".
    name: &'static str,
    pub keys: &'static [&'static str],
}

impl Block {
    /// Fails unless `item` is a mapping of this block's keys.
    pub fn check(&self, item: &Item) -> Result<(), ConfigError> {
        item.allow_only(self.keys, home_of)
    }
}

/// The blocks that have `key`, in any letter case.
fn home_of(key: &str) -> Option<String> {
    let has_key = |block: &&Block| block.keys.iter().any(|known| known.eq_ignore_ascii_case(key));
    let homes: Vec<_> = BLOCKS.iter().filter(has_key).map(|block| block.name).collect();
    (!homes.is_empty()).then(|| homes.join(" or "))
}

macro_rules! blocks {
    ($($constant:ident $name:literal: $($key:ident)+;)+) => {
        $(pub(super) const $constant: Block = Block { name: $name, keys: &[$(stringify!($key)),+] };)+
        const BLOCKS: &[Block] = &[$($constant),+];
    };
}

blocks! {
    ENTRY "the entry itself":
        ID Seed Star LimbDarkening Granulation Oscillations Planets Binary Spots Flares Pulsations File
        Amplitudes;
    AMPLITUDES "Amplitudes": Normal Blue Red;
    STAR "Star": Preset Mass Radius Temperature PassbandFactor AmplitudeLaw;
    LIMB_DARKENING "LimbDarkening": Quadratic Power2 SquareRoot;
    OSCILLATIONS "Oscillations": Frequencies Modes File;
    PLANET "Planets":
        Preset Radius Mass Period Transit Phase Inclination Impact Eccentricity Periastron PhaseCurve;
    BINARY "Binary":
        Period Eclipse Phase SemiMajorAxis Inclination Impact Eccentricity Periastron RadiusRatio FluxRatio
        MassRatio LimbDarkening PhaseCurve;
    PHASE_CURVE "PhaseCurve": Albedo GravityDarkening Beaming;
    PULSATIONS "Pulsations": File;
    SPOTS "Spots": Period Inclination Shear List Random;
    SPOT "Spots/List": Latitude Longitude Radius Contrast Peak Growth Decay;
    RANDOM_SPOTS "Spots/Random": Rate Latitude Radius Contrast Growth Decay;
    FLARES "Flares": List Random;
    FLARE "Flares/List": Peak Width Amplitude;
    RANDOM_FLARES "Flares/Random": Rate Amplitude Widths;
}
