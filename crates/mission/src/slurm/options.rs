//! The user's options for `sbatch`.

use platocam_config::ConfigError;

use crate::Outcome;

/// What `sbatch` takes for `--clusters`. The last that is set counts.
pub(super) const CLUSTER_VARIABLES: [&str; 2] = ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"];

/// The options that would submit something else, or leave the job's number unknown.
const REFUSED: [(&[&str], &str); 4] = [
    (&["--array", "-a"], "the campaign makes its own arrays; --max-jobs limits their jobs"),
    (&["--wrap"], "the campaign writes its own scripts"),
    (&["--quiet", "-Q"], "the campaign needs the numbers that sbatch prints"),
    (&["--test-only", "--help", "-h", "--usage", "--version", "-V"], "it would submit nothing"),
];

#[derive(Clone, Debug, Default)]
pub(super) struct Options(pub Vec<String>);

impl Options {
    pub fn check(&self) -> Outcome {
        let mut may_be_value = false;
        for word in &self.0 {
            let (name, value) = split(word);
            let refusal = REFUSED.iter().find(|(names, _)| names.contains(&name)).map(|it| it.1);
            // sbatch would take such a word for the name of the script.
            let is_stray = !word.starts_with('-') && !may_be_value || word == "--";
            if let Some(why) = refusal.or(is_stray.then_some("it is no option")) {
                return Err(ConfigError::bad_input(format!(
                    "sbatch cannot be given {word}: {why}"
                )));
            }
            may_be_value = word.starts_with('-') && value.is_none();
        }
        Ok(())
    }

    /// The names of the clusters that are asked for, here or in the environment.
    pub fn clusters(&self) -> Vec<String> {
        let of_option = self.0.iter().enumerate().rev().find_map(|(place, word)| {
            let (name, value) = split(word);
            let next = self.0.get(place + 1).map(String::as_str);
            value.or(next).filter(|_| ["--clusters", "--cluster", "-M"].contains(&name))
        });
        let of_variable = || CLUSTER_VARIABLES.iter().rev().find_map(|it| std::env::var(it).ok());
        let list = of_option.map(str::to_owned).or_else(of_variable).unwrap_or_default();
        list.split(',').filter(|name| !name.is_empty()).map(str::to_owned).collect()
    }
}

/// The name and the value of `--name=value` or `-Xvalue`.
fn split(word: &str) -> (&str, Option<&str>) {
    let parts = match word.strip_prefix('-') {
        Some(rest) if rest.starts_with('-') => word.split_once('='),
        Some(_) => word.split_at_checked(2).filter(|(_, value)| !value.is_empty()),
        None => None,
    };
    parts.map_or((word, None), |(name, value)| (name, Some(value)))
}
