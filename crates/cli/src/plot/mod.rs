//! `platocam plot`: pictures of what a file holds.

pub mod curve;
pub mod maps;
mod pointing;
mod spectrum;

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use platocam::Check;
use platocam::units::DAY_S;
use platocam_config::ConfigError;
use platocam_formats::FileError;
use platocam_formats::output::OutputFile;
use platocam_formats::provenance::{Inputs, require_apart};
use platocam_plot::Picture;

use crate::arguments::{self, Output};
use crate::messages::Messages;
use crate::{Outcome, export, files};
use curve::{Curve, Fold};
use maps::Marks;

#[derive(Debug, Args)]
pub struct Plot {
    /// An HDF5 output, a light curve of a campaign (.csv), or a configuration
    file: PathBuf,
    /// The picture: a name that ends in .png or .svg
    #[command(flatten)]
    output: Output,
    /// What to show [default: what the other options ask for, or the most useful view of the file]
    #[arg(long)]
    view: Option<View>,
    /// The star whose light curve and mask are shown [default: the first target]
    #[arg(long, value_name = "ID")]
    target: Option<String>,
    /// The number of the exposure whose image is shown [default: the first]
    #[arg(long, value_name = "N")]
    exposure: Option<u64>,
    /// Spread an image's colours evenly, instead of showing faint and bright stars at once
    #[arg(long)]
    linear: bool,
    /// Leave the stars and the mask unmarked
    #[arg(long)]
    no_marks: bool,
    /// Average a light curve over this time [default: by its length]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    bin: Option<f64>,
    /// Fold a light curve with this period
    #[arg(long, value_name = "DAYS", allow_negative_numbers = true)]
    fold: Option<f64>,
    /// The day of the mission that has phase 0 [default: 0]
    #[arg(long, value_name = "DAY", requires = "fold", allow_negative_numbers = true)]
    epoch: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum View {
    /// A light curve beside its imagette
    Overview,
    Image,
    LightCurve,
    /// The power spectrum of a light curve
    Spectrum,
    /// The amplitudes of a light curve, in ppm against cycles a day
    Amplitude,
    Psf,
    /// Jitter and drift against time
    Pointing,
    /// The CCDs, the field of view and the window
    FocalPlane,
}

pub fn plot(arguments: Plot, messages: &mut Messages) -> Outcome {
    let Output { output: path, force } = &arguments.output;
    let is_svg = match ending(path).as_str() {
        "png" => false,
        "svg" => true,
        _ => return Err(FileError::bad_input(path, "the name must end in .png or .svg").into()),
    };
    require_apart(path, [&arguments.file])?;
    if !force {
        files::require_absent(path, "give another name, or --force")?;
    }
    let (picture, inputs) = Inputs::read_by(|| arguments.picture());
    let picture = picture?;
    require_apart(path, inputs.paths())?;
    files::write(
        path,
        if is_svg { picture.to_svg().into_bytes() } else { picture.to_png() },
        *force,
    )?;
    messages.inform(format_args!("wrote {}", path.display()));
    Ok(())
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Plot {
    fn picture(&self) -> Outcome<Picture> {
        let name = self.file.file_name().unwrap_or_default().to_string_lossy();
        if files::is_hdf5(&self.file) {
            return self.of_output(&OutputFile::open(&self.file)?, &name);
        }
        let is_curve = ending(&self.file) == "csv";
        let view = self.view.unwrap_or(if is_curve { View::LightCurve } else { View::FocalPlane });
        self.refuse_options_beyond(view)?;
        match (view, is_curve && self.target.is_none()) {
            (View::LightCurve, true) => self.light_curve(&Curve::of_campaign(&self.file)?, &name),
            (View::Spectrum, true) => {
                Ok(Picture::new(Curve::of_campaign(&self.file)?.spectrum(&name)?))
            }
            (View::Amplitude, true) => {
                Ok(Picture::new(Curve::of_campaign(&self.file)?.amplitude_spectrum(&name)?))
            }
            (View::FocalPlane, false) => {
                pointing::focal_plane(&arguments::load(&self.file)?, &name)
            }
            _ => {
                Err(FileError::bad_input(&self.file, "is no HDF5 output, which that needs").into())
            }
        }
    }

    fn of_output(&self, file: &OutputFile, name: &str) -> Outcome<Picture> {
        let target = export::targets(file, self.target.as_slice())?.first().copied();
        let view = self.view.unwrap_or_else(|| self.most_useful(file, target.is_some()));
        self.refuse_options_beyond(view)?;
        let exposure = self.exposure.unwrap_or(file.exposures().start);
        let image = |title: &str| -> Outcome<_> {
            let marks = if self.no_marks { Marks::None } else { Marks::Stars { mask_of: target } };
            let image = maps::image(file, title, exposure, marks)?;
            Ok(if self.linear { image.with_linear_colours() } else { image })
        };
        let curve = || -> Outcome<_> {
            let absent = "has no light curve; Photometry/IncludePhotometry makes them";
            let target = target.ok_or_else(|| FileError::bad_input(file.path(), absent))?;
            Ok((
                Curve::of_target(file, target)?,
                format!("{name}, star {}", file.identifier(target)),
            ))
        };
        match view {
            View::Overview => {
                let (curve, title) = curve()?;
                let imagette = image(&format!("Exposure {exposure}"))?;
                Ok(self.light_curve(&curve, &title)?.beside(imagette).with_size(1200, 440))
            }
            View::Image => Ok(Picture::new(image(&format!("{name}, exposure {exposure}"))?)),
            View::LightCurve => curve().and_then(|(curve, title)| self.light_curve(&curve, &title)),
            View::Spectrum => {
                Ok(Picture::new(curve().and_then(|(it, title)| it.spectrum(&title))?))
            }
            View::Amplitude => {
                Ok(Picture::new(curve().and_then(|(it, title)| it.amplitude_spectrum(&title))?))
            }
            View::Psf => Ok(Picture::new(maps::psf(file, name, self.linear)?)),
            View::Pointing => pointing::history(file, name),
            View::FocalPlane => pointing::focal_plane(&arguments::load(file.path())?, name),
        }
    }

    fn most_useful(&self, file: &OutputFile, has_target: bool) -> View {
        let exposures = file.exposures();
        let has_image = file.image(exposures.start).is_ok();
        let asks_curve = self.bin.is_some() || self.fold.is_some();
        let asks_image = self.exposure.is_some() || self.linear || self.no_marks;
        match (asks_curve, asks_image) {
            (true, true) => View::Overview,
            (true, false) => View::LightCurve,
            (false, true) => View::Image,
            _ if has_target && exposures.count() > 1 && has_image => View::Overview,
            _ if has_image => View::Image,
            _ if has_target => View::LightCurve,
            _ if maps::psf(file, "", false).is_ok() => View::Psf,
            _ if pointing::history(file, "").is_ok() => View::Pointing,
            _ => View::FocalPlane,
        }
    }

    fn refuse_options_beyond(&self, view: View) -> Outcome {
        use View::{Amplitude, Image, LightCurve, Overview, Psf, Spectrum};
        let options: [(_, _, &[View]); 6] = [
            (
                "--target",
                self.target.is_some(),
                &[Overview, Image, LightCurve, Spectrum, Amplitude],
            ),
            ("--exposure", self.exposure.is_some(), &[Overview, Image]),
            ("--linear", self.linear, &[Overview, Image, Psf]),
            ("--no-marks", self.no_marks, &[Overview, Image]),
            ("--bin", self.bin.is_some(), &[Overview, LightCurve]),
            ("--fold", self.fold.is_some(), &[Overview, LightCurve]),
        ];
        let unused =
            options.iter().find(|(_, is_given, views)| *is_given && !views.contains(&view));
        unused.zip(view.to_possible_value()).map_or(Ok(()), |((option, ..), view)| {
            Err(ConfigError::bad_input(format!(
                "{option} does nothing in the view {}",
                view.get_name()
            )))
        })
    }

    fn light_curve(&self, curve: &Curve, title: &str) -> Outcome<Picture> {
        let check = Check::new("plot");
        let bin_s = self.bin.map(|bin_s| check.within("--bin", bin_s, 1e-3..=1e9)).transpose()?;
        let epoch_s = DAY_S * check.within("--epoch", self.epoch.unwrap_or(0.0), -1e7..=1e7)?;
        let period_d =
            self.fold.map(|days| check.within("--fold", days, 1e-6..=1e6)).transpose()?;
        let fold = period_d.map(|period_d| Fold { period_s: DAY_S * period_d, epoch_s });
        Ok(Picture::new(curve.chart(title, bin_s, fold)))
    }
}
