//! The entries of `Platocam/Variability`: how a star's brightness changes.

mod amplitudes;
mod companions;
mod component;
mod files;
mod list;
mod models;
mod schema;

use std::sync::Arc;

use platocam::kda::BarycentricTime;
use platocam::throughput::CameraKind;
use platocam::variability::{
    Combined, Flares, Granulation, Oscillations, Retimed, Scaled, Spots, StarModel,
};
use platocam::{Series, Star, StarId};
use platocam_kernels::Key;

use crate::assemble::{camera_kind, epoch_jd};
use crate::keys::platocam as ours;
use crate::{ConfigError, Item, Node, Settings};
use amplitudes::Amplitudes;
pub use companions::Companion;
pub use component::Component;
use files::{Files, Shelf};
pub use list::{Findings, SweptValue, VariabilityList};

type Outcome<T> = Result<T, ConfigError>;

/// One entry of `Platocam/Variability`, checked and with its files read.
///
/// ```
/// use platocam_config::platocam::variability::Signal;
/// use platocam_config::{Settings, VariableStar};
///
/// let entry = "{Star: sun, Planets: [earth]}".parse()?;
/// let star = VariableStar::parse(&entry, &Settings::default())?.only(&["transit"])?;
/// let day_10_s = 864_000.0;
/// let depth = 1.0 - star.signal(&1.into()).mean_flux(day_10_s, day_10_s + 21.0);
/// assert!((depth - 103e-6).abs() < 2e-6);
/// # Ok::<(), platocam_config::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct VariableStar {
    id: Option<StarId>,
    seed: Option<u64>,
    parts: Vec<(&'static str, Part)>,
    amplitudes: Amplitudes,
    notices: Vec<String>,
    star: Option<StarModel>,
    entry: Arc<Node>,
}

#[derive(Clone, Debug)]
enum Part {
    Granulation(Granulation),
    Oscillations(Oscillations),
    Spots(Box<Spots>),
    Flares(Flares),
    Recorded(Series<1>),
    /// Planets or a second star, and their light curve.
    Orbiting(Vec<Companion>, Combined),
    /// Whatever else needs no seed.
    Exact(Combined),
}

impl VariableStar {
    /// The names of the components that an entry can have.
    pub const COMPONENTS: [&str; 8] = [
        "granulation",
        "oscillations",
        "transit",
        "binary",
        "spots",
        "flares",
        "pulsations",
        "file",
    ];

    /// Reads one entry, in which `ID` may be left out. `settings` only say where paths start,
    /// and from when dates count.
    ///
    /// An error has the line of the fault and its path within the entry, but no file.
    pub fn parse(entry: &Node, settings: &Settings) -> Outcome<Self> {
        Self::perhaps_constant(entry, settings, &Shelf::default())?.require_parts()
    }

    fn require_parts(self) -> Outcome<Self> {
        match self.parts.is_empty() {
            true => Err(Item::at("", &self.entry).error("the entry has nothing that varies")),
            false => Ok(self),
        }
    }

    fn perhaps_constant(entry: &Node, settings: &Settings, shelf: &Shelf) -> Outcome<Self> {
        let entry = Item::at("", entry);
        schema::ENTRY.check(&entry)?;
        let id = entry.given("ID").map(|id| id.required_text().map(StarId::from)).transpose()?;
        let seed = entry.given("Seed").map(|field| {
            field.read_required("a whole number from 0 to 2^64 - 1", |node| {
                node.as_text()?.parse().ok()
            })
        });
        let files = Files { settings, shelf, notices: Default::default() };
        let star = entry.given("Star").map(|field| models::star(&field)).transpose()?;
        let parts = parts(&entry, star, &files)?;
        let names: Vec<_> = parts.iter().map(|(name, _)| *name).collect();
        let amplitudes = match entry.given("Amplitudes") {
            Some(block) => Amplitudes::read(&block, &names)?,
            None => Amplitudes::default(),
        };
        Ok(Self {
            id,
            seed: seed.transpose()?,
            parts,
            amplitudes,
            notices: files.notices.into_inner(),
            star,
            entry: entry.value().clone().into(),
        })
    }

    /// What the user should hear of the entry's files, such as the units that were converted.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// The entry's `ID`.
    pub fn id(&self) -> Option<&StarId> {
        self.id.as_ref()
    }

    /// Takes this seed, whatever the entry says.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Keeps these [components](Self::COMPONENTS) alone, unchanged. The entry must have them.
    pub fn only(mut self, components: &[impl AsRef<str>]) -> Outcome<Self> {
        let names: Vec<_> = self.parts.iter().map(|(name, _)| *name).collect();
        if let Some(absent) = components.iter().map(AsRef::as_ref).find(|it| !names.contains(it)) {
            let names = names.join(", ");
            return Err(ConfigError::bad_input(format!("the star has no {absent}, only {names}")));
        }
        self.parts.retain(|(name, _)| components.iter().any(|kept| kept.as_ref() == *name));
        Ok(self)
    }

    /// The series of `File`, beyond whose times the signal is not known.
    pub fn series(&self) -> Option<&Series<1>> {
        self.parts.iter().find_map(|(_, part)| match part {
            Part::Recorded(series) => Some(series),
            _ => None,
        })
    }

    /// The signal of the star `id` in a normal camera, with the models on their own time. Without a
    /// `Seed`, what is random follows from `id` alone: each star has its own realisation, and every
    /// camera sees the same.
    pub fn signal(&self, id: &StarId) -> Combined {
        self.signal_in_band(id, CameraKind::Normal)
    }

