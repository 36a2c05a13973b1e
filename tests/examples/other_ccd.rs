//! One effect on a bare array, for another instrument's CCD: no pipeline, frame or configuration.

use platocam::blooming::Blooming;
use platocam::ndarray::Array2;

fn main() -> Result<(), platocam::ParameterError> {
    // A full well of 80,000 e⁻, of whose excess nine tenths flow towards the register.
    let blooming = Blooming::new(80_000.0)?.with_downward_share(0.9)?;
    let mut image_e = Array2::from_elem((32, 8), 500.0);
    image_e[[20, 3]] = 1e6;
    let before_e = image_e.sum();

    let lost_e = blooming.spill(image_e.view_mut());

    let full: Vec<_> = (0..32).filter(|&row| image_e[[row, 3]] == 80_000.0).collect();
    println!("The star fills rows {full:?} of its column, and {lost_e} e⁻ leave the image.");
    assert!((image_e.sum() + lost_e - before_e).abs() < 1e-6);
    Ok(())
}
