//! Only a run directory is changed, and in it only the run's own files.

use std::fs;
use std::path::Path;

use super::{Place, TABLE, copy_tree};

#[test]
fn a_folder_with_a_lock_is_not_taken_for_a_run() {
    let place = Place::new();
    fs::create_dir(place.path("mine")).unwrap();
    ["mine/.lock", "mine/edges.csv", "mine/best.nwk", "mine/scene.ron"].iter().for_each(|name| place.write(name, "()"));
    for flag in ["--force", "--resume"] {
        place.fails(&format!("run factor_graph2 --iterations 0 --out mine {flag}"), 2, &["not a run directory"]);
    }
    place.write("mine/results.csv", "my,results\n");
    place.fails("compare factor_graph2 --objectives tb --out mine", 2, &["not a comparison's"]);
    assert!(place.read("mine/edges.csv") == "()" && fs::read_dir(place.path("mine")).unwrap().count() == 5);
}

#[test]
fn a_users_files_in_a_new_or_an_old_run_are_kept() {
    let place = Place::new();
    place.write("t.csv", TABLE);
    place.ok("run factor_graph2 --iterations 0 --samples 20 --out new");
    copy_tree(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1/factor_graph"), &place.path("old"));
    place.write("old/result.MAR", "the run's");
    for run in ["new", "old"] {
        let (path, replace) = (
            |name: &str| format!("{run}/{name}"),
            format!("run t.csv --iterations 0 --samples 20 --out {run} --force"),
        );
        ["edges.csv", "best.nwk"].iter().for_each(|name| place.write(&path(name), "mine"));
        place.fails(&replace, 2, &["edges.csv", "did not write"]);
        assert!(place.read(&path("edges.csv")) == "mine" && place.path(&path("result.MAR")).exists());
        fs::remove_file(place.path(&path("edges.csv"))).unwrap();
        place.ok(&replace);
        assert!(place.read(&path("best.nwk")) == "mine" && !place.path(&path("result.MAR")).exists());
    }
}

#[test]
fn a_file_system_with_no_locks_is_named() {
    let place = Place::new();
    let output =
        place.command("run factor_graph2 --iterations 0 --samples 20").env("GFN_GPU_FAULT", "locks").output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("has no locks"));
}
