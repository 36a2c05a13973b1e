//! The built-in tables, and linear interpolation.

/// The rows of numbers in one of the files in `data/`.
pub fn rows_of(text: &str) -> Vec<Vec<f64>> {
    let number = |word: &str| word.parse().expect("a built-in table holds only numbers");
    text.lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split_whitespace().map(number).collect())
        .collect()
}

/// The interval of `axis` that holds `x`, and the share of it below `x`. Beyond an end, that end.
pub fn locate(axis: &[f64], x: f64) -> (usize, f64) {
    let index = axis.partition_point(|&node| node <= x).clamp(1, axis.len() - 1) - 1;
    (index, ((x - axis[index]) / (axis[index + 1] - axis[index])).clamp(0.0, 1.0))
}

/// The point at `share` of the way from `from` to `to`.
#[inline(always)]
pub fn blend(from: f64, to: f64, share: f64) -> f64 {
    from + share * (to - from)
}

/// A function of one variable, linear between its nodes and constant beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Curve {
    /// One column of a built-in table against its first.
    pub fn parse(text: &str, column: usize) -> Self {
        let (x, y) = rows_of(text).iter().map(|row| (row[0], row[column])).unzip();
        Self { x, y }
    }

    pub fn at(&self, x: f64) -> f64 {
        let (index, share) = locate(&self.x, x);
        blend(self.y[index], self.y[index + 1], share)
    }

    pub fn span(&self) -> (f64, f64) {
        (self.x[0], self.x[self.x.len() - 1])
    }
}

/// A function of longitude and latitude, bilinear between its nodes.
#[derive(Clone, Debug)]
pub struct Grid {
    pub longitudes_deg: Vec<f64>,
    pub latitudes_deg: Vec<f64>,
    /// `[longitude][latitude]`; NaN in a gap.
    pub values: Vec<Vec<f64>>,
}

impl Grid {
    /// A built-in table with latitudes in its first row and longitudes in its first column.
    pub fn parse(text: &str) -> Self {
        let rows = rows_of(text);
        Self {
            longitudes_deg: rows[1..].iter().map(|row| row[0]).collect(),
            latitudes_deg: rows[0][1..].to_vec(),
            values: rows[1..].iter().map(|row| row[1..].to_vec()).collect(),
        }
    }

    /// The indices of the cells without a value.
    pub fn gaps(&self) -> Vec<(usize, usize)> {
        (0..self.longitudes_deg.len())
            .flat_map(|i| (0..self.latitudes_deg.len()).map(move |j| (i, j)))
            .filter(|&(i, j)| self.values[i][j].is_nan())
            .collect()
    }

    /// Gives a pole one value at all longitudes.
    pub fn add_pole(&mut self, latitude_deg: f64, value: f64) {
        let index = self.latitudes_deg.partition_point(|&node| node < latitude_deg);
        self.latitudes_deg.insert(index, latitude_deg);
        self.values.iter_mut().for_each(|meridian| meridian.insert(index, value));
    }

    pub fn at(&self, longitude_deg: f64, latitude_deg: f64) -> f64 {
        let (i, across) = locate(&self.longitudes_deg, longitude_deg);
        let (j, up) = locate(&self.latitudes_deg, latitude_deg);
        let on_meridian = |i: usize| blend(self.values[i][j], self.values[i][j + 1], up);
        blend(on_meridian(i), on_meridian(i + 1), across)
    }
}
