//! Correlograms, and the covariance that allows for correlated pixels.

use std::f64::consts::PI;

use cumulant::families::rand_distr::StandardNormal;
use cumulant::families::{Gaussian, Rayleigh};
use cumulant::links::{Identity, Log};
use cumulant::rand::RngExt;
use cumulant::wrappers::Wrapper;
use cumulant::{Correlogram, Covariance, Data, Error, Firth, Glm, TestKind, Windows};

use crate::support::{all_errors, assert_close, line, seeded, wrapped};
use crate::windows::{WIDTH, assert_windows_agree, image};

const SIDE: usize = 240;

/// A standard normal field whose pixels are sums over boxes of this side. Those that lie i rows and j
/// columns apart correlate by (1 − i/blur)(1 − j/blur).
fn normal(blur: usize, seed: u64) -> Vec<f64> {
    let rng = &mut seeded(seed);
    let white =
        Vec::from_iter((0..(SIDE + blur).pow(2)).map(|_| rng.sample::<f64, _>(StandardNormal)));
    let pixel = |at: usize| {
        let rows =
            (0..blur).map(|down| &white[(at / SIDE + down) * (SIDE + blur) + at % SIDE..][..blur]);
        rows.flatten().sum::<f64>() / blur as f64
    };
    (0..SIDE * SIDE).map(pixel).collect()
}

/// Rayleigh amplitudes of mean one, whose intensities correlate by the square of that.
fn speckle(blur: usize, seed: u64) -> Vec<f64> {
    let parts = normal(blur, 2 * seed)
        .into_iter()
        .zip(normal(blur, 2 * seed + 1));
    parts
        .map(|(real, imaginary)| real.hypot(imaginary) * (2.0 / PI).sqrt())
        .collect()
}

fn correlogram(model: &Glm, y: &[f64]) -> Correlogram {
    let (ones, places) = (vec![[1.0]; y.len()], Vec::from_iter(0..y.len()));
    model
        .fit(&ones, y)
        .unwrap()
        .correlogram(&places, SIDE)
        .unwrap()
}

fn spatial<'a>(correlogram: &'a Correlogram, places: &'a [usize], width: usize) -> Covariance<'a> {
    Covariance::Spatial {
        correlogram,
        places,
        width,
    }
}

#[test]
fn a_correlogram_finds_the_correlations_of_a_moving_sum() {
    let model = Glm::new(Rayleigh, Log);
    let found = correlogram(&model, &speckle(3, 1));
    for (down, across) in [(0, 1), (1, 0), (1, -1), (-2, 1), (0, 3), (9, 9)] {
        let part = |lag: isize| (1.0 - lag.abs() as f64 / 3.0).max(0.0);
        let expected = (part(down) * part(across)).powi(2);
        assert!(
            (found.correlation(down, across) - expected).abs() < 0.02,
            "{down}, {across}"
        );
    }
    // Along each side, the correlations sum to 1 + 2(4/9 + 1/9).
    let worth = found.independent_pixels(1000, 1000) / 1e6;
    assert!(
        (worth * (19.0_f64 / 9.0).powi(2) - 1.0).abs() < 0.05
            && (found.variance() - 1.0).abs() < 0.05
    );
    assert!(!found.is_cut_short() && correlogram(&model, &speckle(24, 1)).is_cut_short());
}

#[test]
fn independent_pixels_have_none_even_on_a_slope_or_beside_a_coast() {
    let (model, mut y) = (Glm::new(Rayleigh, Log), speckle(1, 2));
    (0..)
        .zip(&mut y)
        .for_each(|(at, y)| *y *= (f64::from(at) / 1e5).exp());
    y[100 * SIDE..].iter_mut().for_each(|y| *y *= 10.0);
    let patches = Vec::from_iter(y.chunks(40 * SIDE).map(|patch| correlogram(&model, patch)));
    let pooled = Correlogram::pooled(&patches).unwrap();
    assert_eq!(
        (pooled.pixels(), pooled.independent_pixels(9, 9)),
        (200 * 240, 81.0)
    );
    assert_eq!(Correlogram::pooled(&[]), None);
}

/// (XᵀX)⁻¹XᵀRX(XᵀX)⁻¹, in which a Gaussian's variance is the residual sum of squares over tr((I − H)R).
#[test]
fn a_lines_covariance_is_the_sandwich_written_out() {
    let places = Vec::from_iter(
        (0..42)
            .filter(|&at| at != 17)
            .map(|at| (5 + at / 7) * SIDE + 9 + at % 7),
    );
    let (field, covariate) = (speckle(3, 3), speckle(3, 4));
    let [y, x] = [&field, &covariate].map(|all| Vec::from_iter(places.iter().map(|&at| all[at])));
    let (n, design) = (places.len() as f64, line(&x));
    let mean = x.iter().sum::<f64>() / n;
    let squares: f64 = x.iter().map(|x| (x - mean).powi(2)).sum();
    let slope = |i: usize| (x[i] - mean) / squares;
    for model in [Glm::new(Rayleigh, Log), Glm::new(Gaussian, Identity)] {
        let found = correlogram(&model, &field);
        let form = |weight: &dyn Fn(usize) -> f64| {
            let lag = |i: usize, j: usize, of: fn(isize) -> isize| {
                of(places[i] as isize) - of(places[j] as isize)
            };
            let entry = |i, j| {
                found.correlation(
                    lag(i, j, |it| it / SIDE as isize),
                    lag(i, j, |it| it % SIDE as isize),
                )
            };
            let pairs = (0..places.len()).flat_map(|i| (0..places.len()).map(move |j| (i, j)));
            pairs
                .map(|(i, j)| weight(i) * entry(i, j) * weight(j))
                .sum::<f64>()
        };
        let fit = model.fit(&design, &y).unwrap();
        let variance = match fit.dispersion() {
            None => found.variance() / 4.0,
            Some(pearson) => {
                pearson * (n - 2.0) / (n - form(&|_| 1.0) / n - form(&slope) * squares)
            }
        };
        let expected =
            [form(&|i| 1.0 / n - mean * slope(i)), form(&slope)].map(|it| (variance * it).sqrt());
        let fit = fit.with_covariance(spatial(&found, &places, SIDE)).unwrap();
        assert_close("errors", fit.std_errors(), &expected, 1e-9);
        assert!(fit.summary().uses_t && fit.test_columns(&[1], TestKind::LikelihoodRatio).is_err());
    }
}

