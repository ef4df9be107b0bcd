//! Maximum likelihood is biased on nine pixels. Three estimators remove most of that bias.
//!
//! `cargo run --release --example small_sample_bias`

use cumulant::families::Rayleigh;
use cumulant::links::Log;
use cumulant::study::Study;
use cumulant::{Bootstrap, CoxSnell, Data, Error, Firth, Glm, MaximumLikelihood};

fn main() -> Result<(), Error> {
    let x = [0.2, 0.4, 0.5, 0.7, 0.9, 1.1, 1.2, 1.5, 1.8].map(|x| [1.0, x]);
    let y = [0.31, 0.62, 0.28, 0.75, 0.44, 1.02, 0.58, 0.49, 1.37];
    let model = Glm::new(Rayleigh, Log);

    println!("One 3 × 3 window\n");
    println!("{:<12}{:>12}{:>12}", "", "intercept", "slope");
    for model in [
        model.clone(),
        model.estimator(CoxSnell),
        model.estimator(Firth),
        model.estimator(Bootstrap::new(1000).seed(7)),
    ] {
        let fit = model.fit(&x, &y)?;
        let (name, estimates) = (model.estimator_name(), fit.coefficients());
        println!("{name:<12}{:>12.4}{:>12.4}", estimates[0], estimates[1]);
    }

    let truth = [-1.0, 0.5];
    let results = Study::new(&model, Data::without_response(&x), &truth)
        .estimator(MaximumLikelihood)
        .estimator(CoxSnell)
        .estimator(Firth)
        .estimator(Bootstrap::new(200))
        .runs(20_000)
        .run()?;

    println!("\nBias over 20,000 windows drawn with coefficients {truth:?}\n");
    println!("{:<12}{:>20}{:>20}", "", "intercept", "slope");
    for result in results {
        print!("{:<12}", result.name);
        for coefficient in result.coefficients {
            print!("{:>11.4} ± {:.4}", coefficient.bias, coefficient.bias_error);
        }
        println!();
    }
    Ok(())
}
