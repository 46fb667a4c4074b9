use proptest::prelude::*;

use super::environment::BayesNet;
use super::score::{Score, Scorer};
use crate::formats::table;
use crate::formats::tests::seeded;
use crate::math::log_sum_exp;
use crate::problem::scene_with;
use crate::problem::tests::{assert_backward_sums_to_one, assert_rebuilds, wander};
use crate::random::{Rng, Stream};

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn network_steps_sum_to_the_local_scores(seed: u32, variables in 2..14usize, cap in 1..14usize, linear: bool) {
        let score = crate::named::all::<Score>()[usize::from(linear)];
        let settings = format!("problem_seed={seed} bayes_net.simulated_variables={variables} bayes_net.max_parents={cap} bayes_net.score={score} \
            bayes_net.edge_log_prior=-0.5 bayes_net.forbidden=[(\"X1\",\"X2\")] bayes_net.edge_log_priors=[(\"X2\",\"X1\",2)]");
        let (loaded, rng) = (scene_with("bayes_random", &settings).unwrap(), &mut Rng::new(seed.into(), Stream::Problem, 0));
        let scorer = Scorer::new(&super::simulate::simulate(variables, 100, 0.1, rng).0.columns, score, 0.1);
        let (world, problem) = (loaded.world, loaded.problem);
        let env: &std::sync::Arc<BayesNet> = (&*problem as &dyn std::any::Any).downcast_ref().unwrap();
        let episode = wander(&world, rng);
        let parents = env.parents(&episode.path);
        let total: f64 = parents.iter().enumerate().map(|(child, &set)| scorer.family(child, set, &mut [])).sum();
        let prior = -0.5 * episode.path.len() as f64 + 2.5 * (parents[0] >> 1 & 1) as f64;
        prop_assert!((episode.energy() + total + prior).abs() < 1e-6);
        prop_assert!(parents[1] & 1 == 0 && parents.iter().all(|set| set.count_ones() as usize <= cap));
        assert_rebuilds(&*problem, &world, &episode, rng);
        if variables <= 4 {
            assert_backward_sums_to_one(&world);
        }
    }
}

fn bundled_table(name: &str) -> table::Table {
    table::read(
        std::str::from_utf8(super::KIND.data.iter().find(|(known, _)| name.ends_with(known)).unwrap().1).unwrap(),
        table::Options::PLAIN,
    )
    .unwrap()
}

#[test]
fn local_scores_match_the_references() {
    let (table, mut checked) = (bundled_table("data/five.csv"), 0);
    for line in include_str!("../../../tests/fixtures/five_local_scores.tsv").lines().skip(1) {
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
