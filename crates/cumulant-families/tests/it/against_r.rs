//! Each family against R's d, p and q functions, through `scripts/distributions.R`.

use cumulant_core::Family;
use cumulant_families::*;

use crate::table::{Mismatches, rows};

fn check<const P: usize>(family: impl Family<P>) {
    let mut found = Mismatches::default();
    for [mean, dispersion, p, y, density, cdf, sf, deviance] in
        rows(include_str!("data/distributions.txt"), &family.name())
    {
        let theta = std::array::from_fn(|index| [mean, dispersion][index]);
        let mut compare = |what: &str, got, expected, floor| {
            found.compare(
                &format!("{what} at {theta:?}, p {p}"),
                got,
                expected,
                1e-11,
                floor,
            );
        };
        compare("log-density", family.log_density(y, theta), density, 1.0);
        compare("CDF", family.cdf(y, theta).unwrap(), cdf, 0.0);
        compare("upper tail", family.sf(y, theta).unwrap(), sf, 0.0);
        compare("quantile", family.quantile(p, theta).unwrap(), y, 0.0);
        compare(
            "deviance",
            family.deviance(y, theta).unwrap(),
            deviance,
            1.0,
        );
    }
    found.assert_none();
}

macro_rules! against_r {
    ($($test:ident: $family:expr,)+) => {$(
        #[test]
        fn $test() {
            check($family);
        }
    )+};
}

against_r! {
    rayleigh: Rayleigh,
    gaussian: Gaussian,
    binomial: Binomial,
    poisson: Poisson,
    gamma: Gamma,
    inverse_gaussian: InverseGaussian,
    negative_binomial: NegativeBinomial,
    beta: Beta,
    nakagami: Nakagami,
    weibull: Weibull,
}
