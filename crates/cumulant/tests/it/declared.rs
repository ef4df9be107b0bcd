//! Families that are written as text.

use cumulant::families::{Gamma, Gaussian, Rayleigh};
use cumulant::links::{Log, Sqrt};
use cumulant::wrappers::Wrapper;
use cumulant::{
    Bootstrap, Data, Error, Family, Firth, Glm, PredictionKind, Predictor, Registry, Windows,
};

use crate::support::{
    all_coefficients, all_errors, analytic_estimators, assert_close, censored, line, on_threads,
    seeded, wrapped,
};

const RAYLEIGH: &str = r#"
name = "my-rayleigh"
support = "positive"
parameters = [{ name = "mean", range = "positive" }]
log_density = "log(pi * y / (2 * mean^2)) - pi / 4 * (y / mean)^2"
"#;

const GAMMA: &str = r#"
name = "my-gamma"
support = "positive"
parameters = [{ name = "mean", range = "positive" }, { name = "dispersion", range = "positive" }]
log_density = """
x = y / (mean * dispersion)
log(x) / dispersion - x - lgamma(1 / dispersion) - log(y)
"""
"#;

fn declared(text: &str) -> Glm {
    Glm::declared(&text.parse().unwrap()).unwrap()
}

/// A line, and responses whose mean and dispersion both rise along it.
fn sample(rows: usize) -> (Vec<[f64; 2]>, Vec<f64>) {
    let (x, mut rng) = (
        Vec::from_iter((0..rows).map(|row| row as f64 / rows as f64)),
        seeded(3),
    );
    let draw = |x: &f64| {
        Gamma
            .sample([(2.0 * x).exp(), 0.2 + 0.3 * x], &mut rng)
            .unwrap()
    };
    (line(&x), x.iter().map(draw).collect())
}

#[track_caller]
fn assert_alike(own: &Glm, built_in: &Glm, data: Data<'_>) {
    for estimator in analytic_estimators() {
        let what = format!(
            "{} {}, {} rows",
            own.family().name(),
            estimator.name(),
            data.rows()
        );
        let [got, expected] = [own, built_in].map(|model| {
            let fit = model.estimator(estimator.clone()).fit_data(data).unwrap();
            let figures = vec![fit.log_likelihood(), fit.rmse().unwrap()];
            [all_coefficients(&fit), all_errors(&fit), figures].concat()
        });
        assert_close(&what, &got, &expected, 1e-7);
    }
}

#[test]
fn a_text_matches_the_built_in_family_under_every_estimator() {
    for (x, y) in [20, 1500].map(sample) {
        let (data, own, built_in) = (
            Data::new(&x, &y),
            declared(RAYLEIGH),
            Glm::new(Rayleigh, Log),
        );
        assert_alike(&own, &built_in, data);
        assert_alike(
            &own.parameter_link("mean", Sqrt),
            &built_in.parameter_link("mean", Sqrt),
            data,
        );
        let weights = Vec::from_iter((0..y.len()).map(|row| (row % 4) as f64));
        assert_alike(&own, &built_in, data.weights(&weights));

        let (own, built_in) = (declared(GAMMA), Glm::new(Gamma, Log));
        assert_alike(&own, &built_in, data.dispersion_covariates(&x));
        assert_alike(&own.dispersion(0.4), &built_in.dispersion(0.4), data);
    }
}

#[test]
fn it_takes_wrappers() {
    let (x, mut y) = sample(40);
    y.iter_mut().step_by(5).for_each(|y| *y = 0.0);
    let wrappers = [censored(None, Some(4.0)), Wrapper::Hurdle];
    let own = wrappers
        .iter()
        .fold(declared(RAYLEIGH), |model, &it| model.wrapped(it).unwrap());
    assert_alike(&own, &wrapped("rayleigh", &wrappers), Data::new(&x, &y));
}

#[test]
fn it_fits_windows_alike_on_any_number_of_threads() {
    let (x, y) = sample(40 * 40);
    let windows = Windows::new(40, 5).mean(true);
    let fit = |model: Glm, threads: usize| {
        let model = model.dispersion_link(Log).estimator(Firth);
        let fits = on_threads(threads, || {
            model.fit_windows(Data::new(&x, &y), &windows).unwrap()
        });
        [
            fits.batch().coefficients(1),
            fits.batch().std_errors(1),
            fits.means().unwrap(),
        ]
        .concat()
    };
    let found = fit(declared(GAMMA), 1);
    assert_eq!(found, fit(declared(GAMMA), 3));
    assert_close("windows", &found, &fit(Glm::new(Gamma, Log), 1), 1e-6);
}

