//! Turns rows into stars.

use std::collections::HashSet;

use libm::{atan2, hypot, sincos};
use platocam_core::{ParameterError, Star, StarId};

use super::columns::Choice;
use super::rows::{Cell, Rows};
use super::{Catalogue, CatalogueReader, ProperMotion, Quantity};
use crate::FileError;
use crate::input::text::{Numbers, Sexagesimal, is_missing, quoted};
use crate::input::{identifier, limits};

pub(super) fn collect(
    reader: &CatalogueReader,
    choice: &Choice,
    rows: &mut impl Rows,
) -> Result<Catalogue, FileError> {
    let colour = choice.colour.map(|(_, kind)| kind);
    let catalogue = Catalogue { band: choice.band, colour, ..Catalogue::default() };
    let (numbers, seen_ids, kept_rows) = Default::default();
    let mut collector = Collector { reader, choice, catalogue, numbers, seen_ids, kept_rows };
    while rows.advance()? {
        collector.take(rows).map_err(|cause| rows.error(cause))?;
    }
    collector.finish().map_err(|cause| rows.error(cause))
}

pub(super) fn check_epoch(epoch_yr: f64) -> Result<f64, String> {
    if (1000.0..=3000.0).contains(&epoch_yr) {
        return Ok(epoch_yr);
    }
    Err(format!("an epoch must be a Julian year in [1000, 3000], got {epoch_yr}"))
}

struct Collector<'a> {
    reader: &'a CatalogueReader<'a>,
    choice: &'a Choice,
    catalogue: Catalogue,
    numbers: Numbers,
    /// While the identifiers may be those of targets: all so far, and the row of each star.
    seen_ids: HashSet<StarId>,
    kept_rows: Vec<usize>,
}

