//! Plots as SVG. A [`Figure`] says what is shown; `draw` knows how.

pub(crate) mod comparison;
pub(crate) mod coverage;
pub(crate) mod diagnostics;
mod draw;
pub(crate) mod study;
mod thin;

use std::ops::Range;

use cumulant::special::normal_quantile;
use plotters::style::RGBColor;

use crate::Error;

type Point = (f64, f64);

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// A plot: panels in rows, under a title and a legend.
#[derive(Clone, Debug)]
pub struct Figure {
    title: String,
    note: String,
    legend: Vec<(String, RGBColor)>,
    across: usize,
    panels: Vec<Panel>,
}

#[derive(Clone, Debug, Default)]
struct Panel {
    title: String,
    x_label: String,
    y_label: String,
    /// Places and names on the x axis, in place of numbers.
    x_ticks: Vec<(f64, String)>,
    /// Heights that the y axis covers, besides those of the layers.
    y_covers: Vec<f64>,
    layers: Vec<Layer>,
}

#[derive(Clone, Debug)]
enum Layer {
    /// Any number of points. Where they crowd, they are merged into darker ones.
    Cloud(Vec<Point>),
    Line(Vec<Point>, RGBColor),
    /// The outline of a shaded area.
    Band(Vec<Point>, RGBColor),
    /// Points, each with the reach of its whiskers.
    Estimates(Vec<(Point, f64)>, RGBColor),
    Labels(Vec<(Point, String)>),
    /// A horizontal line at this height.
    Level(f64),
    /// The line y = x.
    Diagonal,
}

impl Layer {
    /// Estimates, with a line through them.
    fn series(estimates: Vec<(Point, f64)>, colour: RGBColor) -> [Self; 2] {
        let points = estimates.iter().map(|&(point, _)| point).collect();
        [
            Self::Line(points, colour),
            Self::Estimates(estimates, colour),
        ]
    }
}

impl Figure {
    /// The figure as an SVG document, whose size does not grow with the rows.
    ///
    /// # Errors
    ///
    /// If it cannot be drawn.
    pub fn to_svg(&self) -> Result<String, Error> {
        draw::svg(self).map_err(|cause| Error::invalid(format!("cannot draw the figure: {cause}")))
    }
}

impl Panel {
    fn new(title: &str, x_label: &str, y_label: &str, layers: Vec<Layer>) -> Self {
        Self {
            title: title.to_owned(),
            x_label: x_label.to_owned(),
            y_label: y_label.to_owned(),
            layers,
            ..Self::default()
        }
    }

    /// Quantile residuals against the normal distribution that they have if the model is right.
    /// Each comes with the number of observations that it stands for.
    fn quantile_quantile(title: &str, residuals: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut sorted: Vec<_> = residuals.filter(|it| !it.0.is_nan()).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (total, mut below) = (sorted.iter().map(|it| it.1).sum::<f64>(), 0.0);
        let point = |(residual, count): (f64, f64)| {
            below += count;
            (normal_quantile((below - 0.5 * count) / total), residual)
        };
        let points = sorted.into_iter().map(point).collect();
        let layers = vec![Layer::Diagonal, Layer::Cloud(points)];
        Self::new(title, "normal quantile", "quantile residual", layers)
    }

    /// The least and greatest x, and the same of y.
    fn extent(&self) -> [[f64; 2]; 2] {
        let mut extent = [[f64::INFINITY, f64::NEG_INFINITY]; 2];
        let mut cover = |axis: usize, value: f64| {
            extent[axis] = [extent[axis][0].min(value), extent[axis][1].max(value)];
        };
        self.y_covers.iter().for_each(|&y| cover(1, y));
        self.x_ticks.iter().for_each(|&(x, _)| cover(0, x));
        for layer in &self.layers {
            if let Layer::Level(y) = layer {
                cover(1, *y);
            }
        }
        let mut include = |point: Point| {
            if is_drawable(point) {
                cover(0, point.0);
                cover(1, point.1);
            }
        };
        for layer in &self.layers {
            match layer {
                Layer::Cloud(points) | Layer::Line(points, _) | Layer::Band(points, _) => {
                    points.iter().copied().for_each(&mut include);
                }
                Layer::Estimates(points, _) => {
                    for &((x, y), reach) in points {
                        [y, y - reach, y + reach]
                            .into_iter()
                            .for_each(|y| include((x, y)));
                    }
                }
                Layer::Labels(_) | Layer::Level(_) | Layer::Diagonal => {}
            }
        }
        extent
    }

    /// The axes' ranges, which are finite and not empty whatever the layers hold.
    fn ranges(&self) -> [Range<f64>; 2] {
        let padded = |[low, high]: [f64; 2], share: f64| {
            let size = low.abs().max(high.abs());
            let margin = match high - low {
                span if span < 0.0 || size < 1e-290 => return -1.0..1.0,
                span if span <= 1e-10 * size => 0.1 * size,
                span => share * span,
            };
            low - margin..high + margin
        };
        let [x, y] = self.extent();
        let x_share = if self.x_ticks.is_empty() { 0.04 } else { 0.15 };
        [padded(x, x_share), padded(y, 0.06)]
    }
}

/// Whether a point is finite, with room to spare for the arithmetic of axes.
fn is_drawable((x, y): Point) -> bool {
    x.abs() < 1e300 && y.abs() < 1e300
}

fn pairs(x: &[f64], y: &[f64]) -> Vec<Point> {
    x.iter().copied().zip(y.iter().copied()).collect()
}
