use crate::eval::exact::StateGraph;
use crate::objective::Objective;
use crate::problem::{Loaded, bundled, scene_with, schema};
use crate::scene::{Patch, Scene};

#[test]
fn every_bundled_scene_resolves_for_every_objective_and_reads_back_whole() {
    for (name, _) in bundled(|kind| kind.scenes).filter(|(name, _)| *name != "path_bias") {
        let loaded = scene_with(name, "").unwrap();
        for objective in crate::named::all::<Objective>() {
            match loaded.resolve(&[schema().assignment("objective", &objective.to_string()).unwrap()]) {
                Ok(scene) => assert_eq!(
                    Patch::stack(
                        Scene::default(),
                        "",
                        &[schema().file(&loaded.settings(&scene).write(&|_| true), name).unwrap()]
                    ),
                    scene
                ),
                Err(error) => assert!(
                    objective.needs_stop() && !loaded.world.shape.stop && error.to_string().contains("stop action"),
                    "{name}: {error}"
                ),
            }
        }
    }
    let on_disk = |folder| {
        std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
            .filter(|entry| entry.as_ref().unwrap().path().is_file())
            .count()
    };
    assert_eq!(bundled(|kind| kind.scenes).count(), on_disk("scenes") + on_disk("scenes/paper"));
}

#[test]
fn the_paper_preset_follows_the_objective() {
    let [tb, sql] = ["tb", "sql"]
        .map(|objective| scene_with("paper/factor_chain", &format!("objective={objective}")).unwrap().scene);
    assert_eq!(
        (tb.iterations, tb.rollout.width, tb.rollout.steps, tb.rollout.prefill, tb.replay.batch),
        (100_000, 8, 1, 1000, 128)
    );
    assert_eq!((tb.target.period, tb.loss.huber, sql.target.period, sql.loss.huber), (0, 0.0, 1000, 1.0));
    assert_eq!(
        (<&str>::from(tb.replay.unit), <&str>::from(sql.replay.unit), sql.rollout.epsilon),
        ("trajectory", "transition", (1.0, 0.1, 0.5))
    );
}

#[test]
fn trees_get_the_lookahead_unless_the_scene_is_older_or_says_otherwise() {
    for (settings, lookahead, rotations, iterations) in [
        ("", true, 2, 3125),
        ("version=2", true, 8, 2500),
        ("phylo.lookahead=false", false, 8, 7000),
        ("version=1", false, 0, 7000),
        ("version=1 phylo.lookahead=true", true, 0, 2500),
        ("preset=paper", false, 0, 100_000),
        ("preset=paper phylo.lookahead=true", true, 0, 100_000),
    ] {
        let loaded = scene_with("phylo_ds1", settings).unwrap();
        let scene = loaded.resolve(&[]).unwrap();
        let found = (value(&loaded, "phylo.lookahead") == "true", scene.optimiser.rotations, scene.iterations);
        assert_eq!(found, (lookahead, rotations, iterations), "{settings}");
    }
}

#[test]
fn a_setting_beats_a_default_that_follows_the_data_however_it_is_written() {
    let with =
        |name: &str, text| Loaded::new(std::path::Path::new(name), &[schema().file(text, "my.ron").unwrap()]).unwrap();
    assert_eq!(value(&with("phylo_seven", "(phylo: (/* for now */ lookahead\n: false))"), "phylo.lookahead"), "false");
    let wide = "(bayes_net: (simulated_variables: 21, /* no: more */ max_parents: 9))";
    assert_eq!(value(&with("bayes_random", wide), "bayes_net.max_parents"), "9");
    assert_eq!(value(&with("bayes_random", "(bayes_net: (simulated_variables: 21))"), "bayes_net.max_parents"), "6");
}

#[test]
fn mistakes_in_a_file_are_shown_with_their_line_and_the_nearest_name() {
    for (text, words) in [
        ("(\n  iterashuns: 5,\n)", ["line 2", "mean `iterations`"]),
        ("(\n  loss: (\n    rate: 1))", ["line 3", "mean `optimiser.rate`"]),
        ("(\n\n  objective: \"fldb\")", ["line 3", "mean `fl-db`"]),
        ("(objective: tb)", ["line 1", "double quotes"]),
        ("(seed: -1)", ["line 1", "whole number"]),
        ("(seed: 1,\n seed: 2)", ["line 2", "duplicate"]),
        ("(version: 7, novel: 1)", ["version 7", "Upgrade"]),
    ] {
        let message = schema().file(text, "my.ron").err().unwrap().to_string();
        assert!(message.starts_with("my.ron") && words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn settings_that_cannot_work_are_refused() {
    for (settings, cause) in [
        ("alpha=NaN", "`alpha`"),
        ("optimiser.rat=1", "mean `optimiser.rate`"),
        ("seed=1,alpha:2", "seed="),
        ("network.hidden=[30]", "multiple of 4"),
        ("network.hidden=[4096,4096,4096,4096]", "parameters"),
        ("rollout.epsilon=(2,0,0)", "`rollout.epsilon`"),
        ("rollout.local_search=(0.1,0,1) rollout.sweeps=0", "`rollout.local_search`"),
        ("rollout.trajectories=1", "`loss.log_z`"),
        ("replay.unit=transition", "`replay.unit`"),
        ("loss.correction=false", "`loss.correction`"),
        ("phylo.scale=2", "does not apply"),
        ("bayes_net.simulated_variables=3", "exactly one"),
        ("factor_graph.generator=graph2", "binary"),
    ] {
        let message =
            scene_with("factor_chain", settings).err().unwrap_or_else(|| panic!("{settings} was accepted")).to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_manual_names_every_setting() {
    let manual = include_str!("../../../docs/scenes.md");
    for (path, _) in schema().values() {
        assert!(manual.contains(&format!("`{}`", path.rsplit('.').next().unwrap())), "{path}");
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
        let world = loaded.world.clone();
        let graph = StateGraph::new(&world).unwrap();
        assert_eq!((graph.states.len(), world.shape.states), (states, states as f64));
        assert_eq!(graph.states.iter().filter(|state| state.is_object).count(), objects);
        assert!((graph.target(1.0).1 - log_z).abs() < 1e-6, "{scene}");
    }
}

fn value(loaded: &Loaded, path: &str) -> String {
    loaded.identity(&loaded.scene).into_iter().find(|(known, _)| known == path).unwrap().1
}
