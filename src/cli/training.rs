//! The commands that train.

use std::path::PathBuf;

use super::arguments::{Run, flag};
use super::open;
use super::terminal::{Progress, print, say, summary_text};
use crate::error::{Result, failure};
use crate::interrupt;
use crate::run::directory::Existing;
use crate::run::execute;
use crate::run::results::json;
use crate::scene::Loaded;

/// The first Ctrl-C or SIGTERM asks for a checkpoint. Further signals change nothing, since
/// `timeout` and batch systems send one to both the process and its group.
fn catch_signals() -> Result<()> {
    let handler = || {
        if !interrupt::request() {
            say("Stopping after this update.");
        }
    };
    ctrlc::set_handler(handler).map_err(|cause| failure!("cannot catch Ctrl-C: {cause}"))
}

pub fn run(run: &Run, adapter: Option<&str>) -> Result<()> {
    let flags = [flag("seed", run.seed)?, flag("objective", run.objective)?];
    let layers = [run.input.settings.layers()?, run.budget.layers()?, flags.into_iter().flatten().collect()].concat();
    let loaded = Loaded::new(&run.input.input, &layers)?;
    let scene = &loaded.scene;
    let out = run
        .out
        .clone()
        .unwrap_or_else(|| PathBuf::from("runs").join(format!("{}-{}-{}", loaded.name, scene.objective, scene.seed)));
    catch_signals()?;
    say(&format!("Sampling {} into {}", loaded.headline(), out.display()));
    loaded.notes.iter().for_each(|note| say(note));
    let existing = match (run.resume, run.force) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Replace,
        _ => Existing::Refuse,
    };
    let summary = execute(&open(adapter)?, &loaded, scene, &out, existing, &mut Progress::default())?;
    print(&if run.json {
        json(&summary)?
    } else {
        format!("{}\nResults: {}\n", summary_text(&summary), out.join("report.html").display())
    })
}
