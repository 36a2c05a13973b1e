//! The output that a configuration was taken from.

use std::path::PathBuf;

use platocam_formats::provenance::{InputChange, Inputs, PHYSICS_REVISION, Provenance};

use crate::error::Outcome;

#[derive(Debug)]
pub(crate) struct EarlierOutput {
    pub path: PathBuf,
    pub provenance: Provenance,
}

impl EarlierOutput {
    /// Why a run that reads these `inputs` will not make the same data again.
    pub fn notices(&self, inputs: &Inputs) -> Outcome<Vec<String>> {
        let path = self.path.display();
        let mut notices =
            Vec::from_iter(other_physics(&self.provenance).map(|it| format!("{path} {it}")));
        if self.provenance.has_fingerprints() {
            let changes = inputs.provenance()?.changes_since(&self.provenance);
            let described = InputChange::describe(&changes);
            notices.extend(described.map(|it| format!("{path} was made from other inputs: {it}")));
        }
        Ok(notices)
    }
}

/// What follows a file's name, if today's physics did not make it.
pub(super) fn other_physics(provenance: &Provenance) -> Option<String> {
    let revision = provenance.physics_revision();
    (revision != PHYSICS_REVISION).then(|| {
        format!(
            "was made by a release of platocam with other physics (revision {revision}, not \
             {PHYSICS_REVISION}), whose numbers differ from today's"
        )
    })
}
