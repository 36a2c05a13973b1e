//! Chooses the columns of a catalogue.

use std::f64::consts::PI;

use super::names::{self, is_among, key};
use super::pair::Role;
use super::{Band, CatalogueReader, Colour, Quantity};
use crate::input::text::{Column, quoted};

/// The columns that are read, each by its index.
#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    pub ra: usize,
    pub dec: usize,
    pub magnitude: usize,
    /// The magnitudes of the blue and the red fast camera.
    pub fast: [Option<usize>; 2],
    pub id: Option<usize>,
    /// picsim gives a contaminant its target's identifier and a distance, but a target may have a
    /// distance too. So the identifiers are the stars' own only if none repeats.
    pub id_may_be_of_target: bool,
    /// In one of a pair of tables, the column that ties them.
    pub link: Option<usize>,
    pub temperature: Option<usize>,
    pub colour: Option<(usize, Colour)>,
    pub motion: Option<[usize; 2]>,
    pub epoch: Option<usize>,
    pub band: Band,
    /// Degrees per unit of right ascension and of declination, where a unit is stated.
    pub position_unit_deg: [Option<f64>; 2],
    pub motion_unit_mas_yr: [f64; 2],
    /// The epoch of a catalogue that is known by its columns.
    pub implied_epoch_yr: Option<f64>,
    /// What reports and errors call each column of the file.
    pub labels: Vec<String>,
}

impl Choice {
    pub fn of(reader: &CatalogueReader, columns: &[Column]) -> Result<Self, String> {
        let header = Header::new(reader, columns)?;
        let missing = |quantity| header.missing(quantity);
        let required =
            |quantity, names| header.find(quantity, names)?.ok_or_else(|| missing(quantity));
        let ra = required(Quantity::RightAscension, names::RIGHT_ASCENSION)?;
        let dec = required(Quantity::Declination, names::DECLINATION)?;

        let mut bands = names::BANDS;
        bands.sort_by_key(|&(band, _)| Some(band) != reader.preferred_band);
        let (magnitude, band) = header
            .find_kind(Quantity::Magnitude, &bands)?
            .ok_or_else(|| missing(Quantity::Magnitude))?;
        // picsim's tables of the PIC 2.0.0 call P just `mag`.
        let is_of_pic = header.keys[magnitude] == "mag" && header.has("pic") && header.has("ncams");
        let band = if is_of_pic { Band::Plato } else { band.unwrap_or_default() };

        let mut fast = [None; 2];
        if reader.reads_fast_bands && header.by_hand(Quantity::Magnitude).is_none() {
            fast[0] = header.find(Quantity::Magnitude, names::BLUE_MAGNITUDE)?;
            fast[1] = header.find(Quantity::Magnitude, names::RED_MAGNITUDE)?;
        }

        let mut colours = names::COLOURS;
        colours.sort_by_key(|&(colour, _)| band == Band::GaiaG && colour != Colour::BpRp);
        let natural = colours[0].0;
        let colour = header.find_kind(Quantity::Colour, &colours)?;

        let motion = (header.find(Quantity::ProperMotionRa, names::PROPER_MOTION_RA)?)
            .zip(header.find(Quantity::ProperMotionDec, names::PROPER_MOTION_DEC)?)
            .map(<[usize; 2]>::from);
        let id = match reader.role {
            Role::Contaminants(_) => None,
            Role::Alone | Role::Targets => header.find(Quantity::Identifier, names::IDENTIFIER)?,
        };
        let id_may_be_of_target = header.has("dis")
            && header.by_hand(Quantity::Identifier).is_none()
            && id.is_some_and(|id| is_among(&header.keys[id], "pic gaiadr3"));
        let unit_deg = |at: usize| angle_unit_deg(&columns[at].unit, &header.keys[at]);
        Ok(Self {
            ra,
            dec,
            magnitude,
            fast,
            id,
            id_may_be_of_target,
            link: header.link(&reader.role)?,
            temperature: header.find(Quantity::Temperature, names::TEMPERATURE)?,
            colour: colour.map(|(at, kind)| (at, kind.unwrap_or(natural))),
            motion,
            epoch: header.find(Quantity::Epoch, names::EPOCH)?,
            band,
            position_unit_deg: [unit_deg(ra), unit_deg(dec)],
            motion_unit_mas_yr: motion
                .map_or([1.0; 2], |both| both.map(|at| motion_unit_mas_yr(&columns[at].unit))),
            implied_epoch_yr: header.implied_epoch_yr(ra, band),
            labels: columns.iter().enumerate().map(|(at, c)| label(at, &c.name)).collect(),
        })
    }

