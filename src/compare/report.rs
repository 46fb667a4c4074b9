//! The table and the page that sum up a grid.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Cell, Fate};
use crate::error::{Result, require};
use crate::formats::escape::{html, row, spreadsheet};
use crate::math::interval;
use crate::report::chart::floor_below;
use crate::report::chart::{Chart, Mark};
use crate::report::page::{card, legend, page, table};
use crate::run::directory::write_atomically;
use crate::run::history::Metrics;
use crate::run::manifest::{REPORT, SUMMARY};
use crate::run::summary::Summary;

const TABLE: &str = "results.csv";
const TITLE: &str = "Comparison of objectives";

/// A figure's column in the CSV, how to get it, and how to show it.
type Figure = (&'static str, fn(&Summary) -> Option<f64>, fn(f64) -> String);

const FIGURES: [Figure; 9] = [
    ("jsd", |s| s.jsd, |x| format!("{x:.1e}")),
    ("elbo", |s| Some(s.elbo), |x| format!("{x:.3}")),
    ("log_z", |s| Some(s.log_z), |x| format!("{x:.3}")),
    ("ess", |s| Some(s.ess), |x| format!("{x:.0}")),
    ("pearson", |s| s.pearson, |x| format!("{x:.3}")),
    ("slope", |s| s.slope, |x| format!("{x:.2}")),
    ("best_energy", |s| Some(s.best_energy), |x| format!("{x:.2}")),
    ("trajectories", |s| Some(s.trajectories as f64), |x| format!("{x:.0}")),
    ("train_seconds", |s| Some(s.train_seconds), |x| format!("{x:.1}")),
];

impl Cell {
    fn done(&self) -> Option<(&Summary, &[Metrics])> {
        if let Fate::Done(summary, rows) = &self.fate { Some((summary, rows)) } else { None }
    }

    fn status(&self) -> (&'static str, &str) {
        match &self.fate {
            Fate::Done(..) => ("done", ""),
            Fate::Skipped(why) => ("skipped", why),
            Fate::Failed(why) => ("failed", why),
        }
    }
}

fn by_objective(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|a, b| (&a.input, a.objective) == (&b.input, b.objective))
}

/// A header, and for each input and objective the means over seeds, ± their 95% intervals.
pub fn means(cells: &[Cell]) -> Vec<Vec<String>> {
    let figures: Vec<_> = FIGURES[..]
        .iter()
        .filter(|(name, get, _)| {
            *name != "trajectories" && cells.iter().filter_map(Cell::done).any(|(s, _)| get(s).is_some())
        })
        .collect();
    let header = ["input", "objective", "runs"]
        .into_iter()
        .chain(figures.iter().map(|figure| figure.0))
        .map(str::to_owned)
        .collect();
    let line = |seeds: &[Cell]| {
        let figure = |&&(_, get, show): &&Figure| match interval(
            &seeds.iter().filter_map(|cell| get(cell.done()?.0)).collect::<Vec<_>>(),
        ) {
            Some((mean, Some(half))) => format!("{} ± {}", show(mean), show(half)),
            Some((mean, None)) => show(mean),
            None => "–".to_owned(),
        };
        let runs = format!("{}/{}", seeds.iter().filter_map(Cell::done).count(), seeds.len());
        [seeds[0].input.clone(), seeds[0].objective.to_string(), runs]
            .into_iter()
            .chain(figures.iter().map(figure))
            .collect()
    };
    std::iter::once(header).chain(by_objective(cells).map(line)).collect()
}

fn csv(cells: &[Cell]) -> String {
    let header = ["input", "objective", "seed", "status"]
        .into_iter()
        .chain(FIGURES.map(|figure| figure.0))
        .chain(["directory", "message"]);
    let line = |cell: &Cell| {
        let (status, message) = cell.status();
        let figures = FIGURES.map(|(_, get, _)| {
            cell.done().and_then(|(summary, _)| get(summary)).map_or(String::new(), |x| x.to_string())
        });
        let start = [spreadsheet(&cell.input), cell.objective.to_string(), cell.seed.to_string(), status.to_owned()];
        row(
            start
                .into_iter()
                .chain(figures)
                .chain([spreadsheet(&cell.folder.to_string_lossy()), spreadsheet(&message.replace('\n', " "))]),
            ',',
        )
    };
    row(header, ',') + &cells.iter().map(line).collect::<String>()
}

