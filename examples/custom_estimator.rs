//! An estimator of your own, compared with the built-in ones by Monte Carlo.
//!
//! `cargo run --release --example custom_estimator`

use cumulant::families::Binomial;
use cumulant::links::Logit;
use cumulant::study::Study;
use cumulant::{
    Adjustment, Data, Error, Estimator, Firth, Glm, MaximumLikelihood, Problem, Solution,
};

/// Firth's equations, with a normal prior that pulls the slopes to zero.
///
/// Firth's term needs independent columns, so a duplicate is dropped before the prior can share an
/// effect with it. The fit is that of the other columns, with an `aliased` warning.
#[derive(Clone, Copy, Debug)]
struct RidgeFirth {
    prior_variance: f64,
}

impl Estimator for RidgeFirth {
    fn name(&self) -> String {
        "ridge-firth".to_owned()
    }

    fn estimate(&self, problem: &mut Problem<'_>) -> Result<Solution, Error> {
        // The intercept comes first, and any dispersion after the slopes.
        let slopes = 1..problem.data().x().columns();
        let prior_gradient = |coefficients: &[f64], out: &mut [f64]| {
            for slope in slopes.clone() {
                out[slope] = -coefficients[slope] / self.prior_variance;
            }
        };
        problem.solve(Adjustment::firth().plus(&prior_gradient))
    }
}

fn main() -> Result<(), Error> {
    let x: Vec<[f64; 2]> = (-7..=7).map(|step| [1.0, f64::from(step) / 4.0]).collect();
    let model = Glm::new(Binomial, Logit);
    let results = Study::new(&model, Data::without_response(&x), &[0.3, 1.5])
        .estimator(MaximumLikelihood)
        .estimator(Firth)
        .estimator(RidgeFirth {
            prior_variance: 6.0,
        })
        .runs(2000)
        .run()?;

    println!("A logistic slope of 1.5 from 15 outcomes, 2,000 times\n");
    println!("{:<12}{:>8}{:>8}{:>13}", "", "bias", "RMSE", "no estimate");
    for result in results {
        let slope = &result.coefficients[1];
        println!(
            "{:<12}{:>8.3}{:>8.3}{:>13}",
            result.name, slope.bias, slope.rmse, result.failures
        );
    }
    Ok(())
}
