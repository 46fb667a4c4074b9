//! Whether the runs on one input give the same answer, within their stated errors.

use std::path::Path;

use super::{Cell, Fate};
use crate::run::results::read_events;

/// events.tsv leaves out probabilities below this.
const OMITTED: f64 = 1e-3;

fn agreement(out: &Path, cells: &[Cell]) -> Option<String> {
    let answer = |cell: &Cell| match &cell.fate {
        Fate::Done(summary, _) => Some((summary.estimate.clone()?, read_events(&out.join(&cell.folder)), cell.problem)),
        _ => None,
    };
    let runs: Vec<_> = cells.iter().filter_map(answer).collect();
    let pairs =
        runs.iter().enumerate().flat_map(|(i, a)| runs[..i].iter().map(move |b| (a, b))).filter(|(a, b)| a.2 == b.2);
    let (mut worst, mut agree) = (None::<(f64, f64)>, true);
    for ((a, ours, _), (b, theirs, _)) in pairs {
        let gap = |event| (ours.get(event).unwrap_or(&0.0) - theirs.get(event).unwrap_or(&0.0)).abs();
        let (probability, log_z) =
            (ours.keys().chain(theirs.keys()).map(gap).fold(0.0, f64::max), (a.log_z - b.log_z).abs());
        agree &= probability <= a.probability_error + b.probability_error + OMITTED
            && log_z <= a.log_z_error + b.log_z_error;
        worst = Some(worst.map_or((probability, log_z), |worst| (worst.0.max(probability), worst.1.max(log_z))));
    }
    let ((probability, log_z), input) = (worst?, &cells[0].input);
    let verdict = if agree { "agree within their stated errors" } else { "DISAGREE by more than their stated errors" };
    Some(format!(
        "{input}: the seeds' answers {verdict}. Probabilities differ by at most {probability:.3}, and log Z by {log_z:.3}."
    ))
}

/// A line for each input that has two or more answers to the same problem.
pub fn agreements(out: &Path, cells: &[Cell]) -> Vec<String> {
    cells.chunk_by(|a, b| a.input == b.input).filter_map(|cells| agreement(out, cells)).collect()
}