    /// The [`signal`](Self::signal) with the `Amplitudes` of the passband of `camera`.
    pub fn signal_in_band(&self, id: &StarId, camera: CameraKind) -> Combined {
        self.product(id, camera, |_| true)
    }

    /// The signal of `star` as the camera of `settings` sees it: in its passband, and with the models
    /// on barycentric time if `Platocam/BarycentricTime` is on.
    pub fn signal_seen(&self, star: &Star, settings: &Settings) -> Combined {
        let (id, camera) = (star.id(), camera_kind(settings));
        if !settings.get(ours::BARYCENTRIC_TIME) {
            return self.signal_in_band(id, camera);
        }
        let clock = BarycentricTime::new(star.ra_deg(), star.dec_deg(), epoch_jd(settings));
        let models = self.product(id, camera, |part| !matches!(part, Part::Recorded(_)));
        let recorded = self.product(id, camera, |part| matches!(part, Part::Recorded(_)));
        recorded.with(Retimed::new(models, move |time_s| clock.lead_s(time_s)))
    }

    fn product(&self, id: &StarId, camera: CameraKind, is_wanted: fn(&Part) -> bool) -> Combined {
        let (seed, mut all) = (self.seed.unwrap_or_else(|| seed_of(id)), Combined::new());
        for (name, part) in self.parts.iter().filter(|(_, part)| is_wanted(part)) {
            let signal = part.clone().realised(seed);
            all = match self.amplitudes.factor(camera, name) {
                Some(factor) => all.with(Scaled::new(signal, factor).expect("checked when read")),
                None => all.with(signal),
            };
        }
        all
    }
}

impl Part {
    fn realised(self, seed: u64) -> Combined {
        match self {
            Self::Granulation(signal) => Combined::new().with(signal.with_seed(seed)),
            Self::Oscillations(signal) => Combined::new().with(signal.with_seed(seed)),
            Self::Spots(signal) => Combined::new().with(signal.with_seed(seed)),
            Self::Flares(signal) => Combined::new().with(signal.with_seed(seed)),
            Self::Recorded(signal) => Combined::new().with(signal),
            Self::Orbiting(_, signal) | Self::Exact(signal) => signal,
        }
    }
}

/// A number is its own seed.
fn seed_of(id: &StarId) -> u64 {
    match id {
        StarId::Number(number) => *number,
        text => {
            let bytes = text.to_string().into_bytes();
            bytes.into_iter().map(u64::from).fold(Key::new(0), Key::child).rng().bits()
        }
    }
}

fn planets(field: &Item, star: &StarModel, files: &Files) -> Outcome<Part> {
    let planet = |field: &Item| companions::planet(field, star);
    let planets = field.items().iter().map(planet).collect::<Outcome<Vec<_>>>()?;
    if planets.iter().any(Companion::lacks_mass) {
        let notice =
            "a planet with a PhaseCurve has no Mass, and so no ellipsoidal variation or beaming";
        files.notices.borrow_mut().push(notice.to_owned());
    }
    let signal = field.blame(|| companions::system(&planets, star))?;
    Ok(Part::Orbiting(planets, signal))
}

fn binary(field: &Item, primary: &StarModel) -> Outcome<Part> {
    let secondary = companions::binary(field, primary)?;
    let signal = secondary.signal();
    Ok(Part::Orbiting(vec![secondary], signal))
}

fn parts(
    entry: &Item,
    given: Option<StarModel>,
    files: &Files,
) -> Outcome<Vec<(&'static str, Part)>> {
    let limb_darkening = match entry.given("LimbDarkening") {
        Some(field) => models::limb_darkening(&field)?,
        None => given.unwrap_or_else(StarModel::sun).limb_darkening(),
    };
    let star = |user: &Item| {
        let star = given.ok_or_else(|| user.error("needs Star, such as `Star: sun`"))?;
        Ok(star.with_limb_darkening(limb_darkening))
    };
    // A star has granulation and oscillations unless they are switched off.
    let solar_like = |key| {
        let field = entry.given(key);
        let switch = field.as_ref().map_or(Some(true), |field| field.value().as_switch());
        field.or_else(|| entry.given("Star")).map(|field| (field, switch))
    };
    let granulation = match solar_like("Granulation") {
        None | Some((_, Some(false))) => None,
        Some((field, None)) => Some(models::granulation(&field)?),
        Some((field, _)) => Some(star(&field).and_then(|it| field.blame(|| it.granulation()))?),
    };
    let oscillations = match solar_like("Oscillations") {
        None | Some((_, Some(false))) => None,
        Some((field, None)) => Some(models::oscillations(&field, star, files)?),
        Some((field, _)) => Some(star(&field).and_then(|it| field.blame(|| it.oscillations()))?),
    };
    let part = |key, build: &dyn Fn(&Item) -> Outcome<Part>| {
        entry.given(key).as_ref().map(build).transpose()
    };
    let primary = || given.unwrap_or_else(StarModel::sun).with_limb_darkening(limb_darkening);
    let parts = [
        granulation.map(Part::Granulation),
        oscillations.map(Part::Oscillations),
        part("Planets", &|it| planets(it, &star(it)?, files))?,
        part("Binary", &|it| binary(it, &primary()))?,
        part("Spots", &|it| Ok(Part::Spots(models::spots(it, limb_darkening)?.into())))?,
        part("Flares", &|it| models::flares(it).map(Part::Flares))?,
        part("Pulsations", &|it| {
            Ok(Part::Exact(Combined::new().with(models::pulsations(it, files)?)))
        })?,
        part("File", &|it| files.light_curve(it).map(Part::Recorded))?,
    ];
    let named = VariableStar::COMPONENTS.into_iter().zip(parts);
    Ok(named.filter_map(|(name, part)| Some((name, part?))).collect())
}
