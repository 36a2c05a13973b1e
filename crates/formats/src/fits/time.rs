//! The keywords that say what a file's times are (FITS standard 4.0, Sect. 9).

use platocam_core::units::DAY_S;

use super::Header;
use crate::output::Fallible;

const MJD_ZERO_JD: f64 = 2_400_000.5;

impl Header {
    /// For seconds of mission time, which began at the Julian date `epoch_jd`, at the start of each exposure.
    pub fn add_mission_time(
        &mut self,
        epoch_jd: f64,
        first_s: f64,
        exposure_s: Option<f64>,
    ) -> Fallible {
        let epoch_mjd = epoch_jd - MJD_ZERO_JD;
        self.add_text("TIMESYS", "TDB", "")?;
        self.add_text("TREFPOS", "TOPOCENTER", "on board, not at the barycentre")?;
        self.add_text("TIMEUNIT", "s", "")?;
        self.add_number("MJDREF", epoch_mjd, "mission time 0")?;
        self.add_text("DATEREF", &date(epoch_mjd), "")?;
        self.add_number("TIMEPIXR", 0.0, "a time is the start of an exposure")?;
        if let Some(seconds) = exposure_s {
            self.add_number("TIMEDEL", seconds, "[s]")?;
            self.add_number("EXPTIME", seconds, "[s]")?;
        }
        self.add_start(epoch_mjd + first_s / DAY_S)
    }

    /// For barycentric Julian dates in the middle of bins of `bin_s`, of which these are the first and the last.
    pub fn add_barycentric_time(&mut self, ends_jd: [f64; 2], bin_s: f64) -> Fallible {
        let (start_jd, stop_jd) =
            (ends_jd[0] - 0.5 * bin_s / DAY_S, ends_jd[1] + 0.5 * bin_s / DAY_S);
        self.add_text("TIMESYS", "TDB", "")?;
        self.add_text("TREFPOS", "BARYCENTER", "")?;
        self.add_text("TIMEUNIT", "d", "")?;
        self.add_number("JDREF", 0.0, "times are whole Julian dates")?;
        self.add_number("TIMEPIXR", 0.5, "a time is the middle of its exposures")?;
        self.add_number("TIMEDEL", bin_s / DAY_S, "[d]")?;
        self.add_number("TSTART", start_jd, "[d]")?;
        self.add_number("TSTOP", stop_jd, "[d]")?;
        self.add_start(start_jd - MJD_ZERO_JD)
    }

    fn add_start(&mut self, mjd: f64) -> Fallible {
        self.add_text("DATE-OBS", &date(mjd), "")?;
        self.add_number("MJD-OBS", mjd, "")
    }
}

/// A modified Julian date in the form of ISO 8601, to the microsecond.
fn date(mjd: f64) -> String {
    const DAY_US: i64 = 86_400_000_000;
    const DAYS_IN_400_YEARS: i64 = 146_097;
    /// Of 1 January 2000, with which such a cycle starts.
    const CYCLE_MJD: f64 = 51_544.0;
    let since_us = ((mjd - CYCLE_MJD) * DAY_US as f64).round() as i64;
    let (days, us) = (since_us.div_euclid(DAY_US), since_us.rem_euclid(DAY_US));
    let mut day = days.rem_euclid(DAYS_IN_400_YEARS);
    let (mut year, mut month) = (2000 + 400 * days.div_euclid(DAYS_IN_400_YEARS), 1);
    loop {
        let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        let length =
            [31, 28 + i64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
        if day < length {
            break;
        }
        day -= length;
        (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
    }
    let (s, us) = (us / 1_000_000, us % 1_000_000);
    let time = format!("{:02}:{:02}:{:02}.{us:06}", s / 3600, s / 60 % 60, s % 60);
    format!("{year:04}-{month:02}-{:02}T{time}", day + 1)
}

#[cfg(test)]
mod tests {
    use super::date;

    #[test]
    fn known_dates_come_out() {
        assert_eq!(date(0.0), "1858-11-17T00:00:00.000000");
        assert_eq!(date(51_544.5), "2000-01-01T12:00:00.000000");
        assert_eq!(date(60_369.75), "2024-02-29T18:00:00.000000");
        assert_eq!(date(88_128.0), "2100-03-01T00:00:00.000000");
    }
}
