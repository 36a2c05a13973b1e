//! The targets and their contaminants: taken from a catalogue, or generated.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;

use platocam::nalgebra::Vector3;
use platocam::{Star, StarId, rotation};
use platocam_config::{ConfigError, Item, Node, Settings};
use platocam_formats::input::{Band, Catalogue};
use platocam_formats::provenance::Inputs;
use platocam_kernels::{Key, KeyedRng};

use crate::bands::{Bands, ByKind, Conversion};
use crate::camera::Camera;
use crate::flight::Draw;
use crate::listed::{Joined, Listed};
use crate::locator::{REACH_DEG, axes_at, from_map};
use crate::neighbours::Neighbours;
use crate::{Campaign, Locator, Outcome};

const MAX_TARGETS: usize = 1_000_000;
/// Generated star counts grow by a factor e in this many magnitudes.
const E_FOLDING_MAG: f64 = 1.4;
const MAX_MEAN_CONTAMINANTS: f64 = 200.0;
/// The temperatures of generated stars: K7 to F5.
const GENERATED_K: RangeInclusive<f64> = 4100.0..=6500.0;

/// The keys `Catalogue`, `Targets` and `Contaminants`.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    catalogue: Option<String>,
    /// A table that lists the contaminants of each star of the catalogue.
    contaminants: Option<String>,
    ids: Vec<String>,
    count: Option<usize>,
    camera_counts: Vec<usize>,
    magnitudes: Option<(f64, f64)>,
    temperatures_k: Vec<RangeInclusive<f64>>,
    radius_deg: f64,
    fainter_by_mag: f64,
    density_per_deg2: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Target {
    /// The target, then its contaminants, with the catalogue's magnitudes.
    pub stars: Vec<Star>,
    /// Theirs in each camera's band.
    pub magnitudes: Vec<ByKind<f64>>,
    /// The normal cameras that see it in the first quarter, as designed.
    pub cameras: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Targets {
    pub all: Vec<Target>,
    pub bands: Bands,
    pub notices: Vec<String>,
}

impl Target {
    pub fn star(&self) -> &Star {
        &self.stars[0]
    }

    /// The stars, with their magnitudes in the band of `camera`.
    pub fn stars_seen_by(&self, camera: Camera) -> Outcome<Vec<Star>> {
        let seen = |(star, magnitudes): (&Star, &ByKind<f64>)| {
            Ok(star.clone().with_magnitude(magnitudes.of(camera))?)
        };
        self.stars.iter().zip(&self.magnitudes).map(seen).collect()
    }
}

impl Targets {
    /// `groups` are indices into the catalogue: a target's, then its contaminants'.
    fn new(
        campaign: &Campaign,
        locator: &Locator,
        catalogue: &Catalogue,
        groups: &[Vec<usize>],
        mut notices: Vec<String>,
    ) -> Outcome<Self> {
        let used: BTreeSet<usize> = groups.iter().flatten().copied().collect();
        let conversion = Conversion::new(campaign, catalogue, &used)?;
        notices.extend(conversion.notices.iter().cloned());
        let target = |group: &Vec<usize>| {
            let stars: Vec<_> = group.iter().map(|&index| catalogue.stars[index].clone()).collect();
            let magnitudes = group.iter().map(|&index| conversion.magnitudes(catalogue, index));
            let cameras = locator.see(&direction(&stars[0])).cameras();
            Ok(Target { stars, magnitudes: magnitudes.collect::<Outcome<_>>()?, cameras })
        };
        let all = groups.iter().map(target).collect::<Outcome<_>>()?;
        Ok(Self { all, bands: conversion.bands, notices })
    }
}

pub(crate) fn direction(star: &Star) -> Vector3<f64> {
    rotation::direction(star.ra_deg(), star.dec_deg())
}

impl Selection {
    pub fn read(catalogue: &Item, targets: &Item, contaminants: &Item) -> Outcome<Self> {
        let [ids, count, camera_counts, magnitudes, types] =
            targets.block(["Ids", "Count", "CameraCounts", "Magnitudes", "Types"])?;
        let [within, fainter_by, density] =
            contaminants.block(["Within", "FainterBy", "Density"])?;
        let mut camera_counts = camera_counts.list(|item| {
            item.read("6, 12, 18 or 24", |node| {
                [6, 12, 18, 24].into_iter().find(|&n| node.as_integer() == Some(n as i64))
            })
        })?;
        camera_counts.sort_unstable();
        camera_counts.dedup();
        let wanted = "a file, or picsim's pair of tables: [TARGETS, CONTAMINANTS]";
        let files = catalogue.list(|item| item.read(wanted, Node::as_text))?;
        let mut files = files.into_iter().map(str::to_owned);
        if files.len() > 2 {
            return Err(catalogue.error(format!("must be {wanted}")));
        }
        let selection = Self {
            catalogue: files.next(),
            contaminants: files.next(),
            ids: ids.list(|id| Ok(id.text()?.map(str::to_owned)))?,
            count: count.count(1..=MAX_TARGETS)?,
            camera_counts,
            magnitudes: match magnitudes.list(|item| item.number(-2.0..=25.0))?[..] {
                [] => None,
                [brightest, faintest] if brightest <= faintest => Some((brightest, faintest)),
                _ => return Err(magnitudes.error("must be [brightest, faintest]")),
            },
            temperatures_k: types.list(|item| {
                item.read("F, G, K or M", |node| match node.as_text()? {
                    "F" => Some(5900.0..=7500.0),
                    "G" => Some(5300.0..=5900.0),
                    "K" => Some(3900.0..=5300.0),
                    "M" => Some(2300.0..=3900.0),
                    _ => None,
                })
            })?,
            radius_deg: within.number(0.0..=600.0)?.unwrap_or(45.0) / 3600.0,
            fainter_by_mag: fainter_by.number(-30.0..=30.0)?.unwrap_or(5.0),
            density_per_deg2: density.number(0.0..=1e6)?.unwrap_or(1000.0),
        };
        let is_generated = selection.catalogue.is_none();
        if ids.node().is_some() && (is_generated || targets.entries()?.len() > 1) {
            return Err(ids.error("needs a Catalogue, and no other key of Targets"));
        }
        if is_generated && (selection.count.is_none() || selection.magnitudes.is_none()) {
            let cause = "without a Catalogue, stars are generated: give Count and Magnitudes";
            return Err(targets.error(cause));
        }
        if !is_generated && density.node().is_some() {
            return Err(density.error("is for generated stars; a Catalogue has its own"));
        }
        Ok(selection)
    }

    /// `read` gives the stars of a catalogue that pass a filter of right ascension and declination.
    pub fn choose(
        &self,
        campaign: &Campaign,
        settings: &Settings,
        locator: &Locator,
        read: impl Fn(&Path, &Settings, &dyn Fn(f64, f64) -> bool) -> Outcome<Catalogue>,
    ) -> Outcome<Targets> {
        let key = campaign.key(Draw::Targets);
        let Some(written) = &self.catalogue else {
            let (catalogue, groups) = self.generate(locator, key)?;
            return Targets::new(campaign, locator, &catalogue, &groups, Vec::new());
        };
        let (axis, least_cosine) =
            (locator.map_axes() * Vector3::x(), rotation::direction(REACH_DEG, 0.0).x);
        let is_near = |ra, dec| rotation::direction(ra, dec).dot(&axis) >= least_cosine;
        let file = settings.resolve(written)?;
        let mut of_draw = Vec::new();
        let mut choose = |catalogue: &Catalogue| match self.ids.is_empty() {
            true => self.draw(&catalogue.stars, locator, key, &mut of_draw),
            false => self.find(catalogue),
        };
        if let Some(written) = &self.contaminants {
            let listed = Listed::read([&file, &settings.resolve(written)?], settings, is_near)?;
            let chosen = choose(listed.targets())?;
            let Joined { catalogue, groups, notices } =
                listed.join(&chosen, self.radius_deg, self.fainter_by_mag)?;
            return Targets::new(
                campaign,
                locator,
                &catalogue,
                &groups,
                [notices, of_draw].concat(),
            );
        }
        let catalogue = read(&file, settings, &is_near)?;
        let chosen = choose(&catalogue)?;
        let notices = [catalogue.warnings(), of_draw].concat();
        let (stars, neighbours) =
            (&catalogue.stars, Neighbours::new(&catalogue.stars, self.radius_deg));
        let with_contaminants = |index: usize| {
            let faintest = stars[index].magnitude() + self.fainter_by_mag;
            let near = neighbours.of(index).into_iter();
            std::iter::once(index)
                .chain(near.filter(|&it| stars[it].magnitude() <= faintest))
                .collect()
        };
        let groups: Vec<_> = chosen.into_iter().map(with_contaminants).collect();
        Targets::new(campaign, locator, &catalogue, &groups, notices)
    }

    /// Counts the catalogue among the inputs, as [`choose`](Self::choose) does, without reading its stars.
    pub fn note_catalogue(&self, settings: &Settings) -> Outcome {
        let written = self.catalogue.iter().chain(&self.contaminants);
        let files = written.map(|it| settings.resolve(it)).collect::<Outcome<Vec<_>>>()?;
        Inputs::default().with(files);
        Ok(())
    }

    fn find(&self, catalogue: &Catalogue) -> Outcome<Vec<usize>> {
        let index: HashMap<_, _> = catalogue.stars.iter().map(Star::id).zip(0..).collect();
        // Leading zeros do not count, and of several stars with the same number the first is taken.
        let by_number = LazyCell::new(|| {
            let stars = catalogue.stars.iter().enumerate().rev();
            let numbered = |(index, star): (usize, &Star)| {
                Some((star.id().to_string().parse::<u64>().ok()?, index))
            };
            stars.filter_map(numbered).collect::<HashMap<_, _>>()
        });
        let find = |written: &String| {
            let unpadded = || by_number.get(&written.parse().ok()?);
            index.get(&StarId::from(written.as_str())).or_else(unpadded).copied().ok_or_else(|| {
                let place = format!("within {REACH_DEG}° of the field's centre");
                ConfigError::bad_input(format!(
                    "Targets/Ids: the catalogue has no {written:?} {place}"
                ))
            })
        };
        let mut found = self.ids.iter().map(find).collect::<Outcome<Vec<_>>>()?;
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }

    /// The index of the sample that a star with so many cameras belongs to.
    fn sample(&self, cameras: usize) -> Option<usize> {
        match self.camera_counts.is_empty() {
            true => (cameras > 0).then_some(0),
            false => self.camera_counts.iter().position(|&count| count == cameras),
        }
    }

    fn draw(
        &self,
        stars: &[Star],
        locator: &Locator,
        key: Key,
        notices: &mut Vec<String>,
    ) -> Outcome<Vec<usize>> {
        let (brightest, faintest) = self.magnitudes.unwrap_or((f64::MIN, f64::MAX));
        let is_eligible = |star: &Star| {
            let is_of = |range: &RangeInclusive<f64>| {
                star.temperature_k().is_some_and(|kelvin| range.contains(&kelvin))
            };
            (brightest..=faintest).contains(&star.magnitude())
                && (self.temperatures_k.is_empty() || self.temperatures_k.iter().any(is_of))
        };
        let eligible = (0..stars.len()).filter(|&index| is_eligible(&stars[index]));
        let mut lots: Vec<_> = eligible.map(|it| (key.child(it as u64).rng().bits(), it)).collect();
        lots.sort_unstable();
        // Finding a star's cameras is the costly part, so it ends when all samples are full.
        let (wanted, mut chosen) = (self.count.unwrap_or(usize::MAX), Vec::new());
        let mut sizes = vec![0; self.camera_counts.len().max(1)];
        for (_, index) in lots {
            let sample = self.sample(locator.see(&direction(&stars[index])).cameras());
            if let Some(sample) = sample.filter(|&sample| sizes[sample] < wanted) {
                sizes[sample] += 1;
                chosen.push(index);
            }
            if sizes.iter().all(|&size| size == wanted) {
                break;
            }
        }
        for size in sizes.into_iter().filter(|&size| self.count.is_some_and(|it| size < it)) {
            notices.push(format!("Targets/Count: a sample has only {size} stars"));
        }
        if chosen.is_empty() {
            let cause =
                "Targets: no star of the catalogue is in the field and meets the conditions";
            return Err(ConfigError::bad_input(cause));
        }
        chosen.sort_unstable();
        Ok(chosen)
    }

    /// Stars that are spread evenly over the footprint and in V, and the indices of each target with
    /// its contaminants.
    fn generate(&self, locator: &Locator, key: Key) -> Outcome<(Catalogue, Vec<Vec<usize>>)> {
        const PATIENCE: usize = 100_000;
        let (brightest, faintest) = self.magnitudes.unwrap_or_default();
        let mut wanted = vec![self.count.unwrap_or(0); self.camera_counts.len().max(1)];
        let (mut rng, axes, mut groups) = (key.rng(), locator.map_axes(), Vec::new());
        let mut catalogue = Catalogue::default();
        catalogue.band = Band::JohnsonV;
        while wanted.iter().any(|&count| count > 0) {
            let attempt = |_| {
                let direction = axes * from_map(in_disc(&mut rng, REACH_DEG));
                let cameras = locator.see(&direction).cameras();
                let sample = self.sample(cameras).filter(|&sample| wanted[sample] > 0)?;
                Some((rotation::ra_dec_deg(&direction), sample))
            };
            let ((ra_deg, dec_deg), sample) = (0..PATIENCE).find_map(attempt).ok_or_else(|| {
                ConfigError::bad_input("Targets/CameraCounts: no part of the sky has such a count")
            })?;
            wanted[sample] -= 1;
            let types = &self.temperatures_k;
            let pick = (rng.uniform() * types.len() as f64) as usize;
            let kelvin = within(&mut rng, types.get(pick).unwrap_or(&GENERATED_K));
            let magnitude = brightest + rng.uniform() * (faintest - brightest);
            let number = groups.len() as u64 + 1;
            let star = Star::new(number, ra_deg, dec_deg, magnitude)?.with_temperature_k(kelvin)?;
            let first = catalogue.stars.len();
            catalogue.stars.extend(self.with_neighbours(star, key.child(number))?);
            groups.push((first..catalogue.stars.len()).collect());
        }
        Ok((catalogue, groups))
    }

    /// Neighbours are a Poisson process, in which `Density` stars per deg² are brighter than 16.
    fn with_neighbours(&self, star: Star, key: Key) -> Outcome<Vec<Star>> {
        let area_deg2 = std::f64::consts::PI * self.radius_deg * self.radius_deg;
        let (to_16, axes) =
            (self.density_per_deg2 * area_deg2, axes_at(star.ra_deg(), star.dec_deg()));
        let faintest = star.magnitude() + self.fainter_by_mag;
        let mean = to_16 * libm::exp((faintest - 16.0) / E_FOLDING_MAG);
        let (mut rng, mut stars, mut brighter) = (key.rng(), vec![star], 0.0);
        loop {
            brighter -= libm::log(1.0 - rng.uniform());
            if brighter >= mean.min(MAX_MEAN_CONTAMINANTS) {
                return Ok(stars);
            }
            let place = axes * from_map(in_disc(&mut rng, self.radius_deg));
            let (ra_deg, dec_deg) = rotation::ra_dec_deg(&place);
            let magnitude = (16.0 + E_FOLDING_MAG * libm::log(brighter / to_16)).max(0.0);
            let id = format!("{}-{}", stars[0].id(), stars.len());
            let kelvin = within(&mut key.child(stars.len() as u64).rng(), &GENERATED_K);
            stars.push(
                Star::new(id.as_str(), ra_deg, dec_deg, magnitude)?.with_temperature_k(kelvin)?,
            );
        }
    }
}

fn within(rng: &mut KeyedRng, range: &RangeInclusive<f64>) -> f64 {
    range.start() + rng.uniform() * (range.end() - range.start())
}

fn in_disc(rng: &mut KeyedRng, radius: f64) -> (f64, f64) {
    let distance = radius * rng.uniform().sqrt();
    let (sine, cosine) = libm::sincos(std::f64::consts::TAU * rng.uniform());
    (distance * cosine, distance * sine)
}
