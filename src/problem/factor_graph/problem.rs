//! A factor graph as a problem: its defaults, its objects and its results.

use std::sync::Arc;

use super::environment::FactorGraph;
use super::report;
use super::results::Marginals;
use crate::env::World;
use crate::error::Result;
use crate::estimate::Answer;
use crate::eval::Sample;
use crate::problem::interface::{Findings, Object, Problem};
use crate::problem::objects;
use crate::scene::{Preset, Scene};

impl Problem for Arc<FactorGraph> {
    fn adjust_defaults(&self, scene: &mut Scene) {
        if self.fixed_order {
            // There is only one path to an object.
            scene.log.pearson_paths = 1;
        }
        if scene.preset == Preset::Paper {
            return;
        }
        if self.fixed_order && scene.version > 2 && self.sizes.len() > 100 {
            // The network runs at every step, and on large models the lookahead does most of the work.
            scene.network.hidden = vec![64];
        }
        if self.has_zeros() {
            // Dead ends have very large residuals.
            scene.loss.huber = 4.0;
        }
        if self.lookahead_is_exact() == Some(false) && !scene.rollout.searches() {
            // Trusted at once, an approximate lookahead can lead the policy to one mode for good.
            (scene.rollout.annealing, scene.network.trust) = ((8.0, 0.5), 0.125);
        }
        if self.lookahead_is_exact() == Some(true) {
            // The hints are the optimal policy, so there is nothing to explore.
            (scene.rollout.epsilon, scene.rollout.annealing) = ((0.0, 0.0, 0.5), (1.0, 0.5));
            (scene.iterations, scene.optimiser.rate, scene.optimiser.actor_rate) = (300, 3e-4, 3e-4);
            scene.rollout.local_search = (0.0, 0.0, 0.5);
        } else if self.fixed_order && scene.rollout.searches() {
            // Each weight serves hundreds of steps, whose errors add up.
            (scene.optimiser.rate, scene.optimiser.actor_rate) = (1e-3, 1e-3);
        }
    }

    fn has_dead_ends(&self) -> bool {
        self.has_zeros()
    }

    fn read_objects(&self, text: &str) -> Result<Vec<Object>> {
        let world = World::new(&**self);
        let object = |line: &str| Ok(objects::at_end_of(&world, &self.parse(line)?, line));
        let mut words = text.split_whitespace();
        if !words.next().is_some_and(|word| word == "MPE" || word == "MAP") {
            return objects::each_line(text, object);
        }
        // A UAI result: the number of variables and then their values, in older files after a count of 1.
        let words: Vec<_> = words.collect();
        let counts = if words.len() == self.sizes.len() + 2 && words[0] == "1" { 2 } else { 1 };
        Ok(vec![object(&words.get(counts..).unwrap_or_default().join(" "))?])
    }

    fn findings(&self, answer: &Answer, _: &Answer, _: &[Sample]) -> Findings {
        let marginals = Marginals::new(self, answer);
        Findings { files: marginals.files(), html: report::section(&marginals), ..Findings::default() }
    }
}
