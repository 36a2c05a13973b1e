//! Folders of format 1, which can be merged again but not continued.

use std::io::Read;
use std::path::{Path, PathBuf};

use platocam::Star;
use platocam::throughput::CameraKind;
use platocam_config::{Node, Settings};
use platocam_formats::FileError;
use platocam_formats::campaign::Folder;
use platocam_formats::input::{Band, Catalogue};
use platocam_kernels::Key;

use crate::camera::Camera;
use crate::targets::Target;
use crate::yaml::flow;
use crate::{Outcome, Plan};

/// The version that wrote them.
const VERSION: &str = "0.1.0";

impl Plan {
    /// Fails unless `folder` holds every task of this campaign.
    pub(crate) fn require_format_1(&self, folder: &Folder) -> Outcome {
        let progress = folder.progress();
        let campaign = self.campaign();
        let settings = campaign.settings(Camera(0), 0.0, 0)?;
        let targets = campaign.selection.choose(campaign, &settings, &self.locator, read)?.all;
        let ids = |all: &[Target]| Vec::from_iter(all.iter().map(|it| it.star().id().clone()));
        let is_same = folder.fingerprint() == self.fingerprint_of_format_1(&targets)
            && progress.tasks == self.tasks()
            && self.changes.names().is_empty();
        let cause = if !is_same {
            "it holds a campaign with another file or other inputs".to_owned()
        } else if ids(&targets) != ids(&self.targets) {
            "an earlier release has chosen other targets for it, by other magnitudes in P"
                .to_owned()
        } else if let missing @ 1.. = progress.missing.len() {
            format!(
                "an earlier release has left {missing} of its {} tasks undone, and today's results \
                 must not be mixed with that one's",
                progress.tasks
            )
        } else {
            return Ok(());
        };
        Err(FileError::bad_input(folder.path(), format!("{cause}; give another folder")).into())
    }

    /// Of the keys, the stars, and the length and the first megabyte of each other file. This is
    /// part of the format, and must never change.
    pub(crate) fn fingerprint_of_format_1(&self, targets: &[Target]) -> u64 {
        let campaign = self.campaign();
        let mut key = mix(mix(Key::new(0), VERSION.as_bytes()), flow(&campaign.root).as_bytes());
        let is_generated = campaign.root.get("Catalogue").and_then(Node::as_text).is_none();
        for (place, star) in targets.iter().flat_map(|target| target.stars.iter().enumerate()) {
            // The temperatures of generated contaminants are no part of it.
            let kelvin = star.temperature_k().filter(|_| place == 0 || !is_generated);
            let numbers = [star.ra_deg(), star.dec_deg(), star.magnitude(), kelvin.unwrap_or(0.0)];
            key = mix(key, star.id().to_string().as_bytes());
            key = numbers.iter().fold(key, |key, number| key.child(number.to_bits()));
        }
        let mut files = self.flight.platonium.files.clone();
        if let Ok(settings) = campaign.settings(Camera(0), 0.0, 0) {
            let blocks = ["Configuration", "Sweep", "Variability"].map(|b| campaign.root.get(b));
            let resolve = |written: &str| settings.resolve(written).ok();
            blocks.into_iter().flatten().for_each(|node| named_files(node, &resolve, &mut files));
        }
        for file in files.iter().filter_map(|file| std::fs::File::open(file).ok()) {
            let (length, mut head) = (file.metadata().map_or(0, |about| about.len()), Vec::new());
            let _ = file.take(1 << 20).read_to_end(&mut head);
            key = mix(key.child(length), &head);
        }
        key.rng().bits()
    }
}

/// A catalogue as it was read then: G became P by a star's colour or the Sun's, whatever its temperature.
fn read(file: &Path, settings: &Settings, keeps: &dyn Fn(f64, f64) -> bool) -> Outcome<Catalogue> {
    let mut catalogue = settings.catalogue_reader().with_filter(keeps).read(file)?;
    catalogue.band = settings.catalogue_band(&catalogue);
    if catalogue.band == Band::GaiaG {
        let whole = catalogue.stars.clone();
        for star in &mut catalogue.stars {
            *star = Star::new(star.id().clone(), star.ra_deg(), star.dec_deg(), star.magnitude())?;
        }
        settings.convert_magnitudes(&mut catalogue, CameraKind::Normal)?;
        for (star, whole) in catalogue.stars.iter_mut().zip(whole) {
            *star = whole.with_magnitude(star.magnitude())?;
        }
    }
    Ok(catalogue)
}

pub(crate) fn mix(key: Key, bytes: &[u8]) -> Key {
    bytes.iter().fold(key.child(bytes.len() as u64), |key, &byte| key.child(byte.into()))
}

fn named_files(node: &Node, resolve: &dyn Fn(&str) -> Option<PathBuf>, files: &mut Vec<PathBuf>) {
    files.extend(node.as_text().and_then(resolve).filter(|path| path.is_file()));
    let values = node.as_map().unwrap_or_default().iter().map(|(_, value)| value);
    for inner in values.chain(node.as_list().unwrap_or_default()) {
        named_files(inner, resolve, files);
    }
}