/// Each objective's mean curve and interval, on one input.
fn curves(cells: &[Cell], title: &str, mut chart: Chart, value: fn(&Metrics) -> Option<f64>) -> String {
    let mut key = Vec::new();
    for seeds in by_objective(cells) {
        let mut values = BTreeMap::<usize, Vec<f64>>::new();
        for row in seeds.iter().filter_map(Cell::done).flat_map(|(_, rows)| rows) {
            values.entry(row.iteration).or_default().extend(value(row));
        }
        let points: Vec<_> = values
            .iter()
            .filter_map(|(&at, values)| interval(values).map(|(mean, half)| (at as f64, mean, half.unwrap_or(0.0))))
            .collect();
        // On a log scale, an interval that reaches zero is cut at a tenth of the mean.
        let (colour, log) = (seeds[0].objective as usize, chart.log_y);
        let below = points
            .iter()
            .rev()
            .map(|&(x, mean, half)| (x, if log { (mean - half).max(0.1 * mean) } else { mean - half }));
        chart = chart.with(Mark::Band, colour, points.iter().map(|&(x, mean, half)| (x, mean + half)).chain(below));
        chart = chart.with(Mark::Line, colour, points.iter().map(|&(x, mean, _)| (x, mean)));
        key.extend((!points.is_empty()).then(|| (colour, seeds[0].objective.to_string())));
    }
    if key.is_empty() {
        String::new()
    } else {
        card(title, "The mean over seeds, with its 95% confidence interval.", &(chart.svg() + &legend(key)))
    }
}

fn section(out: &Path, cells: &[Cell]) -> String {
    let floor = floor_below(cells.iter().filter_map(Cell::done).flat_map(|(_, rows)| rows).filter_map(|row| row.elbo));
    let jsd = curves(
        cells,
        "Exact JSD",
        Chart { x_label: "update", y_label: "JSD", log_y: true, ..Chart::default() },
        |row| row.jsd,
    );
    let elbo = curves(
        cells,
        "Mean log weight",
        Chart { x_label: "update", y_label: "nats", floor, ..Chart::default() },
        |row| row.elbo,
    );
    let absent = |cell: &Cell| {
        format!("<li>{} {}: {}</li>", html(&cell.folder.to_string_lossy()), cell.status().0, html(cell.status().1))
    };
    let absent: String = cells.iter().filter(|cell| cell.done().is_none()).map(absent).collect();
    let rows: Vec<_> = means(cells).into_iter().map(|row| row[1..].to_vec()).collect();
    let figures = card(
        "The policies' final figures",
        "Means over seeds, ± their 95% confidence intervals.",
        &format!(
            "{}<p>{}</p><ul class=\"soft\">{absent}</ul>",
            table(&rows),
            html(&super::agreements(out, cells).concat())
        ),
    );
    format!("<h2 class=\"input\">{}</h2>\n<div class=\"grid wide\">{jsd}{elbo}</div>\n{figures}", html(&cells[0].input))
}

/// Fails if writing a comparison into `out` would replace a file that no comparison wrote.
pub fn check_free(out: &Path) -> Result<()> {
    require!(out.is_dir() || !out.exists(), "{}: it is a file. Give --out a directory", out.display());
    let is_ours = |name: &str, mark: &str| {
        std::fs::read(out.join(name)).map_or(true, |bytes| String::from_utf8_lossy(&bytes).contains(mark))
    };
    require!(
        !out.join(SUMMARY).exists()
            && is_ours(TABLE, "input,objective,seed,status,")
            && is_ours(REPORT, &format!("<title>{TITLE}</title>")),
        "{}: it holds results that are not a comparison's. Give --out another directory",
        out.display()
    );
    Ok(())
}

/// Writes results.csv and report.html. Merges that end at once write the same.
pub fn write(out: &Path, cells: &[Cell]) -> Result<()> {
    check_free(out)?;
    std::fs::create_dir_all(out).map_err(|cause| crate::Error::writing(out, &cause))?;
    write_atomically(&out.join(TABLE), csv(cells).as_bytes())?;
    let mut adapters: Vec<_> =
        cells.iter().filter_map(Cell::done).map(|(summary, _)| summary.adapter.as_str()).collect();
    let done = adapters.len();
    adapters.sort_unstable();
    adapters.dedup();
    let subtitle = format!("{done} of {} runs done, on {}", cells.len(), adapters.join(" and "));
    let sections: String = cells.chunk_by(|a, b| a.input == b.input).map(|cells| section(out, cells)).collect();
    write_atomically(&out.join(REPORT), page(TITLE, &subtitle, &sections).as_bytes())
}
