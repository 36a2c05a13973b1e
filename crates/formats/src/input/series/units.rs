//! The units that a column of a series may state, and how each becomes ours.

use std::f64::consts::PI;

use platocam_core::units::DAY_S;

/// What a column of a series holds, and the unit in which it is returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// The file's numbers, whatever unit it states.
    AsWritten,
    /// A number without a unit.
    Number,
    /// Mission time in seconds. The file may have Julian dates.
    TimeS,
    /// A frequency in µHz.
    FrequencyUhz,
    /// An angle in arcseconds.
    AngleArcsec,
    /// An angle in degrees.
    AngleDeg,
    /// A change of magnitude; positive is fainter. The file may have a flux.
    MagnitudeChange,
    /// A relative amplitude in parts per million.
    AmplitudePpm,
    /// A temperature in kelvin.
    TemperatureK,
    /// A length in kilometres.
    LengthKm,
    /// A length in metres.
    LengthM,
    /// A length in millimetres.
    LengthMm,
    /// A length in pixels.
    LengthPx,
    /// A speed in km/s.
    SpeedKmPerS,
    /// A frequency in cycles per day.
    FrequencyPerDay,
    /// An amplitude in magnitudes.
    AmplitudeMag,
    /// An angle in radians.
    AngleRad,
}

/// How a file's number becomes that of its [`Measure`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum Conversion {
    /// `(number − zero) · factor`.
    Linear { zero: f64, factor: f64 },
    /// Days since this Julian date.
    Date { zero_jd: f64 },
    /// A relative flux of `1 + number · factor`.
    FluxChange { factor: f64 },
    /// A flux that is 1 for the catalogue's magnitude.
    RelativeFlux,
    /// A flux whose median stands for the catalogue's magnitude.
    Counts,
}

impl Conversion {
    pub const NONE: Self = Self::times(1.0);

    const fn times(factor: f64) -> Self {
        Self::Linear { zero: 0.0, factor }
    }
}

