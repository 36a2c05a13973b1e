//! `platocam locate` for a field of the mission, or for a whole catalogue.

use std::fmt::Write;

use platocam::Star;
use platocam::throughput::{CameraKind, Performance};
use platocam_config::Settings;
use platocam_config::keys::observing_parameters::FLUXM0;
use platocam_formats::campaign::csv_field;
use platocam_formats::input::Band;
use platocam_mission::{Field, Forecast, Locator, PLATO_BAND_FLUXM0, read_catalogue};

use crate::messages::{Messages, print};
use crate::{Outcome, arguments};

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
    let (stars, default_quarters) = match &mission.catalogue {
        Some(file) => {
            let catalogue = read_catalogue(file, &settings, |_, _| true)?;
            messages.notices(&catalogue.warnings());
            if catalogue.band == Band::Plato && settings.is_default(FLUXM0) {
                settings.set_value(FLUXM0, PLATO_BAND_FLUXM0)?;
            }
            (catalogue.stars, vec![1])
        }
        None => {
            let [ra_deg, dec_deg, magnitude] =
                [ra, dec, mission.magnitude].map(|x| x.unwrap_or(0.0));
            (vec![Star::new(1, ra_deg, dec_deg, magnitude)?], vec![1, 2, 3, 4])
        }
    };
    let quarters = if mission.quarter.is_empty() { default_quarters } else { mission.quarter };
    let locator = |&quarter: &usize| Ok((quarter, Locator::new(&settings, field, quarter)?));
    let locators = quarters.iter().map(locator).collect::<Outcome<Vec<_>>>()?;
    let has_magnitudes = mission.catalogue.is_some() || mission.magnitude.is_some();
    let forecast = has_magnitudes.then(|| Forecast::new(&settings)).transpose()?;
    let places = ["1", "2", "3", "4", "fast"].map(|g| format!("ccd_{g},row_{g},column_{g}"));
    print(format_args!("id,ra,dec,mag,quarter,cameras,fast_cameras,nsr_ppm,{}", places.join(",")))?;
    stars.chunks(4096).try_for_each(|some| {
        let rows = some.iter().flat_map(|star| {
            locators
                .iter()
                .map(|(quarter, locator)| row(star, *quarter, locator, forecast.as_ref()))
        });
        print(rows.collect::<Vec<_>>().join("\n"))
    })
}

fn row(star: &Star, quarter: usize, locator: &Locator, forecast: Option<&Forecast>) -> String {
    let seen = locator.locate(star.ra_deg(), star.dec_deg());
    let nsr_ppm = forecast.and_then(|forecast| forecast.nsr_ppm(&seen, star.magnitude()));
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
