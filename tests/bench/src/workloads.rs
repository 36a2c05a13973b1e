//! Every workload with its target.

use crate::contest::{Contest, Times};
use crate::lab::Lab;
use crate::{Outcome, campaigns, cliffs, kernels, runs};

pub struct Workload {
    pub name: &'static str,
    pub title: &'static str,
    pub against: Against,
    pub goal: Goal,
    /// How often each side is timed.
    pub rounds: usize,
    pub contest: fn(&Lab) -> Outcome<Contest<'_>>,
}

#[derive(PartialEq)]
pub enum Against {
    /// A pipeline of GalSim, Pyxel and NumPy, or batman.
    Peer,
    /// The command of commit 72b4975.
    Release,
    /// This other case of today's build.
    Own(&'static str),
}

pub enum Goal {
    /// At least.
    TimesAsFast(f64),
    /// At most.
    TimesTheTime(f64),
    /// A gain from threads shows only on the clock, which also counts what else the host is doing.
    /// On two virtual cores the same build has given anything from 1.1 to 2.2.
    NotJudged,
}

impl Goal {
    pub fn is_met(&self, times: &Times) -> bool {
        match self {
            Self::TimesAsFast(least) => times.other_s >= least * times.ours_s,
            Self::TimesTheTime(most) => times.ours_s <= most * times.other_s,
            Self::NotJudged => true,
        }
    }
}

/// The workloads with these names; without any, all but the long one.
pub fn named(names: &[String]) -> Outcome<Vec<&'static Workload>> {
    let all = || USUAL.iter().chain([&NOISE_STUDY]);
    let find = |name: &String| {
        all().find(|workload| workload.name == name).ok_or_else(|| {
            let known = Vec::from_iter(all().map(|workload| workload.name)).join(", ");
            format!("no workload `{name}`; there are: {known}").into()
        })
    };
    if names.is_empty() { Ok(USUAL.iter().collect()) } else { names.iter().map(find).collect() }
}

/// It takes the release several minutes.
static NOISE_STUDY: Workload = Workload {
    name: "noise_study",
    title: "A tenth of the noise study",
    against: Against::Release,
    goal: Goal::TimesAsFast(5.0),
    rounds: 1,
    contest: campaigns::noise_study,
};

