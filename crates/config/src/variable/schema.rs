//! The keys of each block of an entry.

pub(super) struct Block {
    /// Follows "it belongs in".
    pub name: &'static str,
    pub keys: &'static [&'static str],
}

macro_rules! blocks {
    ($($constant:ident $name:literal: $($key:ident)+;)+) => {
        $(pub(super) const $constant: Block = Block { name: $name, keys: &[$(stringify!($key)),+] };)+
        pub(super) const BLOCKS: &[Block] = &[$($constant),+];
    };
}

blocks! {
    ENTRY "the entry itself":
        ID Seed Star LimbDarkening Granulation Oscillations Planets Binary Spots Flares Pulsations File;
    STAR "Star": Preset Mass Radius Temperature PassbandFactor AmplitudeLaw;
    LIMB_DARKENING "LimbDarkening": Quadratic Power2 SquareRoot;
    OSCILLATIONS "Oscillations": Frequencies Modes File;
    PLANET "Planets": Preset Radius Mass Period Transit Inclination Eccentricity Periastron;
    BINARY "Binary":
        Period Eclipse SemiMajorAxis Inclination Eccentricity Periastron RadiusRatio FluxRatio LimbDarkening;
    SPOTS "Spots": Period Inclination Shear List Random;
    SPOT "Spots/List": Latitude Longitude Radius Contrast Peak Growth Decay;
    RANDOM_SPOTS "Spots/Random": Rate Latitude Radius Contrast Growth Decay;
    FLARES "Flares": List Random;
    FLARE "Flares/List": Peak Width Amplitude;
    RANDOM_FLARES "Flares/Random": Rate Amplitude Widths;
}
