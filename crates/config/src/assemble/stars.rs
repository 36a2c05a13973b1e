//! The catalogue, the stars that vary and those that are measured.

use std::collections::{HashMap, HashSet};
use std::slice;
use std::sync::Arc;

use platocam::nalgebra::Vector3;
use platocam::units::J2000_JD;
use platocam::variability::{Signal, Variability};
use platocam::{Exposure, Geometry, Star, StarId, rotation};
use platocam_formats::input::{
    Band, Catalogue, CatalogueReader, Measure, Quantity, TargetList, read_variable_sources,
};

use super::assembly::{Assembly, Blame};
use super::files::{Until, read};
use super::{attitude, optics};
use crate::band::band_of;
use crate::error::Outcome;
use crate::keys::{camera, observing_parameters as observing, photometry, platocam as ours, sky};
use crate::{CameraBand, ConfigError, Node, Settings, VariableStar};

/// Stars further than this from the camera's axis are not kept: the projection ends at 40°.
const KEPT_WITHIN_DEG: f64 = 42.0;
/// A list may name thousands of series, which then have the same units and the same end.
const MOST_NOTICES_OF_A_LIST: usize = 6;

#[derive(Clone, Debug)]
pub(crate) struct Stars {
    pub all: Arc<[Star]>,
    /// The same with the catalogue's magnitudes, if those were converted to match the camera.
    pub listed: Option<Arc<[Star]>>,
    /// That of the band of `all`.
    pub zero_point_per_s_m2_nm: f64,
    /// The indices of those that have a light curve.
    pub targets: Vec<usize>,
    /// What was read, from which columns and in which band.
    pub summary: String,
}

impl Stars {
    /// Stars that come from no file.
    fn given(stars: Vec<Star>, settings: &Settings) -> Self {
        Self {
            summary: format!("{} stars", stars.len()),
            all: stars.into(),
            listed: None,
            zero_point_per_s_m2_nm: settings.get(observing::FLUXM0),
            targets: Vec::new(),
        }
    }
}

/// Finds stars by identifier. A number also matches the same number with leading zeros.
struct Index(HashMap<StarId, usize>);

impl Index {
    fn of(stars: &[Star]) -> Self {
        let ids = || stars.iter().enumerate().rev().map(|(index, star)| (star.id().clone(), index));
        let padded = ids().filter_map(|(id, index)| Some((Self::unpadded(&id)?, index)));
        Self(padded.chain(ids()).collect())
    }

    fn unpadded(id: &StarId) -> Option<StarId> {
        let StarId::Text(text) = id else { return None };
        text.parse().ok().map(StarId::Number)
    }

    fn find(&self, id: &StarId) -> Option<usize> {
        self.0.get(id).or_else(|| self.0.get(&Self::unpadded(id)?)).copied()
    }
}

fn absent(id: &StarId) -> String {
    format!("the catalogue has no star {id} within {KEPT_WITHIN_DEG}° of the camera's axis")
}

impl Settings {
    /// A reader with the columns and the epoch under `Platocam/Catalogue`, which moves the stars to
    /// the mission's start.
    pub fn catalogue_reader<'a>(&self) -> CatalogueReader<'a> {
        let epoch_yr = 2000.0 + (attitude::epoch_jd(self) - J2000_JD) / 365.25;
        let mut reader = CatalogueReader::new().with_epoch_yr(epoch_yr);
        for (quantity, key) in [
            (Quantity::RightAscension, ours::CATALOGUE_RA_COLUMN),
            (Quantity::Declination, ours::CATALOGUE_DEC_COLUMN),
            (Quantity::Magnitude, ours::CATALOGUE_MAGNITUDE_COLUMN),
            (Quantity::Identifier, ours::CATALOGUE_ID_COLUMN),
            (Quantity::Temperature, ours::CATALOGUE_TEMPERATURE_COLUMN),
        ] {
            if let Some(column) = self.get(key) {
                reader = reader.with_column(quantity, column);
            }
        }
        if self.get(ours::CATALOGUE_MATCH_CAMERA_BAND) {
            reader = reader.with_fast_bands();
        }
        if let Some(epoch_yr) = self.get(ours::CATALOGUE_EPOCH) {
            reader = reader.with_catalogue_epoch_yr(epoch_yr);
        }
        reader
    }
}

