//! The files that a finished run leaves.

pub mod marginals;
pub mod networks;
pub mod trees;

use super::history::Metrics;
use super::home::Home;
use super::manifest::{REPORT, SAMPLES, SUMMARY};
use super::summary::{Assessment, Summary};
use crate::error::{Result, failure};
use crate::eval::Sample;
use crate::formats::escape::row;
use crate::scene::{Loaded, Problem, Scene};

/// The result files of a kind of problem.
pub fn files_of(kind: &str) -> &'static [&'static str] {
    match kind {
        "phylo" => &["best.nwk", "consensus.nwk", "splits.tsv"],
        "bayes_net" => &["edges.csv", "best.dot"],
        _ => &["result.MAR", "result.PR", "result.MPE"],
    }
}

pub const SAMPLES_HEADER: &str = "object\tenergy\tlog_weight\n";

/// Lines of samples.tsv. Adding zero turns −0 into 0.
pub fn sample_lines(samples: &[Sample]) -> String {
    samples
        .iter()
        .map(|s| row([s.object.clone(), format!("{:.6}", s.energy + 0.0), format!("{:.6}", s.log_weight + 0.0)], '\t'))
        .collect()
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value)
        .map(|text| text + "\n")
        .map_err(|cause| failure!("a result cannot be written as JSON: {cause}"))
}

/// The samples whose energy is the least, to within rounding.
fn best(samples: &[Sample]) -> impl Iterator<Item = &Sample> {
    let least = samples.iter().map(|sample| sample.energy).fold(f64::INFINITY, f64::min);
    samples.iter().filter(move |sample| sample.energy <= least + 1e-9 * least.abs().max(1.0))
}

/// What the samples say about the problem, by its kind. Frequencies are not reweighted.
pub enum Findings {
    Trees(trees::Trees),
    Networks(networks::Networks),
    Marginals(marginals::Marginals),
}

impl Findings {
    /// Also fills in the figures of `summary` that belong to this kind.
    pub fn new(problem: &Problem, samples: &[Sample], summary: &mut Summary) -> Self {
        match problem {
            Problem::Phylo(env) => {
                (summary.best_score, summary.mean_score) =
                    (Some((summary.best_energy * env.scale).round()), Some(summary.mean_energy * env.scale));
                Self::Trees(trees::Trees::new(&env.names, samples))
            }
            Problem::BayesNet(env) => {
                let networks = networks::Networks::new(env, samples);
                summary.expected_shd = env.truth.as_ref().map(|truth| networks.expected_shd(truth));
                summary.auroc = env.truth.as_ref().and_then(|truth| networks.auroc(truth));
                Self::Networks(networks)
            }
            Problem::FactorGraph(env) => Self::Marginals(marginals::Marginals::new(env, samples, summary.log_z)),
        }
    }

    fn files(&self) -> Vec<(&'static str, String)> {
        match self {
            Self::Trees(trees) => trees.files(),
            Self::Networks(networks) => networks.files(),
            Self::Marginals(marginals) => marginals.files(),
        }
    }
}

pub fn write(home: &mut Home, loaded: &Loaded, scene: &Scene, assessment: &Assessment, rows: &[Metrics]) -> Result<()> {
    let mut files = vec![(SAMPLES, SAMPLES_HEADER.to_owned() + &sample_lines(&assessment.samples))];
    files.extend(assessment.findings.files());
    files.extend([
        (REPORT, super::report::render(loaded, scene, assessment, rows)),
        (SUMMARY, json(&assessment.summary)?),
    ]);
    home.write(&files)
}
