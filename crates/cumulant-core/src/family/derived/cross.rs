//! Expected products of the score with the log-likelihood at other parameters.

use std::array::from_fn;

use super::axis::Axis;
use super::density::{BATCH, Density, Lanes, with_density};
use super::layout::Layout;
use super::rule::Integrand;
use super::score::derivative_fields;
use crate::{CrossMoments, DensityError, Family};

const QUANTITY: &str = "covariance of the scores at two points";
/// Moments are judged against at least this share of the score's standard deviation, since the
/// ratio's vanishes where the two points meet.
const LEAST_RATIO: f64 = 1e-3;

pub(crate) fn cross_moments<const P: usize, F: Family<P> + ?Sized>(
    family: &F,
    theta: [f64; P],
    other: [f64; P],
) -> Result<CrossMoments<P>, DensityError> {
    let [first, second] = [theta, other]
        .map(|at| move |y: &[f64], fields: &mut [Lanes]| derivative_fields(family, at, y, fields));
    let means = with_density(family, other, QUANTITY, |there| {
        with_density(family, theta, QUANTITY, |here| {
            let products = Products {
                parameters: P,
                densities: [here, there],
                derivatives: [&first, &second],
            };
            products.means()
        })
    })?;
    let row = |a: usize| &means[a * (P + 1)..];
    Ok(CrossMoments::new(
        from_fn(|a| from_fn(|b| row(a)[b])),
        from_fn(|a| row(a)[P]),
    ))
}

type Evaluator<'a> = &'a dyn Fn(&[f64], &mut [Lanes]);

/// After the mass, each score at the first point times each of the scores at the second and the
/// ratio. Last come the squares of the former, which set the scales.
struct Products<'a> {
    parameters: usize,
    densities: [&'a Density<'a>; 2],
    derivatives: [Evaluator<'a>; 2],
}

impl Products<'_> {
    fn count(&self) -> usize {
        self.parameters * (self.parameters + 1)
    }

    /// The fields that product `index` multiplies.
    fn factors(&self, index: usize) -> [usize; 2] {
        let width = self.parameters + 1;
        match index.checked_sub(self.count()) {
            None => [index / width, self.parameters + index % width],
            Some(a) => [a, a],
        }
    }

    fn means(&self) -> Result<Vec<f64>, DensityError> {
        let density = self.densities[0];
        let (layout, integral) = Layout::integrate(density, self)?;
        let scale = layout.share(&integral) / integral.totals[0].sum;
        let totals = integral.totals[1..=self.count()].iter();
        let mut means = Vec::from_iter(totals.map(|total| total.sum * scale));
        let mut fields = vec![[0.0; BATCH]; self.fields()];
        for (y, probability) in density.probabilities().filter(|it| it.1 > 0.0) {
            self.evaluate(&[y], &mut fields);
            for (index, mean) in means.iter_mut().enumerate() {
                let [left, right] = self.factors(index);
                *mean += probability * fields[left][0] * fields[right][0];
            }
        }
        match means.iter().all(|mean| mean.is_finite()) {
            true => Ok(means),
            false => Err(density.inaccurate()),
        }
    }
}

impl Integrand for Products<'_> {
    /// The scores at both points, the ratio, and room for the second derivatives that come too.
    fn fields(&self) -> usize {
        self.parameters + self.count()
    }

    fn columns(&self) -> usize {
        1 + self.count() + self.parameters
    }

    fn evaluate(&self, y: &[f64], fields: &mut [Lanes]) {
        self.derivatives[0](y, fields);
        self.derivatives[1](y, &mut fields[self.parameters..]);
        let [here, there] = self.densities.map(|density| {
            let mut values = [0.0; BATCH];
            density.log_weights(Axis::LINEAR, y, &mut values[..y.len()]);
            values
        });
        fields[2 * self.parameters] = from_fn(|j| here[j] - there[j]);
    }

    fn weigh(&self, _: &Lanes, fields: &[Lanes], columns: &mut [Lanes]) {
        for index in 0..columns.len() - 1 {
            let [left, right] = self.factors(index).map(|field| &fields[field]);
            columns[1 + index] = from_fn(|j| columns[0][j] * left[j] * right[j]);
        }
    }

    fn floor(&self, sizes: &mut [f64]) {
        let (mass, (products, squares)) = (sizes[0], sizes[1..].split_at_mut(self.count()));
        let spread = |a: usize| squares.get(a).map_or(LEAST_RATIO, |it| (it / mass).sqrt());
        for (index, size) in products.iter_mut().enumerate() {
            let [a, b] = self.factors(index);
            *size = size.max(mass * spread(a) * spread(b - self.parameters));
        }
    }
}
