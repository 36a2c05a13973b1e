//! An image in single precision, with a rim so wide that no stamp needs clipping.

use platocam_core::{Area, Map, Pixel};
use platocam_kernels::fearless_simd::{f32x16, prelude::*};
use platocam_kernels::{transposed, vectorise};

use crate::analytic::lanes::LANES;
use crate::analytic::profile::{Row, counted, load};

#[derive(Default)]
pub(super) struct Canvas {
    area: Area,
    /// That of a stamp. The rim is twice as wide.
    radius: usize,
    /// From one row to the next.
    stride: usize,
    photons: Vec<f32>,
    /// Stamps as `[spot][pixel]`.
    by_spot: Vec<f32>,
}

impl Canvas {
    /// Becomes an empty image of `area`.
    pub fn reset(&mut self, area: Area, radius: usize) {
        (self.area, self.radius, self.stride) = (area, radius, area.width() + 4 * radius);
        self.photons.clear();
        self.photons.resize((area.height() + 4 * radius) * self.stride + LANES, 0.0);
    }

    /// Where the stamp around a whole `pixel` starts, if it touches the image.
    #[inline(always)]
    pub fn corner(&self, pixel: Pixel) -> Option<usize> {
        let from_first =
            |x: f64, first: usize| (x as i64 + self.radius as i64 - first as i64) as usize;
        let row = from_first(pixel.row, self.area.rows().start);
        let column = from_first(pixel.column, self.area.columns().start);
        let (height, width) = self.area.shape();
        let touches = row < height + 2 * self.radius && column < width + 2 * self.radius;
        touches.then(|| row * self.stride + column)
    }

    /// Adds the positive part of `stamps`, which have a lane for each spot and are padded to a
    /// multiple of 16 pixels.
    pub fn add(&mut self, stamps: &[Row], corners: &[usize]) {
        let (side, stride, per_spot) = (2 * self.radius + 1, self.stride, stamps.len());
        self.by_spot.resize(LANES * per_spot + LANES, 0.0);
        let (by_spot, photons) = (&mut self.by_spot[..], &mut self.photons[..]);
        vectorise!(simd => {
            for (block, pixels) in stamps.as_chunks::<LANES>().0.iter().enumerate() {
                let mut vectors = [f32x16::splat(simd, 0.0); LANES];
                for (vector, pixel) in vectors.iter_mut().zip(pixels) {
                    *vector = load(simd, pixel);
                }
                for (spot, pixels) in transposed(vectors).iter().enumerate() {
                    pixels.store_slice(&mut by_spot[spot * per_spot + block * LANES..][..LANES]);
                }
            }
            let zero = f32x16::splat(simd, 0.0);
            for skipped in (0..side).step_by(LANES) {
                // The lanes beyond the stamp's side hold its next row, and must stay dark.
                let is_pixel = counted(simd).simd_lt((side - skipped) as f32);
                let least = is_pixel.select(zero, f32x16::splat(simd, f32::INFINITY));
                for (spot, corner) in corners.iter().enumerate() {
                    let (from, to) = (spot * per_spot + skipped, corner + skipped);
                    for row in 0..side {
                        let light = f32x16::from_slice(simd, &by_spot[from + row * side..][..LANES]);
                        let pixels = &mut photons[to + row * stride..][..LANES];
                        let light = light.simd_gt(least).select(light, zero);
                        (f32x16::from_slice(simd, pixels) + light).store_slice(pixels);
                    }
                }
            }
        });
    }

    /// Adds all light to `image`.
    pub fn add_to(&self, image: &mut Map) {
        let rim = 2 * self.radius;
        let lines = self.photons[rim * self.stride + rim..].chunks(self.stride);
        vectorise!(
            for (pixels, line) in image.values_mut().chunks_mut(self.area.width()).zip(lines) {
                pixels.iter_mut().zip(line).for_each(|(pixel, &more)| *pixel += f64::from(more));
            }
        );
    }
}
