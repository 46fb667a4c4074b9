//! Factor graphs.

mod blocks;
mod environment;
mod exact;
mod factor;
mod generate;
mod inputs;
mod load;
mod lookahead;
mod order;
mod plan;
mod problem;
mod report;
mod results;
mod settings;
mod space;
mod tables;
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
    methods: &["order", "lookahead", "refine", "windows"],
    added: &[(3, "factor_graph.refine", "false"), (3, "factor_graph.windows", "false")],
    scenes: bundle!("", ".ron":
        "factor_chain", "factor_permuted_chain", "factor_graph1", "factor_graph2",
        "paper/factor_chain", "paper/factor_permuted_chain", "paper/factor_graph1", "paper/factor_graph2",
    ),
    data: &[],
};
