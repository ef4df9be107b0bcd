//! The usual four panels that check a fit.

use super::{COLOURS, Figure, Layer, Panel, Point, is_drawable, pairs};

/// The most influential rows, which are named.
const NAMED_ROWS: usize = 3;

/// One value for each row.
#[derive(Debug)]
pub(crate) struct RowFigures<'a> {
    pub fitted: &'a [f64],
    pub residuals: &'a [f64],
    pub leverages: &'a [f64],
    pub cooks_distances: &'a [f64],
}

pub(crate) fn figure(
    title: String,
    rows: &RowFigures<'_>,
    name_row: &dyn Fn(usize) -> String,
) -> Figure {
    let with_trend = |points: Vec<Point>| {
        let trend = trend(&points);
        vec![
            Layer::Level(0.0),
            Layer::Cloud(points),
            Layer::Line(trend, COLOURS[1]),
        ]
    };
    let roots: Vec<f64> = rows.residuals.iter().map(|r| r.abs().sqrt()).collect();
    let label = |row: usize| ((rows.leverages[row], rows.residuals[row]), name_row(row));
    let influence = vec![
        Layer::Level(0.0),
        Layer::Cloud(pairs(rows.leverages, rows.residuals)),
        Layer::Labels(
            largest(rows.cooks_distances)
                .into_iter()
                .map(label)
                .collect(),
        ),
    ];
    let (mean, residual) = ("fitted mean", "quantile residual");
    let residuals = with_trend(pairs(rows.fitted, rows.residuals));
    let spread = with_trend(pairs(rows.fitted, &roots));
    Figure {
        title,
        note: "If the model is right, quantile residuals are standard normal. Lines join local \
               means. Rows of the largest Cook's distance are named."
            .to_owned(),
        legend: Vec::new(),
        across: 2,
        panels: vec![
            Panel::new("Residuals against fitted", mean, residual, residuals),
            Panel::quantile_quantile("Normal Q-Q", rows.residuals.iter().map(|&it| (it, 1.0))),
            Panel::new("Scale-location", mean, "√|quantile residual|", spread),
            Panel::new(
                "Residuals against leverage",
                "leverage",
                residual,
                influence,
            ),
        ],
    }
}

fn largest(values: &[f64]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..values.len()).filter(|&row| values[row] > 0.0).collect();
    if rows.len() > NAMED_ROWS {
        rows.select_nth_unstable_by(NAMED_ROWS, |&a, &b| values[b].total_cmp(&values[a]));
        rows.truncate(NAMED_ROWS);
    }
    rows
}

/// The centres of groups of neighbours along x, as a guide for the eye.
fn trend(points: &[Point]) -> Vec<Point> {
    let mut points: Vec<Point> = points.iter().copied().filter(|&p| is_drawable(p)).collect();
    points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let groups = ((points.len() as f64).cbrt() as usize).clamp(2, 30);
    let (size, mut rest) = (points.len().div_ceil(groups), points.as_slice());
    let mut centres = Vec::new();
    while !rest.is_empty() {
        // Ties stay together, or their order would show as a trend.
        let last = rest[size.min(rest.len()) - 1].0;
        let group;
        (group, rest) = rest.split_at(rest.partition_point(|point| point.0 <= last));
        let mean = |of: fn(&Point) -> f64| group.iter().map(of).sum::<f64>() / group.len() as f64;
        centres.push((mean(|point| point.0), mean(|point| point.1)));
    }
    centres
}
