use platocam::Area;
use platocam::prnu::FlatField;
use platocam_plot::{Chart, Image, Panel, Picture};
use platocam_tests::{NO_NOISE, Trial, difference};

use super::grid;
use crate::Outcome;

pub fn picture() -> Outcome<Picture> {
    Ok(grid([flat_field()?, bright_stars(), dark(), telegraph(), cosmics(), brighter_fatter()]))
}

fn square(trial: Trial, side: usize) -> Trial {
    trial.window(3000..3000 + side, 1000..1000 + side)
}

fn flat_field() -> Outcome<Panel> {
    let area = Area::new(3000..3048, 1000..1048);
    let map = FlatField::plato().map(&platocam::Setup::plato(area)?, area)?;
    Ok(Image::new("Flat field", map, "Response").with_linear_colours().into())
}

fn bright_stars() -> Panel {
    let trial = square(Trial::imagette(), 48)
        .with(NO_NOISE)
        .with("CCD/BadPixelMap/includeBadPixelMap = no; CCD/IncludeFlatfield = no")
        .star(3024.5, 1032.5, 6.0)
        .star(3500.0, 1012.5, 4.5);
    Image::new("Smearing from outside (left), and blooming", trial.image(), "Electrons").into()
}

fn dark() -> Panel {
    let trial = square(Trial::bare(), 48).with(
        "CCD/IncludeDarkSignal = yes
        Platocam/HotPixels/Share = [0.005, 0.005]; Platocam/HotPixels/Current = 5",
    );
    Image::new("Dark signal with hot pixels", trial.image(), "Electrons").into()
}

fn telegraph() -> Panel {
    let trial = square(Trial::bare(), 1).exposures(0..1440).with(
        "CCD/IncludeDarkSignal = yes; Platocam/TelegraphPixels/Share = [1, 1]
        Platocam/TelegraphPixels/LnScatter = 0; Platocam/TelegraphPixels/DwellTimes = [1800, 1800]",
    );
    let frames = trial.frames(1).into_iter();
    let charges =
        frames.map(|(frame, _)| (frame.exposure.start_s() / 3600.0, frame.maps.image.values()[0]));
    Chart::new("A telegraph pixel", "Time [h]", "Electrons").with_line("", charges).into()
}

fn cosmics() -> Panel {
    let trial = square(Trial::bare(), 64)
        .with("Sky/IncludeCosmicsInSubField = yes; Sky/Cosmics/CosmicHitRate = 50");
    Image::new("Cosmic rays at five times the default rate", trial.image(), "Electrons").into()
}

fn brighter_fatter() -> Panel {
    let without = square(Trial::bare(), 9).star(3004.5, 1004.5, 10.5);
    let change = difference(&without.with("CCD/IncludeBFE = yes").image(), &without.image());
    Image::new("Brighter-fatter effect on a bright star", change, "Change in electrons")
        .with_linear_colours()
        .into()
}