#[test]
fn its_bootstrap_removes_the_exact_bias() {
    let fit = |model: Glm| {
        model
            .fit(&[[1.0]; 4], &[0.8, 1.3, 0.4, 1.9])
            .unwrap()
            .coefficients()[0]
    };
    let model = declared(RAYLEIGH);
    // That is (ψ(4) − ln 4)/2, and a refit's standard deviation is about 0.27.
    let correction = fit(model.estimator(Bootstrap::new(8000))) - fit(model);
    assert!((correction - 0.0651).abs() < 4.0 * 0.27 / 8000.0_f64.sqrt());
}

#[test]
fn a_record_carries_the_text() {
    let (x, y) = sample(30);
    let model = declared(GAMMA)
        .parameter_link("mean", Sqrt)
        .wrapped(censored(Some(0.5), None))
        .unwrap();
    let saved = model.fit(&x, &y).unwrap().predictor();
    let mut links = Registry::new();
    for link in Registry::builtin().links() {
        links.add_link(link.clone());
    }
    let loaded = Predictor::from_record(&saved.to_record(), &links).unwrap();
    let predict = |it: Predictor| {
        it.predict(Data::without_response(&x), PredictionKind::Mean, 0.9)
            .unwrap()
    };
    assert_eq!(predict(loaded), predict(saved));
}

#[test]
fn a_density_that_is_wrong_only_near_the_data_gives_no_numbers() {
    let (x, mut y) = sample(300);
    let wrong_far_out = declared(&RAYLEIGH.replace("\"log(", "\"(mean > 500) / 10 + log("));
    assert!(wrong_far_out.fit(&x, &y).is_ok());
    let large = Vec::from_iter(y.iter().map(|y| y * 1e4));
    for rows in [12, 300] {
        let error = wrong_far_out.fit(&x[..rows], &large[..rows]).unwrap_err();
        assert!(
            error.to_string().contains("total probability is 1.1"),
            "{error}"
        );
    }

    y[257] = 2.0;
    let with_a_hole = declared(&RAYLEIGH.replace("\"log(", "\"log((y - 2) / (y - 2)) + log("));
    assert!(matches!(
        with_a_hole.fit(&x, &y),
        Err(Error::DensityNotFinite { row: 257, .. })
    ));
}

/// A mixture's information is flat, but for a dip where its components cross.
#[test]
fn a_narrow_feature_is_found_wherever_it_lies() {
    let mixture = |support: &str, density: String| {
        declared(&format!(
            "name = 'mixture'\nsupport = '{support}'\nlog_density = '{density}'\n\
             parameters = [{{ name = 'm', range = '{support}', start = 'y' }}]"
        ))
    };
    for rows in [60, 600] {
        let (x, mut rng) = (sample(rows).0, seeded(5));
        let mean = |row: usize| (row % 2) as f64 * (1.0 + 2.0 * x[row][1]);
        let y = Vec::from_iter(
            (0..rows).map(|row| Gaussian.sample([mean(row), 1.0], &mut rng).unwrap()),
        );
        // The slope and its standard error, in units of the components' spread.
        let slope = |model: Glm, y: Vec<f64>, unit: f64| {
            let fit = model.estimator(Firth).fit(&x, &y).unwrap();
            [fit.coefficients()[1] / unit, fit.std_errors()[1] / unit]
        };
        let shifted = |by: f64| {
            let model = mixture(
                "real",
                format!("log(dnorm(y - m) / 2 + dnorm(y - {by}) / 2)"),
            );
            slope(model, y.iter().map(|y| y + by).collect(), 1.0)
        };
        assert_close("shifted", &shifted(100.0), &shifted(0.0), 1e-7);
        let density = "log((dnorm(8 * log(y / m)) + dnorm(8 * log(y / 300))) * 4 / y)";
        let scaled = y.iter().map(|y| 300.0 * (y / 8.0).exp()).collect();
        assert_close(
            "scaled",
            &slope(mixture("positive", density.into()), scaled, 0.125),
            &shifted(0.0),
            1e-7,
        );
    }
}

#[test]
fn a_text_can_give_its_own_starts() {
    // Each parameter has a maximum at every turn, and the fit should take the one by its start.
    let text = |start: &str| {
        format!(
            "name = 'periodic'\nsupport = 'real'\n\
             parameters = [{{ name = 'angle', range = 'real', start = '{start}' }}, \
                           {{ name = 'phase', range = 'real', start = 19 }}]\n\
             log_density = 'spread = exp(sin(phase)); log(dnorm((y - sin(angle)) / spread) / spread)'"
        )
    };
    let turn = std::f64::consts::TAU;
    for turns in [0.0, 5.0] {
        let fit = declared(&text(&format!("y + {}", turns * turn)))
            .fit(&[[1.0]; 4], &[-0.5, 1.5, -0.5, 1.5])
            .map(|it| all_coefficients(&it));
        assert_close(
            "maximum",
            &fit.unwrap(),
            &[0.5_f64.asin() + turns * turn, 3.0 * turn],
            1e-8,
        );
    }
}
