//! What the problems share in reading objects and in choosing the best.

use super::interface::Object;
use crate::env::{Keep, Outcome, World};
use crate::error::Result;
use crate::eval::Sample;
use crate::formats::text::lines;

/// Whether the text is a table like samples.tsv.
pub fn is_table(text: &str) -> bool {
    text.starts_with("object\t")
}

/// One object from each line. In a table like samples.tsv, that is the first cell.
pub fn each_line(text: &str, read: impl Fn(&str) -> Result<Object>) -> Result<Vec<Object>> {
    let object = |(number, line): (usize, &str)| {
        let cell = if is_table(text) { line.split('\t').next().unwrap_or_default() } else { line };
        let quoted = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
        let unquoted = quoted.map_or(cell.to_owned(), |cell| cell.replace("\"\"", "\""));
        read(&unquoted).map_err(|error| error.within(format!("line {number}")))
    };
    lines(text).skip(usize::from(is_table(text))).map(object).collect()
}

/// The object that `path` builds, or an impossible one written as `text`.
pub fn at_end_of(world: &World<'_>, path: Vec<usize>, text: &str) -> Object {
    match world.finish(&path, Keep::Current).filter(|episode| episode.outcome == Outcome::Finished) {
        Some(episode) => Object { text: episode.describe(), energy: episode.energy(), path: Some(path) },
        None => Object { text: text.to_owned(), energy: f64::INFINITY, path: None },
    }
}

/// The samples whose energy is the least, to within rounding.
pub fn best(samples: &[Sample]) -> impl Iterator<Item = &Sample> {
    let least = samples.iter().map(|sample| sample.energy).fold(f64::INFINITY, f64::min);
    samples.iter().filter(move |sample| sample.energy <= least + 1e-9 * least.abs().max(1.0))
}
