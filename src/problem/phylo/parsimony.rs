//! Rooted trees under parsimony, as a problem.

use std::sync::Arc;

use super::environment::Phylo;
use super::results::Trees;
use super::{defaults, report};
use crate::env::World;
use crate::error::Result;
use crate::eval::{Importance, Sample};
use crate::formats::newick::{self, Parsed};
use crate::formats::tree_file;
use crate::problem::interface::{Findings, Object, Problem};
use crate::problem::objects;
use crate::scene::Scene;

pub struct Parsimony(pub Arc<Phylo>);

impl Parsimony {
    fn object(&self, tree: &Parsed) -> Object {
        let env = &self.0;
        match tree.merges() {
            Some(merges) => objects::at_end_of(&World::new(&**env), env.path_to(merges), ""),
            None => {
                Object { text: tree.write(&env.names), energy: f64::from(env.mutations(tree)) / env.scale, path: None }
            }
        }
    }
}

impl Problem for Parsimony {
    fn names(&self) -> &[String] {
        &self.0.names
    }

    fn adjust_defaults(&self, scene: &mut Scene) {
        defaults::adjust(scene, self.0.names.len(), self.0.looks_ahead());
    }

    fn energy_unit(&self) -> (&'static str, Option<f64>) {
        ("parsimony score", Some(self.0.scale))
    }

    fn read_objects(&self, text: &str) -> Result<Vec<Object>> {
        if objects::is_table(text) {
            return objects::each_line(text, |line| Ok(self.object(&newick::parse(line, &self.0.names, &[])?)));
        }
        Ok(tree_file::read(text, &self.0.names)?.iter().map(|(_, tree)| self.object(tree)).collect())
    }

    fn findings(&self, samples: &[Sample], _: f64) -> Findings {
        let (trees, figures) = (Trees::new(&self.0.names, samples), Importance::of(samples));
        let (best, mean) = ((figures.best_energy * self.0.scale).round(), figures.mean_energy * self.0.scale);
        Findings {
            files: trees.files(),
            html: report::section(&trees),
            fields: vec![("best_score", best), ("mean_score", mean)],
            lines: vec![("Parsimony score", format!("best {best}, mean {mean:.1}"))],
        }
    }
}
