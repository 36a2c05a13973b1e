//! platocam's workloads beside those of its peers, one after the other on one core.

use std::collections::BTreeMap;

use crate::shell::{Outcome, cargo, command, output, python, reference};

/// Seconds per unit of work.
type Times = BTreeMap<String, f64>;

/// Each workload, what it is compared with (the peer unless named), and the least ratio of that
/// time to ours.
const TARGETS: &[(&str, Option<&str>, f64)] = &[
    ("imagette", None, 50.0),
    ("imagette_jitter_file", Some("imagette"), 1.0 / 1.5),
    ("imagette_with_images", Some("imagette"), 1.0 / 1.5),
    ("imagette_two_threads", Some("imagette"), 1.8),
    ("imagette_variable", Some("imagette"), 1.0 / 1.3),
    ("subfield", None, 50.0),
    ("full_frame", None, 10.0),
    ("full_frame_two_threads", Some("full_frame"), 1.8),
    ("cti", None, 20.0),
    ("bfe", None, 30.0),
    ("noise", None, 15.0),
    ("transit", None, 3.0),
];

pub fn run(chosen: &[String]) -> Outcome {
    if let Some(unknown) =
        chosen.iter().find(|name| TARGETS.iter().all(|(known, ..)| known != name))
    {
        let known: Vec<_> = TARGETS.iter().map(|(name, ..)| *name).collect();
        return Err(format!("no workload `{unknown}`; there are: {}", known.join(", ")).into());
    }
    let is_chosen = |name: &str| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name);
    let targets =
        TARGETS.iter().filter(|(name, base, _)| is_chosen(base.unwrap_or(name)) || is_chosen(name));
    let peers = reference()?.join("peers");
    let python = python("peers", &peers.join("requirements.txt"))?;
    let (mut times, mut lines, mut misses) = (Times::new(), Vec::new(), Vec::new());
    for &(name, base, least_ratio) in targets {
        let base_s = match base {
            Some(base) => ours(base, &mut times)?,
            None => {
                let printed = output(command(&python, "-B").arg(peers.join("peers.py")).arg(name))?;
                time_of(name, &printed)?
            }
        };
        let ours_s = ours(name, &mut times)?;
        let (ratio, base) = (base_s / ours_s, base.unwrap_or("peer"));
        let (ours_s, base_s) = (readable(ours_s), readable(base_s));
        lines.push(format!(
            "| {name} | {ours_s} | {base}: {base_s} | {ratio:.2} | {least_ratio:.2} |"
        ));
        misses.extend((ratio < least_ratio).then_some(name));
    }
    println!("| Workload | platocam | Compared with | Times as fast | Target |");
    println!("| --- | --- | --- | --- | --- |\n{}", lines.join("\n"));
    if misses.is_empty() {
        Ok(())
    } else {
        Err(format!("below target: {}", misses.join(", ")).into())
    }
}

fn ours(name: &str, known: &mut Times) -> Outcome<f64> {
    if !known.contains_key(name) {
        let mut bench = cargo("bench --quiet --workspace --bench workloads --");
        known.insert(name.to_owned(), time_of(name, &output(bench.arg(name))?)?);
    }
    Ok(known[name])
}

fn time_of(name: &str, json: &str) -> Outcome<f64> {
    let times: Times = serde_json::from_str(json)?;
    times.get(name).copied().ok_or_else(|| format!("no time for `{name}` in {json}").into())
}

fn readable(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) = units.into_iter().find(|(scale, _)| seconds >= *scale).unwrap_or(units[2]);
    let value = seconds / scale;
    format!("{value:.*} {unit}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}
