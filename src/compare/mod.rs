//! A grid of inputs, objectives and seeds. Each cell is an ordinary run directory, so the grid can
//! be resumed, and shared between processes that see the same files.

mod agreement;
mod report;

use std::collections::{BTreeMap, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, require};
use crate::gpu::Gpu;
use crate::interrupt::Stop;
use crate::objective::Objective;
use crate::problem::Loaded;
use crate::run::checkpoint::{Checkpoint, Identity};
use crate::run::history::{History, Metrics};
use crate::run::home::{Existing, Home};
use crate::run::manifest::{CHECKPOINT, METRICS, SUMMARY};
use crate::run::summary::Summary;
use crate::run::{Request, Watcher, execute, fitted};
use crate::scene::{Patch, Scene};

pub use agreement::agreements;
pub use report::{means, write};

pub enum Fate {
    Done(Box<Summary>, Vec<Metrics>),
    /// The objective does not apply to the input.
    Skipped(String),
    Failed(String),
}

pub struct Cell {
    pub input: String,
    pub objective: Objective,
    pub seed: u64,
    /// The seed of its problem, if that is generated.
    pub problem: u64,
    /// Relative to the comparison's directory.
    pub folder: PathBuf,
    pub fate: Fate,
}

pub struct Comparison<'a> {
    pub inputs: &'a [PathBuf],
    pub objectives: &'a [Objective],
    pub seeds: u64,
    /// Whether each seed gets a generated problem of its own.
    pub fresh_problems: bool,
    pub overrides: &'a [Patch],
    pub out: &'a Path,
    /// Part I of N. Part N is part 0, so that parts may be counted from either.
    pub shard: (usize, usize),
    pub adapter: Option<&'a str>,
    pub stop: &'a Stop,
}

