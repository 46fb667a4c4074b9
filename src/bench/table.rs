//! Benchmark results as rows of cells.

use super::Results;
use super::measure::Measurement;

fn whole(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| format!("{value:.0$}", usize::from(value < 100.0)))
}

pub fn one(results: &Results) -> Vec<Vec<String>> {
    let header = [
        "workload",
        "ms",
        "spread",
        "GFLOP/s",
        "traj/s",
        "steps/s",
        "cpu/upload/gpu/wait %",
        "dispatches",
        "submits",
        "readbacks",
        "KiB up/down",
    ];
    let line = |m: &Measurement| {
        let (shares, counts) = (&m.time_shares, &m.per_iteration);
        vec![
            m.name.clone(),
            format!("{:.2}", m.median_ms),
            format!("±{:.0}%", 50.0 * (m.max_ms - m.min_ms) / m.median_ms),
            whole(m.gflops),
            whole(m.trajectories_per_second),
            whole(m.transitions_per_second),
            [shares.cpu, shares.upload, shares.gpu, shares.waiting]
                .map(|share| format!("{:.0}", 100.0 * share))
                .join("/"),
            format!("{:.0}", counts.dispatches),
            format!("{:.0}", counts.submits),
            format!("{:.0}", counts.readbacks),
            format!("{:.0}/{:.0}", counts.uploaded_bytes / 1024.0, counts.read_bytes / 1024.0),
        ]
    };
    std::iter::once(header.map(str::to_owned).to_vec()).chain(results.workloads.iter().map(line)).collect()
}

/// Each result's median time, and its speed as a multiple of the first's.
pub fn side_by_side(all: &[Results]) -> Vec<Vec<String>> {
    let mut rows = vec![
        std::iter::once("workload".to_owned()).chain((1..=all.len()).map(|i| format!("[{i}] ms"))).collect::<Vec<_>>(),
    ];
    for name in all.iter().flat_map(|results| &results.workloads).map(|m| &m.name) {
        let time = |results: &Results| results.workloads.iter().find(|m| m.name == *name).map(|m| m.median_ms);
        let cell = |(i, results)| match (time(results), time(&all[0]).filter(|_| i > 0)) {
            (Some(ms), Some(first)) => format!("{ms:.2} ({:.2}×)", first / ms),
            (Some(ms), None) => format!("{ms:.2}"),
            (None, _) => "–".to_owned(),
        };
        if rows.iter().all(|row| row[0] != *name) {
            rows.push(std::iter::once(name.clone()).chain(all.iter().enumerate().map(cell)).collect());
        }
    }
    rows
}
