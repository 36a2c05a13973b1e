use platocam_core::ndarray::{Array2, ArrayViewMut2, ShapeBuilder};

const SHAPE: (usize, usize) = (60, 20);
/// Corners, a pixel beside the bright one, and one that is alone.
const MASKED: [(usize, usize); 5] = [(0, 0), (59, 19), (31, 10), (50, 3), (12, 15)];
const BRIGHT: (usize, usize) = (30, 10);

/// Checks that a `method` on plain arrays takes a pixel that is not finite for a mask: that pixel
/// stays not finite, and the others come out as if it were empty.
///
/// The method gets images of 60 rows and 20 columns, in electrons, and must do the same each time.
///
/// # Panics
/// With the method's `name`, if it breaks that rule.
#[track_caller]
pub fn check_masked_pixels(name: &str, mut method: impl FnMut(ArrayViewMut2<'_, f64>)) {
    for is_column_major in [false, true] {
        let mut result_with = |mask: f64| {
            let mut image_e = Array2::from_elem(SHAPE.set_f(is_column_major), 1000.0);
            image_e[BRIGHT] = 5e6;
            MASKED.iter().for_each(|&pixel| image_e[pixel] = mask);
            method(image_e.view_mut());
            image_e
        };
        let expected = result_with(0.0);
        for mask in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for (pixel, &value) in result_with(mask).indexed_iter() {
                let is_right = if MASKED.contains(&pixel) {
                    !value.is_finite()
                } else {
                    value == expected[pixel]
                };
                assert!(
                    is_right,
                    "`{name}` does not take {mask} for a mask: pixel {pixel:?} becomes {value}, and {} \
                     if the masked pixels are empty. Wrap it in `platocam_kernels::around_masked`.",
                    expected[pixel]
                );
            }
        }
    }
}
