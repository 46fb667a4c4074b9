//! Properties that every environment must have, and agreement with known answers.

use std::collections::HashMap;

use proptest::prelude::*;

use super::bayes_net::{Score, Scorer};
use super::factor_graph::{Factor, FactorGraph, Order};
use super::phylo::tree::Tree;
use super::phylo::{Backward, Gaps, Phylo};
use super::{Episode, Keep, Outcome, World};
use crate::eval::exact::{StateGraph, jsd};
use crate::formats::alignment::Alignment;
use crate::formats::tests::seeded;
use crate::formats::{table, uai};
use crate::math::log_sum_exp;
use crate::random::{Rng, Stream};
use crate::scene::{Problem, bundled, scene_with};

fn wander<'a>(world: &'a World<'a>, rng: &mut Rng) -> Episode<'a> {
    let mut episode = world.start(Keep::All(super::Charge::Guided));
    while episode.outcome == Outcome::Running {
        episode.take(rng.below(episode.choices()));
    }
    episode
}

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

fn random_model(rng: &mut Rng) -> uai::Model {
    let sizes: Vec<_> = (0..6).map(|v| if v == 0 { 2 } else { 1 + rng.below(3) }).collect();
    let factor = |_| {
        let mut scope: Vec<_> = (0..6).collect();
        rng.shuffle(&mut scope);
        scope.truncate(rng.below(4));
        // The assignment of all zeros stays possible.
        let entries = scope.iter().map(|&v| sizes[v]).product();
        (scope, (0..entries).map(|i| if i > 0 && rng.below(5) == 0 { 0.0 } else { rng.normal().exp() }).collect())
    };
    uai::Model { factors: (0..7).map(factor).collect(), sizes, is_bayes: false }
}

fn plain_psi(model: &uai::Model, values: &[usize]) -> f64 {
    model
        .factors
        .iter()
        .map(|(scope, table)| table[scope.iter().fold(0, |at, &v| at * model.sizes[v] + values[v])].ln())
        .sum()
}

/// Backward rollouts and written objects must both rebuild the object.
fn assert_rebuilds(problem: &Problem, episode: &Episode<'_>, rng: &mut Rng) {
    let world = problem.world();
    for path in [world.reroute(&episode.path, rng), problem.parse(&episode.describe(), rng).unwrap()] {
        let again = world.finish(&path, Keep::Current).unwrap();
        assert_eq!(again.describe(), episode.describe());
        assert!((again.energy() - episode.energy()).abs() < 1e-7);
    }
}

