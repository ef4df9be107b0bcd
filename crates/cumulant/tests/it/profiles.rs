//! Profile intervals far from the quadratic case, and penalised likelihoods with several maxima.

use cumulant::families::{Binomial, NegativeBinomial};
use cumulant::links::{Cloglog, Log, Logit};
use cumulant::{Data, Firth, Glm, IntervalKind};

use crate::inference::CUTOFF;
use crate::support::search::{negative_binomial, penalised_logistic, summit};
use crate::support::{assert_close, line};

/// Holds the slope's interval to `profile`, the best objective at each slope.
#[track_caller]
fn assert_profile(model: &Glm, x: &[f64], y: &[f64], profile: impl Fn(f64) -> f64) {
    let x = line(x);
    let fit = model.fit(&x, y).unwrap();
    let (lower, upper) = fit.intervals(IntervalKind::Profile, 0.95).unwrap()[1];
    let fall = |slope: f64| 2.0 * (profile(fit.coefficients()[1]) - profile(slope));
    assert_close("ends", &[lower, upper].map(fall), &[CUTOFF; 2], 1e-5);
    for beyond in [0.02, 0.1, 0.3, 1.0].map(|share| share * (upper - lower)) {
        assert!(fall(lower - beyond) > CUTOFF && fall(upper + beyond) > CUTOFF);
    }
}

/// The last row is far out, and agrees with the trend of the others.
const FAR_OUT: [f64; 10] = [-1.3, -0.9, -0.6, -0.2, 0.1, 0.3, 0.6, 1.0, 1.4, 25.0];

fn logistic_profile(y: &[f64], slope: f64) -> f64 {
    summit(-40.0, 40.0, |a| penalised_logistic(&FAR_OUT, y, [a, slope])).1
}

#[test]
fn firth_returns_the_higher_of_two_maxima() {
    let model = Glm::new(Binomial, Logit).estimator(Firth);
    let (x, mut with_two) = (line(&FAR_OUT), 0);
    for pattern in (0..512_u32).step_by(7) {
        let y: Vec<f64> = (0..10)
            .map(|row| f64::from((512 + pattern) >> row & 1))
            .collect();
        let heights: Vec<f64> = (-60..=120)
            .map(|step| logistic_profile(&y, f64::from(step) / 20.0))
            .collect();
        let summits = heights.windows(3).filter(|it| it[1] > it[0].max(it[2]));
        with_two += usize::from(summits.count() > 1);

        let found = model
            .fit(&x, &y)
            .unwrap()
            .coefficients()
            .try_into()
            .unwrap();
        let height = penalised_logistic(&FAR_OUT, &y, found);
        assert!(heights.iter().all(|&other| other < height + 1e-9), "{y:?}");
        let batch = model.fit_batch(1, |_| Data::new(&x, &y)).unwrap();
        assert_close("batch", batch.coefficients(1), &found[1..], 1e-6);
    }
    assert!(with_two > 10, "{with_two}");
}

#[test]
fn a_penalised_profile_crosses_the_dip_between_two_maxima() {
    let model = Glm::new(Binomial, Logit).estimator(Firth);
    for y in [
        [0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0],
        [0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 1.0, 1.0],
    ] {
        assert_profile(&model, &FAR_OUT, &y, |slope| logistic_profile(&y, slope));
    }
}

#[test]
fn a_cloglog_profile_goes_on_where_a_probability_rounds_to_one() {
    let x = [-2.0, -1.0, -0.5, 0.0, 0.1, 0.5, 2.0, 9.0];
    let y = [0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0];
    let term = |rate: f64, y: f64| match y {
        0.0 => -rate,
        _ => (-(-rate).exp_m1()).ln(),
    };
    assert_profile(&Glm::new(Binomial, Cloglog), &x, &y, |slope| {
        let total = |a: f64| (0..8).map(|i| term((a + slope * x[i]).exp(), y[i])).sum();
        summit(-30.0, 30.0, total).1
    });
}

#[test]
fn a_profile_of_sparse_counts_follows_the_dispersion() {
    let x = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1];
    let y = [0.0, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 41.0, 0.0, 0.0, 0.0, 0.0];
    assert_profile(&Glm::new(NegativeBinomial, Log), &x, &y, |slope| {
        let total = |a: f64, dispersion: f64| {
            let term = |i: usize| negative_binomial(y[i], (a + slope * x[i]).exp(), dispersion);
            (0..12).map(term).sum()
        };
        summit(-80.0, 80.0, |a| summit(-2.0, 8.0, |t| total(a, t.exp())).1).1
    });
}

#[test]
fn an_end_that_the_likelihood_does_not_bound_is_infinite_and_explained() {
    // The Poisson fits these counts well enough, so ln φ has no lower limit.
    let (ones, y) = ([[1.0]; 8], [1.0, 7.0, 3.0, 2.0, 6.0, 4.0, 0.0, 5.0]);
    let data = Data::new(&ones, &y).dispersion_covariates(&ones);
    let fit = Glm::new(NegativeBinomial, Log).fit_data(data).unwrap();
    let summary = fit.summary_with(IntervalKind::Profile, 0.95).unwrap();
    let row = &summary.dispersion_coefficients[0];
    assert!(row.lower == f64::NEG_INFINITY && row.upper.is_finite());
    assert!(summary.warnings[0].to_string().contains("infinite"));
}
