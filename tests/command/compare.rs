use std::fs;

use super::{Place, TABLE};

#[test]
fn a_grid_is_sharded_merged_resumed_and_survives_a_failure() {
    let place = Place::new();
    place.write("t.csv", TABLE);
    let grid = "compare t.csv factor_graph2 --objectives tb,m-db --seeds 2 --iterations 6 --samples 50 --out grid";
    let done = || {
        ["t/tb-0", "t/tb-1", "t/m-db-0", "t/m-db-1"].map(|run| place.path(&format!("grid/{run}/summary.json")).exists())
    };
    place.ok(&format!("{grid} --shard 1/2"));
    assert!(done() == [false, true, false, true] && !place.path("grid/report.html").exists());
    let first = place.read("grid/t/tb-1/summary.json");

    // A file where one run's directory should go makes that run fail.
    place.write("grid/t/tb-0", "");
    place.fails(grid, 1, &["1 of 8 runs failed"]);
    let statuses = || {
        place
            .read("grid/results.csv")
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(3).unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(statuses(), ["failed", "done", "done", "done", "done", "done", "skipped", "skipped"]);

    fs::remove_file(place.path("grid/t/tb-0")).unwrap();
    place.ok(&format!("{grid} --shard 2/2"));
    assert!(place.ok(grid).contains("2/2") && done() == [true; 4] && statuses()[0] == "done");
    assert_eq!(place.read("grid/t/tb-1/summary.json"), first);
    assert!(place.read("grid/report.html").contains("6 of 8 runs done"));

    place.ok("run t.csv --seed 1 --iterations 6 --samples 50 --out alone");
    assert_eq!(place.read("alone/samples.tsv"), place.read("grid/t/tb-1/samples.tsv"));
    place.fails("compare t.csv --objectives tb --out alone", 2, &["not a comparison's"]);
    place.fails(&format!("{grid} --set alpha=2"), 1, &["other settings"]);
}
