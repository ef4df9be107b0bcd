//! Data on which the maximum likelihood estimate is infinite.

use cumulant::families::{Binomial, NegativeBinomial, Poisson};
use cumulant::links::{Cauchit, Cloglog, Log, Logit, Probit};
use cumulant::{Bootstrap, CoxSnell, Data, Error, Firth, Glm, Median};

use crate::support::{Problem, assert_close, line, seeded};

#[track_caller]
fn infinite(model: &Glm, data: Data<'_>) -> Vec<String> {
    match model.fit_data(data) {
        Err(error @ Error::Separation { .. }) if !error.to_string().contains("Firth") => {
            panic!("{error}")
        }
        Err(Error::Separation { names, .. }) => names,
        other => panic!("{model:?}: {other:?}"),
    }
}

#[test]
fn complete_separation_names_every_coefficient() {
    for scale in [1e-9, 1.0, 1e9] {
        let x = line(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|x| x * scale));
        let data = Data::new(&x, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]).names(&["(Intercept)", "dose"]);
        let logit = Glm::new(Binomial, Logit);
        let others = [
            Glm::new(Binomial, Probit),
            Glm::new(Binomial, Cloglog),
            Glm::new(Binomial, Cauchit),
            logit.estimator(CoxSnell),
            logit.estimator(Bootstrap::new(10)),
            logit,
        ];
        for model in others {
            assert_eq!(infinite(&model, data), ["(Intercept)", "dose"]);
        }
    }
}

#[test]
fn a_group_of_zeros_names_only_its_coefficient() {
    let x = [
        [1.0, 0.3, 0.0],
        [1.0, 1.2, 0.0],
        [1.0, 0.7, 0.0],
        [1.0, 0.1, 0.0],
        [1.0, 0.9, 0.0],
        [1.0, 0.5, 1.0],
        [1.0, 0.8, 1.0],
    ];
    let names = ["(Intercept)", "dose", "treated"];
    let counts = Data::new(&x, &[9.0, 1.0, 0.0, 2.0, 14.0, 0.0, 0.0]).names(&names);
    assert_eq!(infinite(&Glm::new(Poisson, Log), counts), ["treated"]);
    assert_eq!(
        infinite(&Glm::new(NegativeBinomial, Log), counts),
        ["treated"]
    );
    assert_eq!(
        infinite(
            &Glm::new(Binomial, Logit),
            counts.response(&[1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0])
        ),
        ["treated"]
    );
}

#[test]
fn data_that_barely_overlap_are_fitted() {
    let x = line(&[-3.0, -2.0, -1.0, 1e-4, -1e-4, 1.0, 2.0, 3.0]);
    let fit = Glm::new(Binomial, Logit)
        .fit(&x, &[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0])
        .unwrap();
    // By symmetry the slope b solves Σ x/(1 + exp(bx)) = 1e-4/(1 + exp(−1e-4 b)) over x = 1, 2, 3.
    let slope = fit.coefficients()[1];
    let left: f64 = [1.0, 2.0, 3.0]
        .iter()
        .map(|x| x / (1.0 + (slope * x).exp()))
        .sum();
    assert_close(
        "equation",
        &[left],
        &[1e-4 / (1.0 + (-1e-4 * slope).exp())],
        1e-6,
    );
}

#[test]
fn firth_adds_a_half_to_each_cell_even_with_rare_events_in_many_rows() {
    for [control, treated] in [[6, 4], [99_950, 50], [50_000, 50_000]] {
        let x = line(
            &(0..control + treated)
                .map(|row| f64::from(row >= control))
                .collect::<Vec<_>>(),
        );
        let y: Vec<f64> = (0..control + treated)
            .map(|row| f64::from(row == 1 || row == control - 1))
            .collect();
        let (model, [control, treated]) =
            (Glm::new(Binomial, Logit), [control, treated].map(f64::from));
        assert_eq!(infinite(&model, Data::new(&x, &y)), ["x1"]);

        let logits = [(2.5 / (control - 1.5)).ln(), (0.5 / (treated + 0.5)).ln()];
        assert_close(
            "logit",
            model.estimator(Firth).fit(&x, &y).unwrap().coefficients(),
            &[logits[0], logits[1] - logits[0]],
            1e-8,
        );
        let rates = [(2.5 / control).ln(), (0.5 / treated).ln()];
        assert_close(
            "log",
            Glm::new(Poisson, Log)
                .estimator(Firth)
                .fit(&x, &y)
                .unwrap()
                .coefficients(),
            &[rates[0], rates[1] - rates[0]],
            1e-8,
        );

        // The median's equation for one group adds a sixth to each cell.
        let median = model.estimator(Median).fit(&x, &y).unwrap();
        assert_close(
            "median",
            &median.coefficients()[..1],
            &[(13.0 / (6.0 * control - 11.0)).ln()],
            1e-8,
        );
        assert!(median.std_errors()[1] < 5.0);
    }
}

#[test]
fn one_level_of_zeros_is_found_among_hundreds() {
    const LEVELS: usize = 200;
    let indicators = |row: usize| -> [f64; LEVELS] {
        std::array::from_fn(|column| f64::from(column == 0 || column == row / 3))
    };
    let x: Vec<_> = (0..3 * LEVELS).map(indicators).collect();
    let mut y: Vec<f64> = (0..3 * LEVELS).map(|row| (row * row % 3) as f64).collect();
    y[231..234].fill(0.0);
    match Glm::new(Poisson, Log).fit(&x, &y) {
        Err(Error::Separation { columns, rows, .. }) => {
            assert_eq!((columns, rows), (vec![77], vec![231, 232, 233]));
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_median_estimator_has_a_root_on_wide_separated_data() {
    let (rng, mut checked) = (&mut seeded(3), 0);
    for _ in 0..60 {
        let problem = Problem::sized("binomial", "logit", 30, 16, rng);
        let fit = problem.model().estimator(Median).fit_data(problem.data());
        // The equations as written cannot be evaluated where a probability rounds to one.
        if let Some((_, miss)) = problem.residual("median", fit.unwrap().coefficients()) {
            assert!(miss < 1e-5, "{miss}");
            checked += 1;
        }
    }
    assert!(checked > 45, "{checked}");
}
