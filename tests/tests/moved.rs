//! Types that have moved to another crate are still what the release had under their old names.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use platocam_config::platocam_photometry::{Mask, NoiseBudget, Reading};
use platocam_config::{Aperture, Measurement, Products};

fn plain<T>() -> T
where
    T: Clone + Debug + Default + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe,
{
    T::default()
}

fn copied<T: Copy>(value: &T) -> T {
    *value
}

#[test]
fn the_results_of_photometry_keep_their_fields_traits_and_defaults() {
    let Aperture { exposure, mask, budget, .. } = plain();
    assert_eq!((exposure, mask, budget), (0_u64, Mask::default(), NoiseBudget::default()));
    let Measurement { input_photons, flux_e, error_e, .. } = copied(&plain());
    assert_eq!([input_photons, flux_e, error_e], [0.0_f64; 3]);
    let Products { target, extended, inverse, background, .. } = copied(&plain());
    let none = Reading::new(0.0, f64::INFINITY, Default::default());
    assert_eq!([target, extended, inverse, background], [none; 4]);
}