impl Assembly<'_> {
    pub(super) fn stars(
        &mut self,
        geometry: &Geometry,
        given: Option<Vec<Star>>,
    ) -> Outcome<Stars> {
        let mut stars = match given {
            Some(stars) => Stars::given(stars, self.settings),
            None => self.catalogue(geometry)?,
        };
        let all = stars.all.clone();
        let index = std::cell::LazyCell::new(|| Index::of(&all));
        let mut variability = None;
        if self.settings.get(sky::INCLUDE_VARIABLE_SOURCES) {
            variability = Some(self.variable_sources(&index)?);
        }
        if let Some(entries) = self.settings.get(ours::VARIABILITY) {
            let recorded = variability.unwrap_or_default();
            variability = Some(self.modelled(entries, recorded, &all, &index)?);
        }
        if let Some(variability) = variability {
            self.add(variability);
        }
        if self.settings.get(photometry::INCLUDE_PHOTOMETRY) {
            stars.targets = self.targets(&all, &index, geometry)?;
        }
        Ok(stars)
    }

    fn catalogue(&mut self, geometry: &Geometry) -> Outcome<Stars> {
        let settings = self.settings;
        // It sets the epoch, for which the reader would blame the file.
        settings.require_in_range(camera::ABERRATION_CORRECTION_START_TIME)?;
        let axis = geometry.pointing.camera() * Vector3::z();
        let (axis_dec_deg, least_cosine) =
            (rotation::ra_dec_deg(&axis).1, rotation::direction(KEPT_WITHIN_DEG, 0.0).x);
        let is_near = |ra_deg: f64, dec_deg: f64| {
            (dec_deg - axis_dec_deg).abs() <= KEPT_WITHIN_DEG
                && rotation::direction(ra_deg, dec_deg).dot(&axis) >= least_cosine
        };
        let camera = optics::camera_kind(settings);
        let mut reader = settings.catalogue_reader().with_filter(is_near);
        let matches_band = settings.get(ours::CATALOGUE_MATCH_CAMERA_BAND);
        if !matches_band {
            reader = reader.with_preferred_band(band_of(camera));
        }
        let mut catalogue = read(settings, observing::STAR_CATALOG_FILE, |path| reader.read(path))?;
        self.notices.extend(catalogue.warnings());
        let mut summary = catalogue.summary();
        if catalogue.stars.is_empty() && catalogue.rows > 0 {
            self.notices.push(format!(
                "no star of the catalogue lies within {KEPT_WITHIN_DEG}° of the camera's axis"
            ));
        }
        if settings.get(ours::CATALOGUE_CONVERT_MAGNITUDES) {
            let solar = settings.convert_magnitudes(&mut catalogue, camera)?;
            if solar > 0 {
                self.notices.push(format!(
                    "{solar} stars have no colour or temperature, and are converted with the Sun's"
                ));
            }
            summary += "; converted to the camera's band";
            catalogue.band = band_of(camera);
        } else {
            catalogue.band = settings.catalogue_band(&catalogue);
        }
        let is_p =
            catalogue.band == Band::Plato || settings.get(ours::CATALOGUE_CONVERT_MAGNITUDES);
        if is_p && !matches_band && settings.is_default(observing::FLUXM0) {
            let advice = "has the stock value, which suits V magnitudes; for these, in P, take 0.73244782244e8";
            self.notices.push(format!("{} {advice}", observing::FLUXM0.path()));
        }
        self.in_camera_band(catalogue, summary)
    }

    fn in_camera_band(&mut self, catalogue: Catalogue, summary: String) -> Outcome<Stars> {
        let (settings, indices) = (self.settings, 0..catalogue.stars.len());
        let band = CameraBand::new(settings, &catalogue, optics::camera_kind(settings))?;
        self.notices.extend(band.notices(settings, &catalogue, indices.clone()));
        let (all, listed) = if band.changes_magnitudes() {
            let seen = |index: usize| {
                Ok(catalogue.stars[index]
                    .clone()
                    .with_magnitude(band.magnitude(&catalogue, index)?)?)
            };
            (indices.map(seen).collect::<Outcome<_>>()?, Some(catalogue.stars.into()))
        } else {
            (catalogue.stars.into(), None)
        };
        Ok(Stars {
            all,
            listed,
            zero_point_per_s_m2_nm: band.zero_point_per_s_m2_nm(settings),
            targets: Vec::new(),
            summary: format!("{summary}; simulated in {}", band.describe(settings)),
        })
    }

    fn variable_sources(&mut self, index: &Index) -> Outcome<Variability> {
        let (settings, key) = (self.settings, sky::VARIABLE_SOURCE_LIST);
        let list = read(settings, key, read_variable_sources)?;
        let mut variability = Variability::new();
        let (mut unknown, mut notices) = (Vec::new(), Vec::new());
        let reader = settings.series_reader([Measure::MagnitudeChange]);
        for source in &list.sources {
            let file = settings.resolve(&source.path.to_string_lossy()).blame(settings, key)?;
            let file = reader.read(&file).blame(settings, key)?;
            match index.find(&source.id) {
                Some(star) => {
                    let held = self.cover(&self.extent_of(&file.series), Until::End);
                    notices.extend(file.notices);
                    notices.extend(held.map_err(|cause| settings.error(key, cause))?);
                    variability = variability.with_star(star, file.series);
                }
                None => unknown.push(source),
            }
        }
        if list.sources.is_empty() {
            notices.push(format!("{}: the list is empty, so it makes no star vary", key.path()));
        }
        if let more @ 1.. = notices.len().saturating_sub(MOST_NOTICES_OF_A_LIST) {
            notices.truncate(MOST_NOTICES_OF_A_LIST);
            notices.push(format!("{}: {more} more such notices on units and ends", key.path()));
        }
        self.notices.extend(notices);
        for (left_out, why) in [
            (unknown, "name no star near the field"),
            (list.repeated.iter().collect(), "repeat a star"),
        ] {
            if let Some(first) = left_out.first() {
                let (count, id, line) = (left_out.len(), &first.id, first.line);
                self.notices.push(format!(
                    "{}: {count} entries {why} and are left out; the first is {id} on line {line}",
                    key.path()
                ));
            }
        }
        Ok(variability)
    }

    /// Adds the entries of `Platocam/Variability`.
    fn modelled(
        &mut self,
        entries: &Node,
        mut variability: Variability,
        stars: &[Star],
        index: &Index,
    ) -> Outcome<Variability> {
        let (settings, mut seen) = (self.settings, HashSet::new());
        let ends = [self.exposures.start, self.exposures.end - 1];
        for (entry, place) in entries.as_list().unwrap_or(slice::from_ref(entries)).iter().zip(1..)
        {
            let blame = |inner: ConfigError| {
                let mut error = settings.error(ours::VARIABILITY, inner.cause);
                let within = inner.key.map(|key| format!("/{key}")).unwrap_or_default();
                error.key = Some(format!("{}/{place}{within}", ours::VARIABILITY.path()));
                error.line = error.line.and(inner.line.or(entry.line()));
                error
            };
            let refuse = |cause: String| blame(ConfigError::bad_input(cause));
            let model = VariableStar::parse(entry, settings).map_err(blame)?;
            let id = model.id().ok_or_else(|| refuse("ID is missing".to_owned()))?;
            let star = index.find(id).ok_or_else(|| refuse(absent(id)))?;
            if !seen.insert(star) {
                return Err(refuse(format!("star {id} has an entry already")));
            }
            self.notices.extend_from_slice(model.notices());
            if let Some(series) = model.series() {
                let held = self.cover(&self.extent_of(series), Until::End).map_err(refuse)?;
                self.notices.extend(held);
            }
            let signal = model.signal_seen(&stars[star], settings);
            for exposure in ends.map(|number| Exposure::new(self.setup, number)) {
                signal.require(&exposure).map_err(|error| blame(error.into()))?;
            }
            variability = variability.with_star(star, signal);
        }
        Ok(variability)
    }

    fn targets(
        &mut self,
        stars: &[Star],
        index: &Index,
        geometry: &Geometry,
    ) -> Outcome<Vec<usize>> {
        let (settings, key) = (self.settings, ours::PHOTOMETRY_TARGETS);
        let find = |id: &StarId| index.find(id).ok_or_else(|| absent(id));
        let Some(listed) = settings.get(key) else {
            let of_file = |path| TargetList::read(path)?.find(find);
            let (targets, notices) = read(settings, photometry::TARGET_FILE_NAME, of_file)?;
            self.notices.extend(notices);
            return Ok(targets);
        };
        if let [only] = listed
            && only.eq_ignore_ascii_case("all")
            && index.find(&only.as_str().into()).is_none()
        {
            return Ok(self.stars_on_window(stars, geometry));
        }
        let (mut targets, mut seen) = (Vec::new(), HashSet::new());
        for id in listed {
            let star = find(&id.as_str().into()).map_err(|cause| settings.error(key, cause))?;
            targets.extend(seen.insert(star).then_some(star));
        }
        if targets.is_empty() { Err(settings.error(key, "names no star")) } else { Ok(targets) }
    }

    /// At the nominal attitude and time 0, so that every piece of a series has the same targets.
    fn stars_on_window(&mut self, stars: &[Star], geometry: &Geometry) -> Vec<usize> {
        let window = self.setup.window();
        let is_on_window = |star: &Star| {
            let location =
                geometry.locate(&rotation::direction(star.ra_deg(), star.dec_deg()), 0.0);
            location.is_some_and(|location| window.is_within(location.pixel, 0.0))
        };
        let targets: Vec<_> = (0..stars.len()).filter(|&star| is_on_window(&stars[star])).collect();
        if targets.is_empty() {
            let key = ours::PHOTOMETRY_TARGETS.path();
            self.notices.push(format!("{key}: no star lies on the window, so none is measured"));
        }
        targets
    }
}
