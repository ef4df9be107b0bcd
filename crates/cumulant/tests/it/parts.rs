//! Fits through a source of three parts, which exchanges only bytes with the solver.
#![cfg(feature = "serde")]

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cumulant::families::{Binomial, Gaussian, NegativeBinomial, Poisson};
use cumulant::links::{Identity, Log, Logit};
use cumulant::passes::{Part, Partial, Request, RowSource};
use cumulant::wrappers::Wrapper;
use cumulant::{Bootstrap, Data, Error, Estimate, Family, Firth, Glm, Matrix};
use cumulant::{Covariance, Fit, IntervalKind, Parameter, Real, ResidualKind, Support};

use crate::support::*;

/// Parts that are reached as other machines would be.
struct Remote<'a> {
    parts: Vec<Part<'a>>,
    bytes: AtomicUsize,
}

impl<'a> Remote<'a> {
    fn new(model: &'a Glm, parts: [Data<'a>; 3]) -> Self {
        let parts = parts.map(|data| model.part(data).unwrap()).into();
        Self {
            parts,
            bytes: AtomicUsize::new(0),
        }
    }
}

impl RowSource for Remote<'_> {
    fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
        let sent = postcard::to_stdvec(request).unwrap();
        let mut answers = self.parts.iter().map(|part| {
            let answer = part.answer(&postcard::from_bytes(&sent).unwrap())?;
            let received = postcard::to_stdvec(&answer).unwrap();
            self.bytes.fetch_add(sent.len() + received.len(), Relaxed);
            Ok(postcard::from_bytes::<Partial>(&received).unwrap())
        });
        answers.try_fold(Partial::default(), |all, later: Result<_, Error>| {
            all.merge(later?)
        })
    }
}

/// The problem's rows before the first cut, up to the second, and after it.
fn split(problem: &Problem, cuts: [usize; 2]) -> [Problem; 3] {
    let ranges = [0..cuts[0], cuts[0]..cuts[1], cuts[1]..problem.y.len()];
    ranges.map(|rows| problem.select(&Vec::from_iter(rows)))
}

fn fit_in_parts(model: &Glm, parts: [Data<'_>; 3]) -> Result<Estimate, Error> {
    model.fit_source(&Remote::new(model, parts))
}

/// Returns whether there was an estimate to compare.
#[track_caller]
fn assert_as_dense(what: &str, model: &Glm, whole: Data<'_>, parts: [Data<'_>; 3]) -> bool {
    let (dense, estimate) = match (model.fit_data(whole), fit_in_parts(model, parts)) {
        (Ok(dense), Ok(estimate)) => (dense, estimate),
        (
            Err(Error::Separation { rows, columns, .. }),
            Err(Error::Separation {
                rows: own,
                columns: named,
                ..
            }),
        ) => {
            assert_eq!((own, named), (rows, columns), "{what}");
            return false;
        }
        (Err(dense), Err(own)) if dense.is_no_estimate() && own.is_no_estimate() => return false,
        (dense, own) => panic!("{what}: {:?} against {:?}", dense.err(), own.err()),
    };
    let codes = [dense.warnings(), estimate.warnings()]
        .map(|all| Vec::from_iter(all.iter().map(|it| it.code())));
    assert_eq!(codes[0], codes[1], "{what}");
    if !is_on_boundary(&dense) {
        assert_near(what, estimate.coefficients(), &dense, 1e-6);
        assert_close(what, estimate.std_errors(), &all_errors(&dense), 1e-5);
    }
    true
}

#[test]
fn every_family_link_and_estimator_gives_the_dense_fit() {
    let (mut compared, mut seed) = (0, 0);
    for (family, links) in FAMILIES {
        for (link, estimator) in links
            .iter()
            .flat_map(|link| analytic_estimators().map(|it| (link, it)))
        {
            seed += 1;
            let problem = Problem::random(family, link, seed);
            // Some parts are empty, and some have fewer rows than coefficients.
            let parts = split(&problem, [seed as usize % 3, problem.y.len() / 2]);
            let model = problem.model().estimator(estimator);
            let what = format!("{family}, {link}, {}, seed {seed}", model.estimator_name());
            let parts = parts.each_ref().map(Problem::data);
            compared += usize::from(assert_as_dense(&what, &model, problem.data(), parts));
        }
    }
    assert!(compared > 200, "only {compared} had estimates");
}

