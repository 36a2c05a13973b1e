//! The campaign file.

use std::io::Read;
use std::path::{Path, PathBuf};

use platocam::throughput::Performance;
use platocam::units::DAY_S;
use platocam_config::keys::{platocam as ours, sub_field};
use platocam_config::{ConfigError, Item, Node, Settings};

use crate::camera::Camera;
use crate::field::{LAST_QUARTER, QUARTER_S};
use crate::refused::why_reserved;
use crate::systematics::Systematics;
use crate::targets::Selection;
use crate::yaml::flow;
use crate::{Field, Outcome, QuarterlyRoll};

const MAX_BYTES: u64 = 16 << 20;
pub(crate) const IMAGETTE_PX: usize = 8;
const MAX_VARIANTS: usize = 1000;

/// A campaign file whose keys have been checked. [`Plan`](crate::Plan) reads the files that it names.
#[derive(Clone, Debug)]
pub struct Campaign {
    pub(crate) file: PathBuf,
    pub(crate) text: String,
    pub(crate) root: Node,
    pub(crate) field: Field,
    pub(crate) selection: Selection,
    pub(crate) cameras: Vec<Camera>,
    pub(crate) quarters: Vec<usize>,
    pub(crate) duration_s: f64,
    pub(crate) performance: Performance,
    pub(crate) seed: u64,
    pub(crate) systematics: Systematics,
    pub(crate) products: Products,
    pub(crate) stars_per_task: Option<usize>,
    pub(crate) changes: Vec<Change>,
    /// Every combination of the swept values; one without changes if nothing is swept.
    pub(crate) variants: Vec<Vec<Change>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Products {
    pub cadence_s: f64,
    pub level_jumps: bool,
    pub detrend_window_s: Option<f64>,
    pub per_camera: bool,
    pub noise_free: bool,
    pub normalisation: Normalisation,
    pub has_fits: bool,
    pub has_imagettes: bool,
    pub has_vetting: bool,
}

/// What a camera's quarter is divided by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Normalisation {
    /// Its own level.
    Quarter,
    /// The flux that it would have if the star were as bright as its catalogue says.
    Catalogue,
}

/// A key of the configuration with its value.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub path: String,
    pub value: Node,
}

impl Campaign {
    /// Reads a campaign file. Its relative paths start from its own folder.
    pub fn load(file: impl AsRef<Path>) -> Outcome<Self> {
        let (file, mut text) = (file.as_ref(), String::new());
        let read = std::fs::File::open(file)
            .and_then(|opened| opened.take(MAX_BYTES).read_to_string(&mut text))
            .and_then(|_| std::path::absolute(file));
        let absolute = read.map_err(ConfigError::bad_input);
        absolute.and_then(|path| Self::parse(path, text)).map_err(|error| in_file(error, file))
    }

    fn parse(file: PathBuf, text: String) -> Outcome<Self> {
        let root: Node = text.parse()?;
        #[rustfmt::skip]
        let [
            field, catalogue, targets, contaminants, cameras, quarters, days, performance, seed,
            systematics, products, _, sweep, configuration, stars_per_task, quarterly_roll,
        ] = Item::root(&root).block([
            "Field", "Catalogue", "Targets", "Contaminants", "Cameras", "Quarters", "Days",
            "Performance", "Seed", "Systematics", "Products", "Variability", "Sweep",
            "Configuration", "StarsPerTask", "QuarterlyRoll",
        ])?;
        let mut changes = Vec::new();
        collect_changes(&Settings::default(), "", &configuration, &mut changes)?;
        let days = days.number(1e-3..=QUARTER_S / DAY_S)?;
        let campaign = Self {
            field: read_field(&field)?.with_quarterly_roll(read_roll(&quarterly_roll)?),
            selection: Selection::read(&catalogue, &targets, &contaminants)?,
            cameras: read_cameras(&cameras)?,
            quarters: read_quarters(&quarters)?,
            duration_s: days.map_or(QUARTER_S - DAY_S, |days| days * DAY_S),
            performance: read_performance(&performance)?,
            seed: seed.count(0..=u32::MAX as usize)?.unwrap_or(1) as u64,
            systematics: Systematics::read(&systematics)?,
            products: read_products(&products)?,
            stars_per_task: stars_per_task.count(1..=1_000_000)?,
            variants: read_sweep(&sweep)?,
            root: root.clone(),
            changes,
            file,
            text,
        };
        for variant in 0..campaign.variants.len() {
            let settings = || campaign.settings(campaign.cameras[0], 0.0, variant);
            if let Some(key) = settings()?.differences(&settings()?).first() {
                let cause =
                    format!("{key} is drawn at random, but every task needs the same seeds");
                return Err(configuration.error(cause));
            }
        }
        Ok(campaign)
    }