/// The spellings of a unit as [`key`] gives them, the usual one first, and its size.
type Units = [(&'static str, f64)];

const TIMES_S: &Units = &[
    ("s sec secs second seconds", 1.0),
    ("ms msec millisecond milliseconds", 1e-3),
    ("us microsecond microseconds", 1e-6),
    ("ks", 1e3),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours", 3600.0),
    ("d day days", DAY_S),
    ("wk week weeks", 7.0 * DAY_S),
    ("yr yrs year years", 365.25 * DAY_S),
];
const FREQUENCIES_UHZ: &Units =
    &[("uhz microhz microhertz", 1.0), ("mhz", 1e3), ("hz", 1e6), ("1/d c/d d-1", 1e6 / DAY_S)];
const RADIAN_ARCSEC: f64 = 648_000.0 / PI;
const ANGLES_ARCSEC: &Units = &[
    ("arcsec arcsecs arcsecond arcseconds asec as \" ″ ''", 1.0),
    ("mas marcsec milliarcsec milliarcsecond milliarcseconds", 1e-3),
    ("uas uarcsec microarcsec", 1e-6),
    ("arcmin arcminute arcminutes amin ' ′", 60.0),
    ("deg degree degrees °", 3600.0),
    ("mdeg", 3.6),
    ("rad radian radians", RADIAN_ARCSEC),
    ("mrad", 1e-3 * RADIAN_ARCSEC),
    ("urad microrad", 1e-6 * RADIAN_ARCSEC),
    ("nrad", 1e-9 * RADIAN_ARCSEC),
];
const MAGNITUDES: &Units = &[
    ("mag mags magnitude magnitudes dmag δmag", 1.0),
    ("mmag millimag millimagnitudes", 1e-3),
    ("umag micromag", 1e-6),
];
const SHARES: &Units =
    &[("ppm 1e-6 1e-06", 1e-6), ("ppt ‰ permille 1e-3 0.001", 1e-3), ("% percent pct", 1e-2)];
const KELVINS: &Units = &[("k kelvin °k degk", 1.0), ("mk", 1e-3)];
const AU_M: f64 = 149_597_870_700.0;
const LENGTHS_M: &Units = &[
    ("m metre metres meter meters", 1.0),
    ("km", 1e3),
    ("cm", 1e-2),
    ("mm millimetre millimetres millimeter millimeters", 1e-3),
    ("um micron microns micrometre micrometer", 1e-6),
    ("nm", 1e-9),
    ("au", AU_M),
];
const PIXELS: &Units = &[("pixel pixels pix px", 1.0)];
const SPEEDS_KM_PER_S: &Units = &[
    ("km/s kms-1 km/sec kms", 1.0),
    ("m/s ms-1 m/sec", 1e-3),
    ("au/d au/day aud-1", 1e-3 * AU_M / DAY_S),
];
/// The Julian dates from which other counts of days start. TESS has BTJD, and Kepler BKJD.
const DATES_JD: &Units = &[
    ("jd bjd hjd", 0.0),
    ("mjd bmjd mbjd", 2_400_000.5),
    ("btjd", 2_457_000.0),
    ("bkjd", 2_454_833.0),
];
const DIMENSIONLESS: &str =
    "1 - -- --- none dimensionless unitless relative rel norm normalised normalized ratio";
const COUNTS: &str = "e e- e⁻ electron electrons adu dn ct count counts ph photon photons";

impl Measure {
    /// The unit of the result, and some others for a message.
    pub(in crate::input) fn unit_names(self) -> (&'static str, &'static str) {
        match self {
            Self::AsWritten | Self::Number => ("no unit", "no unit"),
            Self::TimeS => ("s", "s, ms, min, h, d, yr, JD, BJD or MJD"),
            Self::FrequencyUhz => ("µHz", "µHz, mHz, Hz or 1/d"),
            Self::AngleArcsec => ("arcsec", "arcsec, mas, arcmin, deg, rad or µrad"),
            Self::AngleDeg => ("deg", "deg, arcmin, arcsec, mas, rad or µrad"),
            Self::MagnitudeChange => ("mag", "mag or mmag, or for a flux ppm, ppt, %, 1 or e-"),
            Self::AmplitudePpm => ("ppm", "ppm, ppt or %"),
            Self::TemperatureK => ("K", "K, mK or °C"),
            Self::LengthKm => ("km", "km, m or au"),
            Self::LengthM => ("m", "m, cm, mm or µm"),
            Self::LengthMm => ("mm", "mm, µm, cm or m"),
            Self::LengthPx => ("pixel", "pixel"),
            Self::SpeedKmPerS => ("km/s", "km/s, m/s or au/d"),
            Self::FrequencyPerDay => ("1/d", "1/d, µHz, mHz or Hz"),
            Self::AmplitudeMag => ("mag", "mag, mmag or µmag"),
            Self::AngleRad => ("rad", "rad or deg"),
        }
    }

    /// `None` if `unit` is not one of this measure.
    pub(in crate::input) fn conversion(self, unit: &str) -> Option<Conversion> {
        // Letter case counts only where it tells mega from milli.
        if ["Ms", "MHz", "Mm", "MK"].contains(&unit) {
            return None;
        }
        let key = key(unit);
        let scaled = |units, ours: f64| Some(Conversion::times(size_of_unit(units, &key)? / ours));
        match self {
            Self::AsWritten => Some(Conversion::NONE),
            Self::Number => is_among(&key, DIMENSIONLESS).then_some(Conversion::NONE),
            Self::TimeS => scaled(TIMES_S, 1.0).or_else(|| date(unit)),
            Self::FrequencyUhz => scaled(FREQUENCIES_UHZ, 1.0),
            Self::AngleArcsec => scaled(ANGLES_ARCSEC, 1.0),
            Self::AngleDeg => scaled(ANGLES_ARCSEC, 3600.0),
            Self::MagnitudeChange => scaled(MAGNITUDES, 1.0).or_else(|| flux(&key)),
            Self::AmplitudePpm => scaled(SHARES, 1e-6),
            Self::TemperatureK if is_among(&key, "c °c ℃ degc celsius") => {
                Some(Conversion::Linear { zero: -273.15, factor: 1.0 })
            }
            Self::TemperatureK if is_among(&key, "°f degf fahrenheit") => {
                Some(Conversion::Linear { zero: -459.67, factor: 5.0 / 9.0 })
            }
            Self::TemperatureK => scaled(KELVINS, 1.0),
            Self::LengthKm => scaled(LENGTHS_M, 1e3),
            Self::LengthM => scaled(LENGTHS_M, 1.0),
            Self::LengthMm => scaled(LENGTHS_M, 1e-3),
            Self::LengthPx => scaled(PIXELS, 1.0),
            Self::SpeedKmPerS => scaled(SPEEDS_KM_PER_S, 1.0),
            Self::FrequencyPerDay => scaled(FREQUENCIES_UHZ, 1e6 / DAY_S),
            Self::AmplitudeMag => scaled(MAGNITUDES, 1.0),
            Self::AngleRad => scaled(ANGLES_ARCSEC, RADIAN_ARCSEC),
        }
    }
}

/// Whether `unit` says no more than that there is none.
pub(super) fn is_dimensionless(unit: &str) -> bool {
    is_among(&key(unit), DIMENSIONLESS)
}

fn flux(key: &str) -> Option<Conversion> {
    let counted = ["/s", "/sec", "s-1"].iter().find_map(|rate| key.strip_suffix(rate));
    match size_of_unit(SHARES, key) {
        Some(factor) => Some(Conversion::FluxChange { factor }),
        None => is_among(counted.unwrap_or(key), COUNTS).then_some(Conversion::Counts),
    }
}

/// A count of days such as `MJD`, `BJD_TDB` or `time (BJD − 2457000, days)`.
pub(super) fn date(label: &str) -> Option<Conversion> {
    let label = label.to_lowercase().replace(['−', '–'], "-");
    let words = label.split(|c: char| !c.is_alphabetic());
    let zero_jd = words.into_iter().find_map(|word| size_of_unit(DATES_JD, word))?;
    let Some(first_digit) = label.find(|c: char| c.is_ascii_digit()) else {
        return Some(Conversion::Date { zero_jd });
    };
    let (before, rest) = label.split_at(first_digit);
    let (number, after) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(rest.len()));
    let is_subtracted = before.trim_end().ends_with(['-', '_']);
    let is_whole = !after.contains(|c: char| c.is_ascii_digit());
    let offset: f64 = number.parse().ok().filter(|_| is_subtracted && is_whole)?;
    Some(Conversion::Date { zero_jd: zero_jd + offset })
}

/// A unit in lower case, with `u` for micro and without what only lays it out.
fn key(unit: &str) -> String {
    let unit = unit.to_lowercase().replace(['µ', 'μ'], "u").replace('º', "°");
    unit.replace([' ', '_', '^', '*', '$', '{', '}'], "").replace(".s", "s")
}

fn size_of_unit(units: &Units, key: &str) -> Option<f64> {
    units.iter().find(|(spellings, _)| is_among(key, spellings)).map(|&(_, size)| size)
}

fn is_among(key: &str, spellings: &str) -> bool {
    spellings.split(' ').any(|spelling| spelling == key)
}
