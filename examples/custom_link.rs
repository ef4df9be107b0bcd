//! A link of your own, checked, used with every estimator, and added to a registry.
//!
//! `cargo run --release --example custom_link`

use cumulant::families::Binomial;
use cumulant::special::{exp, ln};
use cumulant::{Error, Firth, Glm, Interval, InverseLink, Link, Registry, verify};

/// η = −ln(−ln μ): the mirror image of the complementary log-log.
#[derive(Clone, Copy, Debug)]
struct Loglog;

impl Link for Loglog {
    fn range(&self) -> Interval {
        Interval::UNIT
    }

    fn link(&self, probability: f64) -> f64 {
        -ln(-ln(probability))
    }

    fn inverse(&self, eta: f64) -> InverseLink {
        let hazard = exp(-eta);
        let slope = exp(-eta - hazard);
        InverseLink::new(exp(-hazard), slope, slope * (hazard - 1.0))
            .with_complement(-(-hazard).exp_m1())
    }
}

fn main() -> Result<(), Error> {
    verify::link(&Loglog).assert_ok();

    // The dose separates the outcomes, so maximum likelihood has no estimate.
    let x = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0].map(|dose| [1.0, dose]);
    let y = [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    let model = Glm::new(Binomial, Loglog);
    if let Err(error) = model.fit(&x, &y) {
        println!("{error}\n");
    }
    println!("{}", model.estimator(Firth).fit(&x, &y)?.summary());

    // A program that takes names from its users finds the link beside the built-in ones.
    let mut registry = Registry::builtin();
    registry.add_link(Loglog);
    let by_name = registry.model("binomial", Some("loglog"))?.estimator(Firth);
    println!("\nBy name: {:.4?}", by_name.fit(&x, &y)?.coefficients());
    Ok(())
}
