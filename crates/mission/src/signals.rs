//! Which stars vary.

use std::collections::{BTreeSet, HashMap, HashSet};

use platocam::StarId;
use platocam::variability::Variability;
use platocam_config::{Item, Settings, VariableStar};

use crate::field::start_s;
use crate::targets::Target;
use crate::{Campaign, Outcome};

/// The list `Variability`. An entry without an `ID` is for every target that has none of its own.
#[derive(Debug, Default)]
pub(crate) struct Signals(HashMap<Option<StarId>, VariableStar>);

impl Signals {
    pub fn read(campaign: &Campaign, settings: &Settings, targets: &[Target]) -> Outcome<Self> {
        let entries = Item::root(&campaign.root).get("Variability").list(|item| {
            let parsed = item.node().map(|node| VariableStar::parse(node, settings)).transpose();
            let parsed = parsed.map_err(|mut error| {
                error.key =
                    Some(error.key.map_or("Variability".into(), |k| format!("Variability/{k}")));
                error
            });
            Ok(parsed?.map(|star| (star, item.error(""))))
        })?;
        let stars = targets.iter().flat_map(|target| &target.stars);
        let (known, mut signals): (HashSet<_>, _) =
            (stars.map(|s| s.id()).collect(), Self::default());
        for (star, mut error) in entries {
            let id = star.id().cloned();
            error.cause = match &id {
                Some(id) if !known.contains(id) => format!("{id} is no target or contaminant"),
                _ if signals.0.contains_key(&id) => "an earlier entry is for the same star".into(),
                _ => {
                    signals.0.insert(id, star);
                    continue;
                }
            };
            return Err(error);
        }
        Ok(signals)
    }

    /// What the user should hear of the entries' files: their units, and an end that has to hold.
    pub fn notices(&self, campaign: &Campaign) -> Vec<String> {
        let end_s = start_s(campaign.quarters[campaign.quarters.len() - 1]) + campaign.duration_s;
        let of_units = self.0.values().flat_map(VariableStar::notices).cloned();
        let of_ends = self.0.values().filter_map(VariableStar::series).filter_map(|series| {
            let (name, (_, last_s)) = (series.name(), series.span_s());
            (last_s < end_s && series.require(end_s).is_ok()).then(|| {
                format!("{name} ends at {last_s:.3} s; its last value holds from there on")
            })
        });
        of_units.chain(of_ends).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The signals of the stars in one target's imagette, as the camera of `settings` sees them.
    pub fn of(&self, target: &Target, settings: &Settings) -> Variability {
        target.stars.iter().enumerate().fold(Variability::new(), |all, (index, star)| {
            let own = self.0.get(&Some(star.id().clone()));
            match own.or(self.0.get(&None).filter(|_| index == 0)) {
                Some(model) => all.with_star(index, model.signal_seen(star, settings)),
                None => all,
            }
        })
    }
}
