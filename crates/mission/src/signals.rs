//! Which stars vary.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use platocam::variability::Variability;
use platocam_config::{Item, Settings, SweptValue, VariabilityList, VariableStar};

use crate::campaign::Change;
use crate::field::start_s;
use crate::flight::Draw;
use crate::injected::Observers;
use crate::targets::Target;
use crate::{Campaign, Outcome};

/// The list `Variability`, in each variant.
#[derive(Debug)]
pub(crate) struct Signals {
    list: VariabilityList,
    /// For each variant, what the sweep changes in the list.
    sweeps: Vec<Vec<SweptValue>>,
    /// What the user should hear of the entries' files: their units, and an end that has to hold.
    pub notices: Vec<String>,
    /// For each variant, once the merge has needed them.
    pub observers: Vec<OnceLock<Observers>>,
}

impl Change {
    /// The rest of a swept path that leads into `Variability`.
    pub fn within_signals(&self) -> Option<&str> {
        self.path.strip_prefix("Variability/")
    }
}

impl Signals {
    /// `is_repeat` says that the campaign has been started, and so has passed the checks before.
    pub fn read(
        campaign: &Campaign,
        settings: &Settings,
        targets: &[Target],
        is_repeat: bool,
    ) -> Outcome<Self> {
        let root = Item::root(&campaign.root);
        let stars = || {
            let places = targets.iter().flat_map(|target| target.stars.iter().enumerate());
            places.map(|(index, star)| (star.id(), index == 0))
        };
        let (ids, seed) = (stars().map(|it| it.0), campaign.key(Draw::Signals).rng().bits());
        let list = VariabilityList::read(&root.get("Variability"), settings, seed, ids)?;
        let swept = |it: &Change| Some(SweptValue::new(it.within_signals()?, it.value.clone()));
        let sweep = |changes: &Vec<Change>| changes.iter().filter_map(swept).collect();
        let sweeps: Vec<_> = campaign.variants.iter().map(sweep).collect();
        let found = list.check(stars(), &sweeps, is_repeat)?;
        let mut changes = campaign.variants[0].iter().filter(|it| it.within_signals().is_some());
        if let Some(change) = found.idle.first().and_then(|&place| changes.nth(place)) {
            let cause = "no star's entry has what this would change";
            return Err(root.get("Sweep").get(&change.path).error(cause));
        }
        let end_s = start_s(campaign.quarters[campaign.quarters.len() - 1]) + campaign.duration_s;
        let of_ends = found.series.iter().filter_map(|series| {
            let (name, (_, last_s)) = (series.name(), series.span_s());
            (last_s < end_s && series.require(end_s).is_ok()).then(|| {
                format!("{name} ends at {last_s:.3} s; its last value holds from there on")
            })
        });
        let notices: BTreeSet<_> = found.notices.iter().cloned().chain(of_ends).collect();
        let observers = vec![OnceLock::new(); sweeps.len()];
        Ok(Self { list, sweeps, notices: notices.into_iter().collect(), observers })
    }

    /// The stars that vary in one target's imagette, by their places in it.
    pub fn models_of(
        &self,
        target: &Target,
        variant: usize,
    ) -> Outcome<Vec<(usize, VariableStar)>> {
        let mut models = Vec::new();
        for (index, star) in target.stars.iter().enumerate() {
            let model = self.list.star(star.id(), index == 0, &self.sweeps[variant])?;
            models.extend(model.map(|model| (index, model)));
        }
        Ok(models)
    }

    /// The signals of the stars in one target's imagette, as the camera of `settings` sees them.
    pub fn of(&self, target: &Target, variant: usize, settings: &Settings) -> Outcome<Variability> {
        let add = |all: Variability, (index, model): (usize, VariableStar)| {
            all.with_star(index, model.signal_seen(&target.stars[index], settings))
        };
        Ok(self.models_of(target, variant)?.into_iter().fold(Variability::new(), add))
    }

    /// The value of `Platocam/Variability` that gives the same signals, as YAML on one line: a list
    /// with an entry for each star that varies, or `[]`. Its paths are absolute.
    pub fn entries_of(&self, target: &Target, variant: usize) -> Outcome<String> {
        let mut entries = Vec::new();
        for (index, star) in target.stars.iter().enumerate() {
            let entry = self.list.entry(star.id(), index == 0, &self.sweeps[variant])?;
            entries.extend(entry.map(|entry| entry.to_string()));
        }
        Ok(format!("[{}]", entries.join(", ")))
    }
}