#[test]
fn tests_keep_their_level_in_windows_of_3_to_15() {
    let (model, y, x) = (
        Glm::new(Rayleigh, Log).estimator(Firth),
        speckle(4, 5),
        line(&speckle(4, 6)),
    );
    let found = correlogram(&model, &y);
    let rate = |windows: &Windows, k: usize| {
        let p_values = model
            .fit_windows(Data::new(&x, &y), windows)
            .unwrap()
            .batch()
            .p_values(k);
        p_values.iter().filter(|&&p| p.is_nan() || p < 0.05).count() as f64 / p_values.len() as f64
    };
    for side in [3, 7, 15] {
        let windows = Windows::new(SIDE, side);
        for k in [0, 1] {
            let (plain, honest) = (
                rate(&windows, k),
                rate(&windows.clone().spatial(found.clone()), k),
            );
            assert!(
                plain > 1.5 * honest && (0.025..0.075).contains(&honest),
                "{side}, {k}: {plain}, {honest}"
            );
        }
    }
}

#[test]
fn each_window_agrees_with_a_single_spatial_fit_of_its_pixels() {
    let field = speckle(3, 7);
    let counts = Vec::from_iter(field.iter().map(|y| (3.0 * y).floor()));
    let cases = [
        ("rayleigh", "log", 3, 5, &field),
        ("rayleigh", "identity", 1, 3, &field),
        ("gaussian", "identity", 2, 5, &field),
        ("weibull", "log", 2, 7, &field),
        // This is too large for a lane.
        ("poisson", "log", 13, 31, &counts),
    ];
    for (family, link, columns, side, field) in cases {
        let image = image(family, link, columns);
        let (model, found) = (image.model(), correlogram(&image.model(), field));
        let windows = Windows::new(WIDTH, side).mean(true).spatial(found.clone());
        let fits = model.fit_windows(image.data(), &windows).unwrap();
        assert_windows_agree(&image, &fits, side, |rows, places, check| {
            // The degrees of freedom of a dispersion go by the shape of a whole window.
            let is_whole = places.len() == side * side;
            if is_whole || model.family().parameters().len() == 1 {
                check(
                    model
                        .fit_data(rows.data())
                        .and_then(|fit| fit.with_covariance(spatial(&found, places, WIDTH))),
                );
            }
        });
    }
}

/// Repeating every pixel four times adds nothing, so it must leave each standard error as it was.
#[test]
fn every_parameters_error_is_corrected() {
    let (model, fresh) = (wrapped("rayleigh", &[Wrapper::Hurdle]), speckle(1, 8));
    let is_zero = normal(1, 30);
    let own = Vec::from_iter(
        (0..SIDE * SIDE / 4).map(|at| if is_zero[at] > 0.5 { 0.0 } else { fresh[at] }),
    );
    let repeated =
        Vec::from_iter((0..SIDE * SIDE).map(|at| own[at / SIDE / 2 * (SIDE / 2) + at % SIDE / 2]));
    let (ones, places) = (vec![[1.0]; SIDE * SIDE], Vec::from_iter(0..SIDE * SIDE));
    let found = correlogram(&model, &repeated);
    let fit = model
        .fit(&ones, &repeated)
        .unwrap()
        .with_covariance(spatial(&found, &places, SIDE))
        .unwrap();
    let expected = all_errors(&model.fit(&ones[..own.len()], &own).unwrap());
    assert_close("errors", &all_errors(&fit), &expected, 0.04);
    assert_eq!(fit.summary().parameters[0].coefficients.len(), 1);
}

#[test]
fn what_cannot_be_done_is_refused() {
    let (model, y, ones) = (Glm::new(Rayleigh, Log), speckle(2, 9), [[1.0]; 9]);
    let (fit, found, places) = (
        model.fit(&ones, &y[..9]).unwrap(),
        correlogram(&model, &y),
        Vec::from_iter(0..9),
    );
    let (small, foreign) = (
        fit.correlogram(&places, 3).unwrap(),
        correlogram(&Glm::new(Gaussian, Identity), &y),
    );
    let far = [0, 1, 2, 3, 4, 5, 6, 7, usize::MAX];
    for (covariance, words) in [
        (spatial(&small, &places, 3), "too few"),
        (spatial(&foreign, &places, 3), "other parameters"),
        (spatial(&found, &places[..8], 3), "places"),
        (spatial(&found, &[4; 9], 3), "same pixel"),
        (spatial(&found, &far, 3), "limit"),
        (spatial(&found, &places, 0), "wide"),
    ] {
        let error = fit.with_covariance(covariance).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let windows = Windows::new(3, 3).spatial(found).test(TestKind::RStar);
    let error = model
        .fit_windows(Data::new(&ones, &y[..9]), &windows)
        .unwrap_err();
    assert!(matches!(error, Error::InvalidRequest { .. }));
}
