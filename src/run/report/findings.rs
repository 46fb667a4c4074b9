//! The picture of what was sampled: a consensus tree, a map of edges, or marginals.

use super::page::{COLOURS, card, colour, legend, table};
use crate::formats::escape::html;
use crate::run::results::Findings;
use crate::run::results::marginals::Marginals;
use crate::run::results::networks::Networks;
use crate::run::results::trees::{Clade, Trees};

/// The height of a taxon's row.
const ROW: f64 = 19.0;

const MOST_MARGINALS: usize = 1000;

pub fn section(findings: &Findings) -> String {
    match findings {
        Findings::Trees(trees) => consensus(trees),
        Findings::Networks(networks) => edges(networks),
        Findings::Marginals(marginals) => bars(marginals),
    }
}

/// A name cut in the middle to `most` characters, since names often differ only at their ends.
fn shorten(name: &str, most: usize) -> String {
    let chars: Vec<_> = name.chars().collect();
    if chars.len() <= most {
        return name.to_owned();
    }
    chars[..most - 1 - most / 3].iter().chain(&['…']).chain(&chars[chars.len() - most / 3..]).collect()
}

/// The inside of an SVG text element, with the whole name shown on hovering.
fn name_text(name: &str, most: usize) -> String {
    format!("{}<title>{}</title>", html(&shorten(name, most)), html(name))
}

/// A generous guess at the width of the longest name, in pixels.
fn names_width(names: &[String], most: usize) -> f64 {
    let width = |c: char| {
        if c > '\u{2fff}' || "MW@m".contains(c) {
            12.5
        } else if c.is_uppercase() {
            9.0
        } else {
            7.4
        }
    };
    names.iter().map(|name| shorten(name, most).chars().map(width).sum()).fold(0.0, f64::max)
}

struct TreeDrawing<'a> {
    names: &'a [String],
    /// The length of a branch, and where the leaves stand.
    step: f64,
    edge: f64,
    rows: f64,
    out: String,
}

fn height(clade: &Clade) -> f64 {
    match clade {
        Clade::Leaf(_) => 0.0,
        Clade::Inner { children, .. } => 1.0 + children.iter().map(height).fold(0.0, f64::max),
    }
}

impl TreeDrawing<'_> {
    /// Draws a clade and the branch to it from `parent`, and returns its vertical position.
    fn draw(&mut self, clade: &Clade, parent: Option<f64>) -> f64 {
        let x = self.edge - self.step * height(clade);
        let y = match clade {
            Clade::Leaf(taxon) => {
                self.rows += 1.0;
                let y = self.rows * ROW;
                self.out += &format!(
                    "<text x=\"{}\" y=\"{}\">{}</text>\n",
                    x + 6.0,
                    y + 4.0,
                    name_text(&self.names[*taxon], 60)
                );
                y
            }
            Clade::Inner { support, children } => {
                let ys: Vec<_> = children.iter().map(|child| self.draw(child, Some(x))).collect();
                let (top, bottom) = (ys[0], ys[ys.len() - 1]);
                self.out += &format!("<path class=\"branch\" d=\"M{x} {top}V{bottom}\"/>");
                if parent.is_some() {
                    let (class, at) = (if *support < 0.7 { "weak" } else { "tick" }, (top + bottom) / 2.0 - 4.0);
                    self.out += &format!(
                        "<text class=\"{class}\" x=\"{}\" y=\"{at}\" text-anchor=\"end\">{:.0}</text>",
                        x - 3.0,
                        100.0 * support
                    );
                }
                (top + bottom) / 2.0
            }
        };
        self.out.extend(parent.map(|parent| format!("<path class=\"branch\" d=\"M{parent} {y}H{x}\"/>")));
        y
    }
}

fn consensus(trees: &Trees) -> String {
    let top = trees.consensus();
    let step = (640.0 / height(&top)).clamp(28.0, 80.0).round();
    let mut drawing =
        TreeDrawing { names: &trees.names, step, edge: 4.0 + step * height(&top), rows: 0.0, out: String::new() };
    drawing.draw(&top, None);
    let (width, tall) = (drawing.edge + 12.0 + names_width(&trees.names, 60), (drawing.rows + 1.0) * ROW);
    let svg = format!(
        "<div class=\"scroll\"><svg width=\"{width:.0}\" height=\"{tall}\" role=\"img\" aria-label=\"consensus tree\">\n{}</svg></div>",
        drawing.out
    );
    let caption = "The splits in more than half the samples, with their percentages. The tree is unrooted, and branch lengths mean nothing.";
    card("Consensus tree", caption, &svg)
}

