//! Each estimator's equations, term by term as they are defined, with none of the solver's code.

use cumulant::faer::linalg::solvers::DenseSolveCore;
use cumulant::faer::{Col, Mat};
use cumulant::{Family, InverseLink};

#[derive(Clone, Copy, Debug)]
pub struct Weighting {
    pub weight: f64,
    /// Constant, under the identity link.
    pub dispersion: f64,
}

/// One row's P_abc and Q_abc, with its covariates of predictors a, b and c.
#[derive(Debug)]
struct Term {
    p: f64,
    q: f64,
    x: [Col<f64>; 3],
}

#[derive(Debug)]
pub struct Equations {
    score: Col<f64>,
    information: Mat<f64>,
    terms: Vec<Term>,
}

impl Equations {
    pub fn new(size: usize) -> Self {
        Self {
            score: Col::zeros(size),
            information: Mat::zeros(size, size),
            terms: Vec::new(),
        }
    }

    /// `None` if a parameter is out of range.
    pub fn add_row<const P: usize>(
        &mut self,
        family: &impl Family<P>,
        location: InverseLink,
        weighting: Weighting,
        x: &[f64],
        y: f64,
    ) -> Option<()> {
        let Weighting { weight, dispersion } = weighting;
        let (multiplier, divisor) = if P == 2 && family.is_exponential_dispersion() {
            (1.0, weight)
        } else {
            (weight, 1.0)
        };
        let theta = std::array::from_fn(|a| [location.value, dispersion / divisor][a]);
        let parameters = family.parameters();
        (0..P)
            .all(|a| parameters[a].range().contains(theta[a]))
            .then_some(())?;
        let (first, second) = ([location.first, divisor.recip()], [location.second, 0.0]);
        let size = self.score.nrows();
        let padded = [
            Col::from_fn(size, |j| x.get(j).copied().unwrap_or(0.0)),
            Col::from_fn(size, |j| f64::from(j == x.len())),
        ];

        let (score, cumulants) = (
            family.derivatives(y, theta).score,
            family.cumulants(theta).ok()?,
        );
        let (kappa, third, slope) = (cumulants.second(), cumulants.third(), cumulants.slope());
        for a in 0..P {
            self.score += multiplier * score[a] * first[a] * &padded[a];
            for b in 0..P {
                self.information -= multiplier
                    * kappa[a][b]
                    * first[a]
                    * first[b]
                    * &padded[a]
                    * padded[b].transpose();
                for c in 0..P {
                    let chain = multiplier * first[a] * first[b] * first[c];
                    let p =
                        (2.0 * third[a][b][c] - slope[a][b][c] - slope[a][c][b] - slope[b][c][a])
                            * chain;
                    let bend = f64::from(a == b) * multiplier * second[a] * first[c] * kappa[a][c];
                    let q = (slope[a][b][c] - third[a][b][c]) * chain - bend;
                    self.terms.push(Term {
                        p,
                        q,
                        x: [a, b, c].map(|a| padded[a].clone()),
                    });
                }
            }
        }
        Some(())
    }

    /// The adjusted score, and its length in standard errors.
    pub fn residual(&self, estimator: &str, locations: usize) -> (Col<f64>, f64) {
        let size = self.score.nrows();
        let units = Mat::from_fn(size, size, |i, j| {
            f64::from(i == j) / self.information[(i, i)].sqrt()
        });
        let v = &units
            * (&units * &self.information * &units)
                .partial_piv_lu()
                .inverse()
            * &units;
        let (mut firth, mut jeffreys, mut gap) = (
            Col::<f64>::zeros(size),
            Col::<f64>::zeros(size),
            Col::<f64>::zeros(size),
        );
        for Term { p, q, x: [a, b, c] } in self.terms.iter().filter(|_| estimator != "ml") {
            let [va, vb, vc] = [a, b, c].map(|x| &v * x);
            firth += 0.5 * (p + q) * (va.transpose() * b) * c;
            jeffreys += 0.5 * p * (va.transpose() * b) * c + q * (va.transpose() * c) * b;
            gap += Col::from_fn(size, |t| {
                (p / 3.0 + q / 2.0) * va[t] * vb[t] * vc[t] / v[(t, t)]
            });
        }
        let dispersion_gap = Col::from_fn(size, |t| if t < locations { 0.0 } else { gap[t] });
        let adjusted = &self.score
            + match estimator {
                "ml" => Col::zeros(size),
                "firth" => firth,
                "median" => firth - &self.information * gap,
                "mixed" => firth - &self.information * dispersion_gap,
                "jeffreys" => jeffreys,
                other => panic!("{other} has no equations"),
            };
        let length = (adjusted.transpose() * &v * &adjusted).abs().sqrt();
        (adjusted, length)
    }
}
