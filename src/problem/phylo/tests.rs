use std::collections::HashMap;
use std::sync::Arc;

use proptest::prelude::*;

use super::environment::Phylo;
use super::parsimony::Parsimony;
use super::settings::{Backward, Gaps};
use super::tree::Tree;
use crate::env::{Charge, Episode, Keep, LocalSearch, World};
use crate::eval::exact::{StateGraph, jsd};
use crate::formats::alignment::Alignment;
use crate::formats::tests::seeded;
use crate::problem::tests::{assert_backward_sums_to_one, assert_rebuilds, wander};
use crate::random::{Rng, Stream};

fn random_alignment(taxa: usize, sites: usize, rng: &mut Rng) -> Alignment {
    let mut code = |_| [1, 1, 1, 2, 4, 8, 16, 15, 5][rng.below(9)];
    Alignment {
        names: (0..taxa).map(|i| format!("t {i}")).collect(),
        rows: (0..taxa).map(|_| (0..sites).map(&mut code).collect()).collect(),
        notes: vec![],
    }
}

/// Fitch's algorithm one site at a time.
fn plain_fitch(tree: &Tree, node: usize, site: &dyn Fn(usize) -> u8) -> (u8, u32) {
    let Some([(a, left), (b, right)]) =
        tree.children_of(node).map(|pair| pair.map(|child| plain_fitch(tree, child, site)))
    else {
        return (site(node), 0);
    };
    if a & b == 0 { (a | b, left + right + 1) } else { (a & b, left + right) }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_lookahead_depends_on_the_forest_alone_and_leaves_the_baseline(seed: u64, taxa in 3..14usize, sites in 1..600usize, alpha in -6..6i32) {
        let rng = &mut Rng::new(seed, Stream::Checks, 0);
        let alignment = random_alignment(taxa, sites, rng);
        let [plain, mut ahead] = [(); 2].map(|()| Phylo::new(&alignment, Gaps::Missing, 4.0, Backward::Parents).unwrap());
        ahead.look_ahead(10f64.powi(alpha));
        let (plain, ahead) = (World::new(&plain), World::new(&ahead));
        let path = wander(&ahead, rng).path;
        let mut seen = HashMap::new();
        for path in (0..6).map(|_| ahead.reroute(&path, rng)) {
            for depth in 0..path.len() {
                let [without, with] = [&plain, &ahead].map(|world| world.follow(&path[..depth], Keep::All(Charge::Guided)).unwrap());
                let baseline = |episode: &Episode<'_>| episode.slot()[4 * ahead.shape.offsets()[depth.max(1) - 1]..][4..8].to_vec();
                prop_assert_eq!(baseline(&without), baseline(&with));
                // An entry's last three bytes number nodes in order of making.
                let entries = with.record()[4 * ahead.shape.actions_at()..].chunks(4);
                let features: Vec<_> = entries.map(|entry| [entry[0], entry[1], entry[2], entry[3] & 255]).collect();
                prop_assert_eq!(&*seen.entry(with.describe()).or_insert(features.clone()), &features);
            }
        }
    }

    #[test]
    fn tree_steps_sum_to_the_parsimony_score(seed: u64, taxa in 3..70usize, sites in 1..600usize, fifth: bool, paths: bool) {
        let rng = &mut Rng::new(seed, Stream::Checks, 0);
        let alignment = random_alignment(taxa, sites, rng);
        let problem = Parsimony(Arc::new(Phylo::new(&alignment, crate::named::all::<Gaps>()[usize::from(fifth)], 4.0, crate::named::all::<Backward>()[usize::from(paths)]).unwrap()));
        let world = World::new(&*problem.0);
        let episode = wander(&world, rng);
        let tree = Tree::from_path(&episode.path);
        let set = |taxon: usize, site: usize| Some(alignment.rows[taxon][site]).filter(|&code| fifth || code != 16).unwrap_or(15);
        let score: u32 = (0..sites).map(|site| plain_fitch(&tree, tree.root, &|taxon| set(taxon, site)).1).sum();
        prop_assert_eq!(episode.energy(), f64::from(score) / 4.0);
        assert_rebuilds(&problem, &world, &episode, rng);
        let rerooted = problem.0.advance(&episode.path, 1.0, 0, rng);
        prop_assert_eq!(Tree::from_path(&rerooted).splits(), tree.splits());
    }

    #[test]
    fn tree_backward_sums_to_one(seed: u64, taxa in 3..7usize, paths: bool) {
        let alignment = random_alignment(taxa, 5, &mut Rng::new(seed, Stream::Checks, 0));
        assert_backward_sums_to_one(&World::new(&Phylo::new(&alignment, Gaps::Missing, 4.0, crate::named::all::<Backward>()[usize::from(paths)]).unwrap()));
    }
}

#[test]
fn backward_rollouts_and_the_markov_chain_draw_from_the_right_distributions() {
    let rng = &mut Rng::new(1, Stream::Checks, 0);
    let alignment = random_alignment(5, 40, rng);
    for &backward in crate::named::all::<Backward>() {
        let env = Phylo::new(&alignment, Gaps::Missing, 2.0, backward).unwrap();
        let world = World::new(&env);
        // ((0, 1), 2) beside (3, 4) has three merge orders.
        let (path, mut counts) = ([0, 0, 2, 0], HashMap::new());
        (0..6000).for_each(|_| *counts.entry(world.reroute(&path, rng)).or_insert(0.0) += 1.0 / 6000.0);
        assert_eq!(counts.len(), 3);
        for (path, share) in counts {
            let stated = world.finish(&path, Keep::Current).unwrap().log_pb.exp();
            assert!(
                (share - stated).abs() < 0.03 && (backward == Backward::Parents || (stated - 1.0 / 3.0).abs() < 1e-12)
            );
        }

        let graph = StateGraph::new(&world).unwrap();
        let (mut path, mut visits) = (path.to_vec(), vec![0.0; graph.states.len()]);
        for _ in 0..10_000 {
            path = LocalSearch::advance(&env, &path, 1.3, 3, rng);
            visits[graph.index[&world.finish(&path, Keep::Current).unwrap().describe()] as usize] += 1e-4;
        }
        assert!(jsd(&visits, &graph.target(1.3).0) < 0.003);
    }
}
