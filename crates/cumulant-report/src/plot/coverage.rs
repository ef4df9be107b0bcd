//! The coverage and error rates that Monte Carlo studies found.

use cumulant::study::{Coverage, IntervalResult};

use super::study::{NOTE, Series};
use super::{COLOURS, Figure, Layer, Panel};
use crate::Choice;

/// A figure of one coefficient, and its Monte Carlo error.
type Measure = (f64, f64);

/// One result of each kind: Wald's is that of the first estimator.
fn shown(results: &[IntervalResult]) -> impl Iterator<Item = &IntervalResult> {
    results.chunk_by(|a, b| a.kind == b.kind).map(|run| &run[0])
}

fn coverage(row: &Coverage) -> Measure {
    (100.0 * row.coverage, 100.0 * row.error(row.coverage))
}

/// The rejections at one of the nominal sizes, over that size.
fn excess(row: &Coverage, at: usize) -> Measure {
    let (share, size) = (row.rejections[at], Coverage::SIZES[at]);
    (share / size, row.error(share) / size)
}

/// Each kind's measures at the `ticks`, beside the line that they should lie on.
fn panel(labels: [&str; 3], ticks: Vec<String>, nominal: f64, kinds: Vec<Vec<Measure>>) -> Panel {
    let (middle, mut layers) = (
        0.5 * (kinds.len() as f64 - 1.0),
        vec![Layer::Level(nominal)],
    );
    for ((place, measures), colour) in (0..).zip(kinds).zip(COLOURS) {
        // Side by side, so that whiskers do not hide each other.
        let shift = 0.06 * (f64::from(place) - middle);
        let found = (0..).zip(measures).filter(|it| it.1.0.is_finite());
        let estimates =
            Vec::from_iter(found.map(|(x, (y, error))| ((f64::from(x) + shift, y), 2.0 * error)));
        layers.extend(Layer::series(estimates, colour));
    }
    Panel {
        x_ticks: (0..).map(f64::from).zip(ticks).collect(),
        ..Panel::new(labels[0], labels[1], labels[2], layers)
    }
}

fn figure(title: String, results: &[IntervalResult], panels: Vec<Panel>) -> Figure {
    let names = shown(results).map(|it| format!("{} ({})", it.kind.name(), it.estimator));
    Figure {
        title,
        note: format!("Grey lines are nominal. {NOTE}"),
        legend: names.zip(COLOURS).collect(),
        across: 2,
        panels,
    }
}

/// For each coefficient, a panel of coverage and one of error rates.
pub(crate) fn by_kind(title: String, results: &[IntervalResult], level: f64) -> Figure {
    let mut panels = Vec::new();
    for (k, Coverage { name, .. }) in results[0].coefficients.iter().enumerate() {
        let rows = || shown(results).map(|it| &it.coefficients[k]);
        // Each kind has a tick of its own.
        let own = |(at, row)| [vec![(f64::NAN, 0.0); at], vec![coverage(row)]].concat();
        let kinds = shown(results).map(|it| it.kind.name().to_owned()).collect();
        panels.push(panel(
            [name, "", "coverage (%)"],
            kinds,
            100.0 * level,
            rows().enumerate().map(own).collect(),
        ));
        let sizes = Coverage::SIZES.map(|size| format!("{}%", 100.0 * size));
        let rates = rows()
            .map(|row| (0..sizes.len()).map(|at| excess(row, at)).collect())
            .collect();
        panels.push(panel(
            [name, "nominal size", "rejections / nominal"],
            sizes.to_vec(),
            1.0,
            rates,
        ));
    }
    figure(title, results, panels)
}

/// For each coefficient of each scenario: coverage, and the strictest test's error rate, against N.
pub(crate) fn by_size(
    title: String,
    scenarios: &[Series<'_, IntervalResult>],
    level: f64,
) -> Figure {
    let mut panels = Vec::new();
    for (scenario, studies) in scenarios {
        for (k, Coverage { name, .. }) in studies[0].1[0].coefficients.iter().enumerate() {
            let against_size = |label, nominal, of: fn(&Coverage) -> Measure| {
                let mut kinds = vec![Vec::new(); shown(studies[0].1).count()];
                for (_, results) in studies {
                    (kinds.iter_mut().zip(shown(results)))
                        .for_each(|(kind, it)| kind.push(of(&it.coefficients[k])));
                }
                let sizes = studies.iter().map(|it| it.0.to_string()).collect();
                panel(
                    [&format!("{scenario}: {name}"), "N", label],
                    sizes,
                    nominal,
                    kinds,
                )
            };
            panels.push(against_size("coverage (%)", 100.0 * level, coverage));
            panels.push(against_size("rejections at 0.1% / nominal", 1.0, |row| {
                excess(row, 2)
            }));
        }
    }
    figure(title, scenarios[0].1[0].1, panels)
}
