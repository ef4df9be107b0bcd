//! Rayleigh against Gaussian regression, on a year of noon wind speeds.
//!
//! `cargo run --release --example rayleigh_or_gaussian`

use cumulant::families::{Gaussian, Rayleigh};
use cumulant::{Fit, Glm};
use cumulant_data::{Design, Table};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// The chance that the model gives to a negative speed, averaged over the days.
fn mass_below_zero(fit: &Fit<'_>) -> Outcome<f64> {
    let mut total = 0.0;
    for day in fit.distributions().iter().flatten() {
        total += day.cdf(0.0)?;
    }
    Ok(total / fit.observations() as f64)
}

fn main() -> Outcome<()> {
    let table = Table::read(concat!(env!("CARGO_MANIFEST_DIR"), "/sand_point_wind.csv"))?;
    let design = Design::new(&"wind ~ temperature + season".parse()?, &table)?;
    let rayleigh = design.fit(&Glm::with_default_link(Rayleigh))?;
    let gaussian = design.fit(&Glm::with_default_link(Gaussian))?;

    for fit in [&rayleigh, &gaussian] {
        println!("{}", fit.summary());
        println!("Mass below zero: {:.1}%\n", 100.0 * mass_below_zero(fit)?);
    }
    println!(
        "Gaussian less Rayleigh: {:+.1} in AIC, {:+.3} in RMSE",
        gaussian.aic() - rayleigh.aic(),
        gaussian.rmse()? - rayleigh.rmse()?
    );
    Ok(())
}
