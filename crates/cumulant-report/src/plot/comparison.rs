//! Models side by side: the data with each one's means and bands, over its Q-Q plot.

use std::ops::RangeInclusive;

use cumulant::{Error, Fit, ResidualKind};

use super::{COLOURS, Figure, Layer, Panel, pairs};

/// The most rows at which a band is computed, which is about one for every two pixels.
const BAND_ROWS: f64 = 200.0;

/// A column of the data, with its name.
pub(crate) type Axis<'a> = (&'a str, &'a [f64]);

/// The rows that the models were fitted to.
pub(crate) struct Observations<'a> {
    pub response: Axis<'a>,
    /// The x axis, if the means depend on it alone. Otherwise that is the fitted mean.
    pub covariate: Option<Axis<'a>>,
    /// How many observations each row stands for. One that stands for none is not shown.
    pub counts: &'a [f64],
}

pub(crate) fn figure(
    title: String,
    models: &[(String, &Fit<'_>)],
    data: &Observations<'_>,
) -> Result<Figure, Error> {
    let used = |values: &[f64]| -> Vec<f64> {
        let keep = |(&value, &count): (&f64, &f64)| if count > 0.0 { value } else { f64::NAN };
        values.iter().zip(data.counts).map(keep).collect()
    };
    let response = (data.response.0, &used(data.response.1));
    let (mut bands, mut residuals) = (Vec::new(), Vec::new());
    let (view, mut is_cut) = (view(response.1), false);
    for ((name, fit), colour) in models.iter().zip(COLOURS.into_iter().cycle()) {
        let means = fit.fitted()?;
        let (x_label, x) = data.covariate.unwrap_or(("fitted mean", &means));
        let x = &used(x);
        let (distributions, rows) = (fit.distributions(), spread_rows(x));
        let edge = |probability: f64| {
            let rows = rows
                .iter()
                .filter_map(|&row| Some((x[row], distributions[row].as_ref()?)));
            rows.map(|(x, distribution)| Ok((x, distribution.quantile(probability)?)))
                .collect::<Result<Vec<_>, Error>>()
        };
        let mut outline = edge(0.05)?;
        outline.extend(edge(0.95)?.into_iter().rev());
        for (_, y) in &mut outline {
            is_cut |= !view.contains(y);
            *y = y.max(*view.start()).min(*view.end());
        }
        let line = rows.iter().map(|&row| (x[row], means[row]));
        let layers = vec![
            Layer::Band(outline, colour),
            Layer::Level(0.0),
            Layer::Cloud(pairs(x, response.1)),
            Layer::Line(line.filter(|(_, y)| view.contains(y)).collect(), colour),
        ];
        bands.push(Panel::new(name, x_label, response.0, layers));
        let quantile = fit.residuals(ResidualKind::Quantile { seed: 1 })?;
        let counted = quantile.into_iter().zip(data.counts.iter().copied());
        residuals.push(Panel::quantile_quantile(&format!("{name}: Q-Q"), counted));
    }
    share_y_axis(&mut bands);
    share_y_axis(&mut residuals);
    bands.extend(residuals);
    Ok(Figure {
        title,
        note: format!(
            "Above: fitted means, and bands that should hold 90% of the data{}. Below: residuals \
             should lie on the line.",
            if is_cut {
                " (cut off far from the data)"
            } else {
                ""
            }
        ),
        legend: Vec::new(),
        across: models.len(),
        panels: bands,
    })
}

/// The heights worth showing: a mean that runs away must not flatten the data.
fn view(response: &[f64]) -> RangeInclusive<f64> {
    let size = response.iter().fold(0.0, |size: f64, y| size.max(y.abs()));
    -size..=2.0 * size
}

/// Rows in the order of `x`, spread over its range, with both ends.
fn spread_rows(x: &[f64]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..x.len()).filter(|&row| x[row].is_finite()).collect();
    rows.sort_unstable_by(|&a, &b| x[a].total_cmp(&x[b]));
    if let [first, .., last] = rows[..] {
        let step = (x[last] - x[first]) / BAND_ROWS;
        rows.dedup_by(|row, kept| *row != last && x[*row] - x[*kept] <= step);
    }
    rows
}

fn share_y_axis(panels: &mut [Panel]) {
    let ends = panels.iter().flat_map(|panel| panel.extent()[1]);
    let ends: Vec<f64> = ends.filter(|end| end.is_finite()).collect();
    panels
        .iter_mut()
        .for_each(|panel| panel.y_covers.clone_from(&ends));
}
