//! Light from the Moon and the Earth.

use platocam::Area;
use platocam::sky::{Body, StrayLight, Transmittance};
use platocam_formats::input::{
    TransmittanceFile, parse_ephemeris_time, read_ephemeris_with_notices, read_transmittance,
};

use super::assembly::{Assembly, Blame};
use super::files::{Until, read};
use super::optics;
use crate::error::Outcome;
use crate::keys::{platocam as ours, sky};

impl Assembly<'_> {
    pub(super) fn stray_light(&mut self, lit_area: Area) -> Outcome<()> {
        let settings = self.settings;
        let time0_s = parse_ephemeris_time(settings.get(sky::STRAY_LIGHT_TIME0))
            .blame(settings, sky::STRAY_LIGHT_TIME0)?;
        let key = sky::STRAY_LIGHT_FILE_PATH;
        let (ephemeris, notices) =
            read(settings, key, |path| read_ephemeris_with_notices(path, time0_s))?;
        self.notices.extend(notices);
        self.require_cover(key, &self.extent_of(&ephemeris), Until::Middle)?;
        let transmittance =
            match read(settings, sky::STRAY_LIGHT_PST_RADIANCE_PATH, read_transmittance)? {
                TransmittanceFile::Weighted { profiles, .. } => Transmittance::new(&profiles),
                TransmittanceFile::Spectral { wavelengths_nm, profiles, .. } => {
                    Transmittance::from_spectral(
                        &wavelengths_nm,
                        &profiles,
                        &optics::passband(settings),
                    )
                }
                _ => {
                    return Err(settings.error(
                        sky::STRAY_LIGHT_PST_RADIANCE_PATH,
                        "this form is not implemented",
                    ));
                }
            };
        let transmittance = transmittance.blame(settings, sky::STRAY_LIGHT_PST_RADIANCE_PATH)?;
        let bodies = [Body::moon(), Body::earth()];
        let bodies = &bodies[..=usize::from(settings.get(ours::SKY_STRAY_LIGHT_FROM_EARTH))];
        let stray_light = StrayLight::new(ephemeris, transmittance).blame(settings, key)?;
        self.add(stray_light.with_bodies(bodies).with_open_area(lit_area));
        Ok(())
    }
}