fn edges(networks: &Networks) -> String {
    let Networks { names, edges, .. } = networks;
    let (cell, labels) = ((720.0 / names.len() as f64).clamp(15.0, 44.0).round(), 12.0 + names_width(names, 28));
    let (top, side) = (0.87 * labels + 10.0, cell * names.len() as f64);
    let mut out = format!(
        "<svg width=\"{:.0}\" height=\"{:.0}\" role=\"img\" aria-label=\"edge probabilities\">\n",
        1.5 * labels + side,
        top + side + 2.0
    );
    for (from, name) in names.iter().enumerate() {
        let (middle, text) = ((from as f64 + 0.5) * cell, name_text(name, 28));
        out += &format!(
            "<text x=\"{:.0}\" y=\"{:.0}\" text-anchor=\"end\" style=\"unicode-bidi:isolate\">{text}</text>",
            labels - 6.0,
            top + middle + 4.0
        );
        out += &format!(
            "<text transform=\"translate({:.0} {:.0}) rotate(-60)\">{text}</text>\n",
            labels + middle + 2.0,
            top - 6.0
        );
        for (to, &p) in edges[from].iter().enumerate().filter(|&(to, _)| to != from) {
            let (x, y, hover) = (
                labels + to as f64 * cell,
                top + from as f64 * cell,
                html(&format!("{} → {}: {p:.3}", shorten(name, 28), shorten(&names[to], 28))),
            );
            out += &format!(
                "<rect x=\"{x:.0}\" y=\"{y:.0}\" width=\"{0}\" height=\"{0}\" fill=\"{1}\" fill-opacity=\"{2:.2}\"><title>{hover}</title></rect>",
                cell - 1.0,
                colour(0),
                0.05 + 0.95 * p
            );
            if cell >= 30.0 && p >= 0.1 {
                let ink = if p > 0.65 { " style=\"fill:#fff\"" } else { "" };
                out += &format!(
                    "<text x=\"{:.0}\" y=\"{:.0}\" text-anchor=\"middle\"{ink}>{p:.2}</text>",
                    x + cell / 2.0,
                    y + cell / 2.0 + 4.0
                );
            }
        }
    }
    let map = card(
        "Edge probabilities",
        "The share of samples with an edge from the row to the column.",
        &format!("<div class=\"scroll\">{out}</svg></div>"),
    );

    let mut pairs: Vec<_> = (0..names.len())
        .flat_map(|b| (0..b).map(move |a| if edges[a][b] < edges[b][a] { (b, a) } else { (a, b) }))
        .collect();
    let either = |&(a, b): &(usize, usize)| edges[a][b] + edges[b][a];
    pairs.sort_by(|x, y| either(y).total_cmp(&either(x)));
    let line = |pair @ &(a, b): &(usize, usize)| {
        vec![
            shorten(&names[a], 24),
            shorten(&names[b], 24),
            format!("{:.2}", either(pair)),
            format!("{:.2}", edges[a][b]),
        ]
    };
    let rows: Vec<_> = [["A", "B", "Linked", "A → B"].map(str::to_owned).to_vec()]
        .into_iter()
        .chain(pairs.iter().take(15).map(line))
        .collect();
    let links = card(
        "Strongest links",
        "The data often cannot tell an edge's direction, so look first at whether two are linked.",
        &table(&rows),
    );
    if side + 1.5 * labels > 545.0 { map + &links } else { format!("<div class=\"grid wide\">{map}{links}</div>") }
}

fn bars(Marginals { marginals, .. }: &Marginals) -> String {
    let bar = |(variable, marginal): (usize, &Vec<f64>)| {
        let part = |(value, p): (usize, &f64)| {
            let label = if *p >= 0.3 { format!("{value}: {p:.2}") } else { String::new() };
            format!(
                "<span style=\"flex-grow:{:.0};background:{}\" title=\"x{variable} = {value}: {p:.3}\">{label}</span>",
                1000.0 * p,
                colour(value)
            )
        };
        format!(
            "<div class=\"marginal\"><b>x{variable}</b>{}</div>\n",
            marginal.iter().enumerate().filter(|(_, p)| **p >= 0.001).map(part).collect::<String>()
        )
    };
    let values = marginals.iter().map(Vec::len).max().unwrap_or(0);
    let key = if values <= COLOURS.len() {
        legend((0..values).map(|value| (value, format!("value {value}"))))
    } else {
        String::new()
    };
    let cut = if marginals.len() > MOST_MARGINALS {
        format!(" These are the first {MOST_MARGINALS}; result.MAR has all.")
    } else {
        String::new()
    };
    let bars: String = marginals.iter().enumerate().take(MOST_MARGINALS).map(bar).collect();
    card(
        "Marginals",
        &format!("The share of samples with each value of each variable.{cut}"),
        &format!("{key}<div class=\"marginals\">\n{bars}</div>"),
    )
}
