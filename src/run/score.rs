//! The energies and log-probabilities of a user's own objects.

use crate::env::{Keep, Outcome};
use crate::error::{Result, require};
use crate::eval::Evaluator;
use crate::formats::text::lines;
use crate::random::{Rng, Stream};
use crate::scene::{Loaded, Problem};

/// Backward paths for each log-probability, and rollouts to find how often there is a dead end.
const PATHS: usize = 256;
const ROLLOUTS: usize = 4000;

pub struct Object {
    /// As samples.tsv would have it.
    pub text: String,
    /// Infinite if the model rules the object out.
    pub energy: f64,
}

/// One object from each line. In a samples.tsv, that is the first cell.
pub fn read_objects(problem: &Problem, text: &str) -> Result<Vec<Object>> {
    let (world, is_table) = (problem.world(), text.starts_with("object\t"));
    let read = |line: &str| {
        let cell = if is_table { line.split('\t').next().unwrap_or_default() } else { line };
        let unquoted = cell
            .strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'))
            .map_or(cell.to_owned(), |cell| cell.replace("\"\"", "\""));
        let path = problem.parse(&unquoted, &mut Rng::new(0, Stream::Backward, 0))?;
        Ok(match world.finish(&path, Keep::Current).filter(|episode| episode.outcome == Outcome::Finished) {
            Some(episode) => Object { text: episode.describe(), energy: episode.energy() },
            None => Object { text: unquoted, energy: f64::INFINITY },
        })
    };
    let numbered = lines(text).skip(usize::from(is_table));
    let objects = numbered
        .map(|(number, line)| read(line).map_err(|error: crate::Error| error.within(format!("line {number}"))))
        .collect::<Result<Vec<_>>>()?;
    require!(!objects.is_empty(), "it holds no objects. Put one on each line");
    Ok(objects)
}

/// Whether two inputs give every object the same energy, as far as their settings can tell.
pub fn same_problem(a: &Loaded, b: &Loaded) -> bool {
    let defining = |loaded: &Loaded| {
        let is_only_method =
            |path: &str| ["backward", "order", "lookahead", "true_graph"].iter().any(|field| path.ends_with(field));
        let own = |(path, _): &(String, String)| {
            (path == "problem_seed" || path.starts_with(loaded.problem.kind())) && !is_only_method(path)
        };
        (loaded.data_checksum(), loaded.scene.identity().into_iter().filter(own).collect::<Vec<_>>())
    };
    defining(a) == defining(b)
}

/// log π(x) of each object under the policy trained on `loaded`.
pub fn log_probabilities(evaluator: &mut Evaluator<'_>, loaded: &Loaded, objects: &[Object]) -> Result<Vec<f64>> {
    let possible = objects.iter().filter(|object| object.energy.is_finite());
    let paths = possible
        .map(|object| loaded.problem.parse(&object.text, &mut Rng::new(0, Stream::Backward, 0)))
        .collect::<Result<Vec<_>>>()?;
    let paths: Vec<_> = paths.iter().map(Vec::as_slice).collect();
    let mut logs = evaluator.log_probabilities(&paths, PATHS, loaded.scene.seed)?.into_iter();
    let has_dead_ends = matches!(&loaded.problem, Problem::FactorGraph(graph) if graph.has_zeros());
    let log_survival = if has_dead_ends { evaluator.draw(ROLLOUTS, loaded.scene.seed, 0)?.log_survival() } else { 0.0 };
    let log = |object: &Object| {
        object.energy.is_finite().then(|| logs.next()).flatten().map_or(f64::NEG_INFINITY, |log| log - log_survival)
    };
    Ok(objects.iter().map(log).collect())
}
