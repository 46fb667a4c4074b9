//! The consensus tree, drawn.

use super::results::{Clade, Trees};
use crate::report::names::{name_text, names_width};
use crate::report::page::card;

/// The height of a taxon's row.
const ROW: f64 = 19.0;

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

pub fn section(trees: &Trees) -> String {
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
    let caption = "The splits that are more probable than not, with their percentages. The tree is unrooted, and branch lengths mean nothing.";
    card("Consensus tree", caption, &svg)
}