#[test]
fn a_fit_elsewhere_has_the_summary_and_the_sandwiches_of_the_whole() {
    let families = [
        "gaussian",
        "poisson",
        "gamma",
        "negative-binomial",
        "weibull",
    ];
    for (seed, family) in (1..).zip(families) {
        let problem = Problem::sized(family, "log", 400, 3, &mut seeded(seed));
        let (model, parts) = (problem.model().estimator(Firth), split(&problem, [0, 150]));
        let clusters = Vec::from_iter((0..400).map(|row| row % 7));
        let mut remote = Remote::new(&model, parts.each_ref().map(Problem::data));
        let own = remote.parts.into_iter().zip([0..0, 0..150, 150..400]);
        remote.parts = own
            .map(|(part, rows)| part.clusters(&clusters[rows]))
            .collect();
        let (whole, parted) = (
            model.fit_data(problem.data()).unwrap(),
            model.fit_elsewhere(parts[0].data(), &remote).unwrap(),
        );
        let figures = |fit: &Fit<'_>, clusters: &[usize]| {
            let it = fit.summary();
            let sandwiches = [Covariance::Hc3, Covariance::Clustered(clusters)];
            let errors = sandwiches.map(|it| fit.with_covariance(it).unwrap().std_errors()[1]);
            let optional = [
                it.deviance,
                it.null_deviance,
                it.rmse,
                it.null_log_likelihood,
            ];
            let others = [it.aic, fit.bias().unwrap()[0].value];
            [&optional.map(Option::unwrap)[..], &errors, &others].concat()
        };
        assert_close(
            family,
            &figures(&parted, &[]),
            &figures(&whole, &clusters),
            1e-6,
        );

        let refusals = [
            parted.fitted().err(),
            parted.leverages().err(),
            parted.simulate(1).err(),
            parted.robust_weights().err(),
            parted.r_star(1, 0.0).err(),
            parted.residuals(ResidualKind::Deviance).err(),
            parted.intervals(IntervalKind::Profile, 0.9).err(),
        ];
        for refusal in refusals {
            assert!(refusal.unwrap().to_string().contains("held elsewhere"));
        }
        assert!(model.fit_elsewhere(problem.data(), &remote).is_err());
    }
}

#[test]
fn the_bytes_exchanged_do_not_grow_with_the_rows() {
    let bytes = [30_000, 120_000].map(|rows| {
        let problem = Problem::sized("gamma", "log", rows, 4, &mut seeded(3));
        let (model, parts) = (
            problem.model().estimator(Firth),
            split(&problem, [100, rows / 2]),
        );
        let remote = Remote::new(&model, parts.each_ref().map(Problem::data));
        let (estimate, dense) = (
            model.fit_source(&remote).unwrap(),
            model.fit_data(problem.data()).unwrap(),
        );
        assert_near("large", estimate.coefficients(), &dense, 1e-6);
        assert_eq!(estimate.t_degrees(), None);
        let variance = estimate.covariance()[(1, 2)];
        assert_close(
            "covariance",
            &[variance],
            &[dense.covariance()[(1, 2)]],
            1e-6,
        );
        remote.bytes.into_inner()
    });
    assert!(bytes[1] < 2 * bytes[0] && bytes[1] < 120_000, "{bytes:?}");
}

/// Nine rows, three to a part.
fn thirds<'a, const K: usize>(x: &'a [[f64; K]; 9], y: &'a [f64; 9]) -> [Data<'a>; 3] {
    [0, 3, 6].map(|start| Data::new(&x[start..start + 3], &y[start..start + 3]))
}

