//! Ranks the radar laws of `families/` on simulated ground of three kinds.
//!
//! `cargo run --release --example textured_ground`

use std::error::Error;

use cumulant::families::Rayleigh;
use cumulant::rand::rngs::StdRng;
use cumulant::rand::{RngExt, SeedableRng};
use cumulant::{DeclaredFamily, Glm};
use rand_distr::{Gamma, StandardNormal};

const LAWS: [&str; 5] = [
    include_str!("families/rice.toml"),
    include_str!("families/k.toml"),
    include_str!("families/g0.toml"),
    include_str!("families/log-normal.toml"),
    include_str!("families/generalised-gamma.toml"),
];
const PIXELS: usize = 10_000;

/// A single-look pixel is the size of a steady echo plus speckle, whose power is the texture.
struct Ground {
    name: &'static str,
    echo: f64,
    /// The texture is a gamma variable to this power.
    roughness: i32,
}

const GROUNDS: [Ground; 3] = [
    Ground {
        name: "a field of steady scatterers",
        echo: 2.0,
        roughness: 0,
    },
    Ground {
        name: "forest, with a gamma texture",
        echo: 0.0,
        roughness: 1,
    },
    Ground {
        name: "a town, with an inverse gamma texture",
        echo: 0.0,
        roughness: -1,
    },
];

impl Ground {
    fn amplitudes(&self) -> Result<Vec<f64>, Box<dyn Error>> {
        let (gamma, mut rng) = (Gamma::new(1.5, 1.0 / 1.5)?, StdRng::seed_from_u64(1));
        let pixel = |_| {
            let spread = f64::powi(rng.sample(gamma), self.roughness).sqrt();
            let [i, q]: [f64; 2] = [(); 2].map(|()| rng.sample(StandardNormal));
            (self.echo + spread * i).hypot(spread * q)
        };
        Ok((0..PIXELS).map(pixel).collect())
    }

    /// Each law that has an estimate, with its AIC, from the best to the worst.
    fn ranking(&self) -> Result<Vec<(String, f64)>, Box<dyn Error>> {
        let mut models = vec![Glm::with_default_link(Rayleigh)];
        for text in LAWS {
            models.push(Glm::declared(&text.parse::<DeclaredFamily>()?)?);
        }
        let (ones, y, mut ranking) = (vec![[1.0]; PIXELS], self.amplitudes()?, Vec::new());
        for model in models {
            let name = model.family().name().to_owned();
            match model.fit(&ones, &y) {
                Ok(fit) => ranking.push((name, fit.aic())),
                Err(error) if error.is_no_estimate() => {
                    println!("  {name} has no estimate: {error}")
                }
                Err(error) => return Err(error.into()),
            }
        }
        ranking.sort_by(|a, b| a.1.total_cmp(&b.1));
        Ok(ranking)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    for ground in GROUNDS {
        println!("AIC above the best, on {}", ground.name);
        let ranking = ground.ranking()?;
        for (name, aic) in &ranking {
            println!("  {name:<18} {:8.1}", aic - ranking[0].1);
        }
    }
    Ok(())
}

#[test]
fn each_ground_is_fitted_about_best_by_its_own_law() {
    for (ground, own) in GROUNDS.iter().zip(["rice", "k", "g0"]) {
        let ranking = ground.ranking().unwrap();
        let gap = |law: &str| ranking.iter().find(|it| it.0 == law).unwrap().1 - ranking[0].1;
        // The generalised gamma comes very close to K.
        assert!(gap(own) < 6.0 && gap("rayleigh") > 100.0, "{ranking:?}");
    }
}
