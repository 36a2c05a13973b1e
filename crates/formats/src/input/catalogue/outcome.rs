//! A catalogue that has been read.

use platocam_core::{Star, StarId};

use super::{Band, Colour, Quantity};

/// What became of a catalogue's proper motions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum ProperMotion {
    /// The file has none, or no epoch was asked for.
    #[default]
    Unused,
    /// The file has them, but the epoch of its positions is unknown, so the stars were not moved.
    EpochUnknown,
    /// The stars were moved along great circles. Those without a proper motion stayed.
    Applied {
        /// The Julian year of the file's positions; that of the first moved row if a column gives it.
        from_yr: f64,
        /// The Julian year of the stars' positions.
        to_yr: f64,
    },
}

/// The stars of a file, and how they were read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Catalogue {
    /// The stars in the file's order, with their temperatures where given. No two have the same
    /// identifier. A row without one gets its index among the rows of data, from 0.
    pub stars: Vec<Star>,
    /// The band of the magnitudes, which have not been converted.
    pub band: Band,
    /// The kind of `colours`, if the file has any: BP − RP by preference with Gaia's G, else B − V.
    pub colour: Option<Colour>,
    /// The colour of each star in magnitudes, where given. Empty if `colour` is `None`.
    pub colours: Vec<Option<f64>>,
    /// Each star's magnitudes in the blue and the red fast camera, where given. Empty unless they were
    /// [asked for](super::CatalogueReader::with_fast_bands) and the file has such a column.
    pub fast_magnitudes: Vec<[Option<f64>; 2]>,
    /// The columns that were taken, by their names in the file or as "column 3".
    pub columns: Vec<(Quantity, String)>,
    /// What became of the proper motions.
    pub proper_motion: ProperMotion,
    /// The rows of data in the file, kept or not.
    pub rows: usize,
    /// The rows in the whole file that were left out for lack of a magnitude.
    pub rows_without_magnitude: usize,
    /// The rows in PlatoSim's form whose fourth field is text, which PlatoSim ignores, as we do.
    pub rows_with_ignored_text: usize,
    /// The identifier of each star that passed the filter but was left out because an earlier such
    /// star has the same. PlatoSim also keeps the first.
    pub repeated_ids: Vec<StarId>,
    /// An identifier that repeats beside a column `dis`, which makes it that of a target.
    pub(super) id_of_a_target: Option<StarId>,
    /// In one of a pair of tables, the name of the column that ties them.
    pub(super) link_column: Option<String>,
    /// Each star's value in that column.
    pub(super) links: Vec<StarId>,
}

impl Catalogue {
    /// The column that was taken for `quantity`.
    pub fn column(&self, quantity: Quantity) -> Option<&str> {
        self.columns.iter().find(|(taken, _)| *taken == quantity).map(|(_, name)| name.as_str())
    }

    /// The index of the star with this identifier or, failing that, with the same but for leading zeros.
    pub fn find(&self, id: &StarId) -> Option<usize> {
        let number = |id: &StarId| match id {
            StarId::Number(number) => Some(*number),
            StarId::Text(text) => text.parse().ok(),
            _ => None,
        };
        self.stars.iter().position(|star| star.id() == id).or_else(|| {
            let wanted = number(id)?;
            self.stars.iter().position(|star| number(star.id()) == Some(wanted))
        })
    }

    /// One line that says what was read, from which columns and in which band.
    pub fn summary(&self) -> String {
        let columns: Vec<_> =
            self.columns.iter().map(|(quantity, name)| format!("{quantity}: {name}")).collect();
        let moved = match self.proper_motion {
            ProperMotion::Applied { from_yr, to_yr } => {
                format!("; moved from epoch {from_yr:.2} to {to_yr:.2}")
            }
            _ => String::new(),
        };
        let (stars, rows, columns) = (self.stars.len(), self.rows, columns.join(", "));
        format!("{stars} stars of {rows} rows ({columns}); band: {}{moved}", self.band)
    }

    /// One sentence for each thing that was left out and that the user should hear of.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.rows == 0 {
            warnings.push("the catalogue is empty, so the scene has no stars".to_owned());
        }
        if let count @ 1.. = self.rows_without_magnitude {
            warnings.push(format!("rows left out for lack of a magnitude: {count}"));
        }
        if let Some(first) = self.repeated_ids.first() {
            warnings.push(format!(
                "rows left out because they repeat an identifier, such as {first}: {}",
                self.repeated_ids.len()
            ));
        }
        if let Some(id) = &self.id_of_a_target {
            warnings.push(format!(
                "the identifier {id} repeats beside a column `dis`, as in picsim's table of \
                 contaminants, so the stars are numbered by their rows"
            ));
        }
        if let count @ 1.. = self.rows_with_ignored_text {
            warnings.push(format!(
                "rows with text after the magnitude, which is ignored: {count}; \
                 to take it as the identifier, add the header line `ra dec mag id`"
            ));
        }
        if self.proper_motion == ProperMotion::EpochUnknown {
            let warning =
                "proper motions are not applied, as the epoch of the positions is unknown";
            warnings.push(warning.to_owned());
        }
        warnings
    }
}
