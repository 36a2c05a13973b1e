use platocam_core::Pixel;
use platocam_kernels::fearless_simd::Simd;
use platocam_kernels::vectorise;

use super::Inversion;
use crate::lanes::{Lanes, load, splat};
use crate::spline::{Spline, Taps};

/// The penalty on curvature stops growing in wings that are fainter than this share of the flux per pixel.
const FAINTEST_SHARE: f64 = 1e-4;

/// Applies `A` and its transpose without forming them, so contaminants cost no more than the target.
pub(super) struct Solver<'a> {
    problem: &'a Inversion,
    /// Coefficients `a` along each axis.
    pub(super) side: usize,
    /// Of every star in every exposure.
    taps: Vec<Taps>,
    pub(super) weight: Vec<Lanes>,
    pub(super) spline: Spline,
    transposed: Spline,
    grids: [Vec<f64>; 2],
}

impl<'a> Solver<'a> {
    pub(super) fn new(problem: &'a Inversion) -> Self {
        let spline = Spline::zeros(problem.knots, problem.radius_px);
        let positions = problem.positions.iter().flat_map(|at| {
            problem.stars.iter().map(|(by, _)| Pixel::new(at.row + by.row, at.column + by.column))
        });
        Self {
            problem,
            side: 2 * problem.radius_px * problem.knots,
            taps: positions.map(|position| spline.taps(position)).collect(),
            weight: problem.usable.clone(),
            transposed: spline.clone(),
            grids: [(); 2].map(|()| vec![0.0; spline.side() * spline.side()]),
            spline,
        }
    }

    /// FISTA with a step size for each coefficient. It starts from a back-projection if `a` is zero.
    pub(super) fn descend(&mut self, a: &mut [f64], steps: usize) {
        let (mut images, side) = (self.weight.clone(), self.side);
        let [mut bound, mut gradient] = [(); 2].map(|()| vec![0.0; a.len()]);
        // As no element of AᵀWA is negative, its row sums bound it from above.
        self.project(&vec![1.0; a.len()], &mut images);
        self.back_project(&images, &mut bound);
        if a.iter().all(|&a| a == 0.0) {
            self.back_project(&self.problem.data, &mut gradient);
            for i in (0..a.len()).filter(|&i| bound[i] > 0.0) {
                a[i] = (gradient[i] / bound[i]).max(0.0);
            }
        }
        let stiffness = self.stiffness(a);
        for_each_triple(side, |[before, i, after]| {
            bound[before] += 4.0 * stiffness[i];
            bound[i] += 8.0 * stiffness[i];
            bound[after] += 4.0 * stiffness[i];
        });
        let mut ahead = a.to_vec();
        for step in 0..steps {
            self.project(&ahead, &mut images);
            let data = self.problem.data.as_flattened();
            images.as_flattened_mut().iter_mut().zip(data).for_each(|(model, y)| *model -= y);
            self.back_project(&images, &mut gradient);
            for_each_triple(side, |[before, i, after]| {
                let force = stiffness[i] * (ahead[before] - 2.0 * ahead[i] + ahead[after]);
                gradient[before] += force;
                gradient[i] -= 2.0 * force;
                gradient[after] += force;
            });
            let momentum = step as f64 / (step as f64 + 3.0);
            for i in 0..a.len() {
                let next = (ahead[i] - gradient[i] / bound[i]).max(0.0);
                ahead[i] = next + momentum * (next - a[i]);
                a[i] = next;
            }
        }
    }

    /// The weight of each squared second difference of `a`: `f = a n²`, `f″ = Δ²f n²` and `dx dy = n⁻²`.
    fn stiffness(&mut self, a: &[f64]) -> Vec<f64> {
        self.integrate(a);
        let (knots, side, wide) = (self.problem.knots, self.side, self.spline.side());
        let floor_e = (FAINTEST_SHARE * a.iter().sum::<f64>()).max(1e-3);
        let scale = self.problem.smoothing * knots.pow(6) as f64;
        // The knots of the integral lie between those of `a` if their number is even.
        let shifts = [(knots - 1) / 2, knots / 2];
        let level_e = |i: usize| {
            let at = |by: usize, bx: usize| self.grids[0][(i / side + by) * wide + i % side + bx];
            shifts.iter().map(|&by| at(by, shifts[0]) + at(by, shifts[1])).sum::<f64>() / 4.0
        };
        (0..a.len()).map(level_e).map(|e| scale / ((e + floor_e) * (e + floor_e))).collect()
    }

    /// A quadratic B-spline, integrated over a pixel, is the sum of `knots` cubic ones in a row.
    pub(super) fn integrate(&mut self, a: &[f64]) {
        let ([grid, rows], side, wide) = (&mut self.grids, self.side, self.spline.side());
        rows.fill(0.0);
        grid.fill(0.0);
        for shift in 0..self.problem.knots {
            for row in 0..side {
                add(&mut rows[row * wide + shift..], &a[row * side..][..side]);
            }
        }
        for shift in 0..self.problem.knots {
            add(&mut grid[shift * wide..], &rows[..side * wide]);
        }
        self.spline.set(grid);
    }

    /// `A a`.
    pub(super) fn project(&mut self, a: &[f64], images: &mut [Lanes]) {
        self.integrate(a);
        vectorise!(simd => self.draw(simd, images));
    }

    /// `Aᵀ W images`.
    fn back_project(&mut self, images: &[Lanes], a: &mut [f64]) {
        self.transposed.values.fill(0.0);
        vectorise!(simd => self.spread(simd, images));
        let ([grid, rows], side, wide) = (&mut self.grids, self.side, self.spline.side());
        self.transposed.get(grid);
        rows.fill(0.0);
        a.fill(0.0);
        for shift in 0..self.problem.knots {
            add(&mut rows[..side * wide], &grid[shift * wide..]);
        }
        for shift in 0..self.problem.knots {
            for row in 0..side {
                add(&mut a[row * side..][..side], &rows[row * wide + shift..]);
            }
        }
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, simd: S, images: &mut [Lanes]) {
        let Inversion { window, stars, .. } = self.problem;
        let exposures = images.chunks_mut(window.flat.len()).zip(self.taps.chunks(stars.len()));
        for (image, taps) in exposures {
            for (block, rows) in image.chunks_mut(window.area.height()).enumerate() {
                for (row, lanes) in rows.iter_mut().enumerate() {
                    let mut sum = splat(simd, 0.0);
                    for (taps, star) in taps.iter().zip(stars) {
                        sum += self.spline.read(simd, taps, row, block)[0] * star.1;
                    }
                    *lanes = sum.into();
                }
            }
        }
    }

    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, images: &[Lanes]) {
        let Inversion { window, stars, .. } = self.problem;
        let (len, height) = (window.flat.len(), window.area.height());
        for (exposure, taps) in self.taps.chunks(stars.len()).enumerate() {
            for (taps, star) in taps.iter().zip(stars) {
                for block in 0..len / height {
                    for row in 0..height {
                        let i = exposure * len + block * height + row;
                        let values = load(simd, &images[i]) * load(simd, &self.weight[i]) * star.1;
                        self.transposed.spread(simd, taps, (row, block), values);
                    }
                }
            }
        }
    }
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// Visits every three neighbours in a row or a column of a square grid.
#[inline(always)]
fn for_each_triple(side: usize, mut visit: impl FnMut([usize; 3])) {
    for i in side..side * (side - 1) {
        visit([i - side, i, i + side]);
    }
    for row in 0..side {
        for i in row * side + 1..(row + 1) * side - 1 {
            visit([i - 1, i, i + 1]);
        }
    }
}
