//! Split supports, the majority-rule consensus, and the best trees.

use std::collections::BTreeMap;

use super::tree::Taxa;
use crate::formats::escape::{row, spreadsheet};
use crate::formats::newick::label;

/// A node of the consensus tree.
pub enum Clade {
    Leaf(usize),
    Inner { support: f64, children: Vec<Clade> },
}

pub struct Trees {
    pub names: Vec<String>,
    /// Each split's side without the first taxon, and its probability; highest first.
    pub splits: Vec<(Taxa, f64)>,
    /// One Newick line for each unrooted tree with the best score. Rooting does not change a score.
    best: String,
}

impl Trees {
    /// From the splits of weighted trees.
    pub fn new(
        names: &[String],
        trees: impl Iterator<Item = (Vec<Taxa>, f64)>,
        best: impl Iterator<Item = String>,
    ) -> Self {
        let mut supports = BTreeMap::new();
        for (splits, weight) in trees {
            splits.into_iter().for_each(|split| *supports.entry(split).or_insert(0.0) += weight);
        }
        let mut splits: Vec<_> = supports.into_iter().filter(|&(_, support)| support >= 5e-7).collect();
        splits.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { names: names.to_vec(), splits, best: best.map(|tree| tree + "\n").collect() }
    }

    /// The splits more probable than not, which always fit one tree. It is unrooted, and
    /// hangs from the node next to the first taxon.
    pub fn consensus(&self) -> Clade {
        let mut majority: Vec<_> = self.splits.iter().copied().filter(|&(_, support)| support > 0.5 + 1e-9).collect();
        majority.sort_by_key(|(split, _)| std::cmp::Reverse(split.len()));
        nest(Taxa::of(0..self.names.len()), 1.0, &majority)
    }

    fn newick(&self, clade: &Clade, is_top: bool) -> String {
        match clade {
            Clade::Leaf(taxon) => label(&self.names[*taxon]).into_owned(),
            Clade::Inner { support, children } => {
                let children: Vec<_> = children.iter().map(|child| self.newick(child, false)).collect();
                format!("({}){}", children.join(","), if is_top { ";\n".to_owned() } else { format!("{support:.3}") })
            }
        }
    }

    pub fn files(&self) -> Vec<(&'static str, String)> {
        let line = |(split, support): &(Taxa, f64)| {
            let taxa: Vec<_> = split.iter().map(|taxon| label(&self.names[taxon])).collect();
            row([spreadsheet(&taxa.join(",")), format!("{support:.6}")], '\t')
        };
        let splits = "split\tsupport\n".to_owned() + &self.splits.iter().map(line).collect::<String>();
        vec![
            ("best.nwk", self.best.clone()),
            ("consensus.nwk", self.newick(&self.consensus(), true)),
            ("splits.tsv", splits),
        ]
    }
}

/// The clade of `taxa`, given compatible splits from largest to smallest.
fn nest(taxa: Taxa, support: f64, splits: &[(Taxa, f64)]) -> Clade {
    let (mut rest, mut inner) = (taxa, Vec::new());
    for (i, &(split, support)) in splits.iter().enumerate() {
        if rest.includes(split) {
            rest = rest.without(split);
            inner.push(nest(split, support, &splits[i + 1..]));
        }
    }
    Clade::Inner { support, children: rest.iter().map(Clade::Leaf).chain(inner.into_iter().rev()).collect() }
}
