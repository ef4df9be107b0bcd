//! A built-in family beside its density alone, in Rust and as text.

use cumulant::rand::rngs::StdRng;
use cumulant::rand::{RngExt, SeedableRng};
use cumulant::{AnyEstimator, Data, Error, Family, Firth, Glm, MaximumLikelihood, families};

use crate::simulated::Pair;
use crate::{Outcome, densities, report_each};

/// Three ways to one model.
struct Rivals {
    built_in: fn() -> Glm,
    plug_in: fn() -> Glm,
    text: &'static str,
}

const RAYLEIGH: Rivals = Rivals {
    built_in: || Glm::with_default_link(families::Rayleigh),
    plug_in: || Glm::with_default_link(densities::Rayleigh),
    text: densities::RAYLEIGH,
};
const GAMMA: Rivals = Rivals {
    built_in: || Glm::with_default_link(families::Gamma),
    plug_in: || Glm::with_default_link(densities::Gamma),
    text: densities::GAMMA,
};
const STUDENT_T: Rivals = Rivals {
    built_in: || Glm::with_default_link(families::StudentT),
    plug_in: || Glm::with_default_link(densities::StudentT),
    text: densities::STUDENT_T,
};

impl Rivals {
    /// Times each from a new model, whose text is then read and whose tables are empty. Then times
    /// the last two again, with a model that has been used.
    fn race(
        &self,
        estimator: AnyEstimator,
        work: &dyn Fn(&Glm) -> Result<Vec<f64>, Error>,
    ) -> Outcome {
        let run = |model: Glm| work(&model.estimator(estimator.clone()));
        let declared = || Glm::declared(&self.text.parse()?);
        let used = [(self.plug_in)(), declared()?].map(|it| it.estimator(estimator.clone()));
        report_each(
            1,
            &mut [
                &mut || run((self.built_in)()),
                &mut || run((self.plug_in)()),
                &mut || run(declared()?),
                &mut || work(&used[0]),
                &mut || work(&used[1]),
            ],
        )
    }
}

pub fn run(work: &str, size: usize) -> Outcome {
    match work {
        "rayleigh-ml" => wide(size, MaximumLikelihood.into()),
        "rayleigh-firth" => wide(size, Firth.into()),
        "windows" => {
            let pair = Pair::draw(size)?;
            RAYLEIGH.race(Firth.into(), &|model| pair.fit(model, 5))
        }
        "gamma" => varying(&GAMMA, families::Gamma, size, |x| {
            [(1.0 + 0.5 * x).exp(), (0.5 * x - 1.0).exp()]
        }),
        "student-t" => varying(&STUDENT_T, families::StudentT, size, |x| {
            [1.0 + 0.5 * x, (0.5 * x).exp(), (1.4 + 0.3 * x).exp()]
        }),
        _ => Err("see the top of benches/speed/main.rs for the arguments".into()),
    }
}

/// Rayleigh on five columns.
fn wide(rows: usize, estimator: AnyEstimator) -> Outcome {
    let (rng, mut x, mut y) = (&mut StdRng::seed_from_u64(1), Vec::new(), Vec::new());
    for _ in 0..rows {
        let mut row: [f64; 5] = std::array::from_fn(|_| rng.random_range(-1.0..1.0));
        row[0] = 1.0;
        y.push(families::Rayleigh.sample([(0.5 * row.iter().sum::<f64>()).exp()], rng)?);
        x.push(row);
    }
    RAYLEIGH.race(estimator, &|model| {
        Ok(model.fit(&x, &y)?.coefficients().to_vec())
    })
}

/// Firth's fit, with every parameter on one covariate.
fn varying<const P: usize>(
    rivals: &Rivals,
    family: impl Family<P>,
    rows: usize,
    theta: fn(f64) -> [f64; P],
) -> Outcome {
    let rng = &mut StdRng::seed_from_u64(1);
    let x = Vec::from_iter((0..rows).map(|_| [1.0, rng.random_range(-1.0..1.0)]));
    let y: Result<Vec<f64>, _> = x.iter().map(|x| family.sample(theta(x[1]), rng)).collect();
    let y = y?;
    rivals.race(Firth.into(), &|model| {
        let others = model.family().parameter_names().skip(1);
        let data = others.fold(Data::new(&x, &y), |data, name| {
            data.parameter_covariates(name, &x)
        });
        Ok(model.fit_data(data)?.coefficients().to_vec())
    })
}
