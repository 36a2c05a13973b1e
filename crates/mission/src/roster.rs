//! The chosen targets in the campaign's folder, so that no job searches the catalogue again.

use std::path::Path;

use platocam_formats::campaign::{ChosenTarget, Folder, Roster};
use platocam_kernels::Key;

use crate::bands::{Bands, ByKind};
use crate::format1::mix;
use crate::targets::{Target, Targets};
use crate::yaml::flow;
use crate::{Campaign, Outcome, Plan};

impl Plan {
    /// The same plan as [`new`](Self::new) gives, with the targets that [`prepare`](Self::prepare)
    /// has left in the folder `path`. If it has none for this campaign and these files, they are
    /// chosen again.
    pub fn for_folder(campaign: Campaign, path: impl AsRef<Path>) -> Outcome<Self> {
        let recall = |roster: Roster| {
            let origin = roster.origin;
            let plan = Self::with_targets(campaign.clone(), Some(roster.into())).ok()?;
            (plan.origin().ok()? == origin).then_some(plan)
        };
        let roster = Folder::open(path).ok().and_then(|folder| folder.roster());
        // A folder of format 1 may have keys that `new` refuses. For any other, `open` refuses them.
        roster.and_then(recall).map_or_else(|| Self::with_targets(campaign, None), Ok)
    }

    /// Stores the targets, unless the folder has them.
    pub(crate) fn write_roster(&self, folder: &Folder) -> Outcome {
        let (mut roster, bands) = (Roster::default(), &self.flight.bands);
        roster.origin = self.origin()?;
        if folder.roster().is_some_and(|stored| stored.origin == roster.origin) {
            return Ok(());
        }
        let chosen = |target: &Target| {
            let magnitudes = target.magnitudes.iter().map(|it| it.0);
            ChosenTarget::new(
                target.stars.iter().cloned().zip(magnitudes).collect(),
                target.cameras,
            )
        };
        roster.targets = self.targets.iter().map(chosen).collect();
        roster.zero_point_factors = bands.zero_point_factors.0;
        roster.bands = bands.description.clone();
        roster.notices = self.notices_of_targets().to_vec();
        Ok(folder.write_roster(&roster)?)
    }

    /// A hash of the keys, the revision of the physics, and the whole of each file that planning reads.
    fn origin(&self) -> Outcome<u64> {
        let provenance = self.inputs_of_plan.provenance()?;
        let revision = Key::new(provenance.physics_revision().into());
        let keys = mix(revision, flow(&self.campaign().root).as_bytes());
        Ok(provenance.hashes().flatten().fold(keys, Key::child).rng().bits())
    }
}

impl From<Roster> for Targets {
    fn from(roster: Roster) -> Self {
        let target = |ChosenTarget { stars, cameras, .. }| {
            let (stars, magnitudes) = stars.into_iter().map(|it| (it.0, ByKind(it.1))).unzip();
            Target { stars, magnitudes, cameras }
        };
        Self {
            all: roster.targets.into_iter().map(target).collect(),
            bands: Bands {
                zero_point_factors: ByKind(roster.zero_point_factors),
                description: roster.bands,
            },
            notices: roster.notices,
        }
    }
}
