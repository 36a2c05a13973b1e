//! From the blocks of an entry to the models of `platocam-variability`. Times are in days.

use platocam::ParameterError;
use platocam::units::DAY_S;
use platocam::variability::{
    AmplitudeLaw, Flares, Granulation, LimbDarkening, Mode, Oscillations, Pulsations, Spot, Spots,
    StarModel,
};

use super::Outcome;
use super::files::Files;
use super::schema::{self, Block};
use crate::Item;

const AMPLITUDE_LAWS: [(&str, AmplitudeLaw); 5] = [
    ("Corsaro2013", AmplitudeLaw::Corsaro2013),
    ("KB1995Brown1991", AmplitudeLaw::Kb1995Brown1991),
    ("KjeldsenBedding1995", AmplitudeLaw::KjeldsenBedding1995),
    ("Huber2011", AmplitudeLaw::Huber2011),
    ("Corsaro2013Huber2011", AmplitudeLaw::Corsaro2013Huber2011),
];

/// The preset of a field that is a name, or a `block` with the key `Preset`.
pub(super) fn preset<T>(
    field: &Item,
    block: &Block,
    named: fn(&str) -> Result<T, ParameterError>,
) -> Outcome<Option<T>> {
    let name = match field.value().as_text() {
        Some(_) => Some(field.clone()),
        None => block.check(field).map(|()| field.given("Preset"))?,
    };
    name.map(|name| name.required_text().and_then(|text| name.blame(|| named(text)))).transpose()
}

/// The number at `key`, which may be left out if a preset has it.
pub(super) fn number_or_preset(field: &Item, key: &str, preset: Option<f64>) -> Outcome<f64> {
    preset.map_or_else(|| field.number_at(key), |value| field.number_or(key, value))
}

/// The one key of a `block` of alternatives.
fn alternative<'a>(field: &Item<'a>, block: &Block) -> Outcome<(&'a str, Item<'a>)> {
    block.check(field)?;
    match field.value().as_map() {
        Some([(key, _)]) => Ok((key, field.require(key)?)),
        _ => Err(field.error(format!("needs exactly one of {}", block.keys.join(", ")))),
    }
}

pub(super) fn star(field: &Item) -> Outcome<StarModel> {
    let preset = preset(field, &schema::STAR, StarModel::named)?;
    let mass = number_or_preset(field, "Mass", preset.map(|star| star.mass_sun()))?;
    let radius = number_or_preset(field, "Radius", preset.map(|star| star.radius_sun()))?;
    let kelvin = number_or_preset(field, "Temperature", preset.map(|star| star.temperature_k()))?;
    let mut star = field.blame(|| StarModel::new(mass, radius, kelvin))?;
    if let Some(factor) = field.given("PassbandFactor") {
        let factor = factor.required_number()?;
        star = field.blame(|| star.with_passband_factor(factor))?;
    }
    let Some(law) = field.given("AmplitudeLaw") else { return Ok(star) };
    let name = law.required_text()?;
    match AMPLITUDE_LAWS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        Some(&(_, law)) => Ok(star.with_amplitude_law(law)),
        None => Err(law.must_be(format!("one of {}", AMPLITUDE_LAWS.map(|law| law.0).join(", ")))),
    }
}

pub(super) fn limb_darkening(field: &Item) -> Outcome<LimbDarkening> {
    let (law, values) = alternative(field, &schema::LIMB_DARKENING)?;
    let (names, build): (_, fn(f64, f64) -> _) = match law {
        "Quadratic" => (["u1", "u2"], LimbDarkening::quadratic),
        "Power2" => (["c", "alpha"], LimbDarkening::power2),
        _ => (["c", "d"], LimbDarkening::square_root),
    };
    let [first, second] = values.numbers(names)?;
    values.blame(|| build(first, second))
}

pub(super) fn granulation(field: &Item) -> Outcome<Granulation> {
    if field.value().as_list().is_none() {
        return Err(field.must_be("yes, no, or a list of [rms in ppm, frequency in µHz]"));
    }
    let rows = field.rows(["rms in ppm", "frequency in µHz"])?;
    field.blame(|| Granulation::new(&Vec::from_iter(rows.into_iter().map(Into::into))))
}

