//! Factor graphs.

mod environment;
mod factor;
mod generate;
mod load;
mod lookahead;
mod order;
mod problem;
mod report;
mod results;
mod settings;
#[cfg(test)]
mod tests;

use super::interface::Kind;
use super::source::bundle;
use crate::formats::Format;

const FILES: &[&str] = &["result.MAR", "result.PR", "result.MPE"];

pub const KIND: Kind = Kind {
    name: "factor_graph",
    objects: "assignments of a factor graph",
    about: &[" Factor graphs."],
    settings: || Box::new(settings::FactorGraphSettings::default()),
    reads: |format| format == Format::Uai,
    generator: Some("generator"),
    build: load::build,
    files: FILES,
    first_files: FILES,
    methods: &["order", "lookahead"],
    added: &[],
    scenes: bundle!("", ".ron":
        "factor_chain", "factor_permuted_chain", "factor_graph1", "factor_graph2",
        "paper/factor_chain", "paper/factor_permuted_chain", "paper/factor_graph1", "paper/factor_graph2",
    ),
    data: &[],
};
