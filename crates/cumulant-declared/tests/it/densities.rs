//! Densities that are wrong, and some that only look it.

use cumulant_declared::DeclaredFamily;

use crate::text;

fn check(support: &str, parameters: &[&str], density: &str) -> Result<(), String> {
    let family: DeclaredFamily = text(support, parameters, density).parse().unwrap();
    family.check().map_err(|error| error.to_string())
}

#[test]
fn a_wrong_density_is_refused_with_its_cause() {
    let (mean, centre, two) = (
        &["m:positive"][..],
        &["m:real"][..],
        &["a:positive", "b:positive"][..],
    );
    let cases = [
        // The first trial is at m = e^0.9.
        (
            "positive",
            mean,
            "-y / m",
            "integrates to 2.45960311 rather than 1 at m = 2.46",
        ),
        (
            "real",
            centre,
            "-0.9189 - (y - m)^2 / 2",
            "integrates to 1.00003853",
        ),
        (
            "positive",
            centre,
            "log(dnorm(y - m))",
            "integrates to 0.815939875",
        ),
        ("counts", mean, "y * log(m) - lfactorial(y)", "to 11.7001"),
        ("real", mean, "-log(m) - y / m", "does not integrate"),
        ("positive", mean, "-log(m) + y / m", "does not integrate"),
        (
            "positive",
            two,
            "log(bessel_k_scaled(a * y, b))",
            "does not integrate",
        ),
        ("real", mean, "-log(m) - log(y)^2", "not finite at y = -3"),
        (
            "counts",
            mean,
            "y * log(m / y) + y * log(y) - m - lfactorial(y)",
            "not finite at y = 0",
        ),
        ("real", centre, "-log(2) - abs(y - m)", "no kink"),
        ("positive", two, "-log(a * b) - y / (a * b)", "identify `b`"),
        (
            "positive",
            two,
            "-log(b) - y / b + (a > 0) - 1",
            "identify `a`",
        ),
    ];
    for (support, parameters, density, words) in cases {
        let message = check(support, parameters, density).unwrap_err();
        assert!(message.contains(words), "{density}: {message}");
    }
}

#[test]
fn a_density_need_have_no_mean_and_may_be_written_as_a_product() {
    let two = ["a:real", "b:positive"];
    assert_eq!(
        check("real", &two, "log(b / (pi * (b^2 + (y - a)^2)))"),
        Ok(())
    );
    assert_eq!(
        check("real", &two, "log(2 * dnorm(y / b) * pnorm(a * y / b) / b)"),
        Ok(())
    );
    assert_eq!(
        check(
            "counts",
            &["m:positive"],
            "log(m^y * exp(-m) / factorial(y))"
        ),
        Ok(())
    );
}
