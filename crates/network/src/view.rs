//! What a peer may change between exposures.

use platocam::Area;
use platocam_config::Settings;
use platocam_config::keys::{ccd, platocam as ours, sub_field};

use crate::Outcome;

/// A window, on a CCD that may be turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    pub window: Area,
    /// Of a custom CCD; `None` leaves the configured one.
    pub orientation_deg: Option<f64>,
}

impl View {
    pub fn applied_to(self, settings: &Settings) -> Outcome<Settings> {
        let (mut settings, window) = (settings.clone(), self.window);
        settings.set_value(ours::WINDOW_CENTRE_RA, None)?;
        settings.set_value(ours::WINDOW_CENTRE_DEC, None)?;
        settings.set_value(sub_field::ZERO_POINT_ROW, window.rows().start)?;
        settings.set_value(sub_field::ZERO_POINT_COLUMN, window.columns().start)?;
        settings.set_value(sub_field::NUM_ROWS, window.height())?;
        settings.set_value(sub_field::NUM_COLUMNS, window.width())?;
        if let Some(orientation_deg) = self.orientation_deg {
            settings.set_value(ccd::ORIENTATION, orientation_deg)?;
        }
        Ok(settings)
    }
}
