//! report.html: one page that needs no network and no scripts.

use super::history::Metrics;
use super::summary::{Assessment, Summary};
use super::verdict::Verdict;
use crate::formats::escape::html;
use crate::problem::Loaded;
use crate::report::chart::{Chart, Mark, floor_below, histogram};
use crate::report::page::{card, legend, page};
use crate::scene::Scene;

pub fn render(loaded: &Loaded, scene: &Scene, assessment: &Assessment, rows: &[Metrics]) -> String {
    let summary = &assessment.summary;
    let subtitle = format!("{} samples of {}, trained on {}", summary.samples, loaded.headline(), summary.adapter);
    let settings = html(&loaded.settings(scene).write(&|_| true));
    let body = [
        format!("<div class=\"grid wide\">{}{}</div>\n", verdict(&summary.verdict, &loaded.notes), figures(summary)),
        format!("<div class=\"grid\">{}{}{}</div>\n", progress(rows), fit(assessment), energies(loaded, assessment)),
        assessment.findings.html.clone(),
        format!("<div class=\"grid\">{}</div>\n", curves(rows)),
        format!("<section><details><summary>Settings</summary><pre>{settings}</pre></details></section>\n"),
    ];
    page(&loaded.name, &subtitle, &body.concat())
}

fn verdict(verdict: &Verdict, notes: &[String]) -> String {
    let list = |items: &[String]| items.iter().map(|item| format!("<li>{}</li>", html(item))).collect::<String>();
    let (class, headline, caveat) =
        (format!("{:?}", verdict.grade).to_lowercase(), verdict.headline(), Verdict::CAVEAT);
    format!(
        "<section class=\"{class}\"><h2>{headline}</h2><ul>{}</ul><p>{caveat}</p><ul class=\"soft\">{}</ul></section>",
        list(&verdict.warnings),
        list(notes)
    )
}

fn figures(summary: &Summary) -> String {
    let rows: String = summary
        .figures()
        .iter()
        .map(|(label, text)| format!("<tr><th>{label}</th><td>{}</td></tr>\n", html(text)))
        .collect();
    format!("<section><table>\n{rows}</table></section>")
}

fn series(rows: &[Metrics], value: fn(&Metrics) -> Option<f64>) -> impl Iterator<Item = (f64, f64)> {
    rows.iter().filter_map(move |row| Some((row.iteration as f64, value(row)?)))
}

fn progress(rows: &[Metrics]) -> String {
    let floor = floor_below(rows.iter().filter_map(|row| row.elbo));
    let chart = Chart { x_label: "update", y_label: "nats", floor, ..Chart::default() };
    let chart =
        chart.with(Mark::Line, 1, series(rows, |row| row.log_z)).with(Mark::Line, 0, series(rows, |row| row.elbo));
    let key = legend([(0, "mean log weight".to_owned()), (1, "estimate of log Z".to_owned())]);
    card(
        "Training",
        "The two meet when the policy is the target. Very low early values are cut off.",
        &(chart.svg() + &key),
    )
}

fn fit(Assessment { points, fit, .. }: &Assessment) -> String {
    let shown = points.iter().take(2000).copied();
    let mut chart =
        Chart { x_label: "−energy / α", y_label: "log-probability", ..Chart::default() }.with(Mark::Dots, 0, shown);
    let mut key = String::new();
    if let Some(fit) = fit {
        let xs = || points.iter().map(|point| point.0);
        let (ends, centre) = (
            [xs().fold(f64::INFINITY, f64::min), xs().fold(f64::NEG_INFINITY, f64::max)],
            xs().sum::<f64>() / points.len() as f64,
        );
        let line = |slope: f64| ends.map(|x| (x, fit.intercept + fit.slope * centre + slope * (x - centre)));
        chart = chart.with(Mark::Dashed, 8, line(1.0)).with(Mark::Line, 1, line(fit.slope));
        key = legend([(1, format!("fit: slope {:.2}, r {:.3}", fit.slope, fit.pearson)), (8, "slope 1".to_owned())]);
    }
    card(
        "Log-probability against energy",
        "Each dot is a sample. A perfect sampler puts them on a line of slope 1.",
        &(chart.svg() + &key),
    )
}

fn energies(loaded: &Loaded, assessment: &Assessment) -> String {
    let (x_label, units) = loaded.problem.energy_unit();
    let (scale, grain) = (units.unwrap_or(1.0), f64::from(units.is_some()));
    let values: Vec<_> = assessment.samples.iter().map(|sample| sample.energy * scale).collect();
    let chart =
        Chart { x_label, y_label: "samples", ..Chart::default() }.with(Mark::Solid, 0, histogram(&values, grain));
    card("Energy of the samples", "Lower is more probable. The last bar includes the highest 0.5%.", &chart.svg())
}

fn curves(rows: &[Metrics]) -> String {
    let curve = |title, caption, y_label, log_y, value| {
        let chart =
            Chart { x_label: "update", y_label, log_y, ..Chart::default() }.with(Mark::Line, 0, series(rows, value));
        if series(rows, value).next().is_some() { card(title, caption, &chart.svg()) } else { String::new() }
    };
    [
        curve("Loss", "On the last batch before each point.", "loss", true, |row| Some(row.loss.into())),
        curve("Mean energy", "Of the policy's samples, with no exploration.", "energy", false, |row| row.mean_energy),
        curve("Distance from the target", "The exact Jensen–Shannon divergence.", "JSD", true, |row| row.jsd),
    ]
    .concat()
}
