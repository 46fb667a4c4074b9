//! The consensus tree, drawn.

use super::results::{Clade, Trees};
use crate::report::names::{name_text, names_width};
use crate::report::page::card;

/// The height of a taxon's row, and the usual width of the branches.
const ROW: f64 = 19.0;
const WIDTH: f64 = 560.0;

struct TreeDrawing<'a> {
    names: &'a [String],
    /// Whether branches are to scale. Otherwise the leaves stand in a line.
    to_scale: bool,
    /// The width of one unit of height.
    step: f64,
    rows: f64,
    out: String,
}

/// The way to its farthest leaf, in lengths or in branches.
fn height(clade: &Clade, to_scale: bool) -> f64 {
    let through = |child: &Clade| height(child, to_scale) + if to_scale { child.length } else { 1.0 };
    clade.children.iter().map(through).fold(0.0, f64::max)
}

impl TreeDrawing<'_> {
    /// Draws a clade at `x`, and returns its vertical position.
    fn draw(&mut self, clade: &Clade, x: f64, is_top: bool) -> f64 {
        if let Some(taxon) = clade.taxa.iter().next().filter(|_| clade.children.is_empty()) {
            self.rows += 1.0;
            let (y, name) = (self.rows * ROW, name_text(&self.names[taxon], 60));
            self.out += &format!("<text x=\"{:.1}\" y=\"{}\">{name}</text>\n", x + 6.0, y + 4.0);
            return y;
        }
        let mut ys = Vec::new();
        for child in &clade.children {
            let end =
                x + self.step * if self.to_scale { child.length } else { height(clade, false) - height(child, false) };
            ys.push(self.draw(child, end, false));
            self.out += &format!("<path class=\"branch\" d=\"M{x:.1} {}H{end:.1}\"/>", ys[ys.len() - 1]);
        }
        let (top, bottom) = (ys[0], ys[ys.len() - 1]);
        self.out += &format!("<path class=\"branch\" d=\"M{x:.1} {top}V{bottom}\"/>");
        // Branches to scale can be short, so certain ones are left bare.
        if !is_top && (!self.to_scale || clade.support < 0.995) {
            let (class, y) = (if clade.support < 0.7 { "weak" } else { "tick" }, (top + bottom) / 2.0 - 4.0);
            let (x, percent) = (x - 3.0, 100.0 * clade.support);
            self.out +=
                &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y}\" text-anchor=\"end\">{percent:.0}</text>");
        }
        (top + bottom) / 2.0
    }

    /// A bar of a round length, below the tree.
    fn draw_scale(&mut self) {
        let power = (WIDTH / 3.0 / self.step).log10().floor();
        let (length, digits, y) = (10f64.powf(power), (-power).max(0.0) as usize, (self.rows + 1.5) * ROW);
        let end = 16.0 + length * self.step;
        self.out += &format!("<path class=\"branch\" d=\"M16 {y}H{end:.1}\"/>");
        self.out += &format!(
            "<text class=\"tick\" x=\"{:.1}\" y=\"{}\">{length:.digits$} changes a site</text>",
            end + 6.0,
            y + 4.0
        );
        self.rows += 1.5;
    }
}

pub fn section(trees: &Trees) -> String {
    let (top, to_scale) = (trees.consensus(), trees.has_lengths());
    let (height, names) = (height(&top, to_scale), &trees.names);
    let step = if to_scale { WIDTH / height } else { (WIDTH / height).clamp(28.0, 80.0).round() };
    let mut drawing = TreeDrawing { names, to_scale, step, rows: 0.0, out: String::new() };
    drawing.draw(&top, 16.0, true);
    if to_scale {
        drawing.draw_scale();
    }
    let (width, tall) = (28.0 + step * height + names_width(names, 60), (drawing.rows + 1.0) * ROW);
    let svg = format!(
        "<div class=\"scroll\"><svg class=\"fit\" viewBox=\"0 0 {width:.0} {tall}\" width=\"{width:.0}\" height=\"{tall}\" role=\"img\" aria-label=\"consensus tree\">\n{}</svg></div>",
        drawing.out
    );
    let caption = [
        "The splits that are more probable than not, with their percentages",
        if to_scale {
            " where those are under 100. Branches have their mean lengths."
        } else {
            ". Branch lengths mean nothing."
        },
        if trees.outgroup.is_some() { " The tree is rooted on the outgroup." } else { " The tree is unrooted." },
    ];
    card("Consensus tree", &caption.concat(), &svg)
}
