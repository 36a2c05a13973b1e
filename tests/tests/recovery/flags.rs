//! The flags of single exposures.

use platocam_observe::Flags;
use platocam_tests::Trial;

use crate::{NO_COSMICS, PSF, measure, target};

fn flags(trial: &Trial) -> Flags {
    measure(&trial.with(NO_COSMICS).run(), 0..1)[0].0.flags
}

#[test]
fn each_cause_has_its_flag() {
    let tall = |magnitude| target(magnitude).window(2954..3054, 996..1012);
    assert_eq!(flags(&target(11.0)), Flags::NONE);
    assert_eq!(flags(&tall(6.0)), Flags::SATURATED);
    assert_eq!(flags(&tall(6.0).with(PSF)), Flags::SATURATED | Flags::MASK_FOR_FIT);
    assert_eq!(flags(&target(5.0)), Flags::SATURATED | Flags::LIGHT_LOST);
    assert_eq!(flags(&target(13.0).star(3004.4, 1004.3, 11.0)), Flags::CONTAMINATED);
    assert_eq!(flags(&target(11.0).file("Platocam/BadPixels/File", "3004 1003")), Flags::BAD_PIXEL);
    assert_eq!(
        flags(&target(11.0).window(3100..3108, 1000..1008)),
        Flags::LIGHT_LOST | Flags::NOT_MEASURED
    );
}

#[test]
fn the_file_has_the_flags() {
    let file = target(5.0).with(NO_COSMICS).exposures(0..2).write(1);
    assert_eq!(file.target_series(1, "flags").unwrap(), [3.0, 3.0]);
}