/// Reads every input first, so that a mistake shows before any training. Names are made distinct.
fn load(inputs: &[PathBuf], overrides: &[Patch], watcher: &mut dyn Watcher) -> Result<Vec<Loaded>> {
    let mut all: Vec<Loaded> = Vec::new();
    for input in inputs {
        let mut loaded = Loaded::new(input, overrides)?;
        loaded.notes.iter().for_each(|note| watcher.note(&format!("{}: {note}", input.display())));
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
fn finished(directory: &Path, loaded: &Loaded, scene: &Scene) -> Result<Option<Fate>> {
    let summary =
        fs::read(directory.join(SUMMARY)).ok().and_then(|bytes| serde_json::from_slice::<Summary>(&bytes).ok());
    let Some(summary) = summary
        .filter(|summary| summary.samples == scene.samples && summary.estimate.is_some() == scene.estimate.enabled)
    else {
        return Ok(None);
    };
    let checkpoint = Checkpoint::read(&directory.join(CHECKPOINT))?;
    checkpoint
        .verify(&Identity::of(loaded, &fitted(loaded, scene, Some(&checkpoint), false)))
        .map_err(|error| error.within(directory.display()))?;
    Ok(History::read(&directory.join(METRICS)).ok().map(|rows| Fate::Done(Box::new(summary), rows)))
}

/// What a cell needs.
enum Plan {
    Known(Fate),
    /// With the input read anew, if this cell needs it in another form.
    Train(Option<Box<Loaded>>, Box<Scene>),
}

impl Comparison<'_> {
    fn problem_seed(&self, loaded: &Loaded, seed: u64) -> u64 {
        loaded.scene.problem_seed.wrapping_add(if self.fresh_problems && loaded.data.is_none() { seed } else { 0 })
    }

    fn plan(
        &self,
        (input, loaded): (&Path, &Loaded),
        objective: Objective,
        seed: u64,
        directory: &Path,
    ) -> Result<Plan> {
        let (schema, problem) = (crate::problem::schema(), self.problem_seed(loaded, seed));
        let values =
            [("objective", objective.to_string()), ("seed", seed.to_string()), ("problem_seed", problem.to_string())];
        let patches = values.iter().map(|(path, value)| schema.assignment(path, value)).collect::<Result<Vec<_>>>()?;
        let reread = || Loaded::new(input, &[self.overrides, &patches].concat()).map(Box::new);
        // Such an objective may get an environment of its own.
        let own = if objective.needs_stop() && !loaded.world.shape.stop {
            let skipped = Fate::Skipped(format!("{objective} needs every state to be a finished object"));
            let Ok(own) = reread() else { return Ok(Plan::Known(skipped)) };
            Some(own)
        } else {
            (problem != loaded.scene.problem_seed).then(reread).transpose()?
        };
        let scene = own.as_deref().unwrap_or(loaded).resolve(&patches)?;
        let known = finished(directory, own.as_deref().unwrap_or(loaded), &scene)?;
        Ok(known.map_or_else(|| Plan::Train(own, Box::new(scene)), Plan::Known))
    }
}

/// `None` if another process is at work on this cell.
fn train(
    gpu: &Gpu,
    loaded: &Loaded,
    scene: &Scene,
    directory: &Path,
    stop: &Stop,
    watcher: &mut dyn Watcher,
) -> Result<Option<Fate>> {
    let Some(home) = Home::claim(directory, Existing::Resume)? else { return Ok(None) };
    let summary =
        execute(gpu, &Request { loaded, scene, from: None, began: std::time::Instant::now(), stop }, home, watcher)?;
    Ok(Some(Fate::Done(Box::new(summary), History::read(&directory.join(METRICS))?)))
}

/// Lets another process get on with what this one waits for.
fn pause(stop: &Stop) -> Result<()> {
    std::thread::sleep(std::time::Duration::from_millis(250));
    stop.check()
}

impl Comparison<'_> {
    /// Runs the cells of this shard that are not done. One that fails does not stop the others.
    pub fn run<W: Watcher>(&self, watcher: impl Fn() -> W) -> Result<Vec<Cell>> {
        report::check_free(self.out)?;
        let fixed = ["seed", "objective"].into_iter().find(|path| self.overrides.iter().any(|patch| patch.sets(path)));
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
        let inputs = load(
            self.inputs,
            &[self.overrides, &[crate::problem::schema().assignment("objective", &first.to_string())?]].concat(),
            &mut watcher(),
        )?;
        let cells = self.inputs.iter().zip(&inputs).flat_map(|loaded| {
            objectives.iter().flat_map(move |&objective| (0..self.seeds).map(move |seed| (loaded, objective, seed)))
        });
        let mine: Vec<_> = cells.skip(self.shard.0 % self.shard.1).step_by(self.shard.1).collect();

        // A cell that another process holds goes to the back of the queue, so a merge may start early.
        let (mut gpu, mut cells) = (None, BTreeMap::new());
        let mut queue: VecDeque<_> = (0..mine.len()).map(|index| (index, false)).collect();
        while let Some((index, was_held)) = queue.pop_front() {
            let ((input, loaded), objective, seed) = mine[index];
            let (folder, mut watcher) = (Path::new(&loaded.name).join(format!("{objective}-{seed}")), watcher());
            if !was_held {
                watcher.note(&format!("[{}/{}] {}", index + 1, mine.len(), folder.display()));
            }
            let directory = self.out.join(&folder);
            let fate = match if was_held { pause(self.stop) } else { Ok(()) }
                .and_then(|()| self.plan((input, loaded), objective, seed, &directory))
            {
                Ok(Plan::Known(fate)) => Ok(Some(fate)),
                Ok(Plan::Train(own, scene)) => {
                    // One device serves all cells, so that kernels compile once, unless it has failed.
                    // With no device at all, no later cell could run either.
                    let sound = gpu.take().filter(|gpu: &Gpu| gpu.health().is_ok());
                    let open = || Gpu::open(self.adapter).inspect(|gpu| watcher.note(&gpu.introduction()));
                    let device = gpu.insert(sound.map_or_else(open, Ok)?);
                    train(device, own.as_deref().unwrap_or(loaded), &scene, &directory, self.stop, &mut watcher)
                }
                Err(error) => Err(error),
            };
            let fate = match fate {
                Ok(Some(fate)) => fate,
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
                    Fate::Failed(error.to_string())
                }
            };
            cells.insert(
                index,
                Cell {
                    input: loaded.name.clone(),
                    objective,
                    seed,
                    problem: self.problem_seed(loaded, seed),
                    folder,
                    fate,
                },
            );
        }
        Ok(cells.into_values().collect())
    }
}

/// Fails if any cell did.
pub fn outcome(cells: &[Cell]) -> Result<()> {
    let causes: Vec<_> =
        cells.iter().filter_map(|cell| if let Fate::Failed(cause) = &cell.fate { Some(cause) } else { None }).collect();
    causes.first().map_or(Ok(()), |first| {
        Err(crate::error::failure!(
            "{} of {} runs failed, and the same command tries them again. The first: {first}",
            causes.len(),
            cells.len()
        ))
    })
}
