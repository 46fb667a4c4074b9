//! Readers and writers of users' files. Nothing here knows of training.
//!
//! A reader's errors give the place and the fix; its caller adds the file's name.

pub mod alignment;
pub mod bif;
mod clustal;
pub mod dot;
pub mod escape;
mod fasta;
pub mod foreign;
mod mega;
pub mod model_string;
pub mod newick;
mod nexus;
mod phylip;
mod stockholm;
pub mod table;
#[cfg(test)]
pub mod tests;
pub mod text;
pub mod tree_file;
pub mod uai;

use self::alignment::{Alignment, Dots, Sequences};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Fasta,
    Phylip,
    Nexus,
    Clustal,
    Stockholm,
    Mega,
    Table,
    Uai,
    Scene,
}

impl Format {
    /// Recognises a file by its content. Whatever is nothing else is taken for a table.
    pub fn of(text: &str) -> Self {
        let lines = || text::lines(text).map(|(_, line)| line).take(200);
        let first = lines().next().unwrap_or_default();
        let upper: String = first.chars().take(200).collect::<String>().to_uppercase();
        let first_word = lines().find(|line| !line.starts_with('#')).and_then(|line| line.split_whitespace().next());
        let has_cells = first.contains([',', ';', '\t']);
        if upper.starts_with("#NEXUS") || lines().any(|line| line.eq_ignore_ascii_case("#nexus")) {
            Self::Nexus
        } else if first_word.is_some_and(|word| ["MARKOV", "BAYES"].iter().any(|kind| word.eq_ignore_ascii_case(kind)))
        {
            Self::Uai
        } else if first.starts_with('>') {
            Self::Fasta
        } else if upper.starts_with("# STOCKHOLM 1") {
            Self::Stockholm
        } else if upper.split_whitespace().next() == Some("#MEGA") {
            Self::Mega
        } else if upper.starts_with("CLUSTAL")
            || ["MULTIPLE SEQUENCE ALIGNMENT", "CLUSTAL"].iter().any(|title| upper.contains(title)) && !has_cells
        {
            Self::Clustal
        } else if phylip::header(first).is_some()
            && lines().nth(1).is_none_or(|line| line.split_whitespace().any(|word| word.parse::<f64>().is_err()))
        {
            Self::Phylip
        } else if ["//", "/*", "#![", "Scene(", "(data", "(version"].iter().any(|start| first.starts_with(start))
            || first == "("
        {
            Self::Scene
        } else if lines().any(|line| line.starts_with('>') && !line.contains([',', ';', '\t'])) {
            Self::Fasta
        } else if clustal::has_layout(text) {
            Self::Clustal
        } else {
            Self::Table
        }
    }

    pub fn is_alignment(self) -> bool {
        !matches!(self, Self::Table | Self::Uai | Self::Scene)
    }

    /// Reads an alignment, if this is a format of alignments.
    pub fn alignment(self, text: &str, dots: Dots) -> Option<Result<Alignment>> {
        let rows = Sequences::new(dots);
        match self {
            Self::Fasta => Some(fasta::read(text, rows)),
            Self::Phylip => Some(phylip::read(text, &rows)),
            Self::Nexus => Some(nexus::read(text, &rows)),
            Self::Clustal => Some(clustal::read(text, rows)),
            Self::Stockholm => Some(stockholm::read(text, rows)),
            Self::Mega => Some(mega::read(text, rows)),
            Self::Table | Self::Uai | Self::Scene => None,
        }
    }
}
