use platocam::ndarray::{Array2, s};
use platocam::psf::{AnalyticPsf, BorderLoss, FieldPoint, GaussianPsf, MappedPsf, PhysicalOptics};
use platocam::{FocalPoint, Pixel};
use platocam_plot::{Chart, Image, Panel, Picture};

use super::{curve, grid, map_of};
use crate::Outcome;

pub fn picture() -> Outcome<Picture> {
    let defocused = PhysicalOptics::plato().with_defocus_um(60.0)?;
    Ok(grid([
        analytic("Analytic, built in: on the axis", 0.0),
        analytic("Analytic, built in: 18° off the axis", 18.0),
        gaussian(),
        computed("Physical optics, 60 µm out of focus", defocused, 8.0)?,
        computed("Hartmann mask, 1.5 mm out of focus", PhysicalOptics::plato_hartmann(), 48.0)?,
        border()?,
    ]))
}

/// The optical axis lies towards the lower left.
fn outward(angle_deg: f64) -> FieldPoint {
    FieldPoint::new(angle_deg, 30f64.to_radians(), 0.0)
}

/// A square map that is `side_px` wide, relative to its peak.
fn panel(title: &str, psf: Array2<f64>, side_px: f64) -> Panel {
    let peak = psf.fold(0.0, |peak: f64, &value| peak.max(value));
    Image::new(title, map_of(&psf.mapv(|value| (value / peak).sqrt())), "Root of the intensity")
        .with_axis_unit("pixel", side_px / psf.nrows() as f64)
        .with_linear_colours()
        .into()
}

fn analytic(title: &str, angle_deg: f64) -> Panel {
    let map = AnalyticPsf::plato().high_resolution_map(outward(angle_deg), 0.0);
    panel(title, map.slice(s![256..768;8, 256..768;8]).to_owned(), 4.0)
}

fn gaussian() -> Panel {
    let mut image = Array2::zeros((31, 31));
    GaussianPsf::plato().add_star(image.view_mut(), Pixel::new(15.5, 15.5), 1.0, outward(18.0));
    panel("Gaussian: 18° off the axis", image, 31.0)
}

fn computed(title: &str, optics: PhysicalOptics, side_px: f64) -> Outcome<Panel> {
    let maps = MappedPsf::plato(optics.library()?).maps(FocalPoint::new(0.0, 0.0), 0.0, None)?;
    Ok(panel(title, maps.high_resolution.slice(s![1..;3, 1..;3]).to_owned(), side_px))
}

fn border() -> Outcome<Panel> {
    let border = BorderLoss::new(0.2, 0.1)?;
    Ok(Chart::new("A border loss of 0.2 over 0.1 pixel", "Position [pixel]", "Sensitivity")
        .with_line("", curve(0.0, 2.0, |position_px| border.sensitivity(position_px)))
        .into())
}
