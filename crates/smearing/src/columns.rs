//! Sums and additions along the columns of a row-major image.
//!
//! Columns go in blocks of fixed widths, so that even the short rows of an imagette stay in vector
//! registers. Each column is summed from its first row to its last, whatever its block.

/// Calls `$work::<N>(first column, …)` for blocks of `N` columns that cover `$width`.
macro_rules! in_blocks {
    ($width:expr, $work:ident $arguments:tt) => {
        let mut first = 0;
        in_blocks!(@ first, $width, $work $arguments, 32 8 4 2 1);
    };
    (@ $first:ident, $width:expr, $work:ident $arguments:tt, $($size:literal)*) => {$(
        for _ in 0..($first..$width).len() / $size {
            $work::<$size>($first, $arguments);
            $first += $size;
        }
    )*};
}

/// Sets `sums` to `factor` times the sum of each column. Rows are as long as `sums`.
#[inline(always)]
pub(crate) fn sum(values: &[f64], factor: f64, sums: &mut [f64]) {
    in_blocks!(sums.len(), sum_block(values, factor, &mut *sums));
}

/// Adds `row` to each row of `values`.
#[inline(always)]
pub(crate) fn add(row: &[f64], values: &mut [f64]) {
    in_blocks!(row.len(), add_block(row, &mut *values));
}

#[inline(always)]
fn sum_block<const N: usize>(first: usize, (values, factor, sums): (&[f64], f64, &mut [f64])) {
    let (mut block, mut at) = ([0.0; N], first);
    while let Some(row) = values.get(at..at + N) {
        for lane in 0..N {
            block[lane] += row[lane];
        }
        at += sums.len();
    }
    for (sum, total) in sums[first..first + N].iter_mut().zip(block) {
        *sum = factor * total;
    }
}

#[inline(always)]
fn add_block<const N: usize>(first: usize, (row, values): (&[f64], &mut [f64])) {
    let (mut block, mut at) = ([0.0; N], first);
    block.copy_from_slice(&row[first..first + N]);
    while let Some(pixels) = values.get_mut(at..at + N) {
        for lane in 0..N {
            pixels[lane] += block[lane];
        }
        at += row.len();
    }
}
