//! The biases that Monte Carlo studies found.

use cumulant::study::EstimatorResult;
use plotters::style::RGBColor;

use super::{COLOURS, Figure, Layer, Panel};

pub(crate) const MOST_COEFFICIENTS: usize = 48;
pub(super) const NOTE: &str = "Whiskers reach two Monte Carlo standard errors each way.";

/// A scenario's name, and its results at each sample size.
pub(crate) type Series<'a, T = EstimatorResult> = (String, Vec<(usize, &'a [T])>);

fn legend(results: &[EstimatorResult]) -> Vec<(String, RGBColor)> {
    results
        .iter()
        .map(|result| result.name.clone())
        .zip(COLOURS)
        .collect()
}

/// A panel for each coefficient, with each estimator's bias.
pub(crate) fn by_estimator(title: String, results: &[EstimatorResult]) -> Figure {
    let panel = |k: usize| {
        let estimates = results
            .iter()
            .zip(COLOURS)
            .zip(0..)
            .map(|((result, colour), place)| {
                let found = &result.coefficients[k];
                let point = (f64::from(place), found.bias);
                Layer::Estimates(vec![(point, 2.0 * found.bias_error)], colour)
            });
        let layers = [Layer::Level(0.0)].into_iter().chain(estimates).collect();
        let names = results.iter().map(|result| result.name.clone());
        Panel {
            x_ticks: (0..).map(f64::from).zip(names).collect(),
            ..Panel::new(&results[0].coefficients[k].name, "", "bias", layers)
        }
    };
    let count = results[0].coefficients.len();
    Figure {
        title,
        note: NOTE.to_owned(),
        legend: Vec::new(),
        across: if count == 4 { 2 } else { count.clamp(1, 3) },
        panels: (0..count).map(panel).collect(),
    }
}

/// A panel for each coefficient of each scenario, with relative bias against the sample size.
pub(crate) fn by_size(title: String, scenarios: &[Series<'_>]) -> Figure {
    let mut panels = Vec::new();
    for (name, studies) in scenarios {
        for (k, coefficient) in studies[0].1[0].coefficients.iter().enumerate() {
            let title = format!("{name}: {} = {}", coefficient.name, coefficient.truth);
            panels.push(size_panel(&title, studies, k));
        }
    }
    Figure {
        title,
        note: NOTE.to_owned(),
        legend: legend(scenarios[0].1[0].1),
        across: 3,
        panels,
    }
}

fn size_panel(title: &str, studies: &[(usize, &[EstimatorResult])], k: usize) -> Panel {
    let (count, mut layers) = (studies[0].1.len(), vec![Layer::Level(0.0)]);
    for (estimator, colour) in (0..count).zip(COLOURS) {
        // Side by side, so that whiskers do not hide each other.
        let shift = 0.8 * (estimator as f64 - 0.5 * (count - 1) as f64);
        let estimate = |&(n, results): &(usize, &[EstimatorResult])| {
            let found = &results[estimator].coefficients[k];
            let point = (n as f64 + shift, found.relative_bias_percent?);
            Some((point, 2.0 * found.relative_bias_error?))
        };
        let estimates: Vec<_> = studies.iter().filter_map(estimate).collect();
        layers.extend(Layer::series(estimates, colour));
    }
    Panel {
        x_ticks: studies
            .iter()
            .map(|(n, _)| (*n as f64, n.to_string()))
            .collect(),
        ..Panel::new(title, "N", "relative bias (%)", layers)
    }
}
