//! `cargo bench`: runs `gfn-gpu bench`, and holds the results to the floors set for Mesa's
//! software adapter on two cores. Any GPU should clear them.

use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use serde_json::Value;

fn gfn_gpu(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gfn-gpu"));
    command.args(arguments.split_whitespace());
    command
}

/// Resident memory in MiB early and late in a run, on systems with /proc.
fn memory() -> Option<(f64, f64)> {
    let out = tempfile::tempdir().ok()?;
    let mut child =
        gfn_gpu("run phylo_ds1 --iterations 1000000 --set log.every=100 --set log.checkpoint_seconds=5 --out")
            .arg(out.path())
            .stderr(Stdio::null())
            .spawn()
            .ok()?;
    let resident_after = |seconds| {
        std::thread::sleep(Duration::from_secs(seconds));
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
        Some(
            status
                .lines()
                .find_map(|line| line.strip_prefix("VmRSS:"))?
                .split_whitespace()
                .next()?
                .parse::<f64>()
                .ok()?
                / 1024.0,
        )
    };
    let readings = resident_after(20).zip(resident_after(40));
    child.kill().and_then(|()| child.wait()).ok()?;
    readings
}

fn main() -> ExitCode {
    let output = gfn_gpu("bench --json").stderr(Stdio::inherit()).output().expect("gfn-gpu starts");
    let results: Value = serde_json::from_slice(&output.stdout).expect("the benchmarks run");
    let saved = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench.json");
    std::fs::write(&saved, &output.stdout).expect("the results are saved");
    gfn_gpu("bench").arg(&saved).status().expect("the results are shown");
    let figure = |name: &str, field: &str| {
        let workloads = results["workloads"].as_array().expect("a list of workloads");
        workloads
            .iter()
            .find(|workload| workload["name"] == name)
            .and_then(|workload| workload[field].as_f64())
            .expect("a known figure")
    };
    let best =
        |name: &str| figure(&format!("{name}/register"), "gflops").max(figure(&format!("{name}/workgroup"), "gflops"));
    let mut checks = vec![
        ("product, GFLOP/s".to_owned(), best("product"), 16.0..=f64::INFINITY),
        ("MLP update, GFLOP/s".to_owned(), best("mlp"), 10.0..=f64::INFINITY),
        (
            "DS1, trajectories a second".to_owned(),
            figure("phylo/train/32", "trajectories_per_second"),
            230.0..=f64::INFINITY,
        ),
        (
            "the paper's protocol, updates a second".to_owned(),
            1e3 / figure("paper/chain/fl-db", "median_ms"),
            80.0..=f64::INFINITY,
        ),
    ];
    for name in ["factor", "bayes", "phylo"] {
        let time = |batch: u32| figure(&format!("{name}/train/{batch}"), "median_ms");
        checks.push((format!("{name}, cost of ten times the batch"), time(320) / time(32), 0.0..=10.0));
    }
    checks.extend(memory().map(|(early, late)| {
        (format!("MiB gained in 40 s of DS1, from {early:.0}"), late - early, f64::NEG_INFINITY..=16.0)
    }));
    for (what, value, range) in &checks {
        println!("{} {what}: {value:.1}, wanted {range:?}", if range.contains(value) { "ok    " } else { "MISSED" });
    }
    if checks.iter().all(|(_, value, range)| range.contains(value)) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
