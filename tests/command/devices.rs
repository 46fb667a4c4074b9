//! Adapters that will not open, lose their device or drop work.

use super::{Place, TABLE, assert_failed, succeeded};

const RUN: &str = "run t.csv --iterations 40 --samples 50 --set network.hidden=[16] --set log.checkpoint_seconds=0";

fn faulty(place: &Place, arguments: &str, fault: &str) -> std::process::Output {
    place.command(arguments).env("GFN_GPU_FAULT", fault).output().unwrap()
}

#[test]
fn a_lost_device_or_dropped_work_is_an_error_and_the_run_resumes() {
    let place = Place::new();
    place.write("t.csv", TABLE);
    place.ok(&format!("{RUN} --out whole"));
    for (fault, cause) in [("lose:60", "device was lost"), ("drop:60", "dropped work"), ("drop:61", "dropped work")] {
        assert_failed(&faulty(&place, &format!("{RUN} --out broken --force"), fault), 1, &[cause]);
        assert!(place.path("broken/checkpoint.safetensors").exists() && !place.path("broken/samples.tsv").exists());
        place.ok(&format!("{RUN} --out broken --resume"));
        assert_eq!(place.read("broken/samples.tsv"), place.read("whole/samples.tsv"));
    }
    for fault in ["drop:1", "drop:2", "lose:2"] {
        let output = faulty(&place, "sample whole --samples 20", fault);
        assert_failed(&output, 1, &["GPU"]);
        assert!(String::from_utf8_lossy(&output.stdout).lines().count() <= 1);
    }
}

#[test]
fn a_comparison_names_its_adapter_and_outlives_its_device() {
    let place = Place::new();
    let grid = "compare factor_graph2 --objectives tb --seeds 2 --iterations 9 --samples 50 --out grid";
    assert_failed(&faulty(&place, grid, "lose:3"), 1, &["Adapter: ", "device was lost", "1 of 2 runs failed"]);
    assert!(place.path("grid/factor_graph2/tb-1/summary.json").exists());
}

#[test]
fn an_adapter_that_will_not_open_is_named_with_the_reason() {
    let place = Place::new();
    // With one adapter this is an error, and with more a warning.
    let output = faulty(&place, "run factor_graph2 --iterations 0 --samples 5", "open");
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains("max_bind_groups") && message.contains("driver"), "{message}");

    let mut job = place.command("run factor_graph2 --iterations 0 --samples 5 --force");
    let output = job.envs([("SLURM_JOB_ID", "1"), ("SLURM_JOB_GPUS", "0")]).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(message.contains("software]"), message.contains("Slurm gave this job GPU 0"), "{message}");
    succeeded(output);
}
