//! Small symmetric systems, solved in place and without allocation.

/// `L D Lᵀ` of the lower triangle of a row-major `n × n` matrix: `L` below the diagonal and `1 / D` on it.
/// False if the matrix is singular to working precision.
#[inline(always)]
pub(crate) fn factorise(matrix: &mut [f64], n: usize) -> bool {
    for i in 0..n {
        for j in 0..i {
            for k in 0..j {
                matrix[i * n + j] -= matrix[i * n + k] * matrix[j * n + k];
            }
        }
        let diagonal = matrix[i * n + i];
        let mut pivot = diagonal;
        for j in 0..i {
            let scaled = matrix[i * n + j];
            matrix[i * n + j] = scaled * matrix[j * n + j];
            pivot -= scaled * matrix[i * n + j];
        }
        if !(pivot.is_finite() && pivot > 1e-12 * diagonal) {
            return false;
        }
        matrix[i * n + i] = 1.0 / pivot;
    }
    true
}

/// Replaces a right-hand side by the solution.
#[inline(always)]
pub(crate) fn solve(factors: &[f64], x: &mut [f64]) {
    let n = x.len();
    for i in 0..n {
        for j in 0..i {
            x[i] -= factors[i * n + j] * x[j];
        }
    }
    for i in (0..n).rev() {
        x[i] *= factors[i * n + i];
        for j in i + 1..n {
            x[i] -= factors[j * n + i] * x[j];
        }
    }
}