    /// The settings of a camera as designed: its preset at this age, and then the user's keys.
    pub(crate) fn settings(&self, camera: Camera, age_s: f64, variant: usize) -> Outcome<Settings> {
        let folder = self.file.parent().unwrap_or(Path::new(""));
        let mut settings = Settings::from_yaml("General: {}", folder)?;
        settings.set_value(sub_field::NUM_ROWS, IMAGETTE_PX)?;
        settings.set_value(sub_field::NUM_COLUMNS, IMAGETTE_PX)?;
        settings.set_value(ours::BARYCENTRIC_TIME, true)?;
        settings.set_value(ours::LIGHT_CURVES_ONLY, true)?;
        let apply = |settings: &mut Settings| {
            let swept = self.variants[variant].iter().filter(|it| it.within_signals().is_none());
            self.changes.iter().chain(swept).try_for_each(|change| {
                settings.set_node(&change.path, &change.value).map_err(|mut error| {
                    error.line = change.value.line();
                    in_file(error, &self.file)
                })
            })
        };
        // The preset needs the user's mission duration, and must not override the user's keys.
        apply(&mut settings)?;
        settings.use_preset(camera.kind(), self.performance, age_s / (4.0 * QUARTER_S))?;
        apply(&mut settings)?;
        // Subtracting the overscan removes the bias too. Only the gain's non-linearity still needs
        // its level, and for that one row will do, which spares most of the read noise's draws.
        let has_overscan = settings.get(sub_field::NUM_SMEARING_OVERSCAN_ROWS) > 0;
        if has_overscan && !settings.is_given(sub_field::NUM_BIAS_PRESCAN_ROWS) {
            settings.set_value(sub_field::NUM_BIAS_PRESCAN_ROWS, 1)?;
        }
        camera.select(&mut settings).map(|()| settings)
    }

    /// Whether the user gave this key of the configuration.
    pub(crate) fn gives(&self, path: &str) -> bool {
        self.changes.iter().chain(&self.variants[0]).any(|change| change.path == path)
    }

    /// The swept keys with their values in one variant.
    pub(crate) fn describe_variant(&self, variant: usize) -> String {
        let describe = |change: &Change| {
            let value = change.value.as_text().map_or_else(|| flow(&change.value), str::to_owned);
            format!("{}={value}", change.path)
        };
        self.variants[variant].iter().map(describe).collect::<Vec<_>>().join("; ")
    }
}

pub(crate) fn in_file(mut error: ConfigError, file: &Path) -> ConfigError {
    error.file = Some(file.to_owned());
    error
}

fn read_field(item: &Item) -> Outcome<Field> {
    let blame = |error: ConfigError| item.error(error.cause);
    if let Some(name) = item.node().map_or(Some("LOPS2"), Node::as_text) {
        return Field::named(name).map_err(blame);
    }
    let [ra, dec, roll] = item.block(["RA", "Dec", "Roll"])?.map(|a| a.number(-360.0..=360.0));
    let (ra, dec) = ra?.zip(dec?).ok_or_else(|| item.error("needs both RA and Dec"))?;
    Field::new(ra, dec, roll?.unwrap_or(0.0)).map_err(blame)
}

fn read_roll(item: &Item) -> Outcome<QuarterlyRoll> {
    let roll = item.read("platosim or physical", |node| QuarterlyRoll::named(node.as_text()?))?;
    Ok(roll.unwrap_or_default())
}

fn read_cameras(item: &Item) -> Outcome<Vec<Camera>> {
    let wanted = "all, normal, fast, blue, red, a group from 1 to 4, or a camera such as 2.6";
    let named = item.list(|item| item.read(wanted, |node| Camera::named(node.as_text()?)))?;
    Ok(sorted_or(named.into_iter().flatten(), Camera::named("normal").into_iter().flatten()))
}