/// Sums P_B over every edge into every state.
fn assert_backward_sums_to_one(world: &World<'_>) {
    let (mut level, mut totals) = (vec![world.start(Keep::Current)], HashMap::new());
    while !level.is_empty() {
        let mut next = HashMap::new();
        for parent in level.iter().filter(|episode| episode.outcome == Outcome::Running) {
            for entry in 0..parent.choices() - usize::from(world.shape.stop) {
                let mut child = parent.clone();
                child.take(entry);
                *totals.entry(child.describe()).or_insert(0.0) += (child.log_pb - parent.log_pb).exp();
                next.insert(child.describe(), child);
            }
        }
        level = next.into_values().collect();
    }
    assert!(!totals.is_empty() && totals.values().all(|total| (total - 1.0f64).abs() < 1e-9), "{totals:?}");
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
                let [without, with] = [&plain, &ahead].map(|world| world.follow(&path[..depth], Keep::All(super::Charge::Guided)).unwrap());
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
        let problem = Problem::Phylo(Phylo::new(&alignment, crate::named::all::<Gaps>()[usize::from(fifth)], 4.0, crate::named::all::<Backward>()[usize::from(paths)]).unwrap());
        let world = problem.world();
        let episode = wander(&world, rng);
        let tree = Tree::from_path(&episode.path);
        let set = |taxon: usize, site: usize| Some(alignment.rows[taxon][site]).filter(|&code| fifth || code != 16).unwrap_or(15);
        let score: u32 = (0..sites).map(|site| plain_fitch(&tree, tree.root, &|taxon| set(taxon, site)).1).sum();
        prop_assert_eq!(episode.energy(), f64::from(score) / 4.0);
        assert_rebuilds(&problem, &episode, rng);
        let rerooted = world.search.unwrap().advance(&episode.path, 1.0, 0, rng);
        prop_assert_eq!(Tree::from_path(&rerooted).splits(), tree.splits());
    }

    #[test]
    fn tree_backward_sums_to_one(seed: u64, taxa in 3..7usize, paths: bool) {
        let alignment = random_alignment(taxa, 5, &mut Rng::new(seed, Stream::Checks, 0));
        assert_backward_sums_to_one(&World::new(&Phylo::new(&alignment, Gaps::Missing, 4.0, crate::named::all::<Backward>()[usize::from(paths)]).unwrap()));
    }

    #[test]
    fn network_steps_sum_to_the_local_scores(seed: u32, variables in 2..14usize, cap in 1..14usize, linear: bool) {
        let score = crate::named::all::<Score>()[usize::from(linear)];
        let settings = format!("problem_seed={seed} bayes_net.simulated_variables={variables} bayes_net.max_parents={cap} bayes_net.score={score} \
            bayes_net.edge_log_prior=-0.5 bayes_net.forbidden=[(\"X1\",\"X2\")] bayes_net.edge_log_priors=[(\"X2\",\"X1\",2)]");
        let (problem, rng) = (scene_with("bayes_random", &settings).unwrap().problem, &mut Rng::new(seed.into(), Stream::Problem, 0));
        let scorer = Scorer::new(&super::bayes_net::simulate(variables, 100, 0.1, rng).0.columns, score, 0.1);
        let (world, Problem::BayesNet(env)) = (problem.world(), &problem) else { unreachable!() };
        let episode = wander(&world, rng);
        let parents = env.parents(&episode.path);
        let total: f64 = parents.iter().enumerate().map(|(child, &set)| scorer.family(child, set, &mut [])).sum();
        let prior = -0.5 * episode.path.len() as f64 + 2.5 * (parents[0] >> 1 & 1) as f64;
        prop_assert!((episode.energy() + total + prior).abs() < 1e-6);
        prop_assert!(parents[1] & 1 == 0 && parents.iter().all(|set| set.count_ones() as usize <= cap));
        assert_rebuilds(&problem, &episode, rng);
        if variables <= 4 {
            assert_backward_sums_to_one(&world);
        }
    }

    #[test]
    fn assignment_steps_sum_to_the_factors(seed: u64, order in 0..3usize, lookahead in prop::sample::select(vec![0, 4, 1000])) {
        let rng = &mut Rng::new(seed, Stream::Checks, 0);
        let model = random_model(rng);
        let graph = FactorGraph::new(model.sizes.clone(), &Factor::of_model(&model), &[(5, 0)], crate::named::all::<Order>()[order], lookahead, 0.7).unwrap();
        let exact = graph.lookahead_is_exact();
        let problem = Problem::FactorGraph(graph);
        let (world, Problem::FactorGraph(graph)) = (problem.world(), &problem) else { unreachable!() };
        let episode = std::iter::repeat_with(|| wander(&world, rng)).find(|episode| episode.outcome == Outcome::Finished).unwrap();
        prop_assert!((episode.energy() + plain_psi(&model, &graph.values(&episode.path))).abs() < 1e-9);
        assert_rebuilds(&problem, &episode, rng);
        assert_backward_sums_to_one(&world);

        // Masks must lose no assignment, and the lookahead must bound log Z, exactly if it says so.
        let mut psis = Vec::new();
        Factor::tabulate(&[0, 1, 2, 3, 4], &model.sizes, &mut [0; 6], |values| {
            psis.push(plain_psi(&model, values) / 0.7);
            0.0
        });
        let log_z = log_sum_exp(psis);
        prop_assert!((StateGraph::new(&world).unwrap().target(0.7).1 - log_z).abs() < 1e-9);
        use super::Environment;
        let excess = -(graph.start_energy() + graph.energy_to_go(&graph.start())) / 0.7 - log_z;
        prop_assert!(exact.is_none_or(|exact| excess > -1e-9 && (!exact || excess < 1e-9)));
    }
}

#[test]
fn log_z_and_state_counts_match_the_references() {
    for (scene, states, objects, log_z) in [
        ("phylo_seven", 27_007, 10_395, -59.822322),
        ("bayes_five_bge", 29_281, 29_281, -130.379466),
        ("bayes_five_linear_gaussian", 29_281, 29_281, -119.274632),
    ] {
        let loaded = scene_with(scene, "").unwrap();
        let world = loaded.problem.world();
        let graph = StateGraph::new(&world).unwrap();
        assert_eq!((graph.states.len(), world.shape.states), (states, states as f64));
        assert_eq!(graph.states.iter().filter(|state| state.is_object).count(), objects);
        assert!((graph.target(1.0).1 - log_z).abs() < 1e-6, "{scene}");
    }
}

fn bundled_table(name: &str) -> table::Table {
    table::read(std::str::from_utf8(bundled::data(name).unwrap().1).unwrap(), table::Options::PLAIN).unwrap()
}

