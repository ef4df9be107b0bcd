//! Tables against direct quadrature.

use std::array::from_fn;

use cumulant_core::wrappers::Wrapper;
use rand::RngExt;

use crate::DeclaredFamily;
use crate::base::random::generator;
use crate::likelihood::terms::Packing;
use crate::likelihood::{AnyFamily, Likelihood, Role, TermBlock, Weights};

const ROWS: usize = 60;

fn declared(support: &str, ranges: &[&str], density: &str) -> AnyFamily {
    let entry = |(name, range)| format!("{{ name = '{name}', range = '{range}' }}");
    let parameters = Vec::from_iter(["a", "b", "c"].iter().zip(ranges).map(entry)).join(",");
    let text = format!(
        "name = 'test'\nsupport = '{support}'\nparameters = [{parameters}]\nlog_density = '{density}'"
    );
    AnyFamily::from(&text.parse::<DeclaredFamily>().unwrap())
}

/// Each family, with the span of each linear predictor.
fn cases() -> Vec<(AnyFamily, Vec<[f64; 2]>)> {
    let gamma = "x = y / (a * b); log(x) / b - x - lgamma(1 / b) - log(y)";
    let stacy = "x = c * (y / a)^b; c * log(x) - x - lgamma(c) + log(b / y)";
    let gaussian = declared(
        "real",
        &["real", "positive"],
        "log(dnorm((y - a) / b)) - log(b)",
    );
    let (below, above) = (Some(0.0), None);
    let poisson = "y * log(a) - a - lfactorial(y)";
    // A scale until 20, and then not.
    let switched = "m = ifelse(a < 20, a, a^2 / 20); -log(m) - y / m";
    vec![
        (
            declared("positive", &["positive"; 2], gamma),
            vec![[-15.0, 15.0], [-5.0, 2.0]],
        ),
        (
            declared("positive", &["positive"; 3], stacy),
            vec![[-1.0, 1.0], [0.0, 1.5], [0.0, 1.5]],
        ),
        (
            declared("counts", &["positive"], poisson),
            vec![[-8.0, 9.0]],
        ),
        (
            declared("positive", &["positive"], switched),
            vec![[0.0, 6.0]],
        ),
        (
            gaussian
                .wrapped(Wrapper::Censored { below, above })
                .unwrap(),
            vec![[-1.0, 2.0], [-0.5, 0.5]],
        ),
        (gaussian, vec![[-1e4, 1e4], [0.0, 9.0]]),
    ]
}

/// A block at random predictors, as one of a pass of so many `rows`.
fn block(spans: &[[f64; 2]], rows: usize) -> Box<TermBlock> {
    let (mut block, mut rng) = (TermBlock::new(), generator(1, 0));
    block.begin_among(ROWS, rows);
    for (a, &[lower, upper]) in spans.iter().enumerate() {
        block
            .eta_mut(a)
            .fill_with(|| rng.random_range(lower..upper));
    }
    block
}

fn likelihood(family: &AnyFamily) -> Likelihood {
    let roles = family
        .parameters()
        .iter()
        .map(|it| Role::Estimated(it.link().clone()));
    Likelihood::new(family, &Vec::from_iter(roles)).unwrap()
}

#[test]
fn cumulants_are_within_1e_7() {
    for (family, spans) in cases() {
        let (likelihood, packing) = (likelihood(&family), Packing(spans.len()));
        let [mut found, mut direct] = [(); 2].map(|()| block(&spans, 1 << 20));
        likelihood.expect(&mut found, Weights::default()).unwrap();
        direct.widen(spans.len());
        likelihood.fill_jets(&mut direct, Weights::default());
        family.expect(&mut direct, |_| 0.0).unwrap();

        let mut tabulated = 0;
        for row in 0..ROWS {
            let spread = |a: usize| direct.information(a, a)[row].sqrt();
            let error = |column: usize, unit: f64| {
                let [found, direct] = [&found, &direct].map(|it| it.terms[column].0[row]);
                (found - direct).abs() / direct.abs().max(unit)
            };
            let mut errors = Vec::new();
            for index in 0..spans.len().pow(3) {
                let [a, b, c] =
                    from_fn(|place| index / spans.len().pow(place as u32) % spans.len());
                let (square, cube) = (spread(a) * spread(b), spread(a) * spread(b) * spread(c));
                errors.push(error(packing.information(a, b), square));
                errors.push(error(packing.score_cubed(a, b, c), cube));
                errors.push(error(packing.hessian_score(a, b, c), cube));
            }
            assert!(
                errors.iter().all(|&it| it < 1e-7),
                "{spans:?}, row {row}: {errors:?}"
            );
            tabulated += usize::from(errors.iter().any(|&it| it > 0.0));
        }
        assert!(tabulated > ROWS * 3 / 4, "{spans:?}: {tabulated} rows");
    }
}

#[test]
fn means_are_within_1e_7_standard_deviations() {
    for (family, spans) in cases() {
        let (likelihood, mut block) = (likelihood(&family), block(&spans, 1 << 20));
        let theta =
            Vec::from_iter((0..ROWS).map(|row| likelihood.theta(from_fn(|a| block.eta(a)[row]))));
        let mut tabulated = 0;
        for (found, theta) in likelihood
            .means(&mut block, Weights::default())
            .iter()
            .zip(theta)
        {
            let error = (found - family.methods.mean(theta).unwrap()).abs();
            assert!(
                error < 1e-7 * family.methods.variance(theta).unwrap().sqrt(),
                "{theta:?}: {error}"
            );
            tabulated += usize::from(error > 0.0);
        }
        assert!(tabulated > 0, "{spans:?}");
    }
}

#[test]
fn what_a_block_gets_does_not_depend_on_earlier_work() {
    let [(fresh, spans), (used, _)] = [(); 2].map(|()| cases().swap_remove(0));
    let terms = |family: &AnyFamily, rows: usize| {
        let mut block = block(&spans, rows);
        likelihood(family)
            .expect(&mut block, Weights::default())
            .unwrap();
        Vec::from_iter(block.terms.iter().map(|column| column.0[..ROWS].to_vec()))
    };
    let whole = terms(&used, 1 << 20);
    for rows in [ROWS, 4 * ROWS] {
        assert_eq!(terms(&fresh, rows), terms(&used, rows));
        assert_ne!(terms(&used, rows), whole);
    }
}
