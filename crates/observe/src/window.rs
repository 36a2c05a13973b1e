//! A window that is large enough for a saturated star.

use platocam::{Area, Check};

use crate::error::Error;
use crate::field::Field;
use crate::instrument::Instrument;
use crate::render::Renderer;
use crate::trails::{Room, Trails, bounds};

/// For a quarter's drift, and the pixel beyond a trail's end that shows it to be the end.
const MARGIN_PX: usize = 3;

impl Instrument {
    /// The window, grown as far as the CCD allows to hold the trails of a target, counted from 0,
    /// from exposure `number` on. There is room for a quarter's drift, and for the star to brighten.
    pub fn window_with_trails(&self, target: usize, number: u64) -> Result<Area, Error> {
        Check::new("instrument").count("target", target, 0..self.targets().len())?;
        let scope = self.scope()?;
        let (setup, field) = (scope.knowledge.setup, Field::at(&scope, number)?);
        let Some((_, source)) = field.targets(&scope).find(|(place, _)| *place == target) else {
            return Ok(setup.window());
        };
        let mut renderer = Renderer::new(&scope.knowledge);
        let own = Trails::around(&scope, &mut renderer, &field, source, Room::OF_WINDOW)?.own;
        let Some(&(row, column)) = own.first() else { return Ok(setup.window()) };
        let trails = bounds(Area::new(row..row + 1, column..column + 1), &own);
        let trails = trails.grown(MARGIN_PX, MARGIN_PX, setup.ccd().area());
        let (rows, columns) = (trails.rows(), trails.columns());
        Ok(bounds(setup.window(), &[(rows.start, columns.start), (rows.end - 1, columns.end - 1)]))
    }
}
