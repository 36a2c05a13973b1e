//! The kernels against `libm` and `statrs`.

mod math;
mod normal;
mod poisson;
mod randomness;
