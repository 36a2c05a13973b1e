//! picsim's pair of tables: targets, and the contaminants that are listed under each.

use std::collections::HashMap;
use std::path::Path;

use platocam_core::StarId;

use super::{Band, Catalogue, CatalogueReader, Quantity};
use crate::FileError;

/// What a file is read as.
#[derive(Default)]
pub(super) enum Role {
    #[default]
    Alone,
    Targets,
    /// With the name of the column that ties them to the targets.
    Contaminants(String),
}

/// Targets and their contaminants, from a table each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CataloguePair {
    /// The first table.
    pub targets: Catalogue,
    /// The second. Its stars are numbered by their rows; one near two targets is in it twice.
    pub contaminants: Catalogue,
    /// For each target, the indices of its contaminants.
    pub listed: Vec<Vec<usize>>,
}

impl CatalogueReader<'_> {
    /// Reads the two tables that PLATOnium's `picsim` writes, in any form that has a header.
    ///
    /// The second has a column `dis`, and gives each contaminant its target's value of `PIC`,
    /// `gaiaDR3`, `source_gaia_dr3` or `ID`: the first of these that the targets have. Columns that
    /// are [named](Self::with_column) count for the contaminants only if they have them.
    pub fn read_pair(
        self,
        targets: impl AsRef<Path>,
        contaminants: impl AsRef<Path>,
    ) -> Result<CataloguePair, FileError> {
        let (files, mut reader) = ([targets.as_ref(), contaminants.as_ref()], self);
        reader.role = Role::Targets;
        let targets = reader.read(files[0])?;
        if let Some(id) = &targets.id_of_a_target {
            let cause = format!(
                "the first table must list each target once, but {id} repeats beside a column \
                 `dis`, as in a table of contaminants"
            );
            return Err(FileError::bad_input(files[0], cause));
        }
        let link = targets.link_column.clone().ok_or_else(|| lacks_header(files[0]))?;
        reader.role = Role::Contaminants(link);
        reader.preferred_band = Some(targets.band);
        reader.named_columns.retain(|(quantity, _)| *quantity != Quantity::Identifier);
        let mut contaminants = reader.read(files[1])?;
        if contaminants.rows > 0 && contaminants.link_column.is_none() {
            return Err(lacks_header(files[1]));
        }
        // The targets' other columns may tell what a plain `mag` is.
        let [ours, theirs] = [&targets, &contaminants].map(|it| it.column(Quantity::Magnitude));
        if contaminants.band == Band::Unstated && ours == theirs {
            contaminants.band = targets.band;
        }
        let mut by_link: HashMap<StarId, Vec<usize>> = HashMap::new();
        for (index, link) in contaminants.links.iter().enumerate() {
            by_link.entry(unpadded(link)).or_default().push(index);
        }
        let of_target = |link| by_link.get(&unpadded(link)).cloned().unwrap_or_default();
        let listed = targets.links.iter().map(of_target).collect();
        Ok(CataloguePair { targets, contaminants, listed })
    }
}

fn lacks_header(file: &Path) -> FileError {
    FileError::bad_input(file, "each of a pair of tables needs a header that names its columns")
}

/// picsim pads `ID` with zeros, which a spreadsheet drops.
fn unpadded(id: &StarId) -> StarId {
    match id {
        StarId::Text(text) => text.parse().map_or_else(|_| id.clone(), StarId::Number),
        _ => id.clone(),
    }
}