impl Collector<'_> {
    fn take(&mut self, row: &impl Rows) -> Result<(), String> {
        let (choice, index) = (self.choice, self.catalogue.rows);
        self.catalogue.rows += 1;
        // Of every row, so that a star's identifier does not depend on the filter.
        if choice.id_may_be_of_target && self.catalogue.id_of_a_target.is_none() {
            let id = identifier_in(row, choice.id)?;
            self.catalogue.id_of_a_target = id.and_then(|id| self.seen_ids.replace(id));
        }
        let Some(magnitude) = self.number(row, choice.magnitude)?.filter(|&m| !is_placeholder(m))
        else {
            self.catalogue.rows_without_magnitude += 1;
            return Ok(());
        };
        let position = [self.angle_deg(row, 0)?, self.angle_deg(row, 1)?];
        let [ra_deg, dec_deg] = self.at_epoch(row, position)?;
        if self.reader.filter.as_ref().is_some_and(|keeps| !keeps(ra_deg, dec_deg)) {
            return Ok(());
        }

        let id = identifier_in(row, choice.id)?.unwrap_or(StarId::Number(index as u64));
        if choice.id_may_be_of_target {
            limits::push(&mut self.kept_rows, index)?;
        }
        if let Some(column) = choice.link {
            let missing = || format!("{}: the identifier is missing", choice.labels[column]);
            let link = identifier_in(row, choice.link)?.ok_or_else(missing)?;
            limits::push(&mut self.catalogue.links, link)?;
        }
        let mut star = Star::new(id, ra_deg, dec_deg, magnitude).map_err(|e| e.to_string())?;
        if let Some(column) = choice.temperature
            && let Some(temperature_k) = self.number(row, column)?.filter(|&kelvin| kelvin > 0.0)
        {
            star = (star.with_temperature_k(temperature_k))
                .map_err(|error| format!("{}: {error}", choice.labels[column]))?;
        }
        if let Some((column, _)) = choice.colour {
            let colour = self.number(row, column)?.filter(|colour| (-5.0..9.9).contains(colour));
            limits::push(&mut self.catalogue.colours, colour)?;
        }
        if choice.fast != [None; 2] {
            let magnitudes = [self.fast_magnitude(row, 0)?, self.fast_magnitude(row, 1)?];
            limits::push(&mut self.catalogue.fast_magnitudes, magnitudes)?;
        }
        limits::push(&mut self.catalogue.stars, star)
    }

    /// Blue for band 0, red for band 1.
    fn fast_magnitude(&mut self, row: &impl Rows, band: usize) -> Result<Option<f64>, String> {
        let Some(column) = self.choice.fast[band] else { return Ok(None) };
        match self.number(row, column)?.filter(|&magnitude| !is_placeholder(magnitude)) {
            Some(magnitude) if !(-30.0..=60.0).contains(&magnitude) => {
                let label = &self.choice.labels[column];
                Err(format!("{label}: a magnitude must be in [-30, 60], got {magnitude}"))
            }
            magnitude => Ok(magnitude),
        }
    }

    #[inline]
    fn number(&mut self, row: &impl Rows, column: usize) -> Result<Option<f64>, String> {
        match row.cell(column) {
            Cell::Missing => Ok(None),
            Cell::Integer(integer) => Ok(Some(integer as f64)),
            Cell::Real(number) if number.is_finite() => Ok(Some(number)),
            Cell::Real(number) => {
                Err(format!("{}: {number} is not a finite number", self.choice.labels[column]))
            }
            Cell::Text(text) => (self.numbers.parse(text))
                .map_err(|cause| format!("{}: {cause}", self.choice.labels[column])),
        }
    }

    /// Right ascension for axis 0, declination for axis 1.
    fn angle_deg(&mut self, row: &impl Rows, axis: usize) -> Result<f64, String> {
        let (choice, is_ra) = (self.choice, axis == 0);
        let (column, unit_deg) = ([choice.ra, choice.dec][axis], choice.position_unit_deg[axis]);
        let refuse = |cause: &str| Err(format!("{}: {cause}", choice.labels[column]));
        let (quantity, limit_deg) =
            if is_ra { (Quantity::RightAscension, 360.0) } else { (Quantity::Declination, 90.0) };
        let cell = row.cell(column);
        let angle_deg = match (self.number(row, column), cell) {
            (Ok(Some(number)), _) => number * unit_deg.unwrap_or(1.0),
            (Ok(None), _) => return refuse(&format!("the {quantity} is missing")),
            (Err(cause), Cell::Text(text)) => {
                let angle = Sexagesimal::parse(text).ok_or(cause)?;
                let is_hours = angle.is_hours.unwrap_or(is_ra && unit_deg != Some(1.0));
                if is_hours && !(is_ra && (0.0..=24.0).contains(&angle.value)) {
                    return refuse(&format!("{} is not a {quantity} in hours", quoted(text)));
                }
                angle.value * if is_hours { 15.0 } else { 1.0 }
            }
            (Err(cause), _) => return Err(cause),
        };
        if angle_deg.abs() > limit_deg {
            return refuse(&format!(
                "the {quantity} must be in [-{limit_deg}, {limit_deg}] degrees, got {angle_deg:?}"
            ));
        }
        Ok(angle_deg)
    }

    fn at_epoch(&mut self, row: &impl Rows, position_deg: [f64; 2]) -> Result<[f64; 2], String> {
        let choice = self.choice;
        let (Some(to_yr), Some([ra, dec])) = (self.reader.epoch_yr, choice.motion) else {
            return Ok(position_deg);
        };
        let (Some(east), Some(north)) = (self.number(row, ra)?, self.number(row, dec)?) else {
            return Ok(position_deg);
        };
        let from_yr = match (self.reader.catalogue_epoch_yr, choice.epoch) {
            (None, Some(column)) => match row.cell(column) {
                Cell::Text(text) if text.starts_with('J') => self.numbers.parse(&text[1..])?,
                _ => self.number(row, column)?,
            },
            (stated, _) => stated.or(choice.implied_epoch_yr),
        };
        let outcome = &mut self.catalogue.proper_motion;
        let Some(from_yr) = from_yr.map(check_epoch).transpose()? else {
            if *outcome == ProperMotion::Unused {
                *outcome = ProperMotion::EpochUnknown;
            }
            return Ok(position_deg);
        };
        if !matches!(outcome, ProperMotion::Applied { .. }) {
            *outcome = ProperMotion::Applied { from_yr, to_yr };
        }
        let [east_unit, north_unit] = choice.motion_unit_mas_yr;
        let step_rad = |mas_yr: f64| (mas_yr * (to_yr - from_yr) / 3.6e6).to_radians();
        Ok(moved(position_deg, step_rad(east * east_unit), step_rad(north * north_unit)))
    }

    fn finish(mut self) -> Result<Catalogue, String> {
        let choice = self.choice;
        let id = choice.id.filter(|_| self.catalogue.id_of_a_target.is_none());
        if id.is_some() {
            drop_repeats(&mut self.catalogue)?;
        } else {
            for (star, row) in self.catalogue.stars.iter_mut().zip(self.kept_rows) {
                *star = renamed(star, StarId::Number(row as u64)).map_err(|e| e.to_string())?;
            }
        }
        let is_moved = matches!(self.catalogue.proper_motion, ProperMotion::Applied { .. });
        let motion = choice.motion.filter(|_| is_moved);
        let has_own_epoch = is_moved && self.reader.catalogue_epoch_yr.is_none();
        let taken = [
            (Quantity::RightAscension, Some(choice.ra)),
            (Quantity::Declination, Some(choice.dec)),
            (Quantity::Magnitude, Some(choice.magnitude)),
            (Quantity::Identifier, id),
            (Quantity::Temperature, choice.temperature),
            (Quantity::Colour, choice.colour.map(|(column, _)| column)),
            (Quantity::ProperMotionRa, motion.map(|[ra, _]| ra)),
            (Quantity::ProperMotionDec, motion.map(|[_, dec]| dec)),
            (Quantity::Epoch, choice.epoch.filter(|_| has_own_epoch)),
        ];
        let columns = (taken.into_iter())
            .filter_map(|(quantity, column)| Some((quantity, choice.labels[column?].clone())))
            .collect();
        let link_column = choice.link.map(|column| choice.labels[column].clone());
        Ok(Catalogue { columns, link_column, ..self.catalogue })
    }
}