#[test]
fn local_scores_match_the_references() {
    let (table, mut checked) = (bundled_table("data/five.csv"), 0);
    for line in include_str!("../../tests/fixtures/five_local_scores.tsv").lines().skip(1) {
        let cells: Vec<_> = line.split('\t').collect();
        let (child, parents) =
            (usize::from(cells[0].as_bytes()[0] - b'A'), cells[1].bytes().map(|name| 1 << (name - b'A')).sum());
        for (&score, expected) in crate::named::all::<Score>().iter().zip(&cells[2..]) {
            let found = Scorer::new(&table.columns, score, 0.1).family(child, parents, &mut []);
            assert!((found - expected.parse::<f64>().unwrap()).abs() < 1e-6, "{line}: {found}");
            checked += 1;
        }
    }
    assert_eq!(checked, 160);
}

/// Sums over all DAGs by inclusion and exclusion over their sinks.
#[test]
fn log_z_of_sachs_matches_the_reference() {
    let mut table = bundled_table("data/sachs.csv");
    table.standardise();
    let scorer = Scorer::new(&table.columns, Score::Bge, 0.1);
    let subsets = |set: u64| std::iter::successors(Some(set), move |&s| (s > 0).then(|| (s - 1) & set));
    let scores: Vec<Vec<f64>> =
        (0..11).map(|v| (0..2048).map(|set| scorer.family(v, set & !(1 << v), &mut [])).collect()).collect();
    let within = |v: usize, set: u64| log_sum_exp(subsets(set & !(1 << v)).map(|parents| scores[v][parents as usize]));
    let sums: Vec<Vec<f64>> = (0..11).map(|v| (0..2048).map(|set| within(v, set)).collect()).collect();
    let mut log_z = vec![0.0];
    for set in 1..2048u64 {
        let term = |sinks: u64| {
            (
                sinks.count_ones(),
                log_z[(set ^ sinks) as usize]
                    + crate::math::ones(sinks).map(|v| sums[v][(set ^ sinks) as usize]).sum::<f64>(),
            )
        };
        let terms: Vec<(u32, f64)> = subsets(set).filter(|&sinks| sinks > 0).map(term).collect();
        let top = terms.iter().map(|term| term.1).fold(f64::MIN, f64::max);
        log_z.push(
            top + terms
                .iter()
                .map(|(sinks, log)| (log - top).exp() * if sinks % 2 == 1 { 1.0 } else { -1.0 })
                .sum::<f64>()
                .ln(),
        );
    }
    assert!((log_z[2047] + 10709.468247).abs() < 1e-6, "{}", log_z[2047]);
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
            path = super::LocalSearch::advance(&env, &path, 1.3, 3, rng);
            visits[graph.index[&world.finish(&path, Keep::Current).unwrap().describe()] as usize] += 1e-4;
        }
        assert!(jsd(&visits, &graph.target(1.3).0) < 0.003);
    }
}

#[test]
fn generated_graphs_are_as_the_paper_describes_and_do_not_change() {
    for (scene, factors, states) in [
        ("factor_chain", Some(11), 46_656),
        ("factor_permuted_chain", Some(5), 46_656),
        ("factor_graph1", None, 46_656),
        ("factor_graph2", None, 729),
    ] {
        let loaded = scene_with(scene, "").unwrap();
        assert!(factors.is_none_or(|factors| loaded.counts[1].1 == factors));
        assert_eq!(loaded.problem.world().shape.states, f64::from(states));
    }
    // Saved scenes name a generator and a seed, so these are part of the scene format.
    for (scene, log_z) in [
        ("factor_chain", 32.197248),
        ("factor_permuted_chain", 10.744456),
        ("factor_graph1", 12.497321),
        ("factor_graph2", 11.913441),
        ("paper/bayes_bge", -183.941841),
    ] {
        let found = StateGraph::new(&scene_with(scene, "").unwrap().problem.world()).unwrap().target(1.0).1;

        assert!((found - log_z).abs() < 1e-6, "{scene}: {found}");
    }
}

#[test]
fn impossible_evidence_is_found_with_or_without_lookahead() {
    // Three binary variables that must all differ from each other.
    let model = uai::read("MARKOV 3 2 2 2 3 2 0 1 2 1 2 2 0 2 4 0 1 1 0 4 0 1 1 0 4 0 1 1 0").unwrap();
    for (order, lookahead) in [(Order::Auto, 100), (Order::File, 2), (Order::Any, 0)] {
        let error =
            FactorGraph::new(model.sizes.clone(), &Factor::of_model(&model), &[], order, lookahead, 1.0).err().unwrap();
        assert!(error.to_string().contains("impossible"));
    }
}
