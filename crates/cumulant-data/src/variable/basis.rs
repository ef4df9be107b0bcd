//! The constants that `scale` and `poly` take from the data.

use super::pool::{Pool, Pooled};

/// (x − center) / scale.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(
    feature = "json",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Scaling {
    pub(crate) center: f64,
    pub(crate) scale: f64,
}

impl Scaling {
    /// Works out what is not given. As in R, the scale is the root mean square about the centre,
    /// whatever that is.
    pub(super) fn new(
        values: &[f64],
        center: Option<f64>,
        scale: Option<f64>,
        pool: &Pool<'_>,
    ) -> Pooled<Self> {
        let values = values.iter().copied().filter(|value| value.is_finite());
        let center = match center {
            Some(center) => center,
            None => pool.mean(values.clone(), &pool.moments(values.clone())?)?,
        };
        let scale = match scale {
            Some(scale) => scale,
            None => {
                let deviations = pool.moments(values.map(|value| value - center))?;
                deviations.norm / (deviations.count.saturating_sub(1).max(1) as f64).sqrt()
            }
        };
        Ok(Self { center, scale })
    }

    pub(crate) fn is_usable(&self) -> bool {
        self.center.is_finite() && self.scale.is_finite() && self.scale != 0.0
    }
}

/// Polynomials that are orthonormal over the training rows, as their three-term recurrence.
///
/// With u = x − center, q₋₁ = 0 and q₀ = 1/norms₀, it is
/// qₖ₊₁ = ((u − shiftsₖ) qₖ − normsₖ qₖ₋₁) / normsₖ₊₁.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "json",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Polynomials {
    center: f64,
    shifts: Vec<f64>,
    norms: Vec<f64>,
}

/// The most that a polynomial may lean on the constant, which measures the recurrence's rounding.
const ORTHOGONALITY: f64 = 1e-7;

impl Polynomials {
    /// Stieltjes's procedure on the finite `values`, or the reason why it cannot reach `degree`.
    pub(super) fn new(values: &[f64], degree: usize, pool: &Pool<'_>) -> Pooled<Self> {
        let x: Vec<f64> = values.iter().copied().filter(|x| x.is_finite()).collect();
        let mut distinct = Vec::new();
        for value in &x {
            if distinct.len() <= degree && !distinct.contains(value) {
                distinct.push(*value);
            }
        }
        let distinct = pool.counts(distinct.iter().map(|value| (value + 0.0).to_bits()))?;
        if distinct.len() <= degree {
            return Err(format!(
                "degree {degree} needs {} distinct values, but the data have {}; lower the degree",
                degree + 1,
                distinct.len()
            ));
        }

        let moments = pool.moments(x.iter().copied())?;
        let mut basis = Self {
            center: pool.mean(x.iter().copied(), &moments)?,
            shifts: Vec::new(),
            norms: vec![(moments.count as f64).sqrt()],
        };
        let [mut previous, mut current] = basis.start(x.len());
        for k in 0..degree {
            let moments = x
                .iter()
                .zip(&current)
                .map(|(x, q)| (x - basis.center) * q * q);
            let shift = pool.moments(moments)?.total();
            basis.shifts.push(shift);
            basis.step(k, &x, &mut previous, &mut current);
            let raised = pool.moments(current.iter().copied())?;
            let length = raised.norm;
            current.iter_mut().for_each(|q| *q /= length);
            basis.norms.push(length);
            let lean = (raised.total() / length / basis.norms[0]).abs();
            if lean.is_nan() || lean > ORTHOGONALITY {
                return Err(format!(
                    "rounding spoils the polynomials of these values past degree {k}; \
                     lower the degree"
                ));
            }
        }
        Ok(basis)
    }

    /// Gives `take` the polynomial of each degree from 1, at `x`.
    pub(super) fn each(&self, x: &[f64], take: &mut dyn FnMut(&[f64])) {
        let [mut previous, mut current] = self.start(x.len());
        for (k, length) in self.norms[1..].iter().enumerate() {
            self.step(k, x, &mut previous, &mut current);
            current.iter_mut().for_each(|q| *q /= length);
            take(&current);
        }
    }

    #[cfg(feature = "json")]
    pub(super) fn is_of_degree(&self, degree: usize) -> bool {
        self.shifts.len() == degree
            && self.norms.len() == degree + 1
            && self.norms.iter().all(|&norm| norm > 0.0)
    }

    fn start(&self, rows: usize) -> [Vec<f64>; 2] {
        [vec![0.0; rows], vec![1.0 / self.norms[0]; rows]]
    }

    /// Moves on from degree `k`, leaving the new polynomial unnormalised.
    fn step(&self, k: usize, x: &[f64], previous: &mut [f64], current: &mut [f64]) {
        for ((x, previous), current) in x.iter().zip(previous).zip(current) {
            let next = (x - self.center - self.shifts[k]) * *current - self.norms[k] * *previous;
            (*previous, *current) = (*current, next);
        }
    }
}