fn identifier_in(row: &impl Rows, column: Option<usize>) -> Result<Option<StarId>, String> {
    Ok(Some(match column.map_or(Cell::Missing, |column| row.cell(column)) {
        Cell::Integer(integer) => {
            u64::try_from(integer).map_or_else(|_| (*integer.to_string()).into(), StarId::from)
        }
        Cell::Real(number) if number.fract() == 0.0 => identifier::of_real(number)?,
        Cell::Real(number) => number.to_string().as_str().into(),
        Cell::Text(text) if !is_missing(text) => identifier::of_text(text)?,
        _ => return Ok(None),
    }))
}

fn renamed(star: &Star, id: StarId) -> Result<Star, ParameterError> {
    let renamed = Star::new(id, star.ra_deg(), star.dec_deg(), star.magnitude())?;
    match star.temperature_k() {
        Some(temperature_k) => renamed.with_temperature_k(temperature_k),
        None => Ok(renamed),
    }
}

/// Catalogues write 99.99, -99, -9.999 and the like for an unknown magnitude.
fn is_placeholder(magnitude: f64) -> bool {
    magnitude.abs() >= 90.0 || (-9.99999..-9.989).contains(&magnitude)
}

/// Moves a position along a straight line in its tangent plane, which also works at the poles.
fn moved([ra_deg, dec_deg]: [f64; 2], east_rad: f64, north_rad: f64) -> [f64; 2] {
    if east_rad == 0.0 && north_rad == 0.0 {
        return [ra_deg, dec_deg];
    }
    let (sin, cos) = sincos(dec_deg.to_radians());
    let (outward, up) = (cos - north_rad * sin, sin + north_rad * cos);
    let ra_deg = ra_deg + atan2(east_rad, outward).to_degrees();
    [ra_deg.rem_euclid(360.0), atan2(up, hypot(outward, east_rad)).to_degrees()]
}

fn drop_repeats(catalogue: &mut Catalogue) -> Result<(), String> {
    let Catalogue { stars, colours, fast_magnitudes, links, repeated_ids, .. } = catalogue;
    if stars.is_sorted_by(|a, b| a.id() < b.id()) {
        return Ok(());
    }
    let mut seen = HashSet::new();
    seen.try_reserve(stars.len()).map_err(|_| "there is no memory to compare the identifiers")?;
    let is_first: Vec<bool> = stars.iter().map(|star| seen.insert(star.id())).collect();
    let repeats = stars.iter().zip(&is_first).filter(|(_, is_first)| !**is_first);
    repeated_ids.extend(repeats.map(|(star, _)| star.id().clone()));
    let mut keeps = is_first.iter();
    stars.retain(|_| keeps.next() == Some(&true));
    let mut keeps = is_first.iter();
    colours.retain(|_| keeps.next() == Some(&true));
    let mut keeps = is_first.iter();
    fast_magnitudes.retain(|_| keeps.next() == Some(&true));
    let mut keeps = is_first.iter();
    links.retain(|_| keeps.next() == Some(&true));
    Ok(())
}
