//! The charge in the pixels, from the flat field to the brighter-fatter effect.

use platocam::Area;
use platocam::bfe::{BrighterFatter, Coefficients};
use platocam::blooming::Blooming;
use platocam::cosmics::Cosmics;
use platocam::dark::DarkSignal;
use platocam::defects::{HotPixels, Population, TelegraphPixels};
use platocam::photon_noise::PhotonNoise;
use platocam::prnu::{FlatField, Spectrum};
use platocam::smearing::Smearing;
use platocam_formats::input::{read_brighter_fatter, read_flat_field};

use super::assembly::{Assembly, Blame};
use super::files::{read, read_unless_stock};
use super::setup;
use crate::Key;
use crate::error::Outcome;
use crate::keys::{ccd, platocam as ours, random_seeds as seeds, sky};
use crate::record::Traps;

impl Assembly<'_> {
    /// Returns the traps that the output lists.
    pub(super) fn charge(&mut self, lit_area: Area) -> Outcome<Option<Traps>> {
        let settings = self.settings;
        if settings.get(ccd::INCLUDE_FLATFIELD) {
            self.add(self.flat_field()?);
        }
        if settings.get(ccd::INCLUDE_OPEN_SHUTTER_SMEARING) {
            let mut smearing = Smearing::new();
            if settings.get(ccd::READOUT_MODE_READOUT_MODE) == "Partial"
                && !setup::is_fast(settings)
            {
                // A partial readout's time does not include the overscan's rows.
                let rows = self.setup.ccd().area().height() as f64;
                smearing = smearing.with_row_time_s(self.setup.timing().readout_s() / rows)?;
            }
            self.add(smearing);
        }
        if settings.get(ccd::INCLUDE_PHOTON_NOISE) {
            self.add(PhotonNoise::new().with_seed(settings.get(seeds::PHOTON_NOISE_SEED)));
        }
        self.dark_signal()?;
        self.cosmics(lit_area)?;
        // Injected lines arrive before blooming, which spills what light adds to them.
        let traps = self.transfer()?;
        if settings.get(ccd::INCLUDE_FULL_WELL_SATURATION) {
            let blooming = Blooming::new(settings.get(ccd::FULL_WELL_SATURATION) as f64)?;
            self.add(blooming.with_downward_share(settings.get(ours::BLOOMING_DOWNWARD_SHARE))?);
        }
        if settings.get(ccd::INCLUDE_BFE) {
            self.brighter_fatter()?;
        }
        Ok(traps)
    }

    fn flat_field(&self) -> Outcome<FlatField> {
        let settings = self.settings;
        if settings.get(ccd::FLATFIELD_SOURCE) == "FromFile" {
            let key = ccd::FLATFIELD_FROM_FILE_FILE_PATH;
            let flat_field =
                FlatField::from_map(read(settings, key, read_flat_field)?).blame(settings, key)?;
            // A map of the wrong size is to be refused now, not in the first exposure.
            flat_field.map(&self.setup, Area::new(0..1, 0..1)).blame(settings, key)?;
            return Ok(flat_field);
        }
        let spectrum = Spectrum::new(
            settings.get(ours::FLATFIELD_CORRELATION_LENGTH),
            settings.get(ours::FLATFIELD_EXPONENT),
        )?;
        let key = ccd::FLATFIELD_FROM_RED_NOISE_FLATFIELD_NOISE_RMS;
        let flat_field = FlatField::new(settings.get(key)).blame(settings, key)?;
        Ok(flat_field.with_spectrum(spectrum).with_seed(settings.get(seeds::FLAT_FIELD_SEED)))
    }

    fn dark_signal(&mut self) -> Outcome<()> {
        let settings = self.settings;
        let seed = settings.get(seeds::DARK_SIGNAL_SEED);
        if settings.get(ccd::INCLUDE_DARK_SIGNAL) {
            let dark = DarkSignal::new(settings.get(ccd::DARK_SIGNAL_DARK_CURRENT))?
                .with_non_uniformity(0.01 * settings.get(ccd::DARK_SIGNAL_DSNU))
                .blame(settings, ccd::DARK_SIGNAL_DSNU)?
                .with_slope_e_per_s_per_k(settings.get(ccd::DARK_SIGNAL_STABILITY))?;
            self.add(dark.with_seed(seed));
        }
        let population = |share: Key<Option<[f64; 2]>>, current: Key<f64>, scatter: Key<f64>| {
            let population = |[bol, eol]: [f64; 2]| {
                Population::new(bol, settings.get(current))?
                    .with_eol_share(eol)?
                    .with_ln_scatter(settings.get(scatter))
            };
            settings.get(share).map(population).transpose().blame(settings, share)
        };
        if let Some(hot) = population(
            ours::HOT_PIXELS_SHARE,
            ours::HOT_PIXELS_CURRENT,
            ours::HOT_PIXELS_LN_SCATTER,
        )? {
            self.add(HotPixels::new(hot).with_seed(seed));
        }
        let switching = population(
            ours::TELEGRAPH_PIXELS_SHARE,
            ours::TELEGRAPH_PIXELS_CURRENT,
            ours::TELEGRAPH_PIXELS_LN_SCATTER,
        )?;
        if let Some(switching) = switching {
            let [active_s, quiet_s] = settings.get(ours::TELEGRAPH_PIXELS_DWELL_TIMES);
            let pixels = TelegraphPixels::new(switching, active_s, quiet_s)
                .and_then(|pixels| pixels.require_bounded(&self.setup).map(|()| pixels));
            self.add(pixels.blame(settings, ours::TELEGRAPH_PIXELS_DWELL_TIMES)?.with_seed(seed));
        }
        Ok(())
    }

    fn cosmics(&mut self, lit_area: Area) -> Outcome<()> {
        let settings = self.settings;
        let maps = [
            sky::INCLUDE_COSMICS_IN_SUB_FIELD,
            sky::INCLUDE_COSMICS_IN_SMEARING_MAP,
            sky::INCLUDE_COSMICS_IN_BIAS_MAP,
        ];
        let [in_image, in_overscan, in_bias] = maps.map(|key| settings.get(key));
        if !(in_image || in_overscan || in_bias) {
            return Ok(());
        }
        let [shortest_px, longest_px] = settings.get(sky::COSMICS_TRAIL_LENGTH);
        let [location_e, scale_e, shape] = settings.get(sky::COSMICS_INTENSITY);
        let row_s = 1e-6 * settings.get(ccd::PARALLEL_TRANSFER_TIME) + self.dwell_s();
        let cosmics = Cosmics::new(settings.get(sky::COSMICS_COSMIC_HIT_RATE), 0.0)?
            .with_length_px(shortest_px, longest_px)
            .blame(settings, sky::COSMICS_TRAIL_LENGTH)?
            .with_charge(location_e, scale_e, shape)
            .blame(settings, sky::COSMICS_INTENSITY)?
            .with_bias_dwell_s(if in_bias { row_s } else { 0.0 })?
            .with_image(in_image)
            .with_overscan(in_overscan)
            .with_open_area(lit_area);
        cosmics.require_bounded(&self.setup).map_err(|error| {
            let cause = format!("{error}; lower it, TrailLength, the window's size or CycleTime");
            settings.error(sky::COSMICS_COSMIC_HIT_RATE, cause)
        })?;
        self.add(cosmics.with_seed(settings.get(seeds::COSMIC_SEED)));
        Ok(())
    }

    fn brighter_fatter(&mut self) -> Outcome<()> {
        let (settings, key) = (self.settings, ccd::BFE_COEFFICIENTS_FILE_NAME);
        let built_in = ("electrostatic model", &mut self.notices);
        let coefficients = match read_unless_stock(
            settings,
            (key, &["a_bfe.hdf5"]),
            built_in,
            read_brighter_fatter,
        )? {
            Some(file) => {
                let neighbours = file
                    .boundaries
                    .map(|side| ((side.row_offset, side.column_offset), side.coefficients_per_e));
                Coefficients::from_neighbours(neighbours).blame(settings, key)?
            }
            None => Coefficients::plato(),
        };
        self.add(BrighterFatter::new(coefficients));
        Ok(())
    }
}
