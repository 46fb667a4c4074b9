//! Small SVG charts: lines with intervals, scatter plots and histograms.

use super::page::colour;
use crate::formats::escape::html;

const WIDTH: f64 = 400.0;
const HEIGHT: f64 = 250.0;
/// The edges of the plot inside the picture.
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 18.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = HEIGHT - 38.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Line,
    Dashed,
    Dots,
    /// The inside of an outline, pale or solid.
    Band,
    Solid,
}

/// A mark, its colour and its points.
type Series = (Mark, usize, Vec<(f64, f64)>);

#[derive(Default)]
pub struct Chart {
    pub x_label: &'static str,
    pub y_label: &'static str,
    pub log_y: bool,
    /// Values below this are drawn at it, so that a poor start does not flatten the rest.
    pub floor: Option<f64>,
    pub series: Vec<Series>,
}

struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
        let margin = if high - low > 1e-9 * high.abs().max(1.0) {
            0.03 * (high - low)
        } else {
            0.5 * high.abs().clamp(1.0, 1e300)
        };
        Self { low: if low == 0.0 { 0.0 } else { low - margin }, high: high + margin }
    }

    fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// Round values with their labels. On a log scale, values are exponents.
    fn ticks(&self, log: bool) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / 5.0;
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0].into_iter().map(|m| m * power).find(|&step| step >= rough).unwrap_or(power);
        let step = if log && self.high - self.low > 2.0 { step.max(1.0) } else { step };
        let label = |value: f64| match value {
            _ if log => format!("{:.1$e}", 10f64.powf(value), usize::from(step < 1.0)),
            _ if step < 1e-4 && value.abs() < 1e-2 || step >= 1e5 => format!("{value:.1e}"),
            _ => format!("{value:.0$}", (-step.log10().floor()).max(0.0) as usize),
        };
        let values = (0..7).map(|i| ((self.low / step).ceil() + f64::from(i)) * step + 0.0);
        values.filter(|&value| value <= self.high).map(|value| (value, label(value))).collect()
    }
}

impl Chart {
    pub fn with(mut self, mark: Mark, colour: usize, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (log, floor) = (self.log_y, self.floor.unwrap_or(f64::NEG_INFINITY));
        let scaled = points
            .into_iter()
            .filter(|(_, y)| !y.is_nan())
            .map(|(x, y)| (x, if log { y.max(floor).log10() } else { y.max(floor) }));
        self.series.push((mark, colour, scaled.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()));
        self
    }

    pub fn svg(&self) -> String {
        let points = || self.series.iter().flat_map(|(_, _, points)| points);
        if points().next().is_none() {
            return "<p class=\"soft\">There is nothing to show.</p>".to_owned();
        }
        let (across, up) = (Axis::over(points().map(|p| p.0)), Axis::over(points().map(|p| p.1)));
        let (x, y) = (|v| LEFT + (RIGHT - LEFT) * across.share(v), |v| BOTTOM - (BOTTOM - TOP) * up.share(v));
        let (x_label, y_label) = (html(self.x_label), html(self.y_label));
        let mut out = format!(
            "<svg class=\"chart\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"{y_label} against {x_label}\">\n"
        );
        for (at, label) in up.ticks(self.log_y).into_iter().map(|(value, label)| (y(value), label)) {
            out += &format!("<path class=\"rule\" d=\"M{LEFT} {at:.1}H{RIGHT}\"/>");
            out += &format!(
                "<text class=\"tick\" x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{label}</text>\n",
                LEFT - 5.0,
                at + 4.0
            );
        }
        for (at, label) in across.ticks(false).into_iter().map(|(value, label)| (x(value), label)) {
            out += &format!("<path class=\"rule\" d=\"M{at:.1} {TOP}V{BOTTOM}\"/>");
            out += &format!(
                "<text class=\"tick\" x=\"{at:.1}\" y=\"{}\" text-anchor=\"middle\">{label}</text>\n",
                BOTTOM + 15.0
            );
        }
        out += &format!(
            "<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{x_label}</text>",
            (LEFT + RIGHT) / 2.0,
            HEIGHT - 5.0
        );
        out += &format!(
            "<text transform=\"translate(11 {}) rotate(-90)\" text-anchor=\"middle\">{y_label}</text>\n",
            (TOP + BOTTOM) / 2.0
        );
        for (mark, index, points) in self.series.iter().filter(|(_, _, points)| !points.is_empty()) {
            let (colour, dots) = (colour(*index), *mark == Mark::Dots || points.len() == 1);
            let places: Vec<_> = points
                .iter()
                .map(|&(a, b)| format!("{:.1} {:.1}{}", x(a), y(b), if dots { "h0" } else { "" }))
                .collect();
            let stroke =
                format!("fill=\"none\" stroke=\"{colour}\" stroke-linecap=\"round\" stroke-linejoin=\"round\"");
            let style = match mark {
                _ if dots => format!("{stroke} stroke-width=\"4\" stroke-opacity=\"0.55\""),
                Mark::Band => format!("fill=\"{colour}\" fill-opacity=\"0.16\""),
                Mark::Solid => format!("fill=\"{colour}\" fill-opacity=\"0.8\""),
                Mark::Dashed => format!("{stroke} stroke-width=\"1.5\" stroke-dasharray=\"4 5\""),
                _ => format!("{stroke} stroke-width=\"2\""),
            };
            out += &format!("<path {style} d=\"M{}\"/>\n", places.join(if dots { "M" } else { "L" }));
        }
        out + "</svg>"
    }
}

/// The outline of a histogram of `values`. Bins are a whole number of `grain`s wide if that is not 0.
pub fn histogram(values: &[f64], grain: f64) -> Vec<(f64, f64)> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    // The last bin also takes the highest 0.5%, so that one stray sample does not squeeze the rest.
    let (low, high) = (sorted[0], sorted[sorted.len() - 1 - sorted.len() / 200]);
    let width = if high > low { (high - low) / 40.0 } else { 1.0 };
    let width = if grain > 0.0 { (width / grain).ceil() * grain } else { width };
    let start = low - 0.5 * if grain > 0.0 { grain } else { width };
    let mut counts = vec![0.0; ((high - start) / width) as usize + 1];
    let last = counts.len() - 1;
    values.iter().for_each(|value| counts[(((value - start) / width) as usize).min(last)] += 1.0);
    let bar = |(i, count): (usize, f64)| {
        [(0.04, 0.0), (0.04, count), (0.96, count), (0.96, 0.0)].map(|(side, y)| (start + (i as f64 + side) * width, y))
    };
    counts.into_iter().enumerate().flat_map(bar).collect()
}

/// A floor for a rising curve that leaves its later part readable.
pub fn floor_below(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let (top, middle) = (*values.last()?, values[values.len() / 2]);
    Some(top - (8.0 * (top - middle)).max(5.0))
}