static USUAL: &[Workload] = &[
    Workload {
        name: "light_curve",
        title: "Imagette of 8×8 with 3 stars, light curve only, per exposure",
        against: Against::Peer,
        goal: Goal::TimesAsFast(200.0),
        rounds: 5,
        contest: runs::light_curve,
    },
    Workload {
        name: "imagette",
        title: "The same with every pixel simulated",
        against: Against::Peer,
        goal: Goal::TimesAsFast(50.0),
        rounds: 3,
        contest: runs::imagette,
    },
    Workload {
        name: "imagette_psf_fit",
        title: "A PSF fit, with `LightCurvesOnly`",
        against: Against::Release,
        goal: Goal::TimesAsFast(1.5),
        rounds: 3,
        contest: runs::imagette_with_psf_fit,
    },
    Workload {
        name: "imagette_with_images",
        title: "Its images written, with `ImagettesOnly`",
        against: Against::Release,
        goal: Goal::TimesAsFast(1.5),
        rounds: 5,
        contest: runs::imagette_with_images,
    },
    Workload {
        name: "subfield",
        title: "100×100 with 200 stars, per exposure",
        against: Against::Release,
        goal: Goal::TimesAsFast(1.35),
        rounds: 7,
        contest: runs::subfield,
    },
    Workload {
        name: "subfield_peer",
        title: "The same",
        against: Against::Peer,
        goal: Goal::TimesAsFast(50.0),
        rounds: 3,
        contest: runs::subfield_against_peer,
    },
    Workload {
        name: "cluster",
        title: "NGC 2516 in 300×300, images written, per exposure of 200",
        against: Against::Release,
        goal: Goal::TimesAsFast(5.0),
        rounds: 3,
        contest: runs::cluster,
    },
    Workload {
        name: "full_frame",
        title: "Full frame with 300,000 stars, from cold",
        against: Against::Peer,
        goal: Goal::TimesAsFast(15.0),
        rounds: 3,
        contest: runs::full_frame,
    },
    Workload {
        name: "cti",
        title: "CTI, per megapixel",
        against: Against::Peer,
        goal: Goal::TimesAsFast(20.0),
        rounds: 3,
        contest: kernels::cti,
    },
    Workload {
        name: "bfe",
        title: "Brighter-fatter effect, per megapixel",
        against: Against::Peer,
        goal: Goal::TimesAsFast(30.0),
        rounds: 3,
        contest: kernels::bfe,
    },
    Workload {
        name: "noise",
        title: "Photon and read noise, per megapixel",
        against: Against::Peer,
        goal: Goal::TimesAsFast(15.0),
        rounds: 5,
        contest: kernels::noise,
    },
    Workload {
        name: "transit",
        title: "A transit at a million instants",
        against: Against::Peer,
        goal: Goal::TimesAsFast(3.0),
        rounds: 3,
        contest: kernels::transit,
    },
    Workload {
        name: "cost_of_images",
        title: "Imagette with its images written, per exposure",
        against: Against::Own("the plain imagette"),
        goal: Goal::TimesTheTime(1.5),
        rounds: 5,
        contest: runs::cost_of_images,
    },
    Workload {
        name: "imagette_jitter_file",
        title: "Imagette with a jitter file at 8 Hz, per exposure",
        against: Against::Own("the plain imagette"),
        goal: Goal::TimesTheTime(1.5),
        rounds: 5,
        contest: runs::cost_of_jitter_file,
    },
    Workload {
        name: "imagette_variable",
        title: "Imagette of a solar-like star with a planet, per exposure",
        against: Against::Own("the plain imagette"),
        goal: Goal::TimesTheTime(1.3),
        rounds: 5,
        contest: runs::cost_of_variability,
    },
    Workload {
        name: "bright_star",
        title: "8192 exposures of 8×8 with drift and a bright star in its columns",
        against: Against::Own("magnitude 11 without drift"),
        goal: Goal::TimesTheTime(3.0),
        rounds: 3,
        contest: cliffs::bright_star_with_drift,
    },
    Workload {
        name: "cluster_stars",
        title: "2048 exposures of 8×8 with drift, on each of 100 stars of NGC 2516",
        against: Against::Own("no drift or extra surveys"),
        goal: Goal::TimesTheTime(3.0),
        rounds: 3,
        contest: cliffs::cluster_stars,
    },
    Workload {
        name: "mapped_imagette",
        title: "3456 exposures of 8×8 with the mapped PSF, less its optics",
        against: Against::Own("the analytic PSF"),
        goal: Goal::TimesTheTime(8.0),
        rounds: 3,
        contest: cliffs::mapped_imagette,
    },
    Workload {
        name: "mapped_subfield",
        title: "One exposure of NGC 2516 in 100×100 with the mapped PSF, less its optics",
        against: Against::Own("the analytic PSF"),
        goal: Goal::TimesTheTime(8.0),
        rounds: 3,
        contest: cliffs::mapped_subfield,
    },
    Workload {
        name: "groups",
        title: "1000 exposures of 8×8 with the stock groups",
        against: Against::Release,
        goal: Goal::TimesAsFast(5.0),
        rounds: 3,
        contest: cliffs::groups,
    },
    Workload {
        name: "many_groups",
        title: "10,000 such exposures",
        against: Against::Own("1000"),
        goal: Goal::TimesTheTime(12.0),
        rounds: 3,
        contest: cliffs::ten_times_the_groups,
    },
    Workload {
        name: "many_targets",
        title: "Two exposures of 400×400 with 4000 targets",
        against: Against::Own("400"),
        goal: Goal::TimesTheTime(12.0),
        rounds: 3,
        contest: cliffs::ten_times_the_targets,
    },
    Workload {
        name: "planning",
        title: "Planning 100,000 targets from 3 million rows",
        against: Against::Own("10,000"),
        goal: Goal::TimesTheTime(12.0),
        rounds: 2,
        contest: campaigns::ten_times_the_targets,
    },
    Workload {
        name: "worker",
        title: "The start of a job of that campaign",
        against: Against::Own("planning it"),
        goal: Goal::TimesAsFast(4.0),
        rounds: 2,
        contest: campaigns::worker,
    },
    Workload {
        name: "imagette_two_threads",
        title: "Imagette on two threads, per exposure, by the clock",
        against: Against::Own("one thread"),
        goal: Goal::NotJudged,
        rounds: 3,
        contest: runs::imagette_on_two_threads,
    },
    Workload {
        name: "full_frame_two_threads",
        title: "Full frame on two threads, by the clock",
        against: Against::Own("one thread"),
        goal: Goal::NotJudged,
        rounds: 2,
        contest: runs::full_frame_on_two_threads,
    },
];
