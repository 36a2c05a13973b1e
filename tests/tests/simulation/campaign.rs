//! A small campaign that has run, for the tests beside this file.

use std::fs;

use platocam_mission::{Campaign, Plan, Summary};
use tempfile::TempDir;

pub struct Finished {
    folder: TempDir,
    pub plan: Plan,
    pub summary: Summary,
}

impl Finished {
    /// `files` are names and texts. Each camera's curves are written.
    pub fn new(text: &str, files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let file = folder.path().join("campaign.yaml");
        fs::write(&file, format!("{text}\nProducts: {{PerCamera: yes, Cadence: 25}}")).unwrap();
        let plan = Plan::new(Campaign::load(file).unwrap()).unwrap();
        let summary = plan.complete(folder.path().join("out"), 1).unwrap();
        Self { folder, plan, summary }
    }

    /// Time and flux in a file such as `Ncam1.1_Q1`.
    pub fn curve(&self, star: &str, name: &str) -> Vec<(f64, f64)> {
        let text =
            fs::read_to_string(self.folder.path().join(format!("out/cameras/{star}/{name}.csv")));
        let point = |line: &str| {
            let mut fields = line.split(',').map(|field| field.parse().unwrap());
            (fields.next().unwrap(), fields.next().unwrap())
        };
        text.unwrap().lines().skip(1).map(point).collect()
    }

    pub fn mean_flux_e(&self, star: &str, name: &str) -> f64 {
        let curve = self.curve(star, name);
        curve.iter().map(|point| point.1).sum::<f64>() / curve.len() as f64
    }
}
