//! Rooted trees under parsimony, as a problem.

use std::sync::Arc;

use super::environment::Phylo;
use super::results::Trees;
use super::tree::{Taxa, Tree};
use super::{defaults, report};
use crate::env::space::{Space, code_of, path_of};
use crate::error::Result;
use crate::estimate::Answer;
use crate::eval::{Importance, Sample};
use crate::formats::newick::{self, Parsed};
use crate::formats::tree_file;
use crate::problem::interface::{Findings, Object, Problem};
use crate::problem::objects;
use crate::scene::Scene;

/// With the outgroup, if there is one.
pub struct Parsimony(pub Arc<Phylo>, pub Option<Taxa>);

impl Parsimony {
    fn object(&self, tree: &Parsed) -> Object {
        let env = &self.0;
        match tree.merges() {
            Some(merges) => {
                let code = code_of(&env.path_of(merges));
                Object { text: Space::describe(&**env, &code), energy: env.energy(&code), code: Some(code) }
            }
            None => {
                Object { text: tree.write(&env.names), energy: f64::from(env.mutations(tree)) / env.scale, code: None }
            }
        }
    }
}

impl Problem for Parsimony {
    fn names(&self) -> &[String] {
        &self.0.names
    }

    fn adjust_defaults(&self, scene: &mut Scene) {
        defaults::adjust(scene, &self.0);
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

    fn findings(&self, answer: &Answer, _: &Answer, samples: &[Sample]) -> Findings {
        let (env, figures) = (&*self.0, Importance::of(samples));
        let (best, mean) = ((figures.best_energy * env.scale).round(), figures.mean_energy * env.scale);
        let splits = |code| Tree::from_path(&path_of(code)).splits().into_iter().map(|split| (split, 0.0)).collect();
        let shortest = answer.best.iter().map(|(code, _)| Space::describe(env, code));
        let trees = Trees::new(
            &env.names,
            self.1,
            answer.pool.iter().map(|(code, weight)| (splits(&code[..]), *weight)),
            shortest,
        );
        let found = (answer.best[0].1 * env.scale).round();
        let scores = format!("best {found}; the policy's samples have best {best}, mean {mean:.1}");
        Findings {
            files: trees.files(),
            html: report::section(&trees),
            fields: vec![("best_score", best), ("mean_score", mean), ("best_score_found", found)],
            lines: [("Parsimony score", scores)]
                .into_iter()
                .chain(trees.rooting_note().map(|note| ("Outgroup", note)))
                .collect(),
        }
    }
}