#[test]
fn what_no_part_shows_alone_is_found_in_the_whole() {
    // Each part has one level, and the last column repeats the first.
    let x = [0, 0, 0, 1, 1, 1, 2, 2, 2].map(|g| [1.0, f64::from(g == 1), f64::from(g == 2), 2.0]);
    let (model, y) = (
        Glm::new(Poisson, Log),
        [1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 0.0, 0.0, 3.0],
    );
    let estimate = fit_in_parts(&model, thirds(&x, &y)).unwrap();
    let expected = [2.0_f64.ln(), 2.0_f64.ln(), 0.5_f64.ln(), f64::NAN];
    assert_close("levels", estimate.coefficients(), &expected, 1e-9);
    assert_eq!(estimate.warnings()[0].code(), "aliased");

    let zeros = [1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 0.0, 0.0, 0.0];
    let error = fit_in_parts(&model, thirds(&x, &zeros)).unwrap_err();
    assert!(matches!(error, Error::Separation { rows, .. } if rows == [6, 7, 8]));

    let exact = [1.0, 1.0, 1.0, 4.0, 4.0, 4.0, 2.0, 2.0, 2.0];
    let estimate = fit_in_parts(&Glm::new(Gaussian, Identity), thirds(&x, &exact)).unwrap();
    assert!(estimate.warnings().contains(&cumulant::Warning::PerfectFit));

    let shares = [1.0, 0.0, 1.0, 0.0, 0.5, 1.0, 0.0, 0.0, 1.0];
    let estimate = fit_in_parts(&Glm::new(Binomial, Logit), thirds(&x, &shares)).unwrap();
    let last = estimate.warnings().last();
    assert!(matches!(
        last,
        Some(cumulant::Warning::FractionalSuccesses { row: 4, .. })
    ));
}

#[test]
fn a_dispersion_takes_its_covariates_from_each_part() {
    let problem = Problem::sized("negative-binomial", "log", 300, 2, &mut seeded(5));
    fn varying(problem: &Problem) -> Data<'_> {
        let z = Matrix::row_major(&problem.x, problem.y.len(), 2).unwrap();
        problem.data().dispersion_covariates(z)
    }
    let parts = split(&problem, [40, 170]);
    for estimator in analytic_estimators() {
        let model = Glm::new(NegativeBinomial, Log).estimator(estimator);
        let (what, parts) = (model.estimator_name(), parts.each_ref().map(varying));
        assert!(assert_as_dense(&what, &model, varying(&problem), parts));
    }
}

#[test]
fn zeros_and_a_third_parameter_give_the_dense_fit() {
    let mut problem = Problem::sized("negative-binomial", "log", 300, 2, &mut seeded(5));
    problem.y.iter_mut().step_by(4).for_each(|y| *y = 0.0);
    fn varying(problem: &Problem) -> Data<'_> {
        problem
            .data()
            .parameter_covariates("zero", problem.data().x())
    }
    let parts = split(&problem, [1, 170]);
    for estimator in analytic_estimators() {
        let model = wrapped("negative-binomial", &[Wrapper::Hurdle]).estimator(estimator);
        let (what, parts) = (model.estimator_name(), parts.each_ref().map(varying));
        assert!(assert_as_dense(&what, &model, varying(&problem), parts));
    }
}

#[test]
fn a_density_that_fails_in_a_part_gives_its_own_message() {
    struct Doubled;
    impl Family for Doubled {
        fn support(&self) -> Support {
            Support::positive()
        }

        fn parameters(&self) -> [Parameter; 1] {
            [Parameter::positive()]
        }

        fn log_density<T: Real>(&self, y: f64, [mean]: [T; 1]) -> T {
            -mean.ln() - mean.recip() * y + 2.0_f64.ln()
        }
    }
    let error = fit_in_parts(&Glm::new(Doubled, Log), thirds(&[[1.0]; 9], &[2.0; 9])).unwrap_err();
    assert!(
        error.is_no_estimate() && error.to_string().contains("rather than 1"),
        "{error}"
    );
}

