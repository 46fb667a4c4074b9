//! Bayesian networks.

mod environment;
mod load;
mod prior;
mod report;
mod results;
mod score;
mod settings;
mod simulate;
#[cfg(test)]
mod tests;
mod truth;

use super::interface::Kind;
use super::source::bundle;
use crate::formats::Format;

pub const KIND: Kind = Kind {
    name: "bayes_net",
    objects: "Bayesian networks",
    about: &[" Bayesian networks."],
    settings: || Box::new(settings::BayesNetSettings::default()),
    reads: |format| format == Format::Table,
    generator: Some("simulated_variables"),
    build: load::build,
    files: &["edges.csv", "best.dot"],
    first_files: &["edges.csv", "best.dot"],
    methods: &["true_graph", "detect_layout"],
    added: &[],
    scenes: bundle!("", ".ron":
        "bayes_five_bge", "bayes_five_linear_gaussian", "bayes_sachs", "bayes_random", "path_bias",
        "paper/bayes_bge", "paper/bayes_linear_gaussian",
    ),
    data: bundle!("data/", "": "five.csv", "sachs.csv"),
};