    /// The index of each column that is read, once, in the file's order.
    pub fn indices(&self) -> Vec<usize> {
        let mut indices = vec![self.ra, self.dec, self.magnitude];
        let colour = self.colour.map(|(index, _)| index);
        indices.extend([self.id, self.temperature, colour, self.epoch].into_iter().flatten());
        indices.extend(self.link);
        indices.extend(self.fast.into_iter().flatten());
        indices.extend(self.motion.into_iter().flatten());
        indices.sort_unstable();
        indices.dedup();
        indices
    }

    /// The cause of refusing a column of arrays, dates or the like.
    pub fn unreadable(&self, index: usize) -> String {
        format!("the column {} must hold one number or text per row", quoted(&self.labels[index]))
    }

    /// PlatoSim's columns, which have no names.
    pub fn platosim() -> Self {
        let labels = (0..4).map(|at| label(at, "")).collect();
        Self { ra: 0, dec: 1, magnitude: 2, id: Some(3), labels, ..Self::default() }
    }
}

/// Whether any column is known by its name as a right ascension or a declination.
pub(super) fn names_position(reader: &CatalogueReader, columns: &[Column]) -> bool {
    columns.iter().map(|column| key(&column.name)).filter(|name| !name.is_empty()).any(|name| {
        is_among(&name, names::RIGHT_ASCENSION)
            || is_among(&name, names::DECLINATION)
            || reader.named_columns.iter().any(|(_, by_hand)| key(by_hand) == name)
    })
}

fn label(index: usize, name: &str) -> String {
    if name.is_empty() { format!("column {}", index + 1) } else { name.to_owned() }
}

struct Header<'a> {
    columns: &'a [Column],
    keys: Vec<String>,
    named: Vec<(Quantity, usize)>,
}

impl<'a> Header<'a> {
    fn new(reader: &CatalogueReader, columns: &'a [Column]) -> Result<Self, String> {
        let keys = columns.iter().map(|column| key(&column.name)).collect();
        let mut header = Self { columns, keys, named: Vec::new() };
        for (quantity, name) in &reader.named_columns {
            let is_labelled = |c: &Column| key(&format!("{}{}", c.name, c.unit)) == key(name);
            let index = (columns.iter().position(|column| column.name == *name))
                .or_else(|| header.keys.iter().position(|k| !k.is_empty() && *k == key(name)))
                .or_else(|| columns.iter().position(|c| !c.name.is_empty() && is_labelled(c)))
                .or_else(|| name.parse::<usize>().ok()?.checked_sub(1))
                .filter(|&index| index < columns.len());
            let Some(index) = index else {
                // The names are those of the targets' table, which may have more columns.
                if matches!(reader.role, Role::Contaminants(_)) {
                    continue;
                }
                let (name, all) = (quoted(name), header.listing());
                return Err(format!("there is no column {name} for the {quantity}; {all}"));
            };
            header.named.push((*quantity, index));
        }
        Ok(header)
    }

    fn by_hand(&self, quantity: Quantity) -> Option<usize> {
        self.named.iter().find(|(named, _)| *named == quantity).map(|&(_, index)| index)
    }

    fn has(&self, names: &str) -> bool {
        self.keys.iter().any(|key| is_among(key, names))
    }

    fn find(&self, quantity: Quantity, names: &str) -> Result<Option<usize>, String> {
        if let Some(index) = self.by_hand(quantity) {
            return Ok(Some(index));
        }
        let is_free = |index: &usize| self.named.iter().all(|(_, taken)| taken != index);
        for name in names.split(' ') {
            let mut found: Vec<usize> =
                (0..self.keys.len()).filter(|&at| self.keys[at] == name).filter(is_free).collect();
            found.retain(|&at| !name.starts_with("flux") || self.is_simbad_magnitude(at));
            // VizieR's own `_RAJ2000` is in degrees where `RAJ2000` is not, and its `Gmag` is
            // Gaia's where `gmag` is Sloan's.
            found.sort_by_key(|&at| {
                let name = &self.columns[at].name;
                (!name.starts_with('_'), name.starts_with(char::is_lowercase))
            });
            match found[..] {
                [] => {}
                [first, second, ..] if self.columns[first].name == self.columns[second].name => {
                    return Err(format!(
                        "columns {} and {} are both called {}; name the {quantity}'s by its number",
                        first + 1,
                        second + 1,
                        quoted(&self.columns[first].name)
                    ));
                }
                [first, ..] => return Ok(Some(first)),
            }
        }
        Ok(None)
    }

