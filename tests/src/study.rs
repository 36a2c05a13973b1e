//! A campaign that has been run in a temporary folder.

use std::f64::consts::TAU;
use std::fs;

use platocam::nalgebra::{DMatrix, DVector};
use platocam::units::DAY_S;
use platocam_formats::campaign::{Curve, Folder, Observation};
use platocam_mission::{Campaign, Plan, Summary};
use tempfile::TempDir;

/// A finished campaign. Its methods panic where the program reports an error.
#[derive(Debug)]
pub struct Study {
    folder: TempDir,
    summary: Summary,
}

impl Study {
    /// Runs the `campaign` file, beside which lie these `files`, each with its name and text.
    #[track_caller]
    pub fn run(campaign: &str, files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files.iter().chain([&("campaign.yaml", campaign)]) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let summary = Campaign::load(folder.path().join("campaign.yaml"))
            .and_then(Plan::new)
            .and_then(|plan| plan.complete(folder.path().join("out"), threads));
        Self { folder, summary: summary.unwrap_or_else(|error| panic!("{error}")) }
    }

    /// A row for each variant and target.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Each task's observations, in the order of the tasks.
    pub fn tasks(&self) -> Vec<Vec<Observation>> {
        let folder = Folder::open(self.folder.path().join("out")).unwrap();
        (0..folder.progress().tasks).map(|task| folder.read_task(task).unwrap()).collect()
    }

    /// A file of the results.
    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join("out").join(name)).unwrap()
    }

    /// A file of times, fluxes and errors.
    #[track_caller]
    pub fn curve(&self, name: &str) -> Curve {
        let text = self.text(name);
        let field = |line: &str, index| line.split(',').nth(index).unwrap().parse().unwrap();
        let [times_s, flux, errors] =
            [0, 1, 2].map(|index| text.lines().skip(1).map(|line| field(line, index)).collect());
        Curve::new(times_s, flux, errors)
    }
}

/// A least-squares fit of a cubic trend, and of a sine with its first overtone.
#[derive(Clone, Copy, Debug)]
pub struct Fitted {
    /// The sine's, as a share of the mean flux.
    pub amplitude: f64,
    /// Its standard error, from the residuals.
    pub amplitude_error: f64,
    /// The residuals' rms difference from point to point over √2, in the curve's unit. A task's
    /// `jitter_e` is of this kind, as jitter is not white.
    pub scatter: f64,
}

impl Fitted {
    /// With a sine of so many cycles a day.
    pub fn to(Curve { times_s, flux, .. }: &Curve, per_day: f64) -> Self {
        const TERMS: usize = 8;
        let (count, first_s) = (times_s.len(), times_s[0]);
        let design = DMatrix::from_fn(count, TERMS, |point, term| {
            let since_s = times_s[point] - first_s;
            let phase = TAU * per_day * since_s / DAY_S;
            match term {
                0 => libm::sin(phase),
                1 => libm::cos(phase),
                2 => libm::sin(2.0 * phase),
                3 => libm::cos(2.0 * phase),
                _ => (2.0 * since_s / (times_s[count - 1] - first_s) - 1.0).powi(term as i32 - 4),
            }
        });
        let flux = DVector::from_column_slice(flux);
        let covariance = (design.transpose() * &design).try_inverse().expect("enough points");
        let terms = &covariance * (design.transpose() * &flux);
        let residuals = &flux - design * &terms;
        let deviation = residuals.norm() / ((count - TERMS) as f64).sqrt();
        let steps = residuals.rows(1, count - 1) - residuals.rows(0, count - 1);
        let level = terms[4] + terms[6] / 3.0;
        Self {
            amplitude: libm::hypot(terms[0], terms[1]) / level,
            amplitude_error: deviation * covariance[(0, 0)].max(covariance[(1, 1)]).sqrt() / level,
            scatter: steps.norm() / (2.0 * (count - 1) as f64).sqrt(),
        }
    }
}
