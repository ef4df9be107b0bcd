//! `Real` and its dual numbers, through families that give only a log-density.

use cumulant_core::{Family, Parameter, Real, Support};

use crate::special::{assert_near, reference};

/// A type whose "log-density" is the given expression in its parameters.
macro_rules! function {
    ($count:literal, |$($x:ident),+| $body:expr) => {{
        struct Function;
        impl Family<$count> for Function {
            fn support(&self) -> Support {
                Support::real()
            }
            fn parameters(&self) -> [Parameter; $count] {
                std::array::from_fn(|_| Parameter::real())
            }
            fn log_density<T: Real>(&self, _: f64, [$($x),+]: [T; $count]) -> T {
                $body
            }
        }
        Function
    }};
}

fn check(name: &str, function: impl Family) {
    for [x, expected @ ..] in reference::<4>(&format!("real:{name}")) {
        let at = function.derivatives(0.0, [x]);
        assert_eq!(at.value, function.log_density(0.0, [x]), "{name}({x})");
        for (got, expected) in [at.value, at.score[0], at.hessian[0][0]]
            .into_iter()
            .zip(expected)
        {
            // The references are numerical derivatives, so their zeros are not exact.
            let absolute = if x == 0.0 { 1e-50 } else { 0.0 };
            assert_near(&format!("{name}({x})"), got, expected, 5e-13, absolute);
        }
    }
}

#[test]
fn every_function_has_the_derivatives_that_mpmath_finds() {
    macro_rules! methods {
        ($($method:ident)+) => { $(check(stringify!($method), function!(1, |x| x.$method()));)+ };
    }
    methods!(recip sqrt ln ln_1p exp exp_m1 abs sin cos tan atan sinh cosh tanh);
    methods!(softplus ln_gamma erfc normal_cdf ln_normal_cdf);
    check("cube", function!(1, |x| x.powi(3)));
    check("cube", function!(1, |x| x.powf(3.0)));
    check("power", function!(1, |x| x.powf(2.5)));
    check("self_power", function!(1, |x| x.pow(x)));
}

#[test]
fn arithmetic_gives_mixed_derivatives() {
    // (a²b − 1)/(a + b) at (1, 3), by hand.
    let at = function!(2, |a, b| (a * a * b - 1.0) / (a + b)).derivatives(0.0, [1.0, 3.0]);
    assert_eq!((at.value, at.score), (0.5, [1.375, 0.125]));
    assert_eq!(at.hessian, [[0.8125, 0.125], [0.125, -0.0625]]);

    let assigned = function!(2, |a, b| {
        let mut x = a * 4.0 / 2.0;
        x *= a * b;
        x -= 2.0;
        x /= [a, b, b, a].into_iter().sum::<T>();
        x
    });
    assert_eq!(assigned.derivatives(0.0, [1.0, 3.0]), at);
}

#[test]
fn far_tails_do_not_overflow() {
    let cauchy = function!(1, |x| -(x * x).ln_1p()).derivatives(0.0, [1e120]);
    assert_near("score", cauchy.score[0], -2e-120, 1e-15, 0.0);
    assert_near("hessian", cauchy.hessian[0][0], 2e-240, 1e-15, 0.0);
}

#[test]
fn powers_hold_at_zero_and_below() {
    let square = function!(1, |x| x.powf(2.0) + x.powi(1) + x.powi(0)).derivatives(0.0, [0.0]);
    assert_eq!(
        (square.value, square.score, square.hessian),
        (1.0, [1.0], [[2.0]])
    );
    let base = function!(2, |x, p| x.pow(p)).derivatives(0.0, [0.0, 3.0]);
    assert_eq!(
        (base.value, base.score, base.hessian),
        (0.0, [0.0; 2], [[0.0; 2]; 2])
    );
    assert!(Real::powf(-2.0, 0.5).is_nan());
}
