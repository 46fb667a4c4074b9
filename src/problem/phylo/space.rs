//! Rooted trees under parsimony as whole objects, and their moves.

use super::environment::Phylo;
use super::search::Regrafter;
use super::tree::Tree;
use crate::env::LocalSearch;
use crate::env::space::{Chain, Code, Event, Mobility, Space, code_of, path_of};
use crate::formats::newick;
use crate::random::Rng;

/// A reheated chain starts at this multiple of the temperature, so that it can leave an island of
/// good trees, and has cooled by half way.
const REHEAT: f64 = 2.5;

/// The time to price one edge, and for each block of sites.
const EDGE_SECONDS: (f64, f64) = (1.2e-8, 1e-8);

impl Phylo {
    fn regrafter(&self, path: &[usize], blocks: usize) -> Regrafter {
        Regrafter::new(Tree::from_path(path), self.leaves.trees.iter().map(|leaf| &leaf.sets[..blocks]))
    }
}

impl Space for Phylo {
    fn path_to(&self, code: &[u32], rng: &mut Rng) -> Vec<usize> {
        Tree::from_path(&path_of(code)).path(self.backward, rng)
    }

    fn energy(&self, code: &[u32]) -> f64 {
        f64::from(Tree::from_path(&path_of(code)).mutations(|taxon| &self.leaves.trees[taxon].sets)) / self.scale
    }

    fn describe(&self, code: &[u32]) -> String {
        let tree = Tree::from_path(&path_of(code));
        newick::write(&self.names, &tree.children, tree.root)
    }

    fn events(&self, code: &[u32]) -> Vec<Event> {
        Tree::from_path(&path_of(code)).splits().into_iter().map(|split| split.event()).collect()
    }

    fn mobility(&self) -> Option<Mobility> {
        let (taxa, blocks) = (self.names.len(), self.varying_blocks);
        // Barriers between islands grow about as the square root of the sites.
        let mutations = 3.0 + 0.3 * (256.0 * self.priced_blocks() as f64).sqrt();
        Some(Mobility {
            hottest: mutations / self.scale,
            sweep_seconds: (2 * taxa * taxa) as f64 * (EDGE_SECONDS.0 + EDGE_SECONDS.1 * blocks as f64),
            chain_bytes: 4 * taxa * blocks * size_of::<super::fitch::Block>(),
            patience: if taxa > 32 { 900.0 } else { 200.0 },
        })
    }

    fn chain(&self, code: &[u32]) -> Box<dyn Chain + '_> {
        let regrafter = self.regrafter(&path_of(code), self.varying_blocks);
        Box::new(Gibbs { env: self, regrafter, mutations: (self.energy(code) * self.scale).round() as i64 })
    }

    fn scattered(&self, rng: &mut Rng) -> Option<Code> {
        Some(code_of(&super::tree::random_path(self.names.len(), rng)))
    }

    fn local_search(&self) -> Option<&dyn LocalSearch> {
        Some(self)
    }
}

struct Gibbs<'a> {
    env: &'a Phylo,
    regrafter: Regrafter,
    mutations: i64,
}

impl Chain for Gibbs<'_> {
    fn sweep(&mut self, temperature: f64, rng: &mut Rng) {
        let odds = super::lookahead::Odds::new(temperature * self.env.scale);
        for _ in 0..self.env.names.len() {
            self.mutations += self.regrafter.sample(|excess| odds.of(excess).into(), rng);
        }
    }

    fn energy(&self) -> f64 {
        self.mutations as f64 / self.env.scale
    }

    fn code(&self, rng: &mut Rng) -> Code {
        code_of(&self.regrafter.rerooted(rng).path(self.env.backward, rng))
    }
}

impl LocalSearch for Phylo {
    fn advance(&self, path: &[usize], alpha: f64, moves: usize, rng: &mut Rng) -> Vec<usize> {
        let mut chain = self.regrafter(path, self.priced_blocks());
        for done in 0..moves {
            let heat = 1.0 + (REHEAT - 1.0) * (1.0 - 2.0 * done as f64 / moves as f64).max(0.0);
            chain.sample(|excess| (-f64::from(excess) / (heat * alpha * self.scale)).exp(), rng);
        }
        chain.rerooted(rng).path(self.backward, rng)
    }
}
