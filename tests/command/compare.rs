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

#[test]
#[cfg(unix)]
fn the_slurm_script_hands_every_argument_to_sh_unchanged() {
    use std::os::unix::fs::PermissionsExt;
    let place = Place::new();
    let sbatch = "for last; do :; done; SLURM_ARRAY_TASK_ID=1 sh -c \"${last#--wrap=}\"; echo 7";
    for (name, script) in [("sbatch", sbatch), ("gfn-gpu", "printf '<%s>' \"$@\" >> seen")] {
        place.write(name, format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(place.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let word = "it's\t$HOME & \"é\"\n`x`";
    let mut script = std::process::Command::new("bash");
    script.args([concat!(env!("CARGO_MANIFEST_DIR"), "/examples/slurm/compare.sh"), "2", word]);
    script.env("PATH", format!("{}:{}", place.path("").display(), std::env::var("PATH").unwrap()));
    super::succeeded(script.current_dir(place.path("")).output().unwrap());
    assert_eq!(place.read("seen"), format!("<compare><{word}><--shard><1/2><compare><{word}>"));
}

#[test]
fn shards_run_at_the_same_time_with_an_early_merge() {
    let place = Place::new();
    let grid = "compare factor_graph2 --objectives tb,sql --seeds 2 --iterations 60 --samples 50 --out grid";
    // This lock stands for a slow shard, which the others must wait for.
    fs::create_dir_all(place.path("grid/factor_graph2/tb-0")).unwrap();
    let held = fs::File::create(place.path("grid/factor_graph2/tb-0/.lock")).unwrap();
    held.lock().unwrap();
    let piped = std::process::Stdio::piped;
    let spawn = |extra| place.command(&format!("{grid} {extra}")).stdout(piped()).stderr(piped()).spawn().unwrap();
    let mut children = ["", "--shard 1/2", "--shard 2/2"].map(spawn);
    while !["tb-1", "sql-0", "sql-1"]
        .iter()
        .all(|run| place.path(&format!("grid/factor_graph2/{run}/summary.json")).exists())
    {
        assert!(children[0].try_wait().unwrap().is_none(), "the merge did not wait");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    drop(held);
    children.into_iter().for_each(|child| _ = super::succeeded(child.wait_with_output().unwrap()));
    assert_eq!(place.read("grid/results.csv").matches(",done,").count(), 4);
    place.ok("run factor_graph2 --objective sql --iterations 60 --samples 50 --out alone");
    assert_eq!(place.read("alone/samples.tsv"), place.read("grid/factor_graph2/sql-0/samples.tsv"));
}
