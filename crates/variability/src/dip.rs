/// One body's passage behind another, which comes back with every orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dip {
    /// The time of one passage, half-way between first and last contact.
    pub middle_s: f64,
    /// From first to last contact.
    pub duration_s: f64,
    /// The flux that is hidden at the closest approach, relative to that of the catalogue's magnitude.
    pub depth: f64,
}

impl Dip {
    /// The dip of a body that gives this share of the light.
    pub(crate) fn of_share(self, share: f64) -> Self {
        Self { depth: share * self.depth, ..self }
    }
}