    fn link(&self, role: &Role) -> Result<Option<usize>, String> {
        let place = |name: &str| self.keys.iter().position(|key| key == name);
        let found = match role {
            Role::Alone => return Ok(None),
            Role::Targets => (names::LINK.split(' ').find_map(place)).ok_or_else(|| {
                "the targets need a column `PIC`, `gaiaDR3`, `source_gaia_dr3` or `ID`, under \
                 which their contaminants are listed"
                    .to_owned()
            }),
            Role::Contaminants(name) => {
                place(&key(name)).filter(|_| self.has("dis")).ok_or_else(|| {
                    format!(
                        "the second table must list contaminants, with their target's {} and a \
                         distance `dis`",
                        quoted(name)
                    )
                })
            }
        };
        found.map(Some).map_err(|cause| format!("{cause}; {}", self.listing()))
    }

    /// SIMBAD calls its magnitudes `FLUX_V` and `FLUX_G`, and Sloan's `FLUX_g`. Other catalogues
    /// have real fluxes under such names.
    fn is_simbad_magnitude(&self, index: usize) -> bool {
        let Column { name, unit } = &self.columns[index];
        let is_magnitude = match unit.as_str() {
            "" => self.keys[index] == "fluxv" || self.has("mainid"),
            unit => key(unit) == "mag",
        };
        is_magnitude && !name.ends_with("_g")
    }

    /// The column of the first kind that is present. One named by hand may be of no known kind.
    fn find_kind<K: Copy>(
        &self,
        quantity: Quantity,
        kinds: &[(K, &str)],
    ) -> Result<Option<(usize, Option<K>)>, String> {
        for (_, names) in kinds {
            if let Some(index) = self.find(quantity, names)? {
                let kind = kinds.iter().find(|(_, names)| is_among(&self.keys[index], names));
                return Ok(Some((index, kind.map(|&(kind, _)| kind))));
            }
        }
        Ok(None)
    }

    /// J2000 in a name is an equinox and says nothing of the epoch.
    fn implied_epoch_yr(&self, ra: usize, band: Band) -> Option<f64> {
        if !is_among(&self.keys[ra], "ra raicrs rarad") {
            None
        } else if self.has("dr3name edr3name gaiadr3 sourcegaiadr3") {
            Some(2016.0)
        } else if self.has("dr2name") {
            Some(2015.5)
        } else {
            (self.has("hip") && self.has("hpmag") && band != Band::GaiaG).then_some(1991.25)
        }
    }

    fn missing(&self, quantity: Quantity) -> String {
        format!("no column is known as the {quantity}, so name one by hand; {}", self.listing())
    }

    fn listing(&self) -> String {
        const SHOWN: usize = 40;
        if self.keys.iter().all(String::is_empty) {
            return format!("the file has {} columns without names", self.columns.len());
        }
        let names: Vec<_> = self.columns.iter().take(SHOWN).map(|c| quoted(&c.name)).collect();
        let more = if self.columns.len() > SHOWN { ", ..." } else { "" };
        format!("the columns are {}{more}", names.join(", "))
    }
}

fn angle_unit_deg(unit: &str, name_key: &str) -> Option<f64> {
    match key(unit).as_str() {
        "deg" | "degree" | "degrees" => Some(1.0),
        "rad" | "radian" | "radians" => Some(180.0 / PI),
        "h" | "hr" | "hour" | "hours" | "hourangle" => Some(15.0),
        "arcmin" => Some(1.0 / 60.0),
        "arcsec" => Some(1.0 / 3600.0),
        "mas" => Some(1.0 / 3.6e6),
        _ if name_key.ends_with("rad") => Some(180.0 / PI),
        _ if name_key.ends_with("hours") => Some(15.0),
        _ => None,
    }
}

fn motion_unit_mas_yr(unit: &str) -> f64 {
    let unit = key(unit);
    let angles = [("arcsec", 1e3), ("deg", 3.6e6), ("rad", 3.6e6 * 180.0 / PI), ("uas", 1e-3)];
    angles.iter().find(|(angle, _)| unit.starts_with(angle)).map_or(1.0, |&(_, mas)| mas)
}
