//! The commands about adapters.

use std::path::PathBuf;

use super::open;
use super::terminal::{columns, print, say};
use crate::bench::{self, Results, table};
use crate::error::{Result, require};
use crate::gpu::{self, Kernels};
use crate::run::results::json;
use crate::scene::NetworkSettings;
use crate::selftest;

pub fn adapters() -> Result<()> {
    let line = |(index, info): (usize, gpu::AdapterInfo)| {
        vec![index.to_string(), info.name, info.backend, info.kind, info.driver]
    };
    print(&columns(&gpu::adapters()?.into_iter().enumerate().map(line).collect::<Vec<_>>()))
}

pub fn selftest(adapter: Option<&str>) -> Result<()> {
    let gpu = open(adapter)?;
    for kernels in [Kernels::Register, Kernels::Workgroup] {
        // The family that this adapter does not use gets a narrow pair scorer, which compiles faster.
        let is_native = gpu.with_kernels(kernels).software() == gpu.software();
        let checked = selftest::run(&gpu, kernels, if is_native { NetworkSettings::default().pair_width } else { 12 })?;
        let line = |(name, (dispatches, words)): (&&str, &(usize, usize))| {
            vec![format!("ok  {name}"), format!("{dispatches} dispatches"), format!("{words} words")]
        };
        print(&format!("Kernels \"{kernels}\":\n{}", columns(&checked.kernels.iter().map(line).collect::<Vec<_>>())))?;
    }
    print(&format!("Every kernel matches its twin, alone and in a whole pass, on {}.\n", gpu.info()))
}

fn machine(results: &Results) -> String {
    format!(
        "{}, {}, {} CPU threads, workloads version {}\n",
        results.adapter, results.adapter.driver, results.cpu_threads, results.version
    )
}

pub fn bench(saved: &[PathBuf], as_json: bool, only: Option<&str>, adapter: Option<&str>) -> Result<()> {
    let mut all = saved.iter().map(|path| bench::read(path)).collect::<Result<Vec<_>>>()?;
    if all.is_empty() {
        all.push(bench::run(&open(adapter)?, only.unwrap_or_default(), |name| say(&format!("Timing {name}")))?);
    }
    if let [only] = &all[..] {
        return print(&if as_json { json(only)? } else { machine(only) + &columns(&table::one(only)) });
    }
    for (results, path) in all.iter().zip(saved) {
        require!(
            results.version == all[0].version,
            "{}: its workloads are version {}, unlike the first file's. Measure both with one release",
            path.display(),
            results.version
        );
    }
    let machines: String =
        (1..).zip(&all).map(|(number, results)| format!("[{number}] {}", machine(results))).collect();
    print(&(machines + &columns(&table::side_by_side(&all))))
}
