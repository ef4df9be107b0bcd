//! Values and derivatives, by each of the three ways that they are found.

use cumulant_core::{Derivatives, Family, block};
use cumulant_declared::Typed;
use proptest::prelude::*;

use crate::{expression, seeded};

/// The value, and the derivatives in a, aa, b, ab and bb.
type Terms = [f64; 6];

/// By dual numbers, symbolically, and symbolically in a block. All have the density's own value.
fn three_ways(family: &Typed<2>, y: f64, [a, b]: [f64; 2]) -> [Terms; 3] {
    let value = family.log_density(y, [a, b]);
    let flat = |at: Derivatives<2>| {
        let ([a, b], [[aa, ab], [_, bb]]) = (at.score, at.hessian);
        [value, a, aa, b, ab, bb]
    };
    let (kernel, mut columns) = (family.kernel().unwrap(), [[0.0; 130]; 6]);
    let theta = [&[a; 130][..], &[b]];
    kernel.derivatives(
        &[y; 130],
        &theta,
        &mut columns.each_mut().map(|it| &mut it[..]),
    );
    kernel.log_densities(&[y; 130], &theta, &mut columns[0]);
    let (dual, symbolic) = (
        block::log_density(family, y, [a, b]),
        family.derivatives(y, [a, b]),
    );
    [
        flat(dual),
        flat(symbolic),
        columns.map(|column| column[129]),
    ]
}

#[test]
fn every_function_agrees_with_mpmath() {
    let mut wrong = Vec::new();
    for line in include_str!("data/functions.txt").lines() {
        let (text, numbers) = line.split_once(" | ").unwrap();
        let numbers = Vec::from_iter(numbers.split(' ').map(|it| it.parse::<f64>().unwrap()));
        let (&[a, b], expected) = numbers.split_first_chunk().unwrap();
        // A Bessel function's derivatives are good relative to the unit of ln x.
        let floors = match text.contains("bessel") {
            true => [1.0, 1.0 / a, 1.0 / (a * a), 1.0, 1.0 / a, 1.0],
            false => [
                0.0,
                1e-3,
                1e-3,
                1e-3,
                1e-3_f64.max((expected[1] * expected[3]).abs()),
                1e-3,
            ],
        };
        for found in three_ways(&Typed(expression(text).unwrap()), 0.0, [a, b]) {
            let agrees = |k: usize| {
                (found[k] - expected[k]).abs() <= 1e-10 * expected[k].abs().max(floors[k])
            };
            if !(0..6).all(agrees) {
                wrong.push(format!("{line}\n{found:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn operators_bind_as_in_r() {
    // At y = 2.
    let cases = [
        ("-y^2", -4.0),
        ("y^-1 * 3", 1.5),
        ("y^3^2", 512.0),
        ("y**2**-1", 2.0_f64.sqrt()),
        ("12 / y / 3", 2.0),
        ("1 - y - 3", -4.0),
        ("1 + y * 3 - -1", 8.0),
        ("(-y)^3", -8.0),
        ("(-1)^y + (y - 2)^(y - 2)", 2.0),
        ("y + 1 > 2.5", 1.0),
        ("(y >= 2) + (y <= 2) + (y < 2) + (y == 2) + (y != 2)", 3.0),
        ("y > 3 & y > 4 | y > 1", 1.0),
        ("y > 1 || y > 4 && y > 3", 1.0),
        ("!y > 3 & y < 1", 0.0),
        ("!y == 3", 1.0),
        ("(49 * y) / 49 == y", 1.0),
        (".5e1 + 1E-1 + 2. + pi", 7.1 + std::f64::consts::PI),
        ("t <- y + # a comment\n 1; t = t * (t\n - 1)\n\n t", 6.0),
    ];
    for (text, expected) in cases {
        let (lines, last) = text.rsplit_once('\n').unwrap_or(("", text));
        let family = Typed(expression(&format!("{lines}\nvalue = {last}\nvalue + a * b")).unwrap());
        let found = family.log_density(2.0, [0.0; 2]);
        assert!((found - expected).abs() < 1e-12, "{text} is {found}");
    }
}

#[test]
fn a_power_of_zero_and_a_branch_not_taken_leave_no_trace() {
    let family = Typed(expression("y^a + b^y + ifelse(y == 0, a * b, y * log(y / a))").unwrap());
    assert_eq!(
        three_ways(&family, 0.0, [2.0, 3.0]),
        [[7.0, 3.0, 0.0, 2.0, 1.0, 0.0]; 3]
    );
}

#[test]
fn the_logarithm_of_a_mixture_does_not_underflow() {
    let family = Typed(expression("log(exp(-a * y) / 4 + 3 / 4 * exp(-b * y))").unwrap());
    for found in three_ways(&family, 1e4, [2.0, 3.0]) {
        assert_eq!(found, [0.25_f64.ln() - 2e4, -1e4, 0.0, 0.0, 0.0, 0.0]);
    }
}

/// Expressions that are smooth and moderate everywhere.
fn smooth() -> impl Strategy<Value = String> {
    let leaves = prop::sample::select(&["a", "b", "y", "0", "1", "2", "0.3"][..]);
    let forms = [
        "(L + R)",
        "(L - R)",
        "(L * R)",
        "(-L)",
        "(L / (1 + R^2))",
        "log(2 + sin(L))",
        "exp(atan(L))",
        "log(exp(tanh(L)) * (3 + cos(R)))",
        "sqrt(1 + L^2)",
        "log(2 * exp(L) / (1 + R^2) + pnorm(R) / exp(sin(L)))",
        "(1.5 + sin(L))^cos(R)",
        "lgamma(2 + L^2)",
        "ifelse(y > 0, L, R)",
        "log(bessel_k_scaled(2 + sin(L), tanh(R)))",
    ];
    leaves
        .prop_map(str::to_owned)
        .prop_recursive(4, 24, 2, move |inner| {
            (prop::sample::select(forms.to_vec()), inner.clone(), inner)
                .prop_map(|(form, left, right)| form.replace('L', &left).replace('R', &right))
        })
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn symbolic_derivatives_are_those_of_dual_numbers(
        text in smooth(),
        y in -1.0..1.0,
        theta in [-1.0..1.0, -1.0..1.0],
    ) {
        let family = Typed(expression(&format!("{text} + a * b")).unwrap());
        let [dual, symbolic, block] = three_ways(&family, y, theta);
        prop_assert_eq!(symbolic, block);
        for (dual, symbolic) in dual.into_iter().zip(symbolic) {
            prop_assert!((dual - symbolic).abs() <= 1e-10 * (1.0 + dual.abs()), "{} {}", dual, symbolic);
        }
        // What the likelihood leaves out is free of the parameters.
        let left_out = |theta| family.log_density(y, theta) - family.derivatives(y, theta).value;
        prop_assert!((left_out(theta) - left_out([0.2, -0.4])).abs() < 1e-9);
    }
}
