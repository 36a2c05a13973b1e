//! A function on an interval as polynomial pieces, with its running integral.

use std::f64::consts::PI;
use std::sync::LazyLock;

use platocam_kernels::math::polynomial;

const TERMS: usize = 8;
const TOLERANCE: f64 = 1e-9;
/// Ends the refinement of a function whose rounding errors exceed the tolerance.
const MOST_PIECES: usize = 1000;

/// Methods take a `hint`, the index of the piece that was used last. It never changes a result.
#[derive(Debug)]
pub struct Piecewise {
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    from: f64,
    to: f64,
    /// Maps the piece to [−1, 1], on which the polynomials are defined.
    scale: f64,
    values: [f64; TERMS],
    integrals: [f64; TERMS + 1],
    error: f64,
}

impl Piecewise {
    /// Halves the worst piece until all are within the tolerance. `breaks` are at least two
    /// increasing places, and include those where the function is not smooth.
    pub fn fit(breaks: &[f64], function: impl Fn(f64) -> f64) -> Self {
        let fit = |from, to| Piece::fit(from, to, &function);
        let mut pieces: Vec<Piece> = breaks.windows(2).map(|ends| fit(ends[0], ends[1])).collect();
        while pieces.len() < MOST_PIECES {
            let worst = pieces.iter().enumerate().max_by(|a, b| a.1.error.total_cmp(&b.1.error));
            let Some((index, &Piece { from, to, error, .. })) = worst else { break };
            let middle = 0.5 * (from + to);
            if error <= TOLERANCE || middle <= from || middle >= to {
                break;
            }
            pieces[index] = fit(from, middle);
            pieces.insert(index + 1, fit(middle, to));
        }
        let mut before = 0.0;
        for piece in &mut pieces {
            piece.integrals[0] = before - polynomial(-1.0, piece.integrals);
            before = polynomial(1.0, piece.integrals);
        }
        Self { pieces }
    }

    #[inline]
    pub fn value(&self, place: f64, hint: &mut usize) -> f64 {
        let (piece, x) = self.find(place, hint);
        polynomial(x, piece.values)
    }

    /// The integral from the first break to `place`.
    #[inline]
    pub fn integral(&self, place: f64, hint: &mut usize) -> f64 {
        let (piece, x) = self.find(place, hint);
        polynomial(x, piece.integrals)
    }

    #[inline]
    fn find(&self, place: f64, hint: &mut usize) -> (&Piece, f64) {
        if !self.pieces.get(*hint).is_some_and(|piece| (piece.from..piece.to).contains(&place)) {
            *hint = self.pieces.partition_point(|piece| piece.from <= place).saturating_sub(1);
        }
        let piece = &self.pieces[*hint];
        (piece, (place - piece.from) * piece.scale - 1.0)
    }
}

impl Piece {
    /// Interpolates at the Chebyshev nodes. The last two terms of the series estimate the error.
    fn fit(from: f64, to: f64, function: impl Fn(f64) -> f64) -> Self {
        static NODES: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
            std::array::from_fn(|n| libm::cos(PI * (n as f64 + 0.5) / TERMS as f64))
        });
        /// The coefficients of each Chebyshev polynomial.
        const CHEBYSHEV: [[f64; TERMS]; TERMS] = {
            let mut rows = [[0.0; TERMS]; TERMS];
            (rows[0][0], rows[1][1]) = (1.0, 1.0);
            let mut index = 2 * TERMS;
            while index < TERMS * TERMS {
                let (n, k) = (index / TERMS, index % TERMS);
                rows[n][k] = if k > 0 { 2.0 * rows[n - 1][k - 1] } else { 0.0 } - rows[n - 2][k];
                index += 1;
            }
            rows
        };
        let half = 0.5 * (to - from);
        let samples = NODES.map(|x| (x, function(from + half * (1.0 + x))));
        let mut series = CHEBYSHEV.map(|row| {
            2.0 / TERMS as f64 * samples.iter().map(|&(x, y)| y * polynomial(x, row)).sum::<f64>()
        });
        series[0] *= 0.5;
        let values: [f64; TERMS] =
            std::array::from_fn(|k| series.iter().zip(CHEBYSHEV).map(|(c, row)| c * row[k]).sum());
        let integrals =
            std::array::from_fn(|k| if k > 0 { half * values[k - 1] / k as f64 } else { 0.0 });
        let error = series[TERMS - 2].abs() + series[TERMS - 1].abs();
        Self { from, to, scale: 1.0 / half, values, integrals, error }
    }
}
