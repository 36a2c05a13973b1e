//! The files that a campaign reads, which must stay as they are until it is merged.

use std::collections::BTreeSet;
use std::path::Path;

use platocam_formats::FileError;
use platocam_formats::provenance::{InputChange, Inputs, PHYSICS_REVISION, Provenance};
use platocam_kernels::Key;

use crate::format1::mix;
use crate::sight::on_ccd;
use crate::{Outcome, Plan};

/// The fingerprint in the manifest decides. This list lets a refusal name the file.
pub(crate) const LIST_OF_INPUTS: &str = "inputs.txt";

impl Plan {
    /// The files that every task reads anew. The first call checks them all.
    pub(crate) fn inputs_of_tasks(&self) -> Outcome<&Inputs> {
        if let Some(inputs) = self.inputs_of_tasks.get() {
            return Ok(inputs);
        }
        let check = |variant| Ok(self.trial(variant)?.instrument().photometer().map(drop)?);
        let (checked, inputs): (Outcome, _) =
            Inputs::read_by(|| (0..self.campaign().variants.len()).try_for_each(check));
        checked?;
        // A trial is of one camera, and the others may have drift files of their own.
        let inputs = inputs.with(self.flight.platonium.drifts.iter().flatten());
        Ok(self.inputs_of_tasks.get_or_init(|| inputs))
    }

    /// How the files that the configuration names are taken, such as their units.
    pub(crate) fn notices_of_configured_files(&self) -> BTreeSet<String> {
        let (campaign, mut notices) = (self.campaign(), BTreeSet::new());
        let last_quarter = campaign.quarters[campaign.quarters.len() - 1];
        for variant in 0..campaign.variants.len() {
            let settings = self.flight.settings(variant, last_quarter, campaign.cameras[0]);
            // A fault is reported when the folder is opened.
            let Ok(run) = settings.and_then(|settings| on_ccd(&settings, 1)) else { continue };
            let is_of_file = |notice: &&String| {
                run.inputs().paths().any(|path| notice.contains(&*path.to_string_lossy()))
            };
            notices.extend(run.notices().iter().filter(is_of_file).cloned());
        }
        notices
    }

    pub(crate) fn provenance(&self) -> Outcome<Provenance> {
        Ok(self.inputs_of_plan.and(self.inputs_of_tasks()?).provenance()?)
    }

    /// Tells this campaign from others: by its keys and stars, the changes to its pipeline, the
    /// revision of the physics, and the whole of every file.
    pub(crate) fn fingerprint(&self, provenance: &Provenance) -> u64 {
        let start = Key::new(self.fingerprint_of_format_1(&self.targets));
        let changed =
            self.changes.names().iter().fold(start, |key, name| mix(key, name.as_bytes()));
        let revised = changed.child(provenance.physics_revision().into());
        provenance.hashes().flatten().fold(revised, Key::child).rng().bits()
    }
}

/// Fails, naming the files, if the campaign in `folder` was begun with other ones.
pub(crate) fn require_same_inputs(folder: &Path, now: &Provenance) -> Outcome {
    let list = std::fs::read_to_string(folder.join(LIST_OF_INPUTS)).ok();
    let then = list.and_then(|text| Provenance::parse(PHYSICS_REVISION, &text));
    let Some(how) = then.and_then(|then| InputChange::describe(&now.changes_since(&then))) else {
        return Ok(());
    };
    let cause = format!(
        "it holds a campaign with other inputs: {how}; give another folder, or remove this one"
    );
    Err(FileError::bad_input(folder, cause).into())
}