pub(super) fn oscillations(
    field: &Item,
    star: impl FnOnce(&Item) -> Outcome<StarModel>,
    files: &Files,
) -> Outcome<Oscillations> {
    const COLUMNS: [&str; 3] = ["frequency in µHz", "width in µHz", "amplitude in ppm"];
    let (form, table) = alternative(field, &schema::OSCILLATIONS)?;
    let mode = |at: &Item, [frequency, width, amplitude]: [f64; 3]| {
        at.blame(|| Mode::new(frequency, width, amplitude))
    };
    let modes: Outcome<Vec<_>> = match form {
        "Frequencies" => {
            let star = star(&table)?;
            let mode =
                |item: &Item| item.required_number().and_then(|uhz| item.blame(|| star.mode(uhz)));
            table.items().iter().map(mode).collect()
        }
        "Modes" => table.items().iter().map(|row| mode(row, row.numbers(COLUMNS)?)).collect(),
        _ => files.oscillations(&table)?.into_iter().map(|row| mode(&table, row)).collect(),
    };
    let modes = modes?;
    table.blame(|| Oscillations::new(&modes))
}

/// The items of `List`, and `Random`; there must be one of the two.
fn listed_and_random<'a>(field: &Item<'a>) -> Outcome<(Vec<Item<'a>>, Option<Item<'a>>)> {
    match (field.given("List"), field.given("Random")) {
        (None, None) => Err(field.error("needs List or Random")),
        (list, random) => Ok((list.map(|list| list.items()).unwrap_or_default(), random)),
    }
}

pub(super) fn spots(field: &Item, limb_darkening: LimbDarkening) -> Outcome<Spots> {
    schema::SPOTS.check(field)?;
    let (period, shear) = (field.number_at("Period")?, field.number_or("Shear", 0.0)?);
    let inclination_deg = field.number_or("Inclination", 90.0)?;
    let mut spots = field
        .blame(|| Spots::new(period * DAY_S, inclination_deg, limb_darkening)?.with_shear(shear))?;
    let (listed, random) = listed_and_random(field)?;
    for item in listed {
        schema::SPOT.check(&item)?;
        let is_mortal = ["Peak", "Growth", "Decay"].iter().any(|key| item.given(key).is_some());
        let peak = is_mortal.then(|| item.number_at("Peak")).transpose()?;
        spots = spots.with_spot(spot(&item, peak)?);
    }
    let Some(random) = random else { return Ok(spots) };
    schema::RANDOM_SPOTS.check(&random)?;
    let (rate, largest) = (random.number_at("Rate")?, spot(&random, Some(0.0))?);
    random.blame(|| spots.with_random(rate, largest))
}

/// A spot without a `peak` lasts for ever.
fn spot(field: &Item, peak: Option<f64>) -> Outcome<Spot> {
    let (latitude, longitude) = (field.number_at("Latitude")?, field.number_or("Longitude", 0.0)?);
    let (radius, contrast) = (field.number_at("Radius")?, field.number_or("Contrast", 1.0)?);
    let spot = field.blame(|| Spot::new(latitude, longitude, radius)?.with_contrast(contrast))?;
    let Some(peak) = peak else { return Ok(spot) };
    let (growth, decay) = (field.number_at("Growth")?, field.number_at("Decay")?);
    field.blame(|| spot.with_life(peak * DAY_S, growth * DAY_S, decay * DAY_S))
}

pub(super) fn flares(field: &Item) -> Outcome<Flares> {
    schema::FLARES.check(field)?;
    let (listed, random) = listed_and_random(field)?;
    let mut flares = Flares::new();
    for item in listed {
        schema::FLARE.check(&item)?;
        let (peak, width_s) = (item.number_at("Peak")?, item.number_at("Width")?);
        let amplitude = item.number_at("Amplitude")?;
        flares = item.blame(|| flares.with_flare(peak * DAY_S, width_s, amplitude))?;
    }
    let Some(random) = random else { return Ok(flares) };
    schema::RANDOM_FLARES.check(&random)?;
    let (rate, amplitude) = (random.number_at("Rate")?, random.number_at("Amplitude")?);
    let [least_s, most_s] = random.require("Widths")?.numbers(["least in s", "most in s"])?;
    random.blame(|| flares.with_random(rate, amplitude, least_s..=most_s))
}

pub(super) fn pulsations(field: &Item, files: &Files) -> Outcome<Pulsations> {
    let modes = match field.value().as_map() {
        Some(_) => files.pulsations(&alternative(field, &schema::PULSATIONS)?.1)?,
        None => field.rows(["frequency per day", "amplitude in mag", "phase in rad"])?,
    };
    field.blame(|| Pulsations::new(&modes))
}