#[test]
fn parts_that_do_not_belong_together_are_refused() {
    let (model, y) = (
        Glm::new(Poisson, Log),
        [1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 0.0, 0.0, 3.0],
    );
    let (mut parts, refusal) = (thirds(&[[1.0]; 9], &y), |it: Result<Estimate, Error>| {
        it.unwrap_err().to_string()
    });
    let remote = Remote::new(&model, parts);
    assert!(refusal(Glm::new(Poisson, Identity).fit_source(&remote)).contains("family, links"));
    assert!(refusal(Glm::new(Gaussian, Log).fit_source(&remote)).contains("family, links"));
    let bootstrap = model.estimator(Bootstrap::default());
    assert!(refusal(bootstrap.fit_source(&remote)).contains("bootstrap needs the rows"));
    parts[1] = Data::new(&[[1.0, 0.0]; 3], &y[..3]);
    assert!(refusal(fit_in_parts(&model, parts)).contains("same columns"));
    let gap = model.part(Data::new(&[[f64::NAN]], &[1.0]));
    assert!(matches!(gap, Err(Error::NotFinite { .. })));
}

#[test]
fn a_source_that_fails_ends_the_fit_whenever_it_does() {
    struct Flaky<'a>(Part<'a>, AtomicUsize);
    impl RowSource for Flaky<'_> {
        fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
            match self.1.fetch_sub(1, Relaxed) {
                0 => Err(Error::invalid_request("lost")),
                _ => self.0.answer(request),
            }
        }
    }
    // These are separated, and have two maxima of the penalised likelihood to search for.
    let x = line(&[-1.0, -0.5, 0.0, 0.2, 0.4, 0.5, 9.0]);
    let data = Data::new(&x, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0]);
    let model = Glm::new(Binomial, Logit).estimator(Firth);
    let fit = |answers| {
        let source = Flaky(model.part(data).unwrap(), AtomicUsize::new(answers));
        (model.fit_source(&source), source.1.into_inner())
    };
    let passes = 10_000 - fit(10_000).1;
    assert!(passes > 20);
    for answers in 0..passes {
        assert_eq!(
            fit(answers).0.unwrap_err(),
            Error::invalid_request("lost"),
            "after {answers}"
        );
    }
}

#[test]
fn columns_are_known_by_their_names() {
    let model = Glm::new(Gaussian, Identity);
    let y = [1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 0.0, 0.0, 3.0];
    let mut parts = thirds(&[[1.0, 2.0]; 9], &y).map(|data| data.names(&["one", "two"]));
    let estimate = fit_in_parts(&model, parts).unwrap();
    assert!(estimate.warnings()[0].to_string().ends_with(": two"));
    assert_eq!(estimate.t_degrees(), Some(8.0));
    parts[2] = parts[2].names(&["one", "other"]);
    let error = fit_in_parts(&model, parts).unwrap_err();
    assert!(error.to_string().contains("same columns and names"));
}

#[test]
fn an_answer_that_is_stale_or_lacks_a_part_is_refused() {
    struct Faulty<'a> {
        remote: Remote<'a>,
        is_stale: bool,
        past: Mutex<Vec<Partial>>,
        at: usize,
    }
    impl RowSource for Faulty<'_> {
        fn answer(&self, request: &Request<'_>) -> Result<Partial, Error> {
            let mut past = self.past.lock().unwrap();
            past.push(self.remote.answer(request)?);
            match past.len() - 1 {
                now if now != self.at => Ok(past[now].clone()),
                now if self.is_stale => Ok(past[now - 1].clone()),
                _ => self.remote.parts[0].answer(request),
            }
        }
    }
    let model = Glm::new(Poisson, Log);
    let y = [1.0, 2.0, 3.0, 4.0, 4.0, 4.0, 0.0, 0.0, 3.0];
    for (at, is_stale) in (1..9).flat_map(|at| [(at, false), (at, true)]) {
        let (remote, past) = (
            Remote::new(&model, thirds(&[[1.0]; 9], &y)),
            Mutex::default(),
        );
        let error = model
            .fit_source(&Faulty {
                remote,
                is_stale,
                past,
                at,
            })
            .unwrap_err();
        assert!(!error.is_no_estimate(), "{error}");
    }
}
