//! A run from start to finish, and the directory that it leaves.

pub mod checkpoint;
pub mod directory;
pub mod history;
pub mod home;
pub mod manifest;
mod page;
pub mod results;
pub mod saved;
pub mod score;
pub mod summary;
pub mod verdict;

use std::time::Instant;

use self::checkpoint::Checkpoint;
use self::history::{History, Metrics};
use self::home::Home;
use self::summary::{Assessment, Exact, Summary};
use crate::error::{Error, Result};
use crate::eval::{Evaluator, Importance};
use crate::gpu::Gpu;
use crate::interrupt::Stop;
use crate::problem::Loaded;
use crate::random::Stream;
use crate::scene::Scene;
use crate::train::{Schedule, Trainer};

/// What a run tells its user as it goes.
pub trait Watcher {
    fn note(&mut self, text: &str);
    fn advance(&mut self, iteration: usize, total: usize);
    fn logged(&mut self, row: &Metrics);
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
    let earlier = home.prepare(loaded, scene)?;
    let (directory, out) = (&home.directory, home.directory.root().to_owned());
    let world = loaded.world.clone();
    let mut trainer = Trainer::new(gpu, &world, scene)?;
    if trainer.sizing.capacity_cut {
        watcher
            .note(&format!("The replay buffer stops at 128 MiB, which is {} trajectories.", trainer.sizing.capacity));
    }
    let mut record = Checkpoint::new(loaded, scene, gpu);
    if let Some(earlier) = earlier {
        trainer.restore(&earlier.snapshot).map_err(|error| error.within(out.display()))?;
        watcher.note(&format!("Resuming from update {}.", trainer.iteration));
        if earlier.header.adapter != record.header.adapter {
            watcher.note(&format!(
                "The run began on {}, so its samples may differ from an unbroken run's.",
                earlier.header.adapter
            ));
        }
        (record.header.train_seconds, record.header.rows) = (earlier.header.train_seconds, earlier.header.rows);
    }
    let mut history = History::create(&directory.path(manifest::METRICS), &record.header.rows)?;
    let mut actor = trainer.sizing.evaluator(&trainer.gpu, &trainer.parameters);
    let mut evaluator = Evaluator { world: &world, actor: &mut actor, alpha: scene.alpha, stop };
    let exact = Exact::new(&world, scene);
    let save = |trainer: &Trainer<'_>, record: &mut Checkpoint| {
        record.snapshot = trainer.snapshot()?;
        directory.write(manifest::CHECKPOINT, &record.to_bytes()?)
    };

    let mut saved_at = Instant::now();
    let mut train = || loop {
        let (done, last) = (trainer.iteration, trainer.iteration == scene.iterations);
        watcher.advance(done, scene.iterations);
        if (last || done > 0 && done.is_multiple_of(scene.log.every))
            && record.header.rows.last().is_none_or(|row| row.iteration < done)
        {
            let row = measure(&trainer, scene, &mut evaluator, exact.as_ref(), &mut record.header.train_seconds)?;
            history.append(&row)?;
            watcher.logged(&row);
            record.header.rows.push(row);
        }
        if last {
            return Ok(());
        }
        stop.check()?;
        if saved_at.elapsed().as_secs_f64() >= scene.log.checkpoint_seconds {
            save(&trainer, &mut record)?;
            saved_at = Instant::now();
        }
        let start = Instant::now();
        trainer.iterate()?;
        record.header.train_seconds += start.elapsed().as_secs_f64();
    };
    let outcome = train();
    if matches!(outcome, Ok(()) | Err(Error::Interrupted(_))) {
        save(&trainer, &mut record)?;
    }
    let finish = || {
        watcher.note(&format!("Drawing {} samples.", scene.samples));
        let assessment = Assessment::new(loaded, scene, &record, &mut evaluator, exact.as_ref())?;
        results::write(&mut home, loaded, scene, &assessment, &record.header.rows)?;
        Ok(assessment.summary)
    };
    outcome.and_then(|()| { finish }()).map_err(|error| match error {
        Error::Interrupted(_) => Error::Interrupted(format!(
            "interrupted at update {}, which is saved in {}. The same command with --resume goes on from there",
            trainer.iteration,
            out.display()
        )),
        other => other,
    })
}

/// One row of metrics.csv. Waiting for the last update counts as training time; the rest does not.
fn measure(
    trainer: &Trainer<'_>,
    scene: &Scene,
    evaluator: &mut Evaluator<'_, '_>,
    exact: Option<&Exact>,
    seconds: &mut f64,
) -> Result<Metrics> {
    let start = Instant::now();
    let status = trainer.status()?;
    *seconds += start.elapsed().as_secs_f64();
    let draws = evaluator.draw_at_most(scene.log.samples, scene.log.samples, scene.seed, Stream::Checks, 0)?;
    let (weights, now) = (Importance::of(&draws.samples), Schedule::at(scene, trainer.iteration.saturating_sub(1)));
    let finite = |x: f64| x.is_finite().then_some(x);
    Ok(Metrics {
        iteration: trainer.iteration,
        trajectories: trainer.trajectories,
        seconds: *seconds,
        loss: status.loss,
        gradient_norm: status.gradient_norm,
        alpha: now.alpha,
        epsilon: now.epsilon,
        learning_rate: scene.optimiser.rate * now.rate_share,
        elbo: finite(weights.elbo),
        log_z: finite(weights.log_z),
        mean_energy: finite(weights.mean_energy),
        jsd: exact.map(|exact| exact.divergences(evaluator.actor)).transpose()?.map(|(jsd, _)| jsd),
    })
}
