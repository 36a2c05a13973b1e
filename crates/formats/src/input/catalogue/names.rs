//! What the columns of known catalogues are called.

use std::fmt;

/// What a column of a catalogue holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// Right ascension: degrees unless a unit says otherwise, or sexagesimal hours.
    RightAscension,
    /// Declination: degrees unless a unit says otherwise, also sexagesimal.
    Declination,
    /// The magnitude.
    Magnitude,
    /// The identifier.
    Identifier,
    /// The effective temperature in K.
    Temperature,
    /// A colour index in magnitudes.
    Colour,
    /// Proper motion in right ascension times cos(declination): mas/yr unless a unit says otherwise.
    ProperMotionRa,
    /// Proper motion in declination: mas/yr unless a unit says otherwise.
    ProperMotionDec,
    /// The Julian year of the position.
    Epoch,
}

/// The passband of a catalogue's magnitudes, as its column's name tells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Band {
    /// Not stated. As for PlatoSim, the magnitudes are taken to suit the telescope's zero point.
    #[default]
    Unstated,
    /// P, of PLATO's normal cameras.
    Plato,
    /// That of PLATO's blue fast camera.
    PlatoBlue,
    /// That of PLATO's red fast camera.
    PlatoRed,
    /// Johnson V.
    JohnsonV,
    /// Gaia G.
    GaiaG,
    /// Hipparcos Hp.
    Hipparcos,
}

/// A colour index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Colour {
    /// Gaia's BP − RP.
    BpRp,
    /// Johnson's B − V.
    BV,
    /// V − I.
    VI,
}

impl fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::RightAscension => "right ascension",
            Self::Declination => "declination",
            Self::Magnitude => "magnitude",
            Self::Identifier => "identifier",
            Self::Temperature => "temperature",
            Self::Colour => "colour",
            Self::ProperMotionRa => "proper motion in right ascension",
            Self::ProperMotionDec => "proper motion in declination",
            Self::Epoch => "epoch",
        })
    }
}

impl fmt::Display for Band {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Unstated => "not stated",
            Self::Plato => "PLATO P",
            Self::PlatoBlue => "PLATO blue",
            Self::PlatoRed => "PLATO red",
            Self::JohnsonV => "Johnson V",
            Self::GaiaG => "Gaia G",
            Self::Hipparcos => "Hipparcos Hp",
        })
    }
}

// Each list holds names as `key` gives them, the preferred first.
pub(super) const RIGHT_ASCENSION: &str = "ra radeg raicrs raj2000 ra2000 rightascension \
    alphaj2000 alpha radegrees rahms rarad rahours";
pub(super) const DECLINATION: &str = "dec de dedeg decdeg deicrs decicrs dej2000 decj2000 de2000 \
    dec2000 declination decl deltaj2000 delta decdegrees dedms decdms derad decrad";
pub(super) const IDENTIFIER: &str = "id starid piccontaminantid picid pic picname sourceid gaiadr3 \
    sourcegaiadr3 source hip designation dr3name edr3name dr2name identifier mainid name starname";
/// What ties a contaminant to its target in picsim's tables.
pub(super) const LINK: &str = "pic gaiadr3 sourcegaiadr3 id";
pub(super) const TEMPERATURE: &str = "teff teffgspphot teffval teffk temperature";
pub(super) const PROPER_MOTION_RA: &str = "pmra pmracosdec";
pub(super) const PROPER_MOTION_DEC: &str = "pmdec pmde";
pub(super) const BLUE_MAGNITUDE: &str = "platomagfcamb pbmag";
pub(super) const RED_MAGNITUDE: &str = "platomagfcamr prmag";
pub(super) const EPOCH: &str = "refepoch epoch posepoch";

pub(super) const BANDS: [(Band, &str); 7] = [
    (Band::Plato, "platomagncam pmag platomag magp"),
    (Band::Unstated, "mag magnitude"),
    (Band::JohnsonV, "vmag vmagcalculated magv v fluxv"),
    (Band::GaiaG, "photgmeanmag gmag gaiamag magg g fluxg"),
    (Band::Hipparcos, "hpmag hp"),
    (Band::PlatoBlue, BLUE_MAGNITUDE),
    (Band::PlatoRed, RED_MAGNITUDE),
];

pub(super) const COLOURS: [(Colour, &str); 3] =
    [(Colour::BV, "bv"), (Colour::BpRp, "bprp"), (Colour::VI, "vi")];

/// A name in lower case and without punctuation, so that `RA_ICRS` equals `RA(ICRS)`.
pub(super) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn is_among(key: &str, names: &str) -> bool {
    names.split(' ').any(|name| name == key)
}

/// Whether a header calls its column of identifiers so.
pub(in crate::input) fn names_identifier(name: &str) -> bool {
    let key = key(name);
    is_among(&key, IDENTIFIER) || is_among(&key, "ids star target targets targetid")
}
