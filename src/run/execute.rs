//! Drives a session into a run directory: metrics and checkpoints as it goes, and results at the end.

use std::time::Instant;

use super::checkpoint::{Checkpoint, Identity};
use super::history::{History, Metrics};
use super::home::Home;
use super::manifest::{CHECKPOINT, METRICS};
use super::results;
use super::session::Session;
use super::summary::{Assessment, Summary};
use crate::error::{Error, Result};
use crate::gpu::Gpu;
use crate::interrupt::Stop;
use crate::problem::Loaded;
use crate::scene::Scene;

/// What a run tells its user as it goes.
pub trait Watcher {
    fn note(&mut self, text: &str);
    fn advance(&mut self, iteration: usize, total: usize);
    fn logged(&mut self, row: &Metrics);
}

fn save(session: &Session<'_>, home: &Home) -> Result<Checkpoint> {
    let checkpoint = session.checkpoint()?;
    home.directory.write(CHECKPOINT, checkpoint.to_bytes()?)?;
    Ok(checkpoint)
}

fn train(session: &mut Session<'_>, home: &Home, watcher: &mut dyn Watcher) -> Result<()> {
    let mut history = History::create(&home.directory.path(METRICS), &session.header.rows)?;
    let mut saved_at = Instant::now();
    loop {
        watcher.advance(session.trainer.iteration, session.trainer.scene.iterations);
        if let Some(row) = session.log()? {
            history.append(row)?;
            watcher.logged(row);
        }
        if session.is_done() {
            return Ok(());
        }
        if saved_at.elapsed().as_secs_f64() >= session.trainer.scene.log.checkpoint_seconds {
            save(session, home)?;
            saved_at = Instant::now();
        }
        session.update()?;
    }
}

/// Trains, samples, and writes everything into the run's directory.
pub fn execute(
    gpu: &Gpu,
    loaded: &Loaded,
    scene: &Scene,
    mut home: Home,
    stop: &Stop,
    watcher: &mut dyn Watcher,
) -> Result<Summary> {
    home.directory.unlocked.iter().for_each(|warning| watcher.note(warning));
    let (earlier, out) = (home.prepare(loaded, scene)?, home.directory.root().display().to_string());
    let mut session = Session::new(gpu, &loaded.world, scene, Identity::of(loaded, scene), stop)?;
    let sizing = &session.trainer.sizing;
    if sizing.capacity_cut {
        watcher.note(&format!("The replay buffer stops at 128 MiB, which is {} trajectories.", sizing.capacity));
    }
    if let Some(earlier) = earlier {
        session.resume(&earlier).map_err(|error| error.within(&out))?;
        watcher.note(&format!("Resuming from update {}.", session.trainer.iteration));
        if earlier.header.adapter != session.header.adapter {
            watcher.note(&format!(
                "The run began on {}, so its samples may differ from an unbroken run's.",
                earlier.header.adapter
            ));
        }
    }
    let trained = train(&mut session, &home, watcher);
    if let Err(error @ (Error::Input(_) | Error::Failure(_))) = trained {
        return Err(error);
    }
    let (checkpoint, exact) = (save(&session, &home)?, session.exact.take());
    let finished = trained.and_then(|()| {
        watcher.note(&format!("Drawing {} samples.", scene.samples));
        let assessment = Assessment::new(loaded, scene, &checkpoint, &mut session.evaluator(), exact.as_ref())?;
        results::write(&mut home, loaded, scene, &assessment, &checkpoint.header.rows)?;
        Ok(assessment.summary)
    });
    finished.map_err(|error| match error {
        Error::Interrupted(_) => Error::Interrupted(format!(
            "interrupted at update {}, which is saved in {out}. The same command with --resume goes on from there",
            session.trainer.iteration
        )),
        other => other,
    })
}
