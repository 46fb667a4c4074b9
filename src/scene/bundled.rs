//! The scenes and data that are inside the binary.

macro_rules! files {
    ($folder:literal, $ending:literal: $($name:literal),+ $(,)?) => {
        &[$(($name, include_bytes!(concat!("../../scenes/", $folder, $name, $ending)))),+]
    };
}

pub const SCENES: &[(&str, &[u8])] = files!("", ".ron":
    "phylo_ds1", "phylo_ds2", "phylo_ds3", "phylo_ds4", "phylo_ds5", "phylo_ds6", "phylo_ds7", "phylo_ds8", "phylo_seven",
    "bayes_five_bge", "bayes_five_linear_gaussian", "bayes_sachs", "bayes_random",
    "factor_chain", "factor_permuted_chain", "factor_graph1", "factor_graph2", "path_bias",
    "paper/factor_chain", "paper/factor_permuted_chain", "paper/factor_graph1", "paper/factor_graph2",
    "paper/bayes_bge", "paper/bayes_linear_gaussian",
    "paper/phylo_ds1", "paper/phylo_ds2", "paper/phylo_ds3", "paper/phylo_ds4", "paper/phylo_ds5", "paper/phylo_ds6",
);

const DATA: &[(&str, &[u8])] = files!("data/", "":
    "ds1.fasta", "ds2.fasta", "ds3.fasta", "ds4.fasta", "ds5.fasta", "ds6.fasta", "ds7.fasta", "ds8.fasta",
    "seven.fasta", "five.csv", "sachs.csv",
);

fn find(files: &[(&'static str, &'static [u8])], name: &str) -> Option<(&'static str, &'static [u8])> {
    files.iter().copied().find(|(known, _)| *known == name)
}

/// A scene by its name, or by its path in a checkout.
pub fn scene(name: &str) -> Option<(&'static str, &'static [u8])> {
    let name = name.strip_prefix("scenes/").unwrap_or(name);
    find(SCENES, name.strip_suffix(".ron").unwrap_or(name))
}

/// Any scene can name a bundled data file as `bundled:ds1.fasta`.
pub const PREFIX: &str = "bundled:";

/// A data file by that name, or by the path that a bundled scene gives it.
pub fn data(path: &str) -> Option<(&'static str, &'static [u8])> {
    find(DATA, path.strip_prefix(PREFIX).or_else(|| path.trim_start_matches("../").strip_prefix("data/"))?)
}
