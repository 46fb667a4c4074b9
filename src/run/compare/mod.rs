//! A grid of inputs, objectives and seeds. Each cell is an ordinary run directory, so the grid can
//! be resumed, and shared between processes that see the same files.

mod report;
mod statistics;

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use super::checkpoint::Checkpoint;
use super::history::{History, Row};
use super::home::{Existing, Home};
use super::manifest::{METRICS, SUMMARY};
use super::summary::Summary;
use super::{Watcher, execute};
use crate::error::{Error, Result, require};
use crate::gpu::Gpu;
use crate::objective::Objective;
use crate::scene::{Layer, Loaded, Scene};

pub use report::{means, write};

pub enum Outcome {
    Done(Box<Summary>, Vec<Row>),
    /// The objective does not apply to the input.
    Skipped(String),
    Failed(String),
}

pub struct Cell {
    pub input: String,
    pub objective: Objective,
    pub seed: u64,
    /// Relative to the comparison's directory.
    pub folder: PathBuf,
    pub outcome: Outcome,
}

pub struct Grid<'a> {
    pub inputs: &'a [PathBuf],
    pub objectives: &'a [Objective],
    pub seeds: u64,
    pub overrides: &'a [Layer],
    pub out: &'a Path,
    /// Part I of N. Part N is part 0, so that parts may be counted from either.
    pub shard: (usize, usize),
    pub adapter: Option<&'a str>,
}

/// Reads every input first, so that a mistake shows before any training. Names are made distinct.
fn load(inputs: &[PathBuf], overrides: &[Layer]) -> Result<Vec<Loaded>> {
    let mut all: Vec<Loaded> = Vec::new();
    for input in inputs {
        let mut loaded = Loaded::new(input, overrides)?;
        let base = loaded.name.clone();
        for copy in 2.. {
            if all.iter().all(|other| !other.name.eq_ignore_ascii_case(&loaded.name)) {
                break;
            }
            loaded.name = format!("{base}-{copy}");
        }
        all.push(loaded);
    }
    Ok(all)
}

/// The results in `directory`, if it holds this very run, finished.
fn finished(directory: &Path, loaded: &Loaded, scene: &Scene) -> Result<Option<Outcome>> {
    let summary =
        fs::read(directory.join(SUMMARY)).ok().and_then(|bytes| serde_json::from_slice::<Summary>(&bytes).ok());
    let Some(summary) = summary.filter(|summary| summary.samples == scene.samples) else { return Ok(None) };
    Checkpoint::read(directory)?.verify(loaded, scene).map_err(|error| error.within(directory.display()))?;
    Ok(History::read(&directory.join(METRICS)).ok().map(|rows| Outcome::Done(Box::new(summary), rows)))
}

/// What a cell needs.
enum Plan {
    Known(Outcome),
    Train(Box<Scene>),
}

fn plan(loaded: &Loaded, objective: Objective, seed: u64, directory: &Path) -> Result<Plan> {
    if objective.needs_stop() && !loaded.problem.world().shape.stop {
        return Ok(Plan::Known(Outcome::Skipped(format!("{objective} needs every state to be a finished object"))));
    }
    let layers =
        [Layer::of_assignment("objective", objective.name())?, Layer::of_assignment("seed", &seed.to_string())?];
    let scene = loaded.resolve(&layers)?;
    Ok(finished(directory, loaded, &scene)?.map_or_else(|| Plan::Train(Box::new(scene)), Plan::Known))
}

/// `None` if another process is at work on this cell.
fn train(
    gpu: &Gpu,
    loaded: &Loaded,
    scene: &Scene,
    directory: &Path,
    watcher: &mut dyn Watcher,
) -> Result<Option<Outcome>> {
    let Some(home) = Home::claim(directory, Existing::Resume)? else { return Ok(None) };
    let summary = execute(gpu, loaded, scene, home, watcher)?;
    Ok(Some(Outcome::Done(Box::new(summary), History::read(&directory.join(METRICS))?)))
}

/// Lets another process get on with what this one waits for.
fn pause() -> Result<()> {
    std::thread::sleep(std::time::Duration::from_millis(250));
    crate::interrupt::check()
}

impl Grid<'_> {
    /// Runs the cells of this shard that are not done. One that fails does not stop the others.
    pub fn run<W: Watcher>(&self, watcher: impl Fn() -> W) -> Result<Vec<Cell>> {
        report::check_free(self.out)?;
        let fixed = ["seed", "objective"].into_iter().find(|path| self.overrides.iter().any(|layer| layer.sets(path)));
        require!(
            fixed.is_none(),
            "--set {} has no effect here; use --seeds and --objectives",
            fixed.unwrap_or_default()
        );
        let objectives: Vec<_> = self
            .objectives
            .iter()
            .enumerate()
            .filter(|(i, o)| !self.objectives[..*i].contains(o))
            .map(|(_, &o)| o)
            .collect();
        let first = objectives.iter().find(|objective| !objective.needs_stop()).unwrap_or(&objectives[0]);
        let inputs =
            load(self.inputs, &[self.overrides, &[Layer::of_assignment("objective", first.name())?]].concat())?;
        let cells = inputs.iter().flat_map(|loaded| {
            objectives.iter().flat_map(move |&objective| (0..self.seeds).map(move |seed| (loaded, objective, seed)))
        });
        let mine: Vec<_> = cells.skip(self.shard.0 % self.shard.1).step_by(self.shard.1).collect();

        // A cell that another process holds goes to the back of the queue, so a merge may start early.
        let (mut gpu, mut cells) = (None, BTreeMap::new());
        let mut queue: VecDeque<_> = (0..mine.len()).map(|index| (index, false)).collect();
        while let Some((index, was_held)) = queue.pop_front() {
            let (loaded, objective, seed) = mine[index];
            let (folder, mut watcher) = (Path::new(&loaded.name).join(format!("{objective}-{seed}")), watcher());
            if !was_held {
                watcher.note(&format!("[{}/{}] {}", index + 1, mine.len(), folder.display()));
            }
            let directory = self.out.join(&folder);
            let outcome = match if was_held { pause() } else { Ok(()) }
                .and_then(|()| plan(loaded, objective, seed, &directory))
            {
                Ok(Plan::Known(outcome)) => Ok(Some(outcome)),
                Ok(Plan::Train(scene)) => {
                    // One device serves all cells, so that kernels compile once, unless it has failed.
                    // With no device at all, no later cell could run either.
                    let sound = gpu.take().filter(|gpu: &Gpu| gpu.health().is_ok());
                    let open = || Gpu::open(self.adapter).inspect(|gpu| watcher.note(&gpu.introduction()));
                    let device = gpu.insert(sound.map_or_else(open, Ok)?);
                    train(device, loaded, &scene, &directory, &mut watcher)
                }
                Err(error) => Err(error),
            };
            let outcome = match outcome {
                Ok(Some(outcome)) => outcome,
                Ok(None) => {
                    if !was_held {
                        watcher.note("Another process is running it, so it will be waited for.");
                    }
                    queue.push_back((index, true));
                    continue;
                }
                Err(Error::Interrupted(_)) => {
                    return Err(Error::Interrupted("interrupted; the same command goes on from here".to_owned()));
                }
                Err(error) => {
                    watcher.note(&format!("failed: {error}"));
                    Outcome::Failed(error.to_string())
                }
            };
            cells.insert(index, Cell { input: loaded.name.clone(), objective, seed, folder, outcome });
        }
        Ok(cells.into_values().collect())
    }
}
