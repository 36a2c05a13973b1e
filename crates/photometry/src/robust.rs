//! Estimates of level and scatter that outliers do not move.

/// The standard deviation of a normal variable over its median absolute deviation.
pub(crate) const SIGMA_PER_MAD: f64 = 1.4826;

/// The median of at least one value. It reorders them.
pub(crate) fn median(values: &mut [f64]) -> f64 {
    let len = values.len();
    let (below, &mut middle, _) = values.select_nth_unstable_by(len / 2, f64::total_cmp);
    if len % 2 == 1 {
        middle
    } else {
        0.5 * (middle + below.iter().fold(f64::MIN, |a, &b| a.max(b)))
    }
}

/// The median of at least one term, with `scratch` as room.
pub(crate) fn median_of(terms: impl Iterator<Item = f64>, scratch: &mut Vec<f64>) -> f64 {
    scratch.clear();
    scratch.extend(terms);
    median(scratch)
}

/// Tukey's biweight location of at least one value: those beyond `tuning` median absolute deviations
/// from it have no weight.
pub(crate) fn biweight(values: &[f64], tuning: f64, scratch: &mut Vec<f64>) -> f64 {
    let mut location = median_of(values.iter().copied(), scratch);
    let reach = tuning * median_of(values.iter().map(|x| (x - location).abs()), scratch);
    if !reach.is_normal() {
        return location;
    }
    for _ in 0..50 {
        let (mut pulls, mut weights) = ([0.0; 4], [0.0; 4]);
        let per_reach = 1.0 / reach;
        let mut add = |lane: usize, x: f64| {
            let u = (x - location) * per_reach;
            let root = (1.0 - u * u).max(0.0);
            pulls[lane] += root * root * u;
            weights[lane] += root * root;
        };
        let (blocks, rest) = values.as_chunks::<4>();
        blocks.iter().for_each(|block| (0..4).for_each(|lane| add(lane, block[lane])));
        rest.iter().for_each(|&x| add(0, x));
        let step = pulls.iter().sum::<f64>() / weights.iter().sum::<f64>();
        location += reach * step;
        if step.abs() < 1e-5 {
            break;
        }
    }
    location
}
