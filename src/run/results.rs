//! The files that a finished run leaves.

use super::history::Metrics;
use super::home::Home;
use super::manifest::{REPORT, SAMPLES, SUMMARY};
use super::summary::Assessment;
use crate::error::{Result, failure};
use crate::eval::Sample;
use crate::formats::escape::row;
use crate::problem::Loaded;
use crate::scene::Scene;

pub const SAMPLES_HEADER: &str = "object\tenergy\tlog_weight\n";

/// Lines of samples.tsv. Adding zero turns −0 into 0.
pub fn sample_lines(samples: &[Sample]) -> String {
    samples
        .iter()
        .map(|s| row([s.object.clone(), format!("{:.6}", s.energy + 0.0), format!("{:.6}", s.log_weight + 0.0)], '\t'))
        .collect()
}

pub fn json(value: &impl serde::Serialize) -> Result<String> {
    serde_json::to_string_pretty(value)
        .map(|text| text + "\n")
        .map_err(|cause| failure!("a result cannot be written as JSON: {cause}"))
}

pub fn write(home: &mut Home, loaded: &Loaded, scene: &Scene, assessment: &Assessment, rows: &[Metrics]) -> Result<()> {
    let mut files = vec![(SAMPLES, SAMPLES_HEADER.to_owned() + &sample_lines(&assessment.samples))];
    files.extend(assessment.findings.files.iter().cloned());
    files.extend([
        (REPORT, super::page::render(loaded, scene, assessment, rows)),
        (SUMMARY, json(&assessment.summary)?),
    ]);
    home.write(&files)
}
