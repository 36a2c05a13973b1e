//! A pipeline by hand: a star on a given pixel, with only the effects that are wanted.

use platocam::gains::ReadNoise;
use platocam::photon_noise::PhotonNoise;
use platocam::psf::AnalyticPsf;
use platocam::sky::Sky;
use platocam::{Area, Frame, Pipeline, Pixel, Setup, Source};

fn main() -> Result<(), platocam::Error> {
    // Each effect finds its place by its stage, whatever the order here.
    let mut pipeline = Pipeline::default()
        .with(ReadNoise::new(5.0, 0.0)?)
        .with(PhotonNoise::new())
        .with(AnalyticPsf::plato())
        .with(Sky::new(10.0)?);
    let mut frame = Frame::new(Setup::plato(Area::new(100..111, 200..211))?, 0);
    frame.sources.push(Source::at_pixel(0, Pixel::new(105.5, 205.5), 50_000.0));

    pipeline.apply(&mut frame)?;

    let image_e = frame.maps.image.view();
    let sky_e = frame.truth.sky_photons * image_e.len() as f64;
    let star_e = image_e.sum() - sky_e;
    println!("{:.0}\nThe star has {star_e:.0} e⁻.", image_e);
    let noise_e = f64::sqrt(50_000.0 + sky_e + 25.0 * image_e.len() as f64);
    assert!((star_e - 50_000.0).abs() < 5.0 * noise_e);
    Ok(())
}
