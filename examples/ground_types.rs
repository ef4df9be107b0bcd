//! Tells ground types apart in a radar image, by Wald tests on a dummy for each region.
//!
//! `cargo run --release --example ground_types`

use cumulant::families::{Rayleigh, RayleighDistribution};
use cumulant::links::Log;
use cumulant::rand::rngs::StdRng;
use cumulant::rand::{RngExt, SeedableRng};
use cumulant::{Data, Firth, Glm};

const REGIONS: [&str; 4] = ["sea", "forest", "more forest", "town"];
const TRUE_MEANS: [f64; 4] = [0.05, 0.20, 0.20, 0.55];
const PIXELS_PER_REGION: usize = 25;
const FALSE_ALARM_RATE: f64 = 0.01;

fn dummies(region: usize) -> [f64; 4] {
    std::array::from_fn(|column| f64::from(column == region))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut x, mut amplitudes, mut rng) = (Vec::new(), Vec::new(), StdRng::seed_from_u64(1));
    for (region, mean) in TRUE_MEANS.into_iter().enumerate() {
        let speckle = RayleighDistribution::new(mean)?;
        x.extend([dummies(region); PIXELS_PER_REGION]);
        amplitudes.extend((0..PIXELS_PER_REGION).map(|_| rng.sample(speckle)));
    }

    let model = Glm::new(Rayleigh, Log).estimator(Firth);
    let fit = model.fit_data(Data::new(&x, &amplitudes).names(&REGIONS))?;
    println!("{}\n", fit.summary());

    let difference = |one: usize, other: usize| -> [f64; 4] {
        std::array::from_fn(|column| dummies(one)[column] - dummies(other)[column])
    };
    let all_alike = fit.wald_test(&[1, 2, 3].map(|other| difference(0, other)), &[0.0; 3])?;
    println!(
        "One ground type everywhere: χ² = {:.1} on {} degrees of freedom, p = {:.1e}\n",
        all_alike.statistic, all_alike.df, all_alike.p_value
    );

    for (one, first) in REGIONS.iter().enumerate() {
        for (other, second) in REGIONS.iter().enumerate().skip(one + 1) {
            let p_value = fit.wald_test(&[difference(one, other)], &[0.0])?.p_value;
            let verdict = match p_value < FALSE_ALARM_RATE {
                true => "differ",
                false => "cannot be told apart",
            };
            println!("{first:>11} and {second:<12} p = {p_value:<9.1e} {verdict}");
        }
    }
    Ok(())
}
