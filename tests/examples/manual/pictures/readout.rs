use platocam::cti::{ShortCti, SimpleCti};
use platocam::gains::{Digitiser, Half, Overshoot};
use platocam::ndarray::Array2;
use platocam_plot::{Chart, Image, Panel, Picture};
use platocam_tests::{END_OF_LIFE, Trial};

use super::{curve, cut, grid};
use crate::Outcome;

pub fn picture() -> Outcome<Picture> {
    Ok(grid([trails(), profiles()?, injection(), halves(), nonlinearity()?, overshoot()]))
}

fn aged() -> Trial {
    let trial = Trial::bare().with("CCD/IncludeCTIeffects = yes").with(END_OF_LIFE);
    trial.with("Sky/SkyBackground/BackgroundValue = 100").window(3020..3080, 1000..1060)
}

fn trails() -> Panel {
    let stars = [(3028.5, 1012.5, 9.0), (3040.5, 1030.5, 10.5), (3052.5, 1048.5, 12.0)];
    let trial = stars.iter().fold(aged(), |trial, star| trial.star(star.0, star.1, star.2));
    cut("Trap trails at the end of life", &trial, 2200.0)
}

fn profiles() -> Outcome<Panel> {
    const ROW: usize = 3000;
    let trail = |transfer: &dyn Fn(&mut Array2<f64>) -> Outcome<()>| -> Outcome<Vec<(f64, f64)>> {
        let mut column = Array2::from_elem((ROW + 200, 2), 1600.0);
        column[[ROW, 1]] += 1e5;
        transfer(&mut column)?;
        let excess = |lag: usize| (lag as f64, column[[ROW + lag, 1]] - column[[ROW + lag, 0]]);
        Ok((1..200).map(excess).filter(|&(_, excess_e)| excess_e > 0.1).collect())
    };
    let short = trail(&|image| Ok(ShortCti::plato().transfer(image.view_mut(), 1.0).map(drop)?))?;
    let simple = trail(&|image| Ok(SimpleCti::plato().transfer(image.view_mut())?))?;
    Ok(Chart::new("The trail of 100,000 electrons in row 3000", "Rows behind", "Electrons")
        .with_line("traps, end of life", short)
        .with_line("simple", simple)
        .with_log_x()
        .with_log_y()
        .into())
}

fn injection() -> Panel {
    let trial = aged().with("CCD/IncludeChargeInjection = yes").window(3030..3180, 1000..1150);
    cut("Injected lines, and their trails", &trial, 3000.0)
}

fn halves() -> Panel {
    let trial = Trial::imagette().window(3000..3048, 2231..2279).with(
        "CCD/Gain/RefValueRight = 2.4; CCD/BadPixelMap/badPixelParameter = 0.003
        Sky/IncludeCosmicsInSubField = no",
    );
    Image::new("Halves of unequal gain, and dead pixels", trial.image(), "ADU").into()
}

fn nonlinearity() -> Outcome<Panel> {
    let channel = Digitiser::plato().channel(Half::Left, 0.0, 0.0)?;
    let excess_adu = |charge_ke: f64| {
        channel.signal_adu(1e3 * charge_ke) - channel.gain_adu_per_e() * 1e3 * charge_ke
    };
    Ok(Chart::new("Non-linearity", "Charge [1000 electrons]", "Excess over linear [ADU]")
        .with_line("", curve(0.0, 900.0, excess_adu))
        .into())
}

fn overshoot() -> Panel {
    let before = Array2::from_shape_fn((1, 24), |(_, at)| f64::from((4..14).contains(&at)) * 1e5);
    let mut after = before.clone();
    Overshoot::plato().filter(after.view_mut());
    let change: Vec<_> = (0..24).map(f64::from).zip(after - before).collect();
    Chart::new("Overshoot on 100,000 electrons in columns 4 to 13", "Column", "Change in electrons")
        .with_line("", change.clone())
        .with_points("", change)
        .into()
}
