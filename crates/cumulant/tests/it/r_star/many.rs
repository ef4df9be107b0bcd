//! Tests in batches, windows and studies.

use cumulant::families::Rayleigh;
use cumulant::links::Log;
use cumulant::rand::RngExt;
use cumulant::special::gamma_p;
use cumulant::study::Study;
use cumulant::{Data, Firth, Glm, IntervalKind, Matrix, Status, TestKind, Windows};

use crate::support::{FAMILIES, Problem, assert_close, line, on_threads, seeded};

#[test]
fn lanes_test_as_single_fits_do() {
    let (mut compared, mut differences, rng) = (0, 0, &mut seeded(7));
    for (family, links) in FAMILIES {
        for (link, columns) in [(links[0], 1), (links[0], 2), (links[0], 4), (links[2], 2)] {
            let problems = Vec::from_iter(
                (0..12).map(|at| Problem::sized(family, link, 14 + at, columns, rng)),
            );
            let model = problems[0].model();
            for (kind, tested) in [
                (TestKind::RStar, model.estimator(Firth)),
                (TestKind::LikelihoodRatio, model.clone()),
            ] {
                let batch = tested
                    .test_batch(12, kind, |at| problems[at].data())
                    .unwrap();
                for (at, problem) in problems
                    .iter()
                    .enumerate()
                    .filter(|it| batch.statuses()[it.0] == Status::Fitted)
                {
                    let Ok(fit) = model.fit_data(problem.data()) else {
                        continue;
                    };
                    for k in 0..columns {
                        let Ok(alone) = fit.test_columns(&[k], kind) else {
                            continue;
                        };
                        let (found, expected) =
                            (batch.statistics(k)[at].abs(), alone.statistic.sqrt());
                        let what = format!(
                            "{family} {link} {kind:?} {columns} {at} {k}: {found}, {expected}"
                        );
                        let p_gap = (batch.p_values(k)[at] - alone.p_value).abs();
                        let agrees =
                            (found - expected).abs() < 1e-4 * (1.0 + expected) && p_gap < 1e-4;
                        // This likelihood is not concave, so a lane may stop at a lower maximum.
                        assert!(
                            agrees || (family == "inverse-gaussian" && found > expected),
                            "{what}"
                        );
                        differences += usize::from(!agrees);
                        compared += 1;
                    }
                }
            }
        }
    }
    assert!(
        compared > 1500 && differences <= 2,
        "{compared} {differences}"
    );
}

#[test]
fn windows_hold_their_own_tests_in_any_units() {
    for unit in [1.0, 1e-3, 3e3] {
        let rng = &mut seeded(2);
        let x = line(&Vec::from_iter(
            (0..600).map(|_| rng.random_range(0.0..2.0)),
        ));
        let y = Vec::from_iter((0..600).map(|_| unit * rng.random_range(0.1..2.0)));
        let (model, windows) = (
            Glm::new(Rayleigh, Log).estimator(Firth),
            Windows::new(30, 3).mean(true),
        );
        let [plain, tested] = [TestKind::Wald, TestKind::RStar].map(|kind| {
            model
                .fit_windows(Data::new(&x, &y), &windows.clone().test(kind))
                .unwrap()
        });
        assert_close(
            "means",
            tested.means().unwrap(),
            plain.means().unwrap(),
            1e-7,
        );
        assert_eq!(tested.batch().substitutions(), []);
        for centre in (31..569).filter(|at| (1..29).contains(&(at % 30))) {
            let pixels: [usize; 9] = std::array::from_fn(|at| centre + at / 3 * 30 + at % 3 - 31);
            let (x, y) = (pixels.map(|at| x[at]), pixels.map(|at| y[at]));
            let fit = model.fit(&x, &y).unwrap();
            for k in 0..2 {
                let (found, expected) = (
                    tested.batch().statistics(k)[centre],
                    fit.r_star(k, 0.0).unwrap().statistic,
                );
                assert!(
                    (found - expected).abs() < 1e-4 * (1.0 + expected.abs()),
                    "{unit} {centre} {k}: {found}, {expected}"
                );
            }
        }
    }
}

#[test]
fn a_study_finds_walds_exact_misses_and_none_to_spare_in_r_star() {
    let design = Data::without_response(Matrix::column_major(&[1.0; 9], 9, 1).unwrap());
    let study = Study::new(&Glm::new(Rayleigh, Log), design, &[0.5]).runs(40_000);
    let run = || {
        study
            .run_with_intervals(&[IntervalKind::Wald, IntervalKind::RStar], &|_| {})
            .unwrap()
    };
    let results = on_threads(1, run);
    assert_eq!(
        (&results, &results.estimators),
        (&on_threads(3, run), &study.run().unwrap())
    );

    let [wald, r_star] = [0, 1].map(|at| &results.intervals[at].coefficients[0]);
    // The estimate's error is half the logarithm of a gamma variable of shape 9 and mean 1.
    let below = |z: f64| gamma_p(9.0, 9.0 * (z / 3.0).exp());
    let cases = [
        (wald.too_low, below(-1.959_964)),
        (wald.too_high, 1.0 - below(1.959_964)),
        (r_star.too_low, 0.025),
        (r_star.too_high, 0.025),
        (r_star.rejections[1], 0.01),
    ];
    for (found, exact) in cases {
        assert!(
            (found - exact).abs() < 4.0 * wald.error(exact),
            "{found}, {exact}"
        );
    }
    assert_close(
        "coverage",
        &[wald.coverage],
        &[results.estimators[0].coefficients[0].coverage],
        1e-12,
    );
    assert!(
        study
            .run_with_intervals(&[IntervalKind::Percentile], &|_| {})
            .is_err()
    );
}
