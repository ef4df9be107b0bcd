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

/// One row's covariates of each predictor, and its P_abc and Q_abc with their subscripts.
#[derive(Debug)]
struct Row {
    x: [Vec<f64>; 2],
    terms: Vec<(f64, f64, [usize; 3])>,
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(l, r)| l * r).sum()
}

#[derive(Debug)]
pub struct Equations {
    score: Col<f64>,
    information: Mat<f64>,
    rows: Vec<Row>,
}

impl Equations {
    pub fn new(size: usize) -> Self {
        Self {
            score: Col::zeros(size),
            information: Mat::zeros(size, size),
            rows: Vec::new(),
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
        let padded: [Vec<f64>; 2] = [
            (0..size)
                .map(|j| x.get(j).copied().unwrap_or(0.0))
                .collect(),
            (0..size).map(|j| f64::from(j == x.len())).collect(),
        ];

        let (score, cumulants) = (
            family.derivatives(y, theta).score,
            family.cumulants(theta).ok()?,
        );
        let (kappa, third, slope) = (cumulants.second(), cumulants.third(), cumulants.slope());
        let mut terms = Vec::with_capacity(P * P * P);
        for a in 0..P {
            for (j, x) in padded[a].iter().enumerate() {
                self.score[j] += multiplier * score[a] * first[a] * x;
            }
            for b in 0..P {
                let weight = multiplier * kappa[a][b] * first[a] * first[b];
                for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                    self.information[(i, j)] -= weight * padded[a][i] * padded[b][j];
                }
                for c in 0..P {
                    let chain = multiplier * first[a] * first[b] * first[c];
                    let p =
                        (2.0 * third[a][b][c] - slope[a][b][c] - slope[a][c][b] - slope[b][c][a])
                            * chain;
                    let bend = f64::from(a == b) * multiplier * second[a] * first[c] * kappa[a][c];
                    let q = (slope[a][b][c] - third[a][b][c]) * chain - bend;
                    terms.push((p, q, [a, b, c]));
                }
            }
        }
        self.rows.push(Row { x: padded, terms });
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
        for Row { x, terms } in self.rows.iter().filter(|_| estimator != "ml") {
            let vx: [Vec<f64>; 2] =
                [0, 1].map(|a| (0..size).map(|t| dot(v.col_as_slice(t), &x[a])).collect());
            for &(p, q, [a, b, c]) in terms {
                let (h_ab, h_ac) = (dot(&vx[a], &x[b]), dot(&vx[a], &x[c]));
                for t in 0..size {
                    firth[t] += 0.5 * (p + q) * h_ab * x[c][t];
                    jeffreys[t] += 0.5 * p * h_ab * x[c][t] + q * h_ac * x[b][t];
                    gap[t] += (p / 3.0 + q / 2.0) * vx[a][t] * vx[b][t] * vx[c][t] / v[(t, t)];
                }
            }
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
