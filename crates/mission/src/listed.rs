//! picsim's pair of tables, in which each target has a list of its contaminants.

use std::collections::BTreeSet;
use std::path::Path;

use platocam::units::RAD_PER_ARCSEC;
use platocam::{Star, StarId};
use platocam_config::{ConfigError, Settings};
use platocam_formats::input::{Catalogue, CataloguePair};

use crate::Outcome;
use crate::neighbours::Neighbours;
use crate::stars::settle_band;
use crate::targets::direction;

/// Two rows that agree this well are one star. Its two magnitudes may come from different fits.
const SAME_PLACE_ARCSEC: f64 = 0.1;
const SAME_BRIGHTNESS_MAG: f64 = 0.1;
/// The least distance up to which picsim lists the contaminants of the PIC.
const ALWAYS_LISTED_ARCSEC: f64 = 30.0;

pub(crate) struct Listed {
    pair: CataloguePair,
}

/// The chosen targets with their contaminants.
pub(crate) struct Joined {
    pub catalogue: Catalogue,
    /// Indices into it: a target's, then its contaminants' from the nearest on.
    pub groups: Vec<Vec<usize>>,
    pub notices: Vec<String>,
}

impl Listed {
    pub fn read(
        [targets, contaminants]: [&Path; 2],
        settings: &Settings,
        keeps: impl Fn(f64, f64) -> bool,
    ) -> Outcome<Self> {
        let reader = settings.catalogue_reader().with_filter(keeps);
        let mut pair = reader.read_pair(targets, contaminants)?;
        settle_band(&mut pair.targets, settings)?;
        settle_band(&mut pair.contaminants, settings)?;
        let (ours, theirs) = (pair.targets.band, pair.contaminants.band);
        if ours != theirs && !pair.contaminants.stars.is_empty() {
            return Err(ConfigError::bad_input(format!(
                "Catalogue: the targets' band is {ours}, but that of {} is {theirs}; give both \
                 tables the same column of magnitudes",
                contaminants.display()
            )));
        }
        if pair.listed.iter().all(Vec::is_empty) {
            let places = Neighbours::new(&pair.targets.stars, ALWAYS_LISTED_ARCSEC / 3600.0);
            let mut stars = pair.contaminants.stars.iter();
            if let Some(index) = stars.find_map(|star| places.around(star).pop()) {
                return Err(ConfigError::bad_input(format!(
                    "Catalogue: {} lists no star under any target, though one lies beside {}; \
                     give both tables the same identifiers",
                    contaminants.display(),
                    pair.targets.stars[index].id()
                )));
            }
        }
        Ok(Self { pair })
    }

    pub fn targets(&self) -> &Catalogue {
        &self.pair.targets
    }

    /// Gives each of the `chosen` targets those of its contaminants that are near and bright enough.
    ///
    /// The nearest of target 7 is called `7-1`, whatever the limits. One that is a target itself
    /// keeps that name, and so its signal.
    pub fn join(self, chosen: &[usize], radius_deg: f64, fainter_by_mag: f64) -> Outcome<Joined> {
        let CataloguePair { targets, contaminants, listed, .. } = self.pair;
        let mut notices = targets.warnings();
        if contaminants.rows == 0 {
            notices.push("the table of contaminants is empty".to_owned());
        } else {
            notices.extend(contaminants.warnings().iter().map(|it| format!("contaminants: {it}")));
        }
        let claimed: BTreeSet<_> = listed.iter().flatten().collect();
        let orphans = contaminants.stars.len() - claimed.len();
        let (mut catalogue, mut groups) = (targets.clone(), Vec::new());
        let (mut beyond_limits, mut repeats) = (0, 0);
        let places = Neighbours::new(&targets.stars, SAME_PLACE_ARCSEC / 3600.0);
        let names: BTreeSet<_> = targets.stars.iter().map(Star::id).collect();
        for &index in chosen {
            let (target, mut group) = (&targets.stars[index], vec![index]);
            let distance_rad =
                |&row: &usize| (direction(&contaminants.stars[row]) - direction(target)).norm();
            let mut rows = listed[index].clone();
            rows.sort_by(|a, b| distance_rad(a).total_cmp(&distance_rad(b)));
            for (row, number) in rows.into_iter().zip(1..) {
                let star = &contaminants.stars[row];
                let is_same = |other: &Star| {
                    (direction(other) - direction(star)).norm()
                        <= SAME_PLACE_ARCSEC * RAD_PER_ARCSEC
                        && (other.magnitude() - star.magnitude()).abs() <= SAME_BRIGHTNESS_MAG
                };
                if group.iter().any(|&earlier| is_same(&catalogue.stars[earlier])) {
                    repeats += 1;
                } else if distance_rad(&row) > radius_deg.to_radians()
                    || star.magnitude() > target.magnitude() + fainter_by_mag
                {
                    beyond_limits += 1;
                } else if let Some(other) =
                    places.around(star).into_iter().find(|&it| is_same(&targets.stars[it]))
                {
                    group.push(other);
                } else {
                    let name = format!("{}-{number}", target.id());
                    if names.contains(&StarId::from(name.as_str())) {
                        return Err(ConfigError::bad_input(format!(
                            "Catalogue: a target is called {name}, as is a contaminant of {}; \
                             rename it",
                            target.id()
                        )));
                    }
                    group.push(catalogue.stars.len());
                    append(&mut catalogue, &name, &contaminants, row)?;
                }
            }
            groups.push(group);
        }
        for (count, why) in [
            (orphans, "that are listed under none of the targets"),
            (beyond_limits, "beyond Contaminants/Within or FainterBy"),
            (repeats, "that repeat their target or one another"),
        ] {
            notices.extend((count > 0).then(|| format!("contaminants left out {why}: {count}")));
        }
        Ok(Joined { catalogue, groups, notices })
    }
}

/// Adds the star at `row` of `other`. Either table may lack colours or the fast cameras' magnitudes.
fn append(catalogue: &mut Catalogue, name: &str, other: &Catalogue, row: usize) -> Outcome {
    let (given, before) = (&other.stars[row], catalogue.stars.len());
    let mut star = Star::new(name, given.ra_deg(), given.dec_deg(), given.magnitude())?;
    if let Some(kelvin) = given.temperature_k() {
        star = star.with_temperature_k(kelvin)?;
    }
    catalogue.stars.push(star);
    catalogue.colour = catalogue.colour.or(other.colour);
    if catalogue.colour.is_some() {
        let colour = other.colours.get(row).filter(|_| other.colour == catalogue.colour);
        catalogue.colours.resize(before, None);
        catalogue.colours.push(colour.copied().flatten());
    }
    catalogue.fast_magnitudes.resize(before, [None; 2]);
    catalogue.fast_magnitudes.push(other.fast_magnitudes.get(row).copied().unwrap_or_default());
    Ok(())
}