fn read_quarters(item: &Item) -> Outcome<Vec<usize>> {
    let span = |node: &Node| {
        let text = node.as_text()?;
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        (1 <= first && first <= last && last <= LAST_QUARTER).then_some(first..=last)
    };
    let wanted = format!("a quarter from 1 to {LAST_QUARTER}, or a range such as 1-8");
    Ok(sorted_or(item.list(|item| item.read(&wanted, span))?.into_iter().flatten(), 1..=1))
}

fn sorted_or<T: Ord>(given: impl Iterator<Item = T>, default: impl Iterator<Item = T>) -> Vec<T> {
    let given: std::collections::BTreeSet<T> = given.collect();
    if given.is_empty() { default.collect() } else { given.into_iter().collect() }
}

fn read_performance(item: &Item) -> Outcome<Performance> {
    let read = item.read("required, expected or designed", |node| match node.as_text()? {
        "required" => Some(Performance::Required),
        "expected" => Some(Performance::Expected),
        "designed" => Some(Performance::Designed),
        _ => None,
    });
    Ok(read?.unwrap_or(Performance::Required))
}

fn read_products(item: &Item) -> Outcome<Products> {
    let [
        cadence,
        level_jumps,
        detrend,
        per_camera,
        normalisation,
        noise_free,
        fits,
        imagettes,
        vetting,
    ] = item.block([
        "Cadence",
        "LevelJumps",
        "DetrendWindow",
        "PerCamera",
        "Normalisation",
        "NoiseFree",
        "Fits",
        "Imagettes",
        "Vetting",
    ])?;
    let chosen = normalisation.read("quarter or catalogue", |node| match node.as_text()? {
        "quarter" => Some(Normalisation::Quarter),
        "catalogue" => Some(Normalisation::Catalogue),
        _ => None,
    })?;
    if chosen == Some(Normalisation::Catalogue) && detrend.node().is_some() {
        return Err(normalisation.error("DetrendWindow takes out what this would keep"));
    }
    Ok(Products {
        cadence_s: cadence.number(0.1..=3600.0)?.unwrap_or(600.0),
        level_jumps: level_jumps.switch()?.unwrap_or(false),
        detrend_window_s: detrend.number(0.01..=100.0)?.map(|days| days * DAY_S),
        normalisation: chosen.unwrap_or(Normalisation::Quarter),
        per_camera: per_camera.switch()?.unwrap_or(false),
        noise_free: noise_free.switch()?.unwrap_or(false),
        has_fits: fits.switch()?.unwrap_or(false),
        has_imagettes: imagettes.switch()?.unwrap_or(false),
        has_vetting: vetting.switch()?.unwrap_or(false),
    })
}

fn change(path: &str, item: &Item) -> Outcome<Option<Change>> {
    let path = path.trim().trim_matches('/');
    if let Some(cause) = why_reserved(path) {
        return Err(item.error(cause));
    }
    Ok(item.node().map(|value| Change { path: path.to_owned(), value: value.clone() }))
}

fn collect_changes(keys: &Settings, path: &str, block: &Item, all: &mut Vec<Change>) -> Outcome {
    for (name, item) in block.entries()? {
        let path = format!("{path}{name}");
        if keys.entry(&path).is_none() && item.node().and_then(Node::as_map).is_some() {
            collect_changes(keys, &format!("{path}/"), &item, all)?;
        } else {
            all.extend(change(&path, &item)?);
        }
    }
    Ok(())
}

fn read_sweep(sweep: &Item) -> Outcome<Vec<Vec<Change>>> {
    let mut variants = vec![Vec::new()];
    for (path, item) in sweep.entries()? {
        if item.node().and_then(Node::as_list).is_none() {
            return Err(item.error("a sweep has the form `Path/To/Key: [value, value]`"));
        }
        if path.trim().trim_matches('/') == ours::CATALOGUE_MATCH_CAMERA_BAND.path() {
            return Err(item.error("cannot be swept, as all variants have the same stars"));
        }
        let values = item.list(|value| change(path, value))?;
        if variants.len() * values.len() > MAX_VARIANTS {
            return Err(item.error(format!("a sweep may have at most {MAX_VARIANTS} combinations")));
        }
        let extend = |earlier: Vec<Change>| {
            values.iter().map(move |value| [&earlier, std::slice::from_ref(value)].concat())
        };
        variants = variants.into_iter().flat_map(extend).collect();
    }
    Ok(variants)
}
