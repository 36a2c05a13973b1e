//! `platocam locate` for a field of the mission, or for a whole catalogue.

use std::fmt::Write;

use platocam::Star;
use platocam::throughput::{CameraKind, Performance};
use platocam_config::Settings;
use platocam_config::keys::observing_parameters::FLUXM0;
use platocam_formats::campaign::csv_field;
use platocam_formats::input::{Band, Catalogue};
use platocam_mission::{
    Field, Forecast, Locator, QuarterlyRoll, camera_band, read_catalogue_with_band,
};

use crate::messages::{Messages, print};
use crate::{Outcome, arguments};

const ROWS_AT_ONCE: usize = 4096;

/// One row for each star and quarter.
pub fn locate(arguments: arguments::Locate, messages: &mut Messages) -> Outcome {
    let arguments::Locate { config, ra, dec, changes, mission } = arguments;
    let mut settings = config.as_deref().map(arguments::load).transpose()?.unwrap_or_default();
    if config.is_none() {
        settings.use_preset(CameraKind::Normal, Performance::Required, 0.0)?;
    }
    let mut settings: Settings = changes.applied_to(settings)?;
    let is_pointed = settings
        .entries()
        .any(|entry| entry.is_given() && entry.path().starts_with("Platform/Orientation"));
    let field = match &mission.field {
        None if config.is_some() || is_pointed => Field::of(&settings)?,
        name => Field::named(name.as_deref().unwrap_or("LOPS2"))?,
    };
    let roll = mission.quarterly_roll.as_deref().and_then(QuarterlyRoll::named);
    let field = field.with_quarterly_roll(roll.unwrap_or_default());
    let (catalogue, default_quarters) = match &mission.catalogue {
        Some(file) => (read_catalogue_with_band(file, &settings, |_, _| true)?, vec![1]),
        None => {
            let [ra_deg, dec_deg, magnitude] =
                [ra, dec, mission.magnitude].map(|x| x.unwrap_or(0.0));
            let (mut star, mut catalogue) =
                (Star::new(1, ra_deg, dec_deg, magnitude)?, Catalogue::default());
            if let Some(kelvin) = mission.temperature {
                star = star.with_temperature_k(kelvin)?;
            }
            (catalogue.stars, catalogue.band) = (vec![star], Band::JohnsonV);
            (catalogue, vec![1, 2, 3, 4])
        }
    };
    let band = camera_band(&settings, &catalogue, CameraKind::Normal)?;
    messages.notices(&catalogue.warnings());
    if band.changes_magnitudes() {
        messages.notices(&band.notices(&settings, &catalogue, 0..catalogue.stars.len()));
    }
    let zero_point = band.zero_point_per_s_m2_nm(&settings);
    settings.set_value(FLUXM0, zero_point)?;
    let quarters = if mission.quarter.is_empty() { default_quarters } else { mission.quarter };
    let locator = |&quarter: &usize| Ok((quarter, Locator::new(&settings, field, quarter)?));
    let locators = quarters.iter().map(locator).collect::<Outcome<Vec<_>>>()?;
    let has_magnitudes = mission.catalogue.is_some() || mission.magnitude.is_some();
    let forecast = has_magnitudes.then(|| Forecast::new(&settings)).transpose()?;
    let in_band = |index| band.magnitude(&catalogue, index);
    let band_mags = (0..catalogue.stars.len()).map(in_band).collect::<Result<Vec<_>, _>>()?;
    if let Some(limit) = forecast.as_ref().and_then(Forecast::saturation_magnitude)
        && let count @ 1.. = band_mags.iter().filter(|&&magnitude| magnitude < limit).count()
    {
        messages.notices(&[format!(
            "stars saturate from magnitude {limit:.1}, as {count} of these do; their NSR is that of masks that hold their trails"
        )]);
    }
    let places = ["1", "2", "3", "4", "fast"].map(|g| format!("ccd_{g},row_{g},column_{g}"));
    print(format_args!(
        "id,ra,dec,mag,quarter,cameras,fast_cameras,nsr_ppm,{},band,band_mag,zero_point",
        places.join(",")
    ))?;
    let mut rows = Vec::new();
    for (index, (star, &band_mag)) in catalogue.stars.iter().zip(&band_mags).enumerate() {
        let of_band = match has_magnitudes {
            true => format!("{},{band_mag:.4},{zero_point:.5e}", band.band()),
            false => ",,".to_owned(),
        };
        for (quarter, locator) in &locators {
            let row = row(star, band_mag, *quarter, locator, forecast.as_ref());
            rows.push(format!("{row},{of_band}"));
        }
        if rows.len() >= ROWS_AT_ONCE || index + 1 == catalogue.stars.len() {
            print(std::mem::take(&mut rows).join("\n"))?;
        }
    }
    Ok(())
}

/// `band_mag` is the star's magnitude in the band of the forecast's zero point.
fn row(
    star: &Star,
    band_mag: f64,
    quarter: usize,
    locator: &Locator,
    forecast: Option<&Forecast>,
) -> String {
    let seen = locator.locate(star.ra_deg(), star.dec_deg());
    let nsr_ppm = forecast.and_then(|forecast| forecast.nsr_ppm(&seen, band_mag));
    let mut row = format!(
        "{},{:.7},{:.7},{},{quarter},{},{},{}",
        csv_field(&star.id().to_string()),
        star.ra_deg(),
        star.dec_deg(),
        forecast.map_or(String::new(), |_| format!("{:.4}", star.magnitude())),
        seen.cameras(),
        2 * usize::from(seen.fast.is_some()),
        nsr_ppm.map_or(String::new(), |nsr_ppm| format!("{nsr_ppm:.1}")),
    );
    for place in seen.groups.iter().chain([&seen.fast]) {
        let _ = match place.map(|place| (place.ccd, place.location.pixel)) {
            Some((ccd, pixel)) => write!(row, ",{ccd},{:.3},{:.3}", pixel.row, pixel.column),
            None => write!(row, ",,,"),
        };
    }
    row
}
