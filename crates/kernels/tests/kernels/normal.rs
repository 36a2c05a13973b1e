use platocam_core::Area;
use platocam_kernels::{
    InstructionSet, Key, add_normal, fill_normal, normal_of_bits, uniform_of_bits,
};
use statrs::distribution::{ContinuousCDF, Normal};

#[test]
fn the_quantile_is_that_of_statrs_out_to_both_ends() {
    let tails = (0..31).flat_map(|power| [(1u32 << power) - 1, !((1u32 << power) - 1)]);
    for bits in (0..=u32::MAX).step_by(40_009).chain(tails) {
        let exact = Normal::standard().inverse_cdf(uniform_of_bits(bits));
        assert!((f64::from(normal_of_bits(bits)) - exact).abs() < 2e-6, "{bits}");
    }
}

#[test]
fn every_shape_and_instruction_set_gives_each_pixel_its_own_draw() {
    let key = Key::new(7);
    for set in InstructionSet::available() {
        for (height, width) in [(0, 0), (300, 1), (3, 700), (2, 20_000)]
            .into_iter()
            .chain((1..300).map(|width| (9, width)))
        {
            let area = Area::new(4000..4000 + height, 9..9 + width);
            let mut values = vec![0.0; area.len()];
            set.force(|| add_normal(key, area, 1.0, &mut values));
            let mut filled = vec![f32::NAN; area.len()];
            set.force(|| fill_normal(key, area, &mut filled));
            assert!(filled.into_iter().map(f64::from).eq(values.iter().copied()));
            let one_by_one = area
                .pixels()
                .map(|(row, column)| f64::from(normal_of_bits(key.bits_at(row, column))));
            assert!(one_by_one.eq(values), "{area} with {set:?}");
        }
    }
}
